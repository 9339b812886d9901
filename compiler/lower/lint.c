/* Warnings for declarations that play no part in the model. */
#include "compiler/model/model.h"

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
}
