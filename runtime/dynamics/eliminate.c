/* All the zeros of a rational system, with the parameters at their exact values. It is made triangular, and
 * the real solutions of each chain are found in turn. Every candidate is checked against the model itself, so
 * the spurious roots of resultants fall away. */
#include "runtime/analysis/r0.h"
#include "runtime/dynamics/chain.h"
#include "runtime/dynamics/roots.h"
#include "runtime/linear/linear.h"

enum { MOST_EMPTYINGS = 4 };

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
    VEC(Candidate) candidates;
} Elimination;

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
static void take_chain(void *context, const Link *chain) {
    Elimination *e = context;
    static const double shares[] = {0.11, 0.011, 1.1e-4, 1.1e-7, 0.47, 0.87, 11};
    Candidate candidate = {.is_free = NEW_ARRAY(e->field->model->arena, bool, e->field->n), .chain = chain};
    for (size_t i = 0; i < e->field->n; i++) {
        const Link *link = chain;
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

static void move_to(Elimination *e, const double *state) {
    for (size_t i = 0; i < e->field->n; i++)
        if (e->generator_of[i] >= 0)
            e->ring->generators.items[e->generator_of[i]].value = state[i];
}

static bool lies_in_family(Elimination *e, const Candidate *candidate) {
    move_to(e, candidate->sample);
    EACH (other, e->candidates) {
        bool within =
            other->family > candidate->family || (other->family && other->family == candidate->family &&
                                                  other < candidate && other->chain != candidate->chain);
        if (within && chain_holds(e->ring, other->chain))
            return true;
    }
    return false;
}

/* Of a family without infection, the member that says most is the one at which R0 is taken. */
static const double *member_to_show(Elimination *e, const Candidate *candidate) {
    Field *field = e->field;
    const double *disease_free = NULL;
    if (!candidate->family || field->binder->knobs.count ||
        state_kind(field->model, candidate->sample) != KIND_DISEASE_FREE ||
        isnan(r0_if_any(field->model, &disease_free)))
        return candidate->state;
    /* Where the infected and the susceptible weigh differently in the one total, undoing infection changes
     * it. */
    double total = field->law_count == 1 ? vector_dot(field->n, field->laws, disease_free) : 0;
    if (total > 0 && !is_root(field, disease_free)) {
        double *scaled = arena_copy(field->model->arena, disease_free, field->n, sizeof *scaled);
        vector_scale(field->n, scaled, field_total(field, 0) / total);
        disease_free = scaled;
    }
    move_to(e, disease_free);
    bool is_member = chain_holds(e->ring, candidate->chain) && is_root(field, disease_free);
    for (size_t i = 0; i < field->n; i++)
        is_member &= e->generator_of[i] >= 0 || disease_free[i] == 0;
    return is_member ? disease_free : candidate->state;
}

static void publish(Elimination *e, Equilibria *found) {
    Arena *arena = e->field->model->arena;
    EACH (candidate, e->candidates) {
        Equilibrium *entry =
            lies_in_family(e, candidate) ? NULL : add_root(e->field, found, member_to_show(e, candidate));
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

/* The right sides with their values put in, then the totals' equations, then the states. */
static const Expr **write_system(Field *field, Rewriter *fixer) {
    Pool *pool = field->model->pool;
    size_t n = field->n;
    const Expr **sides = NEW_ARRAY(field->model->arena, const Expr *, 2 * n + field->law_count);
    for (size_t i = 0; i < n; i++) {
        sides[i] = field->is_counter[i] ? pool->zero : rewrite(fixer, field->sides[i]);
        sides[n + field->law_count + i] = model_state_element(field->model, i);
    }
    for (size_t k = 0; k < field->law_count; k++)
        sides[n + k] = expr_sub(pool, field_law(field, k), expr_constant(pool, field_total(field, k)));
    return sides;
}

static bool solve_in_ring(Elimination *e, const Expr **sides, const bool *is_empty, int depth,
                          Equilibria *found) {
    const Field *field = e->field;
    Ring *ring = e->ring;
    size_t n = field->n, count = n + field->law_count;
    Case c = {0};
    for (size_t i = 0; i < n; i++)
        e->generator_of[i] =
            is_empty[i] || field->is_counter[i] ? -1 : ring_generator(ring, sides[count + i], NAN);
    /* The ring puts the values in for itself, without rounding their sums. */
    for (size_t i = 0; i < n; i++) {
        sides[i] = sides[i] == ring->pool->zero ? sides[i] : field->sides[i];
        assume_nonzero(ring, &c, fraction_of(ring, sides[i]).below);
    }
    Polys denominators = c.nonzero;
    bool possible = true;
    /* The totals go first, so that they remove the first-declared states. */
    for (size_t k = 0; k < count; k++)
        possible = possible && assume_zero(ring, &c, fraction_of(ring, sides[(k + n) % count]).above);
    if (possible)
        triangulate(ring, &c, e->generator_of, n, take_chain, e);
    publish(e, found);
    bool complete = e->complete && !ring->exhausted;
    found->doubtful |= e->doubtful;
    EACH (denominator, denominators)
        complete = complete && solve_emptied(e, *denominator, is_empty, depth, found);
    return complete;
}

static bool solve_system(Field *field, bool all, const bool *is_empty, int depth, Equilibria *found) {
    Fixing fixing = {field, is_empty, true};
    Rewriter fixer = {field->model->pool, fix_values, .context = &fixing};
    const Expr **sides = write_system(field, &fixer);
    bool complete = false;
    if (fixing.rational) {
        Ring *ring = ring_new(field->binder, (Values){field->time, field->initial, field->held.values}, sides,
                              2 * field->n + field->law_count);
        ring->numbers = &fixer;
        Elimination e = {field, ring, all, .complete = true,
                         .generator_of = NEW_ARRAY(&ring->arena, int, field->n)};
        complete = solve_in_ring(&e, sides, is_empty, depth, found);
        ring_free(ring);
    }
    rewriter_free(&fixer);
    return complete;
}

bool roots_by_elimination(Field *field, bool all, Equilibria *found) {
    enum { LARGEST_EXACT = 40 };
    return field->n <= LARGEST_EXACT && solve_system(field, all, (bool[LIMIT_FIELD_STATES]){0}, 0, found);
}
