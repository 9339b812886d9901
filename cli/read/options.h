/* The flags that several commands share, turned into the library's terms. Each reports its own errors. */
#ifndef EPIC_READ_OPTIONS_H
#define EPIC_READ_OPTIONS_H

#include "cli/command.h"
#include "runtime/solve/simulate.h"

/* Compiles the model that `path` names, with the overrides given, into `call->model`. */
bool compile_model(Invocation *call, const char *path, bool whole_lattice);
/* Fills `call->settings`. Their values may use the model's names and its calendar. */
bool read_settings(Invocation *call);
/* Both. */
bool load_model(Invocation *call, const char *path, bool whole_lattice);
/* For a command that needs R0. It may replace the model, so it comes before anything is selected from that.
 */
bool find_infected(Invocation *call);

/* Evaluates part of a flag's value. */
bool read_number(Invocation *call, Flag flag, const char *text, double *value);
/* A whole number from 1 to `most`. */
bool read_count(Invocation *call, Flag flag, const char *text, double most, size_t *count);
/* `A..B`, with `:X` after it where `*suffix` is set to X. */
bool read_range(Invocation *call, Flag flag, const char *text, double *low, double *high,
                const char **suffix);
/* One formula, not yet checked against the model. Null on failure. */
const Ast *read_formula(Invocation *call, Flag flag, const char *text);

/* These leave the result as it is if the flag is absent. */
bool flag_positive(Invocation *call, Flag flag, double *value);
bool flag_count(Invocation *call, Flag flag, double most, size_t *count);
/* --until, where a run must have some length. */
bool flag_until(Invocation *call, double *until);

/* The times of --until and --every. Checks that the method has the step that it needs. */
bool read_rows(Invocation *call, TimeGrid *rows);
/* What --columns names, but for the columns that come anyway, such as `t`. */
bool read_named_columns(Invocation *call, Selections *columns);
/* Those, or without the flag the usual ones. */
bool read_columns(Invocation *call, Selections *columns);

#endif
