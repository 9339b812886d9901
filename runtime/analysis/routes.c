/* The forms in which a textbook gives a reproduction number: a sum over routes of infection, or over stages.
 */
#include "compiler/algebra/abbreviate.h"
#include "compiler/expr/print.h"
#include "runtime/analysis/closed_form.h"
#include "runtime/linear/eigen.h"

/* In terms of a polynomial, and in names and operations. */
enum { LONGEST_EXPANDED = 150, LONGEST_STAGED = 2500 };
enum { FEW_ROUTES = 6 };

typedef VEC(Fraction) Fractions;

static Poly common_factor(Ring *ring, Poly a, Poly b) {
    return fraction_make(ring, a, fraction_make(ring, a, b).above).above;
}

/* What all the parts share above the line, and what they share below it. */
static Fraction shared_by(Ring *ring, const Fractions *parts) {
    Fraction shared = parts->items[0];
    EACH (part, *parts)
        shared = (Fraction){common_factor(ring, shared.above, part->above),
                            common_factor(ring, shared.below, part->below)};
    return shared;
}

static Fraction made_positive(Ring *ring, Fraction a) {
    return fraction_value(ring, a) < 0 ? fraction_neg(ring, a) : a;
}

static bool is_number(const Ring *ring, Poly p) {
    return fmpz_mpoly_is_fmpz(p, ring->context);
}

const Expr *by_routes(Ring *ring, Fraction total, const Fraction *routes, size_t count) {
    const Expr *whole = fraction_expr(ring, total), *sum = ring->pool->zero;
    Fractions used = {0};
    for (size_t i = 0; i < count; i++) {
        total = fraction_sub(ring, total, routes[i]);
        if (!fraction_is_zero(routes[i]))
            PUSH(&ring->arena, used, routes[i]);
    }
    if (used.count < 2 || !fraction_is_zero(total) || ring->exhausted)
        return whole;
    Fraction shared = made_positive(ring, shared_by(ring, &used));
    /* Over one denominator, the routes are plain to see in the whole. */
    bool alike = true;
    EACH (route, used)
        alike &= is_number(ring, fraction_div(ring, *route, shared).below);
    if (alike)
        return whole;
    shared = is_number(ring, shared.above) ? ring->one : shared;
    EACH (route, used)
        sum = expr_add(ring->pool, sum, fraction_expr(ring, fraction_div(ring, *route, shared)));
    sum = expr_mul(ring->pool, fraction_expr(ring, shared), sum);
    /* A few routes are worth some extra length. */
    return 3 * abbreviated_size(sum) <= (used.count <= FEW_ROUTES ? 4 : 3) * abbreviated_size(whole) ? sum
                                                                                                     : whole;
}

typedef struct Stages {
    const Derivation *d;
    size_t type, *block_of; /* the states of a block of V lead to one another */
    const Expr **times;
} Stages;

static const Expr *time_in(Stages *stages, size_t state);

/* The sum of each weight times the time in its state. Equal weights are written once. */
static const Expr *weighted_times(Stages *stages, Fraction *weights) {
    const Derivation *d = stages->d;
    Ring *ring = d->ring;
    Pool *pool = ring->pool;
    Fractions used = {0};
    for (size_t m = 0; m < d->n; m++) {
        weights[m] = fraction_is_zero(d->v_inverse[m * d->n + stages->type]) ? ring->zero : weights[m];
        if (!fraction_is_zero(weights[m]))
            PUSH(&ring->arena, used, weights[m]);
    }
    if (!used.count)
        return pool->zero;
    Fraction shared = made_positive(ring, shared_by(ring, &used));
    const Expr *sum = pool->zero;
    for (size_t m = 0; m < d->n; m++) {
        Fraction weight = weights[m];
        const Expr *times = pool->zero;
        for (size_t k = m; !fraction_is_zero(weight) && k < d->n; k++)
            if (fraction_is_zero(fraction_sub(ring, weights[k], weight))) {
                times = expr_add(pool, times, time_in(stages, k));
                weights[k] = ring->zero;
            }
        sum = expr_add(pool, sum,
                       expr_mul(pool, fraction_expr(ring, fraction_div(ring, weight, shared)), times));
    }
    Fraction below = made_positive(ring, fraction_whole(ring, shared.below));
    return expr_div(pool, expr_mul(pool, fraction_expr(ring, fraction_mul(ring, shared, below)), sum),
                    fraction_expr(ring, below));
}

/* The mean time that one who starts in `type` spends there. Within a block, V's inverse is the block's own.
 */
static const Expr *time_in(Stages *stages, size_t state) {
    const Derivation *d = stages->d;
    Ring *ring = d->ring;
    size_t n = d->n, block = stages->block_of[state];
    if (stages->times[state])
        return stages->times[state];
    if (block == stages->block_of[stages->type])
        return stages->times[state] = fraction_expr(ring, d->v_inverse[state * n + stages->type]);
    Fraction *weights = NEW_ARRAY(&ring->arena, Fraction, n);
    for (size_t earlier = 0; earlier < n; earlier++) {
        weights[earlier] = ring->zero;
        for (size_t j = 0; stages->block_of[earlier] != block && j < n; j++)
            if (stages->block_of[j] == block)
                weights[earlier] = fraction_sub(
                    ring, weights[earlier],
                    fraction_mul(ring, d->v_inverse[state * n + j], d->v_values[j * n + earlier]));
    }
    return stages->times[state] = weighted_times(stages, weights);
}

const Expr *by_stages(const Derivation *d, size_t type) {
    Arena *arena = &d->ring->arena;
    size_t n = d->n;
    slong longest = 0;
    for (size_t m = 0; m < n; m++)
        if (!fraction_is_zero(d->f_values[type * n + m]) &&
            d->v_inverse[m * n + type].above->length > longest)
            longest = d->v_inverse[m * n + type].above->length;
    /* Along a plain chain each time is a product, which reads well as it is. */
    if (longest < LONGEST_EXPANDED / 10 || d->k[type * n + type].above->length < LONGEST_EXPANDED)
        return NULL;
    Stages stages = {d, type, NEW_ARRAY(arena, size_t, n), NEW_ARRAY(arena, const Expr *, n)};
    double *pattern = NEW_ARRAY(arena, double, n *n);
    for (size_t i = 0; i < n * n; i++)
        pattern[i] = !fraction_is_zero(d->v_values[i]);
    if (irreducible_blocks(n, pattern, stages.block_of) < 2)
        return NULL;
    const Expr *sum = weighted_times(&stages, arena_copy(arena, d->f_values + type * n, n, sizeof(Fraction)));
    return expr_written_size(sum, LONGEST_STAGED) < LONGEST_STAGED ? sum : NULL;
}
