#include "runtime/seasons/propagator.h"

#include "runtime/linear/eigen.h"
#include "runtime/linear/linear.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

enum { MOST_NUMBERS = 40 * 1000 * 1000, MOST_TERMS = 40 };
/* An eigenvalue below this share of the largest has few right digits. */
static const double RESOLVED = 1e-11;

static void release(void *propagator) {
    arena_free(&((Propagator *)propagator)->arena);
}

Propagator *propagator_new(Arena *arena) {
    Propagator *propagator = NEW(arena, Propagator);
    arena_defer(arena, release, propagator);
    return propagator;
}

void propagator_reset(Propagator *propagator, size_t n) {
    arena_free(&propagator->arena);
    *propagator = (Propagator){.n = n, .work = propagator->work};
}

Stage propagator_add(Propagator *propagator, bool jump, bool with_scaled) {
    size_t size = propagator->n * propagator->n, numbers = (with_scaled ? 2 * size : size) + 1;
    if (propagator->stages.count * (numbers + 8) > MOST_NUMBERS)
        return (Stage){0};
    double *memory = NEW_ARRAY(&propagator->arena, double, numbers);
    Stage stage = {jump, memory, with_scaled ? memory + size : NULL};
    PUSH(&propagator->arena, propagator->stages, stage);
    return stage;
}

/* The product so far is exp(log_scale) times x. */
typedef struct Product {
    size_t n;
    double *x, *b, *power, *term, *next;
    double log_scale, work;
} Product;

static void multiply(Product *p, const double *a, const double *b, double factor, double *restrict out) {
    size_t n = p->n, rows = 0;
    memset(out, 0, n * n * sizeof *out);
    for (size_t i = 0; i < n; i++)
        for (size_t k = 0; k < n; k++) {
            double entry = a[i * n + k] * factor;
            if (entry == 0)
                continue;
            rows++;
#pragma omp simd
            for (size_t j = 0; j < n; j++)
                out[i * n + j] += entry * b[k * n + j];
        }
    p->work += (double)((rows + 2 * n) * (n + 4));
}

static void set_identity(size_t n, double *x) {
    for (size_t i = 0; i < n * n; i++)
        x[i] = i % (n + 1) == 0;
}

/* Brings the largest entry near 1 by a power of two, and returns the logarithm of what was taken out. */
static double normalise(size_t n, double *x) {
    double largest = 0;
    int exponent = 0;
    for (size_t i = 0; i < n * n; i++)
        largest = fabs(x[i]) > largest ? fabs(x[i]) : largest;
    if (largest > 1e-300 && isfinite(largest))
        frexp(largest, &exponent);
    vector_scale(n * n, x, ldexp(1, -exponent));
    return exponent * M_LN2;
}

/* x becomes exp(factor * b) x, where factor * b has a norm of at most 1. Every entry is summed to its own
 * precision, since those of a rare infection are tiny beside the others. */
static void apply_series(Product *p, double factor, double *x) {
    size_t size = p->n * p->n;
    memcpy(p->term, x, size * sizeof *x);
    bool matters = true;
    for (int k = 1; matters && k <= MOST_TERMS; k++) {
        double *term = p->next;
        multiply(p, p->b, p->term, factor / k, term);
        p->next = p->term;
        p->term = term;
        matters = false;
        for (size_t i = 0; i < size; i++) {
            x[i] += term[i];
            matters |= fabs(term[i]) > 1e-15 * fabs(x[i]);
        }
    }
}

static void apply_matrix(Product *p, const double *matrix, double *x) {
    multiply(p, matrix, x, 1, p->next);
    memcpy(x, p->next, p->n * p->n * sizeof *x);
}

/* Scaling and squaring. The diagonal is first made non-negative, so that nothing cancels in the series of a
 * matrix of transfers. */
static void apply_exponential(Product *p) {
    size_t n = p->n;
    double lowest = INFINITY, norm = 0, log_power = 0;
    for (size_t i = 0; i < n; i++)
        lowest = fmin(lowest, p->b[i * (n + 1)]);
    for (size_t j = 0; j < n; j++) {
        double column = 0;
        p->b[j * (n + 1)] -= lowest;
        for (size_t i = 0; i < n; i++)
            column += fabs(p->b[i * n + j]);
        norm = fmax(norm, column);
    }
    p->log_scale += isfinite(norm) ? lowest : NAN;
    if (norm <= 1 || !isfinite(norm)) {
        apply_series(p, 1, p->x);
        return;
    }
    int squarings = ilogb(norm) + 2;
    set_identity(n, p->power);
    apply_series(p, ldexp(1, -squarings), p->power);
    for (int i = 0; i < squarings; i++) {
        apply_matrix(p, p->power, p->power);
        log_power = 2 * log_power + normalise(n, p->power);
    }
    apply_matrix(p, p->power, p->x);
    p->log_scale += log_power;
}

/* The product over some of the states, divided by the exponential of what is returned. */
static double product_over(Propagator *propagator, double weight, const size_t *members, size_t n,
                           double *x) {
    size_t size = n * n;
    double *memory = memory_zeroed(4 * size + 1, sizeof *memory);
    Product p = {n, x, memory, memory + size, memory + 2 * size, .next = memory + 3 * size};
    set_identity(n, x);
    EACH (stage, propagator->stages) {
        for (size_t i = 0; i < n; i++)
            for (size_t j = 0; j < n; j++) {
                size_t at = members ? members[i] * propagator->n + members[j] : i * n + j;
                p.b[i * n + j] = stage->fixed[at] + (stage->scaled ? weight * stage->scaled[at] : 0);
            }
        if (stage->jump)
            apply_matrix(&p, p.b, x);
        else
            apply_exponential(&p);
        p.log_scale += normalise(n, x);
    }
    propagator->work += p.work;
    free(memory);
    return p.log_scale;
}

bool propagator_matrix(Propagator *propagator, double *matrix) {
    size_t n = propagator->n;
    vector_scale(n * n, matrix, exp(product_over(propagator, 0, NULL, n, matrix)));
    return isfinite(vector_dot(n * n, matrix, matrix));
}

static bool block_spectrum(size_t n, double *matrix, double log_scale, double *polar) {
    double largest = 0;
    if (!isfinite(log_scale) || !eigenvalues(n, matrix, polar))
        return false;
    for (size_t i = 0; i < n; i++)
        largest = fmax(largest, hypot(polar[2 * i], polar[2 * i + 1]));
    for (double *value = polar; value < polar + 2 * n; value += 2) {
        double modulus = hypot(value[0], value[1]);
        bool resolved = modulus > RESOLVED * largest;
        value[1] = resolved ? atan2(value[1], value[0]) : 0;
        value[0] = resolved ? log(modulus) + log_scale : -INFINITY;
    }
    return true;
}

bool propagator_spectrum(Propagator *propagator, double weight, double *polar) {
    size_t n = propagator->n, *block_of = memory_zeroed(2 * n + 1, sizeof(size_t)), *members = block_of + n;
    double *matrix = memory_zeroed(n * n + 1, sizeof *matrix);
    EACH (stage, propagator->stages)
        for (size_t i = 0; i < n * n; i++)
            matrix[i] += stage->fixed[i] != 0 || (stage->scaled && weight * stage->scaled[i] != 0);
    bool ok = true;
    for (size_t block = n ? irreducible_blocks(n, matrix, block_of) : 0; ok && block--;) {
        size_t size = 0;
        for (size_t i = 0; i < n; i++)
            if (block_of[i] == block)
                members[size++] = i;
        ok = block_spectrum(size, matrix, product_over(propagator, weight, members, size, matrix), polar);
        polar += 2 * size;
    }
    free(block_of);
    free(matrix);
    return ok;
}

double propagator_growth(Propagator *propagator, double weight) {
    double *polar = memory_zeroed(2 * propagator->n + 1, sizeof *polar);
    double growth = propagator_spectrum(propagator, weight, polar) ? -INFINITY : NAN;
    for (size_t i = 0; i < propagator->n; i++)
        growth = polar[2 * i] > growth ? polar[2 * i] : growth;
    free(polar);
    return growth;
}
