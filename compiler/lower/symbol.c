/* A symbol's shape, its formula after all overrides, and a parameter's values. */
#include "compiler/expr/terms.h"
#include "compiler/kernel/build.h"
#include "compiler/kernel/machine.h"
#include "compiler/lower/lower.h"
#include "compiler/model/valueless.h"
#include "lang/number.h"

bool enter_definition(Lowering *lowering, Progress *progress, Name name) {
    if (*progress == NOT_STARTED) {
        *progress = STARTED;
        PUSH(lowering->arena, lowering->chain, name.text);
        return true;
    }
    if (*progress == STARTED) {
        size_t first = lowering->chain.count;
        while (first > 0 && !text_equal(lowering->chain.items[--first], name.text))
            continue;
        Text circle = {0};
        for (size_t i = first; i < lowering->chain.count; i++)
            text_printf(&circle, "%s -> ", lowering->chain.items[i]);
        FAIL(lowering, E_CIRCLE, name.span, "`%s` depends on itself: %s%s", name.text, text_string(&circle),
             name.text);
        HINT(lowering, "give one of these a value that does not use the others");
        text_free(&circle);
    }
    return false;
}

bool leave_definition(Lowering *lowering, Progress *progress, bool ok) {
    lowering->chain.count--;
    *progress = ok ? DONE : FAILED;
    return ok;
}

/* Binds the declaration's `for` and its subscripts, and gives the variable of each axis. */
static bool range_declaration(Lowering *lowering, const Definition *declaration, Context *context,
                              Domain *axes) {
    if (!context_range_for(lowering, context, &declaration->statement->ranging))
        return false;
    EACH (item, declaration->ast->target->apply.arguments) {
        const Ast *subscript = *item;
        const Var *var = NULL;
        const Scope *bound =
            subscript->kind == AST_REFERENCE ? context_find(context, subscript->apply.name.text) : NULL;
        bool own = bound && bound->value && bound->value->kind == EXPR_VAR &&
                   domain_has(&context->domain, bound->value->var);
        if (subscript->kind == AST_BINDING) {
            var = context_range(lowering, context, subscript->binding.name, subscript->binding.index);
        } else if (subscript->kind != AST_REFERENCE || !ast_word(subscript)) {
            FAIL(lowering, E_SUBSCRIPT, subscript->span, "a declaration takes whole indices");
            HINT(lowering,
                 "write `[age]` or `[a in age]`, and give elements their values with a list or an `if`");
        } else if (own && !domain_has(axes, bound->value->var)) {
            var = bound->value->var;
        } else {
            var = context_range(lowering, context, subscript->apply.name, subscript->apply.name);
            if (own)
                context_bind(lowering, context, subscript->apply.name.text, NULL);
        }
        if (!var)
            return false;
        domain_add(axes, var);
    }
    return true;
}

static Name name_of(const Entry *entry) {
    return (Name){entry->symbol.array.name, entry->symbol.span};
}

bool resolve_shape(Lowering *lowering, Entry *entry) {
    if (!enter_definition(lowering, &entry->shape, name_of(entry)))
        return entry->shape == DONE;
    Symbol *symbol = &entry->symbol;
    const Domain *sites = &lowering->model->sites;
    Context context = context_new(lowering);
    bool ok = range_declaration(lowering, entry->definitions.items, &context, &symbol->domain);
    for (int i = 0; ok && symbol->kind == SYMBOL_COMPARTMENT && i < symbol->domain.rank; i++)
        for (int k = 0; k < lowering->model->lattice.coordinates.rank; k++)
            if (symbol->domain.vars[i]->index == lowering->model->lattice.coordinates.vars[k]->index)
                ok = diag_error(lowering->diagnostics, E_SUBSCRIPT, symbol->span,
                                "every site has its own `%s`; leave out the coordinates", symbol->array.name);
    for (int i = 0; symbol->kind == SYMBOL_COMPARTMENT && i < sites->rank; i++)
        domain_add(&symbol->domain, sites->vars[i]);
    symbol->array.rank = symbol->domain.rank;
    for (int i = 0; i < symbol->domain.rank; i++)
        symbol->array.axes[i] = symbol->domain.vars[i]->index;
    if (ok && domain_size(&symbol->domain) > LIMIT_ELEMENTS)
        ok = diag_error(lowering->diagnostics, E_LIMIT, symbol->span,
                        "`%s` has more elements than the limit of %g", symbol->array.name, LIMIT_ELEMENTS);
    return leave_definition(lowering, &entry->shape, ok);
}

/* Appends the list's leaves in row-major order. An item that is not a list fills its whole row. */
static bool flatten_list(Lowering *lowering, const Context *context, const Ast *ast, const Domain *axes,
                         int axis, Exprs *leaves) {
    if (ast->kind != AST_LIST || axis == axes->rank) {
        const Expr *value = lower_expression(lowering, context, ast);
        size_t copies = 1;
        for (int i = axis; i < axes->rank; i++)
            copies *= axes->vars[i]->count;
        while (value && copies--)
            PUSH(lowering->arena, *leaves, value);
        return value;
    }
    const Index *index = axes->vars[axis]->index;
    if (ast->list.count != index->count) {
        FAIL(lowering, E_SUBSCRIPT, ast->span, "this list has %zu values, and `%s` has %zu members",
             ast->list.count, index->name, index->count);
        HINT(lowering, "give one value for each member");
        return false;
    }
    bool ok = true;
    EACH (item, ast->list)
        ok &= flatten_list(lowering, context, *item, axes, axis + 1, leaves);
    return ok;
}

static const Expr *choose_leaf(Pool *pool, const Expr *position, const Exprs *leaves, size_t first,
                               size_t end) {
    if (end - first == 1)
        return leaves->items[first];
    size_t middle = (first + end) / 2;
    const Expr *before = expr_binary(pool, OP_LT, position, expr_constant(pool, (double)middle));
    return expr_if(pool, before, choose_leaf(pool, position, leaves, first, middle),
                   choose_leaf(pool, position, leaves, middle, end));
}

/* A list of numbers is a table. Any other is a choice by position, so that it follows the parameters in it.
 */
static const Expr *lower_list(Lowering *lowering, const Context *context, const Ast *ast,
                              const Domain *axes) {
    Exprs leaves = {0};
    if (domain_size(axes) > LIMIT_NODES)
        FAIL(lowering, E_LIMIT, ast->span, "a list fills at most %d elements", LIMIT_NODES);
    if (domain_size(axes) > LIMIT_NODES || !flatten_list(lowering, context, ast, axes, 0, &leaves))
        return NULL;
    Array *array = pool_array(lowering->pool, "list", ROLE_CONSTANT, axes, 0);
    double *data = NEW_ARRAY(lowering->arena, double, leaves.count);
    array->data = data;
    const Expr *element = expr_element_over(lowering->pool, array, axes);
    for (size_t i = 0; i < leaves.count; i++) {
        if (leaves.items[i]->kind != EXPR_CONSTANT)
            return choose_leaf(lowering->pool, expr_place_formula(lowering->pool, element), &leaves, 0,
                               leaves.count);
        data[i] = leaves.items[i]->value;
    }
    return element;
}

static const Expr *lower_value(Lowering *lowering, const Context *context, const Ast *ast,
                               const Domain *axes) {
    if (!ast)
        return lowering->pool->zero;
    if (ast->kind == AST_LIST && axes->rank)
        return lower_list(lowering, context, ast, axes);
    const char *function =
        ast->kind == AST_CALL && !dictionary_get(&lowering->functions, ast->apply.name.text)
            ? ast->apply.name.text
            : NULL;
    if (text_equal(function, "table") || text_equal(function, "sparse"))
        return lower_table(lowering, ast, axes);
    return lower_expression(lowering, context, ast);
}

static const Expr *lower_declaration(Lowering *lowering, Entry *entry) {
    const Definition *declaration = entry->definitions.items;
    bool is_valueless = entry->symbol.kind == SYMBOL_PARAM && !declaration->ast->value;
    Context context = context_new(lowering);
    Domain axes = {0};
    const Expr *where = range_declaration(lowering, declaration, &context, &axes)
                            ? context_where(lowering, &context, &declaration->statement->ranging)
                            : NULL;
    context.domain = axes;
    entry->unset = is_valueless ? where : NULL;
    const Expr *value = !where         ? NULL
                        : is_valueless ? lower_stand_in(lowering, entry)
                                       : lower_value(lowering, &context, declaration->ast->value, &axes);
    return value ? expr_if(lowering->pool, where, value, lowering->pool->zero) : NULL;
}

/* The name that an override's subscript gives to a whole axis, or null where it picks one member. */
static const char *axis_name(const Ast *subscript, const AstRanging *ranging, const Index *index) {
    if (subscript->kind == AST_BINDING)
        return text_equal(subscript->binding.index.text, index->name) ? subscript->binding.name.text : NULL;
    const char *word = subscript->kind == AST_REFERENCE ? ast_word(subscript) : NULL;
    EACH (binding, ranging->bindings)
        if (text_equal((*binding)->binding.name.text, word) &&
            text_equal((*binding)->binding.index.text, index->name))
            return word;
    return text_equal(word, index->name) ? word : NULL;
}

/* Returns the condition for the elements that the override names, and the axes that it leaves whole. */
static const Expr *range_override(Lowering *lowering, const Symbol *symbol, const Definition *override,
                                  Context *context) {
    Pool *pool = lowering->pool;
    const Ast *target = override->ast->target;
    Domain strata = symbol_strata(lowering->model, symbol);
    if (target->apply.arguments.count && target->apply.arguments.count != (size_t)strata.rank) {
        FAIL(lowering, E_SUBSCRIPT, target->span, "`%s` takes %d subscript%s", symbol->array.name,
             strata.rank, strata.rank == 1 ? "" : "s");
        return NULL;
    }
    const Expr *condition = pool->one;
    for (int i = 0; i < strata.rank; i++) {
        const Var *var = strata.vars[i];
        const Ast *subscript = target->apply.arguments.count ? target->apply.arguments.items[i] : NULL;
        const char *name =
            subscript ? axis_name(subscript, &override->statement->ranging, var->index) : var->name;
        const Expr *member = name ? NULL : lower_subscript(lowering, context, subscript, var->index);
        if (name) {
            domain_add(&context->domain, var);
            context_bind(lowering, context, name, expr_var(pool, var));
        } else if (!member) {
            return NULL;
        } else {
            condition =
                expr_binary(pool, OP_AND, condition, expr_binary(pool, OP_EQ, expr_var(pool, var), member));
        }
    }
    const Expr *where = context_where(lowering, context, &override->statement->ranging);
    return where ? expr_binary(pool, OP_AND, condition, where) : NULL;
}

const Expr *lower_definitions(Lowering *lowering, Entry *entry, size_t count) {
    const Definition *definition = &entry->definitions.items[count - 1];
    if (definition->input)
        return lower_series(lowering, &definition->input->request);
    size_t outer = entry->overriding;
    entry->overriding = count - 1;
    const Expr *value = NULL, *condition = lowering->pool->one;
    if (count == 1) {
        value = lower_declaration(lowering, entry);
    } else {
        Context context = context_new(lowering);
        condition = range_override(lowering, &entry->symbol, definition, &context);
        value = condition ? lower_value(lowering, &context, definition->ast->value, &context.domain) : NULL;
    }
    entry->overriding = outer;
    if (count > 1 && condition == lowering->pool->one)
        entry->unset = NULL;
    const Expr *earlier =
        value && condition != lowering->pool->one ? lower_definitions(lowering, entry, count - 1) : value;
    if (earlier && count > 1 && entry->unset)
        entry->unset = expr_if(lowering->pool, condition, lowering->pool->zero, entry->unset);
    return earlier ? expr_if(lowering->pool, condition, value, earlier) : NULL;
}

/* That a stand-in gives no finite value is no fault of the model's. */
static bool check_values(Lowering *lowering, const Symbol *symbol, double *data) {
    const Array *values = &symbol->values;
    size_t count = values->pattern ? values->pattern->entries.count : array_size(values);
    for (size_t i = 0; i < count; i++)
        if (!isfinite(data[i]) && symbol->follows_valueless) {
            lowering->model->stand_ins_fail = true;
            data[i] = 1;
        } else if (!isfinite(data[i])) {
            const char *name =
                values->pattern ? values->name : array_element_name(lowering->arena, values, i);
            FAIL(lowering, E_VALUE, symbol->formula_span, "`%s` is %s", name,
                 isnan(values->data[i]) ? "not a number" : "infinite");
            HINT(lowering, "look for a division by zero, or a root or logarithm of a negative number");
            return false;
        }
    return true;
}

/* A matrix with a sparse factor is sparse too. */
static bool compute_values(Lowering *lowering, Symbol *symbol, const Expr *folded) {
    Pool *pool = lowering->pool;
    Array *values = &symbol->values;
    *values = *pool_array(pool, symbol->array.name, ROLE_CONSTANT, &symbol->domain, 0);
    const Expr *sparse = symbol->domain.rank == 2 ? sparse_factor(folded, &symbol->domain) : NULL;
    double *data;
    if (sparse && sparse->operands[0]->var == symbol->domain.vars[0]) {
        values->pattern = sparse->array->pattern;
        data = kernel_tabulate_entries(pool, &symbol->domain, folded, symbol->formula_span,
                                       lowering->diagnostics);
    } else {
        data = kernel_tabulate(pool, &symbol->domain, folded, symbol->formula_span, lowering->diagnostics);
    }
    values->data = data;
    return data && check_values(lowering, symbol, data);
}

static bool check_ranged(Lowering *lowering, const Symbol *symbol, const Expr *formula) {
    for (int i = 0; i < formula->free->rank; i++) {
        const Var *var = formula->free->vars[i];
        if (!domain_has(&symbol->domain, var) && !domain_has(&lowering->model->sites, var)) {
            FAIL(lowering, E_SUBSCRIPT, symbol->formula_span, "this varies over `%s`, and `%s` does not",
                 var->index->name, symbol->array.name);
            HINT(lowering, "give `%s` that subscript, or add the terms up with `sum`", symbol->array.name);
            return false;
        }
    }
    return true;
}

static bool finish_param(Lowering *lowering, Symbol *symbol) {
    if (!forbid(lowering, symbol->formula, USES_LIVE | USES_SERIES, symbol->formula_span, "a parameter"))
        return false;
    const Expr *folded = model_fold(lowering->model, symbol->formula);
    for (int i = 0; i < folded->free->rank; i++)
        if (!domain_has(&symbol->domain, folded->free->vars[i])) {
            /* It varies by site, so it is treated as a named formula. */
            symbol->array.role = ROLE_NAMED;
            symbol->array.uses |= USES_NAME | symbol->formula->uses;
            return true;
        }
    return compute_values(lowering, symbol, folded);
}

static bool finish_symbol(Lowering *lowering, Symbol *symbol) {
    if (symbol->kind == SYMBOL_PARAM)
        return finish_param(lowering, symbol);
    if (symbol->kind == SYMBOL_COMPARTMENT)
        return forbid(lowering, symbol->formula, USES_COUNTER, symbol->formula_span, "an initial value");
    symbol->array.uses |= symbol->formula->uses;
    return symbol->kind != SYMBOL_INPUT ||
           forbid(lowering, symbol->formula, USES_STATE, symbol->formula_span, "an input");
}

static int height_of(Arena *arena, Map *known, const Expr *e) {
    if (!(e->uses & (USES_PARAM | USES_NAME)))
        return e->depth;
    const int *found = map_get(known, e);
    if (found)
        return *found;
    const Symbol *symbol = e->kind == EXPR_ELEMENT ? symbol_of(e) : NULL;
    int height = symbol && !symbol->hidden ? ((const Entry *)symbol)->height : 0;
    for (int i = 0; i < e->count; i++) {
        int below = height_of(arena, known, e->operands[i]);
        height = below > height ? below : height;
    }
    map_put(known, e, arena_copy(arena, &(int){height + 1}, 1, sizeof(int)));
    return height + 1;
}

/* Later passes recurse through formulas and through the definitions that they name, so both are bounded.
 * Writing each formula out as it is finished also keeps this pass's own recursion shallow. */
static void check_depth(Lowering *lowering, Entry *entry) {
    Arena scratch = {0};
    Map known = {0};
    entry->height = height_of(&scratch, &known, entry->symbol.formula);
    map_free(&known);
    arena_free(&scratch);
    if (model_expand(lowering->model, entry->symbol.formula)->depth > LIMIT_DEPTH)
        lowering->pool->overflow = OVERFLOW_DEPTH;
    else if (entry->height > LIMIT_CHAIN)
        lowering->pool->overflow = OVERFLOW_CHAIN;
}

bool resolve_formula(Lowering *lowering, Entry *entry) {
    if (!resolve_shape(lowering, entry) || !enter_definition(lowering, &entry->formula, name_of(entry)))
        return entry->formula == DONE;
    Symbol *symbol = &entry->symbol;
    const AstDefinition *last = entry->definitions.items[entry->definitions.count - 1].ast;
    symbol->has_no_start = symbol->kind == SYMBOL_COMPARTMENT && last && !last->value;
    symbol->formula_span = last && last->value ? last->value->span : symbol->span;
    symbol->formula = lower_definitions(lowering, entry, entry->definitions.count);
    bool ok = symbol->formula && check_ranged(lowering, symbol, symbol->formula) &&
              mark_valueless(lowering, entry) && finish_symbol(lowering, symbol);
    if (ok && symbol->kind != SYMBOL_COMPARTMENT)
        check_depth(lowering, entry);
    return leave_definition(lowering, &entry->formula, ok && within_limits(lowering, symbol->span));
}

bool resolve_range(Lowering *lowering, Entry *entry) {
    const AstDefinition *ast = entry->definitions.items[0].ast;
    Symbol *symbol = &entry->symbol;
    if (entry->range != NOT_STARTED || !ast->low)
        return entry->range != FAILED;
    entry->range = FAILED;
    if (!lower_number(lowering, ast->low, "a range", false, &symbol->low) ||
        !lower_number(lowering, ast->high, "a range", false, &symbol->high))
        return false;
    if (symbol->low > symbol->high) {
        FAIL(lowering, E_VALUE, span_join(ast->low->span, ast->high->span),
             "this range runs backwards, from %s to %s", SHOW(symbol->low), SHOW(symbol->high));
        HINT(lowering, "put the smaller end first");
        return false;
    }
    entry->range = DONE;
    return true;
}

bool check_initial_circle(Lowering *lowering, Entry *entry) {
    if (!enter_definition(lowering, &entry->initial, name_of(entry)))
        return entry->initial == DONE;
    Exprs elements = {0};
    expr_elements(lowering->arena, entry->symbol.formula, USES_COMPARTMENT, &elements);
    bool ok = lowering->chain.count < LIMIT_DEPTH ||
              diag_error(lowering->diagnostics, E_LIMIT, entry->symbol.span,
                         "initial values depend on one another deeper than the limit of %d", LIMIT_DEPTH);
    EACH (element, elements)
        ok = ok && check_initial_circle(lowering, (Entry *)symbol_of(*element));
    return leave_definition(lowering, &entry->initial, ok);
}
