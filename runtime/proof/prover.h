/* What the parts of the prover share. Formulas here have their names, sums and derived parameters written
 * out. An element of ROLE_SEED is a compartment's equilibrium value, and one of ROLE_OUT is a bound's slack.
 */
#ifndef EPIC_PROOF_PROVER_H
#define EPIC_PROOF_PROVER_H

#include "runtime/dynamics/field.h"
#include "runtime/proof/prove.h"
#include "runtime/proof/signs.h"

typedef struct Prover {
    Model *model;
    Pool *pool;
    Arena *arena;
    Diagnostics *diagnostics;
    Proof *proof;
    Field *field;
    size_t n;
    const Expr **states, **stars, **sides; /* a map's sides are its next state */
    const Expr **from_total;  /* for a compartment that a conserved total gives, its formula; else null */
    double algebra, sampling; /* the work done so far */

    /* What the arguments so far rest on. */
    Exprs parameters;
    Strings conditions;
    bool at_values;
} Prover;

/* `sign * value >= 0` at the positive states where the equations are 0. */
typedef struct Goal {
    const char *name;
    const Expr *value;
    int sign;
    bool strict;
    Exprs equations;
    const Expr *defined; /* must exist at all positive states; may be null */

    /* The same states, as sampling needs them. Any may be null or empty. */
    const Expr *empty; /* a compartment that is 0 */
    Exprs also_empty;
    const Expr *edge; /* is 0 */
    Exprs inside;     /* are negative */
} Goal;

/* formulas.c */
const Expr *prover_expand(Prover *prover, const Expr *e);
/* The most infected of the stable equilibria, or failing those of the undecided ones, as a centre is; or
 * null. `notes` may be null. */
const double *prover_equilibrium(Prover *prover, Diagnostics *notes);
/* A formula of the claim, which must have no jumps. Finds the equilibrium if it is used. Null on failure. */
const Expr *prover_lower(Prover *prover, const Ast *ast);
/* With each compartment replaced by its entry in `values`, unless that is null. */
const Expr *prover_at(const Prover *prover, const Expr *e, const Expr **values);
/* The derivative along orbits; for a map, the change in a step. */
const Expr *prover_orbital(const Prover *prover, const Expr *e);
/* Fills in `from_total`, sparing the compartments of `spared` where it can. Returns an equation for each. */
Exprs prover_use_totals(Prover *prover, const Expr *spared);
bool expr_involves(Arena *arena, const Expr *e, const Expr *element);
bool expr_jumps_with_state(const Expr *e);
/* An outermost `if`, `min`, `max` or `abs` that has one of these `uses`, or with 0 any; or null. */
const Expr *expr_find_branching(const Expr *e, unsigned uses);

/* argue.c: true only by an exact argument, which is then noted in the prover. `*shown` receives a simpler
 * form of the value, if there is one. */
bool goal_argue(Prover *prover, const Goal *goal, const Expr **shown);

/* sample.c: ranges of the time and the state, and what has been computed from them. */
typedef struct Box {
    Prover *prover;
    Interval time, *state; /* without a state, it and the data may be anything */
    Map known;
    Arena arena;
} Box;

/* Holds every value of `e` in the box, rounding included. */
Interval box_enclose(Box *box, const Expr *e);
/* The same at an equilibrium, whose own error is included. */
Interval enclose_at_rest(Prover *prover, const Expr *e, const double *rest);
/* 1 or -1 where that is certain, and else 0. */
int box_sign(Box *box, const Expr *e);
/* Forgets what was computed, and frees it. */
void box_clear(Box *box);
/* Makes the box the goal's k-th sample point. False if that one misses the goal's states. */
bool box_draw(Box *box, const Goal *goal, size_t k);
Witness box_witness(Box *box, const Expr *e);
bool prover_may_sample(const Prover *prover);
/* Looks among the samples from `first` up to `end` for one at which the value has the wrong sign. */
Witness goal_refute(Prover *prover, const Goal *goal, size_t first, size_t end);

#endif
