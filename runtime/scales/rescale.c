#include "runtime/scales/rescale.h"

#include "compiler/algebra/scaling.h"
#include "compiler/expr/print.h"
#include "compiler/reading/reading.h"
#include "lang/number.h"
#include "runtime/analysis/r0.h"
#include "runtime/dynamics/field.h"

typedef struct Rescaler {
    Model *model;
    Draft draft;
    Scaling scaling;
    Diagnostics *diagnostics;
    double time, states[LIMIT_FIELD_STATES]; /* the scales' values */
} Rescaler;

static bool set_scale(Rescaler *rescaler, const Scale *scale) {
    Model *model = rescaler->model;
    Scaling *scaling = &rescaler->scaling;
    const Expr *size = model_expand(model, scale->size);
    size = size->uses & (USES_TIME | USES_COUNTER) || size->free->rank
               ? NULL
               : scaling_constant(scaling, expr_unroll(model->pool, bind_at_start(model->expander, size)));
    Fraction exact = size ? fraction_of(scaling->ring, size) : scaling->ring->zero;
    double value = size ? expr_evaluate(model->pool, model_fold(model, size), &(Values){0}) : NAN;
    if (!(value > 0 && isfinite(value))) {
        diag_report(rescaler->diagnostics, E_MISUSE, scale->span,
                    "a scale is a positive constant, and this %s%s", size ? "is " : "changes during a run",
                    size ? SHOW(value) : "");
        diag_hint(rescaler->diagnostics,
                  "write it with parameters that no event sets, or change them with --set");
        return false;
    }
    const Symbol *symbol = scale->what.symbol;
    for (size_t i = 0; symbol && i < array_size(&symbol->array); i++)
        if (scale->what.whole || scale->what.position == i) {
            scaling->states[symbol->array.offset + i] = exact;
            rescaler->states[symbol->array.offset + i] = value;
        }
    if (!symbol) {
        scaling->time = exact;
        rescaler->time = value;
    }
    const char *name = !symbol ? "t"
                       : scale->what.whole
                           ? symbol->array.name
                           : symbol_element_name(model, model->arena, symbol, scale->what.position);
    PUSH(model->arena, rescaler->draft.remarks,
         arena_printf(model->arena, "%s is in units of %s%s%s.", name, expr_text(model->arena, scale->size),
                      scale->size->kind == EXPR_CONSTANT ? "" : " = ",
                      scale->size->kind == EXPR_CONSTANT ? "" : SHOW(value)));
    return true;
}

static bool same(Ring *ring, Fraction a, Fraction b) {
    return fraction_is_zero(fraction_sub(ring, a, b));
}

static bool check_time_scale(Rescaler *rescaler) {
    const Model *model = rescaler->model;
    Ring *ring = rescaler->scaling.ring;
    if (same(ring, rescaler->scaling.time, ring->one))
        return true;
    rescaler->draft.unit = NULL;
    rescaler->draft.start_date = NAN;
    if (!model->discrete && !model->series.count)
        return true;
    diag_report(rescaler->diagnostics, E_ANALYSIS, NOWHERE, "the time of %s cannot be scaled",
                model->discrete ? "a discrete model, which counts steps,"
                                : "a model that reads a data series");
    diag_hint(rescaler->diagnostics, model->discrete
                                         ? "leave out --time"
                                         : "leave out --time, or give the input a formula with --set");
    return false;
}

/* `per` is the scale of time for a rate, and 1 for an amount. */
static const Expr *change_of(Scaling *scaling, const Expr *target, const Expr *change, Fraction per) {
    return scaling_apply(scaling, change, fraction_div(scaling->ring, per, scaling_unit(scaling, target)),
                         is_infected(target));
}

/* The compartment in whose unit a flow is counted. */
static const Expr *measuring_end(const Flow *flow) {
    if (flow_is_compound(flow))
        return (flow->targets.count ? flow->targets : flow->sources).items[0].element;
    return flow->to ? flow->to : flow->from;
}

static bool has_one_scale(const Flow *flow, void *context) {
    Scaling *scaling = context;
    FlowEnds ends = flow_ends(scaling->ring->pool->arena, flow);
    bool shared = true;
    EACH (end, ends)
        shared &= same(scaling->ring, scaling_unit(scaling, end->element),
                       scaling_unit(scaling, measuring_end(flow)));
    return shared;
}

/* A flow between compartments of different scales is a loss and a gain of different sizes. */
static Flows scale_flows(Scaling *scaling, const Flows *flows, Fraction per) {
    Ring *ring = scaling->ring;
    Flows result = {0};
    EACH (original, *flows) {
        Flow flow = *original;
        if (flow.from && flow.to &&
            !same(ring, scaling_unit(scaling, flow.from), scaling_unit(scaling, flow.to))) {
            PUSH(ring->pool->arena, result,
                 (Flow){.from = flow.from, .rate = change_of(scaling, flow.from, flow.rate, per)});
            if (is_infected(flow.to) && !(flow.rate->uses & USES_MARKER))
                flow.rate =
                    expr_unary(ring->pool, is_infected(flow.from) ? OP_TRANSITION : OP_NEW, flow.rate);
            flow.from = NULL;
        }
        flow.rate = change_of(scaling, measuring_end(&flow), flow.rate, per);
        PUSH(ring->pool->arena, result, flow);
    }
    return result;
}

static void scale_equations(Scaling *scaling, Equations *equations, Fraction per) {
    EACH (equation, *equations)
        equation->value = change_of(scaling, equation->target, equation->value, per);
}

/* A flow is counted in the unit of the compartment that it fills, which its strata must share. */
static void scale_counters(Rescaler *rescaler) {
    Scaling *scaling = &rescaler->scaling;
    EACH (counter, rescaler->model->counters) {
        Fraction *unit = &scaling->states[counter->symbol->array.offset];
        bool first = true, shared = true;
        EACH (flow, rescaler->draft.flows)
            if (text_equal(flow->name, counter->flow)) {
                Fraction own = scaling_unit(scaling, measuring_end(flow));
                shared &= first || same(scaling->ring, *unit, own);
                *unit = own;
                first = false;
            }
        EACH (flow, rescaler->draft.flows)
            flow->name = !shared && text_equal(flow->name, counter->flow) ? NULL : flow->name;
    }
    draft_drop_uncounted(&rescaler->draft, rescaler->diagnostics);
}

static void scale_dynamics(Scaling *scaling, Draft *draft) {
    Ring *ring = scaling->ring;
    Fraction rate = fraction_div(ring, ring->one, scaling->time);
    draft->flows = scale_flows(scaling, &draft->flows, scaling->time);
    scale_equations(scaling, &draft->equations, scaling->time);
    scale_equations(scaling, &draft->disease_free, ring->one);
    EACH (event, draft->events) {
        event->start = event->start ? scaling_apply(scaling, event->start, rate, false) : NULL;
        event->every = event->every ? scaling_apply(scaling, event->every, rate, false) : NULL;
        event->condition =
            event->condition ? scaling_apply(scaling, event->condition, ring->one, false) : NULL;
        event->moves = scale_flows(scaling, &event->moves, ring->one);
        scale_equations(scaling, &event->settings, ring->one);
    }
}

static void scale_name(Scaling *scaling, Declaration *declaration) {
    Ring *ring = scaling->ring;
    Arena *arena = ring->pool->arena;
    Strings units = {0};
    bool uniform = true;
    for (size_t i = 0; i < array_size(declaration->array); i++) {
        const Expr *element = expr_element_at(ring->pool, declaration->array, i);
        declaration->values[i] = scaling_formula(scaling, element);
        Fraction unit = scaling_constant(scaling, element) ? ring->one : scaling_unit(scaling, element);
        PUSH(arena, units, expr_text(arena, fraction_expr(ring, unit)));
        uniform &= text_equal(units.items[i], units.items[0]);
    }
    if (!units.count || (uniform && text_equal(units.items[0], "1")))
        return;
    declaration->has_range = false;
    declaration->text =
        arena_printf(arena, "%s%sin units of %s", declaration->text ? declaration->text : "",
                     declaration->text ? ", " : "", text_list(arena, units.items, uniform ? 1 : units.count));
}

/* Constants have gone into the coefficients. Initial values are no part of the dynamics, and make no group.
 */
static void scale_declarations(Rescaler *rescaler, const Field *field) {
    Scaling *scaling = &rescaler->scaling;
    Pool *pool = rescaler->model->pool;
    Declarations kept = {0};
    scaling->essential = false;
    EACH (declaration, rescaler->draft.declarations) {
        const Array *array = declaration->array;
        bool constant = declaration->kind != SYMBOL_OUTPUT;
        for (size_t i = 0; i < array_size(array); i++) {
            size_t place = array->offset + i;
            constant = constant && scaling_constant(scaling, expr_element_at(pool, array, i));
            if (declaration->kind == SYMBOL_COMPARTMENT)
                declaration->values[i] = expr_constant(pool, field->initial[place] / rescaler->states[place]);
        }
        if (constant)
            continue;
        if (declaration->kind != SYMBOL_COMPARTMENT)
            scale_name(scaling, declaration);
        PUSH(pool->arena, kept, *declaration);
    }
    rescaler->draft.declarations = kept;
}

static bool agrees_at(const Rescaler *rescaler, Field *before, Field *after, const double *state,
                      double tolerance, double *jacobian) {
    size_t n = before->n;
    double scaled[LIMIT_FIELD_STATES], slope[LIMIT_FIELD_STATES], scaled_slope[LIMIT_FIELD_STATES];
    for (size_t i = 0; i < n; i++)
        scaled[i] = state[i] / rescaler->states[i];
    field_evaluate(before, state, slope);
    field_evaluate(after, scaled, scaled_slope);
    field_jacobian(before, state, jacobian);
    bool agrees = true;
    for (size_t i = 0; i < n; i++) {
        double size = fabs(slope[i]) + (before->model->discrete ? fabs(state[i]) : 0),
               back = scaled_slope[i] * rescaler->states[i] / rescaler->time;
        for (size_t j = 0; j < n; j++)
            size += fmax(0, fabs(jacobian[i * n + j] * state[j]));
        agrees &= isfinite(slope[i]) ? fabs(back - slope[i]) <= tolerance * size : !isfinite(back);
    }
    return agrees;
}

/* At states and times of many sizes around the initial state and the scales, and again without the infected:
 * their terms can hide a slow rate that has lost its digits, written as `1 - gamma_hat`. */
static bool check_text(const Rescaler *rescaler, Field *before, Model *rescaled) {
    enum { TRIALS = 24 };
    Field *after = field_new(binder_new(rescaled, BIND_VALUES), 0, rescaler->diagnostics);
    double state[LIMIT_FIELD_STATES] = {0},
           *jacobian = NEW_ARRAY(rescaled->arena, double, before->n * before->n);
    for (int trial = 1; after && trial <= TRIALS; trial++) {
        after->time = rescaled->series.count ? 0 : 0.0137 * pow(1.57, trial);
        before->time = after->time * rescaler->time;
        field_refresh(before);
        field_refresh(after);
        for (size_t i = 0; i < before->n; i++)
            state[i] =
                (trial % 2 && before->initial[i] != 0 ? before->initial[i] : 0.3 * rescaler->states[i]) *
                exp(0.1 * trial * sin(7.3 * trial + 2.9 * (double)i));
        bool agrees = agrees_at(rescaler, before, after, state, 1e-8, jacobian);
        for (size_t i = 0; i < before->n; i++)
            state[i] *= !model_state_symbol(before->model, i)->infected;
        if (!agrees || !agrees_at(rescaler, before, after, state, 1e-5, jacobian)) {
            diag_report(rescaler->diagnostics, E_ANALYSIS, NOWHERE,
                        "the rescaled model fails a numerical check against the original");
            diag_hint(rescaler->diagnostics, "a group may be 0 or infinite at these values, or two may "
                                             "cancel; try other values or other scales");
            return false;
        }
    }
    return after;
}

static bool has_r0(Model *model, double r0) {
    return fabs(r0_if_any(model, NULL) - r0) <= 1e-6 * r0;
}

/* The automatic disease-free state takes the infected back one for one, which is wrong between compartments
 * of different scales. Where that changes R0, the state is written out. */
static Model *keep_r0(Rescaler *rescaler, Model *rescaled) {
    Model *model = rescaler->model;
    Draft *draft = &rescaler->draft;
    const double *state = NULL;
    double r0 = r0_if_any(model, &state);
    if (!state || has_r0(rescaled, r0))
        return rescaled;
    draft->disease_free = (Equations){0};
    for (size_t i = 0; i < model->compartment_size; i++)
        if (!model_state_symbol(model, i)->infected)
            PUSH(draft->arena, draft->disease_free,
                 (Equation){.target = model_state_element(model, i),
                            .value = expr_constant(model->pool, state[i] / rescaler->states[i])});
    Model *pinned = draft_compile(draft, rescaler->diagnostics);
    if (!pinned || has_r0(pinned, r0))
        return pinned;
    diag_report(rescaler->diagnostics, W_TIME_SCALES, NOWHERE,
                "`compute-r0` does not find the original's R0, %s, in the rescaled model", SHOW(r0));
    diag_hint(rescaler->diagnostics, "give one scale to each population, or mark the gains of the infected "
                                     "with `new(...)` and `transition(...)`");
    return rescaled;
}

static bool write_draft(Rescaler *rescaler, const Scales *scales, const Field *field) {
    Draft *draft = &rescaler->draft;
    PUSH(draft->arena, draft->remarks, arena_printf(draft->arena, "%s in scaled variables.", draft->name));
    draft->name = arena_printf(draft->arena, "%s_rescaled", draft->name);
    EACH (scale, *scales)
        if (!set_scale(rescaler, scale))
            return false;
    if (!check_time_scale(rescaler))
        return false;
    draft_split_flows(draft, &draft->flows, has_one_scale, &rescaler->scaling);
    EACH (event, draft->events)
        draft_split_flows(draft, &event->moves, has_one_scale, &rescaler->scaling);
    scale_counters(rescaler);
    scale_dynamics(&rescaler->scaling, draft);
    scale_declarations(rescaler, field);
    grouping_finish(&rescaler->scaling.grouping, draft);
    if (!rescaler->scaling.ring->exhausted)
        return true;
    diag_report(rescaler->diagnostics, E_LIMIT, NOWHERE,
                "the model has too many parameters, or too intricate ones, to group exactly");
    diag_hint(rescaler->diagnostics, "use fewer strata, or simpler scales");
    return false;
}

bool rescale_model(Model *model, const Scales *scales, Rescaled *rescaled, Diagnostics *diagnostics) {
    Rescaler rescaler = {model, .diagnostics = diagnostics, .time = 1};
    Field *field = draft_of_model(model, &rescaler.draft, diagnostics)
                       ? field_new(binder_new(model, BIND_VALUES), 0, diagnostics)
                       : NULL;
    if (!field)
        return false;
    for (size_t i = 0; i < field->n; i++)
        rescaler.states[i] = 1;
    scaling_start(&rescaler.scaling, model);
    Model *result =
        write_draft(&rescaler, scales, field) ? draft_compile(&rescaler.draft, diagnostics) : NULL;
    result = result ? keep_r0(&rescaler, result) : NULL;
    const Grouping *grouping = &rescaler.scaling.grouping;
    *rescaled = (Rescaled){result, grouping->groups.items, grouping->groups.count, grouping->fewest};
    scaling_free(&rescaler.scaling);
    return result && check_text(&rescaler, field, result);
}
