/* The formulas that claims are made of. */
#include "compiler/algebra/solve.h"
#include "compiler/expr/derive.h"
#include "compiler/expr/print.h"
#include "runtime/dynamics/equilibria.h"
#include "runtime/proof/prover.h"

/* A parameter that follows from others is not free to take any value. */
static const Expr *expand_rule(Rewriter *rewriter, const Expr *e) {
    const Model *model = rewriter->context;
    if (expr_is(e, OP_NEW) || expr_is(e, OP_TRANSITION))
        return rewrite(rewriter, e->operands[0]);
    if (!expr_has_role(e, ROLE_PARAM))
        return NULL;
    const Symbol *symbol = symbol_of(e);
    const Expr *formula = symbol->formula ? model_expand(model, symbol->formula) : NULL;
    if (!formula || !(formula->uses & USES_PARAM))
        return NULL;
    return rewrite(rewriter, expr_unroll(model->pool, expr_substitute(model->pool, formula, &symbol->domain,
                                                                      e->operands)));
}

const Expr *prover_expand(Prover *prover, const Expr *e) {
    return rewrite_once(
        (Rewriter){prover->pool, expand_rule, prover->model, .only = USES_PARAM | USES_MARKER},
        expr_unroll(prover->pool, model_expand(prover->model, e)));
}

static const Expr *place_rule(Rewriter *rewriter, const Expr *e) {
    const Expr **values = rewriter->context;
    return e->kind == EXPR_ELEMENT && (e->array->uses & rewriter->only) ? values[expr_place(e)] : NULL;
}

const Expr *prover_at(const Prover *prover, const Expr *e, const Expr **values) {
    return rewrite_once((Rewriter){prover->pool, place_rule, (void *)values, .only = USES_COMPARTMENT}, e);
}

const double *prover_equilibrium(Prover *prover, Diagnostics *notes) {
    Equilibria found = equilibria_find(prover->field, false);
    const Equilibrium *chosen = NULL;
    size_t stable = 0;
    EACH (item, found.list) {
        stable += item->stability.verdict == VERDICT_STABLE;
        if (item->stability.verdict == VERDICT_STABLE ||
            (!stable && item->stability.verdict == VERDICT_UNDECIDED && !item->family))
            chosen = item;
    }
    if (notes && stable > 1)
        diag_note(notes, "%zu equilibria are stable; `star` is the one with the most infected", stable);
    if (notes && chosen && !stable)
        diag_note(notes, "`star` is an equilibrium whose stability the eigenvalues leave undecided");
    return chosen ? chosen->state : NULL;
}

static bool find_star(Prover *prover, Span span) {
    bool timed = model_depends_on_time(prover->model);
    const double *chosen = timed ? NULL : prover_equilibrium(prover, prover->diagnostics);
    if (!chosen) {
        diag_report(prover->diagnostics, E_ANALYSIS, span, "`star` needs a stable equilibrium, and %s",
                    timed ? "this model depends on time" : "no isolated one was found");
        diag_hint(prover->diagnostics, timed ? "make the inputs constant with --set"
                                             : "see `epic equilibria`, or write the point's own formula");
        return false;
    }
    prover->proof->star = chosen;
    for (size_t i = 0; i < prover->n; i++) {
        const char *name =
            arena_printf(prover->arena, "star(%s)", model_state_name(prover->model, prover->arena, i));
        prover->stars[i] =
            chosen[i] > 0
                ? expr_element_at(prover->pool, pool_array(prover->pool, name, ROLE_SEED, NULL, i), 0)
                : prover->pool->zero;
    }
    return true;
}

typedef struct Starring {
    Model *model;
    Mirror mirror;
} Starring;

static const Expr *star_rule(Rewriter *rewriter, const Expr *e) {
    Starring *starring = rewriter->context;
    if (expr_has_role(e, ROLE_NAMED))
        return rewrite(rewriter, model_expand(starring->model, e));
    return expr_has_role(e, ROLE_STATE) && (e->array->uses & USES_COMPARTMENT)
               ? mirror_element(&starring->mirror, e)
               : NULL;
}

const Expr *prover_lower(Prover *prover, const Ast *ast) {
    Starring starring = {prover->model, {prover->pool, .role = ROLE_SEED}};
    Rewriter star = {prover->pool, star_rule, &starring, .only = USES_COMPARTMENT};
    const Expr *e = model_lower_starred(prover->model, ast, &star, prover->diagnostics);
    rewriter_free(&star);
    mirror_free(&starring.mirror);
    if (!e)
        return NULL;
    e = prover_expand(prover, e);
    if (e->free->rank || (e->uses & (USES_JUMP | USES_HELD | USES_COUNTER))) {
        diag_report(prover->diagnostics, E_MISUSE, ast->span,
                    "this must be one continuous formula of the compartments, the parameters and time");
        diag_hint(prover->diagnostics, e->free->rank ? "add the strata up, as in `sum(a in age, I[a])`"
                                                     : "leave out conditions, data and the totals of flows");
        return NULL;
    }
    if (!(e->uses & USES_SEED))
        return e;
    if (!prover->proof->star && !find_star(prover, ast->span))
        return NULL;
    return rewrite_once((Rewriter){prover->pool, place_rule, (void *)prover->stars, .only = USES_SEED}, e);
}

const Expr *prover_orbital(const Prover *prover, const Expr *e) {
    Pool *pool = prover->pool;
    if (prover->model->discrete) {
        const Expr *later = expr_replace(pool, e, pool->time, expr_add(pool, pool->time, pool->one));
        return expr_sub(pool, prover_at(prover, later, prover->sides), e);
    }
    const Expr *total = expr_partial(pool, e, pool->time);
    for (size_t i = 0; i < prover->n; i++)
        total =
            expr_add(pool, total, expr_mul(pool, expr_partial(pool, e, prover->states[i]), prover->sides[i]));
    return total;
}

bool expr_involves(Arena *arena, const Expr *e, const Expr *element) {
    Exprs elements = {0};
    expr_elements(arena, e, element->uses, &elements);
    EACH (other, elements)
        if (*other == element)
            return true;
    return false;
}

static void find_jump(const Expr *e, void *context) {
    if (e->kind == EXPR_APPLY && (op_jumps(e->op) || op_is_logical(e->op) ||
                                  (e->op == OP_IF && (e->operands[0]->uses & USES_COMPARTMENT))))
        *(bool *)context = true;
}

bool expr_jumps_with_state(const Expr *e) {
    bool jumps = false;
    Map seen = {0};
    expr_walk(e, USES_COMPARTMENT, &seen, find_jump, &jumps);
    map_free(&seen);
    return jumps;
}

static void find_branching(const Expr *e, void *context) {
    if (expr_is(e, OP_IF) || expr_is(e, OP_MIN) || expr_is(e, OP_MAX) || expr_is(e, OP_ABS))
        *(const Expr **)context = e;
}

const Expr *expr_find_branching(const Expr *e, unsigned uses) {
    const Expr *part = NULL;
    Map seen = {0};
    expr_walk(e, uses, &seen, find_branching, (void *)&part);
    map_free(&seen);
    return part;
}

/* A total that is conserved only at the values given confines the proof to them. */
static const Expr **total_weights(Prover *prover) {
    const Field *field = prover->field;
    const Expr **changes = NEW_ARRAY(prover->arena, const Expr *, prover->n);
    for (size_t i = 0; i < prover->n; i++)
        changes[i] = prover->model->discrete ? expr_sub(prover->pool, prover->sides[i], prover->states[i])
                                             : prover->sides[i];
    const Expr **weights = field_general_weights(field, changes);
    if (weights)
        return weights;
    prover->at_values = true;
    weights = NEW_ARRAY(prover->arena, const Expr *, field->law_count * prover->n);
    for (size_t i = 0; i < field->law_count * prover->n; i++)
        weights[i] = expr_constant(prover->pool, field->laws[i]);
    return weights;
}

/* The last compartment that is in this total alone, and if possible uninfected and not in `spared`. */
static size_t given_by_total(const Prover *prover, const Expr **weights, size_t law, const Expr *spared) {
    const Field *field = prover->field;
    size_t best = field->pivots[law];
    int best_merit = 0;
    for (size_t i = 0; i < prover->n; i++) {
        bool alone = field->laws[law * prover->n + i] != 0;
        for (size_t k = 0; k < field->law_count; k++)
            alone &= (weights[k * prover->n + i] != prover->pool->zero) == (k == law);
        int merit = 2 * !expr_involves(prover->arena, spared, prover->states[i]) +
                    !model_state_symbol(prover->model, i)->infected;
        if (alone && merit >= best_merit) {
            best = i;
            best_merit = merit;
        }
    }
    return best;
}

Exprs prover_use_totals(Prover *prover, const Expr *spared) {
    Pool *pool = prover->pool;
    Exprs equations = {0};
    const Expr **weights = total_weights(prover);
    for (size_t k = 0; k < prover->field->law_count; k++) {
        const Expr **law = weights + k * prover->n;
        size_t given = given_by_total(prover, weights, k, spared);
        const Expr *sum = total_with_weights(prover->model, law);
        const Expr *total = prover_expand(prover, bind_at_start(prover->model->expander, sum));
        const Expr *others = expr_replace(pool, sum, prover->states[given], pool->zero);
        prover->from_total[given] = expr_div(pool, expr_sub(pool, total, others), law[given]);
        PUSH(prover->arena, equations, expr_sub(pool, sum, total));
        PUSH(prover->arena, prover->proof->assumptions,
             arena_printf(prover->arena, "%s keeps its initial value", expr_text(prover->arena, sum)));
    }
    return equations;
}
