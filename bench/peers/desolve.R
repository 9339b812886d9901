# Solves an ensemble for each line of input, as with_desolve.py writes them, and leaves the answers in desolve.bin.
library(deSolve)
folder <- commandArgs(trailingOnly = TRUE)[1]
dyn.load(file.path(folder, "under_desolve.so"))

reply <- function(word) {
    cat("\nreply", word, "\n")
    flush(stdout())
}

ensemble <- function(model, method, rtol, atol, until, watched, from, to, count, start) {
    daily <- watched >= 0
    times <- if (daily) 0:until else c(0, until)
    solver <- switch(method, lsoda = lsoda, vode = vode, radau = radau, ode45 = rk)
    settings <- list(y = start, times = times, func = paste0("desolve_", model), parms = NULL, rtol = rtol,
                     atol = atol, dllname = "under_desolve", initfunc = NULL, hmax = until, maxsteps = 1e5)
    if (method == "ode45") settings$method <- rkMethod("ode45")
    if (model == "robertson") settings[c("jacfunc", "jactype")] <- list("desolve_robertson_jacobian", "fullusr")
    vapply(seq(from, to, length.out = count), function(value) {
        course <- do.call(solver, c(settings, rpar = value))
        if (daily) course[, watched + 2] else course[2, -1]
    }, numeric(if (daily) length(times) else length(start)))
}

input <- file("stdin", "r")
reply("ready")
while (length(line <- readLines(input, 1)) > 0) {
    words <- strsplit(line, " ")[[1]]
    numbers <- as.numeric(words[-(1:2)])
    reply(tryCatch({
        rows <- do.call(ensemble, c(as.list(words[1:2]), as.list(numbers[1:7]), list(numbers[-(1:7)])))
        writeBin(as.vector(rows), file.path(folder, "desolve.bin"))
        "done"
    }, warning = function(problem) "failed", error = function(problem) "failed"))
}
