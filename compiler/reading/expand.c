/* From an expression to its canonical form. Each node is expanded once, and its form remembers the node, so
 * that a sum which the model writes can be given back as it was written. */
#include "compiler/expr/terms.h"
#include "compiler/reading/canon.h"

#include <stdlib.h>

enum {
    LONGEST_PRODUCT = 4000, /* in terms, before like ones are collected */
    LONGEST_RATE = 48,      /* a sum of parameters with more terms is one parameter */
    MOST_RATE_LITERALS = 3, /* and so is one with more bare numbers: it is a fitted curve */
    HIGHEST_POWER_OF_SUM = 3,
    HIGHEST_POWER = 32,
    DEEPEST_NAME = 500,
    FLATTENED = 64, /* the summands that are added at once */
};

static double arbitrary(const char *name) {
    return 1 + (double)(hash_string(name) % 1009) / 1009;
}

static const Expr *formula_of(const Canon *canon, const Expr *name) {
    return expr_substitute(canon->pool, symbol_of(name)->formula, &symbol_of(name)->domain, name->operands);
}

/* Parameters are moved down a little, so that 1 - p is positive at p = 1. */
static double sample_element(Canon *canon, const Expr *e, bool infected, const double *members) {
    const Array *array = e->array;
    if (array->role == ROLE_STATE && (array->uses & USES_INFECTED))
        return infected ? 1e-4 * arbitrary(array->name) : 0;
    if (array->role == ROLE_CONSTANT || array->role == ROLE_TIME)
        return array->role == ROLE_TIME ? 0 : array_value(array, members);
    double value = NAN;
    if (array->role == ROLE_PARAM && symbol_of(e)->values.data)
        value = array_value(&symbol_of(e)->values, members) * (1 - 1e-7);
    if ((array->role == ROLE_NAMED || array->role == ROLE_STATE) && canon->let_depth < DEEPEST_NAME) {
        canon->let_depth++;
        value = canon_sample(canon, formula_of(canon, e), infected);
        canon->let_depth--;
    }
    return isnormal(value) ? value : 1e-3 * arbitrary(array->name);
}

double canon_sample(Canon *canon, const Expr *e, bool infected) {
    if (e->kind == EXPR_CONSTANT || e->kind == EXPR_VAR)
        return e->kind == EXPR_VAR ? (double)e->var->first + floor((double)e->var->count / 2) : e->value;
    const double *known = map_get(&canon->samples[infected], e);
    if (known)
        return *known;
    double operands[LIMIT_LOOP_DEPTH] = {0};
    for (int i = 0; i < e->count; i++)
        operands[i] = canon_sample(canon, e->operands[i], infected);
    double value = e->kind == EXPR_ELEMENT  ? sample_element(canon, e, infected, operands)
                   : e->kind == EXPR_REDUCE ? operands[0]
                                            : op_apply(e->op, operands[0], operands[1], operands[2]);
    map_put(&canon->samples[infected], e, arena_copy(&canon->arena, &value, 1, sizeof value));
    return value;
}

static Sum expand(Canon *canon, const Expr *e);
static Sum centred(Canon *canon, Sum sum);

/* One stratum does not speak for a table of both signs, such as a matrix of movement. */
static bool is_negative(Canon *canon, const Expr *e) {
    const Array *table = expr_has_role(e, ROLE_PARAM) ? &symbol_of(e)->values : NULL;
    if (!(canon_sample(canon, e, true) < 0) || expr_has_role(e, ROLE_STATE))
        return false;
    size_t count = !table ? 0 : table->pattern ? table->pattern->entries.count : array_size(table);
    for (size_t i = 0; i < count; i++)
        if (table->data[i] > 0)
            return false;
    return true;
}

static Base *sampled_base(Canon *canon, BaseKind kind, const Expr *e) {
    double value = kind == BASE_CONDITION ? 1 : fabs(canon_sample(canon, e, true));
    return base_new(canon, kind, e, isnormal(value) ? value : 1e-3);
}

/* The one base for that key. Bases are positive, so that a term's number has its sign: log(1 - p) is -1 times
 * the base -log(1 - p). */
static Sum keyed(Canon *canon, const void *key, BaseKind kind, const Expr *e) {
    Base *base = map_get(&canon->base_of, key);
    if (!base) {
        bool is_turned = kind != BASE_CONDITION && is_negative(canon, e);
        map_put(&canon->base_of, key,
                base = sampled_base(canon, kind, is_turned ? expr_neg(canon->pool, e) : e));
        base->is_turned = is_turned;
    }
    Term term = term_of(canon, base, 1);
    term.number = base->is_turned ? -1 : 1;
    return sum_of(canon, term);
}

static Sum opaque(Canon *canon, const Expr *e) {
    canon->misplaced_marker |= (e->uses & USES_MARKER) != 0;
    BaseKind kind = !(e->uses & USES_COMPARTMENT) ? BASE_PARAMETER
                    : e->kind == EXPR_ELEMENT     ? BASE_COMPARTMENT
                                                  : BASE_CALL;
    return keyed(canon, e, kind, e);
}

/* A base in place of a sum that is too long to go on with. */
static Sum cut_short(Canon *canon, const Expr *e, Sum sum) {
    Sum whole = opaque(canon, e);
    Base *base = map_get(&canon->base_of, e);
    base->is_cut = true;
    EACH (term, sum) {
        base->hides_signs |= (term->number < 0) != (sum.items[0].number < 0);
        EACH_POWER (power, term->atom)
            base->hides_signs |= power->base->hides_signs && power->exponent > 0;
    }
    return whole;
}

static Term new_literal(Canon *canon, double value) {
    return term_of(canon, base_new(canon, BASE_LITERAL, NULL, value), 1);
}

/* Each bare number is a literal of its own, even where another has its value. */
static Sum expand_number(Canon *canon, const Expr *e) {
    if (!isfinite(e->value) || e->value == 0)
        return e->value == 0 ? (Sum){0} : opaque(canon, e);
    Term term = fabs(e->value) == 1 ? term_number(canon, 1) : new_literal(canon, fabs(e->value));
    term.number = e->value;
    return sum_of(canon, term);
}

/* The terms of 0.3 * T - 0.1 are parts of one rate, though they have no name in common. */
static Sum as_one_rate(Canon *canon, const Expr *e, Sum sum) {
    size_t literals = 0;
    EACH (term, sum)
        literals += term->literals->count > 0;
    if (sum.count > LONGEST_RATE || literals > MOST_RATE_LITERALS)
        return keyed(canon, sum_form(canon, sum), BASE_PARAMETER, e);
    return literals > 1 ? sum_scaled(canon, sum, new_literal(canon, NAN)) : sum;
}

static double total_size(Sum sum) {
    double size = 0;
    EACH (term, sum)
        size += fabs(term->number);
    return size;
}

static Sum expand_sum(Canon *canon, const Expr *e) {
    Exprs summands = {0};
    expr_summands(canon->pool, &canon->arena, e, FLATTENED, &summands);
    Sum sum = {0};
    EACH (summand, summands) {
        Sum part = expand(canon, *summand);
        EACH (term, part)
            PUSH(&canon->arena, sum, *term);
    }
    double size = total_size(sum);
    sum = sum_collected(canon, sum);
    canon->cancels |= total_size(sum) < size * (1 - 1e-12);
    sum = sum_in_lowest_terms(canon, sum);
    if (!(e->uses & (USES_COMPARTMENT | USES_MARKER)))
        return as_one_rate(canon, e, sum);
    return sum.count > LIMIT_SUMMANDS ? cut_short(canon, e, sum) : sum;
}

static Sum multiply(Canon *canon, const Expr *a, Sum left, const Expr *b, Sum right) {
    if (left.count > 1 && right.count > 1 && left.count * right.count > LONGEST_PRODUCT) {
        bool first = left.count > right.count;
        *(first ? &left : &right) = cut_short(canon, first ? a : b, first ? left : right);
    }
    return sum_in_lowest_terms(canon, sum_times(canon, left, right));
}

static bool is_whole_power(const Expr *e) {
    return expr_is(e, OP_POW) && e->operands[1]->kind == EXPR_CONSTANT &&
           e->operands[1]->value == floor(e->operands[1]->value) &&
           fabs(e->operands[1]->value) <= HIGHEST_POWER;
}

/* False if it would be too long. */
static bool whole_power(Canon *canon, Sum base, int exponent, Sum *power) {
    if (base.count > 1 && (exponent > HIGHEST_POWER_OF_SUM || pow(base.count, exponent) > LONGEST_PRODUCT))
        return false;
    *power = sum_of(canon, term_number(canon, 1));
    for (int i = 0; i < exponent; i++)
        *power = sum_times(canon, *power, base);
    return true;
}

static bool has_condition(Sum sum) {
    EACH (term, sum)
        EACH_POWER (power, term->rate)
            if (power->base->kind == BASE_CONDITION)
                return true;
    return false;
}

/* 1 / e, as one term where `e` has no denominator of its own. A product is inverted factor by factor. */
static Sum invert(Canon *canon, const Expr *e, int depth) {
    enum { DEEPEST_PRODUCT = 8 };
    canon->misplaced_marker |= (e->uses & USES_MARKER) != 0;
    Sum sum;
    if (expr_is(e, OP_MUL) && depth < DEEPEST_PRODUCT) {
        Sum left = invert(canon, e->operands[0], depth + 1), right = invert(canon, e->operands[1], depth + 1);
        if (left.count * right.count <= LONGEST_PRODUCT)
            return sum_times(canon, left, right);
    }
    if (is_whole_power(e) && e->operands[1]->value > 0 && depth < DEEPEST_PRODUCT &&
        whole_power(canon, invert(canon, e->operands[0], depth + 1), (int)e->operands[1]->value, &sum))
        return sum;
    sum = expand(canon, e);
    return sum_inverse(canon, has_condition(sum) || !sum_plain(canon, sum).count ? opaque(canon, e) : sum);
}

static Sum expand_choice(Canon *canon, const Expr *e) {
    const Expr *holds = e->operands[0];
    const Expr *conditions[] = {holds, expr_is(holds, OP_NOT) ? holds->operands[0]
                                                              : expr_unary(canon->pool, OP_NOT, holds)};
    canon->misplaced_marker |= (holds->uses & USES_MARKER) != 0;
    Sum sum = {0};
    for (int i = 0; i < 2; i++) {
        /* The condition may also be a factor, as in (t > 5) * x, and that is another base. */
        Sum branch = sum_scaled(canon, expand(canon, e->operands[1 + i]),
                                keyed(canon, &conditions[i]->id, BASE_CONDITION, conditions[i]).items[0]);
        EACH (term, branch)
            PUSH(&canon->arena, sum, *term);
    }
    return sum.count > LIMIT_SUMMANDS ? cut_short(canon, e, sum) : sum;
}

typedef VEC(const Var *) Vars;

/* Sums that were written apart are compared with their variable called by its range and its depth. */
static const Var *standard_var(Canon *canon, const Var *like) {
    Vars *vars = map_get(&canon->bound_vars, like->index);
    if (!vars)
        map_put(&canon->bound_vars, like->index, vars = NEW(&canon->arena, Vars));
    for (int depth = 0;; depth++) {
        const Var *found = NULL;
        int seen = 0;
        EACH (var, *vars)
            if ((*var)->first == like->first && (*var)->count == like->count && seen++ == depth)
                found = *var;
        if (!found) {
            Var *var = pool_var(canon->pool, like->name, like->index);
            var->first = like->first;
            var->count = like->count;
            PUSH(&canon->arena, *vars, found = var);
        }
        if (depth == canon->nesting)
            return found;
    }
}

static const Expr *renamed(Pool *pool, const Expr *e, const Var *from, const Var *to) {
    return expr_substitute(pool, e, &(Domain){1, {from}}, (const Expr *[]){expr_var(pool, to)});
}

/* What does not vary over the index stays outside. */
static Term summed(Canon *canon, Term term, const Var *standard, const Var *written) {
    Term inside = term_number(canon, 1);
    const Monomial *key = term_key(canon, term);
    EACH_POWER (power, key)
        if (domain_has(power->base->expr->free, standard))
            inside = term_times(canon, inside, term_of(canon, power->base, power->exponent));
    if (term_key(canon, inside) == canon->one)
        return term_times(canon, term, term_number(canon, (double)standard->count));
    Base *base = map_get(&canon->base_of, term_key(canon, inside));
    if (!base) {
        Var *own = pool_var(canon->pool, written->name, written->index);
        own->first = written->first;
        own->count = written->count;
        const Expr *body = renamed(canon->pool, sum_expr(canon, sum_of(canon, inside)), standard, own);
        base = sampled_base(canon, inside.atom->count ? BASE_STRATA : BASE_PARAMETER,
                            expr_reduce(canon->pool, OP_ADD, own, body));
        base->uses = monomial_uses(inside.atom);
        base->inside = sum_of(canon, inside);
        map_put(&canon->base_of, term_key(canon, inside), base);
    }
    return term_times(canon, term_over(canon, term, inside), term_of(canon, base, 1));
}

static Sum expand_strata(Canon *canon, const Expr *e) {
    const Var *standard = standard_var(canon, e->var);
    canon->nesting++;
    Sum body = centred(canon, expand(canon, renamed(canon->pool, e->operands[0], e->var, standard))),
        sum = {0};
    canon->nesting--;
    EACH (term, body)
        PUSH(&canon->arena, sum, summed(canon, *term, standard, e->var));
    return sum_collected(canon, sum);
}

/* The first call of that function with equal arguments. */
static const Expr *first_like(Canon *canon, const Expr *e) {
    if (e->kind != EXPR_APPLY || (e->uses & USES_MARKER))
        return e;
    const Expr *arguments[3] = {0};
    for (int i = 0; i < e->count; i++) {
        arguments[i] = e->operands[i];
        if (arguments[i]->kind == EXPR_CONSTANT)
            continue;
        Sum sum = expand(canon, arguments[i]);
        const Expr *first = sum.count <= LONGEST_PRODUCT ? sum_form(canon, sum)->first : NULL;
        arguments[i] = first && first->kind != EXPR_CONSTANT ? first : arguments[i];
    }
    return expr_rebuild(canon->pool, e, arguments);
}

static Sum call_base(Canon *canon, const Expr *e) {
    Sum sum = opaque(canon, e);
    Base *base = map_get(&canon->base_of, e);
    base->needs_centring = (e->uses & USES_INFECTED) && !(e->uses & USES_MARKER) &&
                           !(e->kind == EXPR_APPLY && op_jumps(e->op)) &&
                           isnormal(canon_sample(canon, e, false));
    return sum;
}

/* Exponentials multiply, so each term of a short exponent has a base, and exp(x) is exp(-x) to the power -1.
 */
static Sum expand_exponential(Canon *canon, const Expr *e) {
    enum { MOST_SPLIT = 4 };
    Pool *pool = canon->pool;
    Sum exponent = sum_plain(canon, expand(canon, e->operands[0]));
    if (!exponent.count || exponent.count > MOST_SPLIT || (e->uses & USES_MARKER))
        return call_base(canon, first_like(canon, e));
    Term product = term_number(canon, 1);
    EACH (item, exponent) {
        Term term = *item;
        int power = term.number > 0 ? -1 : 1;
        term.number = fabs(term.number);
        if (term.number == round(term.number) && term.number <= HIGHEST_POWER_OF_SUM && term.rate->count) {
            power *= (int)term.number;
            term.number = 1;
        }
        Form *form = sum_form(canon, sum_of(canon, term));
        form->first = form->first ? form->first : sum_expr(canon, form->sum);
        const Expr *decay = expr_unary(pool, OP_EXP, expr_neg(pool, form->first));
        /* Alone, a large term might overflow where the sum does not. */
        if (decay->kind == EXPR_CONSTANT ||
            (exponent.count > 1 && !(fabs(canon_sample(canon, form->first, true)) < 30)))
            return call_base(canon, first_like(canon, e));
        call_base(canon, decay);
        product = term_times(canon, product, term_of(canon, map_get(&canon->base_of, decay), power));
    }
    return sum_of(canon, product);
}

static Sum expand_call(Canon *canon, const Expr *e) {
    return expr_is(e, OP_EXP) ? expand_exponential(canon, e) : call_base(canon, first_like(canon, e));
}

/* The calls, as their value with nobody infected and a part that vanishes with the infected. */
static Sum centred_calls(Canon *canon, Term calls) {
    Pool *pool = canon->pool;
    const Expr *whole = sum_expr(canon, sum_of(canon, calls)),
               *rest = expr_without(pool, whole, USES_INFECTED);
    bool falls = !(canon_sample(canon, whole, true) > canon_sample(canon, whole, false));
    Sum sum = sum_scaled(canon, centred(canon, expand(canon, rest)), term_number(canon, 1));
    Base *part = map_get(&canon->base_of, &calls.atom->count);
    if (!part) {
        part =
            sampled_base(canon, BASE_CALL, falls ? expr_sub(pool, rest, whole) : expr_sub(pool, whole, rest));
        part->centre = sum.count == 1 ? sum.items[0].atom : NULL;
        part->is_turned = falls;
        map_put(&canon->base_of, &calls.atom->count, part);
    }
    PUSH(&canon->arena, sum,
         term_times(canon, term_of(canon, part, 1), term_number(canon, part->is_turned ? -1 : 1)));
    return sum;
}

/* So S - S exp(-b I) comes to the one term S (1 - exp(-b I)). */
static Sum centred(Canon *canon, Sum sum) {
    Sum result = {0};
    bool any = false;
    for (int pass = 0; pass == 0 || (pass == 1 && any); pass++)
        EACH (term, sum) {
            Term calls = term_number(canon, 1);
            EACH_POWER (power, term->atom)
                if (power->base->needs_centring)
                    calls = term_times(canon, calls, term_of(canon, power->base, power->exponent));
            any |= calls.atom->count > 0;
            if (pass == 0)
                continue;
            Sum parts =
                sum_scaled(canon, calls.atom->count ? centred_calls(canon, calls) : sum_of(canon, calls),
                           term_over(canon, *term, calls));
            EACH (part, parts)
                PUSH(&canon->arena, result, *part);
        }
    return any ? sum_collected(canon, result) : sum;
}

/* A name for a bare number is a parameter in all but its keyword. An input may be varied as one is. */
static Sum expand_name(Canon *canon, const Expr *e) {
    if (symbol_of(e)->kind != SYMBOL_LET || symbol_of(e)->formula->kind == EXPR_CONSTANT ||
        canon->let_depth >= DEEPEST_NAME)
        return opaque(canon, e);
    canon->let_depth++;
    Sum sum = expand(canon, formula_of(canon, e));
    canon->let_depth--;
    return sum;
}

static Sum expand_marked(Canon *canon, const Expr *e) {
    Term mark = term_number(canon, 1);
    mark.marker = e->op == OP_NEW ? MARKER_NEW : MARKER_TRANSITION;
    return sum_scaled(canon, expand(canon, e->operands[0]), mark);
}

static Sum expand_operation(Canon *canon, const Expr *e) {
    const Expr *a = e->operands[0], *b = e->operands[e->count > 1];
    Sum sum;
    if (e->op == OP_ADD || e->op == OP_SUB)
        return expand_sum(canon, e);
    if (e->op == OP_NEG)
        return sum_scaled(canon, expand(canon, a), term_number(canon, -1));
    if (e->op == OP_NEW || e->op == OP_TRANSITION)
        return expand_marked(canon, e);
    if (e->op == OP_MUL || e->op == OP_DIV) {
        Sum left = expand(canon, a);
        return e->op == OP_MUL ? multiply(canon, a, left, b, expand(canon, b))
                               : multiply(canon, a, left, expr_div(canon->pool, canon->pool->one, b),
                                          invert(canon, b, 0));
    }
    if (e->op == OP_IF && (e->uses & (USES_COMPARTMENT | USES_MARKER)))
        return expand_choice(canon, e);
    if (is_whole_power(e) && !(e->uses & USES_MARKER) &&
        whole_power(canon, b->value > 0 ? expand(canon, a) : invert(canon, a, 0), abs((int)b->value), &sum))
        return sum;
    return expand_call(canon, e);
}

static Sum expand_anew(Canon *canon, const Expr *e) {
    switch (e->kind) {
    case EXPR_CONSTANT: return expand_number(canon, e);
    case EXPR_VAR: return opaque(canon, e);
    case EXPR_ELEMENT: return expr_has_role(e, ROLE_NAMED) ? expand_name(canon, e) : opaque(canon, e);
    case EXPR_APPLY: return expand_operation(canon, e);
    case EXPR_REDUCE:
        return e->op == OP_ADD && (e->uses & (USES_COMPARTMENT | USES_MARKER)) ? expand_strata(canon, e)
                                                                               : expand_call(canon, e);
    }
    return (Sum){0};
}

static bool is_usable(Sum sum) {
    EACH (term, sum)
        if (!isnormal(term->number) || term->rate->count + term->atom->count > MOST_FACTORS)
            return false;
    return true;
}

typedef struct Expansion {
    Sum sum;
    bool cancels;
} Expansion;

/* A spelling in which terms cancel, as S does in N - S, is not kept: it would lose digits. */
static Sum expand(Canon *canon, const Expr *e) {
    const Expansion *known = e->kind == EXPR_CONSTANT ? NULL : map_get(&canon->expanded, e);
    if (!known) {
        bool outside = canon->cancels;
        canon->cancels = false;
        Sum sum = canon->pool->overflow ? (Sum){0} : expand_anew(canon, e);
        Expansion made = {is_usable(sum) ? sum : cut_short(canon, e, sum),
                          canon->cancels && e->kind != EXPR_ELEMENT};
        map_put(&canon->expanded, e, known = arena_copy(&canon->arena, &made, 1, sizeof made));
        if (made.sum.count && made.sum.count <= LONGEST_PRODUCT && !made.cancels) {
            canon_learn(canon, e, made.sum);
            Sum final = centred(canon, made.sum);
            if (final.items != made.sum.items && final.count)
                canon_learn(canon, e, final);
        }
        canon->cancels = outside;
    }
    canon->cancels |= known->cancels;
    return known->sum;
}

Sum canon_expand(Canon *canon, const Expr *e) {
    return sum_without_squares(canon, centred(canon, expand(canon, bind_names(canon->binder, e))));
}
