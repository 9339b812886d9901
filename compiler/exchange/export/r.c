/* A program for R and deSolve. */
#include "compiler/exchange/export/parts.h"

/* clang-format off */
static const char FRAME[] =
    "#!/usr/bin/env Rscript\n"
    "# Written by epic. It prints a time course as CSV.\n"
    "@remarks@\n"
    "UNTIL <- @until@\n"
    "EVERY <- @every@\n"
    "?sMAX_STEP <- @longest@  # a pulse shorter than this can be missed\n"
    "\n"
    "@definitions@@parameters@\n"
    "initial <- function(t = 0) {\n"
    "  out <- numeric(@size@)\n"
    "@initial@  out\n"
    "}\n"
    "\n"
    "?cderivatives <- function(t, y) {\n"
    "?dnext_state <- function(t, y) {\n"
    "  out <- numeric(@size@)\n"
    "@changes@  out\n"
    "}\n"
    "\n"
    "columns <- function(t, y, last) {\n"
    "  out <- numeric(@width@)\n"
    "@columns@  out\n"
    "}\n"
    "\n"
    "?e@actions@# The first time, the period and the action. A switch has none: the solver only stops there.\n"
    "?eEVENTS <- list(\n"
    "?e@timers@\n"
    "?e)\n"
    "?e\n"
    "?edue <- function(event, count) {\n"
    "?e  time <- if (count > 0) event$first + count * event$period else event$first\n"
    "?e?c  time\n"
    "?e?d  ceiling(time - 1e-9)\n"
    "?e}\n"
    "?e\n"
    "advance <- function(y, start, end) {\n"
    "?d  for (t in start:(end - 1)) y <- next_state(t, y)\n"
    "?d  y\n"
    "?c  gap <- 1e-14 * end  # keeps clear of a switch at either end\n"
    "?c  span <- end - start - 2 * gap\n"
    "?c  run <- deSolve::lsoda(y, c(0, span), function(s, y, parms) list(derivatives(start + gap + s, y)), NULL,\n"
    "?c?s                        hmax = MAX_STEP,\n"
    "?c                        rtol = 1e-10, atol = @atol@, tcrit = span, maxsteps = 1e6)\n"
    "?c  if (attr(run, \"istate\")[1] < 0) stop(\"the solver failed after t = \", start)\n"
    "?c  unname(run[2, -1])\n"
    "}\n"
    "\n"
    "simulate <- function() {\n"
    "  times <- c(EVERY * (seq_len(ceiling(UNTIL / EVERY - 1e-9)) - 1), UNTIL)\n"
    "  rows <- matrix(0, length(times), @width@)\n"
    "  t <- 0\n"
    "  y <- initial()\n"
    "?e  counts <- sapply(EVENTS, function(e) if (e$first >= 0) 0 else max(1, ceiling(-e$first / e$period - 1e-9)))\n"
    "  for (i in seq_along(times)) {\n"
    "    last <- y\n"
    "?p    if (times[i] > t) y <- advance(y, t, times[i])\n"
    "?p    t <- times[i]\n"
    "?e    repeat {\n"
    "?e      end <- times[i]\n"
    "?e      for (k in seq_along(EVENTS)) {\n"
    "?e        while (due(EVENTS[[k]], counts[k]) <= t * (1 + 1e-12)) {\n"
    "?e          if (!is.null(EVENTS[[k]]$action)) y <- EVENTS[[k]]$action(t, y)\n"
    "?e          counts[k] <- counts[k] + 1\n"
    "?e        }\n"
    "?e        end <- min(end, due(EVENTS[[k]], counts[k]))\n"
    "?e      }\n"
    "?e      if (times[i] <= t * (1 + 1e-12)) break\n"
    "?e      y <- advance(y, t, end)\n"
    "?e      t <- end\n"
    "?e    }\n"
    "    rows[i, ] <- columns(times[i], y, last)\n"
    "    if (!all(is.finite(rows[i, ]))) stop(\"at t = \", t, \" a value is not a finite number\")\n"
    "  }\n"
    "  cbind(times, rows)\n"
    "}\n"
    "\n"
    "writeLines(c(\"t@header@\", apply(simulate(), 1, function(row) paste(sprintf(\"%.12g\", row), collapse = \",\"))))\n";
/* clang-format on */

static const Layout LAYOUT = {FRAME,
                              .comment = "#",
                              .parameter = "%s <- %s",
                              .local = "  %s <- %s",
                              .result = "  out[%zu] <- %s",
                              .action_head = "%s <- function(t, y) {\n  out <- y\n",
                              .action_foot = "  out\n}\n\n",
                              .timer = "  list(first = %s, period = %s, action = %s)",
                              .no_action = "NULL",
                              .never = "Inf",
                              .first_index = 1};

const Language LANGUAGE_R = {
    "R",
    export_write_program,
    &LAYOUT,
    {[OP_IF].form = "(if ($p) $B else $C)",
     [SPELL_TRUTH].form = "as.numeric($p)",
     [OP_CEIL].form = "ceiling($A)",
     [OP_ERF] = {"erf($A)", "erf <- function(x) sign(x) * pchisq(2 * x^2, 1)\n\n"},
     [OP_MOD] = {"mod($A, $B)", "mod <- function(a, b) a - b * floor(a / b)\n\n"},
     [OP_GUARDED_MUL] = {"mul($A, $B)",
                         "# Nobody, at an infinite rate, is still nobody.\n"
                         "mul <- function(a, b) if (isTRUE(a == 0 || b == 0)) 0 else a * b\n\n"},
     [SPELL_GUARDED_DIV] = {"div($A, $B)", "# 0 / 0 is 0, for an empty population.\n"
                                           "div <- function(a, b) if (isTRUE(a == 0)) 0 else a / b\n\n"}},
    INFIX_SPELLINGS,
    /* A call looks past variables that are not functions, so R's own functions need not be listed. */
    .reserved = " if else repeat while function for in next break TRUE FALSE NULL Inf NaN NA NA_integer_ "
                "NA_real_ NA_character_ NA_complex_ erf mod mul div t y out last initial derivatives "
                "next_state columns due advance simulate UNTIL EVERY MAX_STEP EVENTS "};
