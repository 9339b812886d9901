/* Linear systems and Perron roots whose answers are known by construction. */
#include "runtime/linear/linear.h"
#include "runtime/linear/eigen.h"
#include "tests/unit/support.h"

#include <string.h>

typedef struct Entries {
    size_t n, count;
    double *keys, *values;
} Entries;

/* Each row is positive at a few random places, which may repeat, and at the next one round a ring. Its sum is
 * `radius`, until a diagonal similarity disguises that. With `period` above 1, the graph is cyclic. */
static Entries random_entries(Fixture *f, size_t n, size_t period, double radius) {
    enum { LINKS = 6 };
    Entries a = {n, LINKS * n, NEW_ARRAY(&f->arena, double, 2 * LINKS * n),
                 NEW_ARRAY(&f->arena, double, LINKS *n)};
    for (size_t e = 0; e < a.count; e++) {
        size_t row = e / LINKS, column = (row + 1 + (e % LINKS ? period * random_below(f, n) : 0)) % n;
        a.keys[2 * e] = (double)row;
        a.keys[2 * e + 1] = (double)column;
        a.values[e] = radius / LINKS * (double)(1 + row % 7) / (double)(1 + column % 7);
    }
    return a;
}

static Linear *linear_of(Fixture *f, const Entries *a) {
    size_t *unknown_of = NEW_ARRAY(&f->arena, size_t, a->n);
    for (size_t i = 0; i < a->n; i++)
        unknown_of[i] = i;
    return linear_new(&f->arena, a->n, a->keys, a->count, unknown_of);
}

static void multiply(const Entries *a, const double *x, double *y, bool transposed) {
    memset(y, 0, a->n * sizeof *y);
    for (size_t e = 0; e < a->count; e++)
        y[(size_t)a->keys[2 * e + transposed]] += a->values[e] * x[(size_t)a->keys[2 * e + !transposed]];
}

static bool apply(void *entries, const double *x, double *y) {
    multiply(entries, x, y, false);
    return true;
}

/* (2 - A) x = b, by whichever method suits the size, and by GMRES. The largest fills in too much for KLU. */
static void systems_are_solved(void **state) {
    static const size_t sizes[] = {1, 5, 40, 41, 300, 5000};
    Fixture *f = *state;
    for (size_t trial = 0; trial < 2 * COUNT_OF(sizes); trial++) {
        size_t n = sizes[trial / 2];
        bool transposed = trial % 2;
        Entries a = random_entries(f, n, 1, 1.9);
        Linear *linear = linear_of(f, &a);
        double *x = NEW_ARRAY(&f->arena, double, (3 + GMRES_VECTORS) * n), *b = x + n, *again = b + n;
        for (size_t i = 0; i < n; i++)
            x[i] = random_between(f, -1, 1);
        multiply(&a, x, b, transposed);
        for (size_t i = 0; i < n; i++)
            again[i] = b[i] = 2 * x[i] - b[i];
        assert_true(linear_factor(linear, a.values, -1, 2));
        assert_true(linear_solve(linear, b, transposed));
        assert_true(gmres_solve(linear_matrix(linear), again, transposed, again + n));
        for (size_t i = 0; i < n; i++) {
            assert_near(b[i], x[i], 1e-9, "a solution");
            assert_near(again[i], x[i], 1e-9, "a solution by GMRES");
        }
    }
}

static void singular_systems_are_refused(void **state) {
    for (size_t n = 10; n <= 100; n *= 10) {
        Entries a = random_entries(*state, n, 1, 1);
        for (size_t e = 0; e < a.count; e++)
            a.values[e] *= a.keys[2 * e] != 3;
        assert_false(linear_factor(linear_of(*state, &a), a.values, 1, 0));
    }
}

static void perron_roots_are_found(void **state) {
    static const size_t sizes[] = {6, 12, 60, 1200};
    Fixture *f = *state;
    for (size_t trial = 0; trial < 3 * COUNT_OF(sizes); trial++) {
        size_t n = sizes[trial / 3];
        double radius = random_between(f, 0.1, 10), *vector = NEW_ARRAY(&f->arena, double, n);
        Entries a = random_entries(f, n, 1 + trial % 3, radius);
        for (size_t i = 0; i < n; i++)
            vector[i] = 1;
        assert_near(perron_root_iterative(n, apply, &a, 0, vector, NULL), radius, 1e-8, "an iterated root");
        assert_near(vector[4] / vector[0], 5, 1e-6, "its eigenvector");
        if (n > 100)
            continue;
        double *dense = NEW_ARRAY(&f->arena, double, n *n);
        for (size_t e = 0; e < a.count; e++)
            dense[(size_t)a.keys[2 * e] * n + (size_t)a.keys[2 * e + 1]] += a.values[e];
        assert_near(perron_root(n, dense), radius, 1e-12, "a dense root");
    }
}

/* A general eigenvalue solver loses half its digits on two equal blocks, one feeding the other. */
static void repeated_roots_are_exact(void **state) {
    (void)state;
    const double matrix[] = {1, 4, 0, 0, 1, 1, 0, 0, 5, 7, 1, 4, 2, 3, 1, 1};
    assert_int_equal(irreducible_blocks(4, matrix, (size_t[4]){0}), 2);
    assert_near(perron_root(4, matrix), 3, 1e-14, "a repeated root");
    assert_false(eigenvalues(2, (double[]){1, INFINITY, 1, 1}, (double[4]){0}));
}

/* Adds a row to another, and takes the second column from the first, which keeps the eigenvalues. */
static void mix(Fixture *f, size_t n, Wide *a) {
    size_t to = random_below(f, n), from = (to + 1 + random_below(f, n - 1)) % n;
    for (size_t j = 0; j < n; j++)
        a[to * n + j] = wide_add(a[to * n + j], a[from * n + j]);
    for (size_t i = 0; i < n; i++)
        a[i * n + from] = wide_sub(a[i * n + from], a[i * n + to]);
}

static void slow_eigenvalues_survive_beside_fast_ones(void **state) {
    enum { LARGEST = 10 };
    Fixture *f = *state;
    for (int trial = 0; trial < 3000; trial++) {
        size_t n = 2 + random_below(f, LARGEST - 1);
        Wide a[LARGEST * LARGEST] = {{0}};
        double real[LARGEST], values[2 * LARGEST], noise[LARGEST];
        for (size_t i = 0; i < n; i++) {
            bool paired = i % 2 && random_below(f, 2);
            real[i] = paired ? real[i - 1] : random_between(f, -1, 1) * pow(10, random_between(f, -9, 6));
            a[i * n + i] = wide(real[i]);
            if (paired) {
                a[i * n + i - 1] = wide(pow(10, random_between(f, -9, 6)));
                a[(i - 1) * n + i] = wide_neg(a[i * n + i - 1]);
            }
        }
        for (size_t k = 0; k < 2 * n; k++)
            mix(f, n, a);
        assert_true(wide_eigenvalues(n, a, values, noise));
        for (size_t i = 0; i < n; i++) {
            double error = INFINITY;
            for (size_t k = 0; k < n; k++)
                error = fmin(error, fabs(values[2 * k] / real[i] - 1));
            assert_near(error, 0, 1e-6, "a real part");
        }
    }
}

static const struct CMUnitTest tests[] = {TEST(slow_eigenvalues_survive_beside_fast_ones),
                                          TEST(systems_are_solved), TEST(singular_systems_are_refused),
                                          TEST(perron_roots_are_found), TEST(repeated_roots_are_exact)};
const Topic LINEAR_TESTS = {tests, COUNT_OF(tests)};
