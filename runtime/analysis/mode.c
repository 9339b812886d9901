/* The dominant eigenvectors of the next-generation matrix. */
#include "runtime/analysis/elasticity.h"
#include "runtime/linear/dense.h"
#include "runtime/linear/eigen.h"

#include <string.h>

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

typedef struct Transpose {
    Generation *g;
    size_t entries;
    const double *values;
    int *places; /* the row and the column of each entry */
} Transpose;

static bool apply_transposed(void *context, const double *x, double *y) {
    const Transpose *f = context;
    const Generation *g = f->g;
    memset(y, 0, g->n * sizeof *y);
    for (size_t e = 0; e < f->entries; e++)
        y[f->places[2 * e + 1]] += f->values[e] * x[f->places[2 * e]];
    for (size_t i = 0; i < g->n; i++)
        y[i] = g->is_absent[i] ? 0 : y[i];
    return linear_solve(g->v, y, true);
}

/* The left vector of a large model needs F's entries, which nothing else does. */
static bool iterate_left(const R0 *r0, double *left, Arena *arena) {
    const double most_entries = 2e7, most_operations = 2e9;
    Generation *g = r0->generation;
    const Model *model = g->plan->model;
    Changes infections, transitions;
    reading_split(&g->plan->reading, g->plan->binder, &infections, &transitions);
    Diagnostics ignored = {0};
    Rewriter rewriter = without_infection(model->pool, NULL);
    Transpose f = {.g = g};
    Routine routine = {
        .kernel = system_jacobian(model, &infections, USES_INFECTED, &rewriter, &f.entries, &ignored)};
    rewriter_free(&rewriter);
    diag_free(&ignored);
    if (!routine.kernel || (double)f.entries > most_entries || routine.kernel->operations > most_operations)
        return false;
    Machine *machine = machine_new(arena, &routine, &r0->held, 1);
    double *values = NEW_ARRAY(arena, double, f.entries);
    const double *keys = machine->slots[ROLE_KEYS] = NEW_ARRAY(arena, double, 2 * f.entries);
    f.values = values;
    machine_run(machine, g->time, g->state, values);
    f.places = NEW_ARRAY(arena, int, 2 * f.entries);
    for (size_t k = 0; k < 2 * f.entries; k++)
        f.places[k] = (int)g->unknown_of[(size_t)keys[k]];
    generation_start_near_mode(g, left);
    return fabs(perron_root_iterative(g->n, apply_transposed, &f, 0, left) - r0->value) <= 1e-8 * r0->value;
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
                                                             : iterate_left(r0, mode->left, &scratch));
    if (ok && n <= LARGEST_DENSE_THRESHOLD) {
        inverse_iteration(g, r0->value, false, mode->right, &scratch);
        inverse_iteration(g, r0->value, true, mode->left, &scratch);
    }
    arena_free(&scratch);
    mode->weight = vector_dot(n, mode->left, mode->right);
    return ok && isnormal(mode->weight) && linear_solve(g->v, mode->right, false);
}
