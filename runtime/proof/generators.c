/* A goal's formulas as fractions. Whatever is not arithmetic becomes a generator of which only the sign is
 * known, so the ring never settles a condition by its numeric point. */
#include "runtime/proof/attempt.h"

enum { HIGHEST_POWER = 32 };

static Signs signs_of(Attempt *attempt, const Expr *e) {
    return fraction_signs(&attempt->argument, fraction_of(attempt->argument.ring, e));
}

static Fraction generator_for(Attempt *attempt, const Expr *e, Signs signs) {
    Ring *ring = attempt->argument.ring;
    if (signs == MAY_BE_ZERO)
        return ring->zero;
    Interval range = box_enclose(&attempt->everywhere, e);
    int g = ring_generator(ring, e, isfinite(range.low + range.high) ? (range.low + range.high) / 2 : 1);
    attempt->argument.facts[g] = (GeneratorFacts){signs, e->uses & USES_STATE, range};
    return fraction_generator(ring, g);
}

static Fraction read_element(Attempt *attempt, const Expr *e) {
    if (expr_has_role(e, ROLE_PARAM)) {
        const Expr *value = model_fold(attempt->prover->model, e);
        if (value->kind != EXPR_CONSTANT)
            return generator_for(attempt, e, ANY_SIGN);
        if (attempt->scope == AT_VALUES)
            return fraction_number(attempt->argument.ring, value->value);
        PUSH(attempt->prover->arena, attempt->parameters, e);
        return generator_for(attempt, e,
                             value->value > 0   ? MAY_BE_POSITIVE
                             : value->value < 0 ? MAY_BE_NEGATIVE
                                                : NOT_NEGATIVE);
    }
    bool positive = expr_has_role(e, ROLE_STATE) || expr_has_role(e, ROLE_SEED);
    bool may_be_zero = expr_has_role(e, ROLE_TIME) || expr_has_role(e, ROLE_OUT);
    return generator_for(attempt, e, positive ? MAY_BE_POSITIVE : may_be_zero ? NOT_NEGATIVE : ANY_SIGN);
}

/* The bits are in the order of the signs. */
static Signs signs_least(Signs a, Signs b) {
    Signs least = 0;
    for (Signs i = 1; i < ANY_SIGN; i *= 2)
        for (Signs j = 1; j < ANY_SIGN; j *= 2)
            least |= (a & i) && (b & j) ? (i < j ? i : j) : 0;
    return least;
}

/* No sign at all where the call may not exist. */
static Signs call_signs(Attempt *attempt, const Expr *e) {
    Op op = e->op;
    if (op_is_logical(op))
        return NOT_NEGATIVE;
    if (op == OP_IF)
        return signs_of(attempt, e->operands[1]) | signs_of(attempt, e->operands[2]);
    if (op == OP_SIN || op == OP_COS || op == OP_COSH)
        return op == OP_COSH ? MAY_BE_POSITIVE : ANY_SIGN;
    Signs a = signs_of(attempt, e->operands[0]), b = e->count > 1 ? signs_of(attempt, e->operands[1]) : 0;
    if (op == OP_SIGN || op == OP_ATAN || op == OP_SINH || op == OP_TANH || op == OP_ERF)
        return a;
    if (op == OP_MIN || op == OP_MAX)
        return op == OP_MIN ? signs_least(a, b)
                            : signs_flipped(signs_least(signs_flipped(a), signs_flipped(b)));
    if (op == OP_SQRT || op == OP_POW)
        return a == MAY_BE_POSITIVE || (!(a & MAY_BE_NEGATIVE) && (op == OP_SQRT || b == MAY_BE_POSITIVE))
                   ? a
                   : 0;
    if (op == OP_LOG || op == OP_LOG10)
        return a == MAY_BE_POSITIVE ? ANY_SIGN : 0;
    if (op == OP_FLOOR || op == OP_CEIL)
        return a | MAY_BE_ZERO;
    if (op == OP_ABS)
        return (a | signs_flipped(a)) & NOT_NEGATIVE;
    return op == OP_MOD && b == MAY_BE_POSITIVE ? NOT_NEGATIVE : 0;
}

/* exp(a) is written 1 + u or 1 / (1 + u), with u >= 0, where the sign of a is known. */
static Fraction read_exponential(Attempt *attempt, const Expr *e) {
    Ring *ring = attempt->argument.ring;
    Pool *pool = ring->pool;
    Signs signs = signs_of(attempt, e->operands[0]);
    bool falls = signs & MAY_BE_NEGATIVE;
    if (falls && (signs & MAY_BE_POSITIVE))
        return generator_for(attempt, e, MAY_BE_POSITIVE);
    const Expr *rising = falls ? expr_unary(pool, OP_EXP, expr_neg(pool, e->operands[0])) : e;
    Fraction u =
        generator_for(attempt, expr_sub(pool, rising, pool->one), falls ? signs_flipped(signs) : signs);
    return fraction_power(ring, fraction_add(ring, ring->one, u), falls ? -1 : 1);
}

static void read_node(const Expr *e, void *context) {
    Attempt *attempt = context;
    Ring *ring = attempt->argument.ring;
    if (e->kind == EXPR_CONSTANT || attempt->undefined || ring->exhausted)
        return;
    const Expr *b = e->count > 1 ? e->operands[1] : ring->pool->zero;
    if (e->kind == EXPR_ELEMENT)
        ring_substitute(ring, e, read_element(attempt, e));
    else if (e->op == OP_DIV)
        attempt->undefined = !signs_strict(signs_of(attempt, b));
    else if (e->op == OP_POW && b->kind == EXPR_CONSTANT && b->value == floor(b->value) &&
             fabs(b->value) <= HIGHEST_POWER)
        attempt->undefined = b->value < 0 && !signs_strict(signs_of(attempt, e->operands[0]));
    else if (e->op == OP_EXP)
        ring_substitute(ring, e, read_exponential(attempt, e));
    else if (e->op != OP_ADD && e->op != OP_SUB && e->op != OP_MUL && e->op != OP_NEG) {
        Signs signs = call_signs(attempt, e);
        attempt->undefined = !signs;
        ring_substitute(ring, e, generator_for(attempt, e, signs ? signs : ANY_SIGN));
    }
}

void attempt_read(Attempt *attempt) {
    Prover *prover = attempt->prover;
    const Goal *goal = attempt->goal;
    Exprs parts = {0}, census = {0};
    PUSH(prover->arena, parts, goal->value);
    PUSH(prover->arena, parts, goal->defined ? goal->defined : prover->pool->zero);
    EACH (equation, goal->equations)
        PUSH(prover->arena, parts, *equation);
    EACH (part, parts)
        PUSH(prover->arena, census, attempt->scope == AT_VALUES ? model_fold(prover->model, *part) : *part);
    Values point = {.state = prover->field->initial, .held = prover->field->held.values};
    Ring *ring = ring_new(prover->model->folder, point, census.items, census.count);
    size_t room = (size_t)fmpz_mpoly_ctx_nvars(ring->context);
    attempt->argument = (Argument){ring, NEW_ARRAY(&ring->arena, GeneratorFacts, room),
                                   .may_assume = attempt->scope != FOR_ALL_PARAMETERS};
    Map seen = {0};
    EACH (part, parts)
        expr_walk(*part, 0, &seen, read_node, attempt);
    map_free(&seen);
}
