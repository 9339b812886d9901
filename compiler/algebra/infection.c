/* From a reading to the right sides whose derivatives, with nobody infected, are F and V. */
#include "compiler/algebra/reading.h"

/* The number of the transfer that is the `I` of `next I = I + ...`, or the count of them all. */
static size_t find_carried_whole(const Reading *reading, const Equation *equation) {
    EACH (transfer, reading->transfers)
        if (transfer->stays && transfer->to == equation->target && transfer->rate == equation->target &&
            transfer->where == equation->where)
            return (size_t)(transfer - reading->transfers.items);
    return reading->transfers.count;
}

void reading_split(const Reading *reading, Binder *binder, Changes *infections, Changes *transitions) {
    const Model *model = binder->model;
    Pool *pool = model->pool;
    Arena *arena = model->arena;
    *infections = *transitions = (Changes){0};
    EACH (symbol, model->states)
        if ((*symbol)->infected) {
            Change nothing = {(*symbol)->domain,
                              expr_element_over(pool, &(*symbol)->array, &(*symbol)->domain), pool->zero,
                              (*symbol)->span, false};
            PUSH(arena, *infections, nothing);
            PUSH(arena, *transitions, nothing);
        }
    /* What a map carries over whole cancels the 1 of 1 - T here, before it can round away a slow rate. */
    bool *cancelled = NEW_ARRAY(arena, bool, reading->transfers.count);
    EACH (equation, model->equations) {
        if (!model->discrete || !is_infected(equation->target))
            continue;
        size_t whole = find_carried_whole(reading, equation);
        if (whole < reading->transfers.count)
            cancelled[whole] = true;
        else
            PUSH(arena, *transitions,
                 (Change){equation->domain, equation->target,
                          expr_if(pool, equation->where, equation->target, pool->zero), equation->span,
                          false});
    }
    EACH (transfer, reading->transfers) {
        const Expr *amount = bind_names(binder, expr_if(pool, transfer->where, transfer->rate, pool->zero));
        if (is_infected(transfer->from))
            PUSH(arena, *transitions,
                 (Change){transfer->domain, transfer->from, amount, transfer->span, false});
        if (transfer->is_new)
            PUSH(arena, *infections, (Change){transfer->domain, transfer->to, amount, transfer->span, false});
        else if (is_infected(transfer->to) && !cancelled[transfer - reading->transfers.items])
            PUSH(arena, *transitions,
                 (Change){transfer->domain, transfer->to, expr_neg(pool, amount), transfer->span, false});
    }
}

static const Expr *barely_infected(Rewriter *rewriter, const Expr *e) {
    return expr_has_role(e, ROLE_STATE) ? expr_constant(rewriter->pool, 1e-100) : NULL;
}

/* So that a formula says 0 < K, and not 1e-100 <= K. */
static const Expr *without_trace(Pool *pool, const Expr *e) {
    for (int side = 0; side < 2 && e->kind == EXPR_APPLY && e->op >= OP_LT && e->op <= OP_GE; side++) {
        const Expr *trace = e->operands[side], *other = e->operands[!side];
        bool trace_is_less = (e->op == OP_LT || e->op == OP_LE) == (side == 0);
        if (trace->kind == EXPR_CONSTANT && trace->value > 0 && trace->value < 1e-80)
            return expr_binary(pool, trace_is_less ? OP_GT : OP_LE, other, pool->zero);
    }
    return e;
}

/* The slope of a^I is written `if a == 0 then 0 else a^I log(a)`, which holds only where I is not 0. */
static bool is_slope_of_power(const Expr *e) {
    const Expr *slope = expr_is(e, OP_IF) && expr_is(e->operands[0], OP_EQ) ? e->operands[2] : NULL;
    return slope && expr_is(slope, OP_MUL) && expr_is(slope->operands[0], OP_POW) &&
           expr_is(slope->operands[1], OP_LOG) &&
           slope->operands[1]->operands[0] == e->operands[0]->operands[0] &&
           !(e->operands[0]->uses & USES_COMPARTMENT);
}

static const Expr *uninfect(Rewriter *rewriter, const Expr *e) {
    if (expr_has_role(e, ROLE_STATE))
        return rewriter->pool->zero;
    if (e->kind == EXPR_APPLY && op_jumps(e->op) && e->op != OP_MOD)
        return without_trace(
            rewriter->pool,
            rewrite_once((Rewriter){rewriter->pool, barely_infected, .only = USES_INFECTED}, e));
    if (is_slope_of_power(e))
        return rewrite(rewriter, e->operands[2]);
    if (expr_is(e, OP_DIV) && rewriter->context && (e->operands[1]->uses & USES_INFECTED) &&
        rewrite(rewriter, e->operands[1]) == rewriter->pool->zero)
        *(bool *)rewriter->context = true;
    return NULL;
}

Rewriter without_infection(Pool *pool, bool *singular) {
    return (Rewriter){pool, uninfect, singular, .only = USES_INFECTED};
}
