/* Arithmetic on monomials, terms and sums. */
#include "compiler/reading/canon.h"

#include <stdlib.h>
#include <string.h>

/* Literals only tell a few terms apart. Without these bounds, names that each use the last one twice would
 * double the terms at each step. */
enum { MOST_LITERALS = 8, MOST_KEPT_APART = 200 };
/* Powers are held below this, which is far from the range of an int and past that of a double. */
enum { HIGHEST_EXPONENT = 1 << 20 };

static const void *as_key(uint64_t hash) {
    return (const void *)(uintptr_t)(hash | 1);
}

static const Monomial *intern(Canon *canon, const Power *powers, size_t count) {
    uint64_t hash = 1;
    for (size_t i = 0; i < count; i++)
        hash = hash_mix(hash, (uint64_t)powers[i].base->id << 32 | (uint32_t)powers[i].exponent);
    const Monomial *first = map_get(&canon->monomials, as_key(hash));
    for (const Monomial *known = first; known; known = known->same_hash) {
        bool same = known->count == count;
        for (size_t i = 0; same && i < count; i++)
            same = known->powers[i].base == powers[i].base && known->powers[i].exponent == powers[i].exponent;
        if (same)
            return known;
    }
    Monomial *monomial = arena_alloc(&canon->arena, 1, sizeof(Monomial) + count * sizeof(Power));
    *monomial = (Monomial){.same_hash = first, .count = count};
    for (size_t i = 0; i < count; i++)
        monomial->powers[i] = powers[i];
    map_put(&canon->monomials, as_key(hash), monomial);
    return monomial;
}

Canon *canon_new(Model *model) {
    Canon *canon = memory_zeroed(1, sizeof *canon);
    *canon = (Canon){.model = model, .pool = model->pool, .binder = binder_new(model, BIND_STATEFUL)};
    canon->one = intern(canon, NULL, 0);
    return canon;
}

void canon_free(Canon *canon) {
    Map *maps[] = {&canon->monomials,  &canon->forms,      &canon->base_of,    &canon->expanded,
                   &canon->samples[0], &canon->samples[1], &canon->bound_vars, &canon->names_with};
    for (size_t i = 0; i < COUNT_OF(maps); i++)
        map_free(maps[i]);
    arena_free(&canon->arena);
    free(canon);
}

Base *base_new(Canon *canon, BaseKind kind, const Expr *expr, double value) {
    Base *base = NEW(&canon->arena, Base);
    *base = (Base){.kind = kind, .id = canon->bases++, .expr = expr, .value = value};
    base->uses = kind == BASE_REMAINDER           ? USES_UNINFECTED
                 : expr && kind != BASE_CONDITION ? expr->uses & USES_COMPARTMENT
                                                  : 0;
    return base;
}

/* Constants are folded in the order written, so equal ones may differ by a few roundings. */
bool numbers_match(double a, double b) {
    return fabs(a - b) <= 2e-15 * fabs(a);
}

const Monomial *monomial_of(Canon *canon, const Base *base, int exponent) {
    return exponent ? intern(canon, &(Power){base, exponent}, 1) : canon->one;
}

const Monomial *monomial_times(Canon *canon, const Monomial *a, const Monomial *b, int power) {
    if (!b->count || !power || (!a->count && power == 1))
        return b->count && power ? b : a;
    Power few[32];
    size_t room = a->count + b->count, count = 0;
    Power *powers = room <= COUNT_OF(few) ? few : memory_zeroed(room, sizeof(Power));
    for (size_t i = 0, k = 0; i < a->count || k < b->count;) {
        bool from_a = k == b->count || (i < a->count && a->powers[i].base->id <= b->powers[k].base->id);
        const Base *base = from_a ? a->powers[i].base : b->powers[k].base;
        long exponent = from_a ? a->powers[i++].exponent : 0;
        if (k < b->count && b->powers[k].base == base)
            exponent += (long)power * b->powers[k++].exponent;
        if (exponent)
            powers[count++] = (Power){base, (int)fmax(-HIGHEST_EXPONENT, fmin(HIGHEST_EXPONENT, exponent))};
    }
    const Monomial *product = intern(canon, powers, count);
    if (powers != few)
        free(powers);
    return product;
}

int monomial_exponent(const Monomial *monomial, const Base *base) {
    EACH_POWER (power, monomial)
        if (power->base == base)
            return power->exponent;
    return 0;
}

bool monomial_divides(const Monomial *part, const Monomial *whole) {
    EACH_POWER (power, part) {
        int exponent = monomial_exponent(whole, power->base);
        if (power->exponent > 0 ? exponent < power->exponent : exponent > power->exponent)
            return false;
    }
    return true;
}

unsigned monomial_uses(const Monomial *monomial) {
    unsigned uses = 0;
    EACH_POWER (power, monomial)
        uses |= power->base->uses;
    return uses;
}

Term term_number(const Canon *canon, double number) {
    return (Term){.number = number, .rate = canon->one, .atom = canon->one, .literals = canon->one};
}

Term term_of(Canon *canon, const Base *base, int exponent) {
    Term term = term_number(canon, 1);
    *(base->kind == BASE_LITERAL ? &term.literals
      : base->uses               ? &term.atom
                                 : &term.rate) = monomial_of(canon, base, exponent);
    return term;
}

Term term_times(Canon *canon, Term a, Term b) {
    bool has_room = a.literals->count + b.literals->count <= MOST_LITERALS;
    return (Term){.number = a.number * b.number,
                  .rate = monomial_times(canon, a.rate, b.rate, 1),
                  .atom = monomial_times(canon, a.atom, b.atom, 1),
                  .literals = has_room ? monomial_times(canon, a.literals, b.literals, 1) : a.literals,
                  .marker = a.marker ? a.marker : b.marker};
}

Term term_over(Canon *canon, Term a, Term b) {
    a.number /= b.number;
    a.rate = monomial_times(canon, a.rate, b.rate, -1);
    a.atom = monomial_times(canon, a.atom, b.atom, -1);
    return a;
}

const Monomial *term_key(Canon *canon, Term term) {
    return monomial_times(canon, term.rate, term.atom, 1);
}

Term term_opened(Canon *canon, Term term) {
    const Monomial *atom = term.atom;
    EACH_POWER (power, atom)
        if (power->base->kind == BASE_STRATA && power->exponent > 0) {
            Term inside = term_opened(canon, power->base->inside.items[0]);
            term.atom =
                monomial_times(canon, term.atom, monomial_of(canon, power->base, 1), -power->exponent);
            term.atom = monomial_times(canon, term.atom, inside.atom, power->exponent);
            term.rate = monomial_times(canon, term.rate, inside.rate, power->exponent);
        }
    return term;
}

double term_weight(Canon *canon, Term term) {
    double weight = term.number;
    const Monomial *rate = term_opened(canon, term).rate;
    EACH_POWER (power, rate)
        weight *= pow(power->base->value, power->exponent);
    return weight;
}

Sum sum_of(Canon *canon, Term term) {
    return (Sum){arena_copy(&canon->arena, &term, 1, sizeof term), 1, 1};
}

Sum sum_scaled(Canon *canon, Sum sum, Term factor) {
    Sum result = {NEW_ARRAY(&canon->arena, Term, sum.count), sum.count, sum.count};
    for (size_t i = 0; i < sum.count; i++)
        result.items[i] = term_times(canon, sum.items[i], factor);
    return result;
}

Sum sum_times(Canon *canon, Sum a, Sum b) {
    Sum product = {NEW_ARRAY(&canon->arena, Term, a.count * b.count), 0, a.count * b.count};
    EACH (left, a)
        EACH (right, b)
            product.items[product.count++] = term_times(canon, *left, *right);
    return sum_collected(canon, product);
}

/* A monomial can hold one note for one pass over a sum, which is far quicker than a map. */
static size_t *note_on(const Canon *canon, const Monomial *key) {
    Monomial *monomial = (Monomial *)key;
    if (monomial->pass != canon->pass)
        monomial->note = 0;
    monomial->pass = canon->pass;
    return &monomial->note;
}

static bool can_be_added(Term a, Term b, bool by_sign) {
    /* Equal expressions are one node, so the 0.5 * I of an infection and that of a recovery have one literal.
     */
    bool is_per_head =
        a.literals->count && !a.rate->count && a.atom->count == 1 && a.atom->powers[0].exponent == 1;
    if (is_per_head && (a.number < 0) != (b.number < 0))
        return false;
    bool blurred = by_sign && a.literals->count && b.literals->count;
    return a.marker == b.marker && (blurred ? (a.number < 0) == (b.number < 0) : a.literals == b.literals);
}

Sum sum_collected(Canon *canon, Sum sum) {
    if (sum.count < 2)
        return sum;
    /* Like terms are chained, by their positions from 1. */
    size_t *earlier = memory_zeroed(sum.count + 1, sizeof *earlier), count = 0;
    canon->pass++;
    EACH (term, sum) {
        size_t *latest = note_on(canon, term_key(canon, *term)), like = *latest;
        while (like && !can_be_added(sum.items[like - 1], *term, sum.count > MOST_KEPT_APART))
            like = earlier[like];
        if (like) {
            Term *first = &sum.items[like - 1];
            first->number = numbers_match(first->number, -term->number) ? 0 : first->number + term->number;
        } else {
            sum.items[count++] = *term;
            earlier[count] = *latest;
            *latest = count;
        }
    }
    free(earlier);
    sum.count = 0;
    for (size_t i = 0; i < count; i++)
        if (sum.items[i].number != 0)
            sum.items[sum.count++] = sum.items[i];
    return sum;
}

Sum sum_plain(Canon *canon, Sum sum) {
    Sum plain = sum_scaled(canon, sum, term_number(canon, 1));
    EACH (term, plain) {
        term->literals = canon->one;
        term->marker = MARKER_NONE;
    }
    return sum_collected(canon, plain);
}

Term sum_content(Canon *canon, Sum sum) {
    Term content = term_number(canon, 1);
    const Monomial *first = sum.count ? term_key(canon, sum.items[0]) : canon->one;
    EACH_POWER (power, first) {
        int shared = power->exponent;
        EACH (term, sum) {
            int exponent = monomial_exponent(power->base->uses ? term->atom : term->rate, power->base);
            shared = (long)exponent * shared <= 0 ? 0 : abs(exponent) < abs(shared) ? exponent : shared;
        }
        content = term_times(canon, content, term_of(canon, power->base, shared));
    }
    return content;
}

Term sum_leading(Canon *canon, Sum sum) {
    Term leading = sum.items[0];
    EACH (term, sum) {
        const Monomial *ratio = monomial_times(canon, term_key(canon, *term), term_key(canon, leading), -1);
        if (ratio->count && ratio->powers[0].exponent > 0)
            leading = *term;
    }
    return leading;
}

/* With negative powers, long division can always go on. A quotient with more terms than the dividend is no
 * simpler than it, so that is where it stops. */
bool sum_divide(Canon *canon, Sum sum, Sum divisor, Sum *quotient) {
    enum { LONGEST_DIVIDED = 300 };
    if (sum.count < divisor.count || sum.count > LONGEST_DIVIDED || !divisor.count)
        return false;
    Term leading = sum_leading(canon, divisor);
    Sum rest = sum_scaled(canon, sum, term_number(canon, 1));
    *quotient = (Sum){0};
    while (rest.count && rest.count <= sum.count + divisor.count && quotient->count < sum.count) {
        Term part = term_over(canon, sum_leading(canon, rest), leading);
        PUSH(&canon->arena, *quotient, part);
        part.number = -part.number;
        EACH (term, divisor)
            PUSH(&canon->arena, rest, term_times(canon, *term, part));
        rest = sum_collected(canon, rest);
    }
    return !rest.count;
}

static bool sums_equal(Canon *canon, Sum a, Sum b) {
    if (a.count != b.count)
        return false;
    canon->pass++;
    for (size_t i = 0; i < a.count; i++)
        *note_on(canon, term_key(canon, a.items[i])) = i + 1;
    EACH (term, b) {
        size_t like = *note_on(canon, term_key(canon, *term));
        if (!like || !numbers_match(a.items[like - 1].number, term->number))
            return false;
    }
    return true;
}

Form *sum_form(Canon *canon, Sum sum) {
    sum = sum_plain(canon, sum);
    uint64_t hash = 0;
    EACH (term, sum) {
        int exponent = 0;
        double digits = isfinite(term->number) ? round(1e6 * frexp(term->number, &exponent)) : 0;
        hash +=
            hash_mix(hash_mix((uintptr_t)term_key(canon, *term), (uint64_t)(long)digits), (uint64_t)exponent);
    }
    Form *first = map_get(&canon->forms, as_key(hash));
    for (Form *known = first; known; known = known->same_hash)
        if (sums_equal(canon, known->sum, sum))
            return known;
    Form *form = arena_copy(&canon->arena, &(Form){.sum = sum, .same_hash = first}, 1, sizeof(Form));
    map_put(&canon->forms, as_key(hash), form);
    return form;
}
