/* The part of a plan that leads from the initial state to one with no infection. */
#include "compiler/expr/terms.h"
#include "runtime/analysis/plan.h"

#include <stdlib.h>
#include <string.h>

static int by_name(const void *left, const void *right) {
    return strcmp((*(const Symbol *const *)left)->array.name, (*(const Symbol *const *)right)->array.name);
}

/* What an event brings in is meant to be absent until then. */
static bool is_released(const Model *model, const Symbol *symbol) {
    EACH (event, model->events) {
        EACH (setting, event->settings)
            if (symbol_of(setting->target) == symbol)
                return true;
        EACH (move, event->moves)
            if (move->to && !move->from && symbol_of(move->to) == symbol)
                return true;
    }
    return false;
}

static void describe_states(Plan *plan) {
    const Model *model = plan->model;
    Symbol **sorted = arena_copy(model->arena, model->states.items, model->states.count, sizeof(Symbol *));
    qsort(sorted, model->states.count, sizeof(Symbol *), by_name);
    plan->rank = NEW_ARRAY(model->arena, size_t, plan->size);
    plan->has_no_start = NEW_ARRAY(model->arena, bool, plan->size);
    plan->start_is_nudged = NEW_ARRAY(model->arena, bool, plan->size);
    for (size_t k = 0, rank = 0; k < model->states.count; k++) {
        const Symbol *symbol = sorted[k];
        bool has_no_start = symbol->has_no_start && !is_released(model, symbol);
        EACH (knob, plan->binder->knobs)
            has_no_start &= knob->what.symbol != symbol;
        for (size_t i = 0; symbol->kind == SYMBOL_COMPARTMENT && i < array_size(&symbol->array); i++) {
            plan->rank[symbol->array.offset + i] = rank++;
            plan->has_no_start[symbol->array.offset + i] = has_no_start;
            plan->start_is_nudged[symbol->array.offset + i] =
                plan->binder->nudges.count && (symbol->formula->uses & USES_PARAM);
        }
    }
}

typedef struct Lister {
    Plan *plan;
    KernelBuilder *builder;
    Map first_of; /* a headcount's symbol, to the number of its first element */
    Map listed;   /* the same, to the compartment for which it was listed last */
    Map seen;
    const Symbol *infected; /* that the transfer at hand fills or follows */
} Lister;

/* N[town] may count I[age, town], and not the other way about. */
static const Expr *element_for(Pool *pool, const Symbol *total, const Symbol *member) {
    const Expr *subscripts[LIMIT_LOOP_DEPTH];
    for (int i = 0; i < total->domain.rank; i++) {
        subscripts[i] = NULL;
        for (int k = 0; k < member->domain.rank; k++)
            if (member->array.axes[k] == total->array.axes[i])
                subscripts[i] = expr_var(pool, member->domain.vars[k]);
        if (!subscripts[i])
            return NULL;
    }
    return expr_element(pool, &total->array, subscripts);
}

static void list_headcount(Lister *lister, const Symbol *total) {
    Plan *plan = lister->plan;
    Pool *pool = plan->model->pool;
    const Symbol *member = lister->infected;
    const Expr *element = element_for(pool, total, member);
    if (!element || map_get(&lister->listed, total) == member)
        return;
    map_put(&lister->listed, total, member);
    if (!map_get(&lister->first_of, total)) {
        map_put(&lister->first_of, total, arena_copy(pool->arena, &plan->headcount_size, 1, sizeof(size_t)));
        PUSH(pool->arena, plan->headcounts, (Headcount){.symbol = total, .first = plan->headcount_size});
        plan->headcount_size += array_size(&total->array);
    }
    const size_t *first = map_get(&lister->first_of, total);
    const Expr *keys[] = {expr_place_formula(pool, expr_element_over(pool, &member->array, &member->domain)),
                          expr_add(pool, expr_place_formula(pool, element),
                                   expr_constant(pool, (double)*first - (double)total->array.offset))};
    plan->headcount_entries =
        kernel_list(lister->builder, &member->domain, bind_names(plan->binder, element), keys);
}

static void note_divisors(const Expr *e, void *context) {
    Factors factors = {0};
    if (expr_is(e, OP_DIV))
        expr_factors(e->operands[1], &factors);
    for (size_t i = 0; i < factors.above_count; i++) {
        const Expr *divisor = factors.above[i];
        if ((expr_has_role(divisor, ROLE_PARAM) && !symbol_of(divisor)->values.pattern) ||
            (expr_has_role(divisor, ROLE_STATE) && (divisor->uses & USES_UNINFECTED)))
            list_headcount(context, symbol_of(divisor));
    }
}

static void bar_divisors(const Expr *e, void *barred) {
    Factors factors = {0};
    if (expr_is(e, OP_DIV))
        expr_factors(e->operands[1], &factors);
    for (size_t i = 0; i < factors.above_count; i++)
        if (expr_has_role(factors.above[i], ROLE_PARAM))
            map_put(barred, symbol_of(factors.above[i]), e);
}

static const Kernel *list_headcounts(Plan *plan, Diagnostics *diagnostics) {
    Lister lister = {.plan = plan, .builder = kernel_begin(plan->model->pool, "headcounts")};
    /* What divides a rate of recovery is a time, and no count. */
    Map periods = {0};
    EACH (transfer, plan->reading.transfers)
        if (is_infected(transfer->from) && !transfer->is_new && !(transfer->rate->uses & USES_UNINFECTED))
            expr_walk(transfer->rate, 0, &lister.seen, bar_divisors, &periods);
    EACH (transfer, plan->reading.transfers) {
        Exprs infected = {0};
        if (transfer->is_new) {
            lister.infected = symbol_of(transfer->to);
            map_free(&lister.seen);
            expr_walk(transfer->rate, 0, &lister.seen, note_divisors, &lister);
        } else if (transfer->from && !is_infected(transfer->from) &&
                   !(transfer->rate->uses & USES_UNINFECTED)) {
            expr_elements(plan->model->arena, transfer->rate, USES_INFECTED, &infected);
        }
        EACH (element, infected) {
            lister.infected = symbol_of(*element);
            list_headcount(&lister, symbol_of(transfer->from));
        }
    }
    EACH (headcount, plan->headcounts)
        headcount->is_period = map_get(&periods, headcount->symbol);
    Map *maps[] = {&periods, &lister.first_of, &lister.listed, &lister.seen};
    for (size_t i = 0; i < COUNT_OF(maps); i++)
        map_free(maps[i]);
    return kernel_finish(lister.builder, NOWHERE, diagnostics);
}

static const Kernel *list_remainders(Plan *plan, Diagnostics *diagnostics) {
    Pool *pool = plan->model->pool;
    KernelBuilder *builder = kernel_begin(pool, "remainders");
    EACH (transfer, plan->reading.transfers) {
        if (!transfer->remainder)
            continue;
        const Expr *keys[] = {expr_place_formula(pool, transfer->to),
                              expr_constant(pool, (double)(transfer - plan->reading.transfers.items))};
        plan->remainder_entries = kernel_list(
            builder, &transfer->domain,
            bind_names(plan->binder, expr_if(pool, transfer->where, transfer->remainder, pool->zero)), keys);
    }
    return kernel_finish(builder, NOWHERE, diagnostics);
}

bool plan_start(Plan *plan, Diagnostics *diagnostics) {
    describe_states(plan);
    Changes changes = model_changes(plan->binder);
    return (plan->slope.kernel = system_slope(plan->model, "slope", &changes, diagnostics)) &&
           (plan->remainders.kernel = list_remainders(plan, diagnostics)) &&
           (plan->headcount_values.kernel = list_headcounts(plan, diagnostics));
}
