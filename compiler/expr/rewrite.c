#include "compiler/expr/rewrite.h"

#include "compiler/expr/terms.h"

const Expr *rewrite_operands(Rewriter *rewriter, const Expr *e) {
    const Expr *operands[LIMIT_LOOP_DEPTH];
    for (int i = 0; i < e->count; i++) {
        operands[i] = rewrite(rewriter, e->operands[i]);
        /* The branch not taken may hold a subscript that is out of range. */
        if (i == 0 && expr_is(e, OP_IF) && operands[0]->kind == EXPR_CONSTANT)
            return rewrite(rewriter, e->operands[operands[0]->value != 0 ? 1 : 2]);
    }
    return expr_rebuild(rewriter->pool, e, operands);
}

const Expr *rewrite(Rewriter *rewriter, const Expr *e) {
    if (e->kind == EXPR_CONSTANT || (rewriter->only && !(e->uses & rewriter->only)) ||
        rewriter->pool->overflow)
        return e;
    const Expr *result = map_get(&rewriter->done, e);
    if (result)
        return result;
    result = rewriter->rule(rewriter, e);
    if (!result)
        result = rewrite_operands(rewriter, e);
    map_put(&rewriter->done, e, result);
    return result;
}

void rewriter_free(Rewriter *rewriter) {
    map_free(&rewriter->done);
}

const Expr *rewrite_once(Rewriter rewriter, const Expr *e) {
    const Expr *result = rewrite(&rewriter, e);
    rewriter_free(&rewriter);
    return result;
}

typedef struct Substitution {
    const Domain *domain;
    const Expr *const *values;
} Substitution;

static const Expr *substitute(Rewriter *rewriter, const Expr *e) {
    const Substitution *substitution = rewriter->context;
    for (int i = 0; i < substitution->domain->rank; i++)
        if (domain_has(e->free, substitution->domain->vars[i]))
            return e->kind == EXPR_VAR ? substitution->values[i] : NULL;
    return e;
}

const Expr *expr_substitute(Pool *pool, const Expr *e, const Domain *domain, const Expr *const *values) {
    if (!domain->rank || !e->free->rank)
        return e;
    return rewrite_once((Rewriter){pool, substitute, .context = &(Substitution){domain, values}}, e);
}

const Expr *expr_at_point(Pool *pool, const Expr *e, const Domain *domain, size_t point) {
    double members[LIMIT_LOOP_DEPTH];
    const Expr *values[LIMIT_LOOP_DEPTH];
    domain_point(domain, point, members);
    for (int i = 0; i < domain->rank; i++)
        values[i] = expr_constant(pool, members[i]);
    return expr_substitute(pool, e, domain, values);
}

static const Expr *replace(Rewriter *rewriter, const Expr *e) {
    const Expr *const *pair = rewriter->context;
    return e == pair[0] ? pair[1] : NULL;
}

const Expr *expr_replace(Pool *pool, const Expr *e, const Expr *part, const Expr *value) {
    return rewrite_once((Rewriter){pool, replace, .context = (const Expr *[]){part, value}}, e);
}

static const Expr *unroll(Rewriter *rewriter, const Expr *e) {
    if (e->kind != EXPR_REDUCE)
        return NULL;
    Arena scratch = {0};
    Exprs terms = {0};
    for (size_t i = 0; i < e->var->count; i++)
        PUSH(&scratch, terms,
             rewrite(rewriter, expr_at_point(rewriter->pool, e->operands[0], &(Domain){1, {e->var}}, i)));
    const Expr *result = expr_combine(rewriter->pool, e->op, terms.items, terms.count);
    arena_free(&scratch);
    return result;
}

const Expr *expr_unroll(Pool *pool, const Expr *e) {
    return rewrite_once((Rewriter){pool, unroll, .only = USES_REDUCTION}, e);
}

static const Expr *zero_state(Rewriter *rewriter, const Expr *e) {
    return expr_has_role(e, ROLE_STATE) ? rewriter->pool->zero : NULL;
}

const Expr *expr_without(Pool *pool, const Expr *e, unsigned states) {
    return rewrite_once((Rewriter){pool, zero_state, .only = states}, e);
}

void expr_walk(const Expr *e, unsigned only, Map *seen, void (*visit)(const Expr *e, void *context),
               void *context) {
    if ((only && !(e->uses & only)) || map_get(seen, e))
        return;
    map_put(seen, e, e);
    for (int i = 0; i < e->count; i++)
        expr_walk(e->operands[i], only, seen, visit, context);
    visit(e, context);
}

typedef struct Gathering {
    Arena *arena;
    Exprs *elements;
} Gathering;

static void gather_element(const Expr *e, void *context) {
    Gathering *gathering = context;
    if (e->kind == EXPR_ELEMENT)
        PUSH(gathering->arena, *gathering->elements, e);
}

void expr_elements(Arena *arena, const Expr *e, unsigned only, Exprs *elements) {
    Map seen = {0};
    expr_walk(e, only, &seen, gather_element, &(Gathering){arena, elements});
    map_free(&seen);
}
