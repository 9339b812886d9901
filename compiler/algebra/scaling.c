#include "compiler/algebra/scaling.h"

#include "compiler/expr/terms.h"

typedef struct Scaled {
    Fraction coefficient;
    const Expr *shape;
} Scaled;

typedef VEC(Scaled) Terms;

static Scaled scale(Scaling *scaling, const Expr *e);

void scaling_start(Scaling *scaling, Model *model) {
    enum { MOST_LISTED = 60 };
    Pool *pool = model->pool;
    /* Listing the parameters puts them in order of declaration. The nameless elements make room for groups
     * and calls. */
    Exprs room = {0};
    EACH (symbol, model->symbols)
        for (size_t i = 0;
             (*symbol)->kind == SYMBOL_PARAM && i < array_size(&(*symbol)->array) && room.count < MOST_LISTED;
             i++)
            PUSH(model->arena, room, expr_element_at(pool, &(*symbol)->array, i));
    for (size_t spare = room.count + 10; spare--;)
        PUSH(model->arena, room, expr_element_at(pool, pool_array(pool, "room", ROLE_WORK, NULL, 0), 0));
    Ring *ring = ring_new(model->folder, (Values){0}, room.items, room.count);
    *scaling = (Scaling){model,
                         ring,
                         {.ring = ring},
                         ring->one,
                         NEW_ARRAY(&ring->arena, Fraction, model->state_size),
                         .essential = true};
    for (size_t i = 0; i < model->state_size; i++)
        scaling->states[i] = ring->one;
}

void scaling_free(Scaling *scaling) {
    map_free(&scaling->scaled);
    map_free(&scaling->constants);
    map_free(&scaling->formulas);
    ring_free(scaling->ring);
}

static const Expr *formula_of(Pool *pool, const Expr *element) {
    const Symbol *symbol = symbol_of(element);
    return expr_unroll(pool, expr_substitute(pool, symbol->formula, &symbol->domain, element->operands));
}

static const Expr *find_constant(Scaling *scaling, const Expr *e) {
    Pool *pool = scaling->model->pool;
    if (e->kind == EXPR_ELEMENT) {
        if (!symbol_of(e) || symbol_of(e)->set_by_event)
            return NULL;
        const Expr *formula = formula_of(pool, e);
        if (formula->kind == EXPR_CONSTANT)
            return symbol_of(e)->kind == SYMBOL_PARAM || symbol_of(e)->kind == SYMBOL_INPUT ? e : formula;
        return scaling_constant(scaling, formula);
    }
    const Expr *operands[3];
    for (int i = 0; i < e->count; i++)
        if (!(operands[i] = scaling_constant(scaling, e->operands[i])))
            return NULL;
    return expr_rebuild(pool, e, operands);
}

const Expr *scaling_constant(Scaling *scaling, const Expr *e) {
    const Expr *varies = scaling->model->pool->time;
    if (e->uses & (USES_LIVE | USES_HELD | USES_MARKER))
        return NULL;
    const Expr *known = map_get(&scaling->constants, e);
    if (!known) {
        known = find_constant(scaling, e);
        map_put(&scaling->constants, e, known ? known : varies);
    }
    return known == varies ? NULL : known;
}

/* Puts the coefficient first in a product, and inside a marker. */
static const Expr *times(Pool *pool, const Expr *coefficient, const Expr *shape) {
    if (expr_is(coefficient, OP_NEG))
        return expr_neg(pool, times(pool, coefficient->operands[0], shape));
    if (expr_is(shape, OP_NEW) || expr_is(shape, OP_TRANSITION))
        return expr_unary(pool, shape->op, times(pool, coefficient, shape->operands[0]));
    if (expr_is(shape, OP_MUL) || expr_is(shape, OP_DIV))
        return expr_binary(pool, shape->op, times(pool, coefficient, shape->operands[0]), shape->operands[1]);
    return expr_mul(pool, coefficient, shape);
}

static const Expr *written(Scaling *scaling, Scaled term, Fraction factor) {
    Fraction coefficient = fraction_mul(scaling->ring, term.coefficient, factor);
    Pool *pool = scaling->model->pool;
    const Expr *stand_in = grouping_add(&scaling->grouping, coefficient, scaling->essential);
    if (stand_in->kind == EXPR_CONSTANT && stand_in->value < 0)
        return expr_neg(pool, times(pool, expr_neg(pool, stand_in), term.shape));
    return times(pool, stand_in, term.shape);
}

/* The size of the first coefficient that is not 0, which can be divided out without turning a comparison. */
static Fraction leading(Ring *ring, const Scaled *terms, size_t count) {
    for (size_t i = 0; i < count; i++)
        if (!poly_vanishes(ring, terms[i].coefficient.above))
            return fraction_value(ring, terms[i].coefficient) < 0 ? fraction_neg(ring, terms[i].coefficient)
                                                                  : terms[i].coefficient;
    return ring->one;
}

static Terms collect_terms(Scaling *scaling, const Expr *e, bool keep_losses) {
    Ring *ring = scaling->ring;
    Exprs summands = {0};
    Terms terms = {0};
    expr_summands(ring->pool, &ring->arena, e, LIMIT_SUMMANDS, &summands);
    EACH (summand, summands) {
        Scaled term = scale(scaling, *summand), *like = NULL;
        bool negative = fraction_value(ring, term.coefficient) < 0;
        EACH (other, terms)
            if (other->shape == term.shape &&
                (!keep_losses || negative == (fraction_value(ring, other->coefficient) < 0)))
                like = other;
        if (like)
            like->coefficient = fraction_add(ring, like->coefficient, term.coefficient);
        else
            PUSH(&ring->arena, terms, term);
    }
    return terms;
}

static const Expr *sum_of(Scaling *scaling, const Terms *terms, Fraction factor) {
    const Expr *sum = scaling->model->pool->zero;
    EACH (term, *terms)
        sum = expr_add(scaling->model->pool, sum, written(scaling, *term, factor));
    return sum;
}

const Expr *scaling_apply(Scaling *scaling, const Expr *e, Fraction factor, bool keep_losses) {
    Terms terms = collect_terms(scaling, e, keep_losses);
    return sum_of(scaling, &terms, factor);
}

static Scaled scale_sum(Scaling *scaling, const Expr *e) {
    Ring *ring = scaling->ring;
    Terms terms = collect_terms(scaling, e, e->uses & USES_INFECTED);
    Fraction unit = leading(ring, terms.items, terms.count);
    return (Scaled){unit, sum_of(scaling, &terms, fraction_div(ring, ring->one, unit))};
}

/* For an operation whose operands, from `first` on, share one unit. */
static Scaled scale_alike(Scaling *scaling, const Expr *e, int first) {
    Ring *ring = scaling->ring;
    Scaled parts[3] = {0};
    const Expr *operands[3];
    for (int i = first; i < e->count; i++)
        parts[i] = scale(scaling, e->operands[i]);
    Fraction unit = leading(ring, parts + first, (size_t)(e->count - first));
    for (int i = 0; i < e->count; i++)
        operands[i] = i < first ? scaling_apply(scaling, e->operands[i], ring->one, false)
                                : written(scaling, parts[i], fraction_div(ring, ring->one, unit));
    bool pure = op_is_comparison(e->op) || e->op == OP_SIGN;
    return (Scaled){pure ? ring->one : unit, expr_rebuild(ring->pool, e, operands)};
}

/* For a root, or a power whose exponent is constant. */
static Scaled scale_power(Scaling *scaling, const Expr *e) {
    Ring *ring = scaling->ring;
    Scaled base = scale(scaling, e->operands[0]);
    Fraction unit = leading(ring, &base, 1);
    const Expr *exponent = e->op == OP_POW ? scaling_constant(scaling, e->operands[1]) : NULL,
               *size = fraction_expr(ring, unit);
    const Expr *operands[] = {written(scaling, base, fraction_div(ring, ring->one, unit)),
                              exponent ? written(scaling, scale(scaling, e->operands[1]), ring->one) : NULL};
    return (Scaled){size == ring->pool->one
                        ? ring->one
                        : fraction_of(ring, expr_apply(ring->pool, e->op, size, exponent, NULL)),
                    expr_rebuild(ring->pool, e, operands)};
}

static Scaled scale_element(Scaling *scaling, const Expr *e) {
    Ring *ring = scaling->ring;
    if (e == ring->pool->time || expr_has_role(e, ROLE_STATE))
        return (Scaled){e == ring->pool->time ? scaling->time : scaling->states[expr_place(e)], e};
    if (!symbol_of(e) || symbol_of(e)->hidden)
        return (Scaled){ring->one, e};
    Scaled formula = scale(scaling, formula_of(ring->pool, e));
    Fraction unit = leading(ring, &formula, 1);
    map_put(&scaling->formulas, e, written(scaling, formula, fraction_div(ring, ring->one, unit)));
    return (Scaled){unit, e};
}

static Scaled scale_operation(Scaling *scaling, const Expr *e) {
    Ring *ring = scaling->ring;
    Op op = e->op;
    if (op == OP_SUB && expr_has_role(e->operands[1], ROLE_HELD)) /* an incidence */
        return (Scaled){scale(scaling, e->operands[0]).coefficient, e};
    if (op == OP_ADD || op == OP_SUB)
        return scale_sum(scaling, e);
    if (op == OP_MUL || op == OP_DIV) {
        Scaled a = scale(scaling, e->operands[0]), b = scale(scaling, e->operands[1]);
        return (Scaled){(op == OP_MUL ? fraction_mul : fraction_div)(ring, a.coefficient, b.coefficient),
                        expr_binary(ring->pool, op, a.shape, b.shape)};
    }
    if (op == OP_NEG || op == OP_NEW || op == OP_TRANSITION) {
        Scaled a = scale(scaling, e->operands[0]);
        return op == OP_NEG ? (Scaled){fraction_neg(ring, a.coefficient), a.shape}
                            : (Scaled){a.coefficient, expr_unary(ring->pool, op, a.shape)};
    }
    if (op_is_comparison(op) || op == OP_IF || op == OP_MIN || op == OP_MAX || op == OP_MOD || op == OP_ABS ||
        op == OP_SIGN)
        return scale_alike(scaling, e, op == OP_IF);
    if (op == OP_SQRT || (op == OP_POW && scaling_constant(scaling, e->operands[1])))
        return scale_power(scaling, e);
    const Expr *operands[3];
    for (int i = 0; i < e->count; i++)
        operands[i] = scaling_apply(scaling, e->operands[i], ring->one, false);
    return (Scaled){ring->one, expr_rebuild(ring->pool, e, operands)};
}

static Scaled scale(Scaling *scaling, const Expr *e) {
    Ring *ring = scaling->ring;
    const Scaled *known = map_get(&scaling->scaled, e);
    if (known)
        return *known;
    const Expr *constant = scaling_constant(scaling, e);
    Scaled result = constant                  ? (Scaled){fraction_of(ring, constant), ring->pool->one}
                    : e->kind == EXPR_ELEMENT ? scale_element(scaling, e)
                                              : scale_operation(scaling, e);
    map_put(&scaling->scaled, e, arena_copy(&ring->arena, &result, 1, sizeof result));
    return result;
}

Fraction scaling_unit(Scaling *scaling, const Expr *element) {
    return scale(scaling, element).coefficient;
}

const Expr *scaling_formula(Scaling *scaling, const Expr *element) {
    Scaled whole = scale(scaling, element);
    const Expr *formula = map_get(&scaling->formulas, element);
    return formula ? formula : written(scaling, whole, scaling->ring->one);
}
