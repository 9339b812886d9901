/* Turns each kind of claim into goals, and the goals' outcomes into a verdict. */
#include "compiler/expr/print.h"
#include "runtime/proof/claims.h"

const char *prover_name(const Prover *prover, size_t place) {
    return model_state_name(prover->model, prover->arena, place);
}

bool prover_refuse(Prover *prover, const char *message, const char *hint) {
    diag_report(prover->diagnostics, E_ANALYSIS, NOWHERE, "%s", message);
    diag_hint(prover->diagnostics, "%s", hint);
    return false;
}

static void add_check(Prover *prover, const Goal *goal, const Expr *shown, Outcome outcome) {
    PUSH(prover->arena, prover->proof->checks, (Check){goal->name, shown, goal->sign, outcome});
}

bool claim_refute(Prover *prover, const Goal *goal, Witness witness) {
    if (!witness.state)
        return false;
    prover->proof->checks.count = 0;
    add_check(prover, goal, goal->value, OUTCOME_REFUTED);
    prover->proof->outcome = OUTCOME_REFUTED;
    prover->proof->counterexample = witness;
    return true;
}

/* With the compartments that totals give written out, at the equilibrium too. */
static Goal without_totals(Prover *prover, const Goal *goal) {
    Goal reduced = *goal;
    reduced.equations = (Exprs){0};
    for (size_t k = 0; k <= goal->equations.count; k++) {
        const Expr *e = prover_at(prover, k ? goal->equations.items[k - 1] : goal->value, prover->from_total);
        for (size_t i = 0; prover->proof->star && i < prover->n; i++)
            if (prover->from_total[i] && prover->stars[i] != prover->pool->zero)
                e = expr_replace(prover->pool, e, prover->stars[i],
                                 prover_at(prover, prover->from_total[i], prover->stars));
        if (k)
            PUSH(prover->arena, reduced.equations, e);
        else
            reduced.value = e;
    }
    return reduced;
}

bool claim_holds(Prover *prover, const Goal *goal, const Expr **shown) {
    bool has_totals = false;
    for (size_t i = 0; i < prover->n; i++)
        has_totals |= prover->from_total[i] != NULL;
    Goal reduced = has_totals ? without_totals(prover, goal) : *goal;
    return goal_argue(prover, &reduced, shown) || (has_totals && goal_argue(prover, goal, shown));
}

bool claim_argue(Prover *prover, const Goal *goal) {
    const Expr *shown = goal->value;
    bool proved = claim_holds(prover, goal, &shown);
    add_check(prover, goal, shown, proved ? OUTCOME_PROVED : OUTCOME_UNREFUTED);
    return proved;
}

void claim_decide(Prover *prover, const Goal *goals, size_t count) {
    Proof *proof = prover->proof;
    for (size_t i = 0; i < count; i++)
        if (claim_refute(prover, goals + i, goal_refute(prover, goals + i, 0, FIRST_SAMPLES)))
            return;
    proof->outcome = OUTCOME_PROVED;
    for (size_t i = 0; i < count; i++)
        if (!claim_argue(prover, goals + i))
            proof->outcome = OUTCOME_UNREFUTED;
    for (size_t first = FIRST_SAMPLES; first < ALL_SAMPLES; first += FIRST_SAMPLES)
        for (size_t i = 0; i < count; i++)
            if (proof->checks.items[i].outcome != OUTCOME_PROVED &&
                claim_refute(prover, goals + i, goal_refute(prover, goals + i, first, first + FIRST_SAMPLES)))
                return;
}

void claim_withhold(Prover *prover, const char *reason) {
    if (prover->proof->outcome == OUTCOME_PROVED) {
        prover->proof->outcome = OUTCOME_UNREFUTED;
        prover->proof->reason = reason;
    }
}

void claim_require_continuity(Prover *prover) {
    for (size_t i = 0; i < prover->n; i++)
        if (expr_jumps_with_state(prover->sides[i]))
            claim_withhold(prover, "a rate may jump as the state changes, which derivatives do not show");
}

void add_star_equations(Prover *prover, Exprs *equations) {
    for (size_t i = 0; prover->proof->star && i < prover->n; i++) {
        const Expr *side = prover->sides[i];
        if (prover->field->is_counter[i])
            continue;
        side = prover->model->discrete ? expr_sub(prover->pool, side, prover->states[i]) : side;
        PUSH(prover->arena, *equations, prover_at(prover, side, prover->stars));
    }
}

static void assume_parameter_signs(Prover *prover) {
    static const char *const RELATIONS[] = {"> 0", ">= 0", "< 0"};
    Text lists[3] = {{0}};
    Map used = {0};
    EACH (parameter, prover->parameters)
        map_put(&used, *parameter, *parameter);
    EACH (symbol, prover->model->symbols) {
        if ((*symbol)->kind != SYMBOL_PARAM || (*symbol)->hidden)
            continue;
        EACH (parameter, prover->parameters)
            if (symbol_of(*parameter) == *symbol && map_get(&used, *parameter) == *parameter) {
                double value = model_fold(prover->model, *parameter)->value;
                Text *list = &lists[value > 0 ? 0 : value == 0 ? 1 : 2];
                text_add(list, list->length ? ", " : "");
                expr_print(*parameter, list);
                map_put(&used, *parameter, prover);
            }
    }
    map_free(&used);
    for (size_t k = 0; k < COUNT_OF(lists); k++)
        if (lists[k].length) {
            text_printf(&lists[k], " %s", RELATIONS[k]);
            PUSH(prover->arena, prover->proof->assumptions, text_finish(&lists[k], prover->arena));
        }
}

static void list_assumptions(Prover *prover) {
    Proof *proof = prover->proof;
    bool proved = proof->outcome == OUTCOME_PROVED;
    if (proved && !prover->at_values)
        assume_parameter_signs(prover);
    else
        PUSH(prover->arena, proof->assumptions, "the parameters have the values given");
    for (size_t i = 0; proved && i < prover->conditions.count; i++)
        PUSH(prover->arena, proof->assumptions, prover->conditions.items[i]);
    Strings empty = {0};
    for (size_t i = 0; proof->star && i < prover->n; i++)
        if (prover->stars[i] == prover->pool->zero)
            PUSH(prover->arena, empty, prover_name(prover, i));
    if (proved && proof->star)
        PUSH(prover->arena, proof->assumptions,
             empty.count ? arena_printf(prover->arena, "star is an equilibrium at which only %s %s 0",
                                        text_list(prover->arena, empty.items, empty.count),
                                        empty.count > 1 ? "are" : "is")
                         : "star is an equilibrium at which every compartment is positive");
    if (prover->model->events.count)
        PUSH(prover->arena, proof->assumptions, "no event happens");
    if (prover->model->lattice.coordinates.rank)
        PUSH(prover->arena, proof->assumptions, "there is a single site");
    proof->methods.count = proved ? proof->methods.count : 0;
}

static bool prove_claim(Prover *prover, const Claim *claim) {
    switch (claim->kind) {
    case CLAIM_LYAPUNOV: return prove_lyapunov(prover, claim->function);
    case CLAIM_DULAC: return prove_dulac(prover, claim->function);
    case CLAIM_COMPETITIVE: return prove_competitive(prover);
    case CLAIM_REGION: return prove_region(prover, claim);
    }
    return false;
}

bool prove(Model *model, const Claim *claim, Proof *proof, Diagnostics *diagnostics) {
    Field *field = field_new(binder_new(model, BIND_VALUES), 0, diagnostics);
    if (!field)
        return false;
    size_t n = field->n;
    const Expr **lists = NEW_ARRAY(model->arena, const Expr *, 3 * n);
    Changes changes = model_changes(binder_new(model, BIND_NAMES));
    Prover prover = {model,
                     model->pool,
                     model->arena,
                     diagnostics,
                     proof,
                     field,
                     n,
                     .states = lists,
                     .stars = lists + n,
                     .from_total = lists + 2 * n,
                     .sides = changes_expand(model, &changes)};
    *proof = (Proof){0};
    for (size_t i = 0; i < n; i++) {
        prover.states[i] = model_state_element(model, i);
        prover.sides[i] = prover_expand(&prover, prover.sides[i]);
    }
    if (!prove_claim(&prover, claim))
        return false;
    list_assumptions(&prover);
    return pool_check(model->pool, NOWHERE, diagnostics);
}
