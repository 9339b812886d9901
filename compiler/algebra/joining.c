/* Puts together the summands of one equation that are a single term to the modeller, written as a difference.
 * Apart, the subtracted half would read as a flow the other way. A summand that is joined to another is left
 * with no value. */
#include "compiler/algebra/reader.h"
#include "compiler/expr/terms.h"

/* Pairs are searched for one by one. */
enum { LONGEST_SEARCHED = 500 };

/* Moves the factors that involve the infected, above or below the line, to another list. */
static size_t take_infected(const Expr **factors, size_t *count, const Expr **taken) {
    size_t kept = 0, moved = 0;
    for (size_t i = 0; i < *count; i++)
        if (factors[i]->uses & USES_INFECTED)
            taken[moved++] = factors[i];
        else
            factors[kept++] = factors[i];
    *count = kept;
    return moved;
}

/* In S * exp(-b * I), the chance of escaping infection, which is 1 with nobody infected; `*rest` gets the S.
 * Null if the term is not of that kind. */
static const Expr *chance_of_escape(Pool *pool, const Expr *term, const Expr **rest) {
    Factors others, escape = {.coefficient = 1};
    expr_factors(term, &others);
    escape.above_count = take_infected(others.above, &others.above_count, escape.above);
    escape.below_count = take_infected(others.below, &others.below_count, escape.below);
    for (size_t i = 0; i < escape.above_count; i++)
        if (escape.above[i]->kind == EXPR_ELEMENT)
            return NULL;
    const Expr *chance = factors_product(pool, &escape);
    *rest = factors_product(pool, &others);
    return expr_equals(expr_without(pool, chance, USES_INFECTED), 1) ? chance : NULL;
}

/* S - S * exp(-b * I) is one term, S (1 - exp(-b I)): neither half vanishes with the infection. */
static void join_risks(Reader *reader, Summands *summands) {
    Pool *pool = reader->pool;
    EACH (escaping, *summands) {
        const Expr *rest = NULL, *chance = escaping->value && (escaping->value->uses & USES_INFECTED)
                                               ? chance_of_escape(pool, escaping->value, &rest)
                                               : NULL;
        for (size_t i = 0; chance && i < summands->count; i++) {
            Summand *all = &summands->items[i];
            if (!all->value || (all->value->uses & USES_INFECTED) || all->negative == escaping->negative ||
                all->marker != escaping->marker ||
                !fingerprints_match(fingerprint(&reader->exact, all->value),
                                    fingerprint(&reader->exact, rest)))
                continue;
            all->value = expr_mul(pool, all->value, expr_sub(pool, pool->one, chance));
            escaping->value = chance = NULL;
        }
    }
}

/* Not merely a rate times one compartment. */
static bool is_contact(const Expr *term, const Factors *factors) {
    size_t moving = 0;
    for (size_t i = 0; i < factors->above_count; i++)
        if (factors->above[i]->uses & USES_COMPARTMENT)
            moving += factors->above[i]->kind == EXPR_APPLY ? 2 : 1;
    return (term->uses & USES_INFECTED) && moving > 1;
}

/* A gain of (e - 1) b S I, with e below 1, is a loss of (1 - e) b S I. */
static void turn_if_negative(Reader *reader, Summand *summand) {
    Factors factors;
    expr_factors(summand->value, &factors);
    for (size_t i = 0; i < factors.above_count && is_contact(summand->value, &factors); i++) {
        const Expr *factor = factors.above[i];
        if (!expr_is(factor, OP_SUB) || !expr_equals(factor->operands[1], 1) ||
            (factor->uses & USES_COMPARTMENT))
            continue;
        const Expr *value = model_fold(reader->model, factor);
        if (value->kind == EXPR_CONSTANT && value->value < 0) {
            factors.above[i] = expr_sub(reader->pool, factor->operands[1], factor->operands[0]);
            summand->value = factors_product(reader->pool, &factors);
            summand->negative = !summand->negative;
        }
    }
}

/* Takes each of `wanted` out of the list. False if one is not there. */
static bool remove_all(const Expr **list, size_t *count, const Expr *const *wanted, size_t wanted_count) {
    for (size_t k = 0; k < wanted_count; k++) {
        size_t i = 0;
        while (i < *count && list[i] != wanted[k])
            i++;
        if (i == *count)
            return false;
        list[i] = list[--*count];
    }
    return true;
}

/* part / whole, if `part` has every factor of `whole` and no further compartment. */
static const Expr *share_of(Pool *pool, Factors part, const Factors *whole) {
    if (!remove_all(part.above, &part.above_count, whole->above, whole->above_count) ||
        !remove_all(part.below, &part.below_count, whole->below, whole->below_count))
        return NULL;
    part.coefficient /= whole->coefficient;
    const Expr *share = factors_product(pool, &part);
    return share->uses & USES_COMPARTMENT ? NULL : share;
}

/* In a S I - S I / K the two are like terms, yet one is infection and the other crowding. It is a rate in
 * common that makes one a share of the other. */
static bool have_rate_in_common(const Factors *part, const Factors *whole) {
    bool common = whole->coefficient != 1 && part->coefficient == whole->coefficient;
    for (size_t i = 0; i < whole->above_count; i++)
        common |= !(whole->above[i]->uses & USES_COMPARTMENT);
    return common;
}

typedef struct Side {
    Reader *reader;
    const Expr *owner;
    bool outward;
} Side;

/* The share in b S I - u b S I; or in a map, in the E - E exp(-k) of another compartment. Terms linear in the
 * infected are otherwise left apart, since mu I - p mu I may be births less those born infected. */
static const Expr *subtracted_share(const Side *side, const Summand *part, const Summand *whole) {
    Factors parts, wholes;
    expr_factors(part->value, &parts);
    expr_factors(whole->value, &wholes);
    const Expr *share = share_of(side->reader->pool, parts, &wholes);
    if (!share || (is_infected(side->owner) && whole->negative != side->outward))
        return NULL;
    if (is_contact(whole->value, &wholes))
        return expr_equals(share, 1) || have_rate_in_common(&parts, &wholes) ? share : NULL;
    bool of_another = (whole->value->uses & USES_COMPARTMENT) && !whole->negative;
    for (size_t i = 0; i < wholes.above_count; i++)
        of_another &= wholes.above[i] != side->owner;
    return side->reader->model->discrete && of_another &&
                   (whole->value->kind == EXPR_ELEMENT || expr_is(share, OP_EXP))
               ? share
               : NULL;
}

static void join_shares(const Side *side, Summands *summands) {
    Pool *pool = side->reader->pool;
    EACH (whole, *summands) {
        const Expr *left = pool->one;
        for (size_t i = 0; whole->value && !expr_equals(left, 0) && i < summands->count; i++) {
            Summand *part = &summands->items[i];
            const Expr *share =
                part->value && part->negative != whole->negative && part->marker == whole->marker
                    ? subtracted_share(side, part, whole)
                    : NULL;
            if (share) {
                left = expr_sub(pool, left, share);
                part->value = NULL;
            }
        }
        if (left != pool->one)
            whole->value = expr_equals(left, 0) ? NULL : expr_mul(pool, left, whole->value);
    }
}

void join_summands(Reader *reader, const Expr *owner, bool outward, Summands *summands) {
    if (summands->count > LONGEST_SEARCHED)
        return;
    EACH (summand, *summands)
        turn_if_negative(reader, summand);
    join_risks(reader, summands);
    join_shares(&(Side){reader, owner, outward}, summands);
    size_t kept = 0;
    EACH (summand, *summands)
        if (summand->value)
            summands->items[kept++] = *summand;
    summands->count = kept;
}

/* Takes out of `factors` its one bare compartment that `others` lacks, and returns it; or null. */
static const Expr *take_odd_one(Factors *factors, const Factors *others) {
    Factors rest = *factors;
    for (size_t k = 0; k < others->above_count; k++)
        remove_all(rest.above, &rest.above_count, &others->above[k], 1);
    if (rest.above_count != 1 || !expr_has_role(rest.above[0], ROLE_STATE))
        return NULL;
    remove_all(factors->above, &factors->above_count, rest.above, 1);
    return rest.above[0];
}

/* The X of a loss that is the gain with X in place of `*total`, which is set, with `*common`, if it is null.
 */
static const Expr *taken_from_total(Pool *pool, const Term *gain, const Term *loss, const Expr **total,
                                    const Expr **common) {
    Factors gained, lost;
    expr_factors(gain->value, &gained);
    expr_factors(loss->value, &lost);
    Factors whole_gain = gained;
    const Expr *own = take_odd_one(&gained, &lost), *part = take_odd_one(&lost, &whole_gain);
    if (!own || !part || is_infected(own) || (*total && own != *total) ||
        !have_rate_in_common(&lost, &gained) || share_of(pool, lost, &gained) != pool->one)
        return NULL;
    *total = own;
    *common = factors_product(pool, &gained);
    return (*common)->uses & USES_INFECTED ? part : NULL;
}

static bool may_join(const Term *term, const Term *other) {
    return !term->matched && !term->marker && term->owner == other->owner && term->where == other->where;
}

void join_remainders(Reader *reader) {
    Map first_losses = {0};
    Term *end = reader->losses.count ? reader->losses.items + reader->losses.count : NULL;
    EACH (loss, reader->losses)
        if (!map_get(&first_losses, loss->owner))
            map_put(&first_losses, loss->owner, loss);
    EACH (gain, reader->gains) {
        if (!is_infected(gain->owner) || !may_join(gain, gain) || !(gain->value->uses & USES_UNINFECTED))
            continue;
        const Expr *total = NULL, *common = NULL, *left = NULL;
        Term *loss = map_get(&first_losses, gain->owner);
        for (size_t k = 0; loss && loss < end && loss->owner == gain->owner && k < LONGEST_SEARCHED;
             loss++, k++) {
            const Expr *part =
                may_join(loss, gain) ? taken_from_total(reader->pool, gain, loss, &total, &common) : NULL;
            left = part ? expr_sub(reader->pool, left ? left : total, part) : left;
            loss->matched |= part != NULL;
        }
        if (left)
            gain->value = expr_mul(reader->pool, common, left);
        if (left && reader->totals)
            gain->value = rewrite(reader->totals, gain->value);
    }
    map_free(&first_losses);
}
