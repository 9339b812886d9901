/* The value of an expression, by walking it. It is for single values, and is the slow twin of the kernels. */
#ifndef EPIC_EXPR_EVALUATE_H
#define EPIC_EXPR_EVALUATE_H

#include "compiler/expr/expr.h"

typedef struct Values {
    double time;
    const double *state, *held;
} Values;

/* `e` has no free variables, parameters or named formulas. */
double expr_evaluate(Pool *pool, const Expr *e, const Values *values);

#endif
