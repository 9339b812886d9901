#include "compiler/model/polynomial.h"

#include "lang/number.h"

#include <gsl/gsl_blas.h>
#include <gsl/gsl_linalg.h>
#include <gsl/gsl_poly.h>
#include <math.h>

bool points_read(Arena *arena, const Table *table, const size_t columns[2], Points *points,
                 Diagnostics *diagnostics) {
    const double *x = table_numbers(arena, table, columns[0], diagnostics),
                 *y = x ? table_numbers(arena, table, columns[1], diagnostics) : NULL;
    if (!y)
        return false;
    *points = (Points){0, NEW_ARRAY(arena, double, table->rows), NEW_ARRAY(arena, double, table->rows)};
    for (size_t row = 0; row < table->rows; row++)
        if (!isnan(x[row]) && !isnan(y[row])) {
            points->x[points->count] = x[row];
            points->y[points->count++] = y[row];
        }
    return true;
}

/* There must be a different x for each term. */
static bool allows_degree(const Points *points, double degree) {
    double seen[LIMIT_DEGREE + 1];
    size_t count = 0;
    for (size_t i = 0; i < points->count && count < COUNT_OF(seen); i++) {
        size_t k = 0;
        while (k < count && seen[k] != points->x[i])
            k++;
        if (k == count)
            seen[count++] = points->x[i];
    }
    return degree >= 0 && degree == floor(degree) && degree < (double)count;
}

static void fill_powers(const Polynomial *polynomial, double x, double *powers) {
    powers[0] = 1;
    for (size_t k = 1; k <= polynomial->degree; k++)
        powers[k] = powers[k - 1] * (x - polynomial->centre) / polynomial->radius;
}

/* With the basis as Q R, a point's leverage is the squared length of its row of Q. */
static double leverage_at(const Polynomial *polynomial, const gsl_matrix *r, double x) {
    double powers[LIMIT_DEGREE + 1], square;
    fill_powers(polynomial, x, powers);
    gsl_vector_view row = gsl_vector_view_array(powers, polynomial->degree + 1);
    gsl_blas_dtrsv(CblasUpper, CblasTrans, CblasNonUnit, r, &row.vector);
    gsl_blas_ddot(&row.vector, &row.vector, &square);
    return square;
}

static bool solve(Arena *scratch, const Points *points, Polynomial *polynomial, double *leverages) {
    size_t n = points->count, terms = polynomial->degree + 1;
    double factors[LIMIT_DEGREE + 1], spare[3 * (LIMIT_DEGREE + 1)], condition = 0;
    gsl_matrix_view basis = gsl_matrix_view_array(NEW_ARRAY(scratch, double, n *terms), n, terms),
                    r = gsl_matrix_submatrix(&basis.matrix, 0, 0, terms, terms);
    gsl_vector_view reflections = gsl_vector_view_array(factors, terms),
                    work = gsl_vector_view_array(spare, 3 * terms),
                    values = gsl_vector_view_array(points->y, n),
                    result = gsl_vector_view_array(polynomial->scaled, terms),
                    residuals = gsl_vector_view_array(NEW_ARRAY(scratch, double, n), n);
    for (size_t i = 0; i < n; i++)
        fill_powers(polynomial, points->x[i], basis.matrix.data + i * terms);
    gsl_linalg_QR_decomp(&basis.matrix, &reflections.vector);
    gsl_linalg_QR_rcond(&basis.matrix, &condition, &work.vector);
    if (!(condition > 1e-13))
        return false;
    gsl_linalg_QR_lssolve(&basis.matrix, &reflections.vector, &values.vector, &result.vector,
                          &residuals.vector);
    for (size_t i = 0; leverages && i < n; i++)
        leverages[i] = leverage_at(polynomial, &r.matrix, points->x[i]);
    return isfinite(gsl_blas_dasum(&result.vector));
}

bool polynomial_fit(const Points *points, double degree, Polynomial *polynomial, double *leverages) {
    if (!allows_degree(points, degree))
        return false;
    double low = INFINITY, high = -INFINITY;
    for (size_t i = 0; i < points->count; i++) {
        low = fmin(low, points->x[i]);
        high = fmax(high, points->x[i]);
    }
    *polynomial = (Polynomial){(size_t)degree, low, high, .centre = (low + high) / 2,
                               .radius = high > low ? (high - low) / 2 : 1};
    Arena scratch = {0};
    bool ok = solve(&scratch, points, polynomial, leverages);
    arena_free(&scratch);
    return ok;
}

void polynomial_refuse(const Points *points, double degree, Span span, Diagnostics *diagnostics) {
    diag_report(diagnostics, E_VALUE, span, "these data cannot give a polynomial of degree %s", SHOW(degree));
    if (allows_degree(points, degree))
        diag_hint(diagnostics, "most x values lie too close together for it; look for a stray one, or lower "
                               "the degree");
    else
        diag_hint(diagnostics,
                  "the degree is a whole number, at most %d and less than the number of different x values",
                  LIMIT_DEGREE);
}

double polynomial_at(const Polynomial *polynomial, double x) {
    return gsl_poly_eval(polynomial->scaled, (int)polynomial->degree + 1,
                         (x - polynomial->centre) / polynomial->radius);
}

/* Horner's rule on whole polynomials, with extra digits for the cancellation. */
void polynomial_expand(const Polynomial *polynomial, double *coefficients) {
    long double plain[LIMIT_DEGREE + 1] = {0};
    for (size_t k = polynomial->degree + 1; k--;) {
        for (size_t j = polynomial->degree + 1; j--;)
            plain[j] = ((j ? plain[j - 1] : 0) - plain[j] * polynomial->centre) / polynomial->radius;
        plain[0] += polynomial->scaled[k];
    }
    for (size_t k = 0; k <= polynomial->degree; k++)
        coefficients[k] = (double)plain[k];
}
