/* From a reading to the right sides whose derivatives, with nobody infected, are F and V. */
#include "compiler/reading/reading.h"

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
    EACH (transfer, reading->transfers) {
        const Expr *amount = bind_names(binder, expr_if(pool, transfer->where, transfer->rate, pool->zero));
        if (is_infected(transfer->from))
            PUSH(arena, *transitions,
                 (Change){transfer->domain, transfer->from, amount, transfer->span, false});
        if (transfer->is_new)
            PUSH(arena, *infections, (Change){transfer->domain, transfer->to, amount, transfer->span, false});
        else if (is_infected(transfer->to))
            PUSH(arena, *transitions,
                 (Change){transfer->domain, transfer->to, expr_neg(pool, amount), transfer->span, false});
    }
}

Reading reading_otherwise(Arena *arena, Pool *pool, const Reading *reading, Transfers choices) {
    Reading other = {0};
    EACH (transfer, reading->transfers)
        PUSH(arena, other.transfers, *transfer);
    EACH (choice, choices) {
        Transfer undone = *choice, redone = *choice;
        undone.rate = expr_neg(pool, choice->rate);
        redone.is_new = !choice->is_new;
        PUSH(arena, other.transfers, undone);
        PUSH(arena, other.transfers, redone);
    }
    return other;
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
