/* The flags that several commands share, turned into the library's terms. Each reports its own errors. */
#ifndef EPIC_READ_OPTIONS_H
#define EPIC_READ_OPTIONS_H

#include "cli/command.h"
#include "runtime/analysis/r0.h"
#include "runtime/solve/simulate.h"

/* Compiles the model that `path` names, with the overrides given, into `call->model`. */
bool load_model(Invocation *call, const char *path, bool whole_lattice);

/* Evaluates part of a flag's value. */
bool read_number(Invocation *call, Flag flag, const char *text, double *value);
/* Evaluates the flag as an expression. Leaves `*value` if it is absent. */
bool flag_number(Invocation *call, Flag flag, double *value);
bool flag_positive(Invocation *call, Flag flag, double *value);
/* A whole number from 1 to `most`. */
bool read_count(Invocation *call, Flag flag, const char *text, double most, size_t *count);
bool flag_count(Invocation *call, Flag flag, double most, size_t *count);

/* `A..B`, with `:X` after it where `*suffix` is set to X. */
bool read_range(Invocation *call, Flag flag, const char *text, double *low, double *high,
                const char **suffix);

bool read_engine(Invocation *call, Engine *engine, int *threads);
bool read_seed(Invocation *call, uint64_t *seed);
/* Leaves the tolerances that are not given. */
bool read_method(Invocation *call, SolverOptions *options);
bool read_solver(Invocation *call, SolverOptions *options, TimeGrid *rows);
bool read_r0_options(Invocation *call, R0Options *options, double *time);

#endif
