#include "compiler/algebra/summands.h"

#include "compiler/expr/derive.h"
#include "compiler/expr/terms.h"

enum { LONG_LIST = 64 };

typedef struct Splitter {
    const Model *model;
    Arena *arena;
    Splitting how;
    size_t made;
    bool collects; /* like terms, in a long list */
    Map done[2];   /* if so: the lists of terms, and of factors */
} Splitter;

static Summands split(Splitter *splitter, const Expr *e, bool as_factor);

static void add(Splitter *splitter, Summands *list, Summand summand) {
    if (++splitter->made <= (size_t)8 * LIMIT_SUMMANDS && !expr_equals(summand.value, 0))
        PUSH(splitter->arena, *list, summand);
}

static Summands whole(Splitter *splitter, const Expr *e) {
    Summands list = {0};
    bool negative = e->kind == EXPR_CONSTANT && e->value < 0;
    add(splitter, &list, (Summand){negative ? expr_neg(splitter->model->pool, e) : e, negative, MARKER_NONE});
    return list;
}

/* Whether infection takes from the compartment in proportion to itself, as from the susceptible. */
static bool is_depleted(const Model *model, const Symbol *symbol) {
    EACH (flow, model->flows)
        if (flow->from && symbol_of(flow->from) == symbol &&
            (expr_partial(model->pool, model_expand(model, flow->rate), flow->from)->uses & USES_INFECTED))
            return true;
    EACH (equation, model->equations)
        if (symbol_of(equation->target) == symbol &&
            (expr_partial(model->pool, model_expand(model, equation->value), equation->target)->uses &
             USES_INFECTED))
            return true;
    return false;
}

static const Expr *unsummed(const Expr *e) {
    return e->kind == EXPR_REDUCE && e->op == OP_ADD ? unsummed(e->operands[0]) : e;
}

/* The compartment in X, in k * X or in a sum of them; or null. */
static const Symbol *compartment_in(const Expr *term) {
    Factors factors;
    const Symbol *found = NULL;
    expr_factors(unsummed(term), &factors);
    for (size_t i = 0; i < factors.above_count; i++) {
        const Expr *factor = unsummed(factors.above[i]);
        if (!(factor->uses & USES_COMPARTMENT))
            continue;
        if (found || !expr_has_role(factor, ROLE_STATE))
            return NULL;
        found = symbol_of(factor);
    }
    return found;
}

static bool is_subtracted(const Exprs *terms, const Symbol *compartment) {
    EACH (term, *terms)
        if (expr_is(*term, OP_NEG) && compartment_in(*term) == compartment)
            return true;
    return false;
}

/* As the k * V of N - I - V + k * V is. */
static bool is_added_back(const Exprs *terms, const Expr *term) {
    return !expr_is(term, OP_NEG) && compartment_in(term) && is_subtracted(terms, compartment_in(term));
}

/* `N - I - R`, with N a constant or a compartment that counts everyone, is the susceptible under another
 * name. Terms that are added back do not count. */
static bool is_remainder(const Model *model, const Exprs *terms) {
    enum { MOST_TERMS = 5000 };
    const Expr *total = NULL;
    bool less_infected = false;
    for (size_t i = 0; i < terms->count && terms->count <= MOST_TERMS; i++) {
        const Expr *term = terms->items[i];
        if (expr_is(term, OP_NEG) ? !compartment_in(term) : total && !is_added_back(terms, term))
            return false;
        if (expr_is(term, OP_NEG))
            less_infected |=
                expr_has_role(unsummed(term->operands[0]), ROLE_STATE) && compartment_in(term)->infected;
        else if (!is_added_back(terms, term))
            total = term;
    }
    return total && less_infected &&
           (!(total->uses & USES_COMPARTMENT) ||
            (expr_has_role(total, ROLE_STATE) && !symbol_of(total)->infected &&
             !is_depleted(model, symbol_of(total))));
}

/* Makes a remainder one summand, and leaves in `terms` those that are added back to it. */
static Summands take_remainder(Splitter *splitter, const Expr *e, Exprs *terms) {
    Exprs remainder = {0}, added = {0};
    EACH (term, *terms)
        if (is_added_back(terms, *term))
            PUSH(splitter->arena, added, *term);
        else
            PUSH(splitter->arena, remainder, *term);
    *terms = added;
    return whole(splitter, added.count
                               ? expr_combine(splitter->model->pool, OP_ADD, remainder.items, remainder.count)
                               : e);
}

/* 1 - w + s * (w - z): the shares that are susceptible, in a model of overlapping classes. */
static bool is_weighted_share(Arena *arena, const Exprs *terms) {
    if (terms->count < 3 || !expr_equals(terms->items[0], 1) || !expr_is(terms->items[1], OP_NEG))
        return false;
    const Expr *exposed = terms->items[1]->operands[0];
    for (size_t i = 2; i < terms->count; i++) {
        Exprs elements = {0};
        bool has_exposed = false;
        expr_elements(arena, terms->items[i], USES_COMPARTMENT, &elements);
        EACH (element, elements)
            has_exposed |= *element == exposed;
        if (!has_exposed || (terms->items[i]->uses & USES_INFECTED))
            return false;
    }
    return true;
}

static bool stays_whole(const Splitter *splitter, const Expr *e, const Exprs *terms) {
    bool subtracts = false, adds = false, adds_compartment = false;
    EACH (term, *terms) {
        bool subtracted = expr_is(*term, OP_NEG) || ((*term)->kind == EXPR_CONSTANT && (*term)->value < 0);
        subtracts |= subtracted;
        adds |= !subtracted;
        adds_compartment |=
            (!subtracted || splitter->how == SPLIT_EVERYTHING) && ((*term)->uses & USES_COMPARTMENT);
    }
    return subtracts && adds && !(e->uses & USES_MARKER) &&
           (!adds_compartment || is_weighted_share(splitter->arena, terms));
}

/* Terms of opposite signs stay apart: one may be a gain and the other a loss. */
static Summands collect(Splitter *splitter, Summands list) {
    Pool *pool = splitter->model->pool;
    Map firsts[MARKER_TRANSITION + 1][2] = {0};
    size_t kept = 0;
    EACH (item, list) {
        const Expr *a, *b, *moving = expr_moving_part(pool, item->value, &b);
        Map *known = &firsts[item->marker][item->negative];
        Summand *first = moving ? map_get(known, moving) : NULL;
        if (first && expr_moving_part(pool, first->value, &a) == moving) {
            first->value = expr_mul(pool, expr_add(pool, a, b), moving);
            continue;
        }
        list.items[kept++] = *item;
        if (moving)
            map_put(known, moving, &list.items[kept - 1]);
    }
    for (size_t i = 0; i < 2 * COUNT_OF(firsts); i++)
        map_free(&firsts[i / 2][i % 2]);
    return (Summands){list.items, kept, list.capacity};
}

static Summands split_sum(Splitter *splitter, const Expr *e, bool as_factor) {
    Exprs terms = {0};
    expr_summands(splitter->model->pool, splitter->arena, e, splitter->collects ? LONG_LIST : LIMIT_SUMMANDS,
                  &terms);
    if (terms.count >= LIMIT_SUMMANDS)
        splitter->made = SIZE_MAX / 2;
    if (as_factor && stays_whole(splitter, e, &terms))
        return whole(splitter, e);
    Summands list = {0};
    if (as_factor && !(e->uses & USES_MARKER) && is_remainder(splitter->model, &terms))
        list = take_remainder(splitter, e, &terms);
    EACH (term, terms) {
        Summands parts = split(splitter, *term, as_factor);
        EACH (part, parts)
            add(splitter, &list, *part);
    }
    return splitter->collects && list.count > LONG_LIST ? collect(splitter, list) : list;
}

static Summands split_product(Splitter *splitter, const Expr *e) {
    Summands left = split(splitter, e->operands[0], true), list = {0};
    Summands right =
        e->op == OP_MUL ? split(splitter, e->operands[1], true) : whole(splitter, e->operands[1]);
    if (left.count * right.count > LIMIT_SUMMANDS)
        splitter->made = SIZE_MAX / 2;
    for (size_t i = 0; i < left.count && splitter->made < SIZE_MAX / 2; i++)
        EACH (b, right) {
            const Summand *a = &left.items[i];
            add(splitter, &list,
                (Summand){expr_binary(splitter->model->pool, e->op, a->value, b->value),
                          a->negative != b->negative, a->marker ? a->marker : b->marker});
        }
    return list;
}

static Summands split_choice(Splitter *splitter, const Expr *e, bool as_factor) {
    Pool *pool = splitter->model->pool;
    Summands list = {0};
    for (int branch = 1; branch <= 2; branch++) {
        Summands parts = split(splitter, e->operands[branch], as_factor);
        const Expr *taken = branch == 1 ? e->operands[0] : expr_unary(pool, OP_NOT, e->operands[0]);
        EACH (part, parts)
            add(splitter, &list,
                (Summand){expr_if(pool, taken, part->value, pool->zero), part->negative, part->marker});
    }
    return list;
}

/* A name with no compartment in it is opened only where that gives a plain sum, as for `let out = gamma +
 * mu`. */
static Summands split_name(Splitter *splitter, const Expr *e) {
    const Symbol *symbol = symbol_of(e);
    if (symbol->kind != SYMBOL_LET || !expr_is(symbol->formula, OP_ADD))
        return whole(splitter, e);
    return split(splitter,
                 expr_substitute(splitter->model->pool, symbol->formula, &symbol->domain, e->operands), true);
}

static Summands split_anew(Splitter *splitter, const Expr *e, bool as_factor) {
    if (splitter->made > (size_t)8 * LIMIT_SUMMANDS ||
        (splitter->how == SPLIT_MARKERS && !(e->uses & USES_MARKER)))
        return whole(splitter, e);
    if (expr_has_role(e, ROLE_NAMED))
        return split_name(splitter, e);
    if (expr_is(e, OP_ADD) || expr_is(e, OP_SUB))
        return split_sum(splitter, e, as_factor);
    if (expr_is(e, OP_MUL) || expr_is(e, OP_DIV))
        return split_product(splitter, e);
    if (expr_is(e, OP_IF) && (e->uses & USES_COMPARTMENT))
        return split_choice(splitter, e, as_factor);
    bool marks = expr_is(e, OP_NEW) || expr_is(e, OP_TRANSITION),
         sums = e->kind == EXPR_REDUCE && e->op == OP_ADD;
    if (!marks && !sums && !expr_is(e, OP_NEG))
        return whole(splitter, e);
    Summands list = split(splitter, e->operands[0], as_factor);
    EACH (part, list) {
        part->negative ^= expr_is(e, OP_NEG);
        if (marks && !part->marker)
            part->marker = e->op == OP_NEW ? MARKER_NEW : MARKER_TRANSITION;
        if (sums)
            part->value = expr_reduce(splitter->model->pool, OP_ADD, e->var, part->value);
    }
    return list;
}

/* Callers change the list that they get, so they get a copy. */
static Summands split(Splitter *splitter, const Expr *e, bool as_factor) {
    if (!splitter->collects)
        return split_anew(splitter, e, as_factor);
    Summands *known = map_get(&splitter->done[as_factor], e), copy = {0};
    if (!known) {
        known = NEW(splitter->arena, Summands);
        *known = split_anew(splitter, e, as_factor);
        map_put(&splitter->done[as_factor], e, known);
    }
    EACH (item, *known)
        add(splitter, &copy, *item);
    return copy;
}

/* Names that each use the last one twice stand for more terms than can be listed, but few that differ. */
bool split_summands(const Model *model, Arena *arena, const Expr *e, Splitting how, Summands *summands) {
    bool fits = false;
    for (int collects = 0; collects <= 1 && !fits; collects++) {
        Splitter splitter = {model, arena, how, .collects = collects};
        *summands = split(&splitter, e, false);
        fits = splitter.made <= (size_t)8 * LIMIT_SUMMANDS && summands->count <= LIMIT_SUMMANDS;
        map_free(&splitter.done[0]);
        map_free(&splitter.done[1]);
    }
    return fits;
}

const Expr *change_in_step(Pool *pool, const Expr *next, const Expr *present) {
    Exprs terms = {0};
    expr_summands(pool, pool->arena, next, LIMIT_SUMMANDS, &terms);
    EACH (term, terms)
        if (*term == present) {
            *term = pool->zero;
            return expr_combine(pool, OP_ADD, terms.items, terms.count);
        }
    return expr_sub(pool, next, present);
}

/* A number between 1 and 2. Roundings in `x` must not change it, so it is smooth in `x`. */
static double arbitrary(uint64_t seed, double x) {
    return 1.5 + 0.5 * sin((double)(hash_mix(seed, 1) % 100003) +
                           (1 + (double)(hash_mix(seed, 2) % 1009) / 1009) * asinh(x));
}

static double print_of(Fingerprints *prints, const Expr *e, const Domain *bound);

static double print_operands(Fingerprints *prints, const Expr *e, uint64_t seed, const Domain *bound) {
    double result = arbitrary(seed, 0);
    for (int k = 0; k < e->count; k++)
        result = arbitrary(hash_mix(seed, (uint64_t)k), result + print_of(prints, e->operands[k], bound));
    return result;
}

static double print_operation(Fingerprints *prints, const Expr *e, const Domain *bound) {
    bool whole_power = e->op == OP_POW && e->operands[1]->kind == EXPR_CONSTANT &&
                       e->operands[1]->value == floor(e->operands[1]->value);
    if (e->op > OP_NEG && e->op != OP_IF && e->op != OP_NEW && e->op != OP_TRANSITION && !whole_power)
        return print_operands(prints, e, e->op, bound);
    double a = print_of(prints, e->operands[0], bound),
           b = e->count > 1 ? print_of(prints, e->operands[1], bound) : 0;
    if (e->op != OP_IF)
        return op_apply(e->op, a, b, 0);
    return a * b + arbitrary(OP_NOT, a) * print_of(prints, e->operands[2], bound);
}

/* A sum's variable is known only by its index and its depth, so that two sums written apart can match. */
static double print_node(Fingerprints *prints, const Expr *e, const Domain *bound) {
    Domain inner = *bound;
    switch (e->kind) {
    case EXPR_CONSTANT: return e->value;
    case EXPR_VAR:
        for (int depth = 0; depth < bound->rank; depth++)
            if (bound->vars[depth] == e->var)
                return arbitrary(hash_string(e->var->index->name), depth + 1);
        return arbitrary(e->var->id, 0.5);
    case EXPR_ELEMENT:
        if (expr_has_role(e, ROLE_NAMED) && symbol_of(e)->kind == SYMBOL_LET)
            return print_of(prints,
                            expr_substitute(prints->model->pool, symbol_of(e)->formula, &symbol_of(e)->domain,
                                            e->operands),
                            bound);
        return prints->blind ? arbitrary(hash_string(e->array->name), 0)
                             : print_operands(prints, e, hash_string(e->array->name), bound);
    case EXPR_APPLY: return print_operation(prints, e, bound);
    case EXPR_REDUCE:
        domain_add(&inner, e->var);
        return arbitrary(e->op, 0) * print_of(prints, e->operands[0], &inner);
    }
    return NAN;
}

static double print_of(Fingerprints *prints, const Expr *e, const Domain *bound) {
    const double *known = map_get(&prints->known, e);
    if (known)
        return *known;
    double value = print_node(prints, e, bound);
    map_put(&prints->known, e, arena_copy(&prints->arena, &value, 1, sizeof value));
    return value;
}

double fingerprint(Fingerprints *prints, const Expr *e) {
    return print_of(prints, e, &(Domain){0});
}

bool fingerprints_match(double a, double b) {
    return fabs(a - b) <= 1e-13 * fabs(a);
}

void fingerprints_free(Fingerprints *prints) {
    map_free(&prints->known);
    arena_free(&prints->arena);
}
