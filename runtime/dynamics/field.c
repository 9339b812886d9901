#include "runtime/dynamics/field.h"

#include "compiler/algebra/solve.h"
#include "compiler/expr/derive.h"
#include "compiler/model/changes.h"
#include "runtime/linear/linear.h"
#include "runtime/solve/stepper.h"

#include <string.h>

const Expr **field_sides(Binder *binder) {
    const Model *model = binder->model;
    Changes changes = model_changes(binder);
    const Expr **sides = changes_expand(model, &changes);
    for (size_t i = 0; model->discrete && i < model->compartment_size; i++)
        sides[i] = change_in_step(model->pool, sides[i], model_state_element(model, i));
    return sides;
}

static bool is_in_total(const Field *field, size_t k, size_t place) {
    size_t at = k * field->n + place;
    return field->knob_weights ? field->knob_weights[at] != field->model->pool->zero : field->laws[at] != 0;
}

/* At the values given, since births and deaths that happen to be equal conserve a total too. */
static void find_laws(Field *field, Diagnostics *diagnostics) {
    Arena *arena = field->model->arena;
    if (!sides_conserve_unnudged(field->binder, field->sides, &field->laws, &field->law_count))
        diag_note(diagnostics, "the model is too intricate to look for conserved totals");
    const Expr **weights;
    size_t count =
        field->binder->knobs.count ? sides_conserve_with_knobs(field->binder, field->sides, &weights) : 0;
    if (count > field->law_count) {
        field->law_count = count;
        field->knob_weights = weights;
        field->laws = NEW_ARRAY(arena, double, count * field->n);
    }
    field->pivots = NEW_ARRAY(arena, size_t, field->law_count);
    for (size_t k = 0; k < field->law_count; k++)
        while (!is_in_total(field, k, field->pivots[k]))
            field->pivots[k]++;
}

static void find_counters(Field *field) {
    Arena *arena = field->model->arena;
    bool *is_read = NEW_ARRAY(arena, bool, field->n);
    for (size_t i = 0; i < field->n; i++) {
        Exprs elements = {0};
        expr_elements(arena, field->sides[i], USES_COMPARTMENT, &elements);
        /* A map carries each state over, which is not reading it. */
        bool carried = field->model->discrete &&
                       expr_partial(field->model->pool, field->sides[i],
                                    model_state_element(field->model, i)) == field->model->pool->zero;
        EACH (element, elements)
            is_read[expr_place(*element)] |= !(carried && expr_place(*element) == i);
    }
    for (size_t i = 0; i < field->n; i++) {
        bool is_pivot = false;
        field->is_counter[i] = !is_read[i] && !model_state_symbol(field->model, i)->infected && field->n > 1;
        for (size_t k = 0; k < field->law_count; k++) {
            field->is_counter[i] &= !is_in_total(field, k, i);
            is_pivot |= field->pivots[k] == i;
        }
        if (!field->is_counter[i] && !is_pivot)
            field->coordinates[field->dimension++] = i;
    }
}

static bool build_machines(Field *field, Diagnostics *diagnostics) {
    Model *model = field->model;
    Changes changes = {0};
    for (size_t i = 0; i < field->n; i++)
        PUSH(model->arena, changes,
             (Change){.target = model_state_element(model, i), .value = field->sides[i], .alone = true});
    Routine *routines = NEW_ARRAY(model->arena, Routine, 3);
    if (!(routines[0].kernel = system_slope(model, "field", &changes, diagnostics)) ||
        !(routines[1].kernel =
              system_jacobian(model, &changes, USES_COMPARTMENT, NULL, &field->entry_count, diagnostics)) ||
        !(routines[2].kernel = system_initial(field->binder, diagnostics)))
        return false;
    field->slope = machine_new(model->arena, &routines[0], &field->held, 1);
    field->jacobian = machine_new(model->arena, &routines[1], &field->held, 1);
    field->start = machine_new(model->arena, &routines[2], &field->held, 1);
    field->jacobian->slots[ROLE_KEYS] = NEW_ARRAY(model->arena, double, 2 * field->entry_count);
    field->entries = NEW_ARRAY(model->arena, double, field->entry_count);
    return true;
}

Field *field_new(Binder *binder, double time, Diagnostics *diagnostics) {
    enum { LARGEST_NUDGED = 1024 };
    /* Nudges keep the parameters apart. Folded into one rounded number, mu + gamma would lose a total. */
    if (!binder->nudges.count)
        binder_allow_nudges(binder, LARGEST_NUDGED, NULL);
    Model *model = binder->model;
    Arena *arena = model->arena;
    size_t n = model->compartment_size;
    Changes changes = model_changes(binder);
    if (!n || n > LIMIT_FIELD_STATES) {
        diag_report(diagnostics, n ? E_LIMIT : E_ANALYSIS, NOWHERE,
                    "this analysis takes from 1 to %d compartments, with their strata written out, and the "
                    "model has %zu",
                    LIMIT_FIELD_STATES, n);
        diag_hint(diagnostics,
                  n ? "use fewer strata; `compute-r0` and `simulate` take large models"
                    : "declare them with `compartment` and `infected`; `epic models sir` prints an example");
        return NULL;
    }
    if (changes_expanded_size(&changes) > LIMIT_EXPANSION) {
        diag_report(diagnostics, E_LIMIT, NOWHERE,
                    "this analysis writes the equations out in full, and they would have over %d terms",
                    LIMIT_EXPANSION);
        diag_hint(diagnostics, "shorten the sums; `compute-r0` and `simulate` take large models");
        return NULL;
    }
    Field *field = NEW(arena, Field);
    *field = (Field){model,
                     binder,
                     held_new(arena, binder),
                     time,
                     n,
                     field_sides(binder),
                     .initial = NEW_ARRAY(arena, double, model->state_size)};
    find_laws(field, diagnostics);
    field->is_counter = NEW_ARRAY(arena, bool, n);
    field->coordinates = NEW_ARRAY(arena, size_t, n);
    find_counters(field);
    if (!model_covers(model, time, time, diagnostics) || !build_machines(field, diagnostics))
        return NULL;
    field_refresh(field);
    return field;
}

void field_refresh(Field *field) {
    held_at_time(field->model, &field->held, 0);
    machine_run(field->start, 0, NULL, field->initial);
    held_at_time(field->model, &field->held, field->time);
    for (size_t i = 0; field->knob_weights && i < field->law_count * field->n; i++)
        field->laws[i] = expr_evaluate(field->model->pool, field->knob_weights[i],
                                       &(Values){field->time, field->initial, field->held.values});
}

bool field_evaluate(Field *field, const double *state, double *slope) {
    machine_run(field->slope, field->time, state, slope);
    return all_finite(field->n, slope);
}

bool field_jacobian(Field *field, const double *state, double *matrix) {
    const double *keys = field->jacobian->slots[ROLE_KEYS];
    machine_run(field->jacobian, field->time, state, field->entries);
    memset(matrix, 0, field->n * field->n * sizeof *matrix);
    for (size_t e = 0; e < field->entry_count; e++)
        matrix[(size_t)keys[2 * e] * field->n + (size_t)keys[2 * e + 1]] += field->entries[e];
    return all_finite(field->entry_count, field->entries);
}

const Expr *field_law(const Field *field, size_t k) {
    return weighted_total(field->model, field->laws + k * field->n);
}

double field_total(const Field *field, size_t k) {
    return vector_dot(field->n, field->laws + k * field->n, field->initial);
}

const Expr **field_general_weights(const Field *field, const Expr *const *sides) {
    Model *model = field->model;
    const Expr **weights = NEW_ARRAY(model->arena, const Expr *, field->law_count * field->n + 1);
    double *laws;
    size_t count = 0;
    if (!field->law_count || (sides_conserve(model, sides, &laws, &count) && count == field->law_count)) {
        for (size_t i = 0; i < field->law_count * field->n; i++)
            weights[i] = expr_constant(model->pool, field->laws[i]);
        return weights;
    }
    bool same = sides_conserve_weighted(model, sides, &weights) == field->law_count;
    for (size_t k = 0; same && k < field->law_count; k++)
        same = weights[k * field->n + field->pivots[k]] == model->pool->one;
    return same ? weights : NULL;
}

void field_reduce(const Field *field, const double *matrix, double *reduced) {
    size_t n = field->n, m = field->dimension;
    for (size_t i = 0; i < m; i++)
        for (size_t j = 0; j < m; j++) {
            const double *row = matrix + field->coordinates[i] * n;
            reduced[i * m + j] = row[field->coordinates[j]];
            for (size_t k = 0; k < field->law_count; k++)
                reduced[i * m + j] -= row[field->pivots[k]] * field->laws[k * n + field->coordinates[j]];
        }
}
