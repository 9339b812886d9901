/* Lyapunov functions. The claim is only that V never increases; where its minimum lies is a remark. */
#include "lang/number.h"
#include "runtime/proof/claims.h"

static const char *state_text(const Prover *prover, const double *state) {
    Text text = {0};
    for (size_t i = 0; i < prover->n; i++)
        text_printf(&text, "%s%s = %s", i ? ", " : "", prover_name(prover, i), SHOW(state[i]));
    return text_finish(&text, prover->arena);
}

/* A state with the same totals at which V is certainly lower than at `rest`, or null. The search has a proof
 * of its own, so that its points and its totals are no part of the claim's. */
static const double *find_lower(const Prover *prover, const Expr *function, const double *rest,
                                double level) {
    Proof aside = {.star = rest};
    Prover searcher = *prover;
    searcher.proof = &aside;
    searcher.from_total = NEW_ARRAY(prover->arena, const Expr *, prover->n);
    prover_use_totals(&searcher, function);
    Goal goal = {.value = expr_sub(prover->pool, function, expr_constant(prover->pool, level)), .sign = 1};
    return goal_refute(&searcher, &goal, 0, ALL_SAMPLES / 4).state;
}

static void remark_on_minimum(Prover *prover, const Expr *function) {
    const double *rest = prover->proof->star;
    if (!rest && !model_depends_on_time(prover->model))
        rest = prover_equilibrium(prover, NULL);
    Interval level = rest ? enclose_at_rest(prover, function, rest) : (Interval){NAN, NAN};
    if (!rest || (function->uses & USES_TIME) || !isfinite(level.low + level.high)) {
        diag_note(prover->diagnostics, "stability needs more: whether V has its minimum at an equilibrium, "
                                       "and LaSalle's condition, are not checked");
        return;
    }
    const double *lower = find_lower(prover, function, rest, level.low);
    if (lower)
        diag_note(prover->diagnostics,
                  "V does not have its minimum at the equilibrium %s: it is lower at %s, and the orbit from "
                  "there never approaches that equilibrium",
                  state_text(prover, rest), state_text(prover, lower));
    else
        diag_note(prover->diagnostics,
                  "no point tried has a lower V than the equilibrium that `star` means; stability also needs "
                  "that minimum to be strict, and LaSalle's condition, which are not checked");
}

bool prove_lyapunov(Prover *prover, const Ast *ast) {
    const Expr *function = prover_lower(prover, ast);
    if (!function)
        return false;
    if (!(function->uses & USES_COMPARTMENT))
        return prover_refuse(prover, "this Lyapunov function involves no compartment",
                             "write a formula of the state, such as `S - star(S) * log(S) + I`");
    Goal goal = {prover->model->discrete ? "next V - V" : "V'", prover_orbital(prover, function), -1,
                 .defined = function};
    add_star_equations(prover, &goal.equations);
    /* Each value of a conserved total has its own equilibrium, so the claim is about that value alone. */
    Exprs totals = prover->proof->star ? prover_use_totals(prover, function) : (Exprs){0};
    EACH (total, totals) {
        PUSH(prover->arena, goal.equations, prover_at(prover, *total, prover->stars));
        PUSH(prover->arena, goal.equations, *total);
    }
    prover->proof->statement = "V never increases along an orbit";
    claim_decide(prover, &goal, 1);
    if (prover->proof->outcome == OUTCOME_PROVED)
        remark_on_minimum(prover, function);
    return true;
}
