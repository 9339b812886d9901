#include "runtime/analysis/r0_report.h"

/* R0 exceeds 1 exactly when the infection grows. The two are computed apart, so each checks the other. */
static bool check_against_growth(R0Report *report, Diagnostics *diagnostics) {
    double excess = report->r0 - 1;
    if (fabs(excess) < 1e-14)
        report->growth_rate = 0;
    else if (fabs(excess) < 1e-6 && !(excess * report->growth_rate > 0))
        report->growth_rate = NAN;
    if (isnan(report->growth_rate))
        diag_note(diagnostics, "the growth rate could not be found");
    if (!(excess * report->growth_rate < 0))
        return true;
    diag_report(diagnostics, E_ANALYSIS, NOWHERE,
                "R0 and the growth rate disagree on whether the infection grows, so neither can be trusted");
    diag_hint(diagnostics, "the rates may differ too much in size; check their units");
    return false;
}

static void add_indicators(R0 *r0, R0Report *report) {
    Arena *arena = report->model->arena;
    const Generation *generation = r0->generation;
    report->type_numbers = report->k ? NEW_ARRAY(arena, double, generation->n) : NULL;
    for (size_t i = 0; report->k && i < generation->n; i++)
        report->type_numbers[i] =
            receives_infection(report->plan, generation, i) ? type_reproduction(generation, i) : -1;
    Mode mode;
    bool has_mode = mode_find(r0, arena, &mode);
    report->generation_time = has_mode ? vector_dot(generation->n, mode.left, mode.right) / mode.weight : NAN;
    report->doubling_time = report->growth_rate > 0 ? M_LN2 / report->growth_rate : NAN;
    report->herd_immunity = herd_immunity(r0);
    report->elasticities = elasticities_find(r0, has_mode ? &mode : NULL, arena);
    report->final_sizes = final_sizes(report->plan);
}

static const Plan *plan_with_nudges(Binder *binder, const R0Request *request, Diagnostics *diagnostics) {
    enum { LARGEST_NUDGED = 64 * 64, LARGEST_NUDGED_IN_FULL = 1 << 16 };
    size_t infected = 0;
    EACH (symbol, binder->model->states)
        infected += (*symbol)->infected ? array_size(&(*symbol)->array) : 0;
    binder_allow_nudges(binder,
                        request->options.dense         ? LARGEST_NUDGED_IN_FULL
                        : infected <= LARGEST_REPORTED ? LARGEST_NUDGED
                                                       : 0,
                        request->threshold.symbol);
    return plan_new(binder, diagnostics);
}

/* The search goes where the model is refused, so it has a workspace and diagnostics of its own. */
static bool add_threshold(const R0Request *request, R0Report *report, Diagnostics *diagnostics) {
    Selection parameter = request->threshold;
    Binder *binder = binder_new(report->model, BIND_VALUES);
    size_t knob;
    if (!parameter_can_move(report->plan->binder, parameter, "a threshold", diagnostics) ||
        !binder_add_knob(binder, parameter, &knob, diagnostics))
        return false;
    const Plan *plan = plan_with_nudges(binder, request, diagnostics);
    if (!plan)
        return false;
    Arena scratch = {0};
    Diagnostics ignored = {0};
    R0 *r0 = r0_new(&scratch, plan, (R0Options){.from_initial = request->options.from_initial}, &ignored);
    r0->disease_free->time = request->time;
    report->threshold.parameter = symbol_element(report->model, parameter.symbol, parameter.position);
    report->threshold.value = threshold_find(r0, parameter, diagnostics);
    if (!isnan(report->threshold.value))
        report->threshold.formula = closed_form_threshold(r0, report->threshold.parameter);
    diag_free(&ignored);
    arena_free(&scratch);
    return true;
}

static void remark_on_formula(FormulaStatus status, Diagnostics *diagnostics) {
    if (status == FORMULA_TOO_LARGE)
        diag_note(diagnostics, "no formula is given: the algebra would be too long");
    if (status == FORMULA_UNCHECKED)
        diag_note(diagnostics,
                  "no formula is given: none was found that matches the number at nearby values");
}

bool r0_report(Model *model, const R0Request *request, R0Report *report, Diagnostics *diagnostics) {
    const Plan *plan = plan_with_nudges(binder_new(model, BIND_VALUES), request, diagnostics);
    if (plan && request->options.dense && plan->infected_count > LIMIT_FULL_INFECTED)
        return diag_error(diagnostics, E_LIMIT, NOWHERE,
                          "the matrices are given in full for at most %d infected states",
                          LIMIT_FULL_INFECTED);
    R0 *r0 = plan ? r0_new(model->arena, plan, request->options, diagnostics) : NULL;
    if (!r0 || !r0_compute_watched(r0, request->time))
        return false;
    r0_remark(r0);
    Generation *generation = r0->generation;
    *report = (R0Report){model,
                         plan,
                         r0->value,
                         generation_growth_rate(generation),
                         model_depends_on_time(model),
                         request->time,
                         request->options.dense,
                         .state = r0->disease_free->state};
    report->names = NEW_ARRAY(model->arena, const char *, plan->size);
    for (size_t i = 0; i < plan->size; i++)
        report->names[i] = model_state_name(model, model->arena, i);
    report->extinct = r0_extinct(r0) ? report->names[r0_extinct(r0)->first] : NULL;
    if (report->full || plan->infected_count <= LARGEST_REPORTED) {
        report->f = generation->f_matrix;
        report->v = generation->v_matrix;
        report->k = generation->k_matrix;
    }
    if (!check_against_growth(report, diagnostics))
        return false;
    add_indicators(r0, report);
    report->form = closed_form_r0(r0, request->with_working);
    remark_on_formula(report->form.status, diagnostics);
    return (!request->threshold.symbol || add_threshold(request, report, diagnostics)) &&
           pool_check(model->pool, NOWHERE, diagnostics);
}
