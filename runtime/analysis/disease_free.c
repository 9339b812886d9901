#include "runtime/analysis/disease_free.h"

#include "lang/number.h"

#include <stdlib.h>
#include <string.h>

size_t sets_root(size_t *parents, size_t i) {
    while (parents[i] != i)
        i = parents[i] = parents[parents[i]];
    return i;
}

void sets_join(size_t *parents, size_t a, size_t b) {
    a = sets_root(parents, a);
    b = sets_root(parents, b);
    parents[a > b ? a : b] = a > b ? b : a;
}

DiseaseFree *disease_free_new(Arena *arena, const Plan *plan, const Held *held, Diagnostics *diagnostics) {
    DiseaseFree *found = NEW(arena, DiseaseFree);
    *found = (DiseaseFree){arena, plan, held, diagnostics,
                           .initial = NEW_ARRAY(arena, double, plan->model->state_size)};
    found->steps_left = SIZE_MAX;
    found->start = NEW_ARRAY(arena, double, plan->size);
    found->state = NEW_ARRAY(arena, double, plan->size);
    found->is_naive = NEW_ARRAY(arena, bool, plan->size + plan->remainder_entries);
    found->is_refilled = NEW_ARRAY(arena, bool, plan->size + plan->remainder_entries);
    found->filling = NEW_ARRAY(arena, double, plan->size);
    found->has_invaded = NEW_ARRAY(arena, bool, plan->size);
    found->population_of = NEW_ARRAY(arena, size_t, plan->size + plan->remainder_entries);
    found->initial_machine = machine_new(arena, &plan->initial, held, 1);
    found->given_machine = machine_new(arena, &plan->given, held, 1);
    return found;
}

static bool check_finite(const DiseaseFree *found, const double *state, const char *what) {
    const Model *model = found->plan->model;
    for (size_t i = 0; i < found->plan->size; i++)
        if (!isfinite(state[i])) {
            diag_report(found->diagnostics, E_NOT_FINITE, model_state_symbol(model, i)->formula_span,
                        "the %s value of %s is not a finite number", what,
                        model_state_name(model, &found->diagnostics->arena, i));
            diag_hint(found->diagnostics,
                      "look for a division by zero, or a root or logarithm of a negative number");
            return false;
        }
    return true;
}

/* A population with a given member starts afresh: its others fill up from the given ones, or stay empty. */
static bool apply_given(DiseaseFree *found) {
    const Plan *plan = found->plan;
    const Model *model = plan->model;
    double *given = found->state;
    memset(given, 0, plan->size * sizeof *given);
    machine_run(found->given_machine, found->time, found->initial, given);
    if (!check_finite(found, given, "disease-free"))
        return false;
    bool *afresh = memory_zeroed(found->populations.count, sizeof *afresh), ok = true;
    for (size_t i = 0; i < plan->size; i++)
        afresh[found->population_of[i]] |= plan->is_given[i] && given[i] != 0;
    for (size_t i = 0; ok && i < plan->size; i++) {
        if (plan->is_given[i] || afresh[found->population_of[i]])
            found->start[i] = given[i];
        if (given[i] < 0 || (plan->is_infected[i] && given[i] != 0)) {
            ok = diag_error(found->diagnostics, E_NOT_DISEASE_FREE, model->disease_free.items[0].span,
                            "%s is %s in the given disease-free state",
                            model_state_name(model, &found->diagnostics->arena, i), SHOW(given[i]));
            diag_hint(found->diagnostics, "infected compartments must be 0 there, and none may be negative");
        }
    }
    free(afresh);
    return ok;
}

bool disease_free_find(DiseaseFree *found, double time, bool settle) {
    const Plan *plan = found->plan;
    bool given = plan->model->disease_free.count;
    found->time = time;
    found->is_undone = false;
    if (!check_finite(found, found->initial, "initial") || !undo_infection(found) ||
        (given && !apply_given(found)))
        return false;
    found->is_undone = true;
    for (size_t i = 0; i < plan->size; i++)
        found->start[i] += found->filling[i];
    memcpy(found->state, found->start, plan->size * sizeof(double));
    return !settle ||
           (settle_state(found) && empty_admit_unset(found) && (!given || check_given_state(found)));
}

void disease_free_start(DiseaseFree *found) {
    machine_run(found->initial_machine, 0, NULL, found->initial);
}
