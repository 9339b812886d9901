/* Small dense symmetric matrices, row-major. */
#ifndef EPIC_LINEAR_SYMMETRIC_H
#define EPIC_LINEAR_SYMMETRIC_H

#include "lang/memory.h"

/* Puts Cholesky's factor in the lower triangle. False unless the matrix is positive definite. */
bool symmetric_factor(size_t n, double *matrix);
/* Replaces the right side `x` by the solution. */
void symmetric_solve(size_t n, const double *factor, double *x);
/* Destroys the matrix. The eigenvectors are the columns of `vectors`. */
void symmetric_eigen(size_t n, double *matrix, double *values, double *vectors);
/* a' M b */
double symmetric_form(size_t n, const double *matrix, const double *a, const double *b);

#endif
