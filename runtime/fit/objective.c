#include "runtime/fit/objective.h"

#include <string.h>

/* R0's coordinate is log(R0 + this), since R0 may be 0. */
#define R0_SHIFT 1e-3

static void release(void *object) {
    Objective *objective = object;
    diag_free(&objective->diagnostics);
    arena_free(&objective->arena);
}

Objective *objective_new(const Problem *problem) {
    Objective *objective = NEW(problem->model->arena, Objective);
    Arena *arena = &objective->arena;
    objective->problem = problem;
    objective->n = problem->unknowns.count;
    objective->predictor = predictor_new(arena, problem, &objective->diagnostics);
    objective->r0 = problem->plan ? r0_new(arena, problem->plan, problem->r0, &objective->diagnostics) : NULL;
    objective->slopes = NEW_ARRAY(arena, double, objective->n);
    objective->moved = NEW_ARRAY(arena, double, objective->n);
    arena_defer(problem->model->arena, release, objective);
    return objective;
}

Point point_new(Arena *arena, size_t n) {
    double *values = NEW_ARRAY(arena, double, n *(n + 2));
    return (Point){values, values + n, values + 2 * n, .cost = INFINITY};
}

void point_copy(size_t n, Point *to, const Point *from) {
    memcpy(to->u, from->u, n * (n + 2) * sizeof(double));
    *to = (Point){to->u, to->gradient, to->information, from->cost, from->misfit, from->quantity};
}

double objective_r0(Objective *objective, const double *u) {
    const Problem *problem = objective->problem;
    R0 *r0 = objective->r0;
    if (!r0)
        return NAN;
    for (size_t i = 0; i < problem->knobs; i++)
        r0->held.values[problem->plan_knobs[i]] = unknown_value(&problem->unknowns.items[i], u[i]);
    r0->held.version++;
    return r0_compute(r0, problem->r0_time) ? r0->value : NAN;
}

bool objective_r0_is_endless(Objective *objective, const double *u) {
    diag_free(&objective->diagnostics);
    return isnan(objective_r0(objective, u)) && objective->diagnostics.errors &&
           diag_first_error(&objective->diagnostics)->code == E_NO_EXIT;
}

double objective_coordinate(Objective *objective, size_t quantity, const double *u) {
    return quantity < objective->n ? u[quantity] : log(objective_r0(objective, u) + R0_SHIFT);
}

double objective_quantity(Objective *objective, size_t quantity, const double *u, double *gradient) {
    const double step = 1e-4, coordinate = objective_coordinate(objective, quantity, u);
    const Problem *problem = objective->problem;
    memset(gradient, 0, objective->n * sizeof *gradient);
    if (quantity < objective->n) {
        gradient[quantity] = 1;
        return coordinate;
    }
    double *moved = memcpy(objective->moved, u, objective->n * sizeof *u);
    /* R0 is differenced, and not its logarithm: a step may be long beside the value, and R0 is often linear.
     */
    for (size_t i = 0; i < problem->knobs; i++) {
        double high = moved[i] = fmin(u[i] + step, problem->unknowns.items[i].most),
               above = objective_r0(objective, moved);
        double low = moved[i] = fmax(u[i] - step, problem->unknowns.items[i].least),
               below = objective_r0(objective, moved);
        moved[i] = u[i];
        gradient[i] = (above - below) / (exp(coordinate) * (high - low));
    }
    return coordinate;
}

double quantity_value(const Problem *problem, size_t quantity, double coordinate) {
    return quantity < problem->unknowns.count ? unknown_value(&problem->unknowns.items[quantity], coordinate)
                                              : fmax(0, R0_SHIFT * expm1(coordinate - log(R0_SHIFT)));
}

/* The unknown that is this observation's `sd`, or the number of unknowns. */
static size_t deviation_of(const Problem *problem, size_t observation) {
    size_t i = problem->knobs;
    while (i < problem->unknowns.count && problem->unknowns.items[i].observation != observation)
        i++;
    return i;
}

static void settle_deviation(const Objective *objective, size_t which, double *u) {
    const Problem *problem = objective->problem;
    const Unknown *unknown = &problem->unknowns.items[which];
    size_t k = unknown->observation;
    double squares = 0, count = 0;
    for (size_t r = 0; r < problem->records->list.count; r++) {
        double value = problem->records->list.items[r].observed[k];
        if (isnan(value))
            continue;
        double residual = density_residual(problem->model->observations.items[k].distribution, value,
                                           predicted(objective->predictor, r)[2 * k]);
        squares += residual * residual;
        count++;
    }
    u[which] = fmin(fmax(log(squares / count) / 2, unknown->least), unknown->most);
}

Term objective_term(const Objective *objective, const double *u, size_t record, size_t observation,
                    double arguments[2]) {
    const Problem *problem = objective->problem;
    const double *given = predicted(objective->predictor, record) + 2 * observation;
    size_t deviation = deviation_of(problem, observation);
    arguments[0] = given[0];
    arguments[1] = deviation < objective->n ? exp(u[deviation]) : given[1];
    if (!isfinite(arguments[0] + arguments[1]))
        return (Term){.cost = NAN};
    return density_term(problem->model->observations.items[observation].distribution,
                        problem->records->list.items[record].observed[observation], arguments);
}

/* Adds a term of that slope and curvature in something whose gradient is in `slopes`. */
static void accumulate(const Objective *objective, Point *point, double slope, double curvature) {
    size_t n = objective->n;
    const double *slopes = objective->slopes;
    for (size_t i = 0; i < n; i++) {
        if (slopes[i] == 0)
            continue;
        point->gradient[i] += slope * slopes[i];
        for (size_t j = 0; j < n; j++)
            point->information[i * n + j] += curvature * slopes[i] * slopes[j];
    }
}

static double add_term(Objective *objective, Point *point, size_t record, size_t observation,
                       bool derivatives) {
    const Problem *problem = objective->problem;
    const Predictor *predictor = objective->predictor;
    double arguments[2];
    Term term = objective_term(objective, point->u, record, observation, arguments);
    for (size_t a = 0; derivatives && a < 2; a++) {
        for (size_t i = 0; i < objective->n; i++)
            objective->slopes[i] =
                i < problem->knobs
                    ? predicted(predictor, record)[(i + 1) * predictor->width + 2 * observation + a]
                : a == 1 && problem->unknowns.items[i].observation == observation ? arguments[1]
                                                                                  : 0;
        accumulate(objective, point, term.slopes[a], term.information[a]);
    }
    return term.cost;
}

bool objective_evaluate(Objective *objective, Point *point, unsigned how) {
    const Problem *problem = objective->problem;
    const Pull *pull = &objective->pull;
    size_t n = objective->n;
    diag_free(&objective->diagnostics);
    point->cost = point->misfit = INFINITY;
    if (!predict(objective->predictor, point->u, how & WITH_DERIVATIVES))
        return false;
    for (size_t i = problem->knobs; (how & WITH_BEST_DEVIATIONS) && i < n; i++)
        if (pull->stiffness == 0 || pull->quantity != i)
            settle_deviation(objective, i, point->u);
    memset(point->gradient, 0, n * (n + 1) * sizeof(double));
    double misfit = 0, tension = 0;
    for (size_t r = 0; r < problem->records->list.count; r++)
        for (size_t k = 0; k < problem->model->observations.count; k++)
            if (!isnan(problem->records->list.items[r].observed[k]))
                misfit += add_term(objective, point, r, k, how & WITH_DERIVATIVES);
    if (pull->stiffness > 0) {
        point->quantity = objective_quantity(objective, pull->quantity, point->u, objective->slopes);
        double offset = point->quantity - pull->target;
        accumulate(objective, point, pull->stiffness * offset, pull->stiffness);
        tension = pull->stiffness * offset * offset / 2;
    }
    if (!isfinite(misfit + tension) || !all_finite(n * (n + 1), point->gradient))
        return false;
    point->misfit = misfit;
    point->cost = misfit + tension;
    return true;
}
