/* libepic: epidemic models from C. Build with `pkg-config --cflags --libs epic`. docs/library.md is the
 * guide.
 *
 * One thread at a time may use a handle, and different handles may be used on different threads. A function
 * that returns `int` gives 0 for success; one that returns a table or a system gives null on failure.
 * epic_error then says why. A model's strings last until the next call that does work on it. */
#ifndef EPIC_H
#define EPIC_H

#include <stddef.h>

#ifdef __cplusplus
extern "C" {
#endif
#ifdef __GNUC__
#pragma GCC visibility push(default)
#endif

typedef struct EpicModel EpicModel;
typedef struct EpicTable EpicTable;
typedef struct EpicSystem EpicSystem;

const char *epic_version(void);

/* A file, or a standard model's name; or a model's text. There is always a handle to free: check epic_error.
 */
EpicModel *epic_load(const char *path);
EpicModel *epic_parse(const char *text);
void epic_free(EpicModel *model);

/* The last call's errors, and its warnings and notes, as the command prints them. Null where there are none.
 */
const char *epic_error(const EpicModel *model);
const char *epic_warnings(const EpicModel *model);

/* Overrides a parameter, an input or an initial value, such as "beta" or "S[child]". A failure changes
 * nothing. */
int epic_set(EpicModel *model, const char *name, double value);
/* One of the command's flags, without its dashes: "set", "scenario", "input", "start", "at", "dfe", "method",
 * "step", "rtol", "atol", "seed", "engine" or "threads". */
int epic_option(EpicModel *model, const char *name, const char *value);
/* An expression over the parameters. */
int epic_get(EpicModel *model, const char *expression, double *value);

/* `formula` may be null, which is quicker. `*formula` is null where there is no closed form. */
int epic_r0(EpicModel *model, double *r0, const char **formula);

/* Lists of names end with null. */

/* The column `t`, and then `columns`; if that is null, the compartments and the outputs. */
EpicTable *epic_simulate(EpicModel *model, double until, double every, const char *const *columns);
/* A row of measures, such as "r0" or "max(I)", for each row of `values`, which has a number for each of
 * `names`. A failed run is NaN, with its reason among the warnings. */
EpicTable *epic_sweep(EpicModel *model, const char *const *names, const double *values, size_t runs,
                      const char *const *measures, double until, double every);

size_t epic_table_rows(const EpicTable *table);
size_t epic_table_columns(const EpicTable *table);
const char *epic_table_name(const EpicTable *table, size_t column);
/* One row after another. */
const double *epic_table_data(const EpicTable *table);
void epic_table_free(EpicTable *table);

/* The model as it now is, compiled for another solver. A model with events is refused. It may outlive the
 * model. */
EpicSystem *epic_compile(EpicModel *model);
size_t epic_system_size(const EpicSystem *system);
const char *epic_system_name(const EpicSystem *system, size_t state);
const double *epic_system_initial(const EpicSystem *system);
void epic_system_free(EpicSystem *system);

/* These have the types that GSL's odeiv2 takes, with the EpicSystem as `system`. They fail where a result is
 * not finite, or `t` is outside the data. For a map, `dydt` is the next state. `dfdy` is row-major, and
 * `dfdt` may be null. */
int epic_rhs(double t, const double *y, double *dydt, void *system);
int epic_jacobian(double t, const double *y, double *dfdy, double *dfdt, void *system);

#ifdef __GNUC__
#pragma GCC visibility pop
#endif
#ifdef __cplusplus
}
#endif

#endif
