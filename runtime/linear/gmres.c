/* GMRES (Saad and Schultz 1986), for networks so well connected that their factors would be dense. Those are
 * the ones on which it converges quickly. GSL's version takes no preconditioner, without which rates of
 * different sizes stall it. */
#include "runtime/linear/linear.h"

#include <math.h>
#include <string.h>

/* Solves with the lower triangle, or with its transpose. */
static void sweep(const Sparse *matrix, double *x, bool transposed) {
    for (size_t step = 0; step < matrix->n; step++) {
        size_t j = transposed ? matrix->n - 1 - step : step;
        int diagonal = matrix->starts[j], end = matrix->starts[j + 1];
        while ((size_t)matrix->rows[diagonal] < j)
            diagonal++;
        for (int k = diagonal + 1; transposed && k < end; k++)
            x[j] -= matrix->values[k] * x[matrix->rows[k]];
        x[j] /= matrix->values[diagonal];
        for (int k = diagonal + 1; !transposed && k < end; k++)
            x[matrix->rows[k]] -= matrix->values[k] * x[j];
    }
}

/* Adds to x the best correction from up to GMRES_RESTART directions. The first is the residual, of length
 * `size`. */
static void cycle(const Sparse *matrix, bool transposed, double *basis, double size, double goal, double *x) {
    size_t n = matrix->n, used = 0;
    double h[GMRES_RESTART][GMRES_RESTART + 1], cosines[GMRES_RESTART], sines[GMRES_RESTART],
        g[GMRES_RESTART + 1] = {size};
    vector_scale(n, basis, 1 / size);
    for (; used < GMRES_RESTART && fabs(g[used]) > goal; used++) {
        double *next = basis + (used + 1) * n, *column = h[used];
        sparse_multiply(matrix, basis + used * n, next, transposed);
        sweep(matrix, next, transposed);
        for (size_t i = 0; i <= used; i++) {
            column[i] = vector_dot(n, basis + i * n, next);
            vector_add(n, next, -column[i], basis + i * n);
        }
        double length = sqrt(vector_dot(n, next, next));
        vector_scale(n, next, length > 0 ? 1 / length : 0);
        for (size_t i = 0; i < used; i++) {
            double upper = cosines[i] * column[i] + sines[i] * column[i + 1];
            column[i + 1] = cosines[i] * column[i + 1] - sines[i] * column[i];
            column[i] = upper;
        }
        double radius = hypot(column[used], length);
        cosines[used] = column[used] / radius;
        sines[used] = length / radius;
        column[used] = radius;
        g[used + 1] = -sines[used] * g[used];
        g[used] *= cosines[used];
    }
    for (size_t i = used; i--;) {
        g[i] /= h[i][i];
        for (size_t k = 0; k < i; k++)
            g[k] -= h[i][k] * g[i];
        vector_add(n, x, g[i], basis + i * n);
    }
}

bool gmres_solve(const Sparse *matrix, double *b, bool transposed, double *work) {
    enum { MOST_CYCLES = 100 };
    size_t n = matrix->n;
    double *x = work, *basis = work + n, first = 0;
    memset(x, 0, n * sizeof *x);
    for (int i = 0; i < MOST_CYCLES; i++) {
        sparse_multiply(matrix, x, basis, transposed);
        vector_scale(n, basis, -1);
        vector_add(n, basis, 1, b);
        sweep(matrix, basis, transposed);
        double size = sqrt(vector_dot(n, basis, basis));
        first = i ? first : size;
        double goal = 1e-13 * fmax(first, 0.03 * sqrt(vector_dot(n, x, x)));
        if (!isfinite(size))
            return false;
        if (size <= goal) {
            memcpy(b, x, n * sizeof *x);
            return true;
        }
        cycle(matrix, transposed, basis, size, goal / 2, x);
    }
    return false;
}
