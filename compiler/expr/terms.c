#include "compiler/expr/terms.h"

const Expr *expr_combine(Pool *pool, Op op, const Expr *const *items, size_t count) {
    enum { LONGEST_CHAIN = 32 };
    if (count > LONGEST_CHAIN) {
        const Expr *left = expr_combine(pool, op, items, count / 2);
        return expr_binary(pool, op, left, expr_combine(pool, op, items + count / 2, count - count / 2));
    }
    const Expr *result = op == OP_ADD ? pool->zero : pool->one;
    for (size_t i = 0; i < count; i++)
        result = expr_binary(pool, op, result, items[i]);
    return result;
}

static void add_summands(Pool *pool, Arena *arena, const Expr *e, bool negated, size_t most,
                         Exprs *summands) {
    if (expr_is(e, OP_NEG)) {
        add_summands(pool, arena, e->operands[0], !negated, most, summands);
    } else if ((expr_is(e, OP_ADD) || expr_is(e, OP_SUB)) && summands->count < most) {
        add_summands(pool, arena, e->operands[0], negated, most, summands);
        add_summands(pool, arena, e->operands[1], negated != (e->op == OP_SUB), most, summands);
    } else if (e != pool->zero) {
        PUSH(arena, *summands, negated ? expr_neg(pool, e) : e);
    }
}

void expr_summands(Pool *pool, Arena *arena, const Expr *e, size_t most, Exprs *summands) {
    add_summands(pool, arena, e, false, most, summands);
}

/* Each split makes one more factor, so `splits` bounds the lists. */
static bool is_shared_quotient(const Expr *e, const Factors *factors, int splits) {
    return factors->keeps_quotients && splits > 0 && (e->operands[1]->uses & USES_LIVE) &&
           e->operands[1]->free->rank == e->free->rank;
}

static void add_factors(const Expr *e, bool below, int *splits, Factors *factors) {
    if (expr_is(e, OP_NEG)) {
        factors->coefficient = -factors->coefficient;
        add_factors(e->operands[0], below, splits, factors);
    } else if ((expr_is(e, OP_MUL) ||
                (expr_is(e, OP_DIV) && !below && !is_shared_quotient(e, factors, *splits))) &&
               *splits + 1 < MOST_FACTORS) {
        ++*splits;
        add_factors(e->operands[0], below, splits, factors);
        add_factors(e->operands[1], below || e->op == OP_DIV, splits, factors);
    } else if (e->kind == EXPR_CONSTANT && isnormal(e->value)) {
        factors->coefficient = below ? factors->coefficient / e->value : factors->coefficient * e->value;
    } else if (below) {
        factors->below[factors->below_count++] = e;
    } else {
        factors->above[factors->above_count++] = e;
    }
}

static void split_product(const Expr *e, bool keeps_quotients, Factors *factors) {
    int splits = 0;
    factors->coefficient = 1;
    factors->keeps_quotients = keeps_quotients;
    factors->above_count = factors->below_count = 0;
    add_factors(e, false, &splits, factors);
}

void expr_factors(const Expr *e, Factors *factors) {
    split_product(e, false, factors);
}

void expr_factors_for_speed(const Expr *e, Factors *factors) {
    split_product(e, true, factors);
}

const Expr *factors_product(Pool *pool, const Factors *factors) {
    const Expr *product = expr_constant(pool, factors->coefficient);
    for (size_t i = 0; i < factors->above_count; i++)
        product = expr_mul(pool, product, factors->above[i]);
    return expr_div(pool, product, expr_combine(pool, OP_MUL, factors->below, factors->below_count));
}

const Expr *expr_moving_part(Pool *pool, const Expr *term, const Expr **coefficient) {
    Factors fixed, moving;
    expr_factors(term, &fixed);
    moving = (Factors){.coefficient = 1};
    size_t kept = 0;
    for (size_t i = 0; i < fixed.above_count; i++)
        if (fixed.above[i]->uses & USES_LIVE)
            moving.above[moving.above_count++] = fixed.above[i];
        else
            fixed.above[kept++] = fixed.above[i];
    fixed.above_count = kept;
    *coefficient = factors_product(pool, &fixed);
    return (*coefficient)->uses & USES_LIVE ? NULL : factors_product(pool, &moving);
}

const Expr *expr_collect(Pool *pool, const Expr *e) {
    enum { MOST_TERMS = 64 };
    Arena scratch = {0};
    Exprs terms = {0};
    expr_summands(pool, &scratch, e, MOST_TERMS, &terms);
    for (size_t i = 0; i < terms.count; i++)
        for (size_t k = i + 1; k < terms.count; k++) {
            const Expr *a, *b, *moving = expr_moving_part(pool, terms.items[i], &a);
            if (moving && terms.items[i] != pool->zero &&
                moving == expr_moving_part(pool, terms.items[k], &b)) {
                terms.items[i] = expr_mul(pool, expr_add(pool, a, b), moving);
                terms.items[k] = pool->zero;
            }
        }
    const Expr *result = expr_combine(pool, OP_ADD, terms.items, terms.count);
    arena_free(&scratch);
    return result;
}
