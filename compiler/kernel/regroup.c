/* Arranges products for hoisting. In `beta * S[a] * I[b] / N[b]` the factors are grouped by what they depend
 * on, and each group divides by its own denominators, so that the builder can compute it once. */
#include "compiler/expr/rewrite.h"
#include "compiler/expr/terms.h"
#include "compiler/kernel/build.h"

#include <stdlib.h>

typedef struct Group {
    const Domain *free;
    bool live;
    const Expr *above, *below;
} Group;

typedef struct Groups {
    size_t count;
    Group *items;
} Groups;

/* Groups are kept with the constant ones first, and then by their number of indices. */
static Group *group_for(Pool *pool, Groups *groups, const Expr *factor) {
    Group wanted = {factor->free, (factor->uses & USES_LIVE) != 0, pool->one, pool->one};
    size_t at = 0;
    for (; at < groups->count; at++) {
        const Group *group = &groups->items[at];
        if (group->live == wanted.live && domain_equal(group->free, wanted.free))
            return &groups->items[at];
        if (group->live != wanted.live ? group->live : group->free->rank > wanted.free->rank)
            break;
    }
    for (size_t i = groups->count++; i > at; i--)
        groups->items[i] = groups->items[i - 1];
    groups->items[at] = wanted;
    return &groups->items[at];
}

/* The product of the factors that depend on `var` (if `inside`) or do not. */
static const Expr *grouped_product(Rewriter *rewriter, const Factors *factors, const Var *var, bool inside) {
    Pool *pool = rewriter->pool;
    Groups groups = {.items = memory_zeroed(factors->above_count + factors->below_count + 1, sizeof(Group))};
    for (size_t i = 0; i < factors->above_count + factors->below_count; i++) {
        bool above = i < factors->above_count;
        const Expr *factor = above ? factors->above[i] : factors->below[i - factors->above_count];
        if (domain_has(factor->free, var) != inside)
            continue;
        Group *group = group_for(pool, &groups, factor);
        const Expr **part = above ? &group->above : &group->below;
        *part = expr_mul(pool, *part, rewrite(rewriter, factor));
    }
    const Expr *product = inside ? pool->one : expr_constant(pool, factors->coefficient);
    for (size_t i = 0; i < groups.count; i++) {
        const Group *group = &groups.items[i];
        if (i == 0 && !group->live)
            product = expr_div(pool, expr_mul(pool, product, group->above), group->below);
        else
            product = expr_mul(pool, product, expr_div(pool, group->above, group->below));
    }
    free(groups.items);
    return product;
}

static const Expr *whole_power(Pool *pool, const Expr *base, int exponent) {
    if (exponent < 0)
        return expr_div(pool, pool->one, whole_power(pool, base, -exponent));
    if (exponent == 0)
        return pool->one;
    const Expr *half = whole_power(pool, base, exponent / 2), *even = expr_mul(pool, half, half);
    return exponent % 2 ? expr_mul(pool, even, base) : even;
}

static const Expr *regroup(Rewriter *rewriter, const Expr *e) {
    enum { LARGEST_UNROLLED_POWER = 16 };
    Pool *pool = rewriter->pool;
    if (e->kind == EXPR_ELEMENT || (e->kind == EXPR_APPLY && op_jumps(e->op)))
        return e;
    if (expr_is(e, OP_NEW) || expr_is(e, OP_TRANSITION))
        return rewrite(rewriter, e->operands[0]);
    if (expr_is(e, OP_POW) && e->operands[1]->kind == EXPR_CONSTANT) {
        double exponent = e->operands[1]->value;
        if (exponent == 0.5)
            return expr_unary(pool, OP_SQRT, rewrite(rewriter, e->operands[0]));
        if (exponent == floor(exponent) && fabs(exponent) <= LARGEST_UNROLLED_POWER)
            return whole_power(pool, rewrite(rewriter, e->operands[0]), (int)exponent);
    }
    bool sum = e->kind == EXPR_REDUCE && e->op == OP_ADD;
    if (!sum && !expr_is(e, OP_MUL) && !expr_is(e, OP_DIV))
        return NULL;
    /* On the heap, because this recursion is as deep as the expression. */
    Factors *factors = memory_zeroed(1, sizeof *factors);
    expr_factors_for_speed(sum ? e->operands[0] : e, factors);
    const Expr *result = grouped_product(rewriter, factors, sum ? e->var : NULL, false);
    if (sum)
        result =
            expr_mul(pool, result,
                     expr_reduce(pool, OP_ADD, e->var, grouped_product(rewriter, factors, e->var, true)));
    free(factors);
    return result;
}

Rewriter kernel_regrouper(Pool *pool) {
    return (Rewriter){.pool = pool, .rule = regroup};
}
