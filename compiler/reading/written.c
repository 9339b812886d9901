#include "compiler/reading/written.h"

typedef struct Lets {
    Binder *binder;
    Map seen, name_of;
    Exprs found;
} Lets;

static void note_name(const Expr *e, void *context) {
    Lets *names = context;
    if (expr_has_role(e, ROLE_NAMED) && symbol_of(e))
        PUSH(names->binder->model->arena, names->found, e);
}

static const Expr *put_name(Rewriter *rewriter, const Expr *e) {
    return map_get(rewriter->context, e);
}

/* Only the names that the statements use, directly or through others, may come back. */
static void collect_names(Model *model, Lets *names) {
    EACH (flow, model->flows)
        expr_walk(flow->rate, USES_COMPARTMENT, &names->seen, note_name, names);
    EACH (equation, model->equations)
        expr_walk(equation->value, USES_COMPARTMENT, &names->seen, note_name, names);
    for (size_t i = 0; i < names->found.count; i++) {
        const Expr *name = names->found.items[i], *value = bind_names(names->binder, name);
        const Symbol *symbol = symbol_of(name);
        if (value->kind != EXPR_ELEMENT && !map_get(&names->name_of, value))
            map_put(&names->name_of, value, name);
        expr_walk(expr_substitute(model->pool, symbol->formula, &symbol->domain, name->operands),
                  USES_COMPARTMENT, &names->seen, note_name, names);
    }
}

const Expr **rates_as_written(Model *model, const Reading *reading) {
    Lets names = {.binder = binder_new(model, BIND_STATEFUL)};
    Map whole_rates = {0};
    collect_names(model, &names);
    EACH (flow, model->flows)
        if (flow->from || flow->to)
            map_put(&whole_rates, bind_names(names.binder, flow->rate), flow);
    Rewriter rewriter = {model->pool, put_name, &names.name_of, .only = USES_COMPARTMENT};
    const Expr **rates = NEW_ARRAY(model->arena, const Expr *, reading->transfers.count);
    EACH (transfer, reading->transfers) {
        const Flow *flow = map_get(&whole_rates, transfer->rate);
        rates[transfer - reading->transfers.items] =
            flow && flow->from == transfer->from && flow->to == transfer->to
                ? flow->rate
                : rewrite(&rewriter, transfer->rate);
    }
    rewriter_free(&rewriter);
    map_free(&whole_rates);
    map_free(&names.seen);
    map_free(&names.name_of);
    return rates;
}
