#include "cli/write/state.h"

#include "lang/number.h"

void json_state(Json *json, const Field *field, const double *state) {
    json_open_flat(json, "state", '{');
    for (size_t i = 0; i < field->n; i++)
        if (!field->is_counter[i])
            json_number(json, model_state_name(field->model, field->model->arena, i), state[i]);
    json_close(json, '}');
}

void json_verdict(Json *json, Verdict verdict) {
    if (verdict == VERDICT_UNDECIDED)
        json_null(json, "stable");
    else
        json_boolean(json, "stable", verdict == VERDICT_STABLE);
}

void json_spectrum(Json *json, const char *key, size_t count, const double *pairs) {
    json_open_flat(json, key, '[');
    for (size_t i = 0; i < count; i++) {
        json_open(json, NULL, '[');
        json_number(json, NULL, pairs[2 * i]);
        json_number(json, NULL, pairs[2 * i + 1]);
        json_close(json, ']');
    }
    json_close(json, ']');
}

void text_state(Text *out, const Field *field, const double *state) {
    const char *separator = "";
    for (size_t i = 0; i < field->n; i++)
        if (!field->is_counter[i]) {
            text_printf(out, "%s%s = %s", separator, model_state_name(field->model, field->model->arena, i),
                        SHOW(state[i]));
            separator = ", ";
        }
}

void text_spectrum(Text *out, size_t count, const double *pairs) {
    for (size_t i = 0; i < count; i++) {
        if (pairs[2 * i + 1] >= 0)
            text_printf(out, "%s%s", i ? ", " : "", SHOW(pairs[2 * i]));
        if (pairs[2 * i + 1] > 0)
            text_printf(out, " +- %si", SHOW(pairs[2 * i + 1]));
    }
}

void remark_on_field(const Field *field, Diagnostics *diagnostics) {
    const Model *model = field->model;
    Strings counters = {0};
    for (size_t i = 0; i < field->n; i++)
        if (field->is_counter[i])
            PUSH(model->arena, counters, model_state_name(model, model->arena, i));
    if (counters.count)
        diag_note(diagnostics, "left out, as counters that nothing depends on: %s",
                  text_list(model->arena, counters.items, counters.count));
    if (model_depends_on_time(model))
        diag_note(diagnostics, "the model depends on time, and is frozen here at t = %s", SHOW(field->time));
    if (model->events.count)
        diag_note(diagnostics, "events are ignored");
    if (model->lattice.coordinates.rank)
        diag_note(diagnostics, "this is for one site of the lattice, the central one");
}
