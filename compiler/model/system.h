/* Kernels for a list of changes: the right-hand side, its Jacobian and the initial state. */
#ifndef EPIC_MODEL_SYSTEM_H
#define EPIC_MODEL_SYSTEM_H

#include "compiler/kernel/build.h"
#include "compiler/model/changes.h"

/* Arrays shaped like the model's, in another buffer and `shift` further on. */
typedef struct Mirror {
    Pool *pool;
    Role role;
    size_t shift;
    Map arrays;
} Mirror;

const Expr *mirror_element(Mirror *mirror, const Expr *element);
void mirror_free(Mirror *mirror);

/* OUT is shaped like the state. An array with no change is left alone. */
const Kernel *system_slope(const Model *model, const char *name, const Changes *changes,
                           Diagnostics *diagnostics);
/* The same for a map whose changes are all `alone`. It also counts, in the `*watches` places of OUT after the
 * state, the results that are negative or not finite, which saves another pass over a state too large for the
 * cache. */
const Kernel *system_watched_map(const Model *model, const Changes *changes, size_t *watches,
                                 Diagnostics *diagnostics);
/* Changes that set each state to its initial value. */
Changes system_initial_changes(Binder *binder);
const Kernel *system_initial(Binder *binder, Diagnostics *diagnostics);

/* As system_slope, for changes that are all `alone`, and rounding exactly as they are written. */
const Kernel *system_assign(const Model *model, const char *name, const Changes *changes,
                            Diagnostics *diagnostics);

/* Lists the derivatives by the states that have a bit of `by`, keyed by row and column; entries may repeat.
 * `finish`, if given, is applied to each. */
const Kernel *system_jacobian(const Model *model, const Changes *changes, unsigned by, Rewriter *finish,
                              size_t *entries, Diagnostics *diagnostics);

/* The changes' derivatives by time. */
Changes changes_by_time(const Model *model, const Changes *changes);
/* Their derivatives along the SEED buffer, which is shaped like the state, by the states that have a bit of
 * `by`. */
Changes changes_along_seed(const Model *model, const Changes *changes, unsigned by);

/* A switch is a comparison or a `floor` of something that moves. Its position becomes a held value, so that
 * the right-hand side is smooth over a step, and the solver moves it when the live value comes to differ. */
typedef struct Switch {
    const Array *position;
    const Expr *live; /* with the switches inside it held */
    Span span;
} Switch;

typedef struct Switches {
    Binder *binder;
    Rewriter rewriter;
    VEC(Switch) list;
    Span span; /* of the statement being rewritten */
} Switches;

void switches_start(Switches *switches, Binder *binder);
const Expr *switches_hold(Switches *switches, const Expr *e, Span span);

#endif
