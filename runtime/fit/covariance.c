/* Standard errors from the observed information: differences of the exact gradient. Which directions the data
 * do not see is decided by Fisher's information, which has no error of differencing. */
#include "runtime/fit/fit.h"
#include "runtime/linear/symmetric.h"

#include <string.h>

/* Of an eigenvalue of the information, once its diagonal is scaled to 1. */
#define LEAST_SEEN 1e-10

bool fit_sees(const Fit *fit, size_t i) {
    return fit->best.information[i * fit->n + i] > 1e-12;
}

/* The rows of `basis` span the directions that the data see, with the unknowns at a bound held. Along them
 * Fisher's information is the identity. Returns their number. */
static size_t find_basis(Fit *fit, Arena *arena, double *basis) {
    size_t n = fit->n, count = 0;
    double *scales = NEW_ARRAY(arena, double, n), *values = NEW_ARRAY(arena, double, n),
           *matrix = NEW_ARRAY(arena, double, n *n), *vectors = NEW_ARRAY(arena, double, n *n);
    for (size_t i = 0; i < n; i++)
        scales[i] =
            fit->estimates[i].at_bound || !fit_sees(fit, i) ? 0 : 1 / sqrt(fit->best.information[i * n + i]);
    for (size_t i = 0; i < n * n; i++)
        matrix[i] = fit->best.information[i] * scales[i / n] * scales[i % n];
    symmetric_eigen(n, matrix, values, vectors);
    for (size_t k = 0; k < n; k++) {
        for (size_t i = 0; i < n; i++)
            if (values[k] > LEAST_SEEN)
                basis[count * n + i] = vectors[i * n + k] * scales[i] / sqrt(values[k]);
            else if (fabs(vectors[i * n + k]) > 1e-3 && !fit->estimates[i].at_bound)
                fit->estimates[i].identified = false;
        count += values[k] > LEAST_SEEN;
    }
    return count;
}

/* The curvature along the basis. Each step is a small share of a standard error, and stays within the bounds.
 */
static bool observe_curvature(Fit *fit, Arena *arena, const double *basis, size_t count, double *curvature) {
    size_t n = fit->n;
    Point sides[] = {point_new(arena, n), point_new(arena, n)};
    for (size_t k = 0; k < count; k++) {
        const double *direction = basis + k * n, *u = fit->best.u;
        double step = 0.03;
        for (size_t i = 0; i < n; i++) {
            const Unknown *unknown = &fit->problem->unknowns.items[i];
            if (direction[i] != 0)
                step = fmin(step, fmin(1e-3, fmin(u[i] - unknown->least, unknown->most - u[i])) /
                                      fabs(direction[i]));
        }
        for (int side = 0; side < 2; side++) {
            for (size_t i = 0; i < n; i++)
                sides[side].u[i] = u[i] + (side ? step : -step) * direction[i];
            if (!objective_evaluate(fit->objectives[0], &sides[side], WITH_DERIVATIVES))
                return false;
        }
        for (size_t m = 0; m < count; m++)
            for (size_t i = 0; i < n; i++) {
                double half = basis[m * n + i] * (sides[1].gradient[i] - sides[0].gradient[i]) / (4 * step);
                curvature[k * count + m] += half;
                curvature[m * count + k] += half;
            }
    }
    return symmetric_factor(count, curvature);
}

static void set_errors(Fit *fit, Arena *arena) {
    size_t n = fit->n;
    double *gradient = NEW_ARRAY(arena, double, n);
    bool all_identified = true;
    for (size_t i = 0; i < n; i++) {
        Estimate *estimate = &fit->estimates[i];
        all_identified &= estimate->identified;
        if (estimate->identified && !estimate->at_bound)
            estimate->se = sqrt(fit->covariance[i * n + i]) *
                           unknown_stretch(&fit->problem->unknowns.items[i], fit->best.u[i]);
    }
    for (size_t i = 0; i < n * n; i++)
        fit->correlation[i] = isnan(fit->estimates[i / n].se + fit->estimates[i % n].se)
                                  ? NAN
                                  : fit->covariance[i] / sqrt(fit->covariance[i / n * (n + 1)] *
                                                              fit->covariance[i % n * (n + 1)]);
    if (all_identified && !isnan(fit->estimates[n].value)) {
        double stretch = exp(objective_quantity(fit->objectives[0], n, fit->best.u, gradient));
        fit->estimates[n].se = stretch * sqrt(symmetric_form(n, fit->covariance, gradient, gradient));
    }
}

void fit_covariance(Fit *fit) {
    Arena scratch = {0};
    size_t n = fit->n;
    double *basis = NEW_ARRAY(&scratch, double, n *n), *factor = NEW_ARRAY(&scratch, double, n *n),
           *column = NEW_ARRAY(&scratch, double, n);
    size_t count = find_basis(fit, &scratch, basis);
    bool observed = count && observe_curvature(fit, &scratch, basis, count, factor);
    memset(fit->covariance, 0, n * n * sizeof(double));
    for (size_t j = 0; j < n; j++) {
        for (size_t k = 0; k < count; k++)
            column[k] = basis[k * n + j];
        if (observed)
            symmetric_solve(count, factor, column);
        for (size_t i = 0; i < count * n; i++)
            fit->covariance[i % n * n + j] += basis[i] * column[i / n];
    }
    set_errors(fit, &scratch);
    arena_free(&scratch);
}
