/* The right-hand side and its Jacobian, for another solver. That solver knows nothing of switches or of
 * pieces of data, so each call first puts them where they belong. */
#include "libepic/handle.h"
#include "runtime/solve/stepper.h"

#include <string.h>

struct EpicSystem {
    Arena *arena; /* which holds this too */
    Run *run;
    Derivatives derivatives;
    const char **names;
    const double *initial;
};

static EpicSystem *build(Call *call) {
    Model *model = call->model;
    Diagnostics *diagnostics = &call->diagnostics;
    if (model->events.count) {
        diag_report(diagnostics, E_MISUSE, model->events.items[0].span,
                    "a right-hand side cannot hold an event");
        diag_hint(diagnostics, "write it with `if`, or let epic simulate the model");
        return NULL;
    }
    Program *program = program_new(model);
    if (!program_build(program, diagnostics) || !program_differentiate(program, diagnostics) ||
        !program_compile(program, call->settings.engine, NULL, diagnostics))
        return NULL;
    Run *run = run_new(call->arena, program, &SOLVER_DEFAULTS, diagnostics);
    if (!run_initial_state(run))
        return NULL;
    run->diagnostics = NULL;
    EpicSystem *system = NEW(call->arena, EpicSystem);
    *system = (EpicSystem){call->arena, run, derivatives_new(run),
                           NEW_ARRAY(call->arena, const char *, run->size), run->y1};
    for (size_t i = 0; i < run->size; i++)
        system->names[i] = model_state_name(model, call->arena, i);
    call->arena = NULL;
    return system;
}

EpicSystem *epic_compile(EpicModel *model) {
    Call call;
    EpicSystem *system = call_begin(&call, model, true) ? build(&call) : NULL;
    call_end(&call, system);
    return system;
}

size_t epic_system_size(const EpicSystem *system) {
    return system->run->size;
}

const char *epic_system_name(const EpicSystem *system, size_t state) {
    return state < system->run->size ? system->names[state] : NULL;
}

const double *epic_system_initial(const EpicSystem *system) {
    return system->initial;
}

void epic_system_free(EpicSystem *system) {
    arena_delete(system ? system->arena : NULL);
}

static bool move_to(Run *run, double t, const double *y) {
    const Model *model = run->program->model;
    if (model->series.count) {
        Diagnostics ignored = {0};
        bool covered = isfinite(t) && model_covers(model, t, t, &ignored);
        diag_free(&ignored);
        if (!covered)
            return false;
        held_at_time(model, &run->held, t);
    }
    if (run->program->switch_size)
        switches_settle(run, t, y);
    return true;
}

/* A watched map writes past its state, so the result is not made in the caller's array. */
int epic_rhs(double t, const double *y, double *dydt, void *system) {
    Run *run = ((EpicSystem *)system)->run;
    if (!move_to(run, t, y))
        return 1;
    machine_run(run->slope, t, y, run->scratch);
    memcpy(dydt, run->scratch, run->size * sizeof *dydt);
    return !all_finite(run->size, dydt);
}

int epic_jacobian(double t, const double *y, double *dfdy, double *dfdt, void *system) {
    Run *run = ((EpicSystem *)system)->run;
    const Derivatives *derivatives = &((EpicSystem *)system)->derivatives;
    size_t n = run->size, entries = run->program->jacobian_entries;
    if (!move_to(run, t, y))
        return 1;
    machine_run(derivatives->by_state, t, y, derivatives->entries);
    memset(dfdy, 0, n * n * sizeof *dfdy);
    for (size_t e = 0; e < entries; e++)
        dfdy[(size_t)derivatives->keys[2 * e] * n + (size_t)derivatives->keys[2 * e + 1]] +=
            derivatives->entries[e];
    if (dfdt)
        machine_run(derivatives->by_time, t, y, dfdt);
    return !all_finite(entries, derivatives->entries) || (dfdt && !all_finite(n, dfdt));
}
