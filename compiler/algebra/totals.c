/* Finds population totals, which Rt holds at their present values. */
#include "compiler/algebra/summands.h"
#include "compiler/expr/terms.h"

typedef struct Holder {
    Rewriter finder, freezer;
    Map arrays, linear;
} Holder;

static const Expr *freeze(Rewriter *rewriter, const Expr *e) {
    Holder *holder = rewriter->context;
    if (!expr_has_role(e, ROLE_STATE))
        return NULL;
    Array *array = map_get(&holder->arrays, e->array);
    if (!array) {
        map_put(&holder->arrays, e->array,
                array = arena_copy(rewriter->pool->arena, e->array, 1, sizeof *array));
        array->uses = USES_UNINFECTED;
    }
    return expr_element(rewriter->pool, array, e->operands);
}

static bool is_scaling(const Expr *e) {
    return (expr_is(e, OP_MUL) && !(e->operands[0]->uses & USES_COMPARTMENT)) ||
           ((expr_is(e, OP_MUL) || expr_is(e, OP_DIV)) && !(e->operands[1]->uses & USES_COMPARTMENT));
}

static bool is_linear(Holder *holder, const Expr *e) {
    static const bool answers[] = {false, true};
    if (!(e->uses & USES_COMPARTMENT) || e->kind == EXPR_ELEMENT)
        return true;
    const bool *known = map_get(&holder->linear, e);
    if (known)
        return *known;
    const Expr *a = e->operands[0], *b = e->operands[e->count > 1];
    bool adds = e->op == OP_ADD || e->op == OP_SUB || e->op == OP_NEG,
         linear = (adds || is_scaling(e)) && is_linear(holder, a) && is_linear(holder, b);
    map_put(&holder->linear, e, &answers[linear]);
    return linear;
}

/* 1 - b I / N is the chance of escaping infection, where 1 - I / N is the susceptible. */
static bool has_rate(Pool *pool, const Expr *e) {
    Exprs terms = {0};
    expr_summands(pool, pool->arena, e, LIMIT_SUMMANDS, &terms);
    EACH (term, terms) {
        Factors factors;
        expr_factors(*term, &factors);
        if ((*term)->uses & USES_INFECTED &&
            (factors.above_count > 1 ||
             (factors.above[0]->kind == EXPR_REDUCE && has_rate(pool, factors.above[0]->operands[0]))))
            return true;
    }
    return false;
}

/* 1 - I / N - R / N, where N is itself made of compartments. */
static bool is_share_left(Holder *holder, const Expr *e) {
    Pool *pool = holder->finder.pool;
    Exprs terms = {0};
    if (!expr_is(e, OP_SUB))
        return false;
    expr_summands(pool, pool->arena, e, LIMIT_SUMMANDS, &terms);
    for (size_t i = 1; i < terms.count; i++) {
        const Expr *share = expr_is(terms.items[i], OP_NEG) ? terms.items[i]->operands[0] : terms.items[i];
        if (!(share->uses & USES_COMPARTMENT))
            continue;
        if (!expr_is(share, OP_DIV) || !(share->operands[1]->uses & USES_UNINFECTED) ||
            !is_linear(holder, share->operands[0]) || !is_linear(holder, share->operands[1]) ||
            has_rate(pool, share->operands[0]))
            return false;
    }
    return terms.count && terms.items[0] == pool->one;
}

/* A weighted sum with uninfected in it, or the uninfected left implicit as a constant less the infected. */
static bool is_total(Holder *holder, const Expr *e) {
    Pool *pool = holder->finder.pool;
    if (!(e->uses & USES_INFECTED) || e->kind == EXPR_ELEMENT)
        return false;
    if (!is_linear(holder, e))
        return is_share_left(holder, e);
    return (e->uses & USES_UNINFECTED) ||
           (expr_is(e, OP_SUB) && expr_without(pool, e, USES_INFECTED) != pool->zero && !has_rate(pool, e));
}

static const Expr *find_totals(Rewriter *rewriter, const Expr *e) {
    Holder *holder = rewriter->context;
    return is_total(holder, e) && !(expr_is(e, OP_MUL) || expr_is(e, OP_DIV)) ? rewrite(&holder->freezer, e)
                                                                              : NULL;
}

/* Only what multiplies or divides another compartment can be a total; a right side itself never is. */
static const Expr *within_products(Rewriter *rewriter, const Expr *e) {
    Holder *holder = rewriter->context;
    bool nonlinear = e->kind == EXPR_APPLY && e->op != OP_ADD && e->op != OP_SUB && e->op != OP_NEG &&
                     e->op != OP_NEW && e->op != OP_TRANSITION && !is_scaling(e) && !is_linear(holder, e);
    return nonlinear ? rewrite(&holder->finder, e) : NULL;
}

static void release(void *object) {
    Rewriter *rewriter = object;
    Holder *holder = rewriter->context;
    rewriter_free(rewriter);
    rewriter_free(&holder->finder);
    rewriter_free(&holder->freezer);
    map_free(&holder->arrays);
    map_free(&holder->linear);
}

Rewriter *totals_holder(const Model *model) {
    Holder *holder = NEW(model->arena, Holder);
    Rewriter *rewriter = NEW(model->arena, Rewriter);
    *rewriter = (Rewriter){model->pool, within_products, holder, .only = USES_INFECTED};
    holder->finder = (Rewriter){model->pool, find_totals, holder, .only = USES_INFECTED};
    holder->freezer = (Rewriter){model->pool, freeze, holder, .only = USES_INFECTED};
    arena_defer(model->arena, release, rewriter);
    return rewriter;
}
