#include "runtime/analysis/r0_report.h"

/* R0 exceeds 1 exactly when the infection grows. The two are computed apart, so each checks the other. */
static bool check_against_growth(const R0Report *report, Diagnostics *diagnostics) {
    if (isnan(report->growth_rate))
        diag_note(diagnostics, "the growth rate could not be found");
    if (fabs(report->r0 - 1) < 1e-6 || !((report->r0 - 1) * report->growth_rate < 0))
        return true;
    diag_report(diagnostics, E_ANALYSIS, NOWHERE,
                "R0 and the growth rate disagree on whether the infection grows, so neither can be trusted");
    diag_hint(diagnostics, "the rates may differ too much in size; check their units");
    return false;
}

bool r0_report(Model *model, const R0Request *request, R0Report *report, Diagnostics *diagnostics) {
    enum { LARGEST_FULL = 5000 };
    const Plan *plan = plan_new(binder_new(model, BIND_VALUES), diagnostics);
    if (plan && request->options.dense && plan->infected_count > LARGEST_FULL)
        return diag_error(diagnostics, E_LIMIT, NOWHERE,
                          "the matrices are given in full for at most %d infected states", LARGEST_FULL);
    R0 *r0 = plan ? r0_new(model->arena, plan, request->options, diagnostics) : NULL;
    if (!r0 || !r0_compute(r0, request->time))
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
    return check_against_growth(report, diagnostics);
}
