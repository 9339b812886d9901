/* The stiff method for large models, where GSL's dense matrices would be too slow: the Rosenbrock method
 * RODAS of Hairer and Wanner (1996), of order 4 with dense output, on a sparse factorisation of the symbolic
 * Jacobian. */
#include "runtime/linear/linear.h"
#include "runtime/solve/stepper.h"

enum { STAGES = 6 };

static const double GAMMA = 0.25, TIMES[STAGES] = {0, 0.386, 0.21, 0.63, 1, 1},
                    DRIFTS[STAGES] = {0.25, -0.1043, 0.1035, -0.0362};

/* The last row is the solution, which differs from the embedded one by the last stage. */
static const double POINTS[STAGES + 1][STAGES] = {
    {0},
    {1.544},
    {0.9466785280815826, 0.2557011698983284},
    {3.314825187068521, 2.896124015972201, 0.9986419139977817},
    {1.221224509226641, 6.019134481288629, 12.53708332932087, -0.6878860361058950},
    {1.221224509226641, 6.019134481288629, 12.53708332932087, -0.6878860361058950, 1},
    {1.221224509226641, 6.019134481288629, 12.53708332932087, -0.6878860361058950, 1, 1}};

static const double COUPLINGS[STAGES][STAGES] = {
    {0},
    {-5.6688},
    {-2.430093356833875, -0.2063599157091915},
    {-0.1073529058151375, -9.594562251023355, -20.47028614809616},
    {7.496443313967647, -10.24680431464352, -33.99990352819905, 11.70890893206160},
    {8.083246795921522, -7.981132988064893, -31.52159432874371, 16.31930543123136, -6.058818238834054}};

static const double DENSE[2][STAGES] = {
    {10.12623508344586, -7.487995877610167, -34.80091861555747, -7.992771707568823, 1.025137723295662},
    {-0.6762803392801253, 6.087714651680015, 16.43084320892478, 24.76722511418386, -6.594389125716872}};

typedef struct Workspace {
    Derivatives derivatives;
    Linear *linear;
    double *k[STAGES], *by_time;
    double *scales; /* of the unknowns of the linear system */
    double h, taken;
} Workspace;

static bool restart(Run *run, bool fresh) {
    Workspace *w = run->workspaces[WORKSPACE_ROSENBROCK];
    if (!w) {
        w = run->workspaces[WORKSPACE_ROSENBROCK] = NEW(run->arena, Workspace);
        w->derivatives = derivatives_new(run);
        w->scales = NEW_ARRAY(run->arena, double, run->size);
        w->by_time = NEW_ARRAY(run->arena, double, run->size);
        for (int j = 0; j < STAGES; j++)
            w->k[j] = NEW_ARRAY(run->arena, double, run->size);
    }
    w->h = fresh ? 1e-6 * run->horizon : w->h;
    return true;
}

/* Once a group has sunk, each unknown is measured in its own tolerance. Pivoting would otherwise put the
 * rounding of the large states into the small. */
static void scale_system(const Run *run, Workspace *w) {
    const Derivatives *d = &w->derivatives;
    for (size_t i = 0; i < run->size; i++)
        w->scales[i] = run->lowered ? run->atol[i] + run->options.rtol * fabs(run->y0[i]) : 1;
    for (size_t e = 0; run->lowered && e < run->program->jacobian_entries; e++)
        d->entries[e] =
            d->entries[e] * w->scales[(size_t)d->keys[2 * e + 1]] / w->scales[(size_t)d->keys[2 * e]];
}

static bool solve(const Workspace *w, size_t n, double *x) {
    for (size_t i = 0; i < n; i++)
        x[i] /= w->scales[i];
    bool solved = linear_solve(w->linear, x, false);
    for (size_t i = 0; i < n; i++)
        x[i] *= w->scales[i];
    return solved;
}

static void differentiate(Run *run, Workspace *w) {
    derivatives_evaluate(run, &w->derivatives, run->t0, run->y0, w->by_time);
    scale_system(run, w);
    if (w->linear)
        return;
    size_t *same = NEW_ARRAY(run->arena, size_t, run->size);
    for (size_t i = 0; i < run->size; i++)
        same[i] = i;
    w->linear = linear_new(run->arena, run->size, w->derivatives.keys, run->program->jacobian_entries, same);
}

static double attempt(Run *run, Workspace *w, double h) {
    size_t n = run->size;
    if (!linear_factor(w->linear, w->derivatives.entries, -1, 1 / (GAMMA * h)))
        return INFINITY;
    for (int j = 0; j < STAGES; j++) {
        if (!run_slope(run, run->t0 + TIMES[j] * h, j ? run->y1 : run->y0, w->k[j]))
            return INFINITY;
        vector_add(n, w->k[j], h * DRIFTS[j], w->by_time);
        for (int i = 0; i < j; i++)
            vector_add(n, w->k[j], COUPLINGS[j][i] / h, w->k[i]);
        if (!solve(w, n, w->k[j]))
            return INFINITY;
        run_combine(run, run->y1, run->y0, 1, POINTS[j + 1], w->k, j + 1);
    }
    return all_finite(n, run->y1)
               ? error_ratio(n, w->k[STAGES - 1], run->y0, run->y1, run->atol, run->options.rtol)
               : INFINITY;
}

/* The error estimate does not see the interpolant's error in a stiff state, so steps end at the output times.
 */
static bool step(Run *run, double limit) {
    Workspace *w = run->workspaces[WORKSPACE_ROSENBROCK];
    differentiate(run, w);
    for (double most_growth = 6;; most_growth = 1) {
        bool reaches = w->h * 1.01 >= limit - run->t0;
        double h = reaches ? limit - run->t0 : w->h, error = attempt(run, w, h);
        double next = h * fmax(0.2, fmin(most_growth, 0.85 * pow(error + 1e-30, -0.25)));
        w->h = error <= 1 && reaches ? fmax(next, w->h) : next;
        if (error <= 1) {
            w->taken = h;
            run->t1 = reaches ? limit : run->t0 + h;
            return true;
        }
        if (!may_retry_step(run, w->h))
            return false;
    }
}

static void state_at(Run *run, double t, double *state) {
    const Workspace *w = run->workspaces[WORKSPACE_ROSENBROCK];
    double x = (t - run->t0) / w->taken, weights[STAGES];
    for (int j = 0; j < STAGES; j++)
        weights[j] = x * (POINTS[STAGES][j] + (1 - x) * (DENSE[0][j] + x * DENSE[1][j]));
    run_combine(run, state, run->y0, 1, weights, w->k, STAGES);
}

const Stepper ROSENBROCK = {restart, step, state_at, true};
