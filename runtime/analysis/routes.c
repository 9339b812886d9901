/* The forms in which a textbook gives a reproduction number: a sum over routes of infection, or over stages.
 */
#include "runtime/analysis/routes.h"

#include "compiler/algebra/abbreviate.h"
#include "compiler/expr/print.h"
#include "runtime/analysis/radius.h"
#include "runtime/linear/eigen.h"

/* In terms of a polynomial, and in names and operations. */
enum { LONGEST_EXPANDED = 150, LONGEST_STAGED = 2500 };
enum { FEW_ROUTES = 6, MOST_NAMED_ROUTES = 12, LONGEST_ROUTE = 45 };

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
    Parts *parts; /* if set, each time gets a name */
} Stages;

/* False if all the states lead to one another. */
static bool stages_new(const Derivation *d, size_t type, Stages *stages) {
    Arena *arena = &d->ring->arena;
    size_t n = d->n;
    *stages = (Stages){d, type, NEW_ARRAY(arena, size_t, n), NEW_ARRAY(arena, const Expr *, n), NULL};
    double *pattern = NEW_ARRAY(arena, double, n *n);
    for (size_t i = 0; i < n * n; i++)
        pattern[i] = !fraction_is_zero(d->v_values[i]);
    return irreducible_blocks(n, pattern, stages->block_of) > 1;
}

static const Expr *name_part(const Derivation *d, Parts *parts, PartKind kind, const Expr *formula,
                             size_t about) {
    return part_add(d->r0->disease_free->plan->model, parts, kind, formula, about)->name;
}

static const Expr *keep_time(Stages *stages, size_t state, const Expr *time) {
    return stages->times[state] =
               stages->parts ? name_part(stages->d, stages->parts, PART_TIME, time, state) : time;
}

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
        return keep_time(stages, state, fraction_expr(ring, d->v_inverse[state * n + stages->type]));
    Fraction *weights = NEW_ARRAY(&ring->arena, Fraction, n);
    for (size_t earlier = 0; earlier < n; earlier++) {
        weights[earlier] = ring->zero;
        for (size_t j = 0; stages->block_of[earlier] != block && j < n; j++)
            if (stages->block_of[j] == block)
                weights[earlier] = fraction_sub(
                    ring, weights[earlier],
                    fraction_mul(ring, d->v_inverse[state * n + j], d->v_values[j * n + earlier]));
    }
    return keep_time(stages, state, weighted_times(stages, weights));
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
    Stages stages;
    if (!stages_new(d, type, &stages))
        return NULL;
    const Expr *sum = weighted_times(&stages, arena_copy(arena, d->f_values + type * n, n, sizeof(Fraction)));
    return expr_written_size(sum, LONGEST_STAGED) < LONGEST_STAGED ? sum : NULL;
}

const Expr *generation_entry(const Derivation *d, size_t to, size_t from) {
    Fraction *routes = NEW_ARRAY(&d->ring->arena, Fraction, d->n);
    for (size_t m = 0; m < d->n; m++)
        routes[m] = fraction_mul(d->ring, d->f_values[to * d->n + m], d->v_inverse[m * d->n + from]);
    return by_routes(d->ring, d->k[to * d->n + from], routes, d->n);
}

static bool has_rank_one(const Block *block) {
    Ring *ring = block->d->ring;
    for (size_t i = 1; i < block->count; i++)
        for (size_t j = 1; j < block->count; j++)
            if (!fraction_is_zero(
                    fraction_sub(ring, fraction_mul(ring, block_entry(block, i, j), block_entry(block, 0, 0)),
                                 fraction_mul(ring, block_entry(block, i, 0), block_entry(block, 0, j)))))
                return false;
    return !fraction_is_zero(block_entry(block, 0, 0));
}

/* The part of the block's trace that those in one state cause. */
static const Expr *caused_in(const Block *block, size_t state) {
    const Derivation *d = block->d;
    Fraction total = d->ring->zero, *routes = NEW_ARRAY(&d->ring->arena, Fraction, block->count);
    for (size_t i = 0; i < block->count; i++) {
        routes[i] = fraction_mul(d->ring, d->f_values[block->members[i] * d->n + state],
                                 d->v_inverse[state * d->n + block->members[i]]);
        total = fraction_add(d->ring, total, routes[i]);
    }
    return by_routes(d->ring, total, routes, block->count);
}

/* Where K has rank one, R0 is its trace: a sum over the states in which the infected infect others. */
static const Expr *name_infectious_states(const Block *block, Parts *parts) {
    const Derivation *d = block->d;
    Pool *pool = d->ring->pool;
    const Expr **routes = NEW_ARRAY(&d->ring->arena, const Expr *, d->n), *sum = pool->zero;
    size_t count = 0, type = block->members[0];
    bool any_long = false;
    for (size_t m = 0; m < d->n; m++) {
        routes[m] = caused_in(block, m);
        count += routes[m] != pool->zero;
        any_long |= expr_written_size(routes[m], LONGEST_ROUTE) == LONGEST_ROUTE;
    }
    if (count < 2 || count > MOST_NAMED_ROUTES)
        return NULL;
    Stages stages;
    bool by_times = any_long && block->count == 1 && stages_new(d, type, &stages);
    stages.parts = parts;
    for (size_t m = 0; m < d->n; m++) {
        if (routes[m] == pool->zero)
            continue;
        const Expr *route = by_times ? expr_mul(pool, fraction_expr(d->ring, d->f_values[type * d->n + m]),
                                                time_in(&stages, m))
                                     : routes[m];
        sum = expr_add(pool, sum, name_part(d, parts, PART_ROUTE, route, m));
    }
    return sum;
}

/* The root of a matrix that has a name for each entry of the block; null if it has none in closed form. */
static const Expr *name_passages(const Block *block, const Expr *variable, Parts *parts) {
    const Derivation *d = block->d;
    Arena *arena = &d->ring->arena;
    Model *model = d->r0->disease_free->plan->model;
    size_t n = block->count, before = parts->count, passages = 0;
    for (size_t i = 0; i < n * n; i++)
        passages += !fraction_is_zero(block_entry(block, i / n, i % n));
    if (passages > MOST_NAMED_ROUTES)
        return NULL;
    Derivation named = {d->r0, .n = n, .f = NEW_ARRAY(arena, const Expr *, n *n),
                        .v = NEW_ARRAY(arena, const Expr *, n *n)};
    size_t *all = NEW_ARRAY(arena, size_t, n);
    for (size_t from = 0; from < n; from++)
        for (size_t to = 0; to < n; to++) {
            all[to] = to;
            named.v[to * n + from] = to == from ? model->pool->one : model->pool->zero;
            named.f[to * n + from] = model->pool->zero;
            if (fraction_is_zero(block_entry(block, to, from)))
                continue;
            Part *part =
                part_add(model, parts, PART_PASSAGE,
                         generation_entry(d, block->members[to], block->members[from]), block->members[to]);
            PUSH(model->arena, part->about, block->members[from]);
            named.f[to * n + from] = part->name;
        }
    named.ring = ring_new(d->ring->binder, d->ring->point, named.f, n * n);
    derivation_multiply_out(&named);
    const Expr *root = block_root(&(Block){&named, n, all}, &(ClosedForm){.variable = variable});
    root = named.ring->exhausted ? NULL : root;
    ring_free(named.ring);
    parts->count = root ? parts->count : before;
    return root;
}

static bool infects_itself(const Block *block) {
    return block->count > 1 || !fraction_is_zero(block_entry(block, 0, 0));
}

const Expr *name_routes(const Derivation *d, const Expr *variable, Parts *parts) {
    Block *blocks;
    size_t count = 0, all = split_blocks(d, &blocks);
    for (size_t b = 0; b < all; b++)
        if (infects_itself(&blocks[b]))
            blocks[count++] = blocks[b];
    if (count == 1)
        return has_rank_one(blocks) ? name_infectious_states(blocks, parts)
                                    : name_passages(blocks, variable, parts);
    const Expr *largest = NULL;
    for (size_t first = 0; count <= MOST_NAMED_ROUTES && first < d->n; first++)
        for (size_t b = 0; b < count; b++) {
            if (blocks[b].members[0] != first)
                continue;
            const Expr *root = block_root(&blocks[b], &(ClosedForm){.variable = variable});
            if (!root)
                return NULL;
            const Expr *name = name_part(d, parts, PART_STRAIN, root, first);
            largest = largest ? expr_binary(d->ring->pool, OP_MAX, largest, name) : name;
        }
    return largest;
}
