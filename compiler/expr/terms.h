/* Sums and products as flat lists. */
#ifndef EPIC_EXPR_TERMS_H
#define EPIC_EXPR_TERMS_H

#include "compiler/expr/expr.h"

/* The sum (OP_ADD) or product (OP_MUL) of the items. A long one becomes a balanced tree, so its depth stays
 * small. */
const Expr *expr_combine(Pool *pool, Op op, const Expr *const *items, size_t count);

/* Appends the terms of a sum, each with its sign. Shared sums could double the list at each level, so past
 * `most` terms the rest stay whole. */
void expr_summands(Pool *pool, Arena *arena, const Expr *e, size_t most, Exprs *summands);

enum { MOST_FACTORS = 32 };

/* coefficient * above[0] * ... / (below[0] * ...). A longer product keeps parts whole. */
typedef struct Factors {
    double coefficient;
    bool keeps_quotients;
    size_t above_count, below_count;
    const Expr *above[MOST_FACTORS], *below[MOST_FACTORS];
} Factors;

void expr_factors(const Expr *e, Factors *factors);
/* Leaves whole an inner quotient such as I / N, which other products may share, so that it is divided once.
 */
void expr_factors_for_speed(const Expr *e, Factors *factors);
const Expr *factors_product(Pool *pool, const Factors *factors);

/* Collects the terms of a sum that differ only by constant factors: a * x + b * x becomes (a + b) * x. */
const Expr *expr_collect(Pool *pool, const Expr *e);
/* Splits a term into what changes from call to call and a coefficient that does not. Null if it cannot. */
const Expr *expr_moving_part(Pool *pool, const Expr *term, const Expr **coefficient);

#endif
