#include "runtime/analysis/r0.h"

#include <stdlib.h>
#include <string.h>

R0 *r0_new(Arena *arena, const Plan *plan, R0Options options, Diagnostics *diagnostics) {
    R0 *r0 = NEW(arena, R0);
    *r0 = (R0){options, held_new(arena, plan->binder), .spare = NEW_ARRAY(arena, double, plan->size)};
    r0->disease_free = disease_free_new(arena, plan, &r0->held, diagnostics);
    r0->generation = generation_new(arena, r0->disease_free, options.dense);
    return r0;
}

static bool radius_at(R0 *r0, const double *state, double *value) {
    if (!generation_evaluate(r0->generation, r0->disease_free->time, state))
        return false;
    *value = generation_radius(r0->generation);
    if (!isfinite(*value)) {
        diag_report(r0->generation->diagnostics, E_ANALYSIS, NOWHERE,
                    "the largest eigenvalue of the next-generation matrix could not be found");
        diag_hint(r0->generation->diagnostics, "check for rates of absurd size, or for many identical strata "
                                               "that infect one another one way only");
    }
    return isfinite(*value);
}

/* The state with each population of that fate multiplied by `factor`, or put back to its first size for NaN.
 */
static void resize(const R0 *r0, double *state, Fate fate, double factor) {
    const DiseaseFree *found = r0->disease_free;
    const Plan *plan = found->plan;
    double *totals = memory_zeroed(found->populations.count, sizeof *totals);
    for (size_t i = 0; i < plan->size; i++)
        totals[found->population_of[i]] += plan->is_counter[i] ? 0 : state[i];
    for (size_t i = 0; i < plan->size; i++) {
        const Population *population = &found->populations.items[found->population_of[i]];
        if (population->fate == fate && !plan->is_counter[i] && state[i] != 0)
            state[i] *= isnan(factor) ? population->start_total / totals[found->population_of[i]] : factor;
    }
    free(totals);
}

/* R0 with the populations of that fate resized; NaN, with no message, where there is none. */
static double radius_resized(R0 *r0, Fate fate, double factor) {
    Diagnostics ignored = {0}, *kept = r0->generation->diagnostics;
    double value;
    memcpy(r0->spare, r0->disease_free->state, r0->disease_free->plan->size * sizeof(double));
    resize(r0, r0->spare, fate, factor);
    r0->generation->diagnostics = &ignored;
    bool ok = radius_at(r0, r0->spare, &value);
    r0->generation->diagnostics = kept;
    diag_free(&ignored);
    return ok ? value : NAN;
}

static bool agree(double a, double b) {
    return fabs(a - b) <= 1e-10 * fmax(fabs(a), 1e-2);
}

static const Population *first_with(const R0 *r0, Fate fate) {
    EACH (population, r0->disease_free->populations)
        if (population->fate == fate)
            return population;
    return NULL;
}

static bool check_proportions(const DiseaseFree *found, Fate fate) {
    const Model *model = found->plan->model;
    EACH (population, found->populations)
        if (population->fate == fate && population->is_blurred) {
            diag_report(found->diagnostics, E_UNSETTLED, model_state_symbol(model, population->first)->span,
                        "without infection the population of %s %s too fast for its proportions to be found",
                        model_state_name(model, &found->diagnostics->arena, population->first),
                        fate == FATE_GROWS ? "grows" : "shrinks");
            diag_hint(found->diagnostics,
                      "that is over 1e7 times its slowest rate: check the units of births "
                      "and deaths, or use `--dfe initial`");
            return false;
        }
    return true;
}

/* Decides what stands for the populations that never settle: nobody, or their proportions. */
static bool resolve_fate(R0 *r0, Fate fate) {
    DiseaseFree *found = r0->disease_free;
    const Population *population = first_with(r0, fate);
    if (!population)
        return true;
    double here = radius_resized(r0, fate, 1),
           further = radius_resized(r0, fate, fate == FATE_GROWS ? 1e6 : 1e-6);
    /* An R0 that falls as the population grows is tiny at both sizes. */
    bool independent = agree(here, further) &&
                       (fate == FATE_GROWS ? fabs(here - further) <= 1e-6 * here
                                           : here > 1e-6 && !agree(here, radius_resized(r0, fate, 0)));
    if (!independent && fate == FATE_GROWS) {
        const Model *model = found->plan->model;
        diag_report(found->diagnostics, E_UNSETTLED, model_state_symbol(model, population->first)->span,
                    "without infection the population of %s grows for ever, and R0 depends on its size",
                    model_state_name(model, &found->diagnostics->arena, population->first));
        diag_hint(found->diagnostics,
                  "balance births with deaths, or use `--dfe initial` for the population at the start");
        return false;
    }
    if (independent && !check_proportions(found, fate))
        return false;
    r0->in_proportion |= independent;
    resize(r0, found->state, fate, !independent ? 0 : agree(here, radius_resized(r0, fate, NAN)) ? NAN : 1);
    return true;
}

bool r0_compute(R0 *r0, double time) {
    DiseaseFree *found = r0->disease_free;
    const Model *model = found->plan->model;
    bool starts_from_data = false;
    EACH (symbol, model->states)
        starts_from_data |= ((*symbol)->formula->uses & USES_SERIES) != 0;
    if (!model_covers(model, starts_from_data ? fmin(time, 0) : time, time, found->diagnostics))
        return false;
    held_at_time(model, &r0->held, 0);
    disease_free_start(found);
    held_at_time(model, &r0->held, time);
    r0->in_proportion = false;
    bool has_state = disease_free_find(found, time, !r0->options.from_initial) &&
                     resolve_fate(r0, FATE_GROWS) && resolve_fate(r0, FATE_VANISHES);
    curve_watch_look(r0->curves, time, has_state ? found->state : found->initial);
    return has_state && radius_at(r0, found->state, &r0->value);
}

bool r0_settle_again(R0 *r0) {
    return settle_state(r0->disease_free) && resolve_fate(r0, FATE_GROWS) &&
           resolve_fate(r0, FATE_VANISHES) && radius_at(r0, r0->disease_free->state, &r0->value);
}

const Excursion *r0_watch_curves(R0 *r0) {
    const Plan *plan = r0->disease_free->plan;
    Arena *arena = r0->disease_free->arena;
    Excursion *excursions = excursions_new(arena, plan->model);
    r0->curves = curve_watch_new(arena, curve_plan_new(plan->binder, false), &r0->held, excursions);
    return excursions;
}

bool r0_compute_watched(R0 *r0, double time) {
    const Excursion *excursions = r0_watch_curves(r0);
    bool ok = r0_compute(r0, time);
    r0->curves = NULL;
    excursions_warn(r0->disease_free->plan->model, excursions, r0->disease_free->diagnostics);
    return ok;
}

const Population *r0_extinct(const R0 *r0) {
    const DiseaseFree *found = r0->disease_free;
    for (size_t i = 0; i < found->plan->size; i++) {
        const Population *population = &found->populations.items[found->population_of[i]];
        if (population->fate == FATE_VANISHES && found->start[i] > 0 && found->state[i] == 0)
            return population;
    }
    return NULL;
}

double r0_if_any(Model *model, const double **disease_free) {
    Diagnostics ignored = {0};
    const Plan *plan = plan_new(binder_new(model, BIND_VALUES), &ignored);
    R0 *r0 = plan ? r0_new(model->arena, plan, (R0Options){0}, &ignored) : NULL;
    bool found = r0 && r0_compute(r0, 0);
    if (found && disease_free)
        *disease_free = r0->generation->state;
    diag_free(&ignored);
    return found ? r0->value : NAN;
}
