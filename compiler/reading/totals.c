/* Finds population totals, which Rt holds at their present values. */
#include "compiler/expr/terms.h"
#include "compiler/reading/ledger.h"

typedef struct Totals {
    Rewriter outer, finder, freezer;
    Map arrays, linear;
} Totals;

static const Expr *freeze(Rewriter *rewriter, const Expr *e) {
    Totals *totals = rewriter->context;
    if (!expr_has_role(e, ROLE_STATE))
        return NULL;
    Array *array = map_get(&totals->arrays, e->array);
    if (!array) {
        map_put(&totals->arrays, e->array,
                array = arena_copy(rewriter->pool->arena, e->array, 1, sizeof *array));
        array->uses = USES_UNINFECTED;
    }
    return expr_element(rewriter->pool, array, e->operands);
}

static bool is_scaling(const Expr *e) {
    return (expr_is(e, OP_MUL) && !(e->operands[0]->uses & USES_COMPARTMENT)) ||
           ((expr_is(e, OP_MUL) || expr_is(e, OP_DIV)) && !(e->operands[1]->uses & USES_COMPARTMENT));
}

static bool is_linear(Totals *totals, const Expr *e) {
    static const bool answers[] = {false, true};
    if (!(e->uses & USES_COMPARTMENT) || e->kind == EXPR_ELEMENT)
        return true;
    const bool *known = map_get(&totals->linear, e);
    if (known)
        return *known;
    const Expr *a = e->operands[0], *b = e->operands[e->count > 1];
    bool adds = e->op == OP_ADD || e->op == OP_SUB || e->op == OP_NEG,
         linear = (adds || is_scaling(e)) && is_linear(totals, a) && is_linear(totals, b);
    map_put(&totals->linear, e, &answers[linear]);
    return linear;
}

/* A weighted sum of infected and uninfected. */
static bool is_total(Totals *totals, const Expr *e) {
    return (e->uses & USES_INFECTED) && (e->uses & USES_UNINFECTED) && is_linear(totals, e);
}

static bool is_difference(Pool *pool, const Expr *e) {
    Exprs terms = {0};
    expr_summands(pool, pool->arena, e, LIMIT_SUMMANDS, &terms);
    size_t subtracted = 0;
    EACH (term, terms)
        subtracted += expr_is(*term, OP_NEG) || ((*term)->kind == EXPR_CONSTANT && (*term)->value < 0);
    return subtracted && subtracted < terms.count;
}

static const Expr *find_totals(Rewriter *rewriter, const Expr *e) {
    Totals *totals = rewriter->context;
    /* Below the line, N - Q is a population too. */
    if (expr_is(e, OP_DIV) && is_linear(totals, e->operands[1]) &&
        is_difference(rewriter->pool, e->operands[1]))
        return expr_div(rewriter->pool, rewrite(rewriter, e->operands[0]),
                        rewrite(&totals->freezer, e->operands[1]));
    return is_total(totals, e) && !(expr_is(e, OP_MUL) || expr_is(e, OP_DIV)) ? rewrite(&totals->freezer, e)
                                                                              : NULL;
}

/* Only what multiplies or divides another compartment can be a total; a right side itself never is. */
static const Expr *within_products(Rewriter *rewriter, const Expr *e) {
    Totals *totals = rewriter->context;
    bool nonlinear = e->kind == EXPR_APPLY && e->op != OP_ADD && e->op != OP_SUB && e->op != OP_NEG &&
                     e->op != OP_NEW && e->op != OP_TRANSITION && !is_scaling(e) && !is_linear(totals, e);
    return nonlinear ? rewrite(&totals->finder, e) : NULL;
}

static void release(void *object) {
    Totals *totals = object;
    rewriter_free(&totals->outer);
    rewriter_free(&totals->finder);
    rewriter_free(&totals->freezer);
    map_free(&totals->arrays);
    map_free(&totals->linear);
}

Totals *totals_new(const Model *model) {
    Totals *totals = NEW(model->arena, Totals);
    totals->outer = (Rewriter){model->pool, within_products, totals, .only = USES_INFECTED};
    totals->finder = (Rewriter){model->pool, find_totals, totals, .only = USES_INFECTED};
    totals->freezer = (Rewriter){model->pool, freeze, totals, .only = USES_INFECTED};
    arena_defer(model->arena, release, totals);
    return totals;
}

const Expr *totals_freeze(Totals *totals, const Expr *e) {
    return rewrite(&totals->freezer, e);
}

const Expr *totals_hold(Totals *totals, const Expr *e) {
    return rewrite(&totals->outer, e);
}
