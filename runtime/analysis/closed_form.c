/* From the exact next-generation matrix to a formula for its spectral radius, and the check of that formula.
 */
#include "runtime/analysis/closed_form.h"

#include "compiler/algebra/abbreviate.h"
#include "compiler/algebra/solve.h"
#include "compiler/expr/print.h"
#include "compiler/expr/terms.h"
#include "runtime/analysis/indicators.h"
#include "runtime/linear/eigen.h"

#include <string.h>

enum { LONGEST_FORMULA = 3000, LONGEST_POLYNOMIAL = 300, LARGEST_SHOWN = 12 };

typedef struct Block {
    const Derivation *d;
    size_t count, *members;
} Block;

static Fraction entry(const Block *block, size_t i, size_t j) {
    return block->d->k[block->members[i] * block->d->n + block->members[j]];
}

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
            routes[count++] = fraction_mul(ring, entry(block, i, j), entry(block, j, i));
    }
    return by_routes(ring, total, routes, count);
}

static const Expr *diagonal_entry(const Block *block, size_t i) {
    const Expr *staged = by_stages(block->d, block->members[i]);
    return staged ? staged : as_cycles(&(Block){block->d, 1, block->members + i}, entry(block, i, i), 1);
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
    if (block->count > 2 || fraction_is_zero(entry(block, 0, 0)) || fraction_is_zero(entry(block, 1, 1))) {
        const Expr *trace = as_cycles(block, sum, step);
        return larger_root(ring, trace, trace, product);
    }
    const Expr *a = diagonal_entry(block, 0), *b = diagonal_entry(block, 1);
    return larger_root(ring, expr_add(ring->pool, a, b), expr_sub(ring->pool, a, b),
                       fraction_mul(ring, entry(block, 0, 1), entry(block, 1, 0)));
}

static long common_divisor(long a, long b) {
    return b ? common_divisor(b, a % b) : a;
}

static double numeric_root(const Block *block) {
    Ring *ring = block->d->ring;
    double *matrix = NEW_ARRAY(&ring->arena, double, block->count * block->count);
    for (size_t i = 0; i < block->count * block->count; i++)
        matrix[i] = fmax(0, fraction_value(ring, entry(block, i / block->count, i % block->count)));
    return perron_root(block->count, matrix);
}

/* The factor of the characteristic polynomial that has the block's root is solved if, in x or in a power of
 * x, it is linear or quadratic. Otherwise it is left in `form`. */
static const Expr *block_root(const Block *block, ClosedForm *form) {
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

static size_t split_blocks(const Derivation *d, Block **blocks) {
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

/* Competing strains stay a maximum. */
static void find_radius(const Derivation *d, ClosedForm *form) {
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

static double value_of(const R0 *r0, const Expr *e) {
    const Plan *plan = r0->disease_free->plan;
    return expr_evaluate(plan->model->pool, bind_names(plan->binder, e),
                         &(Values){r0->disease_free->time, r0->disease_free->state, r0->held.values});
}

static bool is_near(double a, double b, double scale) {
    return fabs(a - b) <= 1e-7 * fmax(fabs(b), scale);
}

static bool matches(R0 *r0, const void *context) {
    const ClosedForm *form = context;
    const DiseaseFree *found = r0->disease_free;
    bool ok = !form->r0 || is_near(value_of(r0, form->r0), r0->value, 0);
    for (size_t i = 0; i < found->plan->size; i++)
        ok &=
            !form->state[i] || is_near(value_of(r0, form->state[i]), found->state[i],
                                       1e-6 * found->populations.items[found->population_of[i]].start_total);
    if (form->polynomial) {
        const Expr *below = expr_constant(found->plan->model->pool, r0->value * (1 - 1e-7)),
                   *above = expr_constant(found->plan->model->pool, r0->value * (1 + 1e-7));
        Pool *pool = found->plan->model->pool;
        ok &= value_of(r0, expr_replace(pool, form->polynomial, form->variable, below)) *
                  value_of(r0, expr_replace(pool, form->polynomial, form->variable, above)) <
              0;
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

static const Expr **readable_matrix(const Derivation *d, const Expr **entries, const Fraction *values) {
    const Expr **matrix = NEW_ARRAY(d->ring->pool->arena, const Expr *, d->n * d->n);
    for (size_t i = 0; i < d->n * d->n; i++)
        matrix[i] = fraction_expr(d->ring, values ? values[i] : fraction_of(d->ring, entries[i]));
    return d->ring->exhausted ? NULL : matrix;
}

static void add_working(const Derivation *d, ClosedForm *form) {
    const Plan *plan = d->r0->disease_free->plan;
    Ring *ring = d->ring;
    form->k = readable_matrix(d, NULL, d->k);
    for (size_t i = 0; i < plan->size; i++)
        if (d->is_solved[i] && !fraction_is_zero(d->state[i]) && expr_written_size(form->state[i], 2) > 1) {
            const Expr *element = model_state_element(plan->model, i);
            ring_substitute(ring, element, fraction_generator(ring, ring_generator(ring, element, NAN)));
        }
    form->f = readable_matrix(d, d->f, NULL);
    form->v = readable_matrix(d, d->v, NULL);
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

typedef struct Findings {
    bool all_solved;
    bool names_hide_rank; /* several types infect one another through names that have formulas of their own */
} Findings;

static bool has_named_formula(const Derivation *d) {
    EACH (generator, d->ring->generators)
        for (size_t i = 0; generator->expr->kind == EXPR_ELEMENT && i < d->n * d->n; i++)
            if (symbol_of(generator->expr) && symbol_of(generator->expr)->kind == SYMBOL_LET &&
                generator->expr->count &&
                poly_degree(d->ring, d->k[i].above, (int)(generator - d->ring->generators.items)) > 0)
                return true;
    return false;
}

static ClosedForm attempt(R0 *r0, DerivationOptions options, bool with_working, Findings *findings) {
    const Plan *plan = r0->disease_free->plan;
    ClosedForm form = {.variable = polynomial_variable(plan->model),
                       .state = NEW_ARRAY(plan->model->arena, const Expr *, plan->size)};
    Derivation d;
    if (derive_generation(r0, options, &d)) {
        for (size_t i = 0; i < plan->size; i++)
            form.state[i] = d.is_solved[i] ? fraction_expr(d.ring, d.state[i]) : NULL;
        find_radius(&d, &form);
        findings->names_hide_rank = d.types > 1 && has_named_formula(&d);
    } else {
        form.status = FORMULA_TOO_LARGE;
    }
    if (form.status <= FORMULA_NO_ROOT && !passes_checks(r0, matches, &form))
        form.status = FORMULA_UNCHECKED;
    if (form.status > FORMULA_NO_ROOT)
        form = (ClosedForm){.status = form.status};
    else if (with_working && d.n <= LARGEST_SHOWN)
        add_working(&d, &form);
    findings->all_solved = d.all_solved;
    if (d.ring)
        ring_free(d.ring);
    return form;
}

static bool is_shorter(const ClosedForm *a, const ClosedForm *b) {
    return a->r0 && (!b->r0 || abbreviated_size(a->r0) < abbreviated_size(b->r0));
}

/* The modeller's names are kept if the state can be solved with them. Writing them out may reveal more, as
 * that proportionate mixing has rank one, and failing that the state's names stay in the formula. */
ClosedForm closed_form_r0(R0 *r0, bool with_working) {
    Model *model = r0->disease_free->plan->model;
    Binder *names = binder_new(model, BIND_STATEFUL);
    Findings first = {0}, second = {0};
    ClosedForm form = attempt(r0, (DerivationOptions){.names = names}, with_working, &first);
    bool unsolved = form.status == FORMULA_UNCHECKED || (form.status == FORMULA_FOUND && !first.all_solved);
    if (unsolved || (first.names_hide_rank && form.status <= FORMULA_NO_ROOT)) {
        DerivationOptions options = {.names = model->expander};
        ClosedForm opened = attempt(r0, options, with_working, &second);
        options.open_parameters = unsolved && opened.status == FORMULA_FOUND && !second.all_solved;
        if (options.open_parameters)
            opened = attempt(r0, options, with_working, &second);
        if (opened.status == FORMULA_FOUND && second.all_solved && (unsolved || is_shorter(&opened, &form)))
            form = opened;
    }
    return form.status <= FORMULA_NO_ROOT
               ? form
               : attempt(r0, (DerivationOptions){names, .keep_state = true}, with_working, &first);
}

typedef struct Threshold {
    const Expr *parameter, *formula;
} Threshold;

static bool reaches_one(R0 *r0, const void *context) {
    const Threshold *threshold = context;
    Selection parameter = {.symbol = symbol_of(threshold->parameter),
                           .position = expr_place(threshold->parameter)};
    parameter_move(r0, parameter, value_of(r0, threshold->formula));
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
