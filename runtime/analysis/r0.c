#include "runtime/analysis/r0.h"

#include <stdlib.h>
#include <string.h>

R0 *r0_new(Arena *arena, const Plan *plan, R0Options options, Diagnostics *diagnostics) {
    R0 *r0 = NEW(arena, R0);
    *r0 = (R0){options, held_new(arena, plan->binder), .spare = NEW_ARRAY(arena, double, plan->size)};
    r0->is_unknown = NEW_ARRAY(arena, bool, plan->size);
    r0->first_state = NEW_ARRAY(arena, double, plan->size);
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

static bool resolve_fates(R0 *r0) {
    r0->in_proportion = false;
    return resolve_fate(r0, FATE_GROWS) && resolve_fate(r0, FATE_VANISHES);
}

/* Reports to `diagnostics`, and not to the workspace's own. */
static bool attempt(R0 *r0, double time, Diagnostics *diagnostics) {
    DiseaseFree *found = r0->disease_free;
    Diagnostics *own = found->diagnostics;
    found->diagnostics = r0->generation->diagnostics = diagnostics;
    r0->has_state = disease_free_find(found, time, !r0->options.from_initial) && resolve_fates(r0);
    bool ok = r0->has_state && radius_at(r0, found->state, &r0->value);
    found->diagnostics = r0->generation->diagnostics = own;
    return ok;
}

/* R0 in silence, or 0 where it is refused. */
static double attempt_filled(R0 *r0, Filling filling) {
    Diagnostics ignored = {0};
    empty_fill(r0->disease_free, r0->is_unknown, filling);
    bool ok = attempt(r0, r0->disease_free->time, &ignored);
    diag_free(&ignored);
    return ok ? r0->value : 0;
}

/* The first start from which there is an R0 above 0. Predators and the like are left to invade, unless the
 * hosts need them. A map may crash from too large a size, and a population with an Allee effect from too
 * small. */
static Filling choose_filling(R0 *r0, double *value) {
    static const double sizes[] = {1, 1e-3, 1e3, 1e6, 1e9};
    const DiseaseFree *found = r0->disease_free;
    bool any[2] = {false, false};
    for (size_t i = 0; i < found->plan->size; i++)
        any[population_at(found, i)->has_infected] |= r0->is_unknown[i];
    for (int hosts_only = any[0] && any[1]; hosts_only >= 0; hosts_only--)
        for (size_t k = 0; k < COUNT_OF(sizes); k++) {
            Filling filling = {.size = sizes[k], .hosts_only = hosts_only};
            if ((*value = attempt_filled(r0, filling)) > 0)
                return filling;
        }
    return (Filling){.size = 1};
}

/* Finds whether the state keeps the size that it is given, and if so, whether R0 is `value` at others. */
static bool is_same_at_any_size(R0 *r0, Filling filling, double value) {
    static const double factors[] = {1, 0.3, 1e6};
    DiseaseFree *found = r0->disease_free;
    memcpy(r0->first_state, found->state, found->plan->size * sizeof(double));
    for (size_t k = 0; k < COUNT_OF(factors); k++) {
        double other = attempt_filled(r0, (Filling){filling.size * factors[k], filling.hosts_only, true});
        for (size_t i = found->plan->size; other > 0 && i--;)
            if (r0->is_unknown[i] && fabs(found->state[i] - r0->first_state[i]) > 1e-6 * found->state[i])
                r0->of_any_size = i;
        if (other > 0 && r0->of_any_size == SIZE_MAX)
            return true;
        if (other > 0 && fabs(other - value) > 1e-7 * value)
            return false;
    }
    return true;
}

/* For a model whose R0 is 0, or is refused, while a population with no initial values is empty. */
static bool compute_filled(R0 *r0) {
    DiseaseFree *found = r0->disease_free;
    double value;
    Filling filling = choose_filling(r0, &value);
    if (value > 0 && !is_same_at_any_size(r0, filling, value))
        return empty_ask_for_start(found, r0->of_any_size);
    empty_fill(found, r0->is_unknown, filling);
    return attempt(r0, found->time, found->diagnostics);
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
    memset(found->filling, 0, found->plan->size * sizeof(double));
    r0->of_any_size = SIZE_MAX;
    Diagnostics first = {0};
    bool ok = attempt(r0, time, &first);
    /* Where a written 0 is what keeps the hosts out, that is the answer. */
    bool is_lacking =
        ok ? r0->value == 0 && (r0->options.from_initial || !empty_find_invaders(found, r0->is_unknown))
           : found->is_undone;
    if (is_lacking && empty_find_unknown(found, r0->has_state && !r0->options.from_initial, r0->is_unknown))
        ok = compute_filled(r0);
    else
        diag_merge(found->diagnostics, &first, SEVERITY_NOTE);
    diag_free(&first);
    curve_watch_look(r0->curves, time, r0->has_state ? found->state : found->initial);
    return ok;
}

bool r0_settle_again(R0 *r0, const bool *invades) {
    DiseaseFree *found = r0->disease_free;
    if (r0->options.from_initial)
        memcpy(found->state, found->start, found->plan->size * sizeof(double));
    else if (!(invades ? empty_admit(found, invades) : settle_state(found)) || !empty_admit_unset(found))
        return false;
    return resolve_fates(r0) && radius_at(r0, found->state, &r0->value);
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

bool r0_dies_out(const R0 *r0, size_t place) {
    const DiseaseFree *found = r0->disease_free;
    return population_at(found, place)->fate == FATE_VANISHES && found->start[place] > 0 &&
           found->state[place] == 0;
}

const Population *r0_extinct(const R0 *r0) {
    for (size_t i = 0; i < r0->disease_free->plan->size; i++)
        if (r0_dies_out(r0, i))
            return population_at(r0->disease_free, i);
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
