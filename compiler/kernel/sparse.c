/* Turns a loop over two indices into a loop over the non-zeros of a matrix that multiplies the whole body. */
#include "compiler/expr/rewrite.h"
#include "compiler/kernel/build.h"

static bool same_pattern(const Expr *a, const Expr *b) {
    return a && b && a->kind == EXPR_ELEMENT && a->array->pattern == b->array->pattern &&
           a->operands[0] == b->operands[0] && a->operands[1] == b->operands[1];
}

static bool ranges_over(const Expr *element, const Domain *domain) {
    if (!element->array->pattern || domain_has(domain, &element->array->pattern->entry))
        return false;
    for (int k = 0; k < 2; k++) {
        const Expr *subscript = element->operands[k];
        if (subscript->kind != EXPR_VAR || !domain_has(domain, subscript->var) ||
            subscript->var->index != element->array->axes[k] ||
            subscript->var->count != subscript->var->index->count)
            return false;
    }
    return element->operands[0] != element->operands[1];
}

static const Expr *find_factor(const Expr *e, const Domain *domain, Map *seen);

static const Expr *common_factor(const Expr *a, const Expr *b, const Domain *domain, Map *seen) {
    const Expr *first = find_factor(a, domain, seen);
    return first && (a == b || same_pattern(first, find_factor(b, domain, seen))) ? first : NULL;
}

static const Expr *operation_factor(const Expr *e, const Domain *domain, Map *seen) {
    const Expr *a = e->operands[0], *b = e->operands[e->count > 1], *found;
    if (e->op == OP_MUL || e->op == OP_AND || (e->op == OP_IF && expr_equals(e->operands[2], 0)))
        return (found = find_factor(a, domain, seen)) ? found : find_factor(b, domain, seen);
    if (e->op == OP_IF)
        return expr_equals(b, 0) ? find_factor(e->operands[2], domain, seen)
                                 : common_factor(b, e->operands[2], domain, seen);
    if (e->op == OP_ADD || e->op == OP_SUB)
        return common_factor(a, b, domain, seen);
    bool above_zero = b->kind == EXPR_CONSTANT && (((e->op == OP_GT || e->op == OP_POW) && b->value >= 0) ||
                                                   (e->op == OP_NE && b->value == 0));
    bool keeps_zero = e->op == OP_DIV || e->op == OP_NEG || e->op == OP_NEW || e->op == OP_TRANSITION ||
                      e->op == OP_SQRT || e->op == OP_ABS;
    return above_zero || keeps_zero ? find_factor(a, domain, seen) : NULL;
}

static const Expr *find_factor(const Expr *e, const Domain *domain, Map *seen) {
    if (!(e->uses & USES_SPARSE))
        return NULL;
    if (e->kind == EXPR_ELEMENT)
        return ranges_over(e, domain) ? e : NULL;
    const Expr *found = map_get(seen, e);
    if (!found) {
        if (e->kind == EXPR_APPLY)
            found = operation_factor(e, domain, seen);
        else if (e->op == OP_ADD)
            found = find_factor(e->operands[0], domain, seen);
        map_put(seen, e, found ? found : e);
    }
    return found == e ? NULL : found;
}

const Expr *sparse_factor(const Expr *e, const Domain *domain) {
    Map seen = {0};
    const Expr *factor = find_factor(e, domain, &seen);
    map_free(&seen);
    return factor;
}

static const Expr *by_entry(Rewriter *rewriter, const Expr *e) {
    const Expr *factor = rewriter->context;
    const Pattern *pattern = factor->array->pattern;
    const Domain entries = {1, {&pattern->entry}};
    if (e == factor->operands[0] || e == factor->operands[1])
        return expr_element_over(rewriter->pool,
                                 e == factor->operands[0] ? &pattern->rows : &pattern->columns, &entries);
    if (!same_pattern(e, factor))
        return e->free->rank ? NULL : e;
    Array *values = pool_array(rewriter->pool, e->array->name, ROLE_CONSTANT, &entries, 0);
    values->data = e->array->data;
    return expr_element_over(rewriter->pool, values, &entries);
}

const Expr *sparse_restrict(Pool *pool, const Expr *e, const Expr *factor) {
    return rewrite_once((Rewriter){pool, by_entry, .context = (void *)factor}, e);
}

Domain sparse_domain(const Domain *domain, const Expr *factor) {
    Domain result = {0};
    for (int i = 0; i < domain->rank; i++)
        if (!domain_has(factor->free, domain->vars[i]))
            domain_add(&result, domain->vars[i]);
    domain_add(&result, &factor->array->pattern->entry);
    return result;
}
