#include "compiler/model/valueless.h"

#include "compiler/model/bind.h"

enum { MOST_FLAGS = 4 };

Symbols model_valueless(const Model *model) {
    Symbols found = {0};
    EACH (symbol, model->symbols)
        if ((*symbol)->lacks_value)
            PUSH(model->arena, found, *symbol);
    return found;
}

static void note_valueless(const Expr *e, void *found) {
    const Symbol *symbol = e->kind == EXPR_ELEMENT && !expr_has_role(e, ROLE_STATE) ? symbol_of(e) : NULL;
    const Symbol **first = found;
    if (!symbol || *first)
        return;
    bool lacks = symbol->lacks_value, is_one_element = true;
    for (int k = 0; k < e->count; k++)
        is_one_element &= e->operands[k]->kind == EXPR_CONSTANT;
    *first =
        lacks && (!is_one_element || lacks_value(symbol, expr_place(e))) ? symbol : symbol->follows_valueless;
}

const Symbol *valueless_in(const Expr *e) {
    const Symbol *first = NULL;
    Map seen = {0};
    expr_walk(e, USES_PARAM | USES_NAME, &seen, note_valueless, &first);
    map_free(&seen);
    return first;
}

bool dynamics_lack_values(const Model *model) {
    bool lacks = false;
    if (!model_valueless(model).count)
        return false;
    EACH (flow, model->flows)
        lacks = lacks || valueless_in(flow->rate);
    EACH (equation, model->equations)
        lacks = lacks || valueless_in(equation->value);
    EACH (equation, model->disease_free)
        lacks = lacks || valueless_in(equation->value);
    EACH (state, model->states)
        lacks = lacks || valueless_in((*state)->formula);
    return lacks;
}

const char *valueless_flags(Arena *arena, const Symbols *symbols) {
    Text text = {0};
    for (size_t i = 0; i < symbols->count && i < MOST_FLAGS; i++)
        text_printf(&text, "%s--set %s=...", i ? " " : "", symbols->items[i]->array.name);
    text_add(&text, symbols->count > MOST_FLAGS ? " and so on" : "");
    return text_finish(&text, arena);
}

static bool is_varied(const Selections *varied, const Symbol *symbol, size_t position) {
    for (size_t i = 0; varied && i < varied->count; i++)
        if (varied->items[i].symbol == symbol &&
            (varied->items[i].whole || varied->items[i].position == position))
            return true;
    return false;
}

/* The whole array is named if none of it has a value, and otherwise its first element that has none. */
static const char *missing_name(const Model *model, const Symbol *symbol, const Selections *varied) {
    size_t size = array_size(&symbol->array), missing = 0, first = 0;
    for (size_t i = size; i--;)
        if (lacks_value(symbol, i) && !is_varied(varied, symbol, i)) {
            missing++;
            first = i;
        }
    return !missing          ? NULL
           : missing == size ? symbol->array.name
                             : symbol_element_name(model, model->arena, symbol, first);
}

bool model_require_values(const Model *model, const Selections *varied, Diagnostics *diagnostics) {
    bool ok = true;
    EACH (item, model->symbols) {
        const char *name = (*item)->lacks_value ? missing_name(model, *item, varied) : NULL;
        if (!name)
            continue;
        const char *quote = name == (*item)->array.name ? "" : "'";
        ok =
            diag_error(diagnostics, E_NO_VALUE, (*item)->span, "`%s` has no value, and this needs one", name);
        diag_hint(diagnostics, "give it one with `--set %s%s=...%s`, or where it is declared", quote, name,
                  quote);
    }
    return ok;
}

bool binder_require_values(const Binder *binder, Diagnostics *diagnostics) {
    Selections varied = {0};
    EACH (knob, binder->knobs)
        PUSH(binder->model->arena, varied, knob->what);
    return model_require_values(binder->model, &varied, diagnostics);
}

bool expr_require_values(const Expr *e, Span span, const char *what, Diagnostics *diagnostics) {
    const Symbol *symbol = valueless_in(e);
    if (!symbol)
        return true;
    diag_report(diagnostics, E_NO_VALUE, span, "`%s` has no value, and %s needs one", symbol->array.name,
                what);
    diag_hint(diagnostics, "give it one with `--set %s=...`, or where it is declared, at %s:%zu",
              symbol->array.name, symbol->span.source->name, span_line(symbol->span));
    return false;
}
