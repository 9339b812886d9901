/* Numbers of about 32 digits, as the sum of two doubles (Dekker 1971), and dense linear algebra on them. A
 * model's rates may differ by a factor of 1e15, and in doubles the slow ones are then lost in the rounding of
 * the fast. Matrices are n by n and row-major. */
#ifndef EPIC_LINEAR_WIDE_H
#define EPIC_LINEAR_WIDE_H

#include <math.h>
#include <stdbool.h>
#include <stddef.h>

/* `high` is the nearest double. It is NaN after any operation on an infinity. */
typedef struct Wide {
    double high, low;
} Wide;

static inline Wide wide(double x) {
    return (Wide){x, 0};
}

/* a + b, exactly. */
static inline Wide wide_sum(double a, double b) {
    double sum = a + b, from_b = sum - a;
    return (Wide){sum, (a - (sum - from_b)) + (b - from_b)};
}

static inline Wide wide_neg(Wide a) {
    return (Wide){-a.high, -a.low};
}

/* By a power of 2. */
static inline Wide wide_scale(Wide a, double factor) {
    return (Wide){a.high * factor, a.low * factor};
}

static inline Wide wide_add(Wide a, Wide b) {
    Wide high = wide_sum(a.high, b.high), low = wide_sum(a.low, b.low);
    high = wide_sum(high.high, high.low + low.high);
    return wide_sum(high.high, high.low + low.low);
}

static inline Wide wide_sub(Wide a, Wide b) {
    return wide_add(a, wide_neg(b));
}

static inline Wide wide_mul(Wide a, Wide b) {
    double product = a.high * b.high;
    return wide_sum(product, fma(a.high, b.high, -product) + (a.high * b.low + a.low * b.high));
}

static inline Wide wide_div(Wide a, Wide b) {
    double first = a.high / b.high;
    return wide_sum(first, wide_sub(a, wide_mul(b, wide(first))).high / b.high);
}

static inline Wide wide_sqrt(Wide a) {
    Wide root = wide(sqrt(a.high));
    return a.high > 0 ? wide_sum(root.high, wide_sub(a, wide_mul(root, root)).high / (2 * root.high)) : root;
}

/* Replaces the matrix by its LU factors, with n `pivots`. False if it is singular. */
bool wide_factor(size_t n, Wide *matrix, size_t *pivots);
/* Replaces b by x, given those factors. False if x is not finite. */
bool wide_substitute(size_t n, const Wide *factors, const size_t *pivots, Wide *b, bool transposed);
/* Both at once, with the rows scaled alike first. */
bool wide_solve(size_t n, Wide *matrix, Wide *b);

/* wide_eigen.c: all the eigenvalues, as pairs of a real and an imaginary part. `noise` receives, for each, a
 * bound on what rounding may have done to it if it is well conditioned. False if an entry is not finite or
 * the iteration fails. */
bool wide_eigenvalues(size_t n, const Wide *matrix, double *values, double *noise);

#endif
