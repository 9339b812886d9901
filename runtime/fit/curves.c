#include "runtime/fit/curves.h"

#include "lang/number.h"

#include <gsl/gsl_poly.h>
#include <math.h>

/* The error at one point of the curve through the others; NaN if they give none. */
static double refitted_error(const Points *points, size_t degree, size_t left_out) {
    Arena scratch = {0};
    Points others = {points->count - 1, arena_copy(&scratch, points->x, points->count, sizeof(double)),
                     arena_copy(&scratch, points->y, points->count, sizeof(double))};
    others.x[left_out] = others.x[others.count];
    others.y[left_out] = others.y[others.count];
    Polynomial polynomial;
    bool ok = polynomial_fit(&others, (double)degree, &polynomial, NULL);
    arena_free(&scratch);
    return ok ? points->y[left_out] - polynomial_at(&polynomial, points->x[left_out]) : NAN;
}

/* Leaving a point out divides its residual by 1 - leverage. That loses its digits as the leverage nears 1,
 * which it can at only as many points as there are terms. */
static void measure_errors(const Points *points, const double *leverages, CurveFit *fit) {
    double within = 0, without = 0;
    for (size_t i = 0; i < points->count; i++) {
        double residual = points->y[i] - polynomial_at(&fit->polynomial, points->x[i]);
        within = hypot(within, residual);
        without = hypot(without, leverages[i] < 0.99 ? residual / (1 - leverages[i])
                                                     : refitted_error(points, fit->polynomial.degree, i));
    }
    fit->rmse = within / sqrt((double)points->count);
    fit->cv_rmse = without / sqrt((double)points->count);
}

static double largest_value(const Points *points) {
    double largest = 0;
    for (size_t i = 0; i < points->count; i++)
        largest = fmax(largest, fabs(points->y[i]));
    return largest;
}

/* Errors that differ by rounding alone, as on exact data, go to the lower degree. */
static const CurveFit *choose_best(const Curves *curves) {
    const CurveFit *best = NULL;
    double least = INFINITY, rounding = 1e-11 * largest_value(&curves->points);
    EACH (fit, curves->fits)
        least = fmin(least, fit->cv_rmse);
    EACH (fit, curves->fits)
        if (fit->cv_rmse <= least + rounding && (!best || fit->polynomial.degree < best->polynomial.degree))
            best = fit;
    return best;
}

/* Whether the plain coefficients, rounded as they are printed, still give the curve. */
static bool survives_printing(const CurveFit *fit, double largest) {
    const Polynomial *polynomial = &fit->polynomial;
    double sizes[LIMIT_DEGREE + 1];
    for (size_t k = 0; k <= polynomial->degree; k++)
        sizes[k] = fabs(fit->coefficients[k]);
    double terms = gsl_poly_eval(sizes, (int)polynomial->degree + 1,
                                 fmax(fabs(polynomial->low), fabs(polynomial->high)));
    return terms * pow(10, -DIGITS_DATA) <= 1e-4 * largest;
}

static void remark_on_sign(const Curves *curves, Diagnostics *diagnostics) {
    enum { PROBES = 1000 };
    const Polynomial *best = &curves->best->polynomial;
    for (size_t i = 0; i < curves->points.count; i++)
        if (curves->points.y[i] < 0)
            return;
    double lowest = 0, place = 0;
    for (int i = 0; i <= PROBES; i++) {
        double x = best->low + (best->high - best->low) * i / PROBES, y = polynomial_at(best, x);
        if (y < lowest) {
            lowest = y;
            place = x;
        }
    }
    if (lowest < -1e-9 * largest_value(&curves->points))
        diag_note(diagnostics,
                  "no value in the data is negative, but the best curve falls to %s at %s; for a rate, "
                  "use `max(0, ...)`",
                  SHOW(lowest), SHOW(place));
}

static void remark(const Curves *curves, Diagnostics *diagnostics) {
    double largest = largest_value(&curves->points);
    EACH (fit, curves->fits) {
        if (isnan(fit->cv_rmse))
            diag_note(diagnostics, "degree %zu has no cross-validation error: it cannot spare a point",
                      fit->polynomial.degree);
        if (!survives_printing(fit, largest)) {
            diag_report(diagnostics, W_DATA, NOWHERE,
                        "the terms of degree %zu cancel so nearly that its printed coefficients do not give "
                        "the curve",
                        fit->polynomial.degree);
            diag_hint(diagnostics, "use `polyfit`, which is not affected, or measure x from its middle");
        }
    }
    if (curves->best)
        remark_on_sign(curves, diagnostics);
}

bool curves_fit(Arena *arena, const Points *points, const Numbers *degrees, Curves *curves,
                Diagnostics *diagnostics) {
    enum { USUAL_DEGREES = 6 };
    *curves = (Curves){.points = *points};
    double *leverages = NEW_ARRAY(arena, double, points->count);
    for (size_t i = 0; i < (degrees->count ? degrees->count : USUAL_DEGREES); i++) {
        double degree = degrees->count ? degrees->items[i] : (double)i + 1;
        CurveFit fit;
        if (!polynomial_fit(points, degree, &fit.polynomial, leverages)) {
            if (i && !degrees->count)
                break;
            polynomial_refuse(points, degree, NOWHERE, diagnostics);
            return false;
        }
        polynomial_expand(&fit.polynomial, fit.coefficients);
        measure_errors(points, leverages, &fit);
        PUSH(arena, curves->fits, fit);
    }
    curves->best = choose_best(curves);
    remark(curves, diagnostics);
    return true;
}
