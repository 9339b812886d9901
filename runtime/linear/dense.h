/* Dense linear systems, by GSL's LU factors. Matrices are n by n and row-major. */
#ifndef EPIC_LINEAR_DENSE_H
#define EPIC_LINEAR_DENSE_H

#include <stdbool.h>
#include <stddef.h>

/* Replaces the matrix by its factors, with n `pivots`. False if it is singular. */
bool dense_factor(size_t n, double *matrix, size_t *pivots);
/* Replaces b by x, given those factors. */
bool dense_substitute(size_t n, const double *factors, size_t *pivots, double *b, bool transposed);
/* Both at once. False also if x is not finite. */
bool dense_solve(size_t n, double *matrix, double *b);

#endif
