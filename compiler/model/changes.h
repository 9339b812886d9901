/* The model's right-hand side, as a list of contributions to its states: their derivatives, or for a map
 * their next values. Flows, equations, counters and dispersal all come down to this one form. */
#ifndef EPIC_MODEL_CHANGES_H
#define EPIC_MODEL_CHANGES_H

#include "compiler/model/bind.h"

typedef struct Change {
    Domain domain;
    const Expr *target, *value;
    Span span;
    bool alone; /* nothing else contributes to these elements */
} Change;

typedef VEC(Change) Changes;

/* With names replaced as the binder does. Every state has at least one change. */
Changes model_changes(Binder *binder);
/* The right-hand side of each state, with all strata written out. For small models without sites. */
const Expr **changes_expand(const Model *model, const Changes *changes);
/* The operations that changes_expand would write. */
double changes_expanded_size(const Changes *changes);

/* The rate or the value where its `where` holds, and 0 elsewhere. */
const Expr *flow_amount(Pool *pool, const Flow *flow);
/* Appends what that amount of the flow does to each of its ends. */
void changes_add_flow(Pool *pool, Changes *changes, const Flow *flow, const Expr *amount);

/* next - present, for a map. Where `present` is a term of `next` it is taken out, since a small change would
 * be rounded away beside it. */
const Expr *change_in_step(Pool *pool, const Expr *next, const Expr *present);

/* Checks that no compartment has two equations, or an equation and a flow. */
void model_check_equations(Model *model, Diagnostics *diagnostics);

/* lattice.c: adds movement between sites to the local changes. */
Changes lattice_disperse(Binder *binder, const Changes *local);

#endif
