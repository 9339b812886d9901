/* Linear systems (shift * 1 + A) x = b, where A comes as a list of entries whose places never change. A small
 * system is solved densely by GSL, a large one by KLU, and one whose factors would fill in too much by GMRES.
 */
#ifndef EPIC_LINEAR_LINEAR_H
#define EPIC_LINEAR_LINEAR_H

#include "lang/memory.h"
#include "runtime/linear/wide.h"

#include <stdint.h>

typedef struct Linear Linear;

#define NOT_AN_UNKNOWN SIZE_MAX

/* `keys` has a row and a column for each entry; `unknown_of` maps those to 0 .. n - 1, or to NOT_AN_UNKNOWN
 * to leave the entry out. Entries in one place add up. It lives as long as the arena. */
Linear *linear_new(Arena *arena, size_t n, const double *keys, size_t entries, const size_t *unknown_of);
/* One that is factored on its diagonal, for the signs of its pivots. Null if it would fill in too much. */
Linear *linear_new_unpivoted(Arena *arena, size_t n, const double *keys, size_t entries,
                             const size_t *unknown_of);
/* Of such a system, once it has been factored. */
bool linear_has_positive_pivots(const Linear *linear);
/* Has a small system added up and solved in wide numbers, so that a slow rate survives beside a fast one in
 * the same place. False for a large system, which stays as it is. */
bool linear_widen(Arena *arena, Linear *linear);
/* Sets to 0 the pairs of entries that are in one place and are equal and opposite. */
void linear_cancel(const Linear *linear, double *values);
/* A is `scale` times the values. False if the system is singular. */
bool linear_factor(Linear *linear, const double *values, double scale, double shift);
/* Replaces b by x. False if that failed. */
bool linear_solve(Linear *linear, double *b, bool transposed);

/* A matrix by columns, with its diagonal present. */
typedef struct Sparse {
    size_t n;
    int *starts, *rows;
    double *values;
} Sparse;

/* The matrix last factored. */
const Sparse *linear_matrix(const Linear *linear);
/* The same, row-major and before its rounding; null unless it has been widened. */
const Wide *linear_wide_matrix(const Linear *linear);
void sparse_multiply(const Sparse *matrix, const double *x, double *y, bool transposed);
/* Row-major. */
void sparse_to_dense(const Sparse *matrix, double *dense);

/* gmres.c: restarted GMRES with a Gauss-Seidel preconditioner. `work` holds GMRES_VECTORS * n numbers. */
enum { GMRES_RESTART = 40, GMRES_VECTORS = GMRES_RESTART + 4 };
bool gmres_solve(const Sparse *matrix, double *b, bool transposed, double *work);

double vector_dot(size_t n, const double *x, const double *y);
/* y += a x */
void vector_add(size_t n, double *y, double a, const double *x);
void vector_scale(size_t n, double *x, double a);

#endif
