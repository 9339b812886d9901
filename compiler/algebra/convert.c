/* Expressions to fractions. */
#include "compiler/algebra/ring.h"
#include "compiler/expr/terms.h"
#include "compiler/model/valueless.h"

enum { HIGHEST_POWER = 32, LONGEST_BLOCK = 6, LONGEST_TYPED = 12, MOST_TYPED = 200 };

static void remember(Ring *ring, Map *map, const Expr *e, Fraction value) {
    map_put(map, e, arena_copy(&ring->arena, &value, 1, sizeof value));
}

void ring_substitute(Ring *ring, const Expr *element, Fraction value) {
    remember(ring, &ring->substitutes, element, value);
    map_free(&ring->converted);
}

static double value_at_point(Ring *ring, const Expr *e) {
    return expr_evaluate(ring->pool, bind_names(ring->binder, e), &ring->point);
}

static Fraction opaque(Ring *ring, const Expr *e) {
    return e->kind == EXPR_CONSTANT ? fraction_number(ring, e->value)
                                    : fraction_generator(ring, ring_generator(ring, e, NAN));
}

/* 1^q is 1. Where 0^q has a finite value at the point it is 0, or 1, for all q nearby. */
static const Expr *settle_power(Rewriter *rewriter, const Expr *e) {
    Ring *ring = rewriter->context;
    const Expr *base = expr_is(e, OP_POW) ? rewrite(rewriter, e->operands[0]) : NULL;
    if (base != rewriter->pool->zero)
        return base == rewriter->pool->one ? base : NULL;
    PUSH(&ring->arena, ring->branches, e->operands[1]);
    return expr_constant(rewriter->pool, value_at_point(ring, e));
}

static void note_comparison(const Expr *e, void *context) {
    Ring *ring = context;
    if (e->kind == EXPR_APPLY && ((e->op >= OP_LT && e->op <= OP_GE) || e->op == OP_MIN || e->op == OP_MAX))
        PUSH(&ring->arena, ring->branches, expr_sub(ring->pool, e->operands[0], e->operands[1]));
}

static double value_of_branch(Ring *ring, const Expr *e) {
    Map seen = {0};
    expr_walk(e, e->uses & USES_COMPARTMENT, &seen, note_comparison, ring);
    map_free(&seen);
    return value_at_point(ring, e);
}

static Fraction opaque_call(Ring *ring, const Expr *e) {
    const Expr *settled = rewrite_once((Rewriter){ring->pool, settle_power, .context = ring}, e);
    return settled == e ? opaque(ring, e) : fraction_of(ring, settled);
}

/* The limit of few infected leaves a trace of them, 1e-100, in a condition such as I + e J > K. */
static const Expr *drop_trace(Rewriter *rewriter, const Expr *e) {
    const Expr *operands[3];
    for (int k = 0; e->kind == EXPR_APPLY && k < e->count; k++) {
        bool is_trace = e->operands[k]->kind == EXPR_CONSTANT && fabs(e->operands[k]->value) < 1e-80;
        operands[k] = is_trace ? rewriter->pool->zero : rewrite(rewriter, e->operands[k]);
    }
    return e->kind == EXPR_APPLY ? expr_rebuild(rewriter->pool, e, operands) : e;
}

/* A condition that the point may settle although it has no compartment; or null. One is such without its
 * trace, unless that decides it. Another is the sign of a parameter with no value, which the regime states.
 */
static const Expr *for_the_point(Ring *ring, const Expr *condition) {
    if ((expr_is(condition, OP_GT) || expr_is(condition, OP_LE)) && expr_equals(condition->operands[1], 0) &&
        valueless_in(condition))
        return condition;
    const Expr *plain = rewrite_once((Rewriter){ring->pool, .rule = drop_trace}, condition);
    return plain != condition && value_at_point(ring, plain) == value_at_point(ring, condition) ? plain
                                                                                                : NULL;
}

/* A condition on the state takes the branch that the point is on. */
static Fraction convert_call(Ring *ring, const Expr *e) {
    const Expr *a = e->operands[0], *operands[3];
    const Expr *plain = e->op == OP_IF ? for_the_point(ring, a) : NULL;
    if (plain)
        return fraction_of(ring, e->operands[value_of_branch(ring, plain) != 0 ? 1 : 2]);
    if (!(e->uses & USES_COMPARTMENT))
        return opaque_call(ring, e);
    if (e->op == OP_IF && (a->uses & USES_COMPARTMENT))
        return fraction_of(ring, e->operands[value_of_branch(ring, a) != 0 ? 1 : 2]);
    if (e->op == OP_IF) {
        Fraction otherwise = fraction_of(ring, e->operands[2]);
        return fraction_add(ring, otherwise,
                            fraction_mul(ring, fraction_of(ring, a),
                                         fraction_sub(ring, fraction_of(ring, e->operands[1]), otherwise)));
    }
    if (op_is_logical(e->op))
        return fraction_number(ring, value_of_branch(ring, e));
    if (e->op == OP_MIN || e->op == OP_MAX)
        return fraction_of(ring, e->operands[value_of_branch(ring, e) != value_at_point(ring, a)]);
    for (int i = 0; i < e->count; i++)
        operands[i] = e->operands[i]->uses & USES_COMPARTMENT
                          ? fraction_expr(ring, fraction_of(ring, e->operands[i]))
                          : e->operands[i];
    return opaque_call(ring, expr_rebuild(ring->pool, e, operands));
}

static void note_typed(Ring *ring, const Expr *e, Fraction sum) {
    if ((e->uses & USES_COMPARTMENT) || sum.above->length < 3 || sum.above->length > LONGEST_TYPED ||
        ring->typed.count == MOST_TYPED || !fmpz_mpoly_is_fmpz(sum.below, ring->context))
        return;
    Exprs terms = {0};
    expr_summands(ring->pool, &ring->arena, e, LONGEST_TYPED, &terms);
    slong length = 0;
    EACH (term, terms)
        length += fraction_of(ring, *term).above->length;
    /* Terms that cancel or merge were not meant to be read together. */
    if (length == sum.above->length && length > (slong)terms.count)
        PUSH(&ring->arena, ring->typed, (TypedSum){sum, e, false});
}

static Fraction convert_sum(Ring *ring, const Expr *e) {
    Fraction sum = (e->op == OP_ADD ? fraction_add : fraction_sub)(ring, fraction_of(ring, e->operands[0]),
                                                                   fraction_of(ring, e->operands[1]));
    note_typed(ring, e, sum);
    bool known = (e->uses & USES_COMPARTMENT) || sum.above->length < 2 || sum.above->length > LONGEST_BLOCK;
    EACH (block, ring->blocks)
        known = known || fmpz_mpoly_equal(*block, sum.above, ring->context);
    if (!known)
        PUSH(&ring->arena, ring->blocks, sum.above);
    return sum;
}

static Fraction convert(Ring *ring, const Expr *e) {
    if (e->kind == EXPR_REDUCE)
        return fraction_of(ring, expr_unroll(ring->pool, e));
    bool arithmetic = e->kind == EXPR_APPLY && (e->op <= OP_NEG || e->op == OP_NEW || e->op == OP_TRANSITION);
    if (ring->numbers && !arithmetic && rewrite(ring->numbers, e) != e)
        return fraction_of(ring, rewrite(ring->numbers, e));
    /* A count of stages has shaped the model, and a formula holds for that count alone. */
    const Symbol *param = expr_has_role(e, ROLE_PARAM) && !e->count ? symbol_of(e) : NULL;
    if (param && param->structural && *param->values.data == floor(*param->values.data))
        return fraction_number(ring, *param->values.data);
    if (e->kind != EXPR_APPLY)
        return opaque(ring, e);
    const Expr *a = e->operands[0], *b = e->operands[e->count > 1];
    if (e->op == OP_ADD || e->op == OP_SUB)
        return convert_sum(ring, e);
    if (e->op == OP_MUL || e->op == OP_DIV) {
        /* A zero factor comes first, since what it multiplies may have an empty population below it. */
        Fraction first = fraction_of(ring, a);
        ring->has_decimals |= e->op == OP_DIV && b->kind == EXPR_CONSTANT && b->value > 4;
        return fraction_is_zero(first)
                   ? first
                   : (e->op == OP_MUL ? fraction_mul : fraction_div)(ring, first, fraction_of(ring, b));
    }
    if (e->op == OP_NEG || e->op == OP_NEW || e->op == OP_TRANSITION)
        return e->op == OP_NEG ? fraction_neg(ring, fraction_of(ring, a)) : fraction_of(ring, a);
    if (e->op == OP_POW && b->kind == EXPR_CONSTANT && b->value == floor(b->value) &&
        fabs(b->value) <= HIGHEST_POWER)
        return fraction_power(ring, fraction_of(ring, a), (long)b->value);
    return convert_call(ring, e);
}

Fraction fraction_of(Ring *ring, const Expr *e) {
    const Fraction *known = map_get(&ring->substitutes, e);
    known = known ? known : map_get(&ring->converted, e);
    if (known || ring->exhausted)
        return known ? *known : ring->zero;
    Fraction value = convert(ring, e);
    remember(ring, &ring->converted, e, value);
    return value;
}
