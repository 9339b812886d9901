/* Flows, equations, events and dispersal. */
#include "compiler/lower/lower.h"
#include "compiler/model/valueless.h"
#include "lang/number.h"

/* Ranges over `for`, then over what the two ends and the value imply, and last over the lattice. Returns
 * `where`. */
static const Expr *range_statement(Lowering *lowering, Context *context, const Statement *statement,
                                   const Ast *first, const Ast *second, const Ast *value) {
    *context = context_new(lowering);
    if (!context_range_for(lowering, context, &statement->ranging) ||
        !context_range_implied(lowering, context, first, false) ||
        !context_range_implied(lowering, context, second, false) ||
        !context_range_implied(lowering, context, value, false))
        return NULL;
    for (int i = 0; i < lowering->model->sites.rank; i++)
        domain_add(&context->domain, lowering->model->sites.vars[i]);
    return context_where(lowering, context, &statement->ranging);
}

static const Expr *lower_target(Lowering *lowering, const Context *context, const Ast *ast, bool or_param) {
    Entry *entry = find_entry(lowering, ast->apply.name);
    if (!entry)
        return NULL;
    Symbol *symbol = &entry->symbol;
    if (symbol->kind != SYMBOL_COMPARTMENT && !(or_param && symbol->kind == SYMBOL_PARAM)) {
        FAIL(lowering, E_MISUSE, ast->span, "`%s` is not a compartment%s", symbol->array.name,
             or_param ? " or a parameter" : "");
        HINT(lowering, "declare it with `compartment` or `infected`");
        return NULL;
    }
    if (!(symbol->kind == SYMBOL_PARAM ? resolve_formula(lowering, entry) : resolve_shape(lowering, entry)))
        return NULL;
    return lower_element(lowering, context, ast, &symbol->array, symbol_strata(lowering->model, symbol).rank);
}

static const Expr *lower_dynamic(Lowering *lowering, const Context *context, const Ast *ast,
                                 const char *what) {
    const Expr *value = lower_expression(lowering, context, ast);
    return value && forbid(lowering, value, USES_COUNTER, ast->span, what) ? value : NULL;
}

/* A bare array, as in `disperse S : 0.4` or `set beta = 0`, stands for all its elements. */
static const Ast *with_all_strata(Lowering *lowering, const Ast *target) {
    Entry *entry = dictionary_get(&lowering->entries, target->apply.name.text);
    if (!entry || target->apply.arguments.count || !resolve_shape(lowering, entry))
        return target;
    Ast whole = *target;
    Domain strata = symbol_strata(lowering->model, &entry->symbol);
    for (int i = 0; i < strata.rank; i++) {
        Ast binding = {
            AST_BINDING, target->span,
            .binding = {{strata.vars[i]->name, target->span}, {strata.vars[i]->index->name, target->span}}};
        PUSH(lowering->arena, whole.apply.arguments, ast_new(lowering->arena, binding));
    }
    return ast_new(lowering->arena, whole);
}

static bool lower_multiple(Lowering *lowering, const Ast *term, int *count) {
    const Ast *number = term->kind == AST_OPERATION ? term->operation.operands[0] : NULL;
    double value = number ? number->number.value : 1;
    if (value >= 1 && value <= LIMIT_MULTIPLE && value == floor(value)) {
        *count = (int)value;
        return true;
    }
    FAIL(lowering, value > LIMIT_MULTIPLE ? E_LIMIT : E_VALUE, term->span,
         "a multiple is a whole number from 1 to %d, and this is %s", LIMIT_MULTIPLE, SHOW(value));
    HINT(lowering, "for any other amount, put it in the rate of a flow of its own: `flow -> %s : %s * ...`",
         span_text(lowering->arena, ast_term_reference(term)->span), SHOW(value));
    return false;
}

static bool lower_side(Lowering *lowering, const Context *context, const Ast *side, FlowEnds *ends) {
    AstList terms = ast_side_terms(lowering->arena, side);
    if (terms.count > LIMIT_FLOW_ENDS) {
        FAIL(lowering, E_LIMIT, side->span, "this side has more compartments than the limit of %d",
             LIMIT_FLOW_ENDS);
        HINT(lowering, "write several flows");
        return false;
    }
    bool ok = true;
    EACH (term, terms) {
        FlowEnd end = {.element = lower_target(lowering, context, ast_term_reference(*term), false)};
        ok &= lower_multiple(lowering, *term, &end.count) && end.element;
        PUSH(lowering->arena, *ends, end);
    }
    return ok;
}

static bool lower_route(Lowering *lowering, const Statement *statement, const Ast *source, Flows *flows) {
    const AstFlow *ast = &statement->flow;
    bool dispersal = statement->kind == STATEMENT_DISPERSE;
    Context context;
    source = dispersal && source ? with_all_strata(lowering, source) : source;
    Flow flow = {.where = range_statement(lowering, &context, statement, source, ast->target, ast->rate),
                 .name = ast->name.text,
                 .span = ast->rate->span};
    if (!flow.where)
        return false;
    flow.domain = context.domain;
    FlowEnds sources = {0}, targets = {0};
    bool has_ends = lower_side(lowering, &context, source, &sources);
    has_ends &= lower_side(lowering, &context, ast->target, &targets);
    flow.rate = lower_dynamic(lowering, &context, ast->rate, "a flow");
    if (!flow.rate || !has_ends)
        return false;
    flow_set_ends(lowering->arena, &flow, sources, targets);
    if (ast->per_capita && (sources.count > 1 || (sources.count && sources.items[0].count > 1))) {
        FAIL(lowering, E_MISUSE, statement->span, "`per capita` needs one individual as its source");
        HINT(lowering,
             "write the total number of events, as in `flow A + B -> C : k * A * B`; for a flow out "
             "of each compartment, put commas between them");
        return false;
    }
    const Expr *share = dispersal && !valueless_in(flow.rate) ? model_fold(lowering->model, flow.rate) : NULL;
    if (share && share->kind == EXPR_CONSTANT &&
        (share->value < 0 || (share->value > 1 && lowering->model->discrete))) {
        FAIL(lowering, E_VALUE, flow.span, "this is %s, which cannot be what leaves a site",
             SHOW(share->value));
        HINT(lowering,
             "in a discrete model it is a share from 0 to 1, and in a continuous one a positive rate");
        return false;
    }
    if ((ast->per_capita || dispersal) && sources.count)
        flow.rate = expr_mul(lowering->pool, flow.rate, sources.items[0].element);
    PUSH(lowering->arena, *flows, flow);
    return true;
}

static bool lower_flow(Lowering *lowering, const Statement *statement, Flows *flows) {
    const AstFlow *ast = &statement->flow;
    if (ast->per_capita && !ast->sources.count) {
        FAIL(lowering, E_MISUSE, statement->span, "`per capita` needs a source");
        HINT(lowering, "write the total, as in `mu * N`");
        return false;
    }
    if (ast->sources.count > 1 && !ast->per_capita && statement->kind != STATEMENT_DISPERSE) {
        FAIL(lowering, E_MISUSE, ast->rate->span, "one total cannot be shared among several sources");
        HINT(lowering, "add `per capita` after the rate, or write one line for each source; for one event "
                       "that takes from each, write `A + B`");
        return false;
    }
    bool ok = ast->sources.count || lower_route(lowering, statement, NULL, flows);
    EACH (source, ast->sources)
        ok &= lower_route(lowering, statement, *source, flows);
    return ok;
}

bool flow_domain(Lowering *lowering, const Statement *statement, const Ast *source, Domain *domain) {
    Context context;
    bool ok =
        range_statement(lowering, &context, statement, source, statement->flow.target, statement->flow.rate);
    *domain = context.domain;
    return ok;
}

static bool check_ranged(Lowering *lowering, const Equation *equation, const Ast *target) {
    for (int i = 0; i < equation->domain.rank; i++) {
        const Var *var = equation->domain.vars[i];
        if (!domain_has(equation->target->free, var) && var->count > 1) {
            FAIL(lowering, E_SUBSCRIPT, target->span, "this would be given a value for each member of `%s`",
                 var->index->name);
            HINT(lowering, "give it that subscript, or add the terms up with `sum`");
            return false;
        }
    }
    return true;
}

/* An event changes a parameter at every site alike. */
static bool make_settable(Lowering *lowering, Equation *equation) {
    Symbol *param = symbol_of(equation->target);
    const Domain *sites = &lowering->model->sites,
                 *free = model_expand(lowering->model, equation->value)->free;
    param->set_by_event = true;
    equation->domain.rank -= sites->rank;
    for (int i = 0; i < sites->rank; i++)
        if (domain_has(free, sites->vars[i]) || domain_has(equation->where->free, sites->vars[i]) ||
            domain_has(equation->target->free, sites->vars[i])) {
            FAIL(lowering, E_MISUSE, equation->span, "an event gives `%s` one value for the whole lattice",
                 param->array.name);
            HINT(lowering, "for something that changes by site, set a compartment");
            return false;
        }
    return true;
}

static void lower_equations(Lowering *lowering, const Statement *statement, Equations *equations) {
    bool setting = statement->kind == STATEMENT_SET;
    EACH (ast, statement->definitions) {
        Context context;
        const Ast *target = setting || statement->kind == STATEMENT_DISEASE_FREE
                                ? with_all_strata(lowering, ast->target)
                                : ast->target;
        Equation equation = {.where = range_statement(lowering, &context, statement, target, NULL, NULL),
                             .span = ast->value->span};
        if (!equation.where)
            continue;
        equation.domain = context.domain;
        equation.target = lower_target(lowering, &context, target, setting);
        equation.value = lower_dynamic(lowering, &context, ast->value, setting ? "an event" : "an equation");
        if (equation.target && equation.value &&
            (symbol_of(equation.target)->kind != SYMBOL_PARAM || make_settable(lowering, &equation)) &&
            check_ranged(lowering, &equation, target))
            PUSH(lowering->arena, *equations, equation);
    }
}

static const Expr *lower_time(Lowering *lowering, const Ast *ast) {
    double value;
    Context context = context_new(lowering);
    const char *what = "the time of an event";
    const Expr *time = ast ? lower_expression(lowering, &context, ast) : NULL;
    if (time && valueless_in(time) && !time->free->rank)
        return forbid(lowering, time, USES_LIVE | USES_SERIES, ast->span, what) ? time : NULL;
    return time && lower_number(lowering, ast, what, false, &value) ? time : NULL;
}

static void lower_event(Lowering *lowering, const Statement *statement) {
    Event event = {.span = statement->event.trigger->span};
    if (statement->kind == STATEMENT_AT) {
        event.start = lower_time(lowering, statement->event.trigger);
        event.every = lower_time(lowering, statement->event.every);
    } else {
        Context context = context_new(lowering);
        event.condition = lower_dynamic(lowering, &context, statement->event.trigger, "a condition");
    }
    EACH (action, statement->event.actions)
        if ((*action)->kind == STATEMENT_MOVE)
            lower_flow(lowering, *action, &event.moves);
        else
            lower_equations(lowering, *action, &event.settings);
    PUSH(lowering->arena, lowering->model->events, event);
}

void lower_statement(Lowering *lowering, const Statement *statement) {
    Model *model = lowering->model;
    if (statement->kind == STATEMENT_FLOW) {
        lower_flow(lowering, statement, &model->flows);
    } else if (statement->kind == STATEMENT_DERIVATIVE || statement->kind == STATEMENT_NEXT) {
        if (model->discrete != (statement->kind == STATEMENT_NEXT)) {
            FAIL(lowering, E_MISUSE, statement->span,
                 model->discrete ? "a discrete model has no derivatives" : "`next` needs discrete time");
            HINT(lowering, model->discrete ? "write `next S = ...`"
                                           : "add the line `time discrete`, or write `S' = ...`");
        }
        lower_equations(lowering, statement, &model->equations);
    } else if (statement->kind == STATEMENT_DISEASE_FREE) {
        lower_equations(lowering, statement, &model->disease_free);
    } else if (statement->kind == STATEMENT_AT || statement->kind == STATEMENT_WHEN) {
        lower_event(lowering, statement);
    } else if (statement->kind == STATEMENT_OBSERVE) {
        lower_observation(lowering, statement);
    } else if (statement->kind == STATEMENT_FUNCTION) {
        check_function(lowering, statement);
    } else if (statement->kind == STATEMENT_DISPERSE && !model->lattice.coordinates.rank) {
        FAIL(lowering, E_MISUSE, statement->span, "`disperse` needs a lattice");
        HINT(lowering, "add a line such as `lattice i = 49, j = 49 reflecting`");
    } else if (statement->kind == STATEMENT_DISPERSE) {
        lower_flow(lowering, statement, &model->lattice.dispersal);
    }
}
