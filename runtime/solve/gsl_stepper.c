/* GSL's adaptive methods, with the symbolic Jacobian. GSL has no dense output, so a time inside a step is
 * reached by one shorter step of a one-step method from the step's start, which is at least as accurate. */
#include "runtime/solve/stepper.h"

#include <float.h>
#include <gsl/gsl_errno.h>
#include <gsl/gsl_odeiv2.h>
#include <string.h>

typedef struct Workspace {
    gsl_odeiv2_system system;
    gsl_odeiv2_driver *driver, *side, *fallback;
    Derivatives derivatives;
    double *error;
    double h;
} Workspace;

/* GSL answers any failure but GSL_EBADFUNC by halving the step. */
static int slope(double t, const double *y, double *out, void *run) {
    return run_slope(run, t, y, out) ? GSL_SUCCESS : GSL_EDOM;
}

static int jacobian(double t, const double *y, double *matrix, double *by_time, void *context) {
    Run *run = context;
    const Derivatives *d = &((const Workspace *)run->workspaces[WORKSPACE_GSL])->derivatives;
    derivatives_evaluate(run, d, t, y, by_time);
    memset(matrix, 0, run->size * run->size * sizeof *matrix);
    for (size_t e = 0; e < run->program->jacobian_entries; e++)
        matrix[(size_t)d->keys[2 * e] * run->size + (size_t)d->keys[2 * e + 1]] += d->entries[e];
    return GSL_SUCCESS;
}

static void release(void *object) {
    Workspace *w = object;
    if (w->driver)
        gsl_odeiv2_driver_free(w->driver);
    if (w->side)
        gsl_odeiv2_driver_free(w->side);
    if (w->fallback)
        gsl_odeiv2_driver_free(w->fallback);
    w->driver = w->side = w->fallback = NULL;
}

static bool is_implicit(const Run *run) {
    return run->options.method != METHOD_RKF45 && run->options.method != METHOD_RK8PD;
}

static Workspace *new_workspace(Run *run) {
    Program *program = run->program;
    if (is_implicit(run) && !program_differentiate(program, run->diagnostics))
        return NULL;
    Workspace *w = run->workspaces[WORKSPACE_GSL] = NEW(run->arena, Workspace);
    w->system = (gsl_odeiv2_system){slope, jacobian, run->size, run};
    w->error = NEW_ARRAY(run->arena, double, run->size);
    if (is_implicit(run))
        w->derivatives = derivatives_new(run);
    arena_defer(run->arena, release, w);
    return w;
}

static gsl_odeiv2_driver *new_driver(const Run *run, const Workspace *w, Method method) {
    const gsl_odeiv2_step_type *type = method == METHOD_RKF45   ? gsl_odeiv2_step_rkf45
                                       : method == METHOD_RK8PD ? gsl_odeiv2_step_rk8pd
                                       : method == METHOD_BSIMP ? gsl_odeiv2_step_bsimp
                                                                : gsl_odeiv2_step_msbdf;
    /* The BDF method's global error is some tens of times its tolerance, so `auto` asks it for more. */
    double share = run->options.method == METHOD_AUTO && run->options.rtol > 1e-11 ? 0.03 : 1;
    return gsl_odeiv2_driver_alloc_scaled_new(&w->system, type, 1, share, share * run->options.rtol, 1, 0,
                                              run->atol);
}

/* Without a reset, a multistep method would go on using the slopes from before the jump. */
static bool restart(Run *run, bool fresh) {
    Workspace *w = run->workspaces[WORKSPACE_GSL] ? run->workspaces[WORKSPACE_GSL] : new_workspace(run);
    if (!w)
        return false;
    if (fresh) {
        release(w);
        w->driver = new_driver(run, w, run->options.method);
        w->side = new_driver(run, w, is_implicit(run) ? METHOD_BSIMP : run->options.method);
    }
    if (!w->driver || !w->side)
        return diag_error(run->diagnostics, E_SOLVER, NOWHERE, "there is not enough memory for this method");
    w->h = 1e-8 * run->horizon;
    gsl_odeiv2_driver_reset(w->driver);
    return true;
}

static bool step(Run *run, double limit) {
    Workspace *w = run->workspaces[WORKSPACE_GSL];
    gsl_odeiv2_driver *driver = w->driver;
    memcpy(run->y1, run->y0, run->size * sizeof(double));
    run->t1 = run->t0;
    int status =
        gsl_odeiv2_evolve_apply(driver->e, driver->c, driver->s, &w->system, &run->t1, limit, &w->h, run->y1);
    bool stalled = run->t1 < limit && run->t1 - run->t0 <= 2 * DBL_EPSILON * run->t0;
    return (status == GSL_SUCCESS && !stalled && all_finite(run->size, run->y1)) || fail_step_too_small(run);
}

/* In many steps. bsimp refuses any step that changes a state by a hundred times its size, so it cannot leave
 * a value that a switch has put just beside zero; the BDF method can. */
static bool integrate_to(Run *run, double t, double *state) {
    Workspace *w = run->workspaces[WORKSPACE_GSL];
    if (!w->fallback)
        w->fallback = new_driver(run, w, is_implicit(run) ? METHOD_MSBDF : run->options.method);
    if (!w->fallback)
        return false;
    double from = run->t0;
    memcpy(state, run->y0, run->size * sizeof *state);
    gsl_odeiv2_driver_reset_hstart(w->fallback, fmax((t - from) / 16, 4 * DBL_EPSILON * from));
    gsl_odeiv2_driver_set_nmax(w->fallback, LIMIT_STEPS / 100);
    return gsl_odeiv2_driver_apply(w->fallback, &from, t, state) == GSL_SUCCESS;
}

/* When bsimp refuses a step it reports success, with the state unchanged and an infinite error. */
static bool step_to(Run *run, double t, double *state) {
    const Workspace *w = run->workspaces[WORKSPACE_GSL];
    gsl_odeiv2_step_reset(w->side->s);
    int status =
        gsl_odeiv2_step_apply(w->side->s, run->t0, t - run->t0, state, w->error, NULL, NULL, &w->system);
    return status == GSL_SUCCESS && all_finite(run->size, w->error);
}

static void state_at(Run *run, double t, double *state) {
    memcpy(state, run->y0, run->size * sizeof *state);
    if (t > run->t0 && !step_to(run, t, state) && !integrate_to(run, t, state))
        state[0] = NAN;
}

const Stepper GSL_STEPPER = {restart, step, state_at, true};
