/* A draft as a list of quantities, in an order in which they can be computed. */
#include "compiler/exchange/export/parts.h"
#include "compiler/expr/print.h"

#include <string.h>

static Quantity *add(Export *job, QuantityKind kind, const Expr *element, const Expr *value, Span span) {
    Quantity *quantity = NEW(job->arena, Quantity);
    *quantity =
        (Quantity){kind, expr_text(job->arena, element), .span = span, .element = element, .value = value};
    PUSH(job->arena, job->declared, quantity);
    map_put(&job->by_element, element, quantity);
    return quantity;
}

static void add_declarations(Export *job) {
    static const QuantityKind kinds[] = {[SYMBOL_PARAM] = QUANTITY_PARAM,
                                         [SYMBOL_COMPARTMENT] = QUANTITY_COMPARTMENT,
                                         [SYMBOL_LET] = QUANTITY_FORMULA,
                                         [SYMBOL_INPUT] = QUANTITY_FORMULA,
                                         [SYMBOL_OUTPUT] = QUANTITY_OUTPUT};
    EACH (declaration, job->draft.declarations)
        for (size_t i = 0; i < array_size(declaration->array); i++) {
            const Expr *element = expr_element_at(job->pool, declaration->array, i);
            Quantity *quantity =
                add(job, kinds[declaration->kind], element, declaration->values[i], symbol_of(element)->span);
            quantity->label = array_element_name(job->arena, declaration->array, i);
            quantity->text = i ? NULL : declaration->text;
        }
    EACH (counter, job->model->counters)
        for (size_t i = 0; i < array_size(counter->previous); i++)
            add(job, QUANTITY_COUNTER, expr_element_at(job->pool, &counter->symbol->array, i),
                job->pool->zero, counter->symbol->span);
}

static const Expr *plus_multiple(Pool *pool, const Expr *sum, int count, const Expr *amount) {
    return expr_binary(pool, count < 0 ? OP_SUB : OP_ADD, sum, expr_scale(pool, fabs((double)count), amount));
}

/* What each target of an event is afterwards. */
static void fold_moves(Export *job, Event *event) {
    EACH (setting, event->settings) {
        for (const Equation *other = event->settings.items; other < setting; other++)
            if (other->target == setting->target)
                export_refuse(job, setting->span, "an event that sets one value twice", "set it once");
        Quantity *target = export_quantity(job, setting->target);
        if (target && target->kind == QUANTITY_PARAM)
            target->kind = QUANTITY_SETTING;
    }
    EACH (move, event->moves) {
        FlowEnds ends = flow_changes(job->arena, move);
        EACH (end, ends) {
            const Expr *target = end->element;
            size_t i = 0;
            while (i < event->settings.count && event->settings.items[i].target != target)
                i++;
            if (i == event->settings.count)
                PUSH(job->arena, event->settings,
                     (Equation){.target = target, .value = target, .span = move->span});
            const Expr **value = &event->settings.items[i].value;
            *value = plus_multiple(job->pool, *value, end->count, move->rate);
        }
    }
}

static void list_states(Export *job) {
    for (QuantityKind kind = QUANTITY_COMPARTMENT; kind <= QUANTITY_SETTING; kind++)
        EACH (each, job->declared)
            if ((*each)->kind == kind) {
                (*each)->place = job->states.count;
                (*each)->change = job->model->discrete ? (*each)->element : job->pool->zero;
                PUSH(job->arena, job->states, *each);
            }
    EACH (counter, job->model->counters)
        for (size_t i = 0; i < array_size(counter->previous); i++)
            add(job, QUANTITY_PREVIOUS, expr_element_at(job->pool, counter->previous, i), job->pool->zero,
                NOWHERE)
                ->place = export_quantity(job, expr_element_at(job->pool, &counter->symbol->array, i))->place;
}

static void refuse_element(Export *job, const Expr *element, Span span) {
    export_refuse(job, span,
                  arena_printf(job->arena, "the subscript of `%s`", expr_text(job->arena, element)),
                  "choose between the elements with `if`");
}

static void add_change(Export *job, FlowEnd end, const Expr *amount, Span span) {
    Quantity *state = export_quantity(job, end.element);
    if (state)
        state->change = plus_multiple(job->pool, state->change, end.count, amount);
    else
        refuse_element(job, end.element, span);
}

static const char *flow_label(Export *job, const Flow *flow) {
    FlowEnds sources = flow_sources(job->arena, flow), targets = flow_targets(job->arena, flow),
             last = targets.count ? targets : sources;
    if (flow->name) {
        const char *element = last.count ? expr_text(job->arena, last.items[0].element) : "";
        return arena_printf(job->arena, "%s%s", flow->name, element + strcspn(element, "["));
    }
    const char *from = sources.count ? flow_side_text(job->arena, sources) : NULL,
               *to = targets.count ? flow_side_text(job->arena, targets) : NULL,
               *end = flow_side_text(job->arena, last);
    return from && to ? arena_printf(job->arena, "%s to %s", from, to)
                      : arena_printf(job->arena, "%s %s", to ? "into" : "out of", end);
}

/* The draft's flows are the model's, at each point where they happen. A counter needs that point. */
static void add_flows(Export *job) {
    Pool *pool = job->pool;
    const Flow *flow = job->draft.flows.items;
    EACH (whole, job->model->flows)
        for (size_t i = 0; i < (size_t)domain_size(&whole->domain); i++) {
            if (expr_unroll(pool, expr_at_point(pool, whole->where, &whole->domain, i)) == pool->zero)
                continue;
            const Array *array = pool_array(pool, flow_label(job, flow), ROLE_WORK, NULL, 0);
            Quantity *rate = add(job, QUANTITY_FLOW, expr_element_at(pool, array, 0), flow->rate, flow->span);
            rate->flow = flow;
            FlowEnds ends = flow_changes(job->arena, flow);
            EACH (end, ends)
                add_change(job, *end, rate->element, flow->span);
            EACH (counter, job->model->counters) {
                const Expr *total =
                    expr_element_over(pool, &counter->symbol->array, &counter->symbol->domain);
                /* Not every reader of SBML takes a reaction's name for its rate. */
                if (text_equal(counter->flow, flow->name))
                    add_change(job, (FlowEnd){expr_at_point(pool, total, &whole->domain, i), 1},
                               job->language->is_xml ? flow->rate : rate->element, flow->span);
            }
            flow++;
        }
}

double export_initial_value(const Export *job, const Expr *e) {
    const Quantity *quantity = export_quantity(job, e);
    if (e->kind != EXPR_APPLY)
        return quantity ? quantity->initial : e->kind == EXPR_CONSTANT ? e->value : 0;
    double x[3] = {0};
    for (int k = 0; k < e->count; k++)
        x[k] = export_initial_value(job, e->operands[k]);
    return op_apply(e->op == OP_MUL ? OP_GUARDED_MUL : e->op, x[0], x[1], x[2]);
}

bool export_varies(const Export *job, const Expr *e) {
    const Quantity *quantity = export_quantity(job, e);
    bool varies = quantity ? quantity->varies : e == job->pool->time;
    for (int k = 0; e->kind == EXPR_APPLY && k < e->count; k++)
        varies = varies || export_varies(job, e->operands[k]);
    return varies;
}

static void order(Export *job, Quantity *quantity);

/* Orders what `e` uses, and returns whether that includes an incidence. */
static bool order_uses(Export *job, const Expr *e, Span span) {
    bool is_incidence = false;
    for (int k = 0; e->kind == EXPR_APPLY && k < e->count; k++)
        is_incidence |= order_uses(job, e->operands[k], span);
    if (e->kind == EXPR_CONSTANT && !isfinite(e->value))
        export_refuse(job, span, "a constant that is not finite", "write a large number in its place");
    if (e->kind != EXPR_ELEMENT || e == job->pool->time)
        return is_incidence;
    Quantity *quantity = export_quantity(job, e);
    const Symbol *symbol = symbol_of(e);
    if (!quantity && symbol && symbol->hidden && symbol->kind == SYMBOL_PARAM)
        quantity = add(job, QUANTITY_PARAM, e, symbol->formula, span);
    if (quantity)
        order(job, quantity);
    else if (e->uses & USES_SERIES)
        export_refuse(
            job, span, "a data series",
            "give the input a constant with --set, or a formula of time; `epic fit-curve` fits one");
    else
        refuse_element(job, e, span);
    return quantity && quantity->is_incidence;
}

static bool order_formula(Export *job, const Expr *e, Span span) {
    if (!e || job->failed)
        return false;
    if (expr_written_size(e, LIMIT_EXPORTED_FORMULA + 1) > LIMIT_EXPORTED_FORMULA)
        export_refuse(job, span,
                      arena_printf(job->arena, "a formula of over %d terms", LIMIT_EXPORTED_FORMULA),
                      "name its parts with `let`");
    return !job->failed && order_uses(job, e, span);
}

static void order(Export *job, Quantity *quantity) {
    if (quantity->ordered)
        return;
    quantity->ordered = true;
    quantity->is_incidence =
        order_formula(job, quantity->value, quantity->span) || quantity->kind == QUANTITY_PREVIOUS;
    if (job->failed)
        return;
    bool follows = export_varies(job, quantity->value);
    if (follows && quantity->kind == QUANTITY_SETTING)
        export_refuse(job, quantity->span, "a parameter that an event sets and that follows another such",
                      "give it a value of its own");
    if (follows && quantity->kind == QUANTITY_PARAM)
        quantity->kind = QUANTITY_FORMULA;
    quantity->varies = follows || quantity_is_state(quantity) || quantity->is_incidence;
    quantity->initial = export_initial_value(job, quantity->value);
    PUSH(job->arena, job->ordered, quantity);
}

static void check_event(Export *job, const Event *event) {
    const Expr *times[] = {event->start, event->every};
    for (size_t i = 0; i < COUNT_OF(times); i++) {
        order_formula(job, times[i], event->span);
        if (times[i] && !job->failed && export_varies(job, times[i]))
            export_refuse(job, event->span, "an event whose time uses a value that changes",
                          "give the time a parameter of its own");
    }
    if (event->every && !job->failed && !(export_initial_value(job, event->every) > 0))
        export_refuse(job, event->span, "an event whose period is not positive", "give it a positive period");
    order_formula(job, event->condition, event->span);
    EACH (setting, event->settings) {
        order_formula(job, setting->target, setting->span);
        order_formula(job, setting->value, setting->span);
    }
}

void export_flatten(Export *job) {
    add_declarations(job);
    EACH (event, job->draft.events)
        fold_moves(job, event);
    list_states(job);
    add_flows(job);
    EACH (equation, job->draft.equations) {
        Quantity *state = export_quantity(job, equation->target);
        if (state)
            state->change = equation->value;
        else
            refuse_element(job, equation->target, equation->span);
    }
    /* By position, since ordering may add `pi`. */
    for (size_t i = 0; i < job->declared.count; i++)
        order(job, job->declared.items[i]);
    EACH (state, job->states)
        order_formula(job, (*state)->change, (*state)->span);
    EACH (event, job->draft.events)
        check_event(job, event);
}

static void mark(Export *job, const Expr *e, bool at_start) {
    for (int k = 0; e->kind == EXPR_APPLY && k < e->count; k++)
        mark(job, e->operands[k], at_start);
    Quantity *quantity = export_quantity(job, e);
    if (!quantity || quantity->needed)
        return;
    quantity->needed = true;
    if (at_start || !quantity_is_state(quantity))
        mark(job, quantity->value, at_start);
}

void export_mark(Export *job, const Exprs *formulas, bool at_start) {
    EACH (each, job->declared)
        (*each)->needed = false;
    EACH (formula, *formulas)
        mark(job, *formula, at_start);
}

/* Whether it is a formula of parameters alone, which a program can use outside its functions. */
static bool is_global(const Export *job, const Expr *e) {
    const Quantity *quantity = export_quantity(job, e);
    bool global = quantity ? quantity->kind == QUANTITY_PARAM : e != job->pool->time;
    for (int k = 0; e->kind == EXPR_APPLY && k < e->count; k++)
        global = global && is_global(job, e->operands[k]);
    return global;
}

static bool has_loose_switch(Export *job, const Expr *e, Exprs *times) {
    if (e->kind != EXPR_APPLY)
        return false;
    for (int k = 0; times && op_is_comparison(e->op) && k < 2; k++)
        if (e->operands[k] == job->pool->time && is_global(job, e->operands[1 - k])) {
            bool known = false;
            EACH (time, *times)
                known |= *time == e->operands[1 - k];
            if (!known)
                PUSH(job->arena, *times, e->operands[1 - k]);
            return false;
        }
    bool loose = op_jumps(e->op) && export_varies(job, e);
    for (int k = 0; k < e->count; k++)
        loose |= has_loose_switch(job, e->operands[k], times);
    return loose;
}

const Quantity *export_find_switches(Export *job, Exprs *times) {
    if (job->model->discrete)
        return NULL;
    Exprs changes = {0};
    EACH (state, job->states)
        PUSH(job->arena, changes, (*state)->change);
    export_mark(job, &changes, false);
    const Quantity *first = NULL;
    EACH (each, job->ordered) {
        const Expr *e = quantity_is_state(*each) ? (*each)->change : (*each)->needed ? (*each)->value : NULL;
        if (e && has_loose_switch(job, e, times) && !first)
            first = *each;
    }
    return first;
}

double export_tolerance(const Export *job, double share) {
    double scale = INFINITY;
    EACH (state, job->states)
        if ((*state)->kind == QUANTITY_COMPARTMENT && (*state)->initial != 0)
            scale = fmin(scale, fabs((*state)->initial));
    return share * (isfinite(scale) ? pow(10, floor(log10(fmax(scale, 1e-30)))) : 1);
}
