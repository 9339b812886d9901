/* The exact counterpart of disease_free.c and generation.c, on the model with its strata written out. */
#include "compiler/algebra/solve.h"
#include "compiler/expr/derive.h"
#include "compiler/expr/terms.h"
#include "runtime/analysis/closed_form.h"
#include "runtime/analysis/start_formulas.h"

enum { LARGEST_EXPANSION = 10000 };

/* The right sides of the infection-free system, and where it starts. */
typedef struct FreeSystem {
    const Expr **sides, **start;
    const Expr **whole_sides, **initial; /* of the model itself */
    bool is_opened;                      /* in the parameters that follow no other */
} FreeSystem;

static const Expr **linearise(const Derivation *d, const Changes *changes) {
    const Plan *plan = d->r0->disease_free->plan;
    const Model *model = plan->model;
    const Expr **sides = changes_expand(model, changes),
               **matrix = NEW_ARRAY(model->arena, const Expr *, d->n * d->n);
    Rewriter rewriter = without_infection(model->pool, NULL);
    for (size_t i = 0; i < d->n * d->n; i++)
        matrix[i] = rewrite(&rewriter, expr_partial(model->pool, sides[plan->infected[i / d->n]],
                                                    model_state_element(model, plan->infected[i % d->n])));
    rewriter_free(&rewriter);
    return matrix;
}

static void put_given_formulas(const DiseaseFree *found, Binder *names, const Expr **start) {
    const Plan *plan = found->plan;
    Changes given = {0};
    EACH (equation, plan->model->disease_free)
        PUSH(plan->model->arena, given,
             (Change){equation->domain, equation->target,
                      bind_at_start(names, plan_given_value(plan, equation)), equation->span, false});
    const Expr **values = changes_expand(plan->model, &given);
    for (size_t i = 0; i < plan->size; i++)
        if (plan->is_given[i] || found->start[i] == 0)
            start[i] = values[i];
}

static FreeSystem free_system(const Derivation *d, Binder *names, const Changes *changes) {
    DiseaseFree *found = d->r0->disease_free;
    const Model *model = found->plan->model;
    FreeSystem system = {.sides = NEW_ARRAY(model->arena, const Expr *, found->plan->size),
                         .whole_sides = changes_expand(model, changes),
                         .initial = initial_formulas(names)};
    system.start = undone_formulas(found, names, system.initial);
    for (size_t i = 0; i < found->plan->size; i++) {
        if (model->discrete)
            system.whole_sides[i] =
                expr_sub(model->pool, system.whole_sides[i], model_state_element(model, i));
        system.sides[i] = expr_without(model->pool, system.whole_sides[i], USES_INFECTED);
    }
    if (model->disease_free.count)
        put_given_formulas(found, names, system.start);
    return system;
}

/* The empty states that stay so whatever the parameters: the largest set of them that nothing else fills. */
static void find_empty(Derivation *d, const FreeSystem *system, bool *is_empty) {
    const DiseaseFree *found = d->r0->disease_free;
    const Plan *plan = found->plan;
    for (size_t i = 0; i < plan->size; i++)
        is_empty[i] = found->state[i] == 0;
    for (bool changed = true; changed && !d->ring->exhausted;) {
        changed = false;
        for (size_t i = 0; i < plan->size; i++) {
            const Expr *element = model_state_element(plan->model, i);
            ring_substitute(d->ring, element,
                            is_empty[i] ? d->ring->zero
                                        : fraction_generator(d->ring, ring_generator(d->ring, element, NAN)));
        }
        for (size_t i = 0; i < plan->size; i++)
            if (is_empty[i] && !plan->is_infected[i] && !plan->is_counter[i] &&
                !(fraction_is_zero(fraction_of(d->ring, system->sides[i])) &&
                  (found->start[i] != 0 || fraction_is_zero(fraction_of(d->ring, system->start[i]))))) {
                is_empty[i] = false;
                changed = true;
            }
    }
}

/* A population that grows or shrinks for ever has f = rate * x, with the rate as one more unknown. */
static void add_proportion_equations(Derivation *d, const FreeSystem *system, const size_t *places,
                                     size_t count, Fraction *sides, Polys *equations) {
    const DiseaseFree *found = d->r0->disease_free;
    Ring *ring = d->ring;
    for (size_t p = 0; p < found->populations.count; p++) {
        Fraction total = ring->zero, change = ring->zero, start = ring->zero;
        for (int round = 0; found->populations.items[p].fate != FATE_SETTLES && round < 2; round++)
            for (size_t k = 0; k < count; k++) {
                Fraction state = fraction_of(ring, model_state_element(found->plan->model, places[k]));
                if (found->population_of[places[k]] == p && round == 0) {
                    total = fraction_add(ring, total, state);
                    change = fraction_add(ring, change, sides[k]);
                    start = fraction_add(ring, start, fraction_of(ring, system->start[places[k]]));
                } else if (found->population_of[places[k]] == p) {
                    sides[k] = fraction_sub(ring, sides[k],
                                            fraction_div(ring, fraction_mul(ring, change, state), total));
                }
            }
        PUSH(&ring->arena, *equations, fraction_sub(ring, total, start).above);
    }
}

/* Each conserved total is what it was at the start. The empty count, since those who start there pass on. */
static void add_conservation_equations(Derivation *d, const FreeSystem *system, Polys *equations) {
    const Plan *plan = d->r0->disease_free->plan;
    Ring *ring = d->ring;
    Fraction *sides = NEW_ARRAY(&ring->arena, Fraction, plan->size);
    Sizes places = {0};
    for (size_t i = 0; i < plan->size; i++)
        if (!plan->is_infected[i] && !plan->is_counter[i] && !plan->is_given[i]) {
            sides[places.count] = fraction_of(ring, system->sides[i]);
            PUSH(&ring->arena, places, i);
        }
    const double *laws = NULL;
    const Fraction *weights = NULL;
    for (size_t law = system->is_opened ? weighted_laws(ring, sides, places.count, &weights)
                                        : conservation_laws(ring, sides, places.count, &laws);
         law--;) {
        Fraction total = ring->zero;
        for (size_t k = 0; k < places.count; k++) {
            Fraction moved =
                fraction_sub(ring, fraction_of(ring, model_state_element(plan->model, places.items[k])),
                             fraction_of(ring, system->start[places.items[k]]));
            size_t at = law * places.count + k;
            Fraction weight = system->is_opened ? weights[at] : fraction_number(ring, laws[at]);
            total = fraction_add(ring, total, fraction_mul(ring, weight, moved));
        }
        PUSH(&ring->arena, *equations, total.above);
    }
}

static bool has_state(const Ring *ring, Fraction a) {
    for (size_t g = 0; g < ring->generators.count; g++)
        if ((ring->generators.items[g].expr->uses & USES_COMPARTMENT) &&
            (poly_degree(ring, a.above, (int)g) > 0 || poly_degree(ring, a.below, (int)g) > 0))
            return true;
    return false;
}

static void solve_state(Derivation *d, const FreeSystem *system) {
    const DiseaseFree *found = d->r0->disease_free;
    const Plan *plan = found->plan;
    Ring *ring = d->ring;
    bool *is_empty = NEW_ARRAY(&ring->arena, bool, plan->size), settles = !d->r0->options.from_initial;
    size_t *places = NEW_ARRAY(&ring->arena, size_t, plan->size), count = 0;
    int *unknowns = NEW_ARRAY(&ring->arena, int, plan->size);
    Fraction *sides = NEW_ARRAY(&ring->arena, Fraction, plan->size),
             *solutions = NEW_ARRAY(&ring->arena, Fraction, plan->size);
    Polys equations = {0};
    /* A state that settling has emptied is needed in the totals, so those come first, with only the untouched
     * at 0. */
    for (size_t i = 0; i < plan->size; i++)
        if (plan->is_infected[i] || (!found->is_naive[i] && found->state[i] == 0 && !plan->is_given[i]))
            ring_substitute(ring, model_state_element(plan->model, i), ring->zero);
    if (settles) {
        add_conservation_equations(d, system, &equations);
        find_empty(d, system, is_empty);
    }
    for (size_t i = 0; i < plan->size; i++) {
        const Expr *element = model_state_element(plan->model, i);
        Fraction state = fraction_of(ring, element);
        if (plan->is_infected[i] || plan->is_counter[i])
            continue;
        unknowns[count] = ring_generator(ring, element, NAN);
        sides[count] = is_empty[i] ? fraction_generator(ring, unknowns[count])
                       : !settles || plan->is_given[i]
                           ? fraction_sub(ring, state, fraction_of(ring, system->start[i]))
                           : fraction_of(ring, system->sides[i]);
        places[count++] = i;
    }
    if (d->r0->in_proportion)
        add_proportion_equations(d, system, places, count, sides, &equations);
    for (size_t k = 0; k < count; k++)
        PUSH(&ring->arena, equations, sides[k].above);
    solve_at_point(ring, equations, unknowns, count, solutions);
    for (size_t k = 0; k < count; k++) {
        d->is_solved[places[k]] = !has_state(ring, solutions[k]);
        d->state[places[k]] = d->is_solved[places[k]] ? solutions[k] : fraction_generator(ring, unknowns[k]);
    }
    for (size_t k = 0; k < count; k++)
        ring_substitute(ring, model_state_element(plan->model, places[k]), d->state[places[k]]);
}

void derivation_multiply_out(Derivation *d) {
    Ring *ring = d->ring;
    size_t n = d->n;
    Fraction *v = NEW_ARRAY(&ring->arena, Fraction, n * n);
    d->f_values = NEW_ARRAY(&ring->arena, Fraction, n * n);
    d->k = NEW_ARRAY(&ring->arena, Fraction, n * n);
    d->type = NEW_ARRAY(&ring->arena, size_t, n);
    d->all_solved = true;
    for (size_t i = 0; i < n * n; i++) {
        d->f_values[i] = d->r0->generation->is_absent[i % n] ? ring->zero : fraction_of(ring, d->f[i]);
        v[i] = fraction_of(ring, d->v[i]);
        d->all_solved &= !has_state(ring, d->f_values[i]) && !has_state(ring, v[i]);
        if (!fraction_is_zero(d->f_values[i]) && (!d->types || d->type[d->types - 1] != i / n))
            d->type[d->types++] = i / n;
    }
    d->v_values = arena_copy(&ring->arena, v, n * n, sizeof *v);
    d->v_inverse = matrix_inverse(ring, v, n);
    for (size_t i = 0; i < n * n; i++) {
        d->k[i] = ring->zero;
        for (size_t m = 0; m < n; m++)
            d->k[i] = fraction_add(
                ring, d->k[i], fraction_mul(ring, d->f_values[i / n * n + m], d->v_inverse[m * n + i % n]));
    }
}

bool derive_generation(R0 *r0, DerivationOptions options, Derivation *d) {
    const DiseaseFree *found = r0->disease_free;
    const Plan *plan = found->plan;
    *d = (Derivation){r0, .n = plan->infected_count};
    if (d->n > MOST_DERIVED_INFECTED || plan->size > MOST_DERIVED_STATES)
        return false;
    Changes all = model_changes(options.names), infections, transitions;
    if (changes_expanded_size(&all) > LARGEST_EXPANSION)
        return false;
    reading_split(&plan->reading, options.names, &infections, &transitions);
    d->f = linearise(d, &infections);
    d->v = linearise(d, &transitions);
    FreeSystem system = free_system(d, options.names, &all);
    system.is_opened = options.open_parameters;
    d->sides = system.sides;
    for (size_t i = 0; system.is_opened && i < plan->size; i++) {
        system.sides[i] = with_base_parameters(plan->model, system.sides[i]);
        system.start[i] = with_base_parameters(plan->model, system.start[i]);
        system.whole_sides[i] = with_base_parameters(plan->model, system.whole_sides[i]);
        system.initial[i] = with_base_parameters(plan->model, system.initial[i]);
    }

    Exprs everything = {0};
    for (size_t i = 0; i < d->n * d->n; i++)
        PUSH(plan->model->arena, everything, expr_add(plan->model->pool, d->f[i], d->v[i]));
    for (size_t i = 0; i < plan->size; i++)
        PUSH(plan->model->arena, everything,
             expr_add(plan->model->pool, expr_add(plan->model->pool, system.sides[i], system.start[i]),
                      model_state_element(plan->model, i)));
    for (size_t i = 0; found->laws.count && i < plan->size; i++)
        PUSH(plan->model->arena, everything,
             expr_add(plan->model->pool, system.whole_sides[i], system.initial[i]));
    d->ring = ring_new(plan->binder, (Values){found->time, found->state, r0->held.values}, everything.items,
                       everything.count);
    if (!options.keep_state)
        restore_formulas(d->ring, found, system.whole_sides, system.initial, system.start);
    d->state = NEW_ARRAY(&d->ring->arena, Fraction, plan->size);
    d->is_solved = NEW_ARRAY(&d->ring->arena, bool, plan->size);
    if (!options.keep_state && !found->depends_on_path)
        solve_state(d, &system);
    else
        find_empty(d, &system, NEW_ARRAY(&d->ring->arena, bool, plan->size));
    for (size_t i = 0; options.state_by_name && i < plan->size; i++)
        if (d->is_solved[i] && !fraction_is_zero(d->state[i])) {
            const Expr *element = model_state_element(plan->model, i);
            ring_substitute(d->ring, element,
                            fraction_generator(d->ring, ring_generator(d->ring, element, NAN)));
        }
    derivation_multiply_out(d);
    return !d->ring->exhausted;
}

Fraction characteristic_polynomial(const Derivation *d, const size_t *members, size_t count, Fraction x) {
    Fraction *block = NEW_ARRAY(&d->ring->arena, Fraction, count * count);
    for (size_t i = 0; i < count * count; i++)
        block[i] = d->k[members[i / count] * d->n + members[i % count]];
    return matrix_characteristic(d->ring, block, count, x);
}
