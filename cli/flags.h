/* Every flag: its spelling, its value's name (null for a switch), whether it may repeat, and its help. */
#ifndef EPIC_CLI_FLAGS_H
#define EPIC_CLI_FLAGS_H

#include <stdbool.h>

#define FLAGS(X)                                                                                             \
    X(SET, "--set", "NAME=EXPR", true, "override a parameter, an input or an initial value")                 \
    X(SCENARIO, "--scenario", "NAME", false, "apply one of the model's scenarios")                           \
    X(INPUT, "--input", "NAME=FILE:COLUMN[:OPTION...]", true,                                                \
      "bind an input to data; options: step linear spline hold repeat mean sum monthly where=C=V row=L")     \
    X(START, "--start", "DATE", false, "the date of t = 0, as 2023-01-31")                                   \
    X(FORMAT, "--format", "text|json|csv|latex", false, "the form of the result")                            \
    X(OUTPUT, "-o", "FILE", false, "write the result there, whole or not at all")                            \
    X(PLOT, "--plot", "FILE", false, "draw it too, as .svg, .png or .pdf")                                   \
    X(LOG, "--log", NULL, false, "a logarithmic axis in the picture")                                        \
    X(ENGINE, "--engine", "auto|jit|interp", false, "how formulas are run; auto picks by the work expected") \
    X(THREADS, "--threads", "N", false, "threads to use; results do not depend on it")                       \
    X(AS, "--as", "man|bash|zsh", false, "write the man page, or a shell's completion")                      \
    X(AT, "--at", "T", false, "freeze a time-dependent model at this time")                                  \
    X(OVER, "--over", "A..B[:STEP]", false, "a table of the frozen R0 over time")                            \
    X(PERIOD, "--period", "P", false, "the period of the seasons, the data or the repeating events")         \
    X(DFE, "--dfe", "settled|initial", false,                                                                \
      "let the infection-free system settle (default), or take it as it starts")                             \
    X(INFECTED, "--infected", "A,B", true, "the species that carry infection")                               \
    X(FULL, "--full", NULL, false, "give the matrices even past 64 infected states")                         \
    X(THRESHOLD, "--threshold", "PARAM", false, "add the value of this parameter at which R0 is 1")          \
    X(CONTOUR, "--contour", "EXPR", false, "add level curves; star(X) is X at the stable equilibrium")       \
    X(RANGE, "--range", "X=A..B", true, "the range of one axis of a phase plane")                            \
    X(ALL, "--all", NULL, false, "the equilibria with negative values too")                                  \
    X(LYAPUNOV, "--lyapunov", "EXPR", false, "this never increases; star(X) is X at the stable equilibrium") \
    X(DULAC, "--dulac", "EXPR", false, "with this weight, a planar system's divergence keeps its sign")      \
    X(COMPETITIVE, "--competitive", NULL, false, "the system is competitive after some change of signs")     \
    X(POSITIVE, "--positive", NULL, false, "no compartment turns negative")                                  \
    X(BOUND, "--bound", "'EXPR <= EXPR'", true, "orbits stay in the region where all the bounds hold")       \
    X(UNTIL, "--until", "T", false, "the end of the run")                                                    \
    X(EVERY, "--every", "DT", false, "the time between rows (default 1)")                                    \
    X(METHOD, "--method", "NAME", false,                                                                     \
      "auto, dopri5, euler, heun, midpoint, rk4, rkf45, rk8pd, msbdf, bsimp, gillespie or tau")              \
    X(STEP, "--step", "H", false, "the step of a fixed-step method, or of tau")                              \
    X(RTOL, "--rtol", "X", false, "relative tolerance (default 1e-8; 1e-9 in a fit)")                        \
    X(ATOL, "--atol", "X", false, "absolute tolerance (default: scaled to the model)")                       \
    X(COLUMNS, "--columns", "A,B", true, "the named quantities to print after t, or to draw")                \
    X(RT, "--rt", NULL, false, "add the effective reproduction number, Rt")                                  \
    X(TO, "--to", "sbml|python|r|c|xpp", false, "the language to export to")                                 \
    X(FAST, "--fast", "A,B", true, "the compartments to put at their quasi-steady state")                    \
    X(SCALE, "--scale", "S=EXPR,...", true, "the unit in which to measure a compartment")                    \
    X(TIME, "--time", "EXPR", false, "the unit in which to measure time")                                    \
    X(X, "--x", "COLUMN", false, "the column of the curve's argument")                                       \
    X(Y, "--y", "COLUMN", false, "the column of the curve's values")                                         \
    X(DEGREE, "--degree", "3,5|1..6", true, "the degrees to compare (default 1..6)")                         \
    X(MODEL, "--model", "MODEL", false,                                                                      \
      "add the R0 at which this model grows as fast; --vary P names what moves")                             \
    X(QUANTILES, "--quantiles", "P,Q", true, "these quantiles over the runs, in place of each run's rows")   \
    X(SITES, "--sites", NULL, false, "a row for each site of a lattice, in place of totals")                 \
    X(VARY, "--vary", "P=A..B[:N]", true,                                                                    \
      "what to vary, and its range; a sweep takes N values, the last flag fastest")                          \
    X(SAMPLES, "--samples", "N", false,                                                                      \
      "sample N points from the ranges of --vary, or else the declared ones")                                \
    X(DESIGN, "--design", "lhs|sobol", false, "a Latin hypercube, or a scrambled Sobol sequence")            \
    X(FROM, "--from", "TABLE", false, "a run for each row of this table, whose columns name parameters")     \
    X(SCENARIOS, "--scenarios", NULL, false, "make the runs for the baseline and for each scenario")         \
    X(SHARD, "--shard", "I/N", false, "make only part I of N of the runs, counting from 1")                  \
    X(MPI, "--mpi", NULL, false, "share the runs among the ranks that mpirun or srun started")               \
    X(RESUME, "--resume", NULL, false, "finish an interrupted sweep into the file of -o")                    \
    X(WHERE, "--where", "COLUMN=VALUE", true, "keep these rows of a stacked table")                          \
    X(ROW, "--row", "LABEL", false, "take this row of a table whose columns are weeks or dates")             \
    X(SHEET, "--sheet", "NAME", false, "the sheet of a workbook (default: the first)")                       \
    X(DATES, "--dates", "dmy|mdy", false, "the order of day and month in dates such as 01/02/2023")          \
    X(DECIMAL, "--decimal", ".|,", false, "the decimal mark in numbers such as 1.234")                       \
    X(AGGREGATE, "--aggregate", "mean|sum", false, "how to combine several rows for one time")               \
    X(COLUMN, "--column", "C", false, "the column of the table to use")                                      \
    X(WINDOW, "--window", "A..B", false, "use the rows between these times or dates, ends included")         \
    X(DATA, "--data", "FILE", false, "the table to fit")                                                     \
    X(INCIDENCE, "--incidence", "starts|ends", false,                                                        \
      "whether a row starts or ends the interval that it counts")                                            \
    X(STARTS, "--starts", "N", false, "how many searches to make, each from its own point")                  \
    X(SEED, "--seed", "S", false, "the seed of all random numbers (default 1)")                              \
    X(MCMC, "--mcmc", "N", false, "sample the posterior too, with N draws in each of 4 chains")              \
    X(DRAWS, "--draws", "FILE", false, "write the posterior's draws there, as CSV")                          \
    X(FITTED, "--fitted", "FILE", false, "write the data beside the fitted values there, as CSV")            \
    X(RUNS, "--runs", "N", false, "how many times to repeat each run of a stochastic method")                \
    X(MEASURE, "--measure", "M", true, "r0, final(X), max(X), min(X), argmax(X) or mean(X)")

typedef enum Flag {
    FLAG_NONE,
#define X(name, spelling, value, repeats, help) FLAG_##name,
    FLAGS(X)
#undef X
        FLAG_COUNT
} Flag;

typedef struct FlagInfo {
    const char *spelling, *value;
    bool repeats;
    const char *help;
} FlagInfo;

const FlagInfo *flag_info(Flag flag);

#define MODEL_FLAGS                                                                                          \
    FLAG_SET, FLAG_SCENARIO, FLAG_INPUT, FLAG_START, FLAG_DATES, FLAG_DECIMAL, FLAG_FORMAT, FLAG_OUTPUT,     \
        FLAG_ENGINE, FLAG_THREADS
#define TABLE_FLAGS FLAG_WHERE, FLAG_ROW, FLAG_SHEET, FLAG_DATES, FLAG_DECIMAL
#define PLOT_FLAGS FLAG_PLOT, FLAG_LOG
#define SOLVER_FLAGS FLAG_UNTIL, FLAG_EVERY, FLAG_METHOD, FLAG_STEP, FLAG_RTOL, FLAG_ATOL, FLAG_SEED

#endif
