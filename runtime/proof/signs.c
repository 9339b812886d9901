#include "runtime/proof/signs.h"

#include <float.h>

enum { DEEPEST_DISCRIMINANT = 2, LONGEST_QUADRATIC = 200 };

Signs signs_product(Signs a, Signs b) {
    return (a & MAY_BE_POSITIVE ? b : 0) | (a & MAY_BE_NEGATIVE ? signs_flipped(b) : 0) | (a & MAY_BE_ZERO);
}

static Signs signs_sum(Signs a, Signs b) {
    Signs sides = (a | b) & ~(Signs)MAY_BE_ZERO;
    return sides == (MAY_BE_NEGATIVE | MAY_BE_POSITIVE) ? ANY_SIGN : sides | (a & b & MAY_BE_ZERO);
}

static Signs signs_power(Signs base, long power) {
    if (!power || power % 2)
        return power ? base : MAY_BE_POSITIVE;
    return (base & MAY_BE_ZERO) | (base == MAY_BE_ZERO ? 0 : MAY_BE_POSITIVE);
}

static Signs interval_signs(Interval range) {
    return (range.low >= 0 ? 0 : MAY_BE_NEGATIVE) | (range.low > 0 || range.high < 0 ? 0 : MAY_BE_ZERO) |
           (range.high <= 0 ? 0 : MAY_BE_POSITIVE);
}

Interval interval_widened(Interval range) {
    const double margin = 16 * DBL_EPSILON;
    return (Interval){range.low * (1 - copysign(margin, range.low)),
                      range.high * (1 + copysign(margin, range.high))};
}

static slong width(const Ring *ring) {
    return fmpz_mpoly_ctx_nvars(ring->context);
}

const slong *poly_exponents(Ring *ring, Poly p) {
    slong *rows = NEW_ARRAY(&ring->arena, slong, (size_t)((p->length + 1) * width(ring)));
    ring_spend(ring, (double)(p->length * width(ring)));
    for (slong i = 0; i < p->length; i++)
        fmpz_mpoly_get_term_exp_si(rows + i * width(ring), p, i, ring->context);
    return rows;
}

Signs term_signs(const Argument *argument, Poly p) {
    Ring *ring = argument->ring;
    const slong *powers = poly_exponents(ring, p);
    Signs total = MAY_BE_ZERO;
    for (slong i = 0; i < p->length && total != ANY_SIGN; i++, powers += width(ring)) {
        Signs term = fmpz_sgn(p->coeffs + i) > 0 ? MAY_BE_POSITIVE : MAY_BE_NEGATIVE;
        for (size_t g = 0; g < ring->generators.count; g++)
            term = signs_product(term, signs_power(argument->facts[g].signs, powers[g]));
        total = signs_sum(total, term);
    }
    return total;
}

bool poly_varies(const Argument *argument, Poly p) {
    for (size_t g = 0; g < argument->ring->generators.count; g++)
        if (argument->facts[g].varies && poly_degree(argument->ring, p, (int)g) > 0)
            return true;
    return false;
}

static Poly negated(Ring *ring, Poly p) {
    return fraction_neg(ring, fraction_whole(ring, p)).above;
}

static Interval combined(Op op, Interval a, Interval b) {
    return interval_widened(interval_apply(op, a, b, b));
}

/* Of a polynomial in the parameters. */
static Signs assumed_signs(Argument *argument, Poly p) {
    Ring *ring = argument->ring;
    const slong *powers = poly_exponents(ring, p);
    Interval total = {0, 0};
    for (slong i = 0; i < p->length; i++, powers += width(ring)) {
        Interval term = interval_widened((Interval){fmpz_get_d(p->coeffs + i), fmpz_get_d(p->coeffs + i)});
        for (size_t g = 0; g < ring->generators.count; g++)
            if (powers[g])
                term = combined(OP_MUL, term,
                                combined(OP_POW, argument->facts[g].range,
                                         (Interval){(double)powers[g], (double)powers[g]}));
        total = combined(OP_ADD, total, term);
    }
    Signs signs = interval_signs(total);
    if (!signs_strict(signs))
        return ANY_SIGN;
    PUSH(&ring->arena, argument->grounds.assumed, signs == MAY_BE_POSITIVE ? p : negated(ring, p));
    return signs;
}

/* Takes `p` as a polynomial in the state, whose coefficients are formulas of the parameters. */
static Signs coefficient_signs(Argument *argument, Poly p) {
    Ring *ring = argument->ring;
    Grounds before = argument->grounds;
    slong *varying = NEW_ARRAY(&ring->arena, slong, ring->generators.count), count = 0;
    ulong *wanted = NEW_ARRAY(&ring->arena, ulong, ring->generators.count);
    for (size_t g = 0; g < ring->generators.count; g++)
        if (argument->facts[g].varies)
            varying[count++] = (slong)g;
    const slong *powers = poly_exponents(ring, p);
    Signs total = MAY_BE_ZERO;
    for (slong i = 0; i < p->length && total != ANY_SIGN && ring_spend(ring, (double)p->length); i++) {
        bool seen = false;
        for (slong j = 0; j < i && !seen; j++) {
            seen = true;
            for (slong k = 0; k < count && seen; k++)
                seen = powers[i * width(ring) + varying[k]] == powers[j * width(ring) + varying[k]];
        }
        if (seen)
            continue;
        Signs monomial = MAY_BE_POSITIVE;
        for (slong k = 0; k < count; k++) {
            wanted[k] = (ulong)powers[i * width(ring) + varying[k]];
            monomial =
                signs_product(monomial, signs_power(argument->facts[varying[k]].signs, (long)wanted[k]));
        }
        fmpz_mpoly_struct *coefficient = poly_new(ring);
        fmpz_mpoly_get_coeff_vars_ui(coefficient, p, varying, wanted, count, ring->context);
        total = signs_sum(total, signs_product(monomial, poly_signs(argument, coefficient)));
    }
    if (total == ANY_SIGN)
        argument->grounds = before;
    return total;
}

static bool never_negative(Argument *argument, Poly p) {
    return !(poly_signs(argument, p) & MAY_BE_NEGATIVE);
}

static bool holds_by_means(Argument *argument, Poly p) {
    Grounds before = argument->grounds;
    Poly rest = means_remainder(argument, p);
    bool holds = rest && (!rest->length || (argument->may_assume && poly_varies(argument, rest) &&
                                            !(coefficient_signs(argument, rest) & MAY_BE_NEGATIVE)));
    if (holds)
        argument->grounds.methods |= BY_MEANS;
    else
        argument->grounds = before;
    return holds;
}

/* Drops the terms that are certainly not negative. */
static Poly doubtful_terms(Argument *argument, Poly p) {
    Ring *ring = argument->ring;
    fmpz_mpoly_struct *kept = poly_new(ring), *term = poly_new(ring);
    for (slong i = 0; i < p->length; i++) {
        fmpz_mpoly_get_term(term, p, i, ring->context);
        if (term_signs(argument, term) & MAY_BE_NEGATIVE)
            fmpz_mpoly_add(kept, kept, term, ring->context);
    }
    return kept;
}

/* a x^2 + b x + c >= 0 where a >= 0, c >= 0 and b^2 <= 4 a c. For x >= 0, b may first be lowered. */
static bool holds_as_quadratic(Argument *argument, Poly p, int x) {
    Ring *ring = argument->ring;
    Poly a = poly_coefficient(ring, p, x, 2), b = poly_coefficient(ring, p, x, 1),
         c = poly_coefficient(ring, p, x, 0);
    if (!never_negative(argument, a) || !never_negative(argument, c))
        return false;
    Fraction product = fraction_mul(ring, fraction_number(ring, 4),
                                    fraction_mul(ring, fraction_whole(ring, a), fraction_whole(ring, c)));
    int tries = argument->facts[x].signs & MAY_BE_NEGATIVE ? 1 : 2;
    for (int lowered = 0; lowered < tries; lowered++) {
        Grounds before = argument->grounds;
        Fraction middle = fraction_whole(ring, lowered ? doubtful_terms(argument, b) : b);
        if (never_negative(argument, fraction_sub(ring, product, fraction_power(ring, middle, 2)).above))
            return true;
        argument->grounds = before;
    }
    return false;
}

static bool holds_by_discriminant(Argument *argument, Poly p) {
    if (argument->depth >= DEEPEST_DISCRIMINANT || p->length > LONGEST_QUADRATIC)
        return false;
    Grounds before = argument->grounds;
    bool holds = false;
    argument->depth++;
    for (int x = 0; x < (int)argument->ring->generators.count && !holds; x++) {
        argument->grounds = before;
        holds = argument->facts[x].varies && poly_degree(argument->ring, p, x) == 2 &&
                holds_as_quadratic(argument, p, x);
    }
    argument->depth--;
    if (holds)
        argument->grounds.methods |= BY_DISCRIMINANT;
    else
        argument->grounds = before;
    return holds;
}

static Signs irreducible_signs(Argument *argument, Poly p) {
    Signs signs = term_signs(argument, p);
    if (signs == ANY_SIGN && argument->may_assume)
        signs = poly_varies(argument, p) ? coefficient_signs(argument, p) : assumed_signs(argument, p);
    if (signs != ANY_SIGN || argument->ring->exhausted)
        return signs;
    Poly opposite = negated(argument->ring, p);
    bool (*const rules[])(Argument *, Poly) = {holds_by_means, holds_by_discriminant};
    for (size_t i = 0; i < COUNT_OF(rules); i++) {
        if (rules[i](argument, p))
            return NOT_NEGATIVE;
        if (rules[i](argument, opposite))
            return signs_flipped(NOT_NEGATIVE);
    }
    return ANY_SIGN;
}

Signs poly_signs(Argument *argument, Poly p) {
    Signs signs = argument->ring->exhausted ? ANY_SIGN : term_signs(argument, p);
    if (signs != ANY_SIGN || argument->ring->exhausted)
        return signs;
    Grounds before = argument->grounds;
    Factorisation found = poly_factor(argument->ring, p);
    signs = found.constant > 0 ? MAY_BE_POSITIVE : MAY_BE_NEGATIVE;
    EACH (factor, found.factors) {
        bool square = factor->power % 2 == 0 && poly_varies(argument, factor->base);
        Signs base = square ? term_signs(argument, factor->base) : irreducible_signs(argument, factor->base);
        signs = signs_product(signs, signs_power(base, factor->power));
        argument->grounds.methods |= factor->power % 2 == 0 && base == ANY_SIGN ? BY_SQUARES : 0;
        if (signs == ANY_SIGN)
            break;
    }
    if (signs != ANY_SIGN && !argument->ring->exhausted)
        return signs;
    argument->grounds = before;
    return ANY_SIGN;
}

Signs fraction_signs(Argument *argument, Fraction a) {
    Grounds before = argument->grounds;
    Signs below = poly_signs(argument, a.below);
    Signs signs = signs_strict(below) ? signs_product(below, poly_signs(argument, a.above)) : ANY_SIGN;
    if (signs == ANY_SIGN)
        argument->grounds = before;
    return signs;
}
