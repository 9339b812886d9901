/* The Jacobian and the derivative by time, for the implicit methods. */
#include "runtime/solve/stepper.h"

Derivatives derivatives_new(Run *run) {
    const Program *program = run->program;
    Derivatives derivatives = {machine_new(run->arena, &program->jacobian, &run->held, 1),
                               machine_new(run->arena, &program->drift, &run->held, 1),
                               .entries = NEW_ARRAY(run->arena, double, program->jacobian_entries)};
    derivatives.keys = derivatives.by_state->slots[ROLE_KEYS] =
        NEW_ARRAY(run->arena, double, 2 * program->jacobian_entries);
    return derivatives;
}

/* An infinite entry, as for sqrt(x) at 0, would only spoil the step that the Jacobian steers. */
void derivatives_evaluate(const Run *run, const Derivatives *derivatives, double t, const double *state,
                          double *by_time) {
    machine_run(derivatives->by_state, t, state, derivatives->entries);
    machine_run(derivatives->by_time, t, state, by_time);
    for (size_t e = 0; e < run->program->jacobian_entries; e++)
        derivatives->entries[e] = isfinite(derivatives->entries[e]) ? derivatives->entries[e] : 0;
    for (size_t i = 0; i < run->size; i++)
        by_time[i] = isfinite(by_time[i]) ? by_time[i] : 0;
}
