#include "runtime/linear/wide.h"

/* By a power of 2, which is exact. Rates and totals differ greatly in size, and would misguide the pivots. */
static void scale_row(size_t n, Wide *row, Wide *b) {
    double largest = 0;
    for (size_t j = 0; j < n; j++)
        largest = fmax(largest, fabs(row[j].high));
    Wide factor = wide(isnormal(largest) ? ldexp(1, -ilogb(largest)) : 1);
    for (size_t j = 0; j < n; j++)
        row[j] = wide_mul(row[j], factor);
    *b = wide_mul(*b, factor);
}

static void swap(Wide *a, Wide *b) {
    Wide kept = *a;
    *a = *b;
    *b = kept;
}

bool wide_solve(size_t n, Wide *matrix, Wide *b) {
    for (size_t i = 0; i < n; i++)
        scale_row(n, matrix + i * n, b + i);
    for (size_t k = 0; k < n; k++) {
        size_t pivot = k;
        for (size_t i = k + 1; i < n; i++)
            pivot = fabs(matrix[i * n + k].high) > fabs(matrix[pivot * n + k].high) ? i : pivot;
        for (size_t j = k; j < n; j++)
            swap(&matrix[k * n + j], &matrix[pivot * n + j]);
        swap(&b[k], &b[pivot]);
        for (size_t i = k + 1; i < n; i++) {
            if (matrix[i * n + k].high == 0)
                continue;
            Wide factor = wide_div(matrix[i * n + k], matrix[k * n + k]);
            for (size_t j = k + 1; j < n; j++)
                if (matrix[k * n + j].high != 0)
                    matrix[i * n + j] = wide_sub(matrix[i * n + j], wide_mul(factor, matrix[k * n + j]));
            b[i] = wide_sub(b[i], wide_mul(factor, b[k]));
        }
    }
    for (size_t k = n; k--;) {
        for (size_t j = k + 1; j < n; j++)
            b[k] = wide_sub(b[k], wide_mul(matrix[k * n + j], b[j]));
        b[k] = wide_div(b[k], matrix[k * n + k]);
        if (!isfinite(b[k].high))
            return false;
    }
    return true;
}
