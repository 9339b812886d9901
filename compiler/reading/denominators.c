/* Sums below the line: each is split into irreducible factors, which are bases, and is cancelled against the
 * terms above it wherever they are a multiple of it. */
#include "compiler/algebra/ring.h"
#include "compiler/reading/canon.h"

#include <flint/fmpq_mpoly.h>
#include <flint/fmpq_mpoly_factor.h>
#include <stdlib.h>

enum { LONGEST_FACTORED = 200, MOST_FACTORED_BASES = 24, HIGHEST_FACTORED = 12, LONGEST_CANCELLED = 1500 };

typedef VEC(const Base *) Bases;
typedef VEC(Sum) Sums;

static Bases bases_of(Canon *canon, Sum sum, bool denominators_only) {
    Bases bases = {0};
    Map seen = {0};
    EACH (term, sum)
        for (int part = 0; part < 2; part++)
            EACH_POWER (power, part ? term->atom : term->rate)
                if ((!denominators_only || power->base->kind == BASE_DENOMINATOR) &&
                    !map_get(&seen, power->base)) {
                    map_put(&seen, power->base, power->base);
                    PUSH(&canon->arena, bases, power->base);
                }
    map_free(&seen);
    return bases;
}

static int exponent_in(Term term, const Base *base) {
    return monomial_exponent(base->uses ? term.atom : term.rate, base);
}

/* For a sum with no content and no negative powers. One that has a base in a single term, to the first power,
 * is irreducible, and that is so of nearly all. */
static bool is_worth_factoring(Sum sum, Bases bases) {
    if (sum.count < 3 || sum.count > LONGEST_FACTORED || bases.count > MOST_FACTORED_BASES)
        return false;
    EACH (base, bases) {
        int total = 0;
        EACH (term, sum) {
            if (exponent_in(*term, *base) > HIGHEST_FACTORED)
                return false;
            total += exponent_in(*term, *base);
        }
        if (total == 1)
            return false;
    }
    return true;
}

static Sum from_flint(Canon *canon, const fmpq_mpoly_t poly, Bases bases, const fmpq_mpoly_ctx_t context) {
    Sum sum = {0};
    fmpq_t number;
    fmpq_init(number);
    for (slong i = 0; i < fmpq_mpoly_length(poly, context); i++) {
        slong exponents[MOST_FACTORED_BASES];
        fmpq_mpoly_get_term_coeff_fmpq(number, poly, i, context);
        fmpq_mpoly_get_term_exp_si(exponents, poly, i, context);
        Term term = term_number(canon, fmpq_get_d(number));
        for (size_t k = 0; k < bases.count; k++)
            term = term_times(canon, term, term_of(canon, bases.items[k], (int)exponents[k]));
        PUSH(&canon->arena, sum, term);
    }
    fmpq_clear(number);
    return sum;
}

/* Their product is the sum, up to a number. */
static Sums irreducible_factors(Canon *canon, Sum sum) {
    Sums factors = {0};
    Bases bases = bases_of(canon, sum, false);
    if (is_worth_factoring(sum, bases)) {
        fmpq_mpoly_ctx_t context;
        fmpq_mpoly_t poly;
        fmpq_mpoly_factor_t found;
        fmpq_t number;
        fmpq_mpoly_ctx_init(context, (slong)bases.count, ORD_LEX);
        fmpq_mpoly_init(poly, context);
        fmpq_mpoly_factor_init(found, context);
        fmpq_init(number);
        EACH (term, sum) {
            ulong exponents[MOST_FACTORED_BASES];
            for (size_t k = 0; k < bases.count; k++)
                exponents[k] = (ulong)exponent_in(*term, bases.items[k]);
            rational_of_number(number, term->number);
            fmpq_mpoly_set_coeff_fmpq_ui(poly, number, exponents, context);
        }
        bool factored = fmpq_mpoly_factor(found, poly, context);
        for (slong i = 0; factored && i < found->num; i++)
            for (slong k = 0; k < fmpz_get_si(found->exp + i); k++)
                PUSH(&canon->arena, factors, from_flint(canon, found->poly + i, bases, context));
        fmpq_clear(number);
        fmpq_mpoly_factor_clear(found, context);
        fmpq_mpoly_clear(poly, context);
        fmpq_mpoly_ctx_clear(context);
    }
    if (factors.count < 2) {
        factors.count = 0;
        PUSH(&canon->arena, factors, sum);
    }
    return factors;
}

static const Base *denominator_base(Canon *canon, Sum sum) {
    Form *form =
        sum_form(canon, sum_scaled(canon, sum, term_number(canon, 1 / sum_leading(canon, sum).number)));
    if (!form->base) {
        if (canon_sample(canon, sum_expr(canon, sum), true) < 0)
            sum = sum_scaled(canon, sum, term_number(canon, -1));
        const Expr *expr = sum_expr(canon, sum);
        double value = canon_sample(canon, expr, true);
        Base *base = base_new(canon, BASE_DENOMINATOR, expr, isnormal(value) ? value : 1);
        base->inside = sum;
        form->base = base;
    }
    return form->base;
}

/* The term times that denominator, which it may have below the line. */
static void add_cleared(Canon *canon, Sum *sum, Term term, const Base *base) {
    if (exponent_in(term, base) < 0)
        PUSH(&canon->arena, *sum, term_times(canon, term, term_of(canon, base, 1)));
    else
        EACH (part, base->inside)
            PUSH(&canon->arena, *sum, term_times(canon, term, *part));
}

/* Multiplies both by the denominators that are inside `below`, as long as they stay short. */
static void clear_inner_denominators(Canon *canon, Sum *above, Sum *below) {
    for (Bases inner; (inner = bases_of(canon, *below, true)).count;) {
        Sum cleared = {0};
        const Base *base = inner.items[0];
        if ((below->count + above->count) * base->inside.count > LONGEST_FACTORED)
            return;
        EACH (term, *below)
            add_cleared(canon, &cleared, *term, base);
        if (!(cleared = sum_collected(canon, cleared)).count)
            return;
        *below = cleared;
        *above = sum_times(canon, *above, base->inside);
    }
}

/* The term that leaves a sum with no power in common, and none negative. */
static Term lowest_powers(Canon *canon, Sum sum) {
    Term lowest = sum_content(canon, sum);
    EACH (term, sum) {
        const Monomial *rest = term_key(canon, term_over(canon, *term, lowest));
        EACH_POWER (power, rest)
            if (power->exponent < 0)
                lowest = term_times(canon, lowest, term_of(canon, power->base, power->exponent));
    }
    return lowest;
}

Sum sum_inverse(Canon *canon, Sum sum) {
    Term inverse = term_number(canon, 1);
    inverse.literals = monomial_times(canon, canon->one, sum.items[0].literals, -(sum.count == 1));
    Sum above = sum_of(canon, term_number(canon, 1)), below = sum_plain(canon, sum);
    clear_inner_denominators(canon, &above, &below);
    Term content = below.count == 1 ? below.items[0] : lowest_powers(canon, below);
    inverse = term_over(canon, inverse, content);
    if (below.count > 1) {
        below = sum_scaled(canon, below, term_over(canon, term_number(canon, 1), content));
        inverse.number /= sum_leading(canon, below).number;
        Sums factors = irreducible_factors(canon, below);
        EACH (factor, factors) {
            const Base *base = denominator_base(canon, *factor);
            inverse = term_times(canon, inverse, term_of(canon, base, -1));
            inverse.number *= sum_leading(canon, base->inside).number;
        }
    }
    return sum_scaled(canon, above, inverse);
}

/* A sum while its terms change. One whose number is 0 is gone. */
typedef struct Numerator {
    Canon *canon;
    Sum sum;
    const Base *below;
} Numerator;

static bool is_over(const Numerator *numerator, Term term) {
    return term.number != 0 && exponent_in(term, numerator->below) < 0;
}

static bool are_like(Term a, Term b) {
    return a.rate == b.rate && a.atom == b.atom && a.marker == b.marker;
}

static void add_term(Numerator *numerator, Term term) {
    EACH (like, numerator->sum)
        if (like->number != 0 && are_like(*like, term) && like->literals == term.literals) {
            like->number = numbers_match(like->number, -term.number) ? 0 : like->number + term.number;
            return;
        }
    PUSH(&numerator->canon->arena, numerator->sum, term);
}

/* A rate, less the parameters that the denominator has: those belong to the atom. */
static const Monomial *own_rate(Canon *canon, Term term, Bases of_denominator) {
    EACH (base, of_denominator)
        if (!(*base)->uses)
            term = term_over(canon, term, term_of(canon, *base, exponent_in(term, *base)));
    return term.rate;
}

/* The terms that have one rate are together a multiple of the denominator. A literal may be only the 2 of a
 * square. */
static bool cancel_by_rate(Numerator *numerator, bool by_literals) {
    Canon *canon = numerator->canon;
    Bases inside = bases_of(canon, numerator->below->inside, false);
    size_t count = numerator->sum.count;
    const Monomial **rates = NEW_ARRAY(&canon->arena, const Monomial *, count);
    for (size_t i = 0; i < count; i++)
        if (is_over(numerator, numerator->sum.items[i]))
            rates[i] = own_rate(canon, numerator->sum.items[i], inside);
    bool any = false;
    for (size_t first = 0; first < count; first++) {
        const Monomial *rate = rates[first];
        Term sample = numerator->sum.items[first];
        Sum group = {0}, quotient;
        Sizes members = {0};
        for (size_t i = first; rate && i < count; i++)
            if (rates[i] == rate && numerator->sum.items[i].marker == sample.marker &&
                (numerator->sum.items[i].literals == sample.literals || !by_literals)) {
                PUSH(&canon->arena, group, numerator->sum.items[i]);
                PUSH(&canon->arena, members, i);
                rates[i] = NULL;
            }
        if (group.count < 2 ||
            !sum_divide(canon, sum_plain(canon, group), numerator->below->inside, &quotient))
            continue;
        EACH (member, members)
            numerator->sum.items[*member].number = 0;
        Term kept = term_of(canon, numerator->below, 1);
        kept.marker = sample.marker;
        kept.literals = by_literals ? sample.literals : canon->one;
        EACH (term, quotient)
            PUSH(&canon->arena, numerator->sum, term_times(canon, *term, kept));
        any = true;
    }
    return any;
}

/* A like term of that size, or else one of the same sign and rate. */
static Term *find_partner(Numerator *numerator, Term wanted) {
    Term *found = NULL;
    EACH (term, numerator->sum)
        if (term->number != 0 && are_like(*term, wanted)) {
            if (numbers_match(term->number, wanted.number))
                return term;
            bool is_of_rate = term->literals == wanted.literals || term->rate->count ||
                              fmod(term->number, wanted.number) == 0;
            found = is_of_rate && term->number / wanted.number > 0 ? term : found;
        }
    return found;
}

/* Some of the terms are a multiple of the denominator, of which that one is the first. */
static bool cancel_multiple(Numerator *numerator, size_t anchor) {
    Canon *canon = numerator->canon;
    Sum inside = numerator->below->inside;
    Term multiple = term_over(canon, numerator->sum.items[anchor], inside.items[0]);
    double share = 1;
    for (int pass = 0; pass < 2; pass++)
        for (size_t k = 0; k < inside.count; k++) {
            Term wanted = term_times(canon, multiple, inside.items[k]);
            Term *partner = k ? find_partner(numerator, wanted) : &numerator->sum.items[anchor];
            if (!partner)
                return false;
            double taken = share * wanted.number;
            if (pass == 0)
                share = numbers_match(partner->number, taken) ? share
                                                              : fmin(share, partner->number / wanted.number);
            else
                partner->number = numbers_match(partner->number, taken) ? 0 : partner->number - taken;
        }
    multiple.number *= share;
    add_term(numerator, term_times(canon, multiple, term_of(canon, numerator->below, 1)));
    return true;
}

/* Replaces the term, which is `multiple` times the denominator's k-th, by the others' share of that. */
static void take_complement(Numerator *numerator, size_t index, Term multiple, size_t k) {
    Canon *canon = numerator->canon;
    numerator->sum.items[index].number = 0;
    multiple.number = -multiple.number;
    for (size_t i = 0; i < numerator->below->inside.count; i++)
        if (i != k)
            add_term(numerator, term_times(canon, multiple, numerator->below->inside.items[i]));
}

/* a - a K / (K + B) is a B / (K + B). */
static bool join_whole(Numerator *numerator, size_t index) {
    Canon *canon = numerator->canon;
    Term part = numerator->sum.items[index];
    for (size_t k = 0; k < numerator->below->inside.count; k++) {
        Term member = numerator->below->inside.items[k];
        if (!monomial_divides(member.atom, part.atom))
            continue;
        Term multiple = term_over(canon, part, member),
             wanted = term_times(canon, multiple, term_of(canon, numerator->below, 1));
        EACH (whole, numerator->sum)
            if (are_like(*whole, wanted) && numbers_match(wanted.number, -whole->number) &&
                monomial_divides(whole->literals, part.literals)) {
                multiple.literals = whole->literals;
                whole->number = 0;
                take_complement(numerator, index, multiple, k);
                return true;
            }
    }
    return false;
}

static void cancel(Numerator *numerator) {
    for (bool again = true; again && numerator->sum.count <= LONGEST_CANCELLED;) {
        again = cancel_by_rate(numerator, true);
        again |= cancel_by_rate(numerator, false);
        for (size_t i = 0; i < numerator->sum.count && numerator->sum.count <= LONGEST_CANCELLED; i++)
            again |= is_over(numerator, numerator->sum.items[i]) &&
                     (cancel_multiple(numerator, i) || join_whole(numerator, i));
    }
}

static Sum what_is_left(Numerator *numerator) {
    size_t kept = 0;
    EACH (term, numerator->sum)
        if (term->number != 0)
            numerator->sum.items[kept++] = *term;
    numerator->sum.count = kept;
    return sum_collected(numerator->canon, numerator->sum);
}

Sum sum_in_lowest_terms(Canon *canon, Sum sum) {
    if (sum.count < 2 || sum.count > LONGEST_CANCELLED)
        return sum;
    Bases denominators = bases_of(canon, sum, true);
    Numerator numerator = {.canon = canon, .sum = sum};
    EACH (base, denominators) {
        numerator.below = *base;
        cancel(&numerator);
    }
    return denominators.count ? what_is_left(&numerator) : sum;
}

static bool is_fraction_over_total(const Numerator *numerator) {
    bool is_so = true, has_cross_gain = false;
    EACH (member, numerator->below->inside)
        is_so &= member->atom->count == 1 && !member->rate->count;
    EACH (term, numerator->sum) {
        is_so &= is_over(numerator, *term) && !term->rate->count && !term->marker;
        has_cross_gain |= term->number > 0 && term->atom->count > 2;
    }
    return is_so && has_cross_gain;
}

Sum sum_without_squares(Canon *canon, Sum sum) {
    Bases denominators = sum.count <= LONGEST_FACTORED ? bases_of(canon, sum, true) : (Bases){0};
    Numerator numerator = {
        .canon = canon, .sum = sum, .below = denominators.count == 1 ? denominators.items[0] : NULL};
    if (!numerator.below || !is_fraction_over_total(&numerator))
        return sum;
    numerator.sum = sum_plain(canon, sum);
    for (size_t i = 0, count = numerator.sum.count; i < count; i++)
        for (size_t k = 0; k < numerator.below->inside.count && numerator.sum.items[i].number < 0; k++) {
            Term member = numerator.below->inside.items[k],
                 multiple = term_over(canon, numerator.sum.items[i], member),
                 whole = term_times(canon, multiple, term_of(canon, numerator.below, 1));
            if (whole.atom == member.atom) {
                take_complement(&numerator, i, multiple, k);
                add_term(&numerator, whole);
            }
        }
    return what_is_left(&numerator);
}
