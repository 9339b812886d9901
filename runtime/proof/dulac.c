/* The Bendixson-Dulac criterion. */
#include "compiler/expr/derive.h"
#include "runtime/proof/claims.h"

/* Drops the compartments that totals give, and then those that no other reads, until two are left. */
static size_t find_plane(Prover *prover, const Expr *weight, const Expr **sides, size_t *plane) {
    size_t count = 0;
    for (size_t i = 0; i < prover->n; i++)
        if (!prover->from_total[i])
            plane[count++] = i;
    for (size_t k = count; count > 2 && k--;) {
        bool is_read = expr_involves(prover->arena, weight, prover->states[plane[k]]);
        for (size_t j = 0; j < count && !is_read; j++)
            is_read = j != k && expr_involves(prover->arena, sides[plane[j]], prover->states[plane[k]]);
        if (is_read)
            continue;
        for (count--; k < count; k++)
            plane[k] = plane[k + 1];
    }
    return count;
}

static void decide_divergence(Prover *prover, Goal *goal) {
    Proof *proof = prover->proof;
    Goal other = *goal;
    other.sign = -goal->sign;
    Witness above = goal_refute(prover, goal, 0, ALL_SAMPLES / 4);
    Witness below = goal_refute(prover, &other, 0, ALL_SAMPLES / 4);
    if (above.state || below.state) {
        claim_decide(prover, below.state ? goal : &other, 1);
        proof->opposite = proof->outcome != OUTCOME_REFUTED ? (Witness){0} : below.state ? below : above;
        proof->reason = proof->opposite.state ? "the divergence has both signs" : NULL;
        return;
    }
    Box box = {prover, .state = NEW_ARRAY(prover->arena, Interval, prover->n)};
    bool vanishes = claim_argue(prover, goal) && claim_argue(prover, &other);
    for (size_t k = 0; vanishes && k < ALL_SAMPLES && !proof->counterexample.state; k++)
        if (box_draw(&box, goal, k)) {
            goal->value = prover->pool->zero;
            claim_refute(prover, goal, box_witness(&box, goal->value));
            proof->reason = "the divergence is 0 everywhere, which rules out no closed orbit";
        }
    box_clear(&box);
}

static bool is_never_zero(Prover *prover, Goal goal) {
    goal.sign = prover->proof->checks.items[0].sign;
    goal.strict = true;
    return claim_holds(prover, &goal, NULL);
}

/* Closed orbits may lie in a patch where the divergence is 0. An analytic one has such a patch only if it is
 * 0 everywhere, which it is not at the model's values, but may be at others. */
static void rule_out_patches(Prover *prover, const Goal *goal) {
    if (expr_jumps_with_state(goal->value) || expr_find_branching(goal->value, USES_COMPARTMENT)) {
        if (!is_never_zero(prover, *goal))
            claim_withhold(prover,
                           "the divergence may be 0 over a whole region, where closed orbits can lie");
        return;
    }
    Prover trial = *prover;
    size_t methods = prover->proof->methods.count;
    if (!prover->at_values && (!is_never_zero(&trial, *goal) || trial.at_values ||
                               trial.conditions.count > prover->conditions.count))
        PUSH(prover->arena, prover->conditions, "the parameters do not make the divergence 0 everywhere");
    prover->proof->methods.count = methods;
}

bool prove_dulac(Prover *prover, const Ast *ast) {
    Pool *pool = prover->pool;
    const Expr *weight = prover_lower(prover, ast);
    if (!weight)
        return false;
    if (prover->model->discrete || model_depends_on_time(prover->model) || (weight->uses & USES_TIME))
        return prover_refuse(prover,
                             "Dulac's criterion is for differential equations that do not depend on time",
                             "make any inputs constant with --set; --lyapunov takes maps and seasons");
    Goal goal = {"divergence", pool->zero, -1, .defined = weight};
    add_star_equations(prover, &goal.equations);
    Exprs totals = prover->n > 2 ? prover_use_totals(prover, weight) : (Exprs){0};
    EACH (total, totals)
        PUSH(prover->arena, goal.equations, *total);
    const Expr **sides = NEW_ARRAY(prover->arena, const Expr *, prover->n);
    for (size_t i = 0; i < prover->n; i++)
        sides[i] = prover_at(prover, prover->sides[i], prover->from_total);
    weight = prover_at(prover, weight, prover->from_total);
    size_t *plane = NEW_ARRAY(prover->arena, size_t, prover->n),
           count = find_plane(prover, weight, sides, plane);
    if (count != 2)
        return prover_refuse(prover,
                             arena_printf(prover->arena,
                                          "Dulac's criterion is for a plane, and this model has %zu "
                                          "independent compartment%s",
                                          count, count == 1 ? "" : "s"),
                             "`epic reduce` removes fast compartments; --lyapunov takes any number");
    for (size_t k = 0; k < 2; k++)
        goal.value =
            expr_add(pool, goal.value,
                     expr_partial(pool, expr_mul(pool, weight, sides[plane[k]]), prover->states[plane[k]]));
    decide_divergence(prover, &goal);
    claim_require_continuity(prover);
    if (prover->proof->outcome == OUTCOME_PROVED)
        rule_out_patches(prover, &goal);
    prover->proof->statement =
        arena_printf(prover->arena, "the weighted divergence keeps its sign where %s and %s are positive%s",
                     prover_name(prover, plane[0]), prover_name(prover, plane[1]),
                     prover->proof->outcome == OUTCOME_PROVED ? ", so no closed orbit lies there" : "");
    return true;
}
