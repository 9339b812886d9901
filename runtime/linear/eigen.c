#include "runtime/linear/eigen.h"

#include <gsl/gsl_eigen.h>
#include <math.h>
#include <stdint.h>

enum { MOST_SHIFTS = 4 };

static bool shifted_eigenvalues(size_t n, const double *matrix, double shift, double *values) {
    Arena scratch = {0};
    gsl_matrix_view copy = gsl_matrix_view_array(arena_copy(&scratch, matrix, n * n, sizeof *matrix), n, n);
    gsl_vector_complex_view result = gsl_vector_complex_view_array(values, n);
    gsl_matrix_add_diagonal(&copy.matrix, shift);
    gsl_eigen_nonsymm_workspace *workspace = gsl_eigen_nonsymm_alloc(n);
    gsl_eigen_nonsymm_params(0, 1, workspace);
    bool ok = gsl_eigen_nonsymm(&copy.matrix, &result.vector, workspace) == GSL_SUCCESS;
    gsl_eigen_nonsymm_free(workspace);
    arena_free(&scratch);
    for (size_t i = 0; ok && i < n; i++)
        values[2 * i] -= shift;
    return ok;
}

bool eigenvalues(size_t n, const double *matrix, double *values) {
    /* Balancing would hang on an infinite entry. */
    for (size_t i = 0; i < n * n; i++)
        if (!isfinite(matrix[i]))
            return false;
    if (!n)
        return true;
    /* The QR method can stall on a cluster of eigenvalues that are all rounding, as identical strata give.
     * Moved away from 0, they are seen to have converged. */
    double size = 0;
    for (size_t i = 0; i < n; i++)
        size += fabs(matrix[i * (n + 1)]);
    for (int tries = 0; tries <= MOST_SHIFTS; tries++)
        if (shifted_eigenvalues(n, matrix, tries * size, values))
            return true;
    return false;
}

double eigenvalue_growth(const double *value, bool discrete) {
    return discrete ? (value[0] * (2 + value[0]) + value[1] * value[1]) / (hypot(1 + value[0], value[1]) + 1)
                    : value[0];
}

/* Tarjan's (1972) search, with its stack of calls kept in arrays. */
size_t irreducible_blocks(size_t n, const double *matrix, size_t *block_of) {
    size_t *memory = memory_zeroed(5 * n, sizeof(size_t));
    size_t *order = memory, *lowest = order + n, *next = lowest + n, *open = next + n, *path = open + n;
    size_t seen = 0, opened = 0, blocks = 0;
    for (size_t i = 0; i < n; i++)
        block_of[i] = SIZE_MAX;
    for (size_t root = 0; root < n; root++) {
        size_t depth = !order[root];
        for (path[0] = root; depth;) {
            size_t i = path[depth - 1];
            if (!order[i]) {
                order[i] = lowest[i] = ++seen;
                open[opened++] = i;
            }
            size_t j = next[i];
            if (j < n && matrix[i * n + j] != 0 && !order[j]) {
                path[depth++] = j;
            } else if (j < n) {
                if (matrix[i * n + j] != 0 && block_of[j] == SIZE_MAX && lowest[j] < lowest[i])
                    lowest[i] = lowest[j];
                next[i]++;
            } else {
                depth--;
                while (lowest[i] == order[i] && block_of[i] == SIZE_MAX)
                    block_of[open[--opened]] = blocks;
                blocks += lowest[i] == order[i];
            }
        }
    }
    free(memory);
    return blocks;
}

size_t block_members(size_t n, const size_t *block_of, size_t block, size_t *members) {
    size_t count = 0;
    for (size_t i = 0; i < n; i++)
        if (block_of[i] == block)
            members[count++] = i;
    return count;
}

/* Whether `shift` exceeds the root: exactly when elimination on shift * 1 - A meets only positive pivots. */
static bool exceeds_root(size_t n, const double *matrix, double shift, double *work) {
    for (size_t i = 0; i < n * n; i++)
        work[i] = (i % (n + 1) == 0 ? shift : 0) - matrix[i];
    for (size_t k = 0; k < n; k++) {
        if (!(work[k * n + k] > 0))
            return false;
        for (size_t i = k + 1; i < n; i++) {
            double factor = work[i * n + k] / work[k * n + k];
            for (size_t j = k + 1; factor != 0 && j < n; j++)
                work[i * n + j] -= factor * work[k * n + j];
        }
    }
    return true;
}

/* The QR method's answer is checked by elimination, which stays accurate when entries differ hugely in size.
 * If it fails the check, as it can then or on a pure cycle, bisection takes over. */
static double block_root(size_t n, const double *matrix, double *work) {
    if (n == 1)
        return matrix[0];
    double root = -INFINITY, low = -INFINITY, high = -INFINITY;
    bool found = eigenvalues(n, matrix, work);
    for (size_t i = 0; i < n; i++) {
        double row = 0;
        for (size_t j = 0; j < n; j++)
            row += matrix[i * n + j];
        low = fmax(low, matrix[i * n + i]);
        high = fmax(high, row);
        root = found ? fmax(root, work[2 * i]) : root;
    }
    double margin = 1e-13 * fabs(root);
    if (found && exceeds_root(n, matrix, root + margin, work) &&
        !exceeds_root(n, matrix, root - margin, work))
        return root;
    for (int i = 0; i < 200 && high - low > 2e-16 * fabs(high); i++) {
        double middle = low + (high - low) / 2;
        *(exceeds_root(n, matrix, middle, work) ? &high : &low) = middle;
    }
    return high;
}

double perron_root(size_t n, const double *matrix) {
    size_t *block_of = memory_zeroed(2 * n, sizeof(size_t)), *members = block_of + n;
    double *block = memory_zeroed(2 * n * n, sizeof(double)), root = -INFINITY;
    for (size_t b = irreducible_blocks(n, matrix, block_of); b--;) {
        size_t size = block_members(n, block_of, b, members);
        for (size_t i = 0; i < size; i++)
            for (size_t j = 0; j < size; j++)
                block[i * size + j] = matrix[members[i] * n + members[j]];
        double own = block_root(size, block, block + n * n);
        root = own > root || isnan(own) ? own : root;
    }
    free(block_of);
    free(block);
    return root;
}
