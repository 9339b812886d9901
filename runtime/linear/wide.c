#include "runtime/linear/wide.h"

#include "lang/memory.h"
#include "runtime/linear/dense.h"

#include <stdlib.h>

/* By a power of 2, which is exact. Rates and totals differ greatly in size, and would misguide the pivots. */
static void scale_row(size_t n, Wide *row, Wide *b) {
    double largest = 0;
    for (size_t j = 0; j < n; j++)
        largest = fabs(row[j].high) > largest ? fabs(row[j].high) : largest;
    double factor = isnormal(largest) ? ldexp(1, -ilogb(largest)) : 1;
    for (size_t j = 0; j < n; j++)
        row[j] = wide_scale(row[j], factor);
    *b = wide_scale(*b, factor);
}

static void swap(Wide *a, Wide *b) {
    Wide kept = *a;
    *a = *b;
    *b = kept;
}

static inline void subtract_product(Wide *total, Wide a, Wide b) {
    if (a.high != 0 && b.high != 0)
        *total = wide_sub(*total, wide_mul(a, b));
}

bool wide_factor(size_t n, Wide *matrix, size_t *pivots) {
    for (size_t k = 0; k < n; k++) {
        size_t pivot = k;
        for (size_t i = k + 1; i < n; i++)
            pivot = fabs(matrix[i * n + k].high) > fabs(matrix[pivot * n + k].high) ? i : pivot;
        pivots[k] = pivot;
        for (size_t j = 0; pivot != k && j < n; j++)
            swap(&matrix[k * n + j], &matrix[pivot * n + j]);
        if (!isnormal(matrix[k * n + k].high))
            return false;
        for (Wide *row = matrix + (k + 1) * n; row < matrix + n * n; row += n) {
            if (row[k].high == 0)
                continue;
            row[k] = wide_div(row[k], matrix[k * n + k]);
            for (size_t j = k + 1; j < n; j++)
                subtract_product(&row[j], row[k], matrix[k * n + j]);
        }
    }
    return true;
}

bool wide_substitute(size_t n, const Wide *factors, const size_t *pivots, Wide *b, bool transposed) {
    size_t down = transposed ? 1 : n, across = transposed ? n : 1;
    bool finite = true;
    for (size_t k = 0; !transposed && k < n; k++)
        swap(&b[k], &b[pivots[k]]);
    for (size_t k = 0; k < n; k++) {
        for (size_t j = 0; j < k; j++)
            subtract_product(&b[k], factors[k * down + j * across], b[j]);
        b[k] = transposed ? wide_div(b[k], factors[k * n + k]) : b[k];
    }
    for (size_t k = n; k--;) {
        for (size_t j = k + 1; j < n; j++)
            subtract_product(&b[k], factors[k * down + j * across], b[j]);
        b[k] = transposed ? b[k] : wide_div(b[k], factors[k * n + k]);
        finite &= isfinite(b[k].high) != 0;
    }
    for (size_t k = n; transposed && k--;)
        swap(&b[k], &b[pivots[k]]);
    return finite;
}

/* Factors in doubles are several times quicker, and serve if correcting their answer barely changes it. */
static bool solve_by_doubles(size_t n, const Wide *matrix, size_t *pivots, Wide *b) {
    double *factors = memory_zeroed(n * n + 2 * n, sizeof *factors), *x = factors + n * n,
           *correction = x + n;
    for (size_t i = 0; i < n * n; i++)
        factors[i] = matrix[i].high;
    for (size_t i = 0; i < n; i++)
        x[i] = b[i].high;
    bool ok = dense_factor(n, factors, pivots) && dense_substitute(n, factors, pivots, x, false);
    for (size_t i = 0; ok && i < n; i++) {
        Wide residual = b[i];
        for (size_t j = 0; j < n; j++)
            subtract_product(&residual, matrix[i * n + j], wide(x[j]));
        correction[i] = residual.high;
    }
    ok = ok && dense_substitute(n, factors, pivots, correction, false);
    for (size_t i = 0; ok && i < n; i++)
        ok = fabs(correction[i]) <= 1e-8 * fabs(x[i]) && isfinite(x[i]);
    for (size_t i = 0; ok && i < n; i++)
        b[i] = wide_sum(x[i], correction[i]);
    free(factors);
    return ok;
}

bool wide_solve(size_t n, Wide *matrix, Wide *b) {
    enum { SMALL = 6 };
    size_t *pivots = memory_zeroed(n, sizeof *pivots);
    for (size_t i = 0; i < n; i++)
        scale_row(n, matrix + i * n, b + i);
    bool ok = (n > SMALL && solve_by_doubles(n, matrix, pivots, b)) ||
              (wide_factor(n, matrix, pivots) && wide_substitute(n, matrix, pivots, b, false));
    free(pivots);
    return ok;
}
