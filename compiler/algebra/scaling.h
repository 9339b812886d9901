/* Rewrites expressions in scaled variables. Each becomes a coefficient, an exact function of the parameters,
 * times a shape that keeps the author's terms and markers. Coefficients move outward through products, and
 * are left behind only as the ratios between the terms of a sum and as the arguments of calls. */
#ifndef EPIC_ALGEBRA_SCALING_H
#define EPIC_ALGEBRA_SCALING_H

#include "compiler/algebra/groups.h"

typedef struct Scaling {
    Model *model;
    Ring *ring;
    Grouping grouping;
    Fraction time, *states; /* the scales, by place; counters have them too */
    bool essential;         /* whether the coefficients met now must be written in groups */
    Map scaled, constants;
    Map formulas; /* the new formula of each element of a name that is kept */
} Scaling;

/* Every scale starts as 1. */
void scaling_start(Scaling *scaling, Model *model);
void scaling_free(Scaling *scaling);

/* `e` in terms of the parameters that follow no other; null unless it is the same throughout a run. */
const Expr *scaling_constant(Scaling *scaling, const Expr *e);
/* `factor` times `e`, in the scaled variables. With `keep_losses`, no loss is collected with a gain, as R0
 * needs. */
const Expr *scaling_apply(Scaling *scaling, const Expr *e, Fraction factor, bool keep_losses);
/* The unit in which the new model has that element: of a compartment, or of a name that is not constant. */
Fraction scaling_unit(Scaling *scaling, const Expr *element);
/* The formula of such a name, in that unit. */
const Expr *scaling_formula(Scaling *scaling, const Expr *element);

#endif
