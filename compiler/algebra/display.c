#include "compiler/algebra/display.h"

#include "compiler/expr/derive.h"
#include "compiler/expr/terms.h"

#include <stdlib.h>

/* A change that ranges over more than its target does is a sum. */
static const Expr *summed(Pool *pool, const Change *change) {
    const Expr *value = change->value;
    for (int i = change->domain.rank; i--;)
        if (!domain_has(change->target->free, change->domain.vars[i])) {
            const Var *var = change->domain.vars[i], *own = pool_var(pool, var->name, var->index);
            value = expr_reduce(
                pool, OP_ADD, own,
                expr_substitute(pool, value, &(Domain){1, {var}}, (const Expr *[]){expr_var(pool, own)}));
        }
    return value;
}

static int by_place(const void *left, const void *right) {
    const Expr *a = ((const Change *)left)->target, *b = ((const Change *)right)->target;
    return a->array != b->array
               ? (a->array->offset > b->array->offset) - (a->array->offset < b->array->offset)
               : (a->id > b->id) - (a->id < b->id);
}

Changes display_equations(Model *model, Binding binding) {
    Changes all = model_changes(binder_new(model, binding)), joined = {0};
    Map terms_of = {0}, has_terms = {0};
    EACH (change, all) {
        Exprs *terms = map_get(&terms_of, change->target);
        if (symbol_of(change->target)->kind != SYMBOL_COMPARTMENT || change->value == model->pool->zero)
            continue;
        if (!terms) {
            map_put(&terms_of, change->target, terms = NEW(model->arena, Exprs));
            map_put(&has_terms, change->target->array, terms);
            PUSH(model->arena, joined,
                 (Change){*change->target->free, change->target, NULL, change->span, false});
        }
        PUSH(model->arena, *terms, summed(model->pool, change));
    }
    EACH (change, joined) {
        const Exprs *terms = map_get(&terms_of, change->target);
        change->value = expr_combine(model->pool, OP_ADD, terms->items, terms->count);
    }
    for (size_t i = 0; i < model->states.count; i++)
        if (model->states.items[i]->kind == SYMBOL_COMPARTMENT &&
            !map_get(&has_terms, all.items[i].target->array))
            PUSH(model->arena, joined, all.items[i]);
    map_free(&terms_of);
    map_free(&has_terms);
    if (joined.count)
        qsort(joined.items, joined.count, sizeof(Change), by_place);
    return joined;
}

bool display_adds_to_previous(const Changes *equations, const Change *equation) {
    return equation > equations->items && equation[-1].target->array == equation->target->array &&
           (equation[-1].target->free->rank || equation->target->free->rank);
}

static int by_column(const void *left, const void *right) {
    return by_place(&(Change){.target = *(const Expr *const *)left},
                    &(Change){.target = *(const Expr *const *)right});
}

Partials display_jacobian(Model *model) {
    Changes equations = display_equations(model, BIND_STATEFUL);
    Partials partials = {0};
    EACH (equation, equations) {
        Exprs elements = {0};
        expr_elements(model->arena, equation->value, USES_COMPARTMENT, &elements);
        if (elements.count)
            qsort(elements.items, elements.count, sizeof(const Expr *), by_column);
        EACH (element, elements) {
            const Expr *value = expr_partial(model->pool, equation->value, *element);
            if (value != model->pool->zero)
                PUSH(model->arena, partials, (Partial){equation->target, *element, value});
        }
    }
    return partials;
}

const Expr **expanded_jacobian(Model *model) {
    enum { LARGEST = 200, LARGEST_EXPANSION = 20000 };
    Changes changes = model_changes(binder_new(model, BIND_STATEFUL));
    size_t n = model->compartment_size;
    if (n > LARGEST || changes_expanded_size(&changes) > LARGEST_EXPANSION)
        return NULL;
    const Expr **sides = changes_expand(model, &changes),
               **matrix = NEW_ARRAY(model->arena, const Expr *, n *n);
    for (size_t j = 0; j < n; j++) {
        const Expr *element = model_state_element(model, j);
        for (size_t i = 0; i < n; i++)
            matrix[i * n + j] = expr_partial(model->pool, sides[i], element);
    }
    return matrix;
}

/* The coefficient of e_i ^ e_j in A e_k ^ e_l + e_k ^ A e_l. */
static const Expr *compound_entry(Pool *pool, size_t n, const Expr **a, size_t i, size_t j, size_t k,
                                  size_t l) {
    if (i == k && j == l)
        return expr_add(pool, a[i * n + i], a[j * n + j]);
    if (i == k || j == l)
        return i == k ? a[j * n + l] : a[i * n + k];
    return j == k ? expr_neg(pool, a[i * n + l]) : i == l ? expr_neg(pool, a[j * n + k]) : pool->zero;
}

const Expr **second_compound(Pool *pool, size_t n, const Expr **matrix) {
    size_t pairs = n * (n - 1) / 2, count = 0;
    const Expr **compound = NEW_ARRAY(pool->arena, const Expr *, pairs *pairs);
    for (size_t i = 0; i < n; i++)
        for (size_t j = i + 1; j < n; j++)
            for (size_t k = 0; k < n; k++)
                for (size_t l = k + 1; l < n; l++)
                    compound[count++] = compound_entry(pool, n, matrix, i, j, k, l);
    return compound;
}
