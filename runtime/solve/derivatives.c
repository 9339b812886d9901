/* The Jacobian and the derivative by time, for the implicit methods. */
#include "runtime/solve/stepper.h"

Derivatives derivatives_new(Run *run) {
    const Program *program = run->program;
    Derivatives derivatives = {machine_new(run->arena, &program->jacobian, &run->held, 1),
                               machine_new(run->arena, &program->drift, &run->held, 1),
                               .entries = NEW_ARRAY(run->arena, double, program->jacobian_entries)};
    derivatives.slope = NEW_ARRAY(run->arena, double, run->size);
    derivatives.dormant = NEW_ARRAY(run->arena, bool, run->size);
    derivatives.keys = derivatives.by_state->slots[ROLE_KEYS] =
        NEW_ARRAY(run->arena, double, 2 * program->jacobian_entries);
    return derivatives;
}

/* Finds the states that are zero and will stay so, as a strain that has yet to arrive. False if there are
 * none. */
static bool find_dormant(Run *run, const Derivatives *d, double t, const double *state,
                         const double *by_time) {
    enum { MOST_PASSES = 50 };
    bool any = false;
    for (size_t i = 0; i < run->size; i++)
        any |= state[i] == 0;
    if (!any || !run_slope(run, t, state, d->slope))
        return false;
    for (size_t i = 0; i < run->size; i++)
        d->dormant[i] = state[i] == 0 && d->slope[i] == 0 && by_time[i] == 0;
    bool woken = true;
    for (int pass = 0; woken && pass < MOST_PASSES; pass++) {
        woken = false;
        for (size_t e = 0; e < run->program->jacobian_entries; e++) {
            bool *row = &d->dormant[(size_t)d->keys[2 * e]];
            if (*row && d->entries[e] != 0 && !d->dormant[(size_t)d->keys[2 * e + 1]]) {
                *row = false;
                woken = true;
            }
        }
    }
    return !woken;
}

/* An infinite entry, as for sqrt(x) at 0, would only spoil the step that the Jacobian steers. */
void derivatives_evaluate(Run *run, const Derivatives *derivatives, double t, const double *state,
                          double *by_time) {
    machine_run(derivatives->by_state, t, state, derivatives->entries);
    machine_run(derivatives->by_time, t, state, by_time);
    for (size_t e = 0; e < run->program->jacobian_entries; e++)
        derivatives->entries[e] = isfinite(derivatives->entries[e]) ? derivatives->entries[e] : 0;
    for (size_t i = 0; i < run->size; i++)
        by_time[i] = isfinite(by_time[i]) ? by_time[i] : 0;
    /* A dormant state's column multiplies nothing, but pivoting on it would seed the state with rounding. */
    if (find_dormant(run, derivatives, t, state, by_time))
        for (size_t e = 0; e < run->program->jacobian_entries; e++)
            if (derivatives->dormant[(size_t)derivatives->keys[2 * e + 1]])
                derivatives->entries[e] = 0;
}
