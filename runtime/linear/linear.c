#include "runtime/linear/linear.h"

#include "compiler/kernel/interpret.h"
#include "runtime/linear/dense.h"

#include <stdlib.h>
#include <string.h>
#include <suitesparse/klu.h>

enum { LARGEST_DENSE = 40 };

/* Work for one factorisation, for each entry of the matrix, past which iterating is quicker. */
static const double MOST_FLOPS_AN_ENTRY = 2000;

struct Linear {
    Sparse matrix;
    size_t entries;
    int *place_of; /* of each entry among the matrix's values, or -1 */
    int *diagonal;
    size_t *earlier; /* for each entry, the one before it in the same place, or itself */
    double *dense, *work;
    Wide *wide_matrix, *wide_factors;
    size_t *pivots;
    klu_common common;
    klu_symbolic *symbolic;
    klu_numeric *numeric;
};

typedef struct Placed {
    int row;
    size_t entry;
} Placed;

static int by_row(const void *left, const void *right) {
    return ((const Placed *)left)->row - ((const Placed *)right)->row;
}

/* The diagonal's entries are numbered after the caller's. */
static bool locate(const Linear *linear, const double *keys, const size_t *unknown_of, size_t e, size_t *row,
                   size_t *column) {
    *row = e < linear->entries ? unknown_of[(size_t)keys[2 * e]] : e - linear->entries;
    *column = e < linear->entries ? unknown_of[(size_t)keys[2 * e + 1]] : e - linear->entries;
    return *row != NOT_AN_UNKNOWN && *column != NOT_AN_UNKNOWN;
}

static void compress(Arena *arena, Linear *linear, const double *keys, const size_t *unknown_of) {
    Sparse *matrix = &linear->matrix;
    size_t n = matrix->n, total = linear->entries + n, row, column;
    size_t *ends = memory_zeroed(n + 1, sizeof *ends);
    Placed *placed = memory_zeroed(total, sizeof *placed);
    for (size_t e = 0; e < total; e++) {
        linear->place_of[e] = -1;
        if (locate(linear, keys, unknown_of, e, &row, &column))
            ends[column + 1]++;
    }
    for (size_t j = 0; j < n; j++)
        ends[j + 1] += ends[j];
    matrix->rows = NEW_ARRAY(arena, int, ends[n]);
    for (size_t e = 0; e < total; e++)
        if (locate(linear, keys, unknown_of, e, &row, &column))
            placed[ends[column]++] = (Placed){(int)row, e};
    int used = 0;
    for (size_t j = 0, first = 0; j < n; first = ends[j++]) {
        qsort(placed + first, ends[j] - first, sizeof *placed, by_row);
        for (size_t k = first; k < ends[j]; k++) {
            if (k == first || placed[k].row != placed[k - 1].row)
                matrix->rows[used++] = placed[k].row;
            linear->place_of[placed[k].entry] = used - 1;
            linear->earlier[placed[k].entry] =
                placed[k - (k > first && placed[k].row == placed[k - 1].row)].entry;
        }
        matrix->starts[j + 1] = used;
    }
    matrix->values = NEW_ARRAY(arena, double, (size_t)used);
    free(ends);
    free(placed);
}

static void release(void *object) {
    Linear *linear = object;
    klu_free_numeric(&linear->numeric, &linear->common);
    klu_free_symbolic(&linear->symbolic, &linear->common);
}

static Linear *lay_out(Arena *arena, size_t n, const double *keys, size_t entries, const size_t *unknown_of) {
    Linear *linear = NEW(arena, Linear);
    *linear = (Linear){
        {n, .starts = NEW_ARRAY(arena, int, n + 1)}, entries, .place_of = NEW_ARRAY(arena, int, entries + n)};
    linear->diagonal = linear->place_of + entries;
    linear->earlier = NEW_ARRAY(arena, size_t, entries + n);
    compress(arena, linear, keys, unknown_of);
    klu_defaults(&linear->common);
    return linear;
}

static bool analyse(Arena *arena, Linear *linear, double most_flops) {
    const Sparse *matrix = &linear->matrix;
    linear->symbolic = klu_analyze((int)matrix->n, matrix->starts, matrix->rows, &linear->common);
    arena_defer(arena, release, linear);
    return linear->symbolic && linear->symbolic->est_flops <= most_flops;
}

Linear *linear_new(Arena *arena, size_t n, const double *keys, size_t entries, const size_t *unknown_of) {
    Linear *linear = lay_out(arena, n, keys, entries, unknown_of);
    if (n <= LARGEST_DENSE) {
        linear->dense = NEW_ARRAY(arena, double, n *n);
        linear->pivots = NEW_ARRAY(arena, size_t, n);
        return linear;
    }
    if (!analyse(arena, linear, fmax(1e8, MOST_FLOPS_AN_ENTRY * linear->matrix.starts[n])))
        linear->work = NEW_ARRAY(arena, double, GMRES_VECTORS *n);
    return linear;
}

Linear *linear_new_unpivoted(Arena *arena, size_t n, const double *keys, size_t entries,
                             const size_t *unknown_of) {
    Linear *linear = lay_out(arena, n, keys, entries, unknown_of);
    /* The block triangular form may move the diagonal, and any diagonal pivot passes a tolerance of 0. */
    linear->common.btf = linear->common.scale = 0;
    linear->common.tol = 0;
    return analyse(arena, linear, 4e8) ? linear : NULL;
}

bool linear_has_positive_pivots(const Linear *linear) {
    const double *pivots = linear->numeric->Udiag;
    bool positive = linear->common.noffdiag == 0;
    for (size_t i = 0; i < linear->matrix.n; i++)
        positive &= pivots[i] > 0;
    return positive;
}

bool linear_widen(Arena *arena, Linear *linear) {
    size_t n = linear->matrix.n;
    if (n > LARGEST_DENSE)
        return false;
    linear->wide_matrix = NEW_ARRAY(arena, Wide, n * n);
    linear->wide_factors = NEW_ARRAY(arena, Wide, n * n);
    return true;
}

void linear_cancel(const Linear *linear, double *values) {
    enum { FURTHEST = 32 };
    for (size_t e = 0; e < linear->entries; e++)
        for (size_t other = e, k = 0;
             linear->place_of[e] >= 0 && linear->earlier[other] != other && k < FURTHEST; k++) {
            other = linear->earlier[other];
            if (other < linear->entries && values[other] == -values[e])
                values[other] = values[e] = 0;
        }
}

static bool factor_wide(Linear *linear, const double *values, double scale, double shift) {
    Sparse *matrix = &linear->matrix;
    size_t n = matrix->n;
    Wide *sums = linear->wide_factors;
    memset(sums, 0, n * n * sizeof *sums);
    for (size_t e = 0; e < linear->entries + n; e++) {
        int place = linear->place_of[e];
        if (place >= 0)
            sums[place] = wide_add(sums[place], wide(e < linear->entries ? scale * values[e] : shift));
    }
    for (size_t j = 0; j < n; j++)
        for (int k = matrix->starts[j]; k < matrix->starts[j + 1]; k++) {
            linear->wide_matrix[(size_t)matrix->rows[k] * n + j] = sums[k];
            matrix->values[k] = sums[k].high;
        }
    memcpy(linear->wide_factors, linear->wide_matrix, n * n * sizeof *sums);
    return wide_factor(n, linear->wide_factors, linear->pivots);
}

static bool solve_wide(const Linear *linear, double *b, bool transposed) {
    Wide x[LARGEST_DENSE];
    for (size_t i = 0; i < linear->matrix.n; i++)
        x[i] = wide(b[i]);
    bool ok = wide_substitute(linear->matrix.n, linear->wide_factors, linear->pivots, x, transposed);
    for (size_t i = 0; i < linear->matrix.n; i++)
        b[i] = x[i].high;
    return ok;
}

static bool factor_dense(Linear *linear) {
    sparse_to_dense(&linear->matrix, linear->dense);
    return dense_factor(linear->matrix.n, linear->dense, linear->pivots);
}

bool linear_factor(Linear *linear, const double *values, double scale, double shift) {
    if (linear->wide_matrix)
        return factor_wide(linear, values, scale, shift);
    Sparse *matrix = &linear->matrix;
    memset(matrix->values, 0, (size_t)matrix->starts[matrix->n] * sizeof(double));
    for (size_t e = 0; e < linear->entries; e++)
        if (linear->place_of[e] >= 0)
            matrix->values[linear->place_of[e]] += scale * values[e];
    for (size_t i = 0; i < matrix->n; i++)
        matrix->values[linear->diagonal[i]] += shift;
    if (linear->work || !matrix->n)
        return true;
    if (linear->dense)
        return factor_dense(linear);
    klu_free_numeric(&linear->numeric, &linear->common);
    linear->numeric =
        klu_factor(matrix->starts, matrix->rows, matrix->values, linear->symbolic, &linear->common);
    return linear->numeric && linear->common.status == KLU_OK;
}

bool linear_solve(Linear *linear, double *b, bool transposed) {
    if (!linear->matrix.n)
        return true;
    if (linear->wide_matrix)
        return solve_wide(linear, b, transposed);
    if (linear->work)
        return gmres_solve(&linear->matrix, b, transposed, linear->work);
    if (linear->dense)
        return dense_substitute(linear->matrix.n, linear->dense, linear->pivots, b, transposed);
    return (transposed ? klu_tsolve : klu_solve)(linear->symbolic, linear->numeric, (int)linear->matrix.n, 1,
                                                 b, &linear->common);
}

const Sparse *linear_matrix(const Linear *linear) {
    return &linear->matrix;
}

const Wide *linear_wide_matrix(const Linear *linear) {
    return linear->wide_matrix;
}

void sparse_multiply(const Sparse *matrix, const double *x, double *y, bool transposed) {
    memset(y, 0, matrix->n * sizeof *y);
    for (size_t j = 0; j < matrix->n; j++)
        for (int k = matrix->starts[j]; k < matrix->starts[j + 1]; k++)
            if (transposed)
                y[j] += matrix->values[k] * x[matrix->rows[k]];
            else
                y[matrix->rows[k]] += matrix->values[k] * x[j];
}

void sparse_to_dense(const Sparse *matrix, double *dense) {
    memset(dense, 0, matrix->n * matrix->n * sizeof *dense);
    for (size_t j = 0; j < matrix->n; j++)
        for (int k = matrix->starts[j]; k < matrix->starts[j + 1]; k++)
            dense[(size_t)matrix->rows[k] * matrix->n + j] = matrix->values[k];
}

/* GSL's own BLAS is not vectorised, and these carry the Krylov methods. */
VECTOR_CLONES double vector_dot(size_t n, const double *x, const double *y) {
    double sum = 0;
#pragma omp simd reduction(+ : sum)
    for (size_t i = 0; i < n; i++)
        sum += x[i] * y[i];
    return sum;
}

VECTOR_CLONES void vector_add(size_t n, double *y, double a, const double *x) {
#pragma omp simd
    for (size_t i = 0; i < n; i++)
        y[i] += a * x[i];
}

void vector_scale(size_t n, double *x, double a) {
#pragma omp simd
    for (size_t i = 0; i < n; i++)
        x[i] *= a;
}
