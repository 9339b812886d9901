/* Lets the infection-free system settle, and checks that where it ends is a disease-free state. */
#include "lang/number.h"
#include "runtime/analysis/settling.h"

#include <string.h>

/* Among a family of equilibria of a non-linear system, the end may depend on the path, which must then be
 * accurate. */
static bool follow_accurately(DiseaseFree *found) {
    Settling *s = found->settling;
    memcpy(s->kept, found->state, found->plan->size * sizeof(double));
    if (!settling_follow(found, LOOSE / 2))
        return false;
    for (size_t i = 0; i < s->n; i++) {
        size_t place = s->places[i];
        found->depends_on_path |= matters(found, place) && fabs(found->state[place] - s->kept[place]) >
                                                               1e-10 * tally_of(found, place)->total;
    }
    return !found->depends_on_path || settling_follow(found, TIGHT);
}

/* A population that is fed by one frozen on its way to nothing comes to rest nearly as low, and goes with it.
 */
static void extend_vanishing(DiseaseFree *found) {
    bool any = false;
    EACH (population, found->populations)
        any |= population->fate == FATE_VANISHES;
    EACH (population, found->populations)
        if (any && tally_of(found, population->first)->total < population->start_total / sqrt(UNBOUNDED))
            population->fate = FATE_VANISHES;
}

/* Prey may sink past the bound that is taken for extinction, and recover once their predators have starved.
 * So no states that were frozen there may be rising, and go on rising without the others. */
static bool check_extinctions(DiseaseFree *found) {
    Settling *s = found->settling;
    const Plan *plan = found->plan;
    memcpy(s->trial, found->state, plan->size * sizeof(double));
    size_t rising = SIZE_MAX;
    bool changed = false;
    EACH (population, found->populations)
        changed |= population->fate == FATE_VANISHES;
    while (changed) {
        changed = false;
        rising = SIZE_MAX;
        settling_slope(found, s->trial, s->k1);
        for (size_t i = 0; i < s->n; i++) {
            size_t place = s->places[i];
            if (population_at(found, place)->fate != FATE_VANISHES || !tally_of(found, place)->frozen ||
                plan->is_counter[place] || !(s->trial[place] > 0))
                continue;
            if (s->full_slope[place].high > 0) {
                rising = place;
            } else {
                s->trial[place] = 0;
                changed = true;
            }
        }
    }
    if (rising == SIZE_MAX)
        return true;
    diag_report(found->diagnostics, E_UNSETTLED, model_state_symbol(plan->model, rising)->span,
                "without infection, %s crashes too far to be followed, and would then recover",
                model_state_name(plan->model, &found->diagnostics->arena, rising));
    diag_hint(found->diagnostics, "start nearer to its steady state, or give that with `disease_free`");
    return false;
}

bool settle_state(DiseaseFree *found) {
    const Plan *plan = found->plan;
    Settling *s = found->settling ? found->settling : settling_new(found);
    bool in_family = false;
    found->depends_on_path = false;
    found->steps = 0;
    if (!settling_follow(found, LOOSE) || (s->passed_saddle && !basin_confirm(found)) ||
        ((s->moved || !plan->free_is_linear) && !basin_attracts(found, &in_family)) ||
        (in_family && s->moved && !plan->free_is_linear && !follow_accurately(found)))
        return false;
    if (!check_extinctions(found))
        return false;
    extend_vanishing(found);
    found->is_stiff = isfinite(settling_slowest_hidden(found, 1e-5)) && linear_wide_matrix(s->linear);
    settling_slope(found, found->state, s->f);
    for (size_t i = 0; i < s->n; i++) {
        size_t place = s->places[i];
        bool still_counting = fabs(s->f[i]) > 1e-9 * s->gross[place] ||
                              found->populations.items[found->population_of[place]].fate == FATE_GROWS;
        if (plan->is_counter[place] && (still_counting || !isfinite(found->state[place])))
            found->state[place] = found->start[place];
        if (!plan->is_counter[place] && found->state[place] < -1e-9 * tally_of(found, place)->total &&
            found->start[place] >= 0) {
            s->f[i] = INFINITY;
            return settling_fail(found, "becomes negative");
        }
    }
    return true;
}

bool check_given_state(DiseaseFree *found) {
    const Plan *plan = found->plan;
    const Settling *s = found->settling;
    for (size_t i = 0; i < plan->size; i++)
        if (plan->is_given[i] && !plan->is_infected[i] && !plan->is_counter[i] &&
            !(fabs(s->full_slope[i].high) <= 1e-6 * s->gross[i])) {
            Span span = NOWHERE;
            EACH (equation, plan->model->disease_free)
                span =
                    symbol_of(equation->target) == model_state_symbol(plan->model, i) ? equation->span : span;
            diag_report(found->diagnostics, E_NOT_DISEASE_FREE, span,
                        "this is not an equilibrium: %s changes there at a rate of %s",
                        model_state_name(plan->model, &found->diagnostics->arena, i),
                        SHOW(s->full_slope[i].high));
            diag_hint(found->diagnostics,
                      "correct it, or leave it out to have it found; `--dfe initial` takes it as it is");
            return false;
        }
    return true;
}
