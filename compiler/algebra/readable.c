/* Fractions as a person would write them. Factoring does most of it. What is left are irreducible sums, such
 * as k d g - m g - m a, and each is tried as a sum of two parts that do factor: its positive and its negative
 * terms, the terms with and without a name, or a multiple of a sum from the model and a remainder. The
 * shortest wins, unless the modeller has written that very sum. */
#include "compiler/algebra/ring.h"
#include "compiler/expr/terms.h"

/* Longer sums are left as they are; nobody would read them in any form. */
enum { LONGEST_GATHERED = 150 };

static const Expr *power_of(Pool *pool, const Expr *base, long power) {
    return expr_binary(pool, OP_POW, base, expr_constant(pool, (double)power));
}

static slong *term_powers(Ring *ring, Poly p, slong term) {
    slong *powers = NEW_ARRAY(&ring->arena, slong, (size_t)fmpz_mpoly_ctx_nvars(ring->context));
    fmpz_mpoly_get_term_exp_si(powers, p, term, ring->context);
    return powers;
}

/* Scaling leaves a last-place error in what was a short decimal. */
static const Expr *number(Ring *ring, double value) {
    Fraction exact = fraction_number(ring, value);
    return expr_constant(ring->pool, fraction_value(ring, exact));
}

static bool has_root(const Ring *ring, const slong *powers) {
    for (size_t g = 0; g < ring->generators.count; g++)
        if (powers[g] && expr_is(ring->generators.items[g].expr, OP_SQRT))
            return true;
    return false;
}

/* Gains go before losses, and a root after both, as in b - c + sqrt(...). */
static int term_rank(Ring *ring, Poly p, slong term, double scale, bool root_goes_last) {
    return (fmpz_get_d(p->coeffs + term) * scale < 0) +
           2 * (root_goes_last && has_root(ring, term_powers(ring, p, term)));
}

static const Expr *plain_sum(Ring *ring, Poly p, double scale) {
    /* A constant is the last term, and reads better first: 1 + a. */
    bool has_constant = true;
    const slong *last = p->length ? term_powers(ring, p, p->length - 1) : NULL;
    for (size_t g = 0; last && g < ring->generators.count; g++)
        has_constant &= last[g] == 0;
    Exprs terms = {0};
    bool has_plain_gain = false, any_root = false;
    for (size_t g = 0; g < ring->generators.count; g++)
        any_root |= expr_is(ring->generators.items[g].expr, OP_SQRT);
    for (slong i = 0; any_root && i < p->length; i++)
        has_plain_gain |= term_rank(ring, p, i, scale, true) == 0;
    for (int rank = 0; rank < (has_plain_gain ? 4 : 2); rank++)
        for (slong k = 0; k < p->length; k++) {
            slong i = has_constant ? (k + p->length - 1) % p->length : k;
            double coefficient = fmpz_get_d(p->coeffs + i) * scale;
            if (term_rank(ring, p, i, scale, has_plain_gain) != rank)
                continue;
            const Expr *term = number(ring, coefficient);
            const slong *powers = term_powers(ring, p, i);
            for (size_t g = 0; g < ring->generators.count; g++)
                term = expr_mul(ring->pool, term,
                                power_of(ring->pool, ring->generators.items[g].expr, powers[g]));
            PUSH(&ring->arena, terms, term);
        }
    return expr_combine(ring->pool, OP_ADD, terms.items, terms.count);
}

/* The names that would be written. */
static double plain_length(Ring *ring, Poly p) {
    double length = 0;
    for (slong i = 0; i < p->length; i++) {
        const slong *powers = term_powers(ring, p, i);
        double names = 0;
        for (size_t g = 0; g < ring->generators.count; g++)
            names += powers[g] > 0;
        length += names > 0 ? names : 0.5;
    }
    return length;
}

/* A long factor may itself be gathered later, so it counts for less. */
static double factored_length(Ring *ring, Poly p) {
    Factorisation found = poly_factor(ring, p);
    double length = found.factors.count ? 0 : 0.5;
    EACH (factor, found.factors)
        length += pow(plain_length(ring, factor->base), 0.9);
    return length;
}

typedef struct Split {
    Poly parts[2];
    double length;
} Split;

static void consider(Ring *ring, Poly p, Poly part, double bias, Split *best) {
    fmpz_mpoly_struct *rest = poly_new(ring);
    fmpz_mpoly_sub(rest, p, part, ring->context);
    if (!part->length || !rest->length || part->length >= p->length + 2 || rest->length >= p->length)
        return;
    double length = bias * (factored_length(ring, part) + factored_length(ring, rest));
    if (length < best->length)
        *best = (Split){{part, rest}, length};
}

/* The terms that have the generator, or for -1 the positive ones. */
static Poly some_terms(Ring *ring, Poly p, int generator) {
    fmpz_mpoly_struct *part = poly_new(ring);
    for (slong i = 0; i < p->length; i++) {
        const slong *powers = term_powers(ring, p, i);
        if (generator < 0 ? fmpz_sgn(p->coeffs + i) > 0 : powers[generator] > 0)
            fmpz_mpoly_push_term_fmpz_ui(part, p->coeffs + i, (const ulong *)powers, ring->context);
    }
    return part;
}

/* A discriminant is a square and one more term: (b - c)^2 + 4 a d. */
static void consider_square(Ring *ring, Poly p, Poly term, Split *best) {
    fmpz_mpoly_struct *rest = poly_new(ring), *root = poly_new(ring);
    fmpz_mpoly_sub(rest, p, term, ring->context);
    if (fmpz_mpoly_sqrt(root, rest, ring->context))
        consider(ring, p, rest, 0.7, best);
}

static Split best_split(Ring *ring, Poly p) {
    Split best = {.length = pow(plain_length(ring, p), 0.9) * 1.15};
    if (p->length <= 2 || p->length > LONGEST_GATHERED || fmpz_mpoly_total_degree_si(p, ring->context) < 2)
        return best;
    /* A difference of two products shows a threshold, so it is preferred. */
    consider(ring, p, some_terms(ring, p, -1), 0.9, &best);
    EACH (block, ring->blocks) {
        fmpz_mpoly_struct *quotient = poly_new(ring), *part = poly_new(ring);
        fmpz_mpoly_div(quotient, p, *block, ring->context);
        fmpz_mpoly_mul(part, quotient, *block, ring->context);
        consider(ring, p, part, 0.95, &best);
    }
    for (size_t g = 0; g < ring->generators.count; g++) {
        Poly part = poly_degree(ring, p, (int)g) > 0 ? some_terms(ring, p, (int)g) : NULL;
        if (part && part->length > 1)
            consider(ring, p, part, 1, &best);
        else if (part && p->length > 3)
            consider_square(ring, p, part, &best);
    }
    return best;
}

static const Expr *factored(Ring *ring, Poly p, bool negative, double *constant);

static bool has_minus(const Expr *term) {
    Factors product;
    expr_factors(term, &product);
    return product.coefficient < 0;
}

static const Expr *gains_first(Ring *ring, const Exprs *terms) {
    Exprs ordered = {0};
    for (int negative = 0; negative < 2; negative++)
        EACH (term, *terms)
            if (has_minus(*term) == negative)
                PUSH(&ring->arena, ordered, *term);
    return expr_combine(ring->pool, OP_ADD, ordered.items, ordered.count);
}

/* `scale` times `p` in the terms of a sum of the model's that is a multiple of it; or null. */
static const Expr *as_typed(Ring *ring, Poly p, double scale) {
    for (size_t i = 0; i < ring->typed.count; i++) {
        TypedSum sum = ring->typed.items[i];
        if (sum.in_use || sum.total.above->length != p->length)
            continue;
        fmpz_mpoly_struct *multiple = poly_new(ring);
        if (!fmpz_mpoly_divides(multiple, sum.total.above, p, ring->context) ||
            !fmpz_mpoly_is_fmpz(multiple, ring->context))
            continue;
        Fraction ratio =
            fraction_mul(ring, fraction_number(ring, scale), (Fraction){sum.total.below, multiple});
        Exprs terms = {0};
        expr_summands(ring->pool, &ring->arena, sum.expr, LONGEST_GATHERED, &terms);
        ring->typed.items[i].in_use = true;
        EACH (term, terms)
            *term = fraction_expr(ring, fraction_mul(ring, ratio, fraction_of(ring, *term)));
        ring->typed.items[i].in_use = false;
        return gains_first(ring, &terms);
    }
    return NULL;
}

static const Expr *irreducible(Ring *ring, Poly p, double scale) {
    const Expr *typed = as_typed(ring, p, scale);
    if (typed)
        return typed;
    Split split = best_split(ring, p);
    if (!split.parts[0] || ring->exhausted)
        return plain_sum(ring, p, scale);
    /* The parts of a sum with whole coefficients keep theirs. */
    bool has_decimals = ring->has_decimals;
    ring->has_decimals &= fabs(scale) != 1;
    const Expr *parts[2];
    for (int k = 0; k < 2; k++) {
        double constant = scale;
        Factors product;
        expr_factors(factored(ring, split.parts[k], false, &constant), &product);
        product.coefficient = number(ring, constant)->value;
        parts[k] = factors_product(ring->pool, &product);
    }
    ring->has_decimals = has_decimals;
    bool swap = parts[1] == ring->pool->one;
    Exprs terms = {0};
    expr_summands(ring->pool, &ring->arena, parts[swap], LONGEST_GATHERED, &terms);
    expr_summands(ring->pool, &ring->arena, parts[!swap], LONGEST_GATHERED, &terms);
    /* Where nothing has been gathered, the terms keep their usual order. */
    return (slong)terms.count == p->length ? plain_sum(ring, p, scale) : gains_first(ring, &terms);
}

static bool divides_a_power_of_ten(double whole) {
    for (int i = 0; i < 60 && whole > 1; i++)
        whole /= fmod(whole, 2) == 0 ? 2 : fmod(whole, 5) == 0 ? 5 : 1;
    return whole == 1;
}

/* What makes a factor positive, and turns 10 gamma + 1 back into gamma + 0.1: dividing by a coefficient that
 * leaves the others short decimals. */
static double natural_scale(const Ring *ring, Poly p) {
    double largest = 0, divisor = 0;
    for (slong i = 0; i < p->length; i++) {
        double size = fabs(fmpz_get_d(p->coeffs + i));
        largest = fmax(largest, size);
        divisor = divisor == 0 && divides_a_power_of_ten(size) ? size : divisor;
    }
    /* A small power of 2 is more likely a count of stages than a decimal. */
    divisor = divisor < 20 && fmod(divisor, 5) != 0 ? 1 : divisor;
    double scale = largest < 5 || !ring->has_decimals ? 1
                   : divisor > 0                      ? 1 / divisor
                   : largest < 1000                   ? 1
                                                      : 1 / fabs(fmpz_get_d(p->coeffs));
    return p->length > 1 && poly_value(ring, p, NULL) < 0 && !poly_vanishes(ring, p) ? -scale : scale;
}

/* 1 - p is a share, and turning it round would only hide a sign. */
static bool can_turn_round(Ring *ring, Poly p) {
    if (p->length == 2 && plain_length(ring, p) == 1.5 && fmpz_is_pm1(p->coeffs) &&
        fmpz_is_pm1(p->coeffs + 1) && poly_value(ring, p, NULL) < 0)
        return false;
    for (slong i = 1; i < p->length; i++)
        if (fmpz_sgn(p->coeffs + i) != fmpz_sgn(p->coeffs))
            return true;
    return false;
}

/* Single names first, in order of declaration, and then sums by their length. */
static bool comes_before(const Ring *ring, Poly a, Poly b) {
    return a->length != b->length ? a->length < b->length : fmpz_mpoly_cmp(a, b, ring->context) > 0;
}

/* The product of the factors. Their constant is multiplied into `*constant`. With `negative`, a difference is
 * turned round to take the sign. */
static const Expr *factored(Ring *ring, Poly p, bool negative, double *constant) {
    Factorisation found = poly_factor(ring, p);
    PolyFactor *factors = found.factors.items;
    const Expr *product = ring->pool->one;
    *constant *= found.constant;
    for (size_t i = 0; i < found.factors.count; i++) {
        for (size_t k = i + 1; k < found.factors.count; k++)
            if (comes_before(ring, factors[k].base, factors[i].base)) {
                PolyFactor earlier = factors[k];
                factors[k] = factors[i];
                factors[i] = earlier;
            }
        double scale = natural_scale(ring, factors[i].base);
        if (negative && factors[i].power % 2 && can_turn_round(ring, factors[i].base)) {
            scale = -scale;
            negative = false;
        }
        *constant /= pow(scale, (double)factors[i].power);
        product = expr_mul(ring->pool, product,
                           power_of(ring->pool, irreducible(ring, factors[i].base, scale), factors[i].power));
    }
    return product;
}

static const Expr *with_coefficient(Ring *ring, double coefficient, const Expr *product) {
    Factors factors;
    expr_factors(product, &factors);
    factors.coefficient *= number(ring, coefficient)->value;
    return factors_product(ring->pool, &factors);
}

/* What of a coefficient goes below the line. A simple fraction stays one: K / 2, and not 0.5 K. And the
 * reciprocal of a decimal is that decimal: g / 0.63, and not 100 g / 63. */
static double denominator_of(Ring *ring, double coefficient) {
    enum { LARGEST_DENOMINATOR = 4 };
    bool has_decimals = ring->has_decimals;
    Fraction ratio = fraction_number(ring, coefficient);
    double above = fabs(poly_value(ring, ratio.above, NULL)), below = poly_value(ring, ratio.below, NULL);
    if (below <= LARGEST_DENOMINATOR || above == 1)
        return below;
    if (divides_a_power_of_ten(below) && (below < 1e13 || fabs(coefficient) > 1e-3))
        return 1;
    if ((has_decimals && above >= 10 && divides_a_power_of_ten(above)) ||
        (below >= 1e6 && fabs(coefficient) < 1e-3))
        return 1 / fabs(coefficient);
    return below < 1e6 ? below : 1;
}

const Expr *fraction_expr(Ring *ring, Fraction a) {
    double top = 1, bottom = 1;
    bool has_decimals = ring->has_decimals,
         negative = fraction_value(ring, a) < 0 && !poly_vanishes(ring, a.above);
    const Expr *above = factored(ring, a.above, negative, &top),
               *below = factored(ring, a.below, false, &bottom);
    if (fraction_is_zero(a) || ring->exhausted)
        return ring->pool->zero;
    double denominator = a.above->length == 1 && above == ring->pool->one && below == above
                             ? 1
                             : denominator_of(ring, top / bottom);
    const Expr *result = expr_div(ring->pool, with_coefficient(ring, top / bottom * denominator, above),
                                  with_coefficient(ring, denominator, below));
    /* The numbers made on the way are not the modeller's. */
    ring->has_decimals = has_decimals;
    return result;
}
