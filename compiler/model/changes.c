#include "compiler/model/changes.h"

#include "compiler/expr/terms.h"
#include "compiler/kernel/build.h"
#include "compiler/kernel/machine.h"

const Expr *flow_amount(Pool *pool, const Flow *flow) {
    return expr_if(pool, flow->where, flow->rate, pool->zero);
}

const Expr *change_in_step(Pool *pool, const Expr *next, const Expr *present) {
    Exprs terms = {0};
    expr_summands(pool, pool->arena, next, LIMIT_SUMMANDS, &terms);
    EACH (term, terms)
        if (*term == present) {
            *term = pool->zero;
            return expr_combine(pool, OP_ADD, terms.items, terms.count);
        }
    return expr_sub(pool, next, present);
}

void changes_add_flow(Pool *pool, Changes *changes, const Flow *flow, const Expr *amount) {
    FlowEnds ends = flow_changes(pool->arena, flow);
    EACH (end, ends)
        PUSH(pool->arena, *changes,
             (Change){flow->domain, end->element, flow_end_share(pool, *end, amount), flow->span, false});
}

static bool covers_symbol(const Pool *pool, const Equation *equation) {
    const Symbol *symbol = symbol_of(equation->target);
    bool plain = equation->where == pool->one && equation->target->free->rank == symbol->domain.rank;
    for (int i = 0; i < equation->target->count; i++)
        plain &= equation->target->operands[i]->kind == EXPR_VAR;
    return plain;
}

/* For each element of the symbol, how many equations it has, or else how many flows. */
static const double *tally(const Model *model, const Symbol *symbol, bool flows, Diagnostics *diagnostics) {
    Pool *pool = model->pool;
    const Array *counts = pool_array(pool, "count", ROLE_OUT, &symbol->domain, 0);
    KernelBuilder *builder = kernel_begin(pool, "tally");
    EACH (equation, model->equations)
        if (!flows && symbol_of(equation->target) == symbol)
            kernel_add(builder, &equation->domain, expr_element(pool, counts, equation->target->operands),
                       equation->where);
    EACH (flow, model->flows) {
        FlowEnds ends = flows ? flow_ends(model->arena, flow) : (FlowEnds){0};
        EACH (end, ends)
            if (symbol_of(end->element) == symbol)
                kernel_add(builder, &flow->domain, expr_element(pool, counts, end->element->operands),
                           flow->where);
    }
    return kernel_run_once(builder, NEW_ARRAY(model->arena, double, array_size(counts)), symbol->span,
                           diagnostics);
}

/* How each compartment is mentioned: by an equation, and by anything more. */
typedef struct Mentions {
    const Equation *equation;
    bool more;
} Mentions;

static Mentions *mentions_of(const Model *model, Map *map, const Expr *element) {
    Mentions *mentions = map_get(map, symbol_of(element));
    if (!mentions)
        map_put(map, symbol_of(element), mentions = NEW(model->arena, Mentions));
    return mentions;
}

static Map find_mentions(const Model *model) {
    Map map = {0};
    EACH (equation, model->equations) {
        Mentions *mentions = mentions_of(model, &map, equation->target);
        mentions->more |= mentions->equation || !covers_symbol(model->pool, equation);
        mentions->equation = equation;
    }
    EACH (flow, model->flows) {
        FlowEnds ends = flow_ends(model->arena, flow);
        EACH (end, ends)
            mentions_of(model, &map, end->element)->more = true;
    }
    return map;
}

void model_check_equations(Model *model, Diagnostics *diagnostics) {
    Map map = find_mentions(model);
    EACH (item, model->states) {
        const Symbol *symbol = *item;
        const Mentions *mentions = map_get(&map, symbol);
        if (!mentions || !mentions->equation || !mentions->more)
            continue;
        const double *equations = tally(model, symbol, false, diagnostics),
                     *flows = tally(model, symbol, true, diagnostics);
        for (size_t i = 0; equations && flows && i < array_size(&symbol->array); i++)
            if (equations[i] > 1 || (equations[i] > 0 && flows[i] > 0)) {
                diag_report(diagnostics, E_DUPLICATE, mentions->equation->span, "`%s` has %s",
                            array_element_name(model->arena, &symbol->array, i),
                            equations[i] > 1 ? "two equations" : "both an equation and a flow");
                diag_hint(diagnostics, "put all its terms in one equation, or write them all as flows");
                break;
            }
    }
    map_free(&map);
}

/* In a map, a state with no equation starts from its present value. */
static const Expr *carried_over(const Model *model, const Symbol *symbol, const Mentions *mentions) {
    Pool *pool = model->pool;
    const Expr *element = expr_element_over(pool, &symbol->array, &symbol->domain);
    if (!model->discrete || !mentions || !mentions->equation || !mentions->more)
        return model->discrete && !(mentions && mentions->equation) ? element : pool->zero;
    Diagnostics checked_before = {0};
    Array *equations = pool_array(pool, "has_equation", ROLE_CONSTANT, &symbol->domain, 0);
    equations->data = tally(model, symbol, false, &checked_before);
    diag_free(&checked_before);
    return equations->data
               ? expr_if(pool, expr_element_over(pool, equations, &symbol->domain), pool->zero, element)
               : element;
}

Changes model_changes(Binder *binder) {
    const Model *model = binder->model;
    Pool *pool = model->pool;
    Changes changes = {0};
    Map map = find_mentions(model);
    EACH (symbol, model->states) {
        const Expr *element = expr_element_over(pool, &(*symbol)->array, &(*symbol)->domain);
        PUSH(model->arena, changes,
             (Change){(*symbol)->domain, element, carried_over(model, *symbol, map_get(&map, *symbol)),
                      (*symbol)->span, false});
    }
    map_free(&map);
    EACH (flow, model->flows) {
        const Expr *amount = bind_names(binder, flow_amount(pool, flow));
        changes_add_flow(pool, &changes, flow, amount);
        EACH (counter, model->counters)
            if (text_equal(counter->flow, flow->name))
                PUSH(model->arena, changes,
                     (Change){flow->domain,
                              expr_element_over(pool, &counter->symbol->array, &counter->symbol->domain),
                              amount, flow->span, false});
    }
    EACH (equation, model->equations)
        PUSH(model->arena, changes,
             (Change){equation->domain, equation->target,
                      bind_names(binder, expr_if(pool, equation->where, equation->value, pool->zero)),
                      equation->span, false});
    return model->sites.rank ? lattice_disperse(binder, &changes) : changes;
}

const Expr **changes_expand(const Model *model, const Changes *changes) {
    Pool *pool = model->pool;
    Arena scratch = {0};
    Exprs *terms = NEW_ARRAY(&scratch, Exprs, model->state_size);
    EACH (change, *changes)
        for (size_t point = 0; point < (size_t)domain_size(&change->domain); point++) {
            const Expr *value = expr_unroll(pool, expr_at_point(pool, change->value, &change->domain, point));
            size_t place =
                expr_place(expr_unroll(pool, expr_at_point(pool, change->target, &change->domain, point)));
            if (value != pool->zero)
                PUSH(&scratch, terms[place], value);
        }
    const Expr **sides = NEW_ARRAY(model->arena, const Expr *, model->state_size);
    for (size_t i = 0; i < model->state_size; i++)
        sides[i] = expr_combine(pool, OP_ADD, terms[i].items, terms[i].count);
    arena_free(&scratch);
    return sides;
}

static void add_size(const Expr *e, void *total) {
    *(double *)total += domain_size(e->free);
}

double changes_expanded_size(const Changes *changes) {
    double total = 0;
    Map seen = {0};
    EACH (change, *changes) {
        total += domain_size(&change->domain);
        expr_walk(change->value, 0, &seen, add_size, &total);
    }
    map_free(&seen);
    return total;
}
