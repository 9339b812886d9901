/* The model that grows as fast as the data. */
#include "lang/number.h"
#include "runtime/analysis/indicators.h"
#include "runtime/fit/growth.h"

static double growth_rate_of(R0 *r0) {
    return generation_growth_rate(r0->generation);
}

/* The length of the model's unit of time, in the table's. */
static double unit_length(const Model *model, const Growth *growth) {
    return growth->dated && model->unit_days > 0 ? model->unit_days : 1;
}

static double frozen_time(const Model *model, const Growth *growth, const GrowthRequest *request) {
    if (!isnan(request->time))
        return request->time;
    double middle = (growth->times[0] + growth->times[growth->count - 1]) / 2;
    if (growth->dated)
        middle = (middle - model->start_date) / unit_length(model, growth);
    return isnan(middle) || !model_depends_on_time(model) ? 0 : model->discrete ? floor(middle) : middle;
}

static void refuse(const Model *model, const Aim *aim, const char *name, Diagnostics *diagnostics) {
    diag_report(diagnostics, E_ANALYSIS, NOWHERE,
                "no value of `%s` makes the model grow at %s per %s: its rate %s between %s and %s", name,
                SHOW(aim->target), model_time_unit(model),
                aim->least < aim->target && aim->most > aim->target ? "jumps past that, and ranges" : "stays",
                SHOW(aim->least), SHOW(aim->most));
    diag_hint(diagnostics, "vary a parameter of transmission, and check the model's unit of time and its "
                           "durations of infection");
}

static void remark(const Model *model, const Growth *growth, const Symbol *symbol, const GrowthMatch *match,
                   Diagnostics *diagnostics) {
    if (growth->dated && !model->unit)
        diag_note(diagnostics, "the model names no unit of time, so it is taken to be a day");
    if (!growth->dated && model->unit)
        diag_note(diagnostics, "the table has no dates, so its unit of time is taken to be the model's %s",
                  model_time_unit(model));
    if (isnan(match->r0.lower + match->r0.upper))
        diag_note(diagnostics, "no value of `%s` reaches an end of the rate's interval, so that end is open",
                  match->name);
    if (match->parameter.value < symbol->low || match->parameter.value > symbol->high) {
        diag_report(diagnostics, W_DATA, symbol->span,
                    "the data need `%s` at %s, outside its range of %s to %s", match->name,
                    SHOW(match->parameter.value), SHOW(symbol->low), SHOW(symbol->high));
        diag_hint(diagnostics, "check the window and the other parameters");
    }
}

/* A parameter such as a recovery rate falls as the growth rate rises. */
static void order_ends(Bracketed *estimate) {
    if (estimate->lower > estimate->value || estimate->upper < estimate->value)
        *estimate = (Bracketed){estimate->value, estimate->upper, estimate->lower};
}

/* The search goes where the model is refused, so `r0` reports to nobody. */
static bool search(R0 *r0, const Growth *growth, Selection parameter, GrowthMatch *match,
                   Diagnostics *diagnostics) {
    const Model *model = r0->disease_free->plan->model;
    double rates[] = {growth->rate.value, growth->rate.lower, growth->rate.upper}, values[3], r0s[3];
    for (size_t i = 0; i < COUNT_OF(rates); i++) {
        Aim aim = {growth_rate_of, rates[i] * unit_length(model, growth),
                   .start = i ? values[0] : parameter.symbol->values.data[parameter.position]};
        values[i] = parameter_search(r0, parameter, &aim);
        r0s[i] = isnan(values[i]) ? NAN : r0->value;
        if (isnan(values[0])) {
            refuse(model, &aim, match->name, diagnostics);
            return false;
        }
    }
    match->parameter = (Bracketed){values[0], values[1], values[2]};
    match->r0 = (Bracketed){r0s[0], r0s[1], r0s[2]};
    order_ends(&match->parameter);
    order_ends(&match->r0);
    return true;
}

bool growth_match(Model *model, const Growth *growth, const GrowthRequest *request, GrowthMatch *match,
                  Diagnostics *diagnostics) {
    Selection parameter = request->parameter;
    Binder *binder = binder_new(model, BIND_VALUES);
    binder_allow_nudges(binder, 0, parameter.symbol);
    const Plan *plan = parameter_can_move(binder, parameter, "the search", diagnostics)
                           ? plan_new(binder, diagnostics)
                           : NULL;
    double time = frozen_time(model, growth, request);
    if (!plan || !model_covers(model, time, time, diagnostics))
        return false;
    *match = (GrowthMatch){symbol_element_name(model, model->arena, parameter.symbol, parameter.position),
                           .time = model_depends_on_time(model) ? time : NAN};
    Diagnostics ignored = {0}, cause = {0};
    R0 *trial = r0_new(model->arena, plan, request->options, &ignored),
       *r0 = r0_new(model->arena, plan, request->options, diagnostics);
    trial->disease_free->time = time;
    bool found = search(trial, growth, parameter, match, &cause);
    if (found)
        parameter_move(r0, parameter, match->parameter.value);
    /* If the model has no R0 as it stands, that is the better explanation. */
    bool ok = r0_compute_watched(r0, time);
    if (ok)
        diag_merge(diagnostics, &cause, SEVERITY_ERROR);
    diag_free(&ignored);
    diag_free(&cause);
    if (!ok || !found)
        return false;
    r0_remark(r0);
    remark(model, growth, parameter.symbol, match, diagnostics);
    return true;
}
