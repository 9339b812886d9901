/* The search for a formula for R0, among the ways of deriving one, and its check against the number. */
#include "runtime/analysis/closed_form.h"

#include "compiler/algebra/abbreviate.h"
#include "compiler/algebra/solve.h"
#include "compiler/expr/print.h"
#include "compiler/model/valueless.h"
#include "runtime/analysis/indicators.h"
#include "runtime/analysis/radius.h"
#include "runtime/analysis/regime.h"

#include <string.h>

double formula_value(const R0 *r0, const Expr *e) {
    const Plan *plan = r0->disease_free->plan;
    return expr_evaluate(plan->model->pool, bind_names(plan->binder, e),
                         &(Values){r0->disease_free->time, r0->disease_free->state, r0->held.values});
}

static const double TOLERANCE = 1e-7;

static bool is_within(double tolerance, double a, double b, double scale) {
    return fabs(a - b) <= tolerance * fmax(fabs(b), scale);
}

static bool is_near(double a, double b, double scale) {
    return is_within(TOLERANCE, a, b, scale);
}

static bool state_matches(const R0 *r0, const Expr *const *state, double tolerance) {
    const DiseaseFree *found = r0->disease_free;
    bool ok = true;
    for (size_t i = 0; i < found->plan->size; i++)
        ok &= !state[i] || is_within(tolerance, formula_value(r0, state[i]), found->state[i],
                                     1e-6 * found->populations.items[found->population_of[i]].start_total);
    return ok;
}

bool closed_form_matches(const R0 *r0, const ClosedForm *form, double tolerance) {
    const DiseaseFree *found = r0->disease_free;
    bool ok = (!form->r0 || is_within(tolerance, formula_value(r0, form->r0), r0->value, 0)) &&
              state_matches(r0, form->state, tolerance);
    if (form->polynomial) {
        const Expr *below = expr_constant(found->plan->model->pool, r0->value * (1 - 1e-7)),
                   *above = expr_constant(found->plan->model->pool, r0->value * (1 + 1e-7));
        Pool *pool = found->plan->model->pool;
        ok &= formula_value(r0, expr_replace(pool, form->polynomial, form->variable, below)) *
                  formula_value(r0, expr_replace(pool, form->polynomial, form->variable, above)) <
              0;
    }
    return ok;
}

static bool matches(R0 *r0, const void *form) {
    return closed_form_matches(r0, form, TOLERANCE);
}

/* Rounding may leave a trace in an entry that is exactly 0, so each is judged beside the largest. */
static bool matrix_matches(const R0 *r0, const Expr *const *formulas, const double *values) {
    size_t n = r0->generation->n;
    double largest = 0;
    bool ok = true;
    for (size_t i = 0; formulas && i < n * n; i++)
        largest = fmax(largest, fabs(values[i]));
    for (size_t i = 0; formulas && i < n * n; i++)
        ok &= is_near(formula_value(r0, formulas[i]), values[i], 1e-7 * largest);
    return ok;
}

static bool paper_matches(R0 *r0, const void *context) {
    const Paper *paper = context;
    const Generation *numbers = r0->generation;
    bool ok = (!paper->r0 || is_near(formula_value(r0, paper->r0), r0->value, 0)) &&
              (!paper->by_routes || is_near(formula_value(r0, paper->by_routes), r0->value, 0)) &&
              state_matches(r0, paper->state, TOLERANCE) && matrix_matches(r0, paper->f, numbers->f_matrix) &&
              matrix_matches(r0, paper->v, numbers->v_matrix) &&
              matrix_matches(r0, paper->k, numbers->k_matrix);
    EACH (part, paper->parts) {
        const size_t *about = part->about.items;
        if (part->kind == PART_PASSAGE)
            ok &= is_near(formula_value(r0, part->name), numbers->k_matrix[about[0] * numbers->n + about[1]],
                          0);
        if (part->kind == PART_EXIT)
            ok &= is_near(formula_value(r0, part->name), numbers->v_matrix[about[0] * (numbers->n + 1)], 0);
    }
    return ok;
}

typedef bool (*Check)(R0 *r0, const void *context);

/* A point at which the model itself is refused, as when births no longer match deaths, is no evidence either
 * way. Nor is one at which a rate that was 0 wipes out a population whose own rates are tiny. */
static bool holds_nearby(const R0 *r0, R0 *other, double size, Check check, const void *context) {
    for (int zeros = 1; zeros >= 0; zeros--) {
        memcpy(other->held.values, r0->held.values,
               r0->disease_free->plan->binder->held_size * sizeof(double));
        binder_perturb(r0->disease_free->plan->binder, other->held.values, size, zeros);
        if (r0_compute(other, r0->disease_free->time) && (!zeros || r0_extinct(r0) || !r0_extinct(other)))
            return check(other, context);
    }
    return true;
}

/* A large perturbation may cross into another regime, such as a vector's extinction; a small one then
 * decides. */
static bool passes_checks(const R0 *r0, Check check, const void *context) {
    Arena scratch = {0};
    Diagnostics ignored = {0};
    R0 *other = r0_new(&scratch, r0->disease_free->plan, r0->options, &ignored);
    bool ok = holds_nearby(r0, other, 0, check, context) && (holds_nearby(r0, other, 0.05, check, context) ||
                                                             holds_nearby(r0, other, 1e-3, check, context));
    diag_free(&ignored);
    arena_free(&scratch);
    return ok;
}

static const Expr *polynomial_variable(const Model *model) {
    const char *name = "lambda";
    for (size_t i = 0; i < model->symbols.count; i++)
        if (text_equal(model->symbols.items[i]->array.name, name)) {
            name = arena_printf(model->arena, "%s_R", name);
            i = SIZE_MAX;
        }
    return expr_element_at(model->pool, pool_array(model->pool, name, ROLE_WORK, NULL, 0), 0);
}

typedef struct Attempt {
    ClosedForm form;
    Derivation derivation;
    Binder *names;
    bool names_hide_rank; /* several types infect one another through names that have formulas of their own */
} Attempt;

static bool has_named_formula(const Derivation *d) {
    EACH (generator, d->ring->generators)
        for (size_t i = 0; generator->expr->kind == EXPR_ELEMENT && i < d->n * d->n; i++)
            if (symbol_of(generator->expr) && symbol_of(generator->expr)->kind == SYMBOL_LET &&
                generator->expr->count &&
                poly_degree(d->ring, d->k[i].above, (int)(generator - d->ring->generators.items)) > 0)
                return true;
    return false;
}

static Attempt attempt(R0 *r0, DerivationOptions options) {
    const Plan *plan = r0->disease_free->plan;
    Attempt made = {.form = {.variable = polynomial_variable(plan->model),
                             .state = NEW_ARRAY(plan->model->arena, const Expr *, plan->size)},
                    .names = options.names};
    ClosedForm *form = &made.form;
    Derivation *d = &made.derivation;
    if (derive_generation(r0, options, d)) {
        for (size_t i = 0; i < plan->size; i++)
            form->state[i] = d->is_solved[i] ? fraction_expr(d->ring, d->state[i]) : NULL;
        find_radius(d, form);
        const Expr *whole = options.state_by_name && form->r0
                                ? paper_whole(plan->model, &(Paper){.state = form->state}, form->r0)
                                : NULL;
        form->r0 = whole ? whole : form->r0;
        made.names_hide_rank = d->types > 1 && has_named_formula(d);
    } else {
        form->status = FORMULA_TOO_LARGE;
    }
    if (form->status <= FORMULA_NO_ROOT && !passes_checks(r0, matches, form))
        form->status = FORMULA_UNCHECKED;
    if (form->status > FORMULA_NO_ROOT)
        *form = (ClosedForm){.status = form->status};
    return made;
}

static void attempt_free(const Attempt *made) {
    if (made->derivation.ring)
        ring_free(made->derivation.ring);
}

static void replace(Attempt *kept, Attempt better) {
    attempt_free(kept);
    *kept = better;
}

static bool is_shorter(const ClosedForm *a, const ClosedForm *b) {
    return a->r0 && (!b->r0 || abbreviated_size(a->r0) < abbreviated_size(b->r0));
}

static bool has_sum_in_state(const Derivation *d) {
    for (size_t i = 0; d->ring && i < d->r0->disease_free->plan->size; i++)
        if (d->is_solved[i] && d->state[i].above->length > 1)
            return true;
    return false;
}

/* The modeller's names are kept if the state can be solved with them. Writing them out may reveal more, as
 * that proportionate mixing has rank one, and failing that the state's names stay in the formula. */
static Attempt best_attempt(R0 *r0) {
    Model *model = r0->disease_free->plan->model;
    Binder *names = binder_new(model, BIND_STATEFUL);
    Attempt best = attempt(r0, (DerivationOptions){.names = names});
    bool unsolved = best.form.status == FORMULA_UNCHECKED ||
                    (best.form.status == FORMULA_FOUND && !best.derivation.all_solved);
    if (unsolved || (best.names_hide_rank && best.form.status <= FORMULA_NO_ROOT)) {
        Attempt opened = attempt(r0, (DerivationOptions){.names = model->expander});
        if (unsolved && opened.form.status == FORMULA_FOUND && !opened.derivation.all_solved)
            replace(&opened, attempt(r0, (DerivationOptions){model->expander, .open_parameters = true}));
        if (opened.form.status == FORMULA_FOUND && opened.derivation.all_solved &&
            (unsolved || is_shorter(&opened.form, &best.form)))
            replace(&best, opened);
        else
            attempt_free(&opened);
    }
    if (best.form.status == FORMULA_TOO_LARGE && has_sum_in_state(&best.derivation))
        replace(&best, attempt(r0, (DerivationOptions){names, .state_by_name = true}));
    if (best.form.status > FORMULA_NO_ROOT)
        replace(&best, attempt(r0, (DerivationOptions){names, .keep_state = true}));
    return best;
}

/* What fails its check is left out: first the working, and then the names. */
static Paper checked_paper(R0 *r0, Attempt *made, bool with_working) {
    Paper paper = paper_write(&made->derivation, &made->form, made->names, with_working);
    if (passes_checks(r0, paper_matches, &paper))
        return paper;
    paper.f = paper.v = paper.k = NULL;
    return with_working && passes_checks(r0, paper_matches, &paper) ? paper : paper_plain(r0, &made->form);
}

ClosedForm closed_form_r0(R0 *r0, bool with_working) {
    /* Each check of a formula settles again. */
    enum { MOST_STEPS = 200000 };
    if (r0->disease_free->steps > MOST_STEPS)
        return (ClosedForm){.status = FORMULA_TOO_LARGE};
    Attempt best = best_attempt(r0);
    if (best.form.r0 && dynamics_lack_values(r0->disease_free->plan->model))
        best.form.signed_parts = signed_parts(&best.derivation, &best.form);
    if (best.form.status <= FORMULA_NO_ROOT)
        best.form.paper = checked_paper(r0, &best, with_working);
    attempt_free(&best);
    return best.form;
}

typedef struct Threshold {
    const Expr *parameter, *formula;
} Threshold;

static bool reaches_one(R0 *r0, const void *context) {
    const Threshold *threshold = context;
    Selection parameter = {.symbol = symbol_of(threshold->parameter),
                           .position = expr_place(threshold->parameter)};
    parameter_move(r0, parameter, formula_value(r0, threshold->formula));
    return r0_compute(r0, r0->disease_free->time) && is_near(r0->value, 1, 1);
}

const Expr *closed_form_threshold(R0 *r0, const Expr *parameter) {
    Binder *names = binder_new(r0->disease_free->plan->model, BIND_STATEFUL);
    names->revealed = symbol_of(parameter);
    Threshold threshold = {parameter, NULL};
    Derivation d;
    if (derive_generation(r0, (DerivationOptions){.names = names}, &d) && d.all_solved) {
        int generator = ring_generator(d.ring, parameter, NAN);
        Poly factor = vanishing_factor(
            d.ring, characteristic_polynomial(&d, d.type, d.types, d.ring->one).above, &generator, 1);
        if (factor && poly_degree(d.ring, factor, generator) <= 2)
            threshold.formula = fraction_expr(d.ring, solve_for(d.ring, factor, generator));
    }
    /* It is no solution if the parameter is still there, inside a call. */
    Pool *pool = names->model->pool;
    bool found = threshold.formula && !d.ring->exhausted &&
                 expr_replace(pool, threshold.formula, parameter, pool->zero) == threshold.formula;
    if (d.ring)
        ring_free(d.ring);
    return found && passes_checks(r0, reaches_one, &threshold) ? threshold.formula : NULL;
}
