/* Symbolic differentiation. Sums over an index stay sums. A jump counts as flat, and at a corner of `abs`,
 * `min` or `max` the derivative is that of one side. Named formulas must have been written out where they
 * matter. */
#ifndef EPIC_EXPR_DERIVE_H
#define EPIC_EXPR_DERIVE_H

#include "compiler/expr/expr.h"

/* A directional derivative: `seed` gives the derivative of each element that has one of the USES_ bits in
 * `of`. */
typedef struct Tangent {
    Pool *pool;
    unsigned of;
    const Expr *(*seed)(struct Tangent *tangent, const Expr *element);
    void *context;
    const Expr *target; /* for expr_partial */
    Map done;
} Tangent;

const Expr *tangent_of(Tangent *tangent, const Expr *e);
void tangent_free(Tangent *tangent);

/* The derivative by one element, taken as independent of all others. Where the element's subscripts hold a
 * variable that a reduction binds, the result is that one term's derivative, and the variable is free in it.
 */
const Expr *expr_partial(Pool *pool, const Expr *e, const Expr *element);

/* The derivative of `op(operands)` by its k-th operand, for the functions and for `^`. */
const Expr *expr_slope(Pool *pool, const Expr *e, int k);

#endif
