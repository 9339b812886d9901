/* Lets the infection-free system settle, and checks that where it ends is a disease-free state. */
#include "lang/number.h"
#include "runtime/analysis/settling.h"
#include "runtime/linear/eigen.h"

#include <string.h>

enum { LARGEST_CHECKED = 200 };

/* The eigenvalues of the states that are present and matter. Returns how many. */
static size_t spectrum(DiseaseFree *found, Arena *scratch, double **values) {
    const Settling *s = found->settling;
    const double *keys = s->jacobian->slots[ROLE_KEYS];
    size_t *index_of = NEW_ARRAY(scratch, size_t, found->plan->size), n = 0;
    for (size_t i = 0; i < s->n; i++)
        if (matters(found, s->places[i]) && s->peak[s->places[i]] > 0)
            index_of[s->places[i]] = ++n;
    if (n > LARGEST_CHECKED)
        return 0;
    double *matrix = NEW_ARRAY(scratch, double, n *n);
    for (size_t e = 0; e < found->plan->free_entries; e++) {
        size_t row = index_of[(size_t)keys[2 * e]], column = index_of[(size_t)keys[2 * e + 1]];
        if (row && column)
            matrix[(row - 1) * n + column - 1] += s->entries[e];
    }
    *values = NEW_ARRAY(scratch, double, 2 * n);
    return eigenvalues(n, matrix, *values) ? n : 0;
}

/* Long implicit steps damp an oscillation that really goes on, so the end must be shown to attract. */
static bool check_attracts(DiseaseFree *found, bool *in_family) {
    Arena scratch = {0};
    double *values = NULL, largest = 0;
    size_t n = spectrum(found, &scratch, &values);
    bool attracts = true;
    for (size_t i = 0; i < n; i++)
        largest = fmax(largest, hypot(values[2 * i], values[2 * i + 1]));
    *in_family = false;
    for (size_t i = 0; i < n; i++) {
        double size = hypot(values[2 * i], values[2 * i + 1]),
               growth = eigenvalue_growth(values + 2 * i, found->plan->model->discrete);
        *in_family |= size <= 1e-9 * largest;
        attracts &= size <= 1e-7 * largest || growth < -1e-9 * size;
    }
    arena_free(&scratch);
    return attracts || settling_fail(found, "has an equilibrium that does not attract, and never settles");
}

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

bool settle_state(DiseaseFree *found) {
    const Plan *plan = found->plan;
    Settling *s = found->settling ? found->settling : settling_new(found);
    bool in_family = false;
    found->depends_on_path = false;
    if (!settling_follow(found, LOOSE) ||
        ((s->moved || !plan->free_is_linear) && !check_attracts(found, &in_family)) ||
        (in_family && s->moved && !plan->free_is_linear && !follow_accurately(found)))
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
