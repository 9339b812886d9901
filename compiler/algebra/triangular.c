/* Each factor of an equation is a case, a linear equation is substituted, and resultants remove what is left.
 */
#include "compiler/algebra/triangular.h"

enum { MOST_CASES = 3000 };

typedef struct Solver {
    Ring *ring;
    const int *unknowns;
    size_t count;
    void (*finish)(void *context, const Link *chain);
    void *context;
    size_t cases;
} Solver;

static bool is_among(const Ring *ring, const Polys *list, Poly p) {
    EACH (other, *list)
        if (fmpz_mpoly_equal(*other, p, ring->context))
            return true;
    return false;
}

bool assume_nonzero(Ring *ring, Case *c, Poly p) {
    Factorisation found = poly_factor(ring, p);
    EACH (factor, found.factors)
        if (!is_among(ring, &c->nonzero, factor->base))
            PUSH(&ring->arena, c->nonzero, factor->base);
    return p->length;
}

static bool assume_product_zero(Ring *ring, Case *c, const Polys *factors, int generator, Fraction value) {
    Polys kept = {0};
    EACH (old, *factors) {
        bool changes = generator < 0 || poly_degree(ring, *old, generator) > 0;
        Poly p = changes && generator >= 0
                     ? fraction_substitute(ring, fraction_whole(ring, *old), generator, value).above
                     : *old;
        Factorisation found =
            changes ? poly_factor(ring, p) : (Factorisation){.factors = {&(PolyFactor){p, 1}, 1, 1}};
        if (!p->length)
            return true;
        EACH (factor, found.factors)
            if (!is_among(ring, &c->nonzero, factor->base) && !is_among(ring, &kept, factor->base))
                PUSH(&ring->arena, kept, factor->base);
    }
    EACH (other, c->equations)
        if (other->count == 1 && is_among(ring, &kept, other->items[0]))
            return true;
    PUSH(&ring->arena, c->equations, kept);
    return kept.count;
}

bool assume_zero(Ring *ring, Case *c, Poly p) {
    return assume_product_zero(ring, c, &(Polys){&p, 1, 1}, -1, ring->zero);
}

/* The case without one equation. */
static Case fork_case(Ring *ring, const Case *c, const Polys *without) {
    Case copy = {.chain = c->chain};
    EACH (equation, c->equations)
        if (equation != without)
            PUSH(&ring->arena, copy.equations, *equation);
    EACH (p, c->nonzero)
        PUSH(&ring->arena, copy.nonzero, *p);
    return copy;
}

static const Link *extend_chain(Ring *ring, const Link *chain, int generator, Poly p) {
    return arena_copy(&ring->arena, &(Link){generator, p, chain}, 1, sizeof(Link));
}

static void solve_case(Solver *solver, const Case *c);

static void split_product(Solver *solver, const Case *c, const Polys *equation) {
    for (size_t k = 0; k < equation->count; k++) {
        Case next = fork_case(solver->ring, c, equation);
        for (size_t i = 0; i < k; i++)
            PUSH(&solver->ring->arena, next.nonzero, equation->items[i]);
        if (assume_zero(solver->ring, &next, equation->items[k]))
            solve_case(solver, &next);
    }
}

/* a x + b = 0: either x = -b / a, or a = b = 0. */
static void use_linear(Solver *solver, const Case *c, const Polys *equation, int x) {
    Ring *ring = solver->ring;
    Poly a = poly_coefficient(ring, equation->items[0], x, 1),
         b = poly_coefficient(ring, equation->items[0], x, 0);
    Fraction value = fraction_neg(ring, fraction_make(ring, b, a));
    Case next = {.chain = extend_chain(ring, c->chain, x, equation->items[0])};
    bool possible = assume_nonzero(ring, &next, a);
    EACH (p, c->nonzero)
        possible =
            possible &&
            assume_nonzero(ring, &next, fraction_substitute(ring, fraction_whole(ring, *p), x, value).above);
    EACH (other, c->equations)
        possible = possible && (other == equation || assume_product_zero(ring, &next, other, x, value));
    if (possible)
        solve_case(solver, &next);
    next = fork_case(ring, c, equation);
    if (assume_zero(ring, &next, a) && assume_zero(ring, &next, b))
        solve_case(solver, &next);
}

static void use_resultants(Solver *solver, const Case *c, const Polys *equation, int x) {
    Ring *ring = solver->ring;
    Poly p = equation->items[0];
    Case next = {.nonzero = fork_case(ring, c, NULL).nonzero, .chain = extend_chain(ring, c->chain, x, p)};
    bool possible = true;
    EACH (other, c->equations) {
        Poly q = other->items[0];
        fmpz_mpoly_struct *resultant = poly_new(ring);
        double degrees = (double)(poly_degree(ring, p, x) + poly_degree(ring, q, x)),
               terms = (double)(p->length + q->length);
        bool shares = other != equation && poly_degree(ring, q, x) > 0;
        if (shares && ring_spend(ring, terms * terms * pow(degrees, 4)))
            ring->exhausted |= !fmpz_mpoly_resultant(resultant, p, q, x, ring->context);
        possible = possible && (other == equation || assume_zero(ring, &next, shares ? resultant : q));
    }
    if (possible)
        solve_case(solver, &next);
}

/* Lower is better: substituting with a constant coefficient, then splitting a product, then the rest. */
static double cost_of(Ring *ring, const Case *c, const Polys *equation, int x) {
    Poly p = equation->items[0];
    long degree = poly_degree(ring, p, x);
    if (equation->count > 1)
        return 1e3 + (double)(p->length + equation->items[equation->count - 1]->length);
    if (degree == 1) {
        Poly leading = poly_coefficient(ring, p, x, 1);
        return (fmpz_mpoly_is_fmpz(leading, ring->context) ? 0 : 1e5 + 20 * (double)leading->length) +
               fmin(900, (double)p->length);
    }
    double sharing = 0;
    EACH (other, c->equations)
        sharing += (double)poly_degree(ring, other->items[0], x);
    return degree > 0 ? 1e7 + 100 * sharing + (double)degree : INFINITY;
}

static void solve_case(Solver *solver, const Case *c) {
    Ring *ring = solver->ring;
    ring->exhausted |= ++solver->cases > MOST_CASES;
    const Polys *best = NULL;
    int best_generator = 0;
    double least = INFINITY;
    EACH (equation, c->equations)
        for (size_t i = 0; i < solver->count && !ring->exhausted; i++) {
            double cost =
                solver->unknowns[i] < 0 ? INFINITY : cost_of(ring, c, equation, solver->unknowns[i]);
            if (cost < least) {
                least = cost;
                best = equation;
                best_generator = solver->unknowns[i];
            }
        }
    if (ring->exhausted)
        return;
    if (!best)
        solver->finish(solver->context, c->chain);
    else if (best->count > 1)
        split_product(solver, c, best);
    else
        (poly_degree(ring, best->items[0], best_generator) == 1 ? use_linear : use_resultants)(
            solver, c, best, best_generator);
}

void triangulate(Ring *ring, const Case *c, const int *unknowns, size_t count,
                 void (*finish)(void *context, const Link *chain), void *context) {
    solve_case(&(Solver){ring, unknowns, count, finish, context, 0}, c);
}
