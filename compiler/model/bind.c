#include "compiler/model/bind.h"

static const Expr *bind_rule(Rewriter *rewriter, const Expr *e);
static const Expr *start_rule(Rewriter *rewriter, const Expr *e);

static void release(void *object) {
    Binder *binder = object;
    rewriter_free(&binder->rewriter);
    rewriter_free(&binder->at_start);
    map_free(&binder->settable);
    map_free(&binder->nudge_of);
    map_free(&binder->formulas);
    map_free(&binder->initials);
}

Binder *binder_new(Model *model, Binding binding) {
    Binder *binder = NEW(model->arena, Binder);
    *binder = (Binder){.model = model, .binding = binding, .held_size = model->held_size};
    binder->rewriter = (Rewriter){model->pool, bind_rule, binder,
                                  .only = USES_NAME | (binding == BIND_NAMES ? 0 : USES_PARAM)};
    binder->at_start = (Rewriter){model->pool, start_rule, binder, .only = USES_LIVE};
    arena_defer(model->arena, release, binder);
    return binder;
}

Array *binder_hold(Binder *binder, const char *name, const Domain *domain) {
    Array *array = pool_array(binder->model->pool, name, ROLE_HELD, domain, binder->held_size);
    binder->held_size += array_size(array);
    return array;
}

bool binder_add_knob(Binder *binder, Selection what, size_t *held, Diagnostics *diagnostics) {
    const Symbol *symbol = what.symbol;
    if (symbol->kind != SYMBOL_PARAM && symbol->kind != SYMBOL_INPUT && symbol->kind != SYMBOL_COMPARTMENT) {
        diag_report(diagnostics, E_MISUSE, symbol->span, "`%s` is a formula, so it cannot be varied",
                    symbol->array.name);
        diag_hint(diagnostics, "vary a parameter, an input or an initial value");
        return false;
    }
    if (symbol->structural) {
        diag_report(diagnostics, E_MISUSE, symbol->span,
                    "`%s` shapes the model, so it cannot vary within one job", symbol->array.name);
        diag_hint(diagnostics, "it sizes an index or picks elements; run once for each value, with --set");
        return false;
    }
    EACH (other, binder->knobs)
        if (other->what.symbol == symbol &&
            (what.whole || (!other->what.whole && other->what.position == what.position)))
            return diag_error(diagnostics, E_DUPLICATE, NOWHERE, "`%s` is varied twice", symbol->array.name);
    *held = binder->held_size++;
    PUSH(binder->model->arena, binder->knobs, (struct Knob){what, *held});
    return true;
}

void binder_allow_nudges(Binder *binder, size_t largest, const Symbol *wanted) {
    EACH (item, binder->model->symbols) {
        const Symbol *symbol = *item;
        bool small = !symbol->array.rank || array_size(&symbol->array) <= largest || symbol == wanted;
        if (symbol->array.role != ROLE_PARAM || symbol->structural || symbol->values.pattern || !small)
            continue;
        Nudge nudge = {symbol, binder_hold(binder, symbol->array.name, &symbol->domain)};
        PUSH(binder->model->arena, binder->nudges, nudge);
        map_put(&binder->nudge_of, symbol, nudge.array);
    }
}

const Array *binder_nudge(const Binder *binder, const Symbol *param) {
    return map_get(&binder->nudge_of, param);
}

/* Downwards, so that a probability of 1 stays one. Those that follow from others move with them. */
void binder_perturb(const Binder *binder, double *held, double size, bool zeros) {
    EACH (nudge, binder->nudges)
        for (size_t i = 0; !(nudge->symbol->formula->uses & USES_PARAM) && i < array_size(nudge->array);
             i++) {
            size_t place = nudge->array->offset + i;
            double value = nudge->symbol->values.data[i],
                   share = size * (double)(hash_mix(1, place) % 1000 + 200) / 1200;
            held[place] += value != 0 ? -share * value : zeros ? 0.02 * share : 0;
        }
}

void binder_allow_events(Binder *binder) {
    EACH (symbol, binder->model->symbols)
        if ((*symbol)->set_by_event) {
            Array *pair = NEW_ARRAY(binder->model->arena, Array, 2);
            for (int i = 0; i < 2; i++)
                pair[i] = *binder_hold(binder, (*symbol)->array.name, &(*symbol)->domain);
            map_put(&binder->settable, *symbol, pair);
        }
}

const Array *binder_settable(const Binder *binder, const Symbol *param) {
    return map_get(&binder->settable, param);
}

const Expr *expr_is_point(Pool *pool, const Domain *strata, size_t point) {
    double members[LIMIT_LOOP_DEPTH];
    domain_point(strata, point, members);
    const Expr *condition = pool->one;
    for (int i = 0; i < strata->rank; i++)
        condition = expr_binary(
            pool, OP_AND, condition,
            expr_binary(pool, OP_EQ, expr_var(pool, strata->vars[i]), expr_constant(pool, members[i])));
    return condition;
}

static const Expr *with_knobs(const Binder *binder, const Symbol *symbol, const Expr *formula) {
    Pool *pool = binder->model->pool;
    Domain strata = symbol_strata(binder->model, symbol);
    EACH (knob, binder->knobs)
        if (knob->what.symbol == symbol) {
            const Expr *value =
                expr_element_at(pool, pool_array(pool, symbol->array.name, ROLE_HELD, NULL, knob->held), 0);
            formula = expr_if(
                pool, knob->what.whole ? pool->one : expr_is_point(pool, &strata, knob->what.position), value,
                formula);
        }
    return formula;
}

static const Expr *bound_formula(Binder *binder, const Symbol *symbol) {
    Pool *pool = binder->model->pool;
    const Expr *formula = map_get(&binder->formulas, symbol);
    if (formula)
        return formula;
    formula = with_knobs(binder, symbol, bind_names(binder, symbol->formula));
    const Array *set = binder_settable(binder, symbol);
    if (set)
        formula = expr_if(pool, expr_element_over(pool, set, &symbol->domain),
                          expr_element_over(pool, set + 1, &symbol->domain), formula);
    if (binder->binding == BIND_VALUES && symbol->array.role == ROLE_PARAM && !(formula->uses & USES_HELD))
        formula = expr_element_over(pool, &symbol->values, &symbol->domain);
    if (binder_nudge(binder, symbol))
        formula =
            expr_add(pool, formula, expr_element_over(pool, binder_nudge(binder, symbol), &symbol->domain));
    map_put(&binder->formulas, symbol, formula);
    return formula;
}

/* What follows from the revealed parameter has it in its formula, once that is bound. */
static bool hides_revealed(Binder *binder, const Expr *e) {
    if (!binder->revealed || e->kind != EXPR_ELEMENT || !symbol_of(e) || symbol_of(e) == binder->revealed ||
        e->array->role == ROLE_STATE)
        return false;
    Exprs elements = {0};
    expr_elements(binder->model->arena, bound_formula(binder, symbol_of(e)), USES_PARAM, &elements);
    EACH (element, elements)
        if (symbol_of(*element) == binder->revealed)
            return true;
    return false;
}

static const Expr *bind_rule(Rewriter *rewriter, const Expr *e) {
    Binder *binder = rewriter->context;
    bool named = expr_has_role(e, ROLE_NAMED) &&
                 (binder->binding != BIND_STATEFUL || (e->array->uses & (USES_STATE | USES_MARKER)));
    if (!named && !(expr_has_role(e, ROLE_PARAM) && binder->binding == BIND_VALUES) &&
        !hides_revealed(binder, e))
        return NULL;
    return expr_substitute(rewriter->pool, bound_formula(binder, symbol_of(e)), &symbol_of(e)->domain,
                           e->operands);
}

const Expr *bind_names(Binder *binder, const Expr *e) {
    return binder->binding == BIND_NOTHING ? e : rewrite(&binder->rewriter, e);
}

static const Expr *start_rule(Rewriter *rewriter, const Expr *e) {
    if (e == rewriter->pool->time)
        return rewriter->pool->zero;
    if (!expr_has_role(e, ROLE_STATE))
        return NULL;
    return expr_substitute(rewriter->pool, bind_initial(rewriter->context, symbol_of(e)),
                           &symbol_of(e)->domain, e->operands);
}

const Expr *bind_at_start(Binder *binder, const Expr *e) {
    return rewrite(&binder->at_start, bind_names(binder, e));
}

const Expr *bind_initial(Binder *binder, const Symbol *state) {
    const Expr *initial = map_get(&binder->initials, state);
    if (!initial) {
        initial = with_knobs(binder, state, bind_at_start(binder, state->formula));
        map_put(&binder->initials, state, initial);
    }
    return initial;
}

const Expr *model_expand(const Model *model, const Expr *e) {
    return bind_names(model->expander, e);
}

const Expr *model_fold(const Model *model, const Expr *e) {
    return bind_names(model->folder, e);
}
