#include "runtime/fit/minimise.h"

#include "runtime/linear/symmetric.h"

#include <gsl/gsl_cblas.h>
#include <string.h>

#define WIDEST_REGION 4
/* A search that can go no further has converged if it is within 0.05 standard errors of where it points. */
#define STALLED_GAIN 1e-3

typedef struct Search {
    size_t n;
    const Unknown *unknowns;
    Point *point, trial;
    double *correction, *matrix, *step, *surprise;
    bool *fixed, corrected;
    double radius;
} Search;

static double dot(size_t n, const double *a, const double *b) {
    return cblas_ddot((int)n, a, 1, b, 1);
}

static bool leaves_bounds(const Search *search, size_t i, double move) {
    return (move < 0 && search->point->u[i] <= search->unknowns[i].least) ||
           (move > 0 && search->point->u[i] >= search->unknowns[i].most);
}

/* Sets the damped Newton step, and returns its length. The small additions to the diagonal keep it short
 * along a ridge. */
static double solve_step(Search *search, bool corrected, double damping) {
    size_t n = search->n;
    const double *information = search->point->information;
    for (size_t i = 0; i < n; i++) {
        for (size_t j = 0; j < n; j++)
            search->matrix[i * n + j] =
                search->fixed[i] || search->fixed[j]
                    ? i == j
                    : information[i * n + j] + (corrected ? search->correction[i * n + j] : 0);
        search->matrix[i * n + i] += damping + 1e-12 * information[i * n + i] + 1e-14;
        search->step[i] = search->fixed[i] ? 0 : -search->point->gradient[i];
    }
    if (!symmetric_factor(n, search->matrix))
        return INFINITY;
    symmetric_solve(n, search->matrix, search->step);
    return sqrt(dot(n, search->step, search->step));
}

static bool fit_region(Search *search) {
    enum { HALVINGS = 8 };
    if (solve_step(search, search->corrected, 0) <= search->radius)
        return true;
    double enough =
               2 * sqrt(dot(search->n, search->point->gradient, search->point->gradient)) / search->radius,
           short_of = 1e-16 * enough;
    for (int i = 0; i < HALVINGS; i++) {
        double damping = sqrt(enough) * sqrt(short_of);
        *(solve_step(search, search->corrected, damping) <= search->radius ? &enough : &short_of) = damping;
    }
    return solve_step(search, search->corrected, enough) <= search->radius;
}

/* The step stops at the first bound that it meets. */
static void choose_trial(Search *search) {
    size_t n = search->n;
    const double *u = search->point->u;
    for (bool again = true; again;) {
        again = !fit_region(search) && search->corrected;
        search->corrected &= !again;
        for (size_t i = 0; i < n && !again; i++)
            if (!search->fixed[i] && leaves_bounds(search, i, search->step[i]))
                again = search->fixed[i] = true;
    }
    double share = 1;
    for (size_t i = 0; i < n; i++)
        if (search->step[i] != 0)
            share = fmin(
                share,
                (1 + 1e-9) *
                    ((search->step[i] < 0 ? search->unknowns[i].least : search->unknowns[i].most) - u[i]) /
                    search->step[i]);
    for (size_t i = 0; i < n; i++) {
        search->trial.u[i] =
            fmin(fmax(u[i] + share * search->step[i], search->unknowns[i].least), search->unknowns[i].most);
        search->step[i] = search->trial.u[i] - u[i];
    }
}

/* What a full scoring step would gain. It is 0 if that step is too short to matter. */
static double gain_left(Search *search) {
    for (size_t i = 0; i < search->n; i++)
        search->fixed[i] = leaves_bounds(search, i, -search->point->gradient[i]);
    double length = solve_step(search, false, 0);
    return length < 1e-9      ? 0
           : isfinite(length) ? -dot(search->n, search->point->gradient, search->step) / 2
                              : INFINITY;
}

/* Makes the corrected curvature at the trial point explain how the gradient changed over the step. */
static void learn(Search *search) {
    size_t n = search->n;
    double *step = search->step, *surprise = search->surprise, *change = search->matrix;
    for (size_t i = 0; i < n; i++) {
        step[i] = search->trial.u[i] - search->point->u[i];
        change[i] = search->trial.gradient[i] - search->point->gradient[i];
    }
    for (size_t i = 0; i < n; i++)
        surprise[i] = change[i] - dot(n, search->trial.information + i * n, step);
    double bend = dot(n, change, step),
           kept = fmin(1, fabs(dot(n, step, surprise) / symmetric_form(n, search->correction, step, step)));
    if (!(bend > 0))
        return;
    for (size_t i = 0; i < n * n; i++)
        search->correction[i] *= kept;
    for (size_t i = 0; i < n; i++)
        surprise[i] -= dot(n, search->correction + i * n, step);
    double along = dot(n, surprise, step) / bend;
    for (size_t i = 0; i < n; i++)
        for (size_t j = 0; j < n; j++)
            search->correction[i * n + j] +=
                (surprise[i] * change[j] + change[i] * surprise[j] - along * change[i] * change[j]) / bend;
}

/* A step whose expected gain is below the solver's error is taken on trust. Returns whether it was such a
 * one, and short: long ones lead down a slope that flattens for ever, as a negbin's size has, to the bound.
 */
static bool try_step(Search *search, Objective *objective) {
    size_t n = search->n;
    Point *point = search->point;
    choose_trial(search);
    double plain = -dot(n, point->gradient, search->step) -
                   symmetric_form(n, point->information, search->step, search->step) / 2,
           corrected = plain - symmetric_form(n, search->correction, search->step, search->step) / 2,
           expected = search->corrected ? corrected : plain,
           length = sqrt(dot(n, search->step, search->step));
    objective_evaluate(objective, &search->trial, WITH_DERIVATIVES | WITH_BEST_DEVIATIONS);
    double gain = point->cost - search->trial.cost,
           noise = 10 * objective->problem->solver.rtol * (10 + fabs(point->misfit));
    bool blind = fabs(expected) < noise && fabs(gain) < noise;
    if (!blind) {
        search->corrected = fabs(gain - corrected) < fabs(gain - plain);
        search->radius = !(gain > 0.25 * expected) ? length / 3
                         : gain > 0.7 * expected   ? fmin(fmax(search->radius, 2.5 * length), WIDEST_REGION)
                                                   : search->radius;
    }
    if (gain > 0 || blind) {
        learn(search);
        point_copy(n, point, &search->trial);
    }
    return blind && (length < 0.1 || noise > STALLED_GAIN);
}

bool minimise(Objective *objective, Point *point, double tolerance, int most_steps) {
    enum { MOST_BLIND = 6 };
    if (!objective_evaluate(objective, point, WITH_DERIVATIVES | WITH_BEST_DEVIATIONS))
        return false;
    Arena scratch = {0};
    size_t n = objective->n;
    Search search = {n,
                     objective->problem->unknowns.items,
                     point,
                     point_new(&scratch, n),
                     NEW_ARRAY(&scratch, double, n *n),
                     NEW_ARRAY(&scratch, double, n *n),
                     NEW_ARRAY(&scratch, double, n),
                     NEW_ARRAY(&scratch, double, n),
                     NEW_ARRAY(&scratch, bool, n),
                     .radius = 1};
    double left = gain_left(&search);
    for (int steps = 0, blind = 0;
         left > tolerance && steps < most_steps && blind < MOST_BLIND && search.radius > 1e-10; steps++) {
        blind = try_step(&search, objective) ? blind + 1 : 0;
        left = gain_left(&search);
    }
    arena_free(&scratch);
    return left <= fmax(tolerance, STALLED_GAIN);
}
