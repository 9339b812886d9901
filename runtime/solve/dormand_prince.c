/* The default method: the 5(4) pair of Dormand and Prince (1980), with Shampine's (1986) dense output and a
 * PI step controller. It notices when stability and not accuracy limits its steps, by the test in Hairer and
 * Wanner (1996), and then hands over to GSL's BDF method if that is likely to finish sooner. */
#include "runtime/solve/stepper.h"

#include <float.h>

const Tableau DP_TABLEAU = {
    .c = {0, 1.0 / 5, 3.0 / 10, 4.0 / 5, 8.0 / 9, 1, 1},
    .a = {{0},
          {1.0 / 5},
          {3.0 / 40, 9.0 / 40},
          {44.0 / 45, -56.0 / 15, 32.0 / 9},
          {19372.0 / 6561, -25360.0 / 2187, 64448.0 / 6561, -212.0 / 729},
          {9017.0 / 3168, -355.0 / 33, 46732.0 / 5247, 49.0 / 176, -5103.0 / 18656},
          {35.0 / 384, 0, 500.0 / 1113, 125.0 / 192, -2187.0 / 6784, 11.0 / 84}},
    .error = {71.0 / 57600, 0, -71.0 / 16695, 71.0 / 1920, -17253.0 / 339200, 22.0 / 525, -1.0 / 40}};

/* Each stage's weight at a fraction x of the step, as coefficients of x to x^4. */
static const double DENSE[DP_STAGES][4] = {
    {1, -8048581381.0 / 2820520608, 8663915743.0 / 2820520608, -12715105075.0 / 11282082432},
    {0},
    {0, 131558114200.0 / 32700410799, -68118460800.0 / 10900136933, 87487479700.0 / 32700410799},
    {0, -1754552775.0 / 470086768, 14199869525.0 / 1410260304, -10690763975.0 / 1880347072},
    {0, 127303824393.0 / 49829197408, -318862633887.0 / 49829197408, 701980252875.0 / 199316789632},
    {0, -282668133.0 / 205662961, 2019193451.0 / 616988883, -1453857185.0 / 822651844},
    {0, 40617522.0 / 29380423, -110615467.0 / 29380423, 69997945.0 / 29380423}};

typedef struct Workspace {
    double *k[DP_STAGES], *stage, *error;
    double h, taken, last_error;
    bool first_is_last; /* k[6] is the slope at the start of the next step */
    int stiff_steps, easy_steps;
} Workspace;

static Workspace *workspace(Run *run) {
    Workspace *w = run->workspaces[WORKSPACE_DORMAND_PRINCE];
    if (w)
        return w;
    w = run->workspaces[WORKSPACE_DORMAND_PRINCE] = NEW(run->arena, Workspace);
    for (int j = 0; j < DP_STAGES; j++)
        w->k[j] = NEW_ARRAY(run->arena, double, run->size);
    w->stage = NEW_ARRAY(run->arena, double, run->size);
    w->error = NEW_ARRAY(run->arena, double, run->size);
    return w;
}

static bool restart(Run *run, bool fresh) {
    Workspace *w = workspace(run);
    if (fresh) {
        w->h = 1e-4 * run->horizon;
        w->stiff_steps = w->easy_steps = 0;
    }
    w->last_error = 1e-4;
    w->first_is_last = false;
    return true;
}

/* The largest error over its tolerance. A mean would let one town of thousands go wrong unseen. */
VECTOR_CLONES static double error_ratio(size_t n, const double *error, const double *y0, const double *y1,
                                        const double *atol, double rtol) {
    double worst = 0;
#pragma omp simd reduction(max : worst)
    for (size_t i = 0; i < n; i++) {
        double before = fabs(y0[i]), after = fabs(y1[i]);
        double ratio = fabs(error[i]) / (atol[i] + rtol * (before > after ? before : after));
        worst = ratio > worst ? ratio : worst;
    }
    return worst;
}

static double attempt(Run *run, Workspace *w, double h) {
    for (int j = 1; j < DP_STAGES; j++) {
        double *y = j + 1 == DP_STAGES ? run->y1 : w->stage;
        combine(run->size, y, run->y0, h, DP_TABLEAU.a[j], w->k, j);
        if (!run_slope(run, run->t0 + DP_TABLEAU.c[j] * h, y, w->k[j]))
            return INFINITY;
    }
    combine(run->size, w->error, NULL, h, DP_TABLEAU.error, w->k, DP_STAGES);
    return all_finite(run->size, run->y1)
               ? error_ratio(run->size, w->error, run->y0, run->y1, run->atol, run->options.rtol)
               : INFINITY;
}

/* The last two stages are at one time, so their differences estimate the fastest rate. */
static void watch_stiffness(const Run *run, Workspace *w) {
    double slopes = 0, states = 0;
    for (size_t i = 0; run->size <= LARGEST_IMPLICIT && i < run->size; i++) {
        double scale = 1 / (run->atol[i] + run->options.rtol * fabs(run->y1[i]));
        double slope = (w->k[6][i] - w->k[5][i]) * scale, state = (run->y1[i] - w->stage[i]) * scale;
        slopes += slope * slope;
        states += state * state;
    }
    if (w->taken * w->taken * slopes > 0.5 * states) {
        w->stiff_steps++;
        w->easy_steps = 0;
    } else if (++w->easy_steps == 6) {
        w->stiff_steps = 0;
    }
}

static bool implicit_is_cheaper(const Run *run, const Workspace *w) {
    enum { STIFF_STEPS = 15, IMPLICIT_STEPS = 20000, FACTORISATIONS = 100 };
    double n = (double)run->size, call = run->program->slope.kernel->operations + 8 * n;
    double explicit_cost = (run->horizon - run->t0) / w->h * 6 * call;
    return w->stiff_steps >= STIFF_STEPS &&
           explicit_cost > IMPLICIT_STEPS * (3 * call + n * n) + FACTORISATIONS * n * n * n / 3;
}

static bool step(Run *run, double limit) {
    Workspace *w = workspace(run);
    if (implicit_is_cheaper(run, w)) {
        run->stepper = &GSL_STEPPER;
        return run->stepper->restart(run, true) && run->stepper->step(run, limit);
    }
    if (w->first_is_last) {
        double *last = w->k[6];
        w->k[6] = w->k[0];
        w->k[0] = last;
    } else if (!run_slope(run, run->t0, run->y0, w->k[0])) {
        return fail_not_finite(run, run->t0, run->y0);
    }
    for (double most_growth = 6;; most_growth = 1) {
        bool reaches = w->h * 1.01 >= limit - run->t0;
        double h = reaches ? limit - run->t0 : w->h, error = attempt(run, w, h);
        if (error <= 1) {
            double growth = 0.9 * pow(fmax(error, 1e-10), -0.17) * pow(w->last_error, 0.04);
            w->h = fmax(h * fmin(growth, most_growth), reaches && most_growth > 1 ? w->h : 0);
            w->last_error = fmax(error, 1e-4);
            w->taken = h;
            w->first_is_last = true;
            run->t1 = reaches ? limit : run->t0 + h;
            watch_stiffness(run, w);
            return true;
        }
        w->h = h * fmax(0.1, 0.9 * pow(error, -0.2));
        if (w->h <= 4 * DBL_EPSILON * run->t0 || w->h < 1e-200)
            return fail_step_too_small(run);
    }
}

static void state_at(Run *run, double t, double *state) {
    const Workspace *w = workspace(run);
    double x = (t - run->t0) / w->taken, weights[DP_STAGES];
    for (int j = 0; j < DP_STAGES; j++)
        weights[j] = x * (DENSE[j][0] + x * (DENSE[j][1] + x * (DENSE[j][2] + x * DENSE[j][3])));
    combine(run->size, state, run->y0, w->taken, weights, w->k, DP_STAGES);
}

const Stepper DORMAND_PRINCE = {restart, step, state_at, false};
