/* From the exact next-generation matrix to a formula for its spectral radius. */
#include "runtime/analysis/radius.h"

#include "compiler/algebra/solve.h"
#include "compiler/expr/print.h"
#include "runtime/analysis/routes.h"
#include "runtime/linear/eigen.h"

enum { LONGEST_POLYNOMIAL = 300 };

/* The sum of K's cycles of that length, 1 or 2, if that is what `total` is. */
static const Expr *as_cycles(const Block *block, Fraction total, long length) {
    const Derivation *d = block->d;
    Ring *ring = d->ring;
    Fraction *routes = NEW_ARRAY(&ring->arena, Fraction, d->n * d->n);
    size_t count = 0;
    for (size_t i = 0; i < block->count; i++) {
        for (size_t m = 0; length == 1 && m < d->n; m++)
            routes[count++] = fraction_mul(ring, d->f_values[block->members[i] * d->n + m],
                                           d->v_inverse[m * d->n + block->members[i]]);
        for (size_t j = 0; length == 2 && j < i; j++)
            routes[count++] = fraction_mul(ring, block_entry(block, i, j), block_entry(block, j, i));
    }
    return by_routes(ring, total, routes, count);
}

static const Expr *diagonal_entry(const Block *block, size_t i) {
    const Expr *staged = by_stages(block->d, block->members[i]);
    return staged ? staged
                  : as_cycles(&(Block){block->d, 1, block->members + i}, block_entry(block, i, i), 1);
}

static const Expr *nth_root(Pool *pool, const Expr *e, long n) {
    if (n <= 2)
        return n == 2 ? expr_unary(pool, OP_SQRT, e) : e;
    return expr_binary(pool, OP_POW, e, expr_constant(pool, 1 / (double)n));
}

/* (sum + sqrt(gap^2 + 4 product)) / 2 */
static const Expr *larger_root(Ring *ring, const Expr *sum, const Expr *gap, Fraction product) {
    Pool *pool = ring->pool;
    const Expr *two = expr_constant(pool, 2);
    double sign = fraction_value(ring, product) < 0 ? -1 : 1;
    const Expr *discriminant =
        expr_binary(pool, sign < 0 ? OP_SUB : OP_ADD, expr_binary(pool, OP_POW, gap, two),
                    fraction_expr(ring, fraction_mul(ring, fraction_number(ring, 4 * sign), product)));
    return expr_div(pool, expr_add(pool, sum, expr_unary(pool, OP_SQRT, discriminant)), two);
}

static const Expr *quadratic_root(const Block *block, Fraction sum, Fraction product, long step) {
    Ring *ring = block->d->ring;
    if (block->count > 2 || fraction_is_zero(block_entry(block, 0, 0)) ||
        fraction_is_zero(block_entry(block, 1, 1))) {
        const Expr *trace = as_cycles(block, sum, step);
        return larger_root(ring, trace, trace, product);
    }
    const Expr *a = diagonal_entry(block, 0), *b = diagonal_entry(block, 1);
    return larger_root(ring, expr_add(ring->pool, a, b), expr_sub(ring->pool, a, b),
                       fraction_mul(ring, block_entry(block, 0, 1), block_entry(block, 1, 0)));
}

static long common_divisor(long a, long b) {
    return b ? common_divisor(b, a % b) : a;
}

static double numeric_root(const Block *block) {
    Ring *ring = block->d->ring;
    double *matrix = NEW_ARRAY(&ring->arena, double, block->count * block->count);
    for (size_t i = 0; i < block->count * block->count; i++)
        matrix[i] = fmax(0, fraction_value(ring, block_entry(block, i / block->count, i % block->count)));
    return perron_root(block->count, matrix);
}

const Expr *block_root(const Block *block, ClosedForm *form) {
    Ring *ring = block->d->ring;
    Pool *pool = ring->pool;
    if (block->count == 1)
        return diagonal_entry(block, 0);
    int x = ring_generator(ring, form->variable, 0);
    ring->generators.items[x].value = numeric_root(block);
    Poly factor = vanishing_factor(
        ring,
        characteristic_polynomial(block->d, block->members, block->count, fraction_generator(ring, x)).above,
        &x, 1);
    long degree = factor ? poly_degree(ring, factor, x) : 0, step = 0;
    Fraction *lower =
        NEW_ARRAY(&ring->arena, Fraction, (size_t)degree + 1); /* x^degree = the sum of lower[k] x^k */
    for (long k = 0; k < degree; k++) {
        lower[k] = fraction_neg(ring, fraction_make(ring, poly_coefficient(ring, factor, x, k),
                                                    poly_coefficient(ring, factor, x, degree)));
        step = fraction_is_zero(lower[k]) ? step : common_divisor(step, degree - k);
    }
    if (step && degree <= 2 * step)
        return nth_root(pool,
                        degree == step ? as_cycles(block, lower[0], step)
                                       : quadratic_root(block, lower[step], lower[0], step),
                        step);
    const Expr *polynomial = expr_binary(pool, OP_POW, form->variable, expr_constant(pool, (double)degree));
    for (long k = degree; k-- && factor->length <= LONGEST_POLYNOMIAL;)
        polynomial =
            expr_sub(pool, polynomial,
                     expr_mul(pool, fraction_expr(ring, lower[k]),
                              expr_binary(pool, OP_POW, form->variable, expr_constant(pool, (double)k))));
    if (factor && factor->length <= LONGEST_POLYNOMIAL && !ring->exhausted &&
        fabs(ring->generators.items[x].value - block->d->r0->value) <= 1e-8 * block->d->r0->value)
        form->polynomial = polynomial;
    form->status = step ? FORMULA_NO_ROOT : FORMULA_UNCHECKED;
    return NULL;
}

size_t split_blocks(const Derivation *d, Block **blocks) {
    Arena *arena = &d->ring->arena;
    double *pattern = NEW_ARRAY(arena, double, d->types * d->types);
    size_t *block_of = NEW_ARRAY(arena, size_t, d->types);
    for (size_t i = 0; i < d->types * d->types; i++)
        pattern[i] = !fraction_is_zero(d->k[d->type[i / d->types] * d->n + d->type[i % d->types]]);
    size_t count = irreducible_blocks(d->types, pattern, block_of);
    *blocks = NEW_ARRAY(arena, Block, count);
    for (size_t i = 0; i < d->types; i++) {
        Block *block = &(*blocks)[block_of[i]];
        if (!block->count)
            *block = (Block){d, 0, NEW_ARRAY(arena, size_t, d->types)};
        block->members[block->count++] = d->type[i];
    }
    return count;
}

void find_radius(const Derivation *d, ClosedForm *form) {
    Pool *pool = d->ring->pool;
    Block *blocks;
    Exprs roots = {0};
    for (size_t b = 0, count = split_blocks(d, &blocks); b < count; b++) {
        const Expr *root = block_root(&blocks[b], form);
        bool fresh = root && root != pool->zero;
        EACH (other, roots)
            fresh &= *other != root;
        if (fresh)
            PUSH(pool->arena, roots, root);
    }
    const Expr *radius = roots.count ? roots.items[0] : pool->zero;
    for (size_t i = 1; i < roots.count; i++)
        radius = expr_binary(pool, OP_MAX, radius, roots.items[i]);
    if (d->ring->exhausted || expr_written_size(radius, LONGEST_FORMULA) >= LONGEST_FORMULA)
        form->status = form->status == FORMULA_NO_ROOT ? FORMULA_NO_ROOT : FORMULA_TOO_LARGE;
    form->r0 = form->status == FORMULA_FOUND ? radius : NULL;
}
