#include "compiler/expr/derive.h"

#include "compiler/expr/rewrite.h"

static const Expr *square(Pool *pool, const Expr *e) {
    return expr_binary(pool, OP_POW, e, expr_constant(pool, 2));
}

static const Expr *power_slope(Pool *pool, const Expr *e, int k) {
    const Expr *base = e->operands[0], *exponent = e->operands[1];
    if (k == 0)
        return expr_mul(pool, exponent, expr_binary(pool, OP_POW, base, expr_sub(pool, exponent, pool->one)));
    /* 0^b stays 0 as b moves, though log(0) is infinite. */
    return expr_if(pool, expr_binary(pool, OP_EQ, base, pool->zero), pool->zero,
                   expr_mul(pool, e, expr_unary(pool, OP_LOG, base)));
}

const Expr *expr_slope(Pool *pool, const Expr *e, int k) {
    const Expr *a = e->operands[0], *b = e->operands[e->count > 1], *one = pool->one;
    switch (e->op) {
    case OP_ADD:
    case OP_SEAL:
    case OP_NEW:
    case OP_TRANSITION: return one;
    case OP_SUB: return expr_constant(pool, k ? -1 : 1);
    case OP_NEG: return expr_constant(pool, -1);
    case OP_MUL:
    case OP_GUARDED_MUL: return k ? a : b;
    case OP_DIV: return k ? expr_neg(pool, expr_div(pool, a, square(pool, b))) : expr_div(pool, one, b);
    case OP_POW: return power_slope(pool, e, k);
    case OP_IF:
        return k == 0   ? pool->zero
               : k == 1 ? expr_if(pool, a, one, pool->zero)
                        : expr_if(pool, a, pool->zero, one);
    case OP_EXP: return e;
    case OP_LOG: return expr_div(pool, one, a);
    case OP_LOG10: return expr_div(pool, one, expr_scale(pool, M_LN10, a));
    case OP_SQRT: return expr_div(pool, one, expr_scale(pool, 2, e));
    case OP_ABS: return expr_if(pool, expr_binary(pool, OP_LT, a, pool->zero), expr_constant(pool, -1), one);
    case OP_SIN: return expr_unary(pool, OP_COS, a);
    case OP_COS: return expr_neg(pool, expr_unary(pool, OP_SIN, a));
    case OP_TAN: return expr_add(pool, one, square(pool, e));
    case OP_ASIN:
    case OP_ACOS:
        return expr_div(pool, expr_constant(pool, e->op == OP_ASIN ? 1 : -1),
                        expr_unary(pool, OP_SQRT, expr_sub(pool, one, square(pool, a))));
    case OP_ATAN: return expr_div(pool, one, expr_add(pool, one, square(pool, a)));
    case OP_SINH: return expr_unary(pool, OP_COSH, a);
    case OP_COSH: return expr_unary(pool, OP_SINH, a);
    case OP_TANH: return expr_sub(pool, one, square(pool, e));
    case OP_ERF:
        return expr_scale(pool, M_2_SQRTPI, expr_unary(pool, OP_EXP, expr_neg(pool, square(pool, a))));
    case OP_MOD: return k ? expr_neg(pool, expr_unary(pool, OP_FLOOR, expr_div(pool, a, b))) : one;
    case OP_MIN: return expr_binary(pool, k ? OP_GT : OP_LE, a, b);
    case OP_MAX: return expr_binary(pool, k ? OP_LT : OP_GE, a, b);
    case OP_LT:
    case OP_LE:
    case OP_GT:
    case OP_GE:
    case OP_EQ:
    case OP_NE:
    case OP_AND:
    case OP_OR:
    case OP_NOT:
    case OP_SIGN:
    case OP_FLOOR:
    case OP_CEIL: return pool->zero;
    }
    return pool->zero;
}

/* The chain rule, in the forms that people write for the arithmetic operations. */
static const Expr *derive_operation(Tangent *tangent, const Expr *e) {
    Pool *pool = tangent->pool;
    if (op_is_logical(e->op))
        return pool->zero;
    const Expr *a = e->operands[0], *b = e->operands[e->count > 1];
    if (e->op == OP_IF)
        return expr_if(pool, a, tangent_of(tangent, b), tangent_of(tangent, e->operands[2]));
    const Expr *da = tangent_of(tangent, a), *db = e->count > 1 ? tangent_of(tangent, b) : pool->zero;
    if (e->op == OP_MIN || e->op == OP_MAX)
        return expr_if(pool, expr_slope(pool, e, 0), da, db);
    if (e->op == OP_MUL)
        return expr_add(pool, expr_mul(pool, da, b), expr_mul(pool, a, db));
    if (e->op == OP_DIV)
        return expr_sub(pool, expr_div(pool, da, b),
                        db == pool->zero ? db : expr_div(pool, expr_mul(pool, a, db), square(pool, b)));
    const Expr *first = da == pool->zero ? da : expr_mul(pool, expr_slope(pool, e, 0), da);
    return db == pool->zero ? first : expr_add(pool, first, expr_mul(pool, expr_slope(pool, e, 1), db));
}

static const Expr *derive_reduction(Tangent *tangent, const Expr *e) {
    Pool *pool = tangent->pool;
    const Expr *body = e->operands[0], *term = tangent_of(tangent, body);
    if (e->op == OP_MUL && term != pool->zero) {
        const Var *other = pool_var(pool, arena_printf(pool->arena, "%s_", e->var->name), e->var->index);
        const Expr *value = expr_var(pool, other),
                   *same = expr_binary(pool, OP_EQ, value, expr_var(pool, e->var));
        const Expr *factor = expr_substitute(pool, body, &(Domain){1, {e->var}}, &value);
        term = expr_mul(pool, term, expr_reduce(pool, OP_MUL, other, expr_if(pool, same, pool->one, factor)));
    }
    return tangent->target && domain_has(tangent->target->free, e->var)
               ? term
               : expr_reduce(pool, OP_ADD, e->var, term);
}

const Expr *tangent_of(Tangent *tangent, const Expr *e) {
    if (!(e->uses & tangent->of))
        return tangent->pool->zero;
    const Expr *result = map_get(&tangent->done, e);
    if (result)
        return result;
    result = e->kind == EXPR_ELEMENT  ? tangent->seed(tangent, e)
             : e->kind == EXPR_REDUCE ? derive_reduction(tangent, e)
                                      : derive_operation(tangent, e);
    map_put(&tangent->done, e, result);
    return result;
}

void tangent_free(Tangent *tangent) {
    map_free(&tangent->done);
}

static const Expr *seed_target(Tangent *tangent, const Expr *element) {
    return element == tangent->target ? tangent->pool->one : tangent->pool->zero;
}

const Expr *expr_partial(Pool *pool, const Expr *e, const Expr *element) {
    Tangent tangent = {pool, element->array->uses, seed_target, .target = element};
    const Expr *result = tangent_of(&tangent, e);
    tangent_free(&tangent);
    return result;
}
