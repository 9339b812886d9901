#include "runtime/solve/extrapolation.h"

#include "lang/number.h"

enum { MOVES = USES_LIVE | USES_SERIES };

typedef struct Planner {
    Binder *binder;
    CurvePlan *plan;
    KernelBuilder *builder;
    const CurveUse *use;
    Rewriter reach;
} Planner;

struct CurveWatch {
    const CurvePlan *plan;
    Machine *machine;
    double *excesses;
    Excursion *excursions;
};

/* A rewriter keeps constants without asking its rule. */
static const Expr *reach_of(Rewriter *rewriter, const Expr *e) {
    return !e || e->kind == EXPR_CONSTANT ? rewriter->pool->zero : rewrite(rewriter, e);
}

/* Rewrites a formula as the condition under which its value takes in the curve's. */
static const Expr *reach_rule(Rewriter *rewriter, const Expr *e) {
    Pool *pool = rewriter->pool;
    const Planner *planner = rewriter->context;
    if (e == planner->use->value)
        return pool->one;
    const Expr *reached = pool->zero;
    for (int i = 0; i < e->count; i++) {
        const Expr *part = reach_of(rewriter, e->operands[i]);
        if (part == pool->zero)
            continue;
        if (expr_is(e, OP_IF) && i)
            part = expr_if(pool, e->operands[0], i == 1 ? part : pool->zero, i == 2 ? part : pool->zero);
        bool is_product = expr_is(e, OP_MUL) || expr_is(e, OP_GUARDED_MUL);
        if (is_product && e->operands[1 - i]->kind == EXPR_APPLY && op_is_logical(e->operands[1 - i]->op))
            part = expr_if(pool, e->operands[1 - i], part, pool->zero);
        reached = reached == pool->zero ? part : expr_binary(pool, OP_OR, reached, part);
    }
    return reached;
}

static bool has_knob(const Model *model, const Expr *e) {
    Exprs elements = {0};
    expr_elements(model->arena, e, USES_HELD, &elements);
    EACH (element, elements)
        if (expr_has_role(*element, ROLE_HELD) && (*element)->array->offset >= model->held_size)
            return true;
    return false;
}

static void watch_where(Planner *planner, const Expr *condition, bool at_start) {
    const Model *model = planner->binder->model;
    const CurveUse *use = planner->use;
    Pool *pool = model->pool;
    CurvePlan *plan = planner->plan;
    const Expr *nearest =
        expr_binary(pool, OP_MIN, expr_binary(pool, OP_MAX, use->argument, expr_constant(pool, use->low)),
                    expr_constant(pool, use->high));
    const Expr *excess = expr_if(pool, condition, expr_sub(pool, use->argument, nearest), pool->zero);
    excess = at_start ? expr_if(pool, expr_binary(pool, OP_EQ, pool->time, pool->zero),
                                bind_at_start(planner->binder, excess), pool->zero)
                      : bind_names(planner->binder, excess);
    if (expr_equals(excess, 0) || (double)plan->size + domain_size(excess->free) > LIMIT_ARRAY)
        return;
    const Array *out = pool_array(pool, "out", ROLE_OUT, excess->free, plan->size);
    kernel_set(planner->builder, excess->free, expr_element_over(pool, out, excess->free), excess);
    plan->size += array_size(out);
    PUSH(model->arena, plan->stretches, (CurveStretch){(size_t)(use - model->curves.items), plan->size});
    bool moves = excess->uses & MOVES;
    plan->moves |= moves;
    plan->follows_run |= moves && ((excess->uses & USES_STATE) || has_knob(model, excess));
}

/* `formula` and `where` may be null. */
static void watch_in(Planner *planner, const Expr *formula, const Expr *where, bool at_start) {
    Pool *pool = planner->reach.pool;
    const Expr *reached = reach_of(&planner->reach, formula);
    if (reached != pool->zero)
        watch_where(planner, where ? expr_if(pool, where, reached, pool->zero) : reached, at_start);
}

static void watch_statements(Planner *planner, const Flows *flows, const Equations *equations) {
    EACH (flow, *flows)
        watch_in(planner, flow->rate, flow->where, false);
    EACH (equation, *equations)
        watch_in(planner, equation->value, equation->where, false);
}

static bool is_replaced(const Binder *binder, const Symbol *symbol) {
    EACH (knob, binder->knobs)
        if (knob->what.symbol == symbol && knob->what.whole)
            return true;
    return false;
}

static void watch_use(Planner *planner, bool for_runs) {
    const Model *model = planner->binder->model;
    /* The curve of a plain number has been folded into the formulas around it. */
    if (planner->use->value->kind == EXPR_CONSTANT) {
        watch_where(planner, planner->use->guard, false);
        return;
    }
    EACH (item, model->symbols) {
        const Symbol *symbol = *item;
        bool is_state = symbol->kind == SYMBOL_COMPARTMENT;
        if ((symbol->kind == SYMBOL_OUTPUT ? for_runs : symbol->used || is_state || for_runs) &&
            !is_replaced(planner->binder, symbol))
            watch_in(planner, symbol->formula, NULL, is_state);
    }
    watch_statements(planner, &model->flows, &model->equations);
    watch_statements(planner, &model->lattice.dispersal, &(Equations){0});
    if (!for_runs)
        return;
    EACH (event, model->events) {
        watch_in(planner, event->condition, NULL, false);
        /* An action is evaluated only as it happens, so an argument that moves cannot be judged between. */
        if (!(planner->use->argument->uses & MOVES))
            watch_statements(planner, &event->moves, &event->settings);
    }
}

const CurvePlan *curve_plan_new(Binder *binder, bool for_runs) {
    const Model *model = binder->model;
    if (!model->curves.count)
        return NULL;
    Planner planner = {binder, NEW(model->arena, CurvePlan), .builder = kernel_begin(model->pool, "curves")};
    EACH (use, model->curves) {
        planner.use = use;
        planner.reach = (Rewriter){model->pool, reach_rule, .context = &planner};
        watch_use(&planner, for_runs);
        rewriter_free(&planner.reach);
    }
    /* A kernel past a limit costs the warning, and not the result. */
    Diagnostics ignored = {0};
    planner.plan->routine.kernel = kernel_finish(planner.builder, NOWHERE, &ignored);
    diag_free(&ignored);
    return planner.plan->routine.kernel && planner.plan->size ? planner.plan : NULL;
}

Excursion *excursions_new(Arena *arena, const Model *model) {
    return NEW_ARRAY(arena, Excursion, model->curves.count);
}

CurveWatch *curve_watch_new(Arena *arena, const CurvePlan *plan, const Held *held, Excursion *excursions) {
    if (!plan)
        return NULL;
    CurveWatch *watch = NEW(arena, CurveWatch);
    *watch = (CurveWatch){plan, machine_new(arena, &plan->routine, held, 1),
                          NEW_ARRAY(arena, double, plan->size), excursions};
    return watch;
}

/* Of two that are as far, the earlier is kept, and then the higher. */
static void keep_furthest(Excursion *kept, Excursion other) {
    bool first = other.time != kept->time ? other.time < kept->time : other.excess > kept->excess;
    if (fabs(other.excess) > fabs(kept->excess) || (fabs(other.excess) == fabs(kept->excess) && first))
        *kept = other;
}

void curve_watch_look(CurveWatch *watch, double t, const double *state) {
    if (!watch)
        return;
    machine_run(watch->machine, t, state, watch->excesses);
    size_t i = 0;
    EACH (stretch, watch->plan->stretches)
        for (; i < stretch->end; i++)
            if (watch->excesses[i] != 0)
                keep_furthest(&watch->excursions[stretch->curve], (Excursion){watch->excesses[i], t});
}

void excursions_merge(const Model *model, Excursion *into, const Excursion *from) {
    for (size_t i = 0; i < model->curves.count; i++)
        keep_furthest(&into[i], from[i]);
}

static void warn(const CurveUse *use, Excursion excursion, Diagnostics *diagnostics) {
    Arena *arena = &diagnostics->arena;
    diag_report(diagnostics, W_DATA, use->span,
                "this curve is evaluated at %s%s, and its data run from %s to %s",
                SHOW((excursion.excess < 0 ? use->low : use->high) + excursion.excess),
                use->argument->uses & MOVES ? arena_printf(arena, " (t = %s)", SHOW(excursion.time)) : "",
                SHOW(use->low), SHOW(use->high));
    diag_hint(
        diagnostics,
        "a polynomial can take any value beyond its data; hold the argument with `min(max(x, %s), %s)`, "
        "or give another formula there with `if`",
        number_exact(use->low).text, number_exact(use->high).text);
}

void excursions_warn(const Model *model, const Excursion *excursions, Diagnostics *diagnostics) {
    const CurveUse *uses = model->curves.items;
    for (size_t i = 0; i < model->curves.count; i++) {
        /* Rounding may carry an argument just past an end. */
        bool furthest = fabs(excursions[i].excess) > 1e-7 * (uses[i].high - uses[i].low);
        for (size_t j = 0; furthest && j < model->curves.count; j++) {
            double lead = fabs(excursions[j].excess) - fabs(excursions[i].excess);
            furthest = uses[j].span.source != uses[i].span.source ||
                       uses[j].span.begin != uses[i].span.begin || lead < 0 || (lead == 0 && j >= i);
        }
        if (furthest)
            warn(&uses[i], excursions[i], diagnostics);
    }
}
