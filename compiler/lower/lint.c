/* Warnings for models that are legal but probably not what was meant. */
#include "compiler/expr/print.h"
#include "compiler/model/changes.h"

static const Expr *empty_source(Rewriter *rewriter, const Expr *e) {
    const Expr *source = rewriter->context;
    if (expr_has_role(e, ROLE_STATE) && e->array == source->array)
        return rewriter->pool->zero;
    return NULL;
}

static bool vanishes(const Expr *e, int depth) {
    if (expr_equals(e, 0) || depth == 0)
        return expr_equals(e, 0);
    if (expr_is(e, OP_MIN) || expr_is(e, OP_MUL))
        return vanishes(e->operands[0], depth - 1) || vanishes(e->operands[1], depth - 1);
    if (expr_is(e, OP_IF))
        return vanishes(e->operands[1], depth - 1) && vanishes(e->operands[2], depth - 1);
    bool keeps_zero =
        expr_is(e, OP_POW) || expr_is(e, OP_DIV) || expr_is(e, OP_NEG) || e->kind == EXPR_REDUCE;
    return keeps_zero && vanishes(e->operands[0], depth - 1);
}

static void check_outflow(Model *model, const Flow *flow, const Expr *element, Diagnostics *diagnostics) {
    enum { DEEPEST = 16 };
    const Expr *left =
        rewrite_once((Rewriter){model->pool, empty_source, (void *)element, .only = USES_COMPARTMENT},
                     model_expand(model, flow->rate));
    if (vanishes(left, DEEPEST) || vanishes(model_fold(model, left), DEEPEST))
        return;
    const char *source = expr_text(model->arena, element), *rate = span_text(model->arena, flow->span);
    bool sum = expr_precedence(flow->rate) < BINDS_PRODUCT;
    diag_report(diagnostics, W_OUTFLOW, flow->span, "this flow goes on when %s is empty", source);
    bool lone = !flow_is_compound(flow) || (flow->sources.count == 1 && flow->sources.items[0].count == 1);
    diag_hint(diagnostics, "a flow's rate is a total; write `%s%s%s * %s`%s", sum ? "(" : "", rate,
              sum ? ")" : "", source, lone ? arena_printf(model->arena, ", or `%s per capita`", rate) : "");
}

static void note_filled(Arena *arena, Map *filled, const Flows *flows, const Equations *equations) {
    EACH (flow, *flows) {
        FlowEnds changes = flow_changes(arena, flow);
        EACH (change, changes)
            if (change->count > 0)
                map_put(filled, symbol_of(change->element), flow);
    }
    EACH (equation, *equations)
        map_put(filled, symbol_of(equation->target), equation);
}

void model_lint(Model *model, Diagnostics *diagnostics) {
    Map filled = {0};
    note_filled(model->arena, &filled, &model->flows, &model->equations);
    EACH (event, model->events)
        note_filled(model->arena, &filled, &event->moves, &event->settings);
    EACH (item, model->symbols) {
        const Symbol *symbol = *item;
        if (symbol->kind == SYMBOL_PARAM && !symbol->used) {
            diag_report(diagnostics, W_UNUSED, symbol->span, "`%s` is never used", symbol->array.name);
            diag_hint(diagnostics, "remove it, or look for the formula that should have it");
        }
        if (symbol->kind == SYMBOL_COMPARTMENT && symbol->formula == model->pool->zero &&
            !map_get(&filled, symbol)) {
            diag_report(diagnostics, W_UNREACHED, symbol->span, "nothing reaches `%s`, so it stays empty",
                        symbol->array.name);
            diag_hint(diagnostics, "add a flow into it, or give it an initial value");
        }
    }
    map_free(&filled);
    EACH (flow, model->flows) {
        FlowEnds sources = flow_sources(model->arena, flow);
        EACH (source, sources)
            check_outflow(model, flow, source->element, diagnostics);
    }
}
