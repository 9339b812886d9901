/* The textbook fixed-step formulas, and maps. Steps stay on the grid of multiples of the step: a switch cuts
 * one short, and a time between grid points is reached by a shorter step of the same formula, on the side. */
#include "runtime/solve/stepper.h"

#include <string.h>

static const Formula FORMULAS[] = {
    [METHOD_EULER] = {1, {0}, {{0}}, {1}},
    [METHOD_HEUN] = {2, {0, 1}, {{0}, {1}}, {0.5, 0.5}},
    [METHOD_MIDPOINT] = {2, {0, 0.5}, {{0}, {0.5}}, {0, 1}},
    [METHOD_RK4] = {
        4, {0, 0.5, 0.5, 1}, {{0}, {0.5}, {0, 0.5}, {0, 0, 1}}, {1.0 / 6, 1.0 / 3, 1.0 / 3, 1.0 / 6}}};

const Formula *classical_formula(Method method) {
    return &FORMULAS[method];
}

static bool restart(Run *run, bool fresh) {
    if (fresh && !run->workspaces[WORKSPACE_CLASSICAL]) {
        double **k = run->workspaces[WORKSPACE_CLASSICAL] = NEW_ARRAY(run->arena, double *, CLASSICAL_STAGES);
        for (int j = 0; j < CLASSICAL_STAGES; j++)
            k[j] = NEW_ARRAY(run->arena, double, run->size);
    }
    return true;
}

static bool apply_formula(Run *run, double h, double *out) {
    const Formula *formula = &FORMULAS[run->options.method];
    double **k = run->workspaces[WORKSPACE_CLASSICAL];
    for (int j = 0; j < formula->stages; j++) {
        if (j)
            combine(run->size, out, run->y0, h, formula->a[j], k, j);
        if (!run_slope(run, run->t0 + formula->c[j] * h, j ? out : run->y0, k[j]))
            return false;
    }
    combine(run->size, out, run->y0, h, formula->b, k, formula->stages);
    return true;
}

double fixed_step_end(const Run *run, double limit) {
    double h = run->options.step, count = floor(run->t0 / h) + 1;
    double next = times_meet(count * h, run->t0) ? (count + 1) * h : count * h;
    return next > limit || times_meet(next, limit) ? limit : next;
}

static bool step(Run *run, double limit) {
    run->t1 = fixed_step_end(run, limit);
    if (!apply_formula(run, run->t1 - run->t0, run->y1))
        return fail_not_finite(run, run->bad_time, run->bad_state);
    return all_finite(run->size, run->y1) || fail_not_finite(run, run->t1, run->y1);
}

static void state_at(Run *run, double t, double *state) {
    if (!apply_formula(run, t - run->t0, state))
        state[0] = NAN;
}

const Stepper CLASSICAL = {restart, step, state_at, false};

static bool map_restart(Run *run, bool fresh) {
    (void)run, (void)fresh;
    return true;
}

static bool map_step(Run *run, double limit) {
    (void)limit;
    run->t1 = run->t0 + 1;
    run->calls++;
    machine_run(run->slope, run->t0, run->y0, run->y1);
    return true;
}

static void map_state_at(Run *run, double t, double *state) {
    memcpy(state, t < run->t1 ? run->y0 : run->y1, run->size * sizeof *state);
}

const Stepper MAP_STEPPER = {map_restart, map_step, map_state_at, false};
