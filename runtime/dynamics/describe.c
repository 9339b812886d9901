/* Formulas for equilibria, and the conditions for their stability. A formula is kept only if it is still an
 * equilibrium once the parameters are perturbed, and conditions only if they agree with the eigenvalues. */
#include "compiler/algebra/solve.h"
#include "compiler/expr/derive.h"
#include "compiler/expr/print.h"
#include "runtime/dynamics/roots.h"

#include <stdlib.h>
#include <string.h>

enum { LONGEST_FORMULA = 600, LARGEST_DESCRIBED = 24, LARGEST_WITH_CONDITIONS = 8, MOST_DESCRIBED = 12 };

typedef struct Description {
    Field *field;
    const Expr **sides; /* with the modeller's names; then the totals' equations; then the states */
    size_t count;
    const Expr **weights; /* a row for each of the field's totals; null if they hold only at these values */
    Ring *ring;
} Description;

static void write_system(Description *d, Binder *names) {
    const Field *field = d->field;
    Model *model = field->model;
    size_t n = field->n;
    d->count = 2 * n + field->law_count;
    d->sides = NEW_ARRAY(model->arena, const Expr *, d->count);
    memcpy(d->sides, field_sides(names), n * sizeof(const Expr *));
    for (size_t i = 0; i < n; i++)
        d->sides[n + field->law_count + i] = model_state_element(model, i);
    d->weights = field_general_weights(field, d->sides);
    bool is_hidden = !d->weights;
    if (is_hidden) {
        /* A name may hide that shares add up to 1, or that births balance deaths. */
        const Expr **opened = field_sides(model->expander);
        for (size_t i = 0; i < n; i++)
            opened[i] = with_base_parameters(model, opened[i]);
        d->weights = field_general_weights(field, opened);
        if (d->weights)
            memcpy(d->sides, opened, n * sizeof(const Expr *));
    }
    for (size_t k = 0; k < field->law_count; k++) {
        const Expr *total = d->weights ? total_with_weights(model, d->weights + k * n) : field_law(field, k);
        d->sides[n + k] = expr_sub(model->pool, total, expr_unroll(model->pool, bind_at_start(names, total)));
        if (is_hidden && d->weights)
            d->sides[n + k] = with_base_parameters(model, d->sides[n + k]);
    }
}

/* The totals' weights move with the parameters. */
static double *nudged_laws(const Description *d) {
    const Field *field = d->field;
    size_t count = field->law_count * field->n;
    double *laws = arena_copy(&d->ring->arena, field->laws, count, sizeof *laws);
    for (size_t i = 0; d->weights && i < count; i++)
        laws[i] = expr_evaluate(field->model->pool, bind_names(field->binder, d->weights[i]),
                                &(Values){field->time, field->initial, field->held.values});
    return laws;
}

static bool holds_when_nudged(const Description *d, const Equilibrium *equilibrium, const Expr **formula,
                              double size) {
    Field *field = d->field;
    double *laws = field->laws;
    size_t held = field->binder->held_size;
    double state[LIMIT_FIELD_STATES], *before = memory_zeroed(held, sizeof(double));
    const double *point = equilibrium->family ? equilibrium->sample : equilibrium->state;
    memcpy(before, field->held.values, held * sizeof(double));
    binder_perturb(field->binder, field->held.values, size, size > 0);
    field_refresh(field);
    field->laws = nudged_laws(d);
    for (size_t i = 0; i < field->n; i++)
        state[i] = formula[i] ? expr_evaluate(field->model->pool, bind_names(field->binder, formula[i]),
                                              &(Values){field->time, point, field->held.values})
                              : 0;
    /* Near a threshold a formula's value has few good digits, which are enough to tell its branch. */
    bool ok = size > 0 ? is_root(field, state) : same_state(field->n, state, point, 1e-3);
    field->laws = laws;
    memcpy(field->held.values, before, held * sizeof(double));
    field_refresh(field);
    free(before);
    return ok;
}

/* Where a total holds only at these values, its weights may be false at any others. */
static bool has_incidental_weights(const Description *d) {
    const Field *field = d->field;
    for (size_t i = 0; !d->weights && i < field->law_count * field->n; i++)
        if (field->laws[i] != 0 && fabs(field->laws[i]) != 1)
            return true;
    return false;
}

static const Expr **find_formula(Description *d, const Equilibrium *equilibrium) {
    Field *field = d->field;
    Ring *ring = d->ring;
    int unknowns[LIMIT_FIELD_STATES];
    size_t places[LIMIT_FIELD_STATES], count = 0;
    const double *point = ring->point.state;
    const Expr **formula = NEW_ARRAY(field->model->arena, const Expr *, field->n);
    size_t usable = has_incidental_weights(d) ? field->n : field->n + field->law_count;
    /* The empty are put in first, which also settles any call that has them in it. */
    for (size_t i = 0; i < field->n; i++) {
        const Expr *element = model_state_element(field->model, i);
        formula[i] = field->is_counter[i] ? NULL : point[i] == 0 ? ring->pool->zero : element;
        if (point[i] == 0) {
            ring_substitute(ring, element, ring->zero);
        } else if (!equilibrium->family || !equilibrium->is_free[i]) {
            places[count] = i;
            unknowns[count++] = ring_generator(ring, element, NAN);
        }
    }
    Polys equations = {0};
    for (size_t i = 0; i < usable; i++)
        if (i >= field->n || !field->is_counter[i])
            PUSH(&ring->arena, equations, fraction_of(ring, d->sides[i]).above);
    Fraction *solutions = NEW_ARRAY(&ring->arena, Fraction, count);
    if (!solve_at_point(ring, equations, unknowns, count, solutions))
        return NULL;
    for (size_t k = 0; k < count; k++) {
        formula[places[k]] = fraction_expr(ring, solutions[k]);
        if (ring->exhausted || expr_written_size(formula[places[k]], LONGEST_FORMULA) >= LONGEST_FORMULA)
            return NULL;
    }
    if (!holds_when_nudged(d, equilibrium, formula, 0) || !holds_when_nudged(d, equilibrium, formula, 1e-3))
        return NULL;
    for (size_t k = 0; k < count; k++)
        ring_substitute(ring, model_state_element(field->model, places[k]), solutions[k]);
    return formula;
}

#define PLUS(x, y) fraction_add(ring, x, y)
#define MINUS(x, y) fraction_sub(ring, x, y)
#define TIMES(x, y) fraction_mul(ring, x, y)

/* For x^degree + a[degree - 1] x^(degree - 1) + ... + a[0]. Each writes what must be positive and returns how
 * many. */
static size_t routh_hurwitz(Ring *ring, const Fraction *a, long degree, Fraction *out) {
    size_t count = 0;
    if (degree > 1)
        out[count++] = a[degree - 1];
    out[count++] = a[0];
    if (degree == 3)
        out[count++] = MINUS(TIMES(a[2], a[1]), a[0]);
    if (degree == 4) {
        out[count++] = a[1];
        out[count++] = MINUS(TIMES(a[1], MINUS(TIMES(a[3], a[2]), a[1])), TIMES(TIMES(a[3], a[3]), a[0]));
    }
    return count;
}

static size_t jury(Ring *ring, const Fraction *a, long degree, Fraction *out) {
    out[0] = out[1] = ring->one;
    for (long k = 0; k < degree; k++) {
        out[0] = PLUS(out[0], a[k]);
        out[1] = (degree - k) % 2 ? MINUS(out[1], a[k]) : PLUS(out[1], a[k]);
    }
    if (degree == 2)
        out[2] = MINUS(ring->one, a[0]);
    if (degree == 3) {
        Fraction margin = MINUS(ring->one, TIMES(a[0], a[0])), cross = MINUS(a[1], TIMES(a[0], a[2]));
        out[2] = MINUS(margin, cross);
        out[3] = PLUS(margin, cross);
    }
    return (size_t)degree + 1;
}

static Poly characteristic(Description *d, int x) {
    const Field *field = d->field;
    Ring *ring = d->ring;
    size_t m = field->dimension;
    Fraction *matrix = NEW_ARRAY(&ring->arena, Fraction, m * m);
    for (size_t i = 0; i < m * m; i++) {
        const Expr *side = d->sides[field->coordinates[i / m]];
        size_t column = field->coordinates[i % m];
        const Expr *entry = expr_partial(ring->pool, side, model_state_element(field->model, column));
        for (size_t k = 0; k < field->law_count; k++)
            entry =
                expr_sub(ring->pool, entry,
                         expr_mul(ring->pool,
                                  d->weights ? d->weights[k * field->n + column]
                                             : expr_constant(ring->pool, field->laws[k * field->n + column]),
                                  expr_partial(ring->pool, side,
                                               model_state_element(field->model, field->pivots[k]))));
        matrix[i] = PLUS(fraction_of(ring, entry),
                         field->model->discrete && i % (m + 1) == 0 ? ring->one : ring->zero);
    }
    return matrix_characteristic(ring, matrix, m, fraction_generator(ring, x)).above;
}

/* The characteristic polynomial is factored first, so a large system may still have short conditions. */
static void find_conditions(Description *d, Equilibrium *equilibrium) {
    Ring *ring = d->ring;
    const Model *model = d->field->model;
    int x = ring_generator(
        ring, expr_element_at(ring->pool, pool_array(ring->pool, "x", ROLE_WORK, NULL, 0), 0), 1);
    Factorisation found = poly_factor(ring, characteristic(d, x));
    bool complete = true, all_hold = true;
    EACH (factor, found.factors) {
        long degree = poly_degree(ring, factor->base, x);
        Fraction a[4], tests[5];
        complete &= degree <= (model->discrete ? 3 : 4);
        for (long k = 0; complete && k < degree; k++)
            a[k] = fraction_make(ring, poly_coefficient(ring, factor->base, x, k),
                                 poly_coefficient(ring, factor->base, x, degree));
        for (size_t k = 0, count = complete && degree
                                       ? (model->discrete ? jury : routh_hurwitz)(ring, a, degree, tests)
                                       : 0;
             k < count && complete; k++) {
            Condition condition = {fraction_expr(ring, tests[k]), fraction_value(ring, tests[k])};
            bool repeated = condition.expression->kind == EXPR_CONSTANT && condition.value > 0;
            EACH (other, equilibrium->conditions)
                repeated |= other->expression == condition.expression;
            if (!repeated)
                PUSH(model->arena, equilibrium->conditions, condition);
            complete &= isfinite(condition.value) &&
                        expr_written_size(condition.expression, LONGEST_FORMULA) < LONGEST_FORMULA;
            all_hold &= condition.value > 0;
        }
    }
    Verdict verdict = equilibrium->stability.verdict;
    if (!complete || ring->exhausted ||
        (verdict != VERDICT_UNDECIDED && all_hold != (verdict == VERDICT_STABLE)))
        equilibrium->conditions.count = 0;
}

static void open_ring(Description *d, const double *point) {
    if (d->ring)
        ring_free(d->ring);
    d->ring = ring_new(d->field->binder, (Values){d->field->time, point, d->field->held.values}, d->sides,
                       d->count);
    /* A model may have a dozen equilibria, and none should hold up the answer. */
    ring_spend(d->ring, 0.9 * RING_BUDGET);
}

void equilibria_describe(Field *field, Equilibria *equilibria) {
    if (field->n > LARGEST_DESCRIBED || equilibria->list.count > MOST_DESCRIBED)
        return;
    Description d = {.field = field};
    write_system(&d, binder_new(field->model, BIND_STATEFUL));
    equilibria->totals_are_incidental = !d.weights;
    EACH (equilibrium, equilibria->list) {
        if (equilibrium->family && !equilibrium->sample)
            continue;
        open_ring(&d, equilibrium->family ? equilibrium->sample : equilibrium->state);
        equilibrium->formula = find_formula(&d, equilibrium);
        if (equilibrium->family || !equilibrium->stability.count || has_incidental_weights(&d) ||
            field->dimension > LARGEST_WITH_CONDITIONS)
            continue;
        if (equilibrium->formula)
            find_conditions(&d, equilibrium);
        /* Failing that, the conditions may be short enough in terms of the state's own names. */
        if (!equilibrium->conditions.count && field->dimension <= 3) {
            open_ring(&d, equilibrium->state);
            find_conditions(&d, equilibrium);
        }
    }
    if (d.ring)
        ring_free(d.ring);
}
