/* Factoring. The general method takes about a millisecond, and a readable formula needs hundreds of
 * factorisations. Nearly all are of polynomials that are linear in some name, a x + b, whose only other
 * factors are those that a and b have in common. */
#include "compiler/algebra/ring.h"

#include <flint/fmpz_mpoly_factor.h>

static const double GENERAL_WORK = 600, LINEAR_WORK = 60;

static void add_factor(Ring *ring, Factorisation *result, Poly base, long power) {
    EACH (factor, result->factors)
        if (fmpz_mpoly_equal(factor->base, base, ring->context)) {
            factor->power += power;
            return;
        }
    PUSH(&ring->arena, result->factors, (PolyFactor){base, power});
}

static void factor_generally(Ring *ring, Poly p, Factorisation *result) {
    if (!ring_spend(ring, GENERAL_WORK * (double)p->length))
        return;
    fmpz_mpoly_factor_t found;
    fmpz_mpoly_factor_init(found, ring->context);
    ring->exhausted |= !fmpz_mpoly_factor(found, p, ring->context);
    result->constant *= fmpz_get_d(found->constant);
    for (slong i = 0; i < found->num && !ring->exhausted; i++) {
        fmpz_mpoly_struct *base = poly_new(ring);
        fmpz_mpoly_swap(base, found->poly + i, ring->context);
        add_factor(ring, result, base, fmpz_get_si(found->exp + i));
    }
    fmpz_mpoly_factor_clear(found, ring->context);
}

/* Takes out what all the terms share, leaving a positive first term. */
static Poly take_monomial(Ring *ring, Poly p, slong *powers, Factorisation *result) {
    fmpz_mpoly_struct *monomial = poly_new(ring), *rest = poly_new(ring);
    fmpz_mpoly_term_content(monomial, p, ring->context);
    if (fmpz_sgn(p->coeffs) < 0)
        fmpz_mpoly_neg(monomial, monomial, ring->context);
    if (fmpz_mpoly_is_one(monomial, ring->context))
        return p;
    result->constant *= fmpz_get_d(monomial->coeffs);
    fmpz_mpoly_get_term_exp_si(powers, monomial, 0, ring->context);
    for (size_t g = 0; g < ring->generators.count; g++)
        if (powers[g])
            add_factor(ring, result, fraction_generator(ring, (int)g).above, powers[g]);
    fmpz_mpoly_divides(rest, p, monomial, ring->context);
    return rest;
}

/* Of the generators in which `p` is linear, the one in fewest or in most of its terms. */
static int choose_linear(const Ring *ring, Poly p, slong *powers, slong *counts, slong *smaller_part) {
    for (size_t g = 0; g < ring->generators.count; g++)
        counts[g] = 0;
    for (slong i = 0; i < p->length; i++) {
        fmpz_mpoly_get_term_exp_si(powers, p, i, ring->context);
        for (size_t g = 0; g < ring->generators.count; g++)
            counts[g] += powers[g] > 1 ? p->length : powers[g];
    }
    int best = -1;
    *smaller_part = p->length;
    for (size_t g = 0; g < ring->generators.count; g++) {
        slong part = counts[g] < p->length - counts[g] ? counts[g] : p->length - counts[g];
        if (part > 0 && part < *smaller_part) {
            *smaller_part = part;
            best = (int)g;
        }
    }
    return best;
}

Factorisation poly_factor(Ring *ring, Poly p) {
    Factorisation result = {.constant = p->length > 0};
    size_t room = (size_t)fmpz_mpoly_ctx_nvars(ring->context);
    slong *powers = NEW_ARRAY(&ring->arena, slong, 2 * room), smaller_part;
    while (p->length && ring_spend(ring, LINEAR_WORK * (double)p->length) &&
           (p = take_monomial(ring, p, powers, &result))->length > 1) {
        int x = choose_linear(ring, p, powers, powers + room, &smaller_part);
        fmpz_mpoly_struct *common = poly_new(ring), *rest = poly_new(ring);
        if (x >= 0 && smaller_part == 1) {
            add_factor(ring, &result, p, 1);
            break;
        }
        if (x < 0 || !fmpz_mpoly_gcd(common, poly_coefficient(ring, p, x, 0), poly_coefficient(ring, p, x, 1),
                                     ring->context)) {
            factor_generally(ring, p, &result);
            break;
        }
        fmpz_mpoly_divides(rest, p, common, ring->context);
        add_factor(ring, &result, rest, 1);
        p = common;
    }
    return result;
}
