/* The dominant eigenvectors of the next-generation matrix. */
#include "runtime/analysis/elasticity.h"
#include "runtime/analysis/large.h"
#include "runtime/linear/dense.h"
#include "runtime/linear/eigen.h"

static bool is_shared(const Generation *g, double r0, Arena *arena) {
    size_t n = g->n, *block_of = NEW_ARRAY(arena, size_t, n),
           blocks = irreducible_blocks(n, g->k_matrix, block_of), dominant = 0;
    size_t *members = NEW_ARRAY(arena, size_t, n);
    double *part = NEW_ARRAY(arena, double, n *n);
    for (size_t b = 0; b < blocks; b++) {
        size_t size = block_members(n, block_of, b, members);
        for (size_t i = 0; i < size * size; i++)
            part[i] = g->k_matrix[members[i / size] * n + members[i % size]];
        dominant += (size == 1 ? part[0] : blocks == 1 ? r0 : perron_root(size, part)) >= r0 * (1 - 1e-7);
    }
    return dominant > 1;
}

static void inverse_iteration(const Generation *g, double r0, bool transposed, double *vector, Arena *arena) {
    enum { ROUNDS = 4 };
    size_t n = g->n;
    double *matrix = NEW_ARRAY(arena, double, n *n);
    size_t *pivots = NEW_ARRAY(arena, size_t, n);
    for (size_t i = 0; i < n * n; i++)
        matrix[i] = (i % (n + 1) ? 0 : r0 * (1 + 1e-11)) - g->k_matrix[transposed ? i % n * n + i / n : i];
    dense_factor(n, matrix, pivots);
    for (int round = 0; round < ROUNDS; round++) {
        dense_substitute(n, matrix, pivots, vector, false);
        vector_scale(n, vector, 1 / sqrt(vector_dot(n, vector, vector)));
    }
}

bool mode_find(const R0 *r0, Arena *arena, Mode *mode) {
    Generation *g = r0->generation;
    size_t n = g->n;
    Arena scratch = {0};
    *mode = (Mode){NEW_ARRAY(arena, double, n), NEW_ARRAY(arena, double, n), 0};
    for (size_t i = 0; i < n; i++) {
        mode->left[i] = 1;
        mode->right[i] = n <= LARGEST_DENSE_THRESHOLD ? 1 : g->vector[i];
    }
    bool ok = r0->value > 0 && (n <= LARGEST_DENSE_THRESHOLD ? !is_shared(g, r0->value, &scratch)
                                                             : large_left_vector(g, r0->value, mode->left));
    if (ok && n <= LARGEST_DENSE_THRESHOLD) {
        inverse_iteration(g, r0->value, false, mode->right, &scratch);
        inverse_iteration(g, r0->value, true, mode->left, &scratch);
    }
    arena_free(&scratch);
    mode->weight = vector_dot(n, mode->left, mode->right);
    return ok && isnormal(mode->weight) && linear_solve(g->v, mode->right, false);
}
