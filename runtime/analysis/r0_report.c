#include "runtime/analysis/r0_report.h"

#include "compiler/model/valueless.h"
#include "runtime/analysis/stand_ins.h"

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

static const char **state_names(const Plan *plan) {
    const char **names = NEW_ARRAY(plan->model->arena, const char *, plan->size);
    for (size_t i = 0; i < plan->size; i++)
        names[i] = model_state_name(plan->model, plan->model->arena, i);
    return names;
}

/* The value, if its formula shows that it owes nothing to a stand-in. */
static double if_given(const R0Report *report, const Expr *formula, double value) {
    const Expr *whole = formula ? paper_whole(report->model, &report->form.paper, formula) : NULL;
    return whole && !valueless_in(whole) && !(whole->uses & USES_COMPARTMENT) ? value : NAN;
}

static const double *given_entries(const R0Report *report, const Expr **formulas, const double *values) {
    size_t n = report->plan->infected_count;
    double *given = formulas ? NEW_ARRAY(report->model->arena, double, n *n) : NULL;
    for (size_t i = 0; given && i < n * n; i++)
        given[i] = if_given(report, formulas[i], values[i]);
    return given;
}

/* The report starts with no numbers, and takes only those that are known. */
static bool report_formulas(Model *model, const R0Request *request, R0Report *report,
                            Diagnostics *diagnostics) {
    static const char too_long[] = "the algebra for a formula would be too long";
    if (model->compartment_size > MOST_DERIVED_STATES)
        return ask_for_values(model, too_long, diagnostics);
    R0 *r0 = r0_at_stand_ins(model, request->options, request->time, diagnostics);
    if (!r0)
        return false;
    const Plan *plan = r0->disease_free->plan;
    *report = (R0Report){.model = plan->model,
                         .plan = plan,
                         .r0 = NAN,
                         .growth_rate = NAN,
                         .frozen = model_depends_on_time(plan->model),
                         .time = request->time,
                         .full = request->options.dense,
                         .names = state_names(plan),
                         .form = closed_form_r0(r0, true),
                         .valueless = model_valueless(plan->model),
                         .herd_immunity = NAN,
                         .doubling_time = NAN,
                         .generation_time = NAN};
    if (!report->form.r0)
        return ask_for_values(model,
                              report->form.status == FORMULA_NO_ROOT ? "it has no closed form"
                              : report->form.status == FORMULA_TOO_LARGE
                                  ? too_long
                                  : "no formula was found that passes its check",
                              diagnostics);
    if (!regime_find(r0, &report->form, &report->regime))
        return ask_for_values(
            model, "its formula changes with the values, and the conditions for each were not found",
            diagnostics);
    Paper *paper = &report->form.paper;
    double *state = NEW_ARRAY(model->arena, double, plan->size);
    for (size_t i = 0; i < plan->size; i++)
        state[i] = r0->disease_free->state[i] == 0 && !paper->state[i]
                       ? 0
                       : if_given(report, paper->state[i], r0->disease_free->state[i]);
    EACH (part, paper->parts)
        part->value = if_given(report, part->name, part->value);
    report->state = state;
    report->f = given_entries(report, paper->f, r0->generation->f_matrix);
    report->v = given_entries(report, paper->v, r0->generation->v_matrix);
    report->k = given_entries(report, paper->k, r0->generation->k_matrix);
    return pool_check(plan->model->pool, NOWHERE, diagnostics);
}

bool r0_report(Model *model, const R0Request *request, R0Report *report, Diagnostics *diagnostics) {
    if (dynamics_lack_values(model))
        return report_formulas(model, request, report, diagnostics);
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
    report->names = state_names(plan);
    report->extinct = r0_extinct(r0) ? report->names[r0_extinct(r0)->first] : NULL;
    if (report->full || plan->infected_count <= LARGEST_REPORTED) {
        report->f = generation->f_matrix;
        report->v = generation->v_matrix;
        report->k = generation->k_matrix;
    }
    if (!check_against_growth(report, diagnostics))
        return false;
    report->other_readings = r0_other_readings(r0);
    add_indicators(r0, report);
    report->form = closed_form_r0(r0, request->with_working);
    remark_on_formula(report->form.status, diagnostics);
    return (!request->threshold.symbol || add_threshold(request, report, diagnostics)) &&
           pool_check(model->pool, NOWHERE, diagnostics);
}
