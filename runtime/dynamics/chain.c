#include "runtime/dynamics/chain.h"

#include "runtime/linear/linear.h"

#include <gsl/gsl_errno.h>
#include <gsl/gsl_poly.h>
#include <stdlib.h>

enum { HIGHEST_DEGREE = 60, BITS = 640, MOST_REFINEMENTS = 400 };
/* A sum this small beside its terms is 0. A multiple root has far fewer good digits than are carried. */
static const double CANCELLED = 1e-50;

static mpf_ptr numbers_new(size_t count) {
    mpf_ptr numbers = memory_zeroed(count, sizeof *numbers);
    for (size_t i = 0; i < count; i++)
        mpf_init2(numbers + i, BITS);
    return numbers;
}

static void numbers_free(mpf_ptr numbers, size_t count) {
    for (size_t i = 0; i < count; i++)
        mpf_clear(numbers + i);
    free(numbers);
}

static mpf_ptr generator_values(const Ring *ring) {
    mpf_ptr values = numbers_new(ring->generators.count);
    for (size_t g = 0; g < ring->generators.count; g++)
        mpf_set_d(values + g,
                  isfinite(ring->generators.items[g].value) ? ring->generators.items[g].value : 0);
    return values;
}

/* Coefficients may be far beyond the range of a double, so sizes are compared by their logarithms. */
static double log_size(mpf_srcptr x) {
    long exponent;
    double fraction = mpf_get_d_2exp(&exponent, x);
    return log2(fabs(fraction)) + (double)exponent;
}

/* The coefficient of generator^power, or the whole of `p` for a generator of -1. It is made 0 if it is below
 * `tolerance` times its largest term. */
static void evaluate(const Ring *ring, Poly p, int generator, long power, mpf_srcptr values, double tolerance,
                     mpf_ptr total) {
    slong *powers = memory_zeroed((size_t)fmpz_mpoly_ctx_nvars(ring->context), sizeof *powers);
    mpf_ptr term = numbers_new(1);
    mpz_t whole;
    mpz_init(whole);
    double largest = -INFINITY;
    mpf_set_ui(total, 0);
    for (slong i = 0; i < p->length; i++) {
        fmpz_mpoly_get_term_exp_si(powers, p, i, ring->context);
        if (generator >= 0 && powers[generator] != power)
            continue;
        fmpz_get_mpz(whole, p->coeffs + i);
        mpf_set_z(term, whole);
        for (int g = 0; g < (int)ring->generators.count; g++)
            for (slong k = 0; g != generator && k < powers[g]; k++)
                mpf_mul(term, term, values + g);
        mpf_add(total, total, term);
        largest = fmax(largest, log_size(term));
    }
    if (log_size(total) <= largest + log2(tolerance))
        mpf_set_ui(total, 0);
    mpz_clear(whole);
    numbers_free(term, 1);
    free(powers);
}

/* Newton's method. False if it does not converge, as beside a pair of roots that are barely complex. */
static bool refine(mpf_srcptr coefficients, size_t degree, mpf_ptr x) {
    mpf_ptr value = numbers_new(2), slope = value + 1;
    bool converged = false;
    for (int i = 0; i < MOST_REFINEMENTS && !converged; i++) {
        mpf_set_ui(value, 0);
        mpf_set_ui(slope, 0);
        for (size_t k = degree + 1; k--;) {
            mpf_mul(slope, slope, x);
            mpf_add(slope, slope, value);
            mpf_mul(value, value, x);
            mpf_add(value, value, coefficients + k);
        }
        if (!mpf_sgn(slope) && mpf_sgn(value))
            break;
        if (mpf_sgn(value))
            mpf_div(value, value, slope);
        mpf_sub(x, x, value);
        converged = log_size(value) <= log_size(x) + 1.2 * log2(CANCELLED);
    }
    numbers_free(value, 2);
    return converged;
}

/* Appends the real roots of a polynomial whose first and last coefficients are not 0. */
static bool add_roots(mpf_srcptr coefficients, size_t degree, mpf_ptr roots, size_t *count) {
    double first = log_size(coefficients), scale = (first - log_size(coefficients + degree)) / (double)degree,
           scaled[HIGHEST_DEGREE + 1], found[2 * HIGHEST_DEGREE];
    for (size_t k = 0; k <= degree; k++)
        scaled[k] = mpf_sgn(coefficients + k) * exp2(log_size(coefficients + k) - first + (double)k * scale);
    gsl_poly_complex_workspace *workspace = gsl_poly_complex_workspace_alloc(degree + 1);
    bool solved = isfinite(vector_dot(degree + 1, scaled, scaled)) &&
                  gsl_poly_complex_solve(scaled, degree + 1, workspace, found) == GSL_SUCCESS;
    gsl_poly_complex_workspace_free(workspace);
    for (size_t k = 0; solved && k < degree; k++) {
        /* Rounding may turn two close roots into a complex pair, so each starts on its own side. */
        double start = (found[2 * k] + found[2 * k + 1]) * exp2(scale);
        if (fabs(found[2 * k + 1]) > 1e-4 * fabs(found[2 * k]) || !isfinite(start))
            continue;
        mpf_set_d(roots + *count, start);
        *count += refine(coefficients, degree, roots + *count);
    }
    return solved;
}

typedef struct Walk {
    Ring *ring;
    mpf_ptr values;
    void (*visit)(void *context);
    void *context;
    bool complete;
} Walk;

/* `roots` starts as zeros. */
static size_t real_roots(Walk *walk, const Link *link, size_t degree, mpf_ptr roots) {
    mpf_ptr coefficients = numbers_new(degree + 1);
    size_t low = 0, end = 0;
    for (size_t k = 0; k <= degree; k++) {
        evaluate(walk->ring, link->poly, link->generator, (long)k, walk->values, CANCELLED, coefficients + k);
        end = mpf_sgn(coefficients + k) ? k + 1 : end;
    }
    /* A linear equation that vanishes altogether is another case; any other is a family that is not followed.
     */
    walk->complete &= end || degree == 1;
    while (low + 1 < end && !mpf_sgn(coefficients + low))
        low++;
    size_t count = low > 0;
    if (low + 1 < end)
        walk->complete &= add_roots(coefficients + low, end - low - 1, roots, &count);
    numbers_free(coefficients, degree + 1);
    return count;
}

static void follow(Walk *walk, const Link *link) {
    if (!link) {
        walk->visit(walk->context);
        return;
    }
    size_t degree = (size_t)poly_degree(walk->ring, link->poly, link->generator);
    walk->complete &= degree <= HIGHEST_DEGREE;
    if (degree > HIGHEST_DEGREE)
        return;
    mpf_ptr roots = numbers_new(degree + 1);
    for (size_t k = real_roots(walk, link, degree, roots); k--;) {
        long exponent;
        double fraction = mpf_get_d_2exp(&exponent, roots + k);
        mpf_set(walk->values + link->generator, roots + k);
        walk->ring->generators.items[link->generator].value = ldexp(fraction, (int)exponent);
        follow(walk, link->earlier);
    }
    numbers_free(roots, degree + 1);
}

bool chain_solve(Ring *ring, const Link *chain, void (*visit)(void *context), void *context) {
    Walk walk = {ring, generator_values(ring), visit, context, true};
    follow(&walk, chain);
    numbers_free(walk.values, ring->generators.count);
    return walk.complete;
}

bool chain_holds(const Ring *ring, const Link *chain) {
    mpf_ptr values = generator_values(ring), total = numbers_new(1);
    for (const Link *link = chain; link && !mpf_sgn(total); link = link->earlier)
        evaluate(ring, link->poly, -1, 0, values, 1e-12, total);
    bool holds = !mpf_sgn(total);
    numbers_free(total, 1);
    numbers_free(values, ring->generators.count);
    return holds;
}
