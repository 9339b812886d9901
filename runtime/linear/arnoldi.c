/* The rightmost eigenvalue of a large matrix, by Arnoldi's method with thick restarts (Morgan 1996). Power
 * iteration would never settle on a host-vector cycle, whose two largest eigenvalues are a plus-minus pair,
 * and would crawl where several towns have nearly the same R0. */
#include "runtime/linear/eigen.h"
#include "runtime/linear/linear.h"

#include <gsl/gsl_eigen.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

enum { BASIS = 24, KEPT = 6, MOST_RESTARTS = 300 };
static const double TOLERANCE = 2e-12;

/* A * basis[0 .. size) = basis[0 .. size] * h */
typedef struct Arnoldi {
    size_t n, size;
    double *basis, *spare;
    double h[BASIS + 1][BASIS];
    double kept[KEPT + 2]
               [BASIS]; /* orthonormal combinations of the basis; the first is the best eigenvector */
    size_t kept_count;
} Arnoldi;

/* Takes from `v` its parts along the first `count` vectors, adding their sizes to `parts`, and returns its
 * length. */
static double orthogonalise(size_t n, double *v, const double *vectors, size_t stride, size_t count,
                            double *parts) {
    double before = sqrt(vector_dot(n, v, v)), length = before;
    for (int round = 0; round < 3 && (round == 0 || length < 0.1 * before); round++) {
        for (size_t i = 0; i < count; i++) {
            double part = vector_dot(n, vectors + i * stride, v);
            vector_add(n, v, -part, vectors + i * stride);
            parts[i] += part;
        }
        before = length;
        length = sqrt(vector_dot(n, v, v));
    }
    return length;
}

static bool extend(Arnoldi *a, size_t goal, Operator apply, void *context, bool *exhausted) {
    for (; a->size < goal && !*exhausted; a->size++) {
        double *next = a->basis + (a->size + 1) * a->n, parts[BASIS] = {0}, scale = 0;
        if (!apply(context, next - a->n, next))
            return false;
        double length = orthogonalise(a->n, next, a->basis, a->n, a->size + 1, parts);
        for (size_t i = 0; i <= a->size; i++) {
            a->h[i][a->size] = parts[i];
            scale = hypot(scale, parts[i]);
        }
        if (!isfinite(length + scale))
            return false;
        *exhausted = length <= 1e-14 * scale;
        a->h[a->size + 1][a->size] = *exhausted ? 0 : length;
        vector_scale(a->n, next, *exhausted ? 0 : 1 / length);
    }
    return true;
}

static void keep_part(Arnoldi *a, const double *vectors, size_t column, int part) {
    double *v = a->kept[a->kept_count], parts[KEPT + 2] = {0};
    for (size_t i = 0; i < a->size; i++)
        v[i] = vectors[2 * (i * a->size + column) + (size_t)part];
    double length = orthogonalise(a->size, v, a->kept[0], BASIS, a->kept_count, parts);
    if (length > 1e-10) {
        vector_scale(a->size, v, 1 / length);
        a->kept_count++;
    }
}

/* Finds the rightmost Ritz vectors. Returns the first's value, and its imaginary part through `*imaginary`.
 */
static double choose(Arnoldi *a, double *imaginary) {
    size_t m = a->size;
    double square[BASIS * BASIS], values[2 * BASIS], vectors[2 * BASIS * BASIS], first = NAN;
    for (size_t i = 0; i < m; i++)
        memcpy(square + i * m, a->h[i], m * sizeof(double));
    gsl_matrix_view matrix = gsl_matrix_view_array(square, m, m);
    gsl_vector_complex_view value_view = gsl_vector_complex_view_array(values, m);
    gsl_matrix_complex_view vector_view = gsl_matrix_complex_view_array(vectors, m, m);
    gsl_eigen_nonsymmv_workspace *workspace = gsl_eigen_nonsymmv_alloc(m);
    int status = gsl_eigen_nonsymmv(&matrix.matrix, &value_view.vector, &vector_view.matrix, workspace);
    gsl_eigen_nonsymmv_free(workspace);
    bool taken[BASIS] = {0};
    for (a->kept_count = 0; status == GSL_SUCCESS && a->kept_count < KEPT;) {
        size_t best = m;
        for (size_t i = 0; i < m; i++)
            if (!taken[i] && values[2 * i + 1] >= 0 && (best == m || values[2 * i] > values[2 * best]))
                best = i;
        if (best == m)
            break;
        taken[best] = true;
        if (isnan(first)) {
            first = values[2 * best];
            *imaginary = values[2 * best + 1];
        }
        for (int part = 0; part <= (values[2 * best + 1] > 0); part++)
            keep_part(a, vectors, best, part);
    }
    return a->kept_count ? first : NAN;
}

static void combine_basis(const Arnoldi *a, const double *weights, double *out) {
    memset(out, 0, a->n * sizeof *out);
    for (size_t j = 0; j < a->size; j++)
        vector_add(a->n, out, weights[j], a->basis + j * a->n);
}

static void restart(Arnoldi *a) {
    size_t k = a->kept_count, m = a->size;
    double h[BASIS + 1][BASIS] = {{0}};
    for (size_t j = 0; j < k; j++) {
        combine_basis(a, a->kept[j], a->spare + j * a->n);
        for (size_t row = 0; row < m; row++)
            for (size_t i = 0; i < k; i++)
                h[i][j] += a->kept[i][row] * vector_dot(m, a->h[row], a->kept[j]);
        h[k][j] = vector_dot(m, a->h[m], a->kept[j]);
    }
    memmove(a->basis + k * a->n, a->basis + m * a->n, a->n * sizeof(double));
    memcpy(a->basis, a->spare, k * a->n * sizeof(double));
    memcpy(a->h, h, sizeof h);
    a->size = k;
}

/* The answer is checked against the matrix itself, and not against the recurrence. */
static bool is_eigenpair(Arnoldi *a, Operator apply, void *context, double value, double scale,
                         double *vector) {
    combine_basis(a, a->kept[0], vector);
    double sum = 0;
    for (size_t i = 0; i < a->n; i++)
        sum += vector[i];
    vector_scale(a->n, vector, sum < 0 ? -1 : 1);
    if (!apply(context, vector, a->spare))
        return false;
    vector_add(a->n, a->spare, -value, vector);
    return sqrt(vector_dot(a->n, a->spare, a->spare)) <= 100 * TOLERANCE * scale;
}

static double rightmost(size_t n, Operator apply, void *context, double *vector) {
    Arena scratch = {0};
    Arnoldi *a = NEW(&scratch, Arnoldi);
    *a = (Arnoldi){.n = n,
                   .basis = NEW_ARRAY(&scratch, double, (BASIS + 1) * n),
                   .spare = NEW_ARRAY(&scratch, double, (KEPT + 2) * n)};
    vector_add(n, a->basis, 1 / sqrt(vector_dot(n, vector, vector)), vector);
    double root = NAN;
    bool exhausted = false;
    for (int round = 0; round < MOST_RESTARTS && !exhausted && extend(a, BASIS, apply, context, &exhausted);
         round++) {
        double imaginary = 0, value = choose(a, &imaginary), scale = fabs(value);
        if (isnan(value))
            break;
        if (imaginary <= TOLERANCE * scale &&
            fabs(vector_dot(a->size, a->h[a->size], a->kept[0])) <= TOLERANCE * scale) {
            root = is_eigenpair(a, apply, context, value, scale, vector) ? value : NAN;
            break;
        }
        if (!exhausted)
            restart(a);
    }
    arena_free(&scratch);
    return root;
}

typedef struct Shifted {
    size_t n;
    Operator apply;
    void *context;
    double shift, *spare;
    const bool *left_out; /* rows and columns; may be null */
} Shifted;

static bool apply_shifted(const Shifted *s, const double *x, double *y) {
    bool ok = s->apply(s->context, x, y);
    if (s->shift != 0)
        vector_add(s->n, y, s->shift, x);
    for (size_t i = 0; s->left_out && i < s->n; i++)
        y[i] = s->left_out[i] ? 0 : y[i];
    return ok;
}

static bool apply_squared(void *context, const double *x, double *y) {
    const Shifted *s = context;
    return apply_shifted(s, x, s->spare) && apply_shifted(s, s->spare, y);
}

/* A small residual proves nothing where the vector's entries span many powers of ten, as along a river: far
 * from any eigenvalue, rounding in the smallest entries can feed the rest. A true root survives their
 * removal. Where there are none to remove, the least of (A x)_i / x_i is a lower bound (Collatz 1942). */
static double doubt_of(Shifted *s, double root, const double *vector) {
    Arena scratch = {0};
    bool *tiny = NEW_ARRAY(&scratch, bool, s->n), any = false;
    double *rest = NEW_ARRAY(&scratch, double, s->n), largest = 0, other = root;
    for (size_t i = 0; i < s->n; i++)
        largest = fmax(largest, vector[i]);
    for (size_t i = 0; i < s->n; i++) {
        any |= tiny[i] = vector[i] < 1e-8 * largest;
        rest[i] = tiny[i] ? 0 : vector[i];
    }
    s->left_out = tiny;
    if (!apply_shifted(s, rest, s->spare))
        other = NAN;
    for (size_t i = 0; i < s->n && !isnan(other); i++)
        other = tiny[i] ? other : fmin(other, s->spare[i] / rest[i]);
    if (any && other < root * (1 - 1e-10))
        other = sqrt(rightmost(s->n, apply_squared, s, rest));
    s->left_out = NULL;
    arena_free(&scratch);
    return isnan(other) ? INFINITY : fabs(other / root - 1);
}

/* Orthogonalising costs more than a product does, so the method is given the square of the matrix. */
double perron_root_iterative(size_t n, Operator apply, void *context, double shift, double *vector,
                             double *doubt) {
    Shifted s = {n, apply, context, shift, .spare = memory_zeroed(n, sizeof(double))};
    double root = sqrt(rightmost(n, apply_squared, &s, vector));
    /* The square does not tell a plus-minus pair apart. */
    if (root > 0 && apply_shifted(&s, vector, s.spare))
        vector_add(n, vector, 1 / root, s.spare);
    if (doubt)
        *doubt = root > 0 ? doubt_of(&s, root, vector) : INFINITY;
    free(s.spare);
    return root - shift;
}
