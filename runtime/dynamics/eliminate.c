/* All the zeros of a rational system, with the parameters at their exact values. Each factor of an equation
 * is a case, a linear equation is substituted, and resultants remove what is left. That leaves, for each
 * case, a chain of polynomials in one more unknown each, whose real roots are then found in turn. Every
 * candidate is checked against the model itself, so the spurious roots of resultants fall away. */
#include "runtime/dynamics/chain.h"
#include "runtime/dynamics/roots.h"

enum { MOST_CASES = 3000, MOST_EMPTYINGS = 4 };

/* Each equation is a product of irreducible factors. */
typedef struct Case {
    VEC(Polys) equations;
    Polys nonzero;
    const Link *chain;
} Case;

typedef struct Candidate {
    double *state, *sample;
    bool *is_free;
    size_t family;
    const Link *chain;
} Candidate;

typedef struct Elimination {
    Field *field;
    Ring *ring;
    bool all, complete, doubtful;
    int *generator_of; /* each state's, or -1 for one that is 0 */
    size_t cases;
    VEC(Candidate) candidates;
} Elimination;

static bool is_among(const Ring *ring, const Polys *list, Poly p) {
    EACH (other, *list)
        if (fmpz_mpoly_equal(*other, p, ring->context))
            return true;
    return false;
}

/* These return false if the case has become impossible. */
static bool assume_nonzero(Ring *ring, Case *c, Poly p) {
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

static bool assume_zero(Ring *ring, Case *c, Poly p) {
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

static void solve_case(Elimination *e, const Case *c);

static void split_product(Elimination *e, const Case *c, const Polys *equation) {
    for (size_t k = 0; k < equation->count; k++) {
        Case next = fork_case(e->ring, c, equation);
        for (size_t i = 0; i < k; i++)
            PUSH(&e->ring->arena, next.nonzero, equation->items[i]);
        if (assume_zero(e->ring, &next, equation->items[k]))
            solve_case(e, &next);
    }
}

/* a x + b = 0: either x = -b / a, or a = b = 0. */
static void use_linear(Elimination *e, const Case *c, const Polys *equation, int x) {
    Ring *ring = e->ring;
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
        solve_case(e, &next);
    next = fork_case(ring, c, equation);
    if (assume_zero(ring, &next, a) && assume_zero(ring, &next, b))
        solve_case(e, &next);
}

static void use_resultants(Elimination *e, const Case *c, const Polys *equation, int x) {
    Ring *ring = e->ring;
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
        solve_case(e, &next);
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

typedef VEC(double *) States;

typedef struct Harvest {
    Elimination *e;
    States states;
} Harvest;

static void take_solution(void *context) {
    Harvest *harvest = context;
    Elimination *e = harvest->e;
    Field *field = e->field;
    double *state = NEW_ARRAY(&e->ring->arena, double, field->n);
    for (size_t i = 0; i < field->n; i++)
        state[i] = e->generator_of[i] < 0 ? 0 : e->ring->generators.items[e->generator_of[i]].value;
    if (!e->all && !is_non_negative(field->n, state))
        return;
    if (is_root(field, state))
        PUSH(&e->ring->arena, harvest->states, state);
    else
        e->doubtful = true; /* it is either spurious or lost to rounding, so a search makes sure */
}

static States with_free_values(Elimination *e, const Candidate *candidate, double share) {
    Harvest harvest = {.e = e};
    for (size_t i = 0; i < e->field->n; i++)
        if (candidate->is_free[i])
            e->ring->generators.items[e->generator_of[i]].value =
                share * field_scale(e->field) * (1 + 0.1 * sin((double)i));
    e->complete &= chain_solve(e->ring, candidate->chain, take_solution, &harvest);
    return harvest.states;
}

/* Unknowns that no equation has fixed make a family. It is shown by its member with those at 0, if that is
 * one. */
static void finish_case(Elimination *e, const Case *c) {
    static const double shares[] = {0.11, 0.011, 1.1e-4, 1.1e-7, 0.47, 0.87, 11};
    Candidate candidate = {.is_free = NEW_ARRAY(e->field->model->arena, bool, e->field->n),
                           .chain = c->chain};
    for (size_t i = 0; i < e->field->n; i++) {
        const Link *link = c->chain;
        while (link && link->generator != e->generator_of[i])
            link = link->earlier;
        candidate.is_free[i] = e->generator_of[i] >= 0 && !link;
        candidate.family += candidate.is_free[i];
    }
    States corner = with_free_values(e, &candidate, 0), inside = {0};
    for (size_t k = 0; candidate.family && k < COUNT_OF(shares) && !inside.count; k++)
        inside = with_free_values(e, &candidate, shares[k]);
    e->doubtful |= candidate.family && !inside.count;
    candidate.family = inside.count ? candidate.family : 0;
    States states = inside.count ? inside : corner;
    EACH (state, states) {
        bool corner_stands =
            inside.count == 1 && corner.count == 1 &&
            state_kind(e->field->model, corner.items[0]) == state_kind(e->field->model, *state);
        candidate.sample = *state;
        candidate.state = corner_stands ? corner.items[0] : *state;
        PUSH(&e->ring->arena, e->candidates, candidate);
    }
}

static void solve_case(Elimination *e, const Case *c) {
    Ring *ring = e->ring;
    ring->exhausted |= ++e->cases > MOST_CASES;
    const Polys *best = NULL;
    int best_generator = 0;
    double least = INFINITY;
    EACH (equation, c->equations)
        for (size_t i = 0; i < e->field->n && !ring->exhausted; i++) {
            double cost = e->generator_of[i] < 0 ? INFINITY : cost_of(ring, c, equation, e->generator_of[i]);
            if (cost < least) {
                least = cost;
                best = equation;
                best_generator = e->generator_of[i];
            }
        }
    if (ring->exhausted)
        return;
    if (!best)
        finish_case(e, c);
    else if (best->count > 1)
        split_product(e, c, best);
    else
        (poly_degree(ring, best->items[0], best_generator) == 1 ? use_linear
                                                                : use_resultants)(e, c, best, best_generator);
}

static bool lies_in_family(Elimination *e, const Candidate *candidate) {
    for (size_t i = 0; i < e->field->n; i++)
        if (e->generator_of[i] >= 0)
            e->ring->generators.items[e->generator_of[i]].value = candidate->sample[i];
    EACH (other, e->candidates) {
        bool within =
            other->family > candidate->family || (other->family && other->family == candidate->family &&
                                                  other < candidate && other->chain != candidate->chain);
        if (within && chain_holds(e->ring, other->chain))
            return true;
    }
    return false;
}

static void publish(Elimination *e, Equilibria *found) {
    Arena *arena = e->field->model->arena;
    EACH (candidate, e->candidates) {
        Equilibrium *entry =
            lies_in_family(e, candidate) ? NULL : add_root(e->field, found, candidate->state);
        if (entry && entry->family && candidate->family)
            entry = add_root(e->field, found, candidate->sample);
        if (entry && candidate->family) {
            entry->family = candidate->family;
            entry->is_free = candidate->is_free;
            entry->sample = arena_copy(arena, candidate->sample, e->field->n, sizeof(double));
        }
    }
}

typedef struct Fixing {
    const Field *field;
    const bool *is_empty;
    bool rational;
} Fixing;

/* Puts in every value but the unknown states'. */
static const Expr *fix_values(Rewriter *rewriter, const Expr *e) {
    Fixing *fixing = rewriter->context;
    const Field *field = fixing->field;
    if (!(e->uses & USES_COMPARTMENT))
        return expr_constant(rewriter->pool, expr_evaluate(rewriter->pool, e,
                                                           &(Values){field->time, NULL, field->held.values}));
    if (e->kind == EXPR_ELEMENT)
        return fixing->is_empty[expr_place(e)] ? rewriter->pool->zero : e;
    const Expr *result = rewrite_operands(rewriter, e);
    bool whole_power = expr_is(result, OP_POW) && result->operands[1]->kind == EXPR_CONSTANT &&
                       result->operands[1]->value == floor(result->operands[1]->value) &&
                       fabs(result->operands[1]->value) < 10;
    fixing->rational &= result->kind != EXPR_APPLY || result->op <= OP_NEG || result->op == OP_NEW ||
                        result->op == OP_TRANSITION || whole_power;
    return result;
}

static bool solve_system(Field *field, bool all, const bool *is_empty, int depth, Equilibria *found);

/* Where a denominator is a population, the equilibria at which it is empty are those of another system. */
static bool solve_emptied(const Elimination *e, Poly denominator, const bool *is_empty, int depth,
                          Equilibria *found) {
    bool emptier[LIMIT_FIELD_STATES];
    for (size_t g = 0; g < e->ring->generators.count; g++)
        e->ring->generators.items[g].value = 0;
    if (poly_value(e->ring, denominator, NULL) != 0)
        return true;
    for (size_t i = 0; i < e->field->n; i++)
        emptier[i] = is_empty[i] ||
                     (e->generator_of[i] >= 0 && poly_degree(e->ring, denominator, e->generator_of[i]) > 0);
    return depth < MOST_EMPTYINGS && solve_system(e->field, e->all, emptier, depth + 1, found);
}

static bool solve_system(Field *field, bool all, const bool *is_empty, int depth, Equilibria *found) {
    Pool *pool = field->model->pool;
    size_t n = field->n;
    Fixing fixing = {field, is_empty, true};
    Rewriter fixer = {pool, fix_values, .context = &fixing};
    const Expr **sides = NEW_ARRAY(field->model->arena, const Expr *, 2 * n + field->law_count);
    for (size_t i = 0; i < n; i++) {
        sides[i] = field->is_counter[i] ? pool->zero : rewrite(&fixer, field->sides[i]);
        sides[n + field->law_count + i] = model_state_element(field->model, i);
    }
    for (size_t k = 0; k < field->law_count; k++) {
        sides[n + k] = expr_constant(pool, -field_total(field, k));
        for (size_t i = 0; i < n; i++)
            sides[n + k] = expr_add(pool, sides[n + k],
                                    expr_scale(pool, is_empty[i] ? 0 : field->laws[k * n + i],
                                               model_state_element(field->model, i)));
    }
    if (!fixing.rational) {
        rewriter_free(&fixer);
        return false;
    }

    Ring *ring = ring_new(field->binder, (Values){field->time, field->initial, field->held.values}, sides,
                          2 * n + field->law_count);
    Elimination e = {field, ring, all, .complete = true, .generator_of = NEW_ARRAY(&ring->arena, int, n)};
    for (size_t i = 0; i < n; i++)
        e.generator_of[i] = is_empty[i] || field->is_counter[i]
                                ? -1
                                : ring_generator(ring, model_state_element(field->model, i), NAN);
    ring->numbers = &fixer;
    for (size_t i = 0; i < n; i++)
        sides[i] = sides[i] == pool->zero ? pool->zero : field->sides[i];
    Case c = {0};
    bool possible = true;
    for (size_t i = 0; i < n; i++)
        assume_nonzero(ring, &c, fraction_of(ring, sides[i]).below);
    Polys denominators = fork_case(ring, &c, NULL).nonzero;
    /* The totals go first, so that they remove the first-declared states. */
    for (size_t k = 0; k < n + field->law_count; k++)
        possible = possible &&
                   assume_zero(ring, &c, fraction_of(ring, sides[(k + n) % (n + field->law_count)]).above);
    if (possible)
        solve_case(&e, &c);
    publish(&e, found);
    bool complete = e.complete && !ring->exhausted;
    found->doubtful |= e.doubtful;
    EACH (denominator, denominators)
        complete = complete && solve_emptied(&e, *denominator, is_empty, depth, found);
    ring_free(ring);
    rewriter_free(&fixer);
    return complete;
}

bool roots_by_elimination(Field *field, bool all, Equilibria *found) {
    enum { LARGEST_EXACT = 40 };
    return field->n <= LARGEST_EXACT && solve_system(field, all, (bool[LIMIT_FIELD_STATES]){0}, 0, found);
}
