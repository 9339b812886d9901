/* Eigenvalues. Matrices are row-major. */
#ifndef EPIC_LINEAR_EIGEN_H
#define EPIC_LINEAR_EIGEN_H

#include "lang/memory.h"

/* All of them, as pairs of a real and an imaginary part. False if an entry is not finite or the iteration
 * fails. */
bool eigenvalues(size_t n, const double *matrix, double *values);
/* Positive on the unstable side. A map's eigenvalue is its multiplier less 1, and its growth is |1 + value| -
 * 1, found without that subtraction. */
double eigenvalue_growth(const double *value, bool discrete);

/* Numbers the irreducible blocks of a matrix, and returns how many there are. */
size_t irreducible_blocks(size_t n, const double *matrix, size_t *block_of);
/* Lists the rows of one of them, and returns how many there are. */
size_t block_members(size_t n, const size_t *block_of, size_t block, size_t *members);

/* The rightmost eigenvalue of a matrix with no negative entry off its diagonal, which is real; for a
 * non-negative matrix, its spectral radius. It is found block by block, where it is simple and so well
 * conditioned. NaN on failure. */
double perron_root(size_t n, const double *matrix);

/* y = A x. False on failure. */
typedef bool (*Operator)(void *context, const double *x, double *y);

/* The same for a large matrix that is known by its action. Adding `shift` to its diagonal leaves no entry
 * negative. `vector` holds a positive start, and receives the eigenvector. NaN if it does not converge.
 * `*doubt`, if wanted, is how far the shifted root may be off, as a share. */
double perron_root_iterative(size_t n, Operator apply, void *context, double shift, double *vector,
                             double *doubt);

#endif
