/* The default method: a Dormand-Prince pair with dense output and a PI step controller, of order 8 for tight
 * tolerances and 5 otherwise. It notices when stability and not accuracy limits its steps, by the test in
 * Hairer and Wanner (1996), and then hands over to a stiff method if that is likely to finish sooner. */
#include "runtime/solve/stepper.h"

enum { STIFF_STEPS = 15 };

typedef struct Workspace {
    const Tableau *tableau;
    int known; /* stages of the last step that have been computed */
    double *k[MOST_STAGES], *stage, *error;
    double h, taken, last_error;
    bool first_is_last; /* the last stage is the slope at the start of the next step */
    int stiff_steps, easy_steps;
    bool stays_explicit; /* the Jacobian is past a limit */
} Workspace;

/* Long steps are no use between the rows of data, nor where an error of low order is tolerated. */
static const Tableau *usual_tableau(const Run *run) {
    return run->options.method == METHOD_AUTO && run->options.rtol <= 1e-7 &&
                   !run->program->model->series.count
               ? &DP_EIGHTH_ORDER
               : &DP_TABLEAU;
}

static Workspace *workspace(Run *run) {
    Workspace *w = run->workspaces[WORKSPACE_DORMAND_PRINCE];
    if (w)
        return w;
    w = run->workspaces[WORKSPACE_DORMAND_PRINCE] = NEW(run->arena, Workspace);
    w->tableau = usual_tableau(run);
    for (int j = 0; j < w->tableau->dense_stages; j++)
        w->k[j] = NEW_ARRAY(run->arena, double, run->size);
    w->stage = NEW_ARRAY(run->arena, double, run->size);
    w->error = NEW_ARRAY(run->arena, double, run->size);
    return w;
}

static bool restart(Run *run, bool fresh) {
    Workspace *w = workspace(run);
    if (fresh) {
        w->tableau = usual_tableau(run);
        w->h = 1e-4 * run->horizon;
        w->stiff_steps = w->easy_steps = 0;
    }
    w->last_error = 1e-4;
    w->first_is_last = false;
    return true;
}

static bool compute_stages(Run *run, Workspace *w, double h, int end) {
    const Tableau *tableau = w->tableau;
    for (; w->known < end; w->known++) {
        double *y = w->known + 1 == tableau->stages ? run->y1 : w->stage;
        run_combine(run, y, run->y0, h, tableau->a[w->known], w->k, w->known);
        if (!run_slope(run, run->t0 + tableau->c[w->known] * h, y, w->k[w->known]))
            return false;
    }
    return true;
}

static double estimate(const Run *run, const Workspace *w, double h, const double *weights) {
    run_combine(run, w->error, NULL, h, weights, w->k, w->tableau->stages);
    return error_ratio(run->size, w->error, run->y0, run->y1, run->atol, run->options.rtol);
}

static double attempt(Run *run, Workspace *w, double h) {
    w->known = 1;
    if (!compute_stages(run, w, h, w->tableau->stages) || !all_finite(run->size, run->y1))
        return INFINITY;
    double error = estimate(run, w, h, w->tableau->error);
    if (w->tableau->coarse_error[0] == 0 || error == 0 || isinf(error))
        return error;
    return error / hypot(1, fmin(1e3, 0.1 * estimate(run, w, h, w->tableau->coarse_error) / error));
}

/* The last two stages are at one time, so their differences estimate the fastest rate. */
static void watch_stiffness(const Run *run, Workspace *w) {
    double slopes = 0, states = 0, limit = w->tableau->stiff_step;
    int last = w->tableau->stages - 1;
    for (size_t i = 0; i < run->size; i++) {
        double scale = 1 / (run->atol[i] + run->options.rtol * fabs(run->y1[i]));
        double slope = (w->k[last][i] - w->k[last - 1][i]) * scale,
               state = (run->y1[i] - w->stage[i]) * scale;
        slopes += slope * slope;
        states += state * state;
    }
    if (w->taken * w->taken * slopes > limit * limit * states) {
        w->stiff_steps++;
        w->easy_steps = 0;
    } else if (++w->easy_steps == 6) {
        w->stiff_steps = 0;
    }
}

/* BDF starts again from its first order at each row of data. */
static double restarts_ahead(const Run *run) {
    double restarts = 0;
    EACH (series, run->program->model->series)
        restarts = fmax(restarts, series_pieces_within(*series, run->horizon - run->t0));
    return restarts;
}

/* A stiff method that is likely to finish sooner, or null. A sparse factorisation is costed as a band. */
static const Stepper *cheaper_method(Run *run, Workspace *w) {
    enum { LARGEST_DENSE = 40, DENSE_STEPS = 20000, RESTART_STEPS = 300, SPARSE_STEPS = 2000 };
    double n = (double)run->size, call = run->program->slope.kernel->operations + 8 * n;
    double explicit_cost = (run->horizon - run->t0) / w->h * w->tableau->stages * call;
    if (w->stiff_steps < STIFF_STEPS || w->stays_explicit || run->options.method != METHOD_AUTO ||
        explicit_cost < DENSE_STEPS * 3 * call)
        return NULL;
    if (run->size <= LARGEST_DENSE)
        return explicit_cost > (DENSE_STEPS + RESTART_STEPS * restarts_ahead(run)) * (3 * call + n * n)
                   ? &GSL_STEPPER
                   : NULL;
    Diagnostics too_large = {0};
    w->stays_explicit = !program_differentiate(run->program, &too_large);
    diag_free(&too_large);
    double band = fmin(n, (double)run->program->jacobian_entries / n);
    return !w->stays_explicit &&
                   explicit_cost > SPARSE_STEPS * (8 * call + n * (100 + 20 * band + band * band / 3))
               ? &ROSENBROCK
               : NULL;
}

static bool step(Run *run, double limit) {
    Workspace *w = workspace(run);
    const Stepper *implicit = cheaper_method(run, w);
    if (implicit) {
        run->stepper = implicit;
        return run->stepper->restart(run, true) && run->stepper->step(run, limit);
    }
    if (w->first_is_last) {
        double *last = w->k[w->tableau->stages - 1];
        w->k[w->tableau->stages - 1] = w->k[0];
        w->k[0] = last;
    } else if (!run_slope(run, run->t0, run->y0, w->k[0])) {
        return fail_not_finite(run, run->t0, run->y0);
    }
    /* Where stability sets the step, the higher order buys nothing, and on a large state its stages overflow
     * the cache. */
    if (w->stiff_steps >= STIFF_STEPS && run->size > LIMIT_IMPLICIT_STATES && run->options.rtol >= 1e-9 &&
        w->tableau != &DP_TABLEAU) {
        w->tableau = &DP_TABLEAU;
        w->h /= 2;
    }
    for (double most_growth = 6, order = w->tableau->order;; most_growth = 1) {
        bool reaches = w->h * 1.01 >= limit - run->t0;
        double h = reaches ? limit - run->t0 : w->h, error = attempt(run, w, h);
        if (error <= 1) {
            double growth = 0.9 * pow(fmax(error, 1e-10), -0.85 / order) * pow(w->last_error, 0.2 / order);
            w->h = fmax(h * fmin(growth, most_growth), reaches && most_growth > 1 ? w->h : 0);
            w->last_error = fmax(error, 1e-4);
            w->taken = h;
            w->first_is_last = true;
            run->t1 = reaches ? limit : run->t0 + h;
            watch_stiffness(run, w);
            return true;
        }
        w->h = h * fmax(0.1, 0.9 * pow(error, -1 / order));
        if (!may_retry_step(run, w->h))
            return false;
    }
}

static void state_at(Run *run, double t, double *state) {
    Workspace *w = workspace(run);
    double weights[MOST_STAGES];
    bool finite = compute_stages(run, w, w->taken, w->tableau->dense_stages);
    w->tableau->dense_weights((t - run->t0) / w->taken, weights);
    run_combine(run, state, run->y0, w->taken, weights, w->k, w->tableau->dense_stages);
    if (!finite)
        state[0] = NAN;
}

const Stepper DORMAND_PRINCE = {restart, step, state_at, false};
