/* A goal's equations eliminate generators, in one way after another, until signs.c can tell the sign of what
 * is left. */
#include "runtime/proof/attempt.h"

enum { MOST_ELIMINATIONS = 40 };

static bool has_sign(Attempt *attempt, Fraction value) {
    Grounds before = attempt->argument.grounds;
    Signs signs = fraction_signs(&attempt->argument, value);
    Signs allowed = attempt->goal->strict ? MAY_BE_POSITIVE : NOT_NEGATIVE;
    attempt->final = value;
    if (!((attempt->goal->sign > 0 ? signs : signs_flipped(signs)) & ~allowed))
        return true;
    attempt->argument.grounds = before;
    return false;
}

/* Without the factors that are never 0. */
static Poly essential(Argument *argument, Poly p) {
    Ring *ring = argument->ring;
    Factorisation found = poly_factor(ring, p);
    Fraction product = p->length ? ring->one : ring->zero;
    EACH (factor, found.factors)
        if (!signs_strict(term_signs(argument, factor->base)))
            product = fraction_mul(ring, product, fraction_whole(ring, factor->base));
    return product.above;
}

/* New values for some generators, which hold wherever an equation does. */
typedef struct Move {
    Fraction value;
    int generator; /* or -1 to multiply each compartment of `scaled` by the value */
    Poly scaled;
} Move;

/* Each term is multiplied by the scale to its degree in the compartments that are scaled. */
static Fraction poly_scaled(const Argument *argument, Poly p, Move move) {
    Ring *ring = argument->ring;
    const slong *powers = poly_exponents(ring, p);
    slong width = fmpz_mpoly_ctx_nvars(ring->context), highest = 0;
    slong *degrees = NEW_ARRAY(&ring->arena, slong, (size_t)p->length + 1);
    for (int g = 0; g < (int)ring->generators.count; g++) {
        bool is_scaled = argument->facts[g].varies && poly_degree(ring, move.scaled, g) > 0;
        for (slong i = 0; is_scaled && i < p->length; i++) {
            degrees[i] += powers[i * width + g];
            highest = degrees[i] > highest ? degrees[i] : highest;
        }
    }
    Fraction total = ring->zero;
    for (slong degree = highest; degree >= 0; degree--) {
        fmpz_mpoly_struct *part = poly_new(ring);
        for (slong i = 0; i < p->length; i++)
            if (degrees[i] == degree)
                fmpz_mpoly_push_term_fmpz_ui(part, p->coeffs + i, (const ulong *)powers + i * width,
                                             ring->context);
        total = fraction_add(ring, fraction_mul(ring, total, move.value), fraction_whole(ring, part));
    }
    return total;
}

static Fraction moved(const Argument *argument, Fraction a, Move move) {
    Ring *ring = argument->ring;
    return move.scaled ? fraction_div(ring, poly_scaled(argument, a.above, move),
                                      poly_scaled(argument, a.below, move))
                       : fraction_substitute(ring, a, move.generator, move.value);
}

static bool eliminate(Attempt *attempt, Fraction value, const Poly *equations, size_t count);

static bool try_move(Attempt *attempt, Fraction value, const Poly *equations, size_t count, Move move) {
    Ring *ring = attempt->argument.ring;
    if (attempt->eliminations >= MOST_ELIMINATIONS || ring->exhausted)
        return false;
    Poly *rest = NEW_ARRAY(&ring->arena, Poly, count + 1);
    for (size_t i = 0; i < count; i++)
        rest[i] = moved(&attempt->argument, fraction_whole(ring, equations[i]), move).above;
    return eliminate(attempt, moved(&attempt->argument, value, move), rest, count);
}

/* On x + y = n, x is n x / (x + y), which keeps what solving for y would lose: that x < n. */
static Move scaling_move(Argument *argument, Poly equation) {
    Ring *ring = argument->ring;
    Fraction constant = fraction_whole(ring, equation);
    for (int g = 0; g < (int)ring->generators.count; g++)
        if (argument->facts[g].varies)
            constant = fraction_substitute(ring, constant, g, ring->zero);
    Fraction rest = fraction_sub(ring, constant, fraction_whole(ring, equation));
    if (fraction_is_zero(constant) || !signs_strict(term_signs(argument, rest.above)))
        return (Move){0};
    return (Move){fraction_div(ring, constant, rest), -1, rest.above};
}

/* Solutions that are plainly positive come first, since they lose nothing of what is known. */
static bool eliminate(Attempt *attempt, Fraction value, const Poly *equations, size_t count) {
    Argument *argument = &attempt->argument;
    Ring *ring = argument->ring;
    if (!count || ring->exhausted) {
        attempt->eliminations++;
        return has_sign(attempt, value);
    }
    Poly equation = essential(argument, equations[0]);
    bool varies = poly_varies(argument, equation), tried = false;
    for (int plain = 1; plain >= 0 && (varies || !tried); plain--) {
        for (int g = 0; g < (int)ring->generators.count; g++) {
            if (poly_degree(ring, equation, g) != 1)
                continue;
            Poly a = poly_coefficient(ring, equation, g, 1), b = poly_coefficient(ring, equation, g, 0);
            Signs slope = term_signs(argument, a);
            if (!signs_strict(slope) ||
                plain == !!(signs_product(slope, term_signs(argument, b)) & MAY_BE_POSITIVE))
                continue;
            tried = true;
            Move move = {fraction_neg(ring, fraction_make(ring, b, a)), g, NULL};
            if (try_move(attempt, value, equations + 1, count - 1, move))
                return true;
        }
        Move scaling = plain && varies ? scaling_move(argument, equation) : (Move){0};
        if (scaling.scaled && try_move(attempt, value, equations + 1, count - 1, scaling))
            return true;
    }
    return !tried && eliminate(attempt, value, equations + 1, count - 1);
}

/* Unless the sign is plain at sight, the equations come first: failing without them can use up the budget. */
bool attempt_holds(Attempt *attempt, Fraction value) {
    Argument *argument = &attempt->argument;
    Ring *ring = argument->ring;
    if (attempt->goal->equations.count && term_signs(argument, value.above) == ANY_SIGN) {
        Polys equations = {0};
        EACH (equation, attempt->goal->equations)
            PUSH(&ring->arena, equations, fraction_of(ring, *equation).above);
        if (eliminate(attempt, value, equations.items, equations.count)) {
            argument->grounds.methods |= BY_EQUATIONS;
            return true;
        }
    }
    return has_sign(attempt, value);
}
