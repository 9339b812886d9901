/* Invariant regions, given by bounds and by no compartment being negative. */
#include "compiler/expr/derive.h"
#include "runtime/proof/claims.h"

/* Adds a formula that is at most 0 for each comparison. */
static bool lower_bound(Prover *prover, const Ast *ast, Exprs *bounds, Strings *names) {
    AstOperator op = ast->kind == AST_OPERATION ? ast->operation.op : AST_ADD;
    if (op == AST_AND)
        return lower_bound(prover, ast->operation.operands[0], bounds, names) &&
               lower_bound(prover, ast->operation.operands[1], bounds, names);
    if (op != AST_AT_MOST && op != AST_AT_LEAST) {
        diag_report(prover->diagnostics, E_MISUSE, ast->span,
                    "a bound compares two formulas with `<=` or `>=`");
        diag_hint(prover->diagnostics, "write --bound 'S + I <= N'");
        return false;
    }
    const Ast *left = ast->operation.operands[0], *right = ast->operation.operands[1];
    const Expr *a = prover_lower(prover, left), *b = a ? prover_lower(prover, right) : NULL;
    if (!b)
        return false;
    if (!((a->uses | b->uses) & USES_COMPARTMENT))
        return prover_refuse(prover, "a bound involves no compartment", "write --bound 'S + I <= N'");
    PUSH(prover->arena, *bounds,
         op == AST_AT_MOST ? expr_sub(prover->pool, a, b) : expr_sub(prover->pool, b, a));
    PUSH(prover->arena, *names,
         arena_printf(prover->arena, "%s %s %s", span_text(prover->arena, left->span),
                      op == AST_AT_MOST ? "<=" : ">=", span_text(prover->arena, right->span)));
    return true;
}

/* Confines the goal to the bounds other than its own edge. */
static Goal within(Prover *prover, Goal goal, const Exprs *bounds) {
    Pool *pool = prover->pool;
    EACH (item, *bounds) {
        const Expr *bound = goal.empty ? expr_replace(pool, *item, goal.empty, pool->zero) : *item;
        if (bound == goal.edge || !(bound->uses & USES_COMPARTMENT))
            continue;
        Array *slack = pool_array(pool, "slack", ROLE_OUT, NULL, 0);
        slack->uses = USES_COUNTER;
        PUSH(prover->arena, goal.inside, bound);
        PUSH(prover->arena, goal.equations, expr_add(pool, bound, expr_element_at(pool, slack, 0)));
    }
    add_star_equations(prover, &goal.equations);
    return goal;
}

/* Where the gradient vanishes, as for (x - 1)^3 <= 0, a derivative of 0 does not keep orbits in. */
static bool is_regular(Prover *prover, const Expr *bound) {
    const Expr *squares = prover->pool->zero;
    for (size_t i = 0; i < prover->n; i++) {
        const Expr *slope = expr_partial(prover->pool, bound, prover->states[i]);
        for (int sign = -1; slope != prover->pool->zero && sign <= 1; sign += 2)
            if (goal_argue(prover, &(Goal){.value = slope, .sign = sign, .strict = true}, NULL))
                return true;
        squares = expr_add(prover->pool, squares, expr_mul(prover->pool, slope, slope));
    }
    return goal_argue(prover, &(Goal){.value = squares, .sign = 1, .strict = true}, NULL);
}

static Goal positivity_goal(Prover *prover, size_t i) {
    const char *name = prover_name(prover, i);
    if (prover->model->discrete)
        return (Goal){arena_printf(prover->arena, "next %s", name), prover->sides[i], .sign = 1};
    return (Goal){arena_printf(prover->arena, "%s' at %s = 0", name, name),
                  expr_replace(prover->pool, prover->sides[i], prover->states[i], prover->pool->zero), 1,
                  .empty = prover->states[i]};
}

static Goal bound_goal(Prover *prover, const Expr *bound, const char *name) {
    const Expr *change = prover_orbital(prover, bound);
    if (prover->model->discrete)
        return (Goal){arena_printf(prover->arena, "next excess over %s", name),
                      expr_add(prover->pool, change, bound), -1, .defined = bound};
    Goal goal = {arena_printf(prover->arena, "outward rate on the edge of %s", name), change, -1,
                 .edge = bound};
    /* The edge of I >= 0 is a face, which an equation cannot reach: compartments are taken to be positive. */
    if (expr_is(bound, OP_NEG) && expr_has_role(bound->operands[0], ROLE_STATE)) {
        goal.empty = bound->operands[0];
        goal.value = expr_replace(prover->pool, change, goal.empty, prover->pool->zero);
        goal.edge = NULL;
        return goal;
    }
    PUSH(prover->arena, goal.equations, bound);
    return goal;
}

typedef struct Corners {
    Prover *prover;
    const Goal *goal;
} Corners;

static void try_corner(const Expr *e, void *context) {
    enum { SAMPLES = 8 };
    const Corners *corners = context;
    Prover *prover = corners->prover;
    if (!expr_is(e, OP_DIV) || prover->proof->outcome == OUTCOME_REFUTED)
        return;
    Goal goal = *corners->goal;
    expr_elements(prover->arena, e->operands[1], USES_COMPARTMENT, &goal.also_empty);
    if (goal.also_empty.count)
        claim_refute(prover, &goal, goal_refute(prover, &goal, 0, SAMPLES));
}

/* A sign on a face passes to its corners by continuity, except where a population is empty and 0 / 0 is 0. */
static void try_empty_populations(Prover *prover, const Goal *goal) {
    Map seen = {0};
    expr_walk(goal->value, USES_COMPARTMENT, &seen, try_corner, &(Corners){prover, goal});
    map_free(&seen);
}

/* Nagumo's theorem: a closed region is invariant if the field points outward nowhere on its edge. */
bool prove_region(Prover *prover, const Claim *claim) {
    Exprs bounds = {0};
    Strings names = {0};
    Goals goals = {0};
    EACH (bound, claim->bounds)
        if (!lower_bound(prover, *bound, &bounds, &names))
            return false;
    for (size_t k = 0; k < bounds.count; k++)
        PUSH(prover->arena, goals,
             within(prover, bound_goal(prover, bounds.items[k], names.items[k]), &bounds));
    for (size_t i = 0; claim->positive && i < prover->n; i++)
        PUSH(prover->arena, goals, within(prover, positivity_goal(prover, i), &bounds));
    if (claim->positive)
        PUSH(prover->arena, names, "no compartment is negative");
    else
        PUSH(prover->arena, prover->proof->assumptions,
             "no compartment turns negative, which --positive checks");
    prover->proof->statement = arena_printf(prover->arena, "orbits stay in the region where %s",
                                            text_list(prover->arena, names.items, names.count));
    claim_decide(prover, goals.items, goals.count);
    EACH (goal, goals)
        if (goal->empty || goal >= goals.items + bounds.count)
            try_empty_populations(prover, goal);
    EACH (bound, bounds)
        if (prover->proof->outcome == OUTCOME_PROVED && !prover->model->discrete &&
            !is_regular(prover, *bound))
            claim_withhold(prover, "the gradient of a bound may vanish on its edge");
    return true;
}
