/* The part of a plan that is the model with nobody infected. */
#include "runtime/analysis/plan.h"

static void note_read(const Expr *e, void *read) {
    if (expr_has_role(e, ROLE_STATE))
        map_put(read, symbol_of(e), e);
}

/* A counter is read by nothing, itself included, but other counters. */
static void find_counters(Plan *plan, const Changes *changes) {
    Map live = {0};
    EACH (symbol, plan->model->states)
        map_put(&live, *symbol, *symbol);
    for (size_t before = 0; before != live.count;) {
        Map read = {0}, seen = {0};
        EACH (change, *changes) {
            if (is_infected(change->target))
                note_read(change->target, &read);
            if (map_get(&live, symbol_of(change->target)))
                expr_walk(change->value, USES_COMPARTMENT, &seen, note_read, &read);
        }
        before = live.count;
        map_free(&seen);
        map_free(&live);
        live = read;
    }
    EACH (symbol, plan->model->states)
        for (size_t i = 0; (*symbol)->kind == SYMBOL_COMPARTMENT && i < array_size(&(*symbol)->array); i++)
            plan->is_counter[(*symbol)->array.offset + i] = !map_get(&live, *symbol);
    map_free(&live);
}

static bool is_linear(const Model *model, const Changes *changes) {
    Changes slopes = changes_along_seed(model, changes, USES_COMPARTMENT);
    bool linear = true;
    EACH (change, slopes)
        linear &= !(change->value->uses & USES_COMPARTMENT);
    EACH (change, *changes)
        linear &= !(change->value->uses & USES_JUMP);
    return linear;
}

typedef struct Term {
    Change change;
    bool negative;
    struct Term *alike; /* an earlier one with the same value */
} Term;

typedef struct Ledger {
    const Plan *plan;
    VEC(Term *) terms;
    Map last_with;
} Ledger;

/* Equal and opposite terms are struck out, as births mu * S and deaths mu * S.
 * They would pass for a flux, beside which a real change looks like rest. */
static void enter(Ledger *ledger, Change change, bool negative) {
    const Model *model = ledger->plan->model;
    if (!change.target || is_infected(change.target) || change.value == model->pool->zero)
        return;
    Term *last = (Term *)map_get(&ledger->last_with, change.value);
    for (Term *other = last; other; other = other->alike)
        if (other->change.target == change.target && other->negative != negative &&
            domain_size(&other->change.domain) == domain_size(&change.domain) &&
            change.domain.rank == change.target->free->rank) {
            other->change.target = NULL;
            return;
        }
    Term *term = arena_copy(model->arena, &(Term){change, negative, last}, 1, sizeof(Term));
    map_put(&ledger->last_with, change.value, term);
    PUSH(model->arena, ledger->terms, term);
}

/* A transfer is the very same number at its two ends, so totals are kept exactly. */
static Changes free_terms(const Plan *plan) {
    const Model *model = plan->model;
    Pool *pool = model->pool;
    Ledger ledger = {.plan = plan};
    EACH (transfer, plan->reading.transfers)
        for (size_t i = 0; i == 0 || i < transfer->parts.count; i++) {
            const Expr *rate = transfer->parts.count ? transfer->parts.items[i] : transfer->rate;
            const Expr *amount = bind_names(plan->binder, expr_if(pool, transfer->where, rate, pool->zero));
            amount = expr_without(pool, amount, USES_INFECTED);
            enter(&ledger, (Change){transfer->domain, transfer->from, amount, transfer->span, false}, true);
            enter(&ledger, (Change){transfer->domain, transfer->to, amount, transfer->span, false}, false);
        }
    map_free(&ledger.last_with);
    Changes changes = {0};
    EACH (item, ledger.terms) {
        Change change = (*item)->change;
        change.value = (*item)->negative ? expr_neg(pool, change.value) : change.value;
        if (change.target)
            PUSH(model->arena, changes, change);
    }
    return changes;
}

static const Kernel *list_terms(Plan *plan, const Changes *terms, Diagnostics *diagnostics) {
    Pool *pool = plan->model->pool;
    KernelBuilder *builder = kernel_begin(pool, "free_slope");
    Rewriter regrouper = kernel_regrouper(pool);
    EACH (term, *terms) {
        const Expr *keys[] = {expr_place_formula(pool, term->target), pool->zero};
        plan->free_terms = kernel_list(builder, &term->domain, rewrite(&regrouper, term->value), keys);
    }
    rewriter_free(&regrouper);
    return kernel_finish(builder, NOWHERE, diagnostics);
}

bool plan_free_system(Plan *plan, Diagnostics *diagnostics) {
    const Model *model = plan->model;
    Pool *pool = model->pool;
    Changes all = model_changes(plan->binder), net = {0};
    EACH (change, all) {
        const Symbol *symbol = symbol_of(change->target);
        /* Each state's first change is what a map carries over. */
        if (model->discrete && (size_t)(change - all.items) < model->states.count)
            change->value = change_in_step(pool, change->value, change->target);
        if (symbol->kind == SYMBOL_COMPARTMENT)
            PUSH(model->arena, net, *change);
    }
    find_counters(plan, &net);
    EACH (change, net)
        if (!is_infected(change->target)) {
            change->value = expr_without(pool, change->value, USES_INFECTED);
            PUSH(model->arena, plan->free_changes, *change);
        }
    plan->free_is_linear = is_linear(model, &plan->free_changes);
    Changes terms = free_terms(plan);
    return (plan->free_slope.kernel = list_terms(plan, &terms, diagnostics)) &&
           (plan->free_jacobian.kernel =
                system_jacobian(model, &terms, USES_UNINFECTED, NULL, &plan->free_entries, diagnostics));
}
