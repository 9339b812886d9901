/* From a canonical form back to an expression. What the model writes somewhere comes back as it is written;
 * anything else is written with its common factors in front, and with the model's names put back. */
#include "compiler/expr/terms.h"
#include "compiler/reading/canon.h"

#include "lang/number.h"

#include <stdlib.h>
#include <string.h>

/* The names that are tried for one base, and the longest sum that they are tried on. */
enum { MOST_NAMES_TRIED = 64, LONGEST_NAMED = 200 };

typedef struct NamedSum {
    const Expr *name;
    Sum sum;
    size_t size;
} NamedSum;

typedef VEC(NamedSum) NamedSums;

/* The bases that it takes to write it out. */
static size_t size_of(Sum sum) {
    size_t size = 0;
    EACH (term, sum) {
        size += 1 + (fabs(term->number) != 1);
        EACH_POWER (power, term->rate)
            size += (size_t)abs(power->exponent);
    }
    return size;
}

/* Whether something has cancelled that the sum's users may know nothing of: a variable, or the infected. */
static bool has_more_in_it(const Expr *e, Sum sum) {
    Domain vars = {0};
    unsigned uses = 0;
    EACH (term, sum)
        for (int part = 0; part < 2; part++)
            EACH_POWER (power, part ? term->atom : term->rate) {
                uses |= power->base->expr->uses;
                for (int i = 0; i < power->base->expr->free->rank; i++)
                    domain_add(&vars, power->base->expr->free->vars[i]);
            }
    return e->free->rank > vars.rank || (e->uses & ~uses & (USES_LIVE | USES_MARKER));
}

void canon_learn(Canon *canon, const Expr *e, Sum sum) {
    Form *form = sum_form(canon, sum);
    const Base *base = NULL;
    EACH (term, form->sum)
        base = term->rate->count ? term->rate->powers[0].base : base;
    if (has_more_in_it(e, form->sum) || (e->kind != EXPR_CONSTANT && !base && !(e->uses & USES_COMPARTMENT)))
        return;
    form->first = form->first ? form->first : e;
    form->shortest = form->shortest && form->shortest->depth <= e->depth ? form->shortest : e;
    if (!expr_has_role(e, ROLE_NAMED) || !base || base->expr == e)
        return;
    NamedSums *names = map_get(&canon->names_with, base);
    if (!names)
        map_put(&canon->names_with, base, names = NEW(&canon->arena, NamedSums));
    if (names->count < MOST_NAMES_TRIED)
        PUSH(&canon->arena, *names, (NamedSum){e, form->sum, size_of(form->sum)});
}

const Expr *sum_as_written(Canon *canon, Sum sum) {
    for (size_t i = 0; canon->shows_denominators && i < sum.count; i++)
        EACH_POWER (power, sum.items[i].atom)
            if (power->base->kind == BASE_DENOMINATOR)
                return NULL;
    const Expr *same = sum_form(canon, sum)->shortest,
               *opposite = sum_form(canon, sum_scaled(canon, sum, term_number(canon, -1)))->shortest;
    return same || !opposite ? same : expr_neg(canon->pool, opposite);
}

static const Expr *times_monomial(Pool *pool, const Expr *e, const Monomial *monomial, int side) {
    EACH_POWER (power, monomial) {
        const Expr *factor =
            expr_binary(pool, OP_POW, power->base->expr, expr_constant(pool, abs(power->exponent)));
        if (power->exponent * side > 0)
            e = expr_mul(pool, e, factor);
    }
    return e;
}

/* A product of short decimals, without its rounding. */
static double tidied(double number) {
    NumberText text = number_digits(number, 14);
    double decimal;
    return number_read(text.text, strlen(text.text), &decimal) &&
                   fabs(decimal - number) <= 5e-16 * fabs(number)
               ? decimal
               : number;
}

/* first * term * last, with all that is below the line at the end. */
static const Expr *product(Canon *canon, const Expr *first, Term term, const Expr *last) {
    Pool *pool = canon->pool;
    double inverse = round(1 / term.number);
    bool divides = fabs(inverse) > 2 && 1 / inverse == term.number && fmod(1e6, inverse) != 0;
    const Expr *above = expr_mul(pool, expr_constant(pool, divides ? 1 : tidied(term.number)), first),
               *below = expr_constant(pool, divides ? inverse : 1);
    above =
        expr_mul(pool, times_monomial(pool, times_monomial(pool, above, term.rate, 1), term.atom, 1), last);
    below = times_monomial(pool, times_monomial(pool, below, term.rate, -1), term.atom, -1);
    return expr_div(pool, above, below);
}

/* Takes out the longest name that is a factor of a sum of rates. */
static const Expr *take_name(Canon *canon, Sum *sum) {
    const NamedSum *best = NULL;
    Sum rest = *sum, quotient;
    Map seen = {0};
    size_t size = size_of(*sum);
    for (size_t i = 0; i < sum->count && sum->count <= LONGEST_NAMED; i++)
        EACH_POWER (power, sum->items[i].rate) {
            const NamedSums *names =
                map_get(&seen, power->base) ? NULL : map_get(&canon->names_with, power->base);
            map_put(&seen, power->base, power->base);
            for (size_t k = 0; names && k < names->count; k++) {
                const NamedSum *named = &names->items[k];
                if ((!best || named->size >= best->size) && sum_divide(canon, *sum, named->sum, &quotient) &&
                    size_of(quotient) + named->size <= size + 1 && size_of(quotient) < size) {
                    best = named;
                    rest = quotient;
                }
            }
        }
    map_free(&seen);
    *sum = rest;
    return best ? best->name : NULL;
}

/* The gains first. */
static const Expr *add_up(Canon *canon, Exprs parts) {
    Exprs sorted = {0};
    for (int negative = 0; negative < 2; negative++)
        EACH (part, parts)
            if ((expr_is(*part, OP_NEG) || ((*part)->kind == EXPR_CONSTANT && (*part)->value < 0)) ==
                negative)
                PUSH(&canon->arena, sorted, *part);
    return expr_combine(canon->pool, OP_ADD, sorted.items, sorted.count);
}

static Term take_content(Canon *canon, Sum *sum) {
    Term content = sum_content(canon, *sum);
    bool negative = true;
    EACH (term, *sum)
        negative &= term->number < 0;
    content.number = sum->count == 1 ? sum->items[0].number : negative ? -1 : 1;
    *sum = sum_scaled(canon, *sum, term_over(canon, term_number(canon, 1), content));
    return content;
}

/* A sum of rates, times one atom. */
static const Expr *rates_expr(Canon *canon, Sum sum, const Monomial *atom) {
    Pool *pool = canon->pool;
    const Expr *front = pool->one;
    for (const Expr *name; (name = take_name(canon, &sum));)
        front = expr_mul(pool, front, name);
    Term content = take_content(canon, &sum);
    content.atom = atom;
    if (sum.count > 1) {
        const Expr *bracket = sum_as_written(canon, sum);
        Exprs parts = {0};
        for (size_t i = 0; !bracket && i < sum.count; i++)
            PUSH(&canon->arena, parts, rates_expr(canon, sum_of(canon, sum.items[i]), canon->one));
        front = expr_mul(pool, front, bracket ? bracket : add_up(canon, parts));
    }
    return product(canon, front, content, pool->one);
}

static const Base *first_condition(Term term) {
    EACH_POWER (power, term.rate)
        if (power->base->kind == BASE_CONDITION)
            return power->base;
    return NULL;
}

typedef struct Group {
    const Base *condition;
    const Monomial *atom;
    Sum sum;
} Group;

typedef VEC(Group *) Groups;

/* By condition, and the rest by atom, each without that. */
static Groups grouped(Canon *canon, Sum sum) {
    Groups groups = {0};
    Map group_of = {0};
    EACH (item, sum) {
        Term term = *item;
        const Base *condition = first_condition(term);
        const void *key = condition ? (const void *)condition : term.atom;
        Group *group = map_get(&group_of, key);
        if (!group) {
            group = arena_copy(&canon->arena, &(Group){.condition = condition, .atom = term.atom}, 1,
                               sizeof(Group));
            map_put(&group_of, key, group);
            PUSH(&canon->arena, groups, group);
        }
        if (condition)
            term = term_over(canon, term, term_of(canon, condition, monomial_exponent(term.rate, condition)));
        else
            term.atom = canon->one;
        PUSH(&canon->arena, group->sum, term);
    }
    map_free(&group_of);
    return groups;
}

/* Takes out the terms of one rate that are a multiple of a sum which the model writes, such as a total. That
 * sum stays one node, which every row can share. */
static Exprs take_written_sums(Canon *canon, Sum *sum) {
    Map group_of = {0};
    EACH (term, *sum) {
        Sum *group = map_get(&group_of, term->rate);
        if (!group)
            map_put(&group_of, term->rate, group = NEW(&canon->arena, Sum));
        PUSH(&canon->arena, *group, *term);
    }
    Exprs parts = {0};
    Sum rest = {0};
    EACH (term, *sum) {
        Sum *group = map_get(&group_of, term->rate), bracket = *group;
        Term content = take_content(canon, &bracket);
        const Expr *written = NULL;
        if (group->count > 1 && !first_condition(*term)) {
            content.number *= fabs(term->number);
            written =
                sum_as_written(canon, sum_scaled(canon, bracket, term_number(canon, 1 / fabs(term->number))));
        }
        if (written)
            PUSH(&canon->arena, parts, product(canon, canon->pool->one, content, written));
        for (size_t i = 0; !written && i < group->count; i++)
            PUSH(&canon->arena, rest, group->items[i]);
        group->count = 0;
    }
    map_free(&group_of);
    *sum = rest;
    return parts;
}

/* A condition goes outside all that it guards, which may have no value where it fails. */
const Expr *sum_expr(Canon *canon, Sum sum) {
    Pool *pool = canon->pool;
    sum = sum_plain(canon, sum);
    const Expr *written = sum.count ? sum_as_written(canon, sum) : pool->zero;
    if (written)
        return written;
    Term shared = term_number(canon, 1);
    shared.atom = sum_content(canon, sum).atom;
    bool guarded = false, one_atom = true;
    EACH (term, sum) {
        guarded |= first_condition(*term) != NULL;
        one_atom &= term->atom == sum.items[0].atom;
    }
    if (!one_atom && !guarded && shared.atom->count)
        return product(
            canon, pool->one, shared,
            sum_expr(canon, sum_scaled(canon, sum, term_over(canon, term_number(canon, 1), shared))));
    Exprs totals = take_written_sums(canon, &sum), parts = {0};
    Groups groups = grouped(canon, sum);
    EACH (item, groups) {
        const Group *group = *item;
        PUSH(&canon->arena, parts,
             group->condition ? expr_if(pool, group->condition->expr, sum_expr(canon, group->sum), pool->zero)
                              : rates_expr(canon, group->sum, group->atom));
    }
    EACH (total, totals)
        PUSH(&canon->arena, parts, *total);
    return add_up(canon, parts);
}
