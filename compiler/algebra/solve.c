#include "compiler/algebra/solve.h"

static bool involves(const Ring *ring, Poly p, const int *generators, size_t count) {
    for (size_t i = 0; i < count; i++)
        if (generators[i] >= 0 && poly_degree(ring, p, generators[i]) > 0)
            return true;
    return false;
}

Poly vanishing_factor(Ring *ring, Poly p, const int *generators, size_t count) {
    Factorisation found = involves(ring, p, generators, count) ? poly_factor(ring, p) : (Factorisation){0};
    Poly chosen = NULL;
    /* Where several vanish, a bare generator that happens to be 0 says the least. */
    EACH (factor, found.factors)
        if (involves(ring, factor->base, generators, count) && poly_vanishes(ring, factor->base) &&
            (!chosen || chosen->length == 1))
            chosen = factor->base;
    return chosen;
}

/* The product of the factors whose squares divide `p`, positive at the point. */
static Fraction square_part(Ring *ring, Poly p) {
    Factorisation found = poly_factor(ring, p);
    Fraction part = fraction_number(ring, !ring->has_decimals && fmod(found.constant, 4) == 0 ? 2 : 1);
    EACH (factor, found.factors)
        if (!poly_vanishes(ring, factor->base))
            part = fraction_mul(ring, part,
                                fraction_power(ring, fraction_whole(ring, factor->base), factor->power / 2));
    return fraction_value(ring, part) < 0 ? fraction_neg(ring, part) : part;
}

static Fraction square_root(Ring *ring, Fraction a) {
    Fraction outside = fraction_div(ring, square_part(ring, a.above), square_part(ring, a.below));
    const Expr *inside = fraction_expr(ring, fraction_div(ring, a, fraction_power(ring, outside, 2)));
    return fraction_mul(ring, outside, fraction_of(ring, expr_unary(ring->pool, OP_SQRT, inside)));
}

Fraction solve_for(Ring *ring, Poly p, int generator) {
    Fraction c[3];
    for (int k = 0; k < 3; k++)
        c[k] = fraction_whole(ring, poly_coefficient(ring, p, generator, k));
    if (fraction_is_zero(c[2]))
        return fraction_neg(ring, fraction_div(ring, c[0], c[1]));
    if (fraction_is_zero(c[1])) {
        const Expr *square = fraction_expr(ring, fraction_neg(ring, fraction_div(ring, c[0], c[2])));
        Fraction root = fraction_of(ring, expr_unary(ring->pool, OP_SQRT, square));
        return ring->generators.items[generator].value < 0 ? fraction_neg(ring, root) : root;
    }
    Fraction discriminant =
        fraction_sub(ring, fraction_power(ring, c[1], 2),
                     fraction_mul(ring, fraction_number(ring, 4), fraction_mul(ring, c[2], c[0])));
    Fraction root = square_root(ring, discriminant);
    Fraction twice = fraction_mul(ring, fraction_number(ring, 2), c[2]);
    bool upper =
        fraction_value(ring, twice) * ring->generators.items[generator].value + fraction_value(ring, c[1]) >=
        0;
    return fraction_div(ring, fraction_sub(ring, upper ? root : fraction_neg(ring, root), c[1]), twice);
}

typedef struct System {
    Ring *ring;
    Polys equations;
    int *open; /* each unknown's generator, or -1 once it is solved */
    size_t count;
    Fraction *solutions;
} System;

static bool hides_state(const Ring *ring, Poly p) {
    for (size_t g = 0; g < ring->generators.count; g++)
        if (ring->generators.items[g].hides_state && poly_degree(ring, p, (int)g) > 0)
            return true;
    return false;
}

static void add_equation(System *system, Poly p) {
    Poly factor = vanishing_factor(system->ring, p, system->open, system->count);
    EACH (other, system->equations)
        if (factor && fmpz_mpoly_equal(*other, factor, system->ring->context))
            return;
    if (factor && !hides_state(system->ring, factor))
        PUSH(&system->ring->arena, system->equations, factor);
}

static size_t unknowns_in(const System *system, Poly p) {
    size_t count = 0;
    for (size_t i = 0; i < system->count; i++)
        count += involves(system->ring, p, &system->open[i], 1);
    return count;
}

static void substitute(System *system, size_t unknown, Poly equation) {
    Ring *ring = system->ring;
    int generator = system->open[unknown];
    Fraction value = solve_for(ring, equation, generator);
    Polys before = system->equations;
    system->open[unknown] = -1;
    system->equations = (Polys){0};
    for (size_t i = 0; i < system->count; i++)
        system->solutions[i] = fraction_substitute(ring, system->solutions[i], generator, value);
    EACH (other, before)
        if (*other != equation && poly_degree(ring, *other, generator) > 0)
            add_equation(system,
                         fraction_substitute(ring, fraction_whole(ring, *other), generator, value).above);
        else if (*other != equation)
            PUSH(&ring->arena, system->equations, *other);
}

/* Uses the simplest equation of that degree in some unknown. A quadratic must have no other. */
static bool solve_one(System *system, long degree) {
    Ring *ring = system->ring;
    Poly best = NULL;
    size_t best_unknown = 0, best_cost = SIZE_MAX;
    EACH (equation, system->equations)
        for (size_t i = 0; i < system->count; i++) {
            if (system->open[i] < 0 || poly_degree(ring, *equation, system->open[i]) != degree)
                continue;
            Poly leading = poly_coefficient(ring, *equation, system->open[i], degree);
            size_t unknowns = unknowns_in(system, *equation),
                   cost = 1000 * (unknowns + unknowns_in(system, leading)) + (size_t)(*equation)->length;
            if (cost < best_cost && !poly_vanishes(ring, leading) && (degree == 1 || unknowns == 1)) {
                best = *equation;
                best_unknown = i;
                best_cost = cost;
            }
        }
    if (best)
        substitute(system, best_unknown, best);
    return best;
}

/* Adds the resultant of two equations, which lacks one of their unknowns. */
static bool eliminate_one(System *system) {
    enum { LONGEST = 60, HIGHEST = 4 };
    Ring *ring = system->ring;
    size_t before = system->equations.count;
    for (size_t i = 0; i < system->count; i++)
        for (size_t a = 0; system->open[i] >= 0 && a < before; a++)
            for (size_t b = 0; b < a; b++) {
                Poly p = system->equations.items[a], q = system->equations.items[b];
                long m = poly_degree(ring, p, system->open[i]), n = poly_degree(ring, q, system->open[i]);
                if (m < 1 || n < 1 || m + n > HIGHEST + 1 || p->length + q->length > LONGEST ||
                    !ring_spend(ring, pow((double)(p->length + q->length), 3)))
                    continue;
                fmpz_mpoly_struct *resultant = poly_new(ring);
                if (fmpz_mpoly_resultant(resultant, p, q, system->open[i], ring->context))
                    add_equation(system, resultant);
                if (system->equations.count > before)
                    return true;
            }
    return false;
}

bool solve_at_point(Ring *ring, Polys equations, const int *unknowns, size_t count, Fraction *solutions) {
    enum { MOST_RESULTANTS = 4 };
    System system = {ring, .open = arena_copy(&ring->arena, unknowns, count, sizeof *unknowns),
                     .count = count, .solutions = solutions};
    for (size_t i = 0; i < count; i++)
        solutions[i] = fraction_generator(ring, unknowns[i]);
    EACH (equation, equations)
        add_equation(&system, *equation);
    for (int resultants = 0; !ring->exhausted;)
        if (!solve_one(&system, 1) && !solve_one(&system, 2) &&
            !(resultants++ < MOST_RESULTANTS && eliminate_one(&system)))
            break;
    bool all = !ring->exhausted;
    for (size_t i = 0; i < count; i++)
        all &= system.open[i] < 0;
    return all;
}

/* Expands along rows, keeping the minor of each set of columns. */
Fraction matrix_characteristic(Ring *ring, const Fraction *matrix, size_t n, Fraction x) {
    enum { LARGEST = 10 };
    ring->exhausted |= n > LARGEST;
    if (ring->exhausted)
        return ring->zero;
    Fraction *minors = NEW_ARRAY(&ring->arena, Fraction, (size_t)1 << n);
    minors[0] = ring->one;
    for (unsigned columns = 1; columns < 1U << n; columns++) {
        size_t row = (size_t)__builtin_popcount(columns) - 1, later = row;
        minors[columns] = ring->zero;
        for (size_t j = 0; j < n; j++) {
            if (!(columns >> j & 1))
                continue;
            Fraction entry = fraction_sub(ring, j == row ? x : ring->zero, matrix[row * n + j]);
            minors[columns] = (later-- % 2 ? fraction_sub : fraction_add)(
                ring, minors[columns], fraction_mul(ring, entry, minors[columns ^ 1U << j]));
        }
    }
    return minors[(1U << n) - 1];
}

Fraction *matrix_inverse(Ring *ring, Fraction *matrix, size_t n) {
    Fraction *inverse = NEW_ARRAY(&ring->arena, Fraction, n * n);
    for (size_t i = 0; i < n * n; i++)
        inverse[i] = i % (n + 1) ? ring->zero : ring->one;
    for (size_t k = 0; k < n; k++) {
        Fraction pivot = matrix[k * n + k];
        for (size_t j = 0; j < n; j++) {
            matrix[k * n + j] = fraction_div(ring, matrix[k * n + j], pivot);
            inverse[k * n + j] = fraction_div(ring, inverse[k * n + j], pivot);
        }
        for (size_t i = 0; i < n; i++) {
            Fraction factor = matrix[i * n + k];
            for (size_t j = 0; i != k && !fraction_is_zero(factor) && j < n; j++) {
                matrix[i * n + j] =
                    fraction_sub(ring, matrix[i * n + j], fraction_mul(ring, factor, matrix[k * n + j]));
                inverse[i * n + j] =
                    fraction_sub(ring, inverse[i * n + j], fraction_mul(ring, factor, inverse[k * n + j]));
            }
        }
    }
    return inverse;
}
