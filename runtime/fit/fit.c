#include "runtime/fit/fit.h"

#include "runtime/chance/stream.h"
#include "runtime/fit/minimise.h"

#include <omp.h>

enum { TRIALS_A_START = 5, STEPS_A_START = 200, STEPS_TO_FINISH = 2000, MOST_RESTARTS = 4 };

/* Anywhere in a range, and within a factor of about 20 where there is none. */
static void scatter(const Problem *problem, Stream *stream, double *u) {
    EACH (unknown, problem->unknowns) {
        double centre = unknown_coordinate(unknown, unknown->start), share = stream_uniform(stream);
        double low = isfinite(unknown->high) ? unknown->least : fmax(unknown->least, centre - 3),
               high = isfinite(unknown->high) ? unknown->most : centre + 3;
        *u++ = low + (high - low) * share;
    }
}

/* The first search is from the model's own values, and each other from the best of a few random points. */
static void search_from(Fit *fit, Objective *objective, size_t start) {
    Point *point = &fit->tries[start];
    Stream stream = stream_new(fit->problem->seed, PURPOSE_STARTS, start);
    Arena scratch = {0};
    Point trial = point_new(&scratch, fit->n);
    for (int i = 0; start && i < TRIALS_A_START; i++) {
        scatter(fit->problem, &stream, trial.u);
        if (objective_evaluate(objective, &trial, WITH_BEST_DEVIATIONS) && trial.cost < point->cost)
            point_copy(fit->n, point, &trial);
    }
    arena_free(&scratch);
    if (!start || isfinite(point->cost))
        minimise(objective, point, 1e-4, STEPS_A_START);
}

/* A wild trial can make a model very slow to run, so each run gets many times the steps of the first. */
static void limit_steps(Fit *fit) {
    Objective *first = fit->objectives[0];
    size_t steps = objective_evaluate(first, &fit->best, WITH_BEST_DEVIATIONS)
                       ? first->predictor->plain.run->steps
                       : 1000;
    for (int i = 0; i < fit->problem->threads; i++) {
        Predictor *predictor = fit->objectives[i]->predictor;
        predictor->plain.run->options.most_steps = 5000 + 100 * steps;
        if (predictor->sensitive.run)
            predictor->sensitive.run->options.most_steps = 5000 + 100 * steps;
    }
}

static bool search_widely(Fit *fit, Diagnostics *diagnostics) {
    Problem *problem = fit->problem;
    for (size_t i = 0; i < fit->n; i++)
        fit->best.u[i] = fit->tries[0].u[i] =
            unknown_coordinate(&problem->unknowns.items[i], problem->unknowns.items[i].start);
    limit_steps(fit);
    meter_begin(&problem->meter, "searching", problem->starts);
#pragma omp parallel for num_threads(problem->threads) schedule(dynamic)
    for (size_t start = 0; start < problem->starts; start++) {
        search_from(fit, fit->objectives[omp_get_thread_num()], start);
        meter_add(&problem->meter, 1);
    }
    /* Among equals the earliest is kept, which is the nearest to the model's own values. */
    const Point *best = fit->tries;
    for (size_t start = 1; start < problem->starts; start++)
        best = fit->tries[start].cost < best->cost - 1e-3 ? &fit->tries[start] : best;
    if (isfinite(best->cost)) {
        point_copy(fit->n, &fit->best, best);
        return true;
    }
    objective_evaluate(fit->objectives[0], &fit->best, WITH_DERIVATIVES | WITH_BEST_DEVIATIONS);
    return fit_explain_failure(fit->objectives[0], fit->best.u, diagnostics);
}

static void start_estimates(Fit *fit) {
    for (size_t i = 0; i <= fit->n; i++) {
        const Unknown *unknown = i < fit->n ? &fit->problem->unknowns.items[i] : NULL;
        const double *u = fit->best.u;
        fit->estimates[i] =
            (Estimate){unknown ? unknown->name : "R0",
                       unknown ? unknown_value(unknown, u[i]) : objective_r0(fit->objectives[0], u),
                       NAN,
                       {NAN, NAN},
                       .at_bound = unknown && (u[i] <= unknown->least || u[i] >= unknown->most),
                       .identified = true};
    }
}

Fit *fit_run(Problem *problem, Diagnostics *diagnostics) {
    Arena *arena = problem->model->arena;
    size_t n = problem->unknowns.count;
    Fit *fit = NEW(arena, Fit);
    *fit = (Fit){problem,
                 n,
                 NEW_ARRAY(arena, Objective *, (size_t)problem->threads),
                 point_new(arena, n),
                 NEW_ARRAY(arena, Point, problem->starts),
                 .estimates = NEW_ARRAY(arena, Estimate, n + 1),
                 NEW_ARRAY(arena, double, n *n),
                 NEW_ARRAY(arena, double, n *n)};
    for (int i = 0; i < problem->threads; i++)
        fit->objectives[i] = objective_new(problem);
    for (size_t i = 0; i < problem->starts; i++)
        fit->tries[i] = point_new(arena, n);
    if (!search_widely(fit, diagnostics))
        return NULL;
    for (int round = 0; round <= MOST_RESTARTS; round++) {
        fit->converged =
            minimise(fit->objectives[0], &fit->best, 1e-13, STEPS_TO_FINISH) && round < MOST_RESTARTS;
        start_estimates(fit);
        if (!fit->converged)
            break;
        fit_covariance(fit);
        if (fit_profiles(fit))
            break;
    }
    for (size_t i = 0; i < problem->starts; i++)
        fit->agreeing += fit->tries[i].cost < fit->best.cost + 0.01;
    fit->loglik = -fit->best.misfit;
    fit->aic = 2 * ((double)n + fit->best.misfit);
    return fit_review(fit, diagnostics) ? fit : NULL;
}
