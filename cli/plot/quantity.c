#include "cli/plot/quantity.h"

#include "cli/plot/picture.h"
#include "cli/read/options.h"
#include "cli/write/definitions.h"
#include "compiler/expr/rewrite.h"

enum { MOST_QUANTITIES = 4 };

const char *quantity_label(Arena *arena, const char *name, const Symbol *symbol) {
    const char *label = described(arena, name, symbol);
    return label == name && symbol->infected ? arena_printf(arena, "%s (infected)", name) : label;
}

static Quantity quantity_of(Invocation *call, Selection what) {
    const Model *model = call->model;
    Domain strata = symbol_strata(model, what.symbol);
    const char *name = what.whole ? what.symbol->array.name
                                  : symbol_element_name(model, &call->arena, what.symbol, what.position);
    const Expr *formula =
        what.whole ? symbol_whole(model, what.symbol) : symbol_element(model, what.symbol, what.position);
    if (!what.whole || !strata.rank)
        return (Quantity){quantity_label(&call->arena, name, what.symbol), formula};
    for (int i = 0; i < strata.rank; i++) {
        const Var *var = pool_var(model->pool, strata.vars[i]->name, strata.vars[i]->index);
        formula = expr_replace(model->pool, formula, expr_var(model->pool, strata.vars[i]),
                               expr_var(model->pool, var));
        formula = expr_reduce(model->pool, OP_ADD, var, formula);
    }
    return (Quantity){arena_printf(&call->arena, "Total %s", name), formula};
}

/* A model with no infected compartment shows them all. */
static void choose_usual(Invocation *call, Quantities *quantities) {
    Quantity infected = {NULL, call->model->pool->zero};
    EACH (symbol, call->model->states)
        if ((*symbol)->infected) {
            Quantity one = quantity_of(call, (Selection){*symbol, true, 0});
            infected = (Quantity){infected.label ? "Total infected" : one.label,
                                  expr_add(call->model->pool, infected.formula, one.formula)};
        }
    if (infected.label)
        PUSH(&call->arena, *quantities, infected);
    EACH (symbol, call->model->states)
        if (!infected.label && (*symbol)->kind == SYMBOL_COMPARTMENT)
            PUSH(&call->arena, *quantities, quantity_of(call, (Selection){*symbol, true, 0}));
}

bool quantities_choose(Invocation *call, Quantities *quantities) {
    Selections columns;
    *quantities = (Quantities){0};
    if (!read_named_columns(call, &columns))
        return false;
    EACH (column, columns)
        PUSH(&call->arena, *quantities, quantity_of(call, *column));
    if (!quantities->count)
        choose_usual(call, quantities);
    if (quantities->count > MOST_QUANTITIES) {
        diag_note(&call->diagnostics, "the picture has the first %d quantities; --columns chooses them",
                  MOST_QUANTITIES);
        quantities->count = MOST_QUANTITIES;
    }
    return true;
}
