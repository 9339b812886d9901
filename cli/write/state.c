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
    for (size_t i = 0; i < count; i++)
        json_array(json, NULL, 2, pairs + 2 * i);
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

const char *verdict_name(Verdict verdict) {
    static const char *const names[] = {
        [VERDICT_UNSTABLE] = "unstable", [VERDICT_STABLE] = "stable", [VERDICT_UNDECIDED] = "undecided"};
    return names[verdict];
}

/* What tells it from others of its kind: which infected it has, or else who is missing. */
static const char *distinction(const Model *model, const Equilibria *among, const double *state) {
    enum { MOST_NAMED = 4 };
    StateKind kind = state_kind(model, state);
    Strings infected = {0}, missing = {0}, missing_infected = {0};
    for (size_t i = 0; i < model->compartment_size; i++) {
        bool is_infected = model_state_symbol(model, i)->infected, elsewhere = false;
        EACH (other, among->list)
            elsewhere |= other->state[i] != 0 && state_kind(model, other->state) == kind;
        Strings *list = state[i] != 0 ? (is_infected ? &infected : NULL)
                        : !elsewhere  ? NULL
                        : is_infected ? &missing_infected
                                      : &missing;
        if (list)
            PUSH(model->arena, *list, model_state_name(model, model->arena, i));
    }
    if (missing_infected.count && infected.count <= missing_infected.count && infected.count <= MOST_NAMED)
        return arena_printf(model->arena, " (%s only)",
                            text_list(model->arena, infected.items, infected.count));
    missing = missing_infected.count ? missing_infected : missing;
    return missing.count && missing.count <= MOST_NAMED
               ? arena_printf(model->arena, " (without %s)",
                              text_list(model->arena, missing.items, missing.count))
               : "";
}

const char *equilibrium_heading(const Model *model, const Equilibria *among, const Equilibrium *equilibrium) {
    const char *kind =
        arena_printf(model->arena, "%s%s", state_kind_name(state_kind(model, equilibrium->state)),
                     equilibrium->family ? "" : distinction(model, among, equilibrium->state));
    const Stability *stability = &equilibrium->stability;
    if (!equilibrium->family)
        return arena_printf(model->arena, "%s: %s", kind, stability->class_name);
    return arena_printf(model->arena, "%s: a family of dimension %zu; the member shown is %s", kind,
                        equilibrium->family,
                        stability->verdict == VERDICT_UNSTABLE ? "unstable" : stability->class_name);
}

void state_names(const Field *field, Strings *names) {
    Arena *arena = field->model->arena;
    PUSH(arena, *names, "stable");
    for (size_t i = 0; i < field->n; i++)
        if (!field->is_counter[i])
            PUSH(arena, *names, model_state_name(field->model, arena, i));
}

void state_cells(const Field *field, Verdict verdict, const double *state, double *cells) {
    *cells++ = verdict == VERDICT_UNDECIDED ? NAN : (double)(verdict == VERDICT_STABLE);
    for (size_t i = 0; i < field->n; i++)
        if (!field->is_counter[i])
            *cells++ = state[i];
}
