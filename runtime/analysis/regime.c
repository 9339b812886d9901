#include "runtime/analysis/regime.h"

#include "compiler/algebra/solve.h"
#include "compiler/expr/derive.h"
#include "compiler/model/valueless.h"
#include "runtime/analysis/settling.h"
#include "runtime/analysis/stand_ins.h"

#include <string.h>

/* It is empty only for as long as it cannot multiply. A written 0 keeps a compartment out at any values. */
static bool may_invade(const DiseaseFree *found, size_t place) {
    const Plan *plan = found->plan;
    return found->state[place] == 0 && !plan->is_infected[place] && !plan->is_counter[place] &&
           !plan->is_given[place] &&
           (plan->has_no_start[place] || found->start[place] > 0 || found->settling->peak[place] > 0);
}

/* The Jacobian among the absent has nothing negative off its diagonal, so they cannot invade while all its
 * pivots are negative. For a lone predator, the pivot is its growth rate per head. */
static void add_invasion_pivots(const Derivation *d, Exprs *parts) {
    const DiseaseFree *found = d->r0->disease_free;
    const Model *model = found->plan->model;
    Ring *ring = d->ring;
    Sizes absent = {0};
    for (size_t i = 0; !d->r0->options.from_initial && i < found->plan->size; i++)
        if (may_invade(found, i))
            PUSH(&ring->arena, absent, i);
    size_t n = absent.count;
    Fraction *a = NEW_ARRAY(&ring->arena, Fraction, n * n);
    for (size_t i = 0; i < n * n; i++)
        a[i] = fraction_of(ring, expr_partial(model->pool, d->sides[absent.items[i / n]],
                                              model_state_element(model, absent.items[i % n])));
    for (size_t k = 0; k < n; k++) {
        Fraction pivot = a[k * n + k];
        if (fraction_is_zero(pivot))
            continue;
        PUSH(model->arena, *parts, fraction_expr(ring, pivot));
        for (size_t i = k + 1; i < n; i++)
            for (size_t j = k + 1; j < n && !fraction_is_zero(a[i * n + k]); j++)
                a[i * n + j] =
                    fraction_sub(ring, a[i * n + j],
                                 fraction_div(ring, fraction_mul(ring, a[i * n + k], a[k * n + j]), pivot));
    }
}

Exprs signed_parts(const Derivation *d, const ClosedForm *form) {
    const Plan *plan = d->r0->disease_free->plan;
    Arena *arena = plan->model->arena;
    Ring *ring = d->ring;
    Exprs parts = shares_left_over(plan->model);
    ring->work = 0;
    for (size_t i = 0; i < plan->size; i++)
        if (form->state[i])
            PUSH(arena, parts, form->state[i]);
    for (size_t i = 0; i < d->n * d->n; i++) {
        PUSH(arena, parts, fraction_expr(ring, d->f_values[i]));
        PUSH(arena, parts, fraction_expr(ring, d->v_values[i]));
        if (i % (d->n + 1))
            continue;
        PUSH(arena, parts, fraction_expr(ring, fraction_whole(ring, d->v_inverse[i].below)));
        if (plan->model->discrete)
            PUSH(arena, parts, fraction_expr(ring, fraction_sub(ring, ring->one, d->v_values[i])));
    }
    add_invasion_pivots(d, &parts);
    for (size_t i = 0, count = ring->branches.count; i < count; i++)
        PUSH(arena, parts, fraction_expr(ring, fraction_of(ring, ring->branches.items[i])));
    return ring->exhausted ? (Exprs){0} : parts;
}

/* A sum of positive terms is positive. A condition is put to use by a change of variable after which it is
 * such a sum: b > c by putting c + b for b, and p < 1 by putting 1 / (1 + p) for p. */

typedef struct Substitution {
    int generator;
    Fraction value;
} Substitution;

typedef struct Judge {
    Ring *ring;
    VEC(Substitution) changes;
    Polys proven; /* sums that are positive on no condition */
} Judge;

static bool is_open(const Expr *e) {
    return valueless_in(e) || (e->uses & USES_COMPARTMENT);
}

static bool is_assumed_positive(const Symbol *symbol) {
    return !(symbol->low < 0);
}

static bool is_positive_generator(const Expr *e) {
    if (e->kind == EXPR_ELEMENT)
        return symbol_of(e) && is_assumed_positive(symbol_of(e));
    return expr_is(e, OP_EXP) || expr_is(e, OP_SQRT) || expr_is(e, OP_POW) || expr_is(e, OP_ABS) ||
           ((expr_is(e, OP_MIN) || expr_is(e, OP_MAX)) && is_positive_generator(e->operands[0]) &&
            is_positive_generator(e->operands[1]));
}

/* 1 or -1 if every term has that sign, and otherwise 0. */
static int plain_sign(const Ring *ring, Poly p) {
    for (size_t g = 0; g < ring->generators.count; g++)
        if (poly_degree(ring, p, (int)g) > 0 && !is_positive_generator(ring->generators.items[g].expr))
            return 0;
    for (slong i = 1; i < p->length; i++)
        if (fmpz_sgn(p->coeffs + i) != fmpz_sgn(p->coeffs))
            return 0;
    return p->length ? fmpz_sgn(p->coeffs) : 0;
}

/* With the values that are given, and after the changes of variable. */
static Fraction changed(const Judge *judge, Fraction a) {
    Ring *ring = judge->ring;
    for (size_t g = 0; g < ring->generators.count; g++)
        if (!is_open(ring->generators.items[g].expr) && isfinite(ring->generators.items[g].value))
            a = fraction_substitute(ring, a, (int)g, fraction_number(ring, ring->generators.items[g].value));
    EACH (change, judge->changes)
        a = fraction_substitute(ring, a, change->generator, change->value);
    return a;
}

static int fraction_sign(const Ring *ring, Fraction a) {
    return ring->exhausted ? 0 : plain_sign(ring, a.above) * plain_sign(ring, a.below);
}

/* The sign that it has throughout the regime so far, or 0 if none can be shown. That of a + b sqrt(D) is the
 * sign of whichever term has the larger square. */
static int proven_sign(const Judge *judge, Fraction given) {
    Ring *ring = judge->ring;
    Fraction a = changed(judge, given);
    int sign = fraction_sign(ring, a);
    for (size_t g = 0; !sign && g < ring->generators.count; g++) {
        const Expr *root = ring->generators.items[g].expr;
        if (!expr_is(root, OP_SQRT) || poly_degree(ring, a.above, (int)g) != 1)
            continue;
        Fraction rest = fraction_whole(ring, poly_coefficient(ring, a.above, (int)g, 0)),
                 times = fraction_whole(ring, poly_coefficient(ring, a.above, (int)g, 1)),
                 square = fraction_mul(ring, fraction_power(ring, times, 2),
                                       changed(judge, fraction_of(ring, root->operands[0])));
        int larger = fraction_sign(ring, fraction_sub(ring, square, fraction_power(ring, rest, 2)));
        sign = larger ? fraction_sign(ring, larger > 0 ? times : rest) * plain_sign(ring, a.below) : 0;
    }
    return sign;
}

static bool is_never_negative(const Judge *judge, const Expr *e) {
    if (expr_is(e, OP_POW) && expr_equals(e->operands[1], 2))
        return true;
    bool splits = expr_is(e, OP_ADD) || expr_is(e, OP_MUL) || expr_is(e, OP_DIV);
    return (splits && is_never_negative(judge, e->operands[0]) && is_never_negative(judge, e->operands[1])) ||
           proven_sign(judge, fraction_of(judge->ring, e)) > 0;
}

/* From now on `positive` is taken to be so, if it bounds some parameter from one side. */
static void assume(Judge *judge, Fraction positive) {
    Ring *ring = judge->ring;
    Fraction a = changed(judge, positive);
    int below = plain_sign(ring, a.below);
    for (int g = 0; below && !ring->exhausted && g < (int)ring->generators.count; g++) {
        if (poly_degree(ring, a.above, g) != 1 || !is_positive_generator(ring->generators.items[g].expr))
            continue;
        Poly slope = poly_coefficient(ring, a.above, g, 1), rest = poly_coefficient(ring, a.above, g, 0);
        if (plain_sign(ring, slope) * plain_sign(ring, rest) >= 0)
            continue;
        Fraction bound = fraction_neg(ring, fraction_make(ring, rest, slope)),
                 stretch = fraction_add(ring, ring->one, fraction_generator(ring, g)),
                 value =
                     (plain_sign(ring, slope) == below ? fraction_mul : fraction_div)(ring, bound, stretch);
        if (!ring->exhausted)
            PUSH(&ring->arena, judge->changes, (Substitution){g, value});
        return;
    }
}

/* exp(-k) is below 1. */
static void bound_exponentials(Judge *judge) {
    Ring *ring = judge->ring;
    for (int g = 0; g < (int)ring->generators.count; g++) {
        const Expr *e = ring->generators.items[g].expr;
        int sign =
            expr_is(e, OP_EXP) && is_open(e) ? proven_sign(judge, fraction_of(ring, e->operands[0])) : 0;
        Fraction excess = fraction_sub(ring, fraction_generator(ring, g), ring->one);
        if (sign)
            assume(judge, sign > 0 ? excess : fraction_neg(ring, excess));
    }
}

/* Adds each new factor whose sign matters, made positive at the point. Short ones come first, so that the
 * long may follow from them. */
static void add_factors(Ring *ring, Poly p, Polys *factors) {
    Factorisation found = poly_factor(ring, p);
    EACH (factor, found.factors) {
        Fraction base = fraction_whole(ring, factor->base);
        Poly positive = (fraction_value(ring, base) < 0 ? fraction_neg(ring, base) : base).above;
        bool wanted = factor->power % 2 && !poly_vanishes(ring, positive);
        EACH (other, *factors)
            wanted &= !fmpz_mpoly_equal(*other, positive, ring->context);
        if (!wanted)
            continue;
        PUSH(&ring->arena, *factors, positive);
        for (Poly *at = &factors->items[factors->count - 1];
             at > factors->items && at[-1]->length > positive->length; at--) {
            at[0] = at[-1];
            at[-1] = positive;
        }
    }
}

/* b > c, or p < 1. */
static const Expr *as_comparison(Ring *ring, Poly positive) {
    fmpz_mpoly_struct *gains = poly_new(ring);
    fmpz_mpoly_set(gains, positive, ring->context);
    for (slong i = 0; i < gains->length; i++)
        if (fmpz_sgn(gains->coeffs + i) < 0)
            fmpz_zero(gains->coeffs + i);
    fmpz_mpoly_combine_like_terms(gains, ring->context);
    Fraction larger = fraction_whole(ring, gains),
             smaller = fraction_sub(ring, larger, fraction_whole(ring, positive));
    const Expr *sides[] = {fraction_expr(ring, larger), fraction_expr(ring, smaller)};
    return is_open(sides[0]) ? expr_binary(ring->pool, OP_GT, sides[0], sides[1])
                             : expr_binary(ring->pool, OP_LT, sides[1], sides[0]);
}

/* Whether `a` is a positive amount more than a multiple of `known`: the one that cancels a root that both
 * have, or else `known` itself. */
static bool exceeds(const Judge *judge, Poly a, Poly known) {
    Ring *ring = judge->ring;
    Fraction multiple = ring->one;
    for (int g = 0; g < (int)ring->generators.count; g++)
        if (expr_is(ring->generators.items[g].expr, OP_SQRT) && poly_degree(ring, a, g) == 1 &&
            poly_degree(ring, known, g) == 1)
            multiple =
                fraction_make(ring, poly_coefficient(ring, a, g, 1), poly_coefficient(ring, known, g, 1));
    Fraction excess = fraction_sub(ring, fraction_whole(ring, a),
                                   fraction_mul(ring, multiple, fraction_whole(ring, known)));
    return proven_sign(judge, multiple) > 0 && proven_sign(judge, excess) > 0;
}

/* Whether one factor is positive wherever the others among the first `count` are. A proof that is too long
 * only leaves a condition that may be needless. */
static bool follows(Judge *start, const Polys *factors, size_t count, size_t one) {
    Ring *ring = start->ring;
    Poly factor = factors->items[one];
    Judge judge = {.ring = ring};
    EACH (change, start->changes)
        PUSH(&ring->arena, judge.changes, *change);
    ring->work = 0;
    bool proven = proven_sign(&judge, fraction_whole(ring, factor)) > 0;
    if (proven && factor->length > 1)
        PUSH(&ring->arena, start->proven, factor);
    for (size_t i = 0; !proven && i < count; i++)
        if (i != one)
            assume(&judge, fraction_whole(ring, factors->items[i]));
    proven = proven || proven_sign(&judge, fraction_whole(ring, factor)) > 0;
    for (size_t i = 0; !proven && i < count; i++)
        proven = i != one && exceeds(&judge, factor, factors->items[i]);
    EACH (known, start->proven)
        proven = proven || exceeds(&judge, factor, *known);
    ring->work = 0;
    ring->exhausted = false;
    return proven;
}

static void drop_factor(Polys *factors, size_t place) {
    memmove(factors->items + place, factors->items + place + 1, (--factors->count - place) * sizeof(Poly));
}

static bool find_conditions(Ring *ring, const Exprs *parts, Exprs *conditions) {
    Judge judge = {.ring = ring};
    Polys factors = {0};
    EACH (part, *parts) {
        add_factors(ring, fraction_of(ring, *part).above, &factors);
        add_factors(ring, fraction_of(ring, *part).below, &factors);
    }
    for (size_t g = 0; g < ring->generators.count; g++) {
        const Expr *e = ring->generators.items[g].expr;
        if ((expr_is(e, OP_SQRT) || expr_is(e, OP_LOG) || expr_is(e, OP_POW)) &&
            !is_never_negative(&judge, e->operands[0])) {
            add_factors(ring, fraction_of(ring, e->operands[0]).above, &factors);
            add_factors(ring, fraction_of(ring, e->operands[0]).below, &factors);
        }
    }
    bound_exponentials(&judge);
    if (ring->exhausted)
        return false;
    /* First what follows from shorter ones, and then what longer ones make needless, as p + q < 1 does p < 1.
     */
    for (int pass = 0; pass < 2; pass++)
        for (size_t i = 0; i < factors.count;)
            if (follows(&judge, &factors, pass ? factors.count : i, i))
                drop_factor(&factors, i);
            else
                i++;
    EACH (factor, factors)
        PUSH(ring->pool->arena, *conditions, as_comparison(ring, *factor));
    return !ring->exhausted;
}

/* Signs do not show everything, such as which of two stable states the population goes to. So the formula is
 * tried along a random walk through the regime. */

static bool is_within(const R0 *r0, const Regime *regime) {
    EACH (condition, regime->conditions)
        if (formula_value(r0, *condition) == 0)
            return false;
    return true;
}

/* Moves each parameter in turn to somewhere within a factor of 30 of its stand-in, unless that leaves the
 * regime. Conditions on compartments are judged at the last state, and again once the new one is known. */
static void wander(R0 *r0, const Regime *regime, uint64_t step) {
    static const double WIDEST_FACTOR = 30;
    const Binder *binder = r0->disease_free->plan->binder;
    EACH (nudge, binder->nudges)
        for (size_t i = 0; i < array_size(nudge->array); i++) {
            const Symbol *symbol = nudge->symbol;
            if (!lacks_value(symbol, i))
                continue;
            double *held = &r0->held.values[nudge->array->offset + i], before = *held,
                   chance = stand_in_chance(step, nudge->array->offset + i), own = symbol->values.data[i];
            *held = (is_assumed_positive(symbol) ? own * pow(WIDEST_FACTOR, 2 * chance - 1)
                                                 : symbol->low + (symbol->high - symbol->low) * chance) -
                    own;
            *held = is_within(r0, regime) ? *held : before;
        }
}

/* A point at which the model is refused, or starts negative, is no evidence either way. Nor is one that is
 * slow to settle, but enough must be left. */
static bool holds_across(const R0 *r0, const ClosedForm *form, Regime *regime) {
    enum { POINTS = 48, FEWEST_POINTS = 12, STEPS_EACH = 10000 };
    /* Far from the stand-ins a formula may lose digits, while another regime gives quite another number. */
    static const double TOLERANCE = 1e-4;
    const DiseaseFree *found = r0->disease_free;
    Arena scratch = {0};
    Diagnostics ignored = {0};
    R0 *other = r0_new(&scratch, found->plan, r0->options, &ignored);
    bool ok = r0_compute(other, found->time);
    size_t each = STEPS_EACH + 2 * (SIZE_MAX - other->disease_free->steps_left), work = 0, finished = 0;
    for (uint64_t step = 0; ok && step < POINTS && work < 2 * each * FEWEST_POINTS; step++) {
        wander(other, regime, step);
        other->disease_free->steps_left = each;
        bool counts = r0_compute(other, found->time) && !starts_negative(other) && is_within(other, regime),
             dies_out = counts && r0_extinct(other) && !r0_extinct(r0);
        regime->needs_survival |= dies_out;
        work += each - other->disease_free->steps_left;
        finished += other->disease_free->steps_left > 0;
        if (counts && !dies_out)
            ok = closed_form_matches(other, form, TOLERANCE);
        else
            memcpy(other->disease_free->state, found->state, found->plan->size * sizeof(double));
        diag_free(&ignored);
    }
    arena_free(&scratch);
    return ok && finished >= FEWEST_POINTS;
}

bool regime_find(const R0 *r0, const ClosedForm *form, Regime *regime) {
    const DiseaseFree *found = r0->disease_free;
    Model *model = found->plan->model;
    Exprs parts = {0};
    *regime = (Regime){0};
    EACH (symbol, model->symbols)
        if ((*symbol)->lacks_value && is_assumed_positive(*symbol))
            PUSH(model->arena, regime->positive, *symbol);
    EACH (part, form->signed_parts)
        if (is_open(*part))
            PUSH(model->arena, parts, with_base_parameters(model, model_expand(model, *part)));
    Ring *ring = ring_new(found->plan->binder, (Values){found->time, found->state, r0->held.values},
                          parts.items, parts.count);
    bool ok = form->signed_parts.count && find_conditions(ring, &parts, &regime->conditions);
    ring_free(ring);
    return ok && holds_across(r0, form, regime);
}
