#include "compiler/model/draft.h"

#include "compiler/model/changes.h"
#include "lang/parse.h"

#include <stdlib.h>

static const Expr *at_point(const Draft *draft, const Expr *e, const Domain *domain, size_t point) {
    return e ? expr_unroll(draft->pool, expr_at_point(draft->pool, e, domain, point)) : NULL;
}

static FlowEnds ends_at_point(const Draft *draft, FlowEnds ends, const Domain *domain, size_t point) {
    FlowEnds result = {0};
    EACH (end, ends)
        PUSH(draft->arena, result, (FlowEnd){at_point(draft, end->element, domain, point), end->count});
    return result;
}

static Flows expand_flows(const Draft *draft, const Flows *flows) {
    Flows result = {0};
    EACH (flow, *flows) {
        FlowEnds sources = flow_sources(draft->arena, flow), targets = flow_targets(draft->arena, flow);
        for (size_t i = 0; i < (size_t)domain_size(&flow->domain); i++) {
            if (at_point(draft, flow->where, &flow->domain, i) == draft->pool->zero)
                continue;
            Flow one = {.rate = at_point(draft, flow_amount(draft->pool, flow), &flow->domain, i),
                        .name = flow->name,
                        .span = flow->span};
            flow_set_ends(draft->arena, &one, ends_at_point(draft, sources, &flow->domain, i),
                          ends_at_point(draft, targets, &flow->domain, i));
            PUSH(draft->arena, result, one);
        }
    }
    return result;
}

static Equations expand_equations(const Draft *draft, const Equations *equations) {
    Equations result = {0};
    EACH (equation, *equations)
        for (size_t i = 0; i < (size_t)domain_size(&equation->domain); i++)
            if (at_point(draft, equation->where, &equation->domain, i) != draft->pool->zero)
                PUSH(draft->arena, result,
                     (Equation){.target = at_point(draft, equation->target, &equation->domain, i),
                                .value = at_point(draft, equation->value, &equation->domain, i),
                                .span = equation->span});
    return result;
}

static void declare_symbol(Draft *draft, const Symbol *symbol) {
    size_t count = array_size(&symbol->array);
    const Expr **values = NEW_ARRAY(draft->arena, const Expr *, count);
    for (size_t i = 0; i < count; i++)
        values[i] = at_point(draft, symbol->formula, &symbol->domain, i);
    PUSH(draft->arena, draft->declarations,
         (Declaration){symbol->kind, symbol->infected, &symbol->array, values, symbol->text,
                       symbol->kind == SYMBOL_PARAM && !isnan(symbol->low), symbol->low, symbol->high,
                       symbol->has_no_start});
}

static bool can_draft(Model *model, Diagnostics *diagnostics) {
    if (model->lattice.coordinates.rank) {
        diag_report(diagnostics, E_ANALYSIS, model->lattice.span,
                    "a model with a lattice cannot be rewritten");
        diag_hint(diagnostics, "use the model of one site, and add `lattice` and `disperse` to the result");
        return false;
    }
    double elements = 0;
    EACH (symbol, model->symbols)
        elements += domain_size(&(*symbol)->domain);
    Changes changes = model_changes(model->expander);
    if (model->compartment_size <= LIMIT_DRAFT_STATES && elements <= LIMIT_DRAFT_ELEMENTS &&
        changes_expanded_size(&changes) <= LIMIT_EXPANSION)
        return true;
    diag_report(diagnostics, E_LIMIT, NOWHERE,
                "the model is too large to write stratum by stratum: the limits are %d compartments, %d "
                "declared elements and %d operations",
                LIMIT_DRAFT_STATES, LIMIT_DRAFT_ELEMENTS, LIMIT_EXPANSION);
    diag_hint(diagnostics, "use fewer strata");
    return false;
}

bool draft_of_model(Model *model, Draft *draft, Diagnostics *diagnostics) {
    if (!can_draft(model, diagnostics))
        return false;
    *draft = (Draft){model->arena,
                     model->pool,
                     .name = parse_is_name(model->name) ? model->name : "model",
                     .title = model->title,
                     .unit = model->unit,
                     .discrete = model->discrete,
                     .start_date = model->start_date,
                     .origin = model};
    EACH (symbol, model->symbols)
        if (!(*symbol)->hidden)
            declare_symbol(draft, *symbol);
    draft->flows = expand_flows(draft, &model->flows);
    draft->equations = expand_equations(draft, &model->equations);
    draft->disease_free = expand_equations(draft, &model->disease_free);
    EACH (event, model->events)
        PUSH(draft->arena, draft->events,
             (Event){at_point(draft, event->start, &(Domain){0}, 0),
                     at_point(draft, event->every, &(Domain){0}, 0),
                     at_point(draft, event->condition, &(Domain){0}, 0), expand_flows(draft, &event->moves),
                     expand_equations(draft, &event->settings), event->span});
    return pool_check(model->pool, NOWHERE, diagnostics);
}

static void rewrite_statements(Rewriter *rewriter, Flows *flows, Equations *equations) {
    EACH (flow, *flows)
        flow->rate = rewrite(rewriter, flow->rate);
    EACH (equation, *equations)
        equation->value = rewrite(rewriter, equation->value);
}

void draft_rewrite(Draft *draft, Rewriter *rewriter) {
    EACH (declaration, draft->declarations)
        for (size_t i = 0; i < array_size(declaration->array); i++)
            declaration->values[i] = rewrite(rewriter, declaration->values[i]);
    rewrite_statements(rewriter, &draft->flows, &draft->equations);
    rewrite_statements(rewriter, &(Flows){0}, &draft->disease_free);
    EACH (event, draft->events) {
        const Expr **triggers[] = {&event->start, &event->every, &event->condition};
        for (size_t i = 0; i < COUNT_OF(triggers); i++)
            *triggers[i] = *triggers[i] ? rewrite(rewriter, *triggers[i]) : NULL;
        rewrite_statements(rewriter, &event->moves, &event->settings);
    }
}

/* The name goes with one individual of a gain, if there is one, so that it still counts events. */
static void split_flow(Draft *draft, const Flow *flow, Flows *parts) {
    FlowEnds ends = flow_changes(draft->arena, flow);
    if (!ends.count) {
        const Expr *same = flow->sources.items[0].element;
        PUSH(draft->arena, *parts,
             (Flow){.from = same, .to = same, .rate = flow->rate, .name = flow->name, .span = flow->span});
    }
    const FlowEnd *named = ends.items;
    EACH (end, ends)
        named = named->count < 0 && end->count > 0 ? end : named;
    EACH (end, ends) {
        Flow part = {.rate = flow->rate, .name = flow->name, .span = flow->span};
        *(end->count < 0 ? &part.from : &part.to) = end->element;
        int left = abs(end->count);
        if (flow->name && end == named) {
            PUSH(draft->arena, *parts, part);
            left--;
        }
        part.name = NULL;
        part.rate = expr_scale(draft->pool, left, flow->rate);
        if (left)
            PUSH(draft->arena, *parts, part);
    }
}

void draft_split_flows(Draft *draft, Flows *flows, bool (*keeps)(const Flow *flow, void *context),
                       void *context) {
    static const char remark[] =
        "A flow with several ends is written as one for each end, so this model is not for stochastic runs.";
    Flows parts = {0};
    bool remarked = false;
    EACH (line, draft->remarks)
        remarked |= *line == remark;
    EACH (flow, *flows)
        if (!flow_is_compound(flow) || (keeps && keeps(flow, context))) {
            PUSH(draft->arena, parts, *flow);
        } else if (flow->from || flow->to) {
            flow->sources = flow->targets = (FlowEnds){0};
            PUSH(draft->arena, parts, *flow);
        } else {
            split_flow(draft, flow, &parts);
            if (!remarked)
                PUSH(draft->arena, draft->remarks, remark);
            remarked = true;
        }
    *flows = parts;
}

static bool is_taken(const Draft *draft, const char *name) {
    bool taken = false;
    EACH (declaration, draft->declarations)
        taken |= text_equal(declaration->array->name, name);
    for (size_t i = 0; draft->origin && i < draft->origin->symbols.count; i++)
        taken |= text_equal(draft->origin->symbols.items[i]->array.name, name);
    return taken;
}

const char *draft_fresh_name(const Draft *draft, const char *wanted) {
    const char *name = wanted;
    for (int number = 2; is_taken(draft, name); number++)
        name = arena_printf(draft->arena, "%s%d", wanted, number);
    return name;
}

void draft_declare(Draft *draft, SymbolKind kind, const Array *array, const Expr *value, const char *text) {
    const Expr **values = NEW(draft->arena, const Expr *);
    *values = value;
    PUSH(draft->arena, draft->declarations,
         (Declaration){.kind = kind, .array = array, .values = values, .text = text});
}

static bool is_counted(const Draft *draft, const Model *model, const Expr *element) {
    bool counted = false;
    EACH (counter, model->counters)
        EACH (flow, draft->flows)
            counted |= counter->symbol == symbol_of(element) && text_equal(flow->name, counter->flow);
    return counted && !element->array->rank;
}

void draft_drop_uncounted(Draft *draft, Diagnostics *diagnostics) {
    const Model *model = draft->origin;
    Declarations kept = {0};
    EACH (declaration, draft->declarations) {
        Exprs counters = {0};
        for (size_t i = 0; i < array_size(declaration->array); i++)
            expr_elements(draft->arena, model_expand(model, declaration->values[i]), USES_COUNTER, &counters);
        bool counted = true;
        EACH (counter, counters)
            counted &= is_counted(draft, model, *counter);
        if (counted)
            PUSH(draft->arena, kept, *declaration);
        else
            diag_note(diagnostics, "`%s` is left out, as the new model cannot count its flow in the same way",
                      declaration->array->name);
    }
    draft->declarations = kept;
}
