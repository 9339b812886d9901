/* Calls: the built-in functions, sums and products, a flow's totals, and the model's own functions. */
#include "compiler/lower/lower.h"

static bool has_arguments(Lowering *lowering, const Ast *call, size_t least, size_t most) {
    const AstList *arguments = &call->apply.arguments;
    if (arguments->count >= least && arguments->count <= most)
        return true;
    FAIL(lowering, E_ARGUMENTS, call->span, "`%s` takes %s%zu argument%s, not %zu", call->apply.name.text,
         most > least ? "at least " : "", least, least == 1 ? "" : "s", arguments->count);
    HINT(lowering, arguments->count > most ? "a comma separates arguments; a half is 0.5"
                                           : "separate the arguments with commas");
    return false;
}

static const Expr *lower_builtin(Lowering *lowering, const Context *context, const Ast *call, Op op) {
    size_t arity = (size_t)op_arity(op);
    if (!has_arguments(lowering, call, arity, op == OP_MIN || op == OP_MAX ? LIMIT_NESTING : arity))
        return NULL;
    const Expr *result = NULL;
    bool ok = true;
    EACH (argument, call->apply.arguments) {
        const Expr *value = lower_expression(lowering, context, *argument);
        ok &= value != NULL;
        if (ok)
            result = result ? expr_binary(lowering->pool, op, result, value) : value;
    }
    return !ok ? NULL : arity == 1 ? expr_unary(lowering->pool, op, result) : result;
}

/* Each array has its own variables for this, so that all its totals are one expression. */
static const Expr *reduce_whole(Lowering *lowering, const Array *array, int written, Op op) {
    Pool *pool = lowering->pool;
    const char *key = arena_printf(lowering->arena, "%s %s", op_spelling(op), array->name);
    const Expr *result = dictionary_get(&lowering->whole_sums, key);
    if (result)
        return result;
    Domain domain = {0};
    for (int i = 0; i < array->rank; i++)
        domain_add(&domain,
                   i < written
                       ? pool_var(pool, arena_printf(lowering->arena, "%s_%d", array->axes[i]->name, i + 1),
                                  array->axes[i])
                       : lowering->model->sites.vars[i - written]);
    result = expr_element_over(pool, array, &domain);
    for (int i = written; i--;)
        result = expr_reduce(pool, op, domain.vars[i], result);
    dictionary_put(lowering->arena, &lowering->whole_sums, key, result);
    return result;
}

static const Expr *lower_whole_sum(Lowering *lowering, const Context *context, const Ast *argument, Op op) {
    Entry *entry = find_entry(lowering, argument->apply.name);
    if (!entry || !(entry->symbol.kind == SYMBOL_COMPARTMENT ? resolve_shape(lowering, entry)
                                                             : resolve_formula(lowering, entry)))
        return NULL;
    int written = symbol_strata(lowering->model, &entry->symbol).rank;
    if (!written || (context->calls && (entry->symbol.array.uses & USES_LIVE)))
        return lower_reference(lowering, context, argument);
    entry->symbol.used = true;
    return reduce_whole(lowering, &entry->symbol.array, written, op);
}

static const Expr *lower_reduction(Lowering *lowering, const Context *context, const Ast *call, Op op) {
    const AstList *arguments = &call->apply.arguments;
    if (arguments->count == 1 && arguments->items[0]->kind == AST_REFERENCE && ast_word(arguments->items[0]))
        return lower_whole_sum(lowering, context, arguments->items[0], op);
    bool well_formed = arguments->count >= 2 && arguments->count <= LIMIT_RANK + 1;
    for (size_t i = 0; i + 1 < arguments->count; i++)
        well_formed &= arguments->items[i]->kind == AST_BINDING;
    if (!well_formed) {
        FAIL(lowering, E_ARGUMENTS, call->span, "`%s` takes a binding and a term, or a whole array",
             call->apply.name.text);
        HINT(lowering, "write `%s(a in age, I[a])` or `%s(I)`", call->apply.name.text, call->apply.name.text);
        return NULL;
    }
    Context inner = *context;
    Domain bound = {0};
    for (size_t i = 0; i + 1 < arguments->count; i++) {
        const IndexEntry *index = find_index(lowering, arguments->items[i]->binding.index);
        if (!index)
            return NULL;
        const char *name = arguments->items[i]->binding.name.text;
        domain_add(&bound, pool_var(lowering->pool, name, &index->index));
        context_bind(lowering, &inner, name, expr_var(lowering->pool, bound.vars[i]));
    }
    const Expr *result = lower_expression(lowering, &inner, arguments->items[arguments->count - 1]);
    for (int i = bound.rank; result && i--;)
        result = expr_reduce(lowering->pool, op, bound.vars[i], result);
    return result;
}

/* The name, span and domain of the flows of that name. `*uniform` says whether they all have that domain. */
static bool find_flow(Lowering *lowering, Name name, Flow *flow, bool *uniform) {
    Nearest nearest = {.word = name.text};
    *flow = (Flow){0};
    *uniform = true;
    EACH (item, lowering->all) {
        const AstFlow *ast =
            (*item)->kind == STATEMENT_FLOW && (*item)->flow.name.text ? &(*item)->flow : NULL;
        if (ast)
            nearest_consider(&nearest, ast->name.text);
        for (size_t i = 0; ast && text_equal(ast->name.text, name.text) && (i == 0 || i < ast->sources.count);
             i++) {
            Domain domain;
            if (!flow_domain(lowering, *item, ast->sources.count ? ast->sources.items[i] : NULL, &domain))
                return false;
            if (!flow->name)
                *flow = (Flow){.domain = domain, .name = name.text, .span = ast->name.span};
            *uniform &= domain_equal(&domain, &flow->domain);
        }
    }
    if (flow->name)
        return true;
    FAIL(lowering, E_UNKNOWN_NAME, name.span, "no flow is named `%s`", name.text);
    if (!diag_suggest(lowering->diagnostics, &nearest))
        HINT(lowering, "name one: `flow S -> I : ... as %s`", name.text);
    return false;
}

/* A counter for the flows of that name: one for each of their strata, or one for their total. */
static const Counter *counter_for(Lowering *lowering, const Flow *flow, bool by_stratum, Span span) {
    Model *model = lowering->model;
    Domain domain = by_stratum ? flow->domain : model->sites;
    EACH (counter, model->counters)
        if (text_equal(counter->flow, flow->name) && domain_equal(&counter->symbol->domain, &domain))
            return counter;
    if ((double)model->state_size + domain_size(&domain) > LIMIT_STATES) {
        FAIL(lowering, E_LIMIT, span, "counting this flow needs more states than the limit of %d",
             LIMIT_STATES);
        return NULL;
    }
    Symbol *symbol = hidden_symbol(lowering, arena_printf(lowering->arena, "cumulative(%s)", flow->name),
                                   SYMBOL_COUNTER, lowering->pool->zero);
    Array *previous = pool_array(lowering->pool, arena_printf(lowering->arena, "previous(%s)", flow->name),
                                 ROLE_HELD, &domain, model->held_size);
    symbol->domain = domain;
    symbol->span = flow->span;
    symbol->array.rank = domain.rank;
    symbol->array.offset = model->state_size;
    for (int i = 0; i < domain.rank; i++)
        symbol->array.axes[i] = previous->axes[i];
    model->state_size += array_size(previous);
    model->held_size += array_size(previous);
    PUSH(lowering->arena, model->states, symbol);
    PUSH(lowering->arena, model->counters, (Counter){symbol, flow->name, previous});
    return &model->counters.items[model->counters.count - 1];
}

/* Without subscripts a flow's name means its total, unless the statement ranges over the same indices. */
static const Expr *lower_total(Lowering *lowering, const Context *context, const Ast *call,
                               bool since_last_row) {
    Pool *pool = lowering->pool;
    if (!has_arguments(lowering, call, 1, 1))
        return NULL;
    const Ast *argument = call->apply.arguments.items[0];
    if (argument->kind != AST_REFERENCE || context->calls) {
        FAIL(lowering, E_MISUSE, call->span, "`%s` belongs in an output, and takes the name of a flow",
             call->apply.name.text);
        HINT(lowering, "write `flow S -> I : ... as infection` and `output cases = incidence(infection)`");
        return NULL;
    }
    Flow flow;
    bool uniform;
    if (!find_flow(lowering, argument->apply.name, &flow, &uniform))
        return NULL;
    int written = flow.domain.rank - lowering->model->sites.rank, shared = 0;
    for (int i = 0; i < written; i++)
        shared += domain_has(&context->domain, flow.domain.vars[i]);
    bool subscripted = argument->apply.arguments.count > 0;
    if ((subscripted || shared) && !uniform) {
        FAIL(lowering, E_SUBSCRIPT, call->span,
             "the flows named `%s` range over different indices, so only their total is known", flow.name);
        return NULL;
    }
    const Counter *counter = counter_for(lowering, &flow, subscripted || shared, call->span);
    if (!counter)
        return NULL;
    const Symbol *symbol = counter->symbol;
    const Expr *total = subscripted || (shared && shared < written)
                            ? lower_element(lowering, context, argument, &symbol->array, written)
                            : expr_element_over(pool, &symbol->array, &symbol->domain);
    return total && since_last_row
               ? expr_sub(pool, total, expr_element(pool, counter->previous, total->operands))
               : total;
}

static const Expr *lower_body(Lowering *lowering, FunctionEntry *function, Context *inner) {
    Progress progress = function->active ? STARTED : NOT_STARTED;
    if (!enter_definition(lowering, &progress, function->statement->function.name))
        return NULL;
    function->active = true;
    inner->calls = inner->calls ? inner->calls : NEW(lowering->arena, Dictionary);
    const Expr *result = lower_expression(lowering, inner, function->statement->function.body);
    function->active = false;
    leave_definition(lowering, &progress, result);
    return result;
}

static const Expr *lower_own_function(Lowering *lowering, const Context *context, const Ast *call,
                                      FunctionEntry *function) {
    const Names *parameters = &function->statement->function.parameters;
    if (!has_arguments(lowering, call, parameters->count, parameters->count))
        return NULL;
    Context inner = context_new(lowering);
    inner.guard = context->guard;
    inner.calls = context->calls;
    Text key = {0};
    text_printf(&key, "%s %u", call->apply.name.text, inner.guard->id);
    bool ok = true;
    for (size_t i = 0; i < parameters->count; i++) {
        const Expr *value = lower_expression(lowering, context, call->apply.arguments.items[i]);
        context_bind(lowering, &inner, parameters->items[i].text, value);
        ok &= value != NULL;
        text_printf(&key, " %u", value ? value->id : 0);
    }
    /* Functions that each call the next one twice would otherwise take exponential time. */
    const Expr **result = ok && context->calls ? dictionary_get(context->calls, text_string(&key)) : NULL;
    if (ok && !result) {
        result = NEW(lowering->arena, const Expr *);
        *result = lower_body(lowering, function, &inner);
        if (context->calls)
            dictionary_put(lowering->arena, context->calls, text_finish(&key, lowering->arena), result);
    }
    text_free(&key);
    return result ? *result : NULL;
}

/* Lowers the body once with stand-ins for its arguments, so that an unused function is checked too. */
void check_function(Lowering *lowering, const Statement *statement) {
    FunctionEntry *function = dictionary_get(&lowering->functions, statement->function.name.text);
    Context inner = context_new(lowering);
    inner.guard = lowering->pool->zero;
    inner.calls = &lowering->checked_calls;
    EACH (parameter, statement->function.parameters) {
        for (const Name *other = statement->function.parameters.items; other < parameter; other++)
            if (text_equal(other->text, parameter->text))
                FAIL(lowering, E_DUPLICATE, parameter->span, "two arguments are named `%s`", parameter->text);
        context_bind(lowering, &inner, parameter->text, lowering->pool->one);
    }
    if (function)
        lower_body(lowering, function, &inner);
}

static const Expr *lower_star(Lowering *lowering, const Context *context, const Ast *call) {
    if (!has_arguments(lowering, call, 1, 1))
        return NULL;
    const Expr *argument = lower_expression(lowering, context, call->apply.arguments.items[0]);
    return argument ? rewrite(lowering->star, argument) : NULL;
}

static void report_unknown(Lowering *lowering, Name name) {
    static const char *const names[] = {
#define X(name, spelling, arity, value) spelling,
        FUNCTIONS(X)
#undef X
            "pow",
        "sum",
        "prod",
        "incidence",
        "cumulative",
        "series",
        "polyfit"};
    if (text_equal(name.text, "table") || text_equal(name.text, "sparse") ||
        text_equal(name.text, "labels")) {
        FAIL(lowering, E_MISUSE, name.span, "`%s` must be the whole value of a declaration", name.text);
        HINT(lowering, "give the data a name of their own, and compute with that");
        return;
    }
    FAIL(lowering, E_UNKNOWN_NAME, name.span, "there is no function `%s`", name.text);
    Nearest nearest = {.word = name.text, .best = text_equal(name.text, "ln") ? "log" : NULL};
    for (size_t i = 0; i < COUNT_OF(names); i++)
        nearest_consider(&nearest, names[i]);
    EACH (statement, lowering->all)
        if ((*statement)->kind == STATEMENT_FUNCTION)
            nearest_consider(&nearest, (*statement)->function.name.text);
    if (dictionary_get(&lowering->entries, name.text))
        HINT(lowering,
             "write `%s * (...)` for a product, `%s[...]` for an element, or plain `%s` for its value now",
             name.text, name.text, name.text);
    else if (!diag_suggest(lowering->diagnostics, &nearest))
        HINT(lowering, "define it: `function %s(x) = ...`", name.text);
}

const Expr *lower_call(Lowering *lowering, const Context *context, const Ast *call) {
    const char *name = call->apply.name.text;
    FunctionEntry *function = dictionary_get(&lowering->functions, name);
    Op op = OP_POW;
    if (function)
        return lower_own_function(lowering, context, call, function);
    if (text_equal(name, "pow") || op_find_function(name, &op))
        return lower_builtin(lowering, context, call, op);
    if (text_equal(name, "sum") || text_equal(name, "prod"))
        return lower_reduction(lowering, context, call, text_equal(name, "sum") ? OP_ADD : OP_MUL);
    if (text_equal(name, "incidence") || text_equal(name, "cumulative"))
        return lower_total(lowering, context, call, text_equal(name, "incidence"));
    if (text_equal(name, "series"))
        return lower_series_call(lowering, call);
    if (text_equal(name, "polyfit"))
        return lower_polyfit(lowering, context, call);
    if (text_equal(name, "star") && lowering->star)
        return lower_star(lowering, context, call);
    report_unknown(lowering, call->apply.name);
    return NULL;
}
