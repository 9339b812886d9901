/* The quasi-steady state. The fast system is first followed to rest in numbers, with the slow compartments
 * frozen; exact elimination then finds the formulas of the root that it came to. */
#include "compiler/algebra/solve.h"
#include "compiler/expr/print.h"
#include "runtime/linear/dense.h"
#include "runtime/linear/eigen.h"
#include "runtime/scales/reduce.h"

/* The fast rows and columns of the Jacobian, and the fast slopes. */
typedef struct Local {
    double slope[LIMIT_FAST_STATES], matrix[LIMIT_FAST_STATES * LIMIT_FAST_STATES];
    double size[LIMIT_FAST_STATES]; /* of the terms in each slope */
    double norm; /* the fastest rate, measured so that the compartments' units play no part */
} Local;

static bool linearise(FastSystem *fast, const double *state, Local *local) {
    size_t n = fast->field->n, m = fast->places.count;
    double slope[LIMIT_FIELD_STATES], jacobian[LIMIT_FIELD_STATES * LIMIT_FIELD_STATES];
    /* The slow rows may fail to be finite, and do not matter. */
    field_evaluate(fast->field, state, slope);
    field_jacobian(fast->field, state, jacobian);
    *local = (Local){0};
    bool finite = true;
    for (size_t i = 0; i < m; i++) {
        const double *row = jacobian + fast->places.items[i] * n;
        finite &= isfinite(local->slope[i] = slope[fast->places.items[i]]) != 0;
        for (size_t j = 0; j < n; j++)
            local->size[i] += isfinite(row[j]) ? fabs(row[j] * state[j]) : 0;
        for (size_t j = 0; j < m; j++)
            finite &= isfinite(local->matrix[i * m + j] = row[fast->places.items[j]]) != 0;
    }
    for (size_t i = 0; i < m * m; i++)
        local->norm = fmax(local->norm, sqrt(fabs(local->matrix[i] * local->matrix[i % m * m + i / m])));
    return finite;
}

static bool is_at_rest(const Local *local, size_t m, double tolerance) {
    bool rests = true;
    for (size_t i = 0; i < m; i++)
        rests &= fabs(local->slope[i]) <= tolerance * local->size[i];
    return rests;
}

bool fast_is_at_rest(FastSystem *fast, const double *state) {
    Local local;
    return linearise(fast, state, &local) && is_at_rest(&local, fast->places.count, 1e-6);
}

static double decay(const FastSystem *fast, const Local *local) {
    size_t m = fast->places.count;
    double values[2 * LIMIT_FAST_STATES], slowest = INFINITY;
    if (!eigenvalues(m, local->matrix, values))
        return NAN;
    /* Each conserved total has an eigenvalue of 0, which is no disturbance. */
    for (size_t k = 0; k < fast->law_count; k++) {
        size_t least = 0;
        for (size_t i = 0; i < m; i++)
            if (hypot(values[2 * i], values[2 * i + 1]) < hypot(values[2 * least], values[2 * least + 1]))
                least = i;
        values[2 * least] = -INFINITY;
    }
    for (size_t i = 0; i < m; i++)
        slowest = fmin(slowest, -values[2 * i]);
    return fabs(slowest) <= 1e-12 * local->norm ? 0 : slowest;
}

double fast_decay(FastSystem *fast, const double *state) {
    Local local;
    return linearise(fast, state, &local) ? decay(fast, &local) : NAN;
}

/* A linearly implicit Euler step, which keeps the conserved totals and becomes Newton's as it grows. */
static bool take_step(const FastSystem *fast, Local local, double step, bool stay_positive, double *state) {
    size_t m = fast->places.count;
    for (size_t i = 0; i < m * m; i++)
        local.matrix[i] = (i % (m + 1) == 0 ? 1 / step : 0) - local.matrix[i];
    if (!dense_solve(m, local.matrix, local.slope))
        return false;
    for (size_t i = 0; i < m; i++) {
        double now = state[fast->places.items[i]], next = now + local.slope[i];
        if (!isfinite(next) || (stay_positive && now > 0 && next < -1e-9 * now))
            return false;
    }
    for (size_t i = 0; i < m; i++) {
        double *value = &state[fast->places.items[i]];
        *value = fabs(*value + local.slope[i]) < 1e-60 ? 0 : *value + local.slope[i];
    }
    return true;
}

/* With `follow`, steps are short while a disturbance grows, so that an unstable state is left and not jumped
 * to. */
static bool settle(FastSystem *fast, bool follow, double *state) {
    enum { MOST_STEPS = 600 };
    double reach = follow ? 0.1 : 1e3;
    Local local;
    for (int k = 0; k < MOST_STEPS && linearise(fast, state, &local); k++) {
        if (is_at_rest(&local, fast->places.count, 1e-13))
            return true;
        double unit = local.norm > 0 ? 1 / local.norm : 1, growth = follow ? -decay(fast, &local) : 0;
        reach = fmin(reach, growth > 0 ? 0.4 / (growth * unit) : 1e9);
        reach *= take_step(fast, local, reach * unit, follow, state) ? 1.5 : 0.25;
    }
    return false;
}

/* Empty compartments get a trace, since at 0 several roots meet. */
static bool find_point(FastSystem *fast) {
    const Field *field = fast->field;
    double least = INFINITY;
    for (size_t i = 0; i < field->n; i++)
        least = field->initial[i] > 0 ? fmin(least, field->initial[i]) : least;
    fast->point = NEW_ARRAY(fast->model->arena, double, fast->model->state_size);
    for (int follow = 1; follow >= 0; follow--) {
        for (size_t i = 0; i < field->n; i++)
            fast->point[i] = field->initial[i] != 0
                                 ? field->initial[i]
                                 : (isfinite(least) ? least : 1) * 1e-3 / (1.3 + (double)i);
        if (settle(fast, follow, fast->point))
            return true;
    }
    return false;
}

static void find_laws(FastSystem *fast, const Expr *const *sides) {
    size_t n = fast->field->n, count;
    Model *model = fast->model;
    /* Each slow side is made a name of its own, which no total can include. */
    const Expr **own = NEW_ARRAY(model->arena, const Expr *, n);
    for (size_t i = 0; i < n; i++)
        own[i] = fast->is_fast[i]
                     ? sides[i]
                     : expr_element_at(model->pool, pool_array(model->pool, "slow", ROLE_WORK, NULL, 0), 0);
    double *plain;
    if (!sides_conserve(model, own, &plain, &count))
        return;
    const Expr **weights;
    size_t weighted = sides_conserve_weighted(model, own, &weights);
    fast->law_count = weighted > count ? weighted : count;
    fast->laws = weighted > count ? weights : NEW_ARRAY(model->arena, const Expr *, count *n);
    for (size_t i = 0; weighted <= count && i < count * n; i++)
        fast->laws[i] = expr_constant(model->pool, plain[i]);
}

/* Calls, conditions and totals enter the algebra as held values, so that no branch is fixed by the point. */
typedef struct Masks {
    FastSystem *fast;
    Numbers held;
    Exprs hidden; /* what each of the held values after the model's stands for */
} Masks;

static const Expr *add_mask(Masks *masks, const Expr *hidden, double value) {
    Model *model = masks->fast->model;
    const Array *array = pool_array(model->pool, "mask", ROLE_HELD, NULL, masks->held.count);
    PUSH(model->arena, masks->held, value);
    PUSH(model->arena, masks->hidden, hidden);
    return expr_element_at(model->pool, array, 0);
}

static const Expr *mask(Rewriter *rewriter, const Expr *e) {
    Masks *masks = rewriter->context;
    if (e->kind != EXPR_APPLY || e->op <= OP_NEG || e->op == OP_NEW || e->op == OP_TRANSITION)
        return NULL;
    const Expr *power = e->op == OP_POW ? e->operands[1] : NULL;
    if (power && power->kind == EXPR_CONSTANT && power->value == floor(power->value))
        return NULL;
    Pool *pool = rewriter->pool;
    if (e->op == OP_IF) {
        const Expr *test = e->operands[0];
        test = op_is_logical(test->op) ? test : expr_binary(pool, OP_NE, test, pool->zero);
        test = rewrite(rewriter, test);
        return expr_add(pool, expr_mul(pool, test, rewrite(rewriter, e->operands[1])),
                        expr_mul(pool, expr_sub(pool, pool->one, test), rewrite(rewriter, e->operands[2])));
    }
    Values point = {0, masks->fast->point, masks->held.items};
    return add_mask(masks, e, expr_evaluate(pool, model_fold(masks->fast->model, e), &point));
}

/* Markers are dropped, since a state is not a term. */
static const Expr *unmask(Rewriter *rewriter, const Expr *e) {
    const Masks *masks = rewriter->context;
    size_t first = masks->fast->model->held_size;
    if (expr_is(e, OP_NEW) || expr_is(e, OP_TRANSITION))
        return rewrite(rewriter, e->operands[0]);
    bool masked = expr_has_role(e, ROLE_HELD) && e->array->offset >= first;
    return masked ? rewrite(rewriter, masks->hidden.items[e->array->offset - first]) : NULL;
}

static const Expr *simplified(Model *model, const Expr *e) {
    Ring *ring = ring_new(model->folder, (Values){0}, &e, 1);
    const Expr *simple = fraction_expr(ring, fraction_of(ring, e));
    simple = ring->exhausted ? e : simple;
    ring_free(ring);
    return simple;
}

/* Declares the k-th total as a parameter, and returns the equation that keeps it. */
static const Expr *keep_total(Masks *masks, Draft *draft, size_t k) {
    const FastSystem *fast = masks->fast;
    Model *model = fast->model;
    Pool *pool = model->pool;
    const Expr **weights = fast->laws + k * fast->field->n;
    const Expr *sum = total_with_weights(model, weights), *in_numbers = model_fold(model, sum);
    size_t place = 0;
    while (weights[place] == pool->zero)
        place++;
    const char *first = model_state_element(model, place)->array->name;
    const Expr *initial = expr_unroll(pool, bind_at_start(model->expander, sum));
    /* The total must not follow a parameter that an event sets later. */
    if (model->events.count || (initial->uses & USES_HELD))
        initial =
            expr_constant(pool, expr_evaluate(pool, in_numbers, &(Values){.state = fast->field->initial}));
    const char *name = draft_fresh_name(draft, arena_printf(model->arena, "%s_total", first));
    const Array *total = pool_array(pool, name, ROLE_WORK, NULL, 0);
    draft_declare(draft, SYMBOL_PARAM, total, simplified(model, initial),
                  arena_printf(model->arena, "%s, which is conserved", expr_text(model->arena, sum)));
    double value = expr_evaluate(pool, in_numbers, &(Values){.state = fast->point});
    return expr_sub(pool, sum, add_mask(masks, expr_element_at(pool, total, 0), value));
}

static bool eliminate(Masks *masks, const Exprs *equations) {
    FastSystem *fast = masks->fast;
    size_t m = fast->places.count;
    Ring *ring = ring_new(fast->model->folder, (Values){0, fast->point, masks->held.items}, equations->items,
                          equations->count);
    int unknowns[LIMIT_FAST_STATES];
    Fraction solutions[LIMIT_FAST_STATES];
    Polys polys = {0};
    for (size_t i = 0; i < m; i++)
        unknowns[i] = ring_generator(ring, model_state_element(fast->model, fast->places.items[i]), NAN);
    EACH (equation, *equations)
        PUSH(&ring->arena, polys, fraction_of(ring, *equation).above);
    bool solved = solve_at_point(ring, polys, unknowns, m, solutions);
    for (size_t i = 0; solved && i < m; i++)
        fast->solutions[fast->places.items[i]] =
            rewrite_once((Rewriter){ring->pool, unmask, .context = masks}, fraction_expr(ring, solutions[i]));
    solved &= !ring->exhausted;
    ring_free(ring);
    return solved;
}

/* A solution may have other fast compartments inside a call, so long as none comes back to itself. */
static bool is_explicit(const FastSystem *fast) {
    bool known[LIMIT_FIELD_STATES] = {0}, all = false;
    for (size_t pass = 0; pass < fast->places.count && !all; pass++) {
        all = true;
        EACH (place, fast->places) {
            Exprs elements = {0};
            expr_elements(fast->model->arena, fast->solutions[*place], USES_COMPARTMENT, &elements);
            bool ready = true;
            EACH (element, elements)
                ready &= !fast->is_fast[expr_place(*element)] || known[expr_place(*element)];
            all &= known[*place] = ready;
        }
    }
    return all;
}

bool fast_solve(FastSystem *fast, Draft *draft, Diagnostics *diagnostics) {
    Model *model = fast->model;
    const Expr **sides = field_sides(binder_new(model, BIND_STATEFUL));
    find_laws(fast, field_sides(model->expander));
    if (!find_point(fast)) {
        diag_report(diagnostics, E_ANALYSIS, NOWHERE,
                    "with the slow compartments held at their initial values, the fast ones come to no rest");
        diag_hint(diagnostics, "each fast compartment needs a loss that balances its gains; one that only "
                               "fills belongs with the slow ones");
        return false;
    }
    Masks masks = {.fast = fast};
    for (size_t i = 0; i < model->held_size; i++)
        PUSH(model->arena, masks.held, fast->field->held.values[i]);
    Exprs equations = {0};
    Rewriter masker = {model->pool, mask, &masks, .only = USES_COMPARTMENT};
    EACH (place, fast->places)
        PUSH(model->arena, equations, rewrite(&masker, sides[*place]));
    rewriter_free(&masker);
    for (size_t k = 0; k < fast->law_count; k++)
        PUSH(model->arena, equations, keep_total(&masks, draft, k));
    fast->solutions = NEW_ARRAY(model->arena, const Expr *, model->compartment_size);
    if (eliminate(&masks, &equations) && is_explicit(fast))
        return true;
    diag_report(diagnostics, E_ANALYSIS, NOWHERE, "no formula was found for the fast compartments at rest");
    diag_hint(diagnostics, "their equations must fix one state, and come down to linear and quadratic ones; "
                           "try fewer fast compartments");
    return false;
}
