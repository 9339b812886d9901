#include "cli/write/seasons.h"

#include "cli/write/r0_writer.h"
#include "cli/write/rows.h"
#include "cli/write/state.h"
#include "cli/write/typeset.h"
#include "compiler/reading/written.h"
#include "lang/number.h"

static void write_state_text(const Model *model, const double *state, Text *out) {
    enum { MOST_SHOWN = 24 };
    size_t shown = 0;
    for (size_t i = 0; i < model->compartment_size; i++)
        if (state[i] != 0 && !isnan(state[i]) && shown++ < MOST_SHOWN)
            text_printf(out, "%s%s = %s", shown > 1 ? ", " : "", model_state_name(model, model->arena, i),
                        SHOW(state[i]));
    text_printf(out, "%s\n", shown > MOST_SHOWN ? ", ..." : shown ? "" : "all 0");
}

static void write_threshold_json(const Model *model, const PeriodicR0 *result, Text *out) {
    Json json = {.out = out};
    json_open(&json, NULL, '{');
    json_number(&json, "r0", result->r0);
    json_null(&json, "r0_formula");
    json_number(&json, "period", result->period);
    json_number(&json, "r0_mean_rates", result->of_mean_rates);
    json_number(&json, "r0_mean_inputs", result->of_mean_inputs);
    json_open_flat(&json, "mean_inputs", '{');
    EACH (input, result->inputs)
        json_number(&json, input->name, input->value);
    json_close(&json, '}');
    json_number(&json, "growth_rate", result->growth_rate);
    json_open_flat(&json, "infected", '[');
    for (size_t i = 0; i < result->plan->infected_count; i++)
        json_string(&json, NULL, model_state_name(model, model->arena, result->plan->infected[i]));
    json_close(&json, ']');
    json_open(&json, "disease_free", '{');
    for (size_t i = 0; i < model->compartment_size; i++)
        json_number(&json, model_state_name(model, model->arena, i), result->state[i]);
    json_close(&json, '}');
    write_new_infections_json(result->plan, &json);
    json_close(&json, '}');
}

static void write_threshold_text(const Model *model, const PeriodicR0 *result, Text *out) {
    write_r0_meaning(result->r0, 1e-8, out);
    text_printf(out, ", with seasons of period %s\n\n", SHOW(result->period));
    if (result->extinct)
        text_printf(out, "Without infection the population of %s dies out.\n\n", result->extinct);
    if (!isnan(result->of_mean_inputs)) {
        text_printf(out, "R0 of the mean inputs   %s, at", SHOW(result->of_mean_inputs));
        EACH (input, result->inputs)
            text_printf(out, "%s %s = %s", input == result->inputs.items ? "" : ",", input->name,
                        SHOW(input->value));
        text_printf(out, "\n");
    }
    if (!isnan(result->of_mean_rates))
        text_printf(out, "R0 of the mean rates    %s, with F and V averaged over the period\n",
                    SHOW(result->of_mean_rates));
    if (isfinite(result->growth_rate))
        text_printf(out, "Mean growth rate        %s per %s\n", SHOW(result->growth_rate),
                    model_time_unit(model));
    text_printf(out, "Disease-free at t = 0   ");
    write_state_text(model, result->state, out);
    const char *label = "New infections";
    const Expr **rates = rates_as_written(result->plan->model, &result->plan->reading);
    EACH (transfer, result->plan->reading.transfers)
        if (transfer->is_new) {
            text_printf(out, "%-24s%s, into %s\n", label,
                        typeset_brief(model->arena, rates[transfer - result->plan->reading.transfers.items]),
                        typeset_line(model->arena, transfer->to));
            label = "";
        }
}

static void write_orbits_json(const Field *field, double period, const Orbits *orbits, Text *out) {
    Json json = {.out = out};
    json_open(&json, NULL, '{');
    json_number(&json, "period", period);
    json_open(&json, "orbits", '[');
    EACH (orbit, *orbits) {
        json_open(&json, NULL, '{');
        json_string(&json, "kind", state_kind_name(orbit->kind));
        json_state(&json, field, orbit->state);
        json_verdict(&json, orbit->verdict);
        json_spectrum(&json, "multipliers", orbit->count, orbit->multipliers);
        json_number(&json, "exponent", orbit->exponent);
        json_close(&json, '}');
    }
    json_close(&json, ']');
    json_close(&json, '}');
}

static void write_orbits_text(const Field *field, double period, const Orbits *orbits, Text *out) {
    bool any_may_attract = false;
    text_printf(out, "%zu orbit%s of period %s, found by a search that may miss some\n", orbits->count,
                orbits->count == 1 ? "" : "s", SHOW(period));
    EACH (orbit, *orbits) {
        text_printf(out, "\n%s, %s\n  At t = 0      ", state_kind_name(orbit->kind),
                    verdict_name(orbit->verdict));
        text_state(out, field, orbit->state);
        text_printf(out, "\n  Multipliers   %s", orbit->count ? "" : "none");
        text_spectrum(out, orbit->count, orbit->multipliers);
        text_printf(out, "\n");
        if (orbit->count && isinf(orbit->multipliers[0]))
            text_printf(out, "  The largest is exp(%s).\n", SHOW(orbit->exponent * period));
        if (orbit->neutral)
            text_printf(out, "  A multiplier is 1, so this may be one of a family.\n");
        any_may_attract |= orbit->verdict != VERDICT_UNSTABLE || orbit->neutral;
    }
    if (!any_may_attract)
        text_printf(out,
                    "\nNone is stable. The model may settle to a multiple of this period, or to none.\n");
}

static void write_orbits_table(const Field *field, const Orbits *orbits, Format format, Text *out) {
    Arena *arena = field->model->arena;
    Rows rows = {format, .labelled = true};
    PUSH(arena, rows.names, "kind");
    state_names(field, &rows.names);
    rows_begin(&rows, out);
    double *cells = NEW_ARRAY(arena, double, rows.names.count);
    EACH (orbit, *orbits) {
        state_cells(field, orbit->verdict, orbit->state, cells);
        rows_write_labelled(&rows, false, state_kind_name(orbit->kind), cells, out);
    }
    rows_end(&rows, out);
}

void write_periodic_r0(const Model *model, const PeriodicR0 *result, Format format, Text *out) {
    Named cells[] = {{"r0", result->r0},
                     {"growth_rate", result->growth_rate},
                     {"r0_mean_rates", result->of_mean_rates},
                     {"r0_mean_inputs", result->of_mean_inputs}};
    if (format == FORMAT_TEXT)
        write_threshold_text(model, result, out);
    else if (format == FORMAT_JSON)
        write_threshold_json(model, result, out);
    else
        rows_write_one(format, COUNT_OF(cells), cells, out);
}

void write_orbits(const Field *field, double period, const Orbits *orbits, Format format, Text *out) {
    if (format == FORMAT_TEXT)
        write_orbits_text(field, period, orbits, out);
    else if (format == FORMAT_JSON)
        write_orbits_json(field, period, orbits, out);
    else
        write_orbits_table(field, orbits, format, out);
}
