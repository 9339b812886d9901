/* Names and subscripts. A computed subscript is checked here for every member that it can take. */
#include "compiler/kernel/machine.h"
#include "compiler/lower/lower.h"
#include "lang/number.h"
#include "lang/parse.h"

#include <string.h>

static const char *describe_members(Lowering *lowering, const Index *index) {
    if (index->labels)
        return text_list(lowering->arena, index->labels, index->count);
    return arena_printf(lowering->arena, "%ld to %ld", index->first, index->first + (long)index->count - 1);
}

static void report_outside(Lowering *lowering, const Context *context, const Ast *ast, const Index *index,
                           const Domain *domain, size_t point) {
    double members[LIMIT_LOOP_DEPTH];
    domain_point(domain, point, members);
    Text when = {0};
    for (int i = 0; i < domain->rank; i++) {
        const Scope *scope = context->scope;
        while (scope && scope->value != expr_var(lowering->pool, domain->vars[i]))
            scope = scope->outer;
        text_printf(&when, "%s%s == ", i ? " and " : " when ", scope ? scope->name : domain->vars[i]->name);
        index_write_member(domain->vars[i]->index, members[i], &when);
    }
    FAIL(lowering, E_SUBSCRIPT, ast->span, "this subscript is not a member of `%s`%s", index->name,
         text_string(&when));
    HINT(lowering, "the members are %s%s", describe_members(lowering, index),
         domain->rank ? "; leave that case out with `where` or `if`" : "");
    text_free(&when);
}

static bool check_bounds(Lowering *lowering, const Context *context, const Ast *ast, const Index *index,
                         const Expr *member) {
    Pool *pool = lowering->pool;
    const Expr *position = expr_sub(pool, member, expr_constant(pool, (double)index->first));
    const Expr *valid =
        expr_binary(pool, OP_EQ, position, expr_unary(pool, OP_FLOOR, expr_position(pool, index, member)));
    const Expr *fault = expr_unary(pool, OP_NOT, valid);
    const double *faults = kernel_tabulate(pool, fault->free, fault, ast->span, lowering->diagnostics);
    size_t count = (size_t)domain_size(fault->free), point = 0;
    while (faults && point < count && faults[point] == 0)
        point++;
    if (!faults || point == count)
        return faults;
    /* Only now does the guard matter, and so only now do its parameters become structural. */
    const Expr *guard = fold_structural(lowering, context->guard, ast->span, "a subscript");
    if (!guard)
        return false;
    fault = expr_binary(pool, OP_AND, guard, fault);
    faults = kernel_tabulate(pool, fault->free, fault, ast->span, lowering->diagnostics);
    for (point = 0; faults && point < (size_t)domain_size(fault->free); point++)
        if (faults[point] != 0) {
            report_outside(lowering, context, ast, index, fault->free, point);
            return false;
        }
    return faults;
}

static bool check_index(Lowering *lowering, const Ast *ast, const Index *index, const Expr *member) {
    const Domain *free = member->free;
    bool shifted = (expr_is(member, OP_ADD) || expr_is(member, OP_SUB)) && free->rank == 1 &&
                   (index->labels || free->vars[0]->index->labels);
    if ((member->kind != EXPR_VAR && !shifted) || free->vars[0]->index == index)
        return true;
    FAIL(lowering, E_SUBSCRIPT, ast->span, "this ranges over `%s`, where a member of `%s` is needed",
         free->vars[0]->index->name, index->name);
    HINT(lowering, "check the order of the subscripts");
    return false;
}

/* The member that a word or a number spells, or NaN. */
static double spelt_member(Lowering *lowering, const Ast *ast, const Index *index) {
    const char *word = ast->kind == AST_NUMBER ? span_text(lowering->arena, ast->span) : ast_word(ast);
    double number;
    if (ast->kind == AST_STRING && !index->labels && number_read(word, strlen(word), &number) &&
        number >= (double)index->first && number < (double)index->first + (double)index->count &&
        number == floor(number))
        return number;
    return word ? index_member(index, parse_normal_name(lowering->arena, word, strlen(word))) : NAN;
}

const Expr *lower_subscript(Lowering *lowering, const Context *context, const Ast *ast, const Index *index) {
    const char *word = ast->kind == AST_BINDING ? ast->binding.name.text : ast_word(ast);
    const Scope *bound = word && ast->kind != AST_STRING ? context_find(context, word) : NULL;
    double spelt = bound ? NAN : spelt_member(lowering, ast, index);
    if (!isnan(spelt))
        return expr_constant(lowering->pool, spelt);
    bool declared =
        word && (dictionary_get(&lowering->entries, word) || dictionary_get(&lowering->indices, word));
    if (word && !bound && ast->kind != AST_BINDING && (ast->kind == AST_STRING || !declared)) {
        FAIL(lowering, E_SUBSCRIPT, ast->span, "`%s` is not a member of `%s`", word, index->name);
        Nearest nearest = {.word = word};
        for (size_t i = 0; index->labels && i < index->count; i++)
            nearest_consider(&nearest, index->labels[i]);
        if (!diag_suggest(lowering->diagnostics, &nearest))
            HINT(lowering, "the members are %s; to range over them, add `for %s in %s`",
                 describe_members(lowering, index), ast->kind == AST_STRING ? "a" : word, index->name);
        return NULL;
    }
    const Expr *member = bound && bound->value ? bound->value : lower_expression(lowering, context, ast);
    member = member ? fold_structural(lowering, member, ast->span, "a subscript") : NULL;
    if (!member || !check_index(lowering, ast, index, member))
        return NULL;
    return member->kind == EXPR_VAR || check_bounds(lowering, context, ast, index, member) ? member : NULL;
}

static void report_rank(Lowering *lowering, const Ast *ast, const Array *array, int written) {
    const char *name = ast->apply.name.text;
    if (!written) {
        FAIL(lowering, E_SUBSCRIPT, ast->span, "`%s` takes no subscripts", name);
        HINT(lowering, "to stratify it, declare it with an index");
        return;
    }
    Text example = {0};
    for (int i = 0; i < written; i++)
        text_printf(&example, "%s%s", i ? ", " : "", array->axes[i]->name);
    FAIL(lowering, E_SUBSCRIPT, ast->span, "`%s` takes %d subscript%s", name, written,
         written == 1 ? "" : "s");
    HINT(lowering, "write `%s[%s]`, or `sum(%s)` for the total", name, text_string(&example), name);
    text_free(&example);
}

const Expr *lower_element(Lowering *lowering, const Context *context, const Ast *ast, const Array *array,
                          int written) {
    if (ast->apply.arguments.count != (size_t)written) {
        report_rank(lowering, ast, array, written);
        return NULL;
    }
    const Expr *subscripts[LIMIT_LOOP_DEPTH];
    bool ok = true;
    for (int i = 0; i < array->rank; i++) {
        subscripts[i] =
            i < written ? lower_subscript(lowering, context, ast->apply.arguments.items[i], array->axes[i])
                        : expr_var(lowering->pool, lowering->model->sites.vars[i - written]);
        ok &= subscripts[i] != NULL;
    }
    return ok ? expr_element(lowering->pool, array, subscripts) : NULL;
}

static const Expr *lower_symbol(Lowering *lowering, const Context *context, const Ast *ast, Entry *entry) {
    Symbol *symbol = &entry->symbol;
    bool state = symbol->kind == SYMBOL_COMPARTMENT;
    /* In `--set beta=beta/2` the name means what it did before, so long as nothing else has been entered
     * since. */
    bool earlier =
        entry->overriding && lowering->chain.items[lowering->chain.count - 1] == symbol->array.name;
    if (!(state || earlier ? resolve_shape(lowering, entry) : resolve_formula(lowering, entry)))
        return NULL;
    symbol->used |= !earlier;
    if (context->calls && (symbol->array.uses & (USES_LIVE | USES_SERIES))) {
        FAIL(lowering, E_MISUSE, ast->span, "a function uses only its arguments and the parameters");
        HINT(lowering, "pass `%s` as an argument", symbol->array.name);
        return NULL;
    }
    const Expr *element =
        lower_element(lowering, context, ast, &symbol->array, symbol_strata(lowering->model, symbol).rank);
    if (!element || !earlier)
        return element;
    const Expr *formula = lower_definitions(lowering, entry, entry->overriding);
    if (formula && entry->unset && entry->unset != lowering->pool->zero &&
        expr_substitute(lowering->pool, entry->unset, &symbol->domain, element->operands) !=
            lowering->pool->zero) {
        FAIL(lowering, E_NO_VALUE, ast->span, "`%s` has no earlier value for this to change",
             symbol->array.name);
        HINT(lowering, "give it a value where it is declared, or set it to a number");
        return NULL;
    }
    return formula ? expr_substitute(lowering->pool, formula, &symbol->domain, element->operands) : NULL;
}

/* A member's position, if the indices that have it agree. Zero if none has. */
static double free_member(Lowering *lowering, Name name) {
    double position = 0;
    EACH (index, lowering->index_list) {
        double found = index_member(&(*index)->index, name.text);
        if (!isnan(found) && position != 0 && found != position) {
            FAIL(lowering, E_SUBSCRIPT, name.span, "`%s` is a member of several indices", name.text);
            HINT(lowering, "use it as a subscript, or compare it with an index variable");
            return NAN;
        }
        position = isnan(found) ? position : found;
    }
    return position;
}

static const Expr *lower_undeclared(Lowering *lowering, const Context *context, const Ast *ast) {
    Name name = ast->apply.name;
    double position = free_member(lowering, name);
    if (position != 0)
        return isnan(position) ? NULL : expr_constant(lowering->pool, position);
    if (text_equal(name.text, "pi")) {
        if (!lowering->pi)
            lowering->pi = hidden_symbol(lowering, "pi", SYMBOL_PARAM, expr_constant(lowering->pool, M_PI));
        return expr_element_at(lowering->pool, &lowering->pi->array, 0);
    }
    if (unit_days(name.text) > 0) {
        return lower_expression(lowering, context, &(Ast){AST_NUMBER, name.span, .number = {1, name}});
    }
    if (dictionary_get(&lowering->indices, name.text)) {
        FAIL(lowering, E_SUBSCRIPT, name.span, "nothing here ranges over `%s`", name.text);
        HINT(lowering, "give the left side that subscript, or add the terms up: `sum(a in %s, ...)`",
             name.text);
        return NULL;
    }
    if (context->in_observation && !context->calls && !ast->apply.arguments.count)
        return lower_data_column(lowering, name);
    find_entry(lowering, name);
    return NULL;
}

const Expr *lower_reference(Lowering *lowering, const Context *context, const Ast *ast) {
    Name name = ast->apply.name;
    const Scope *bound = context_find(context, name.text);
    Entry *entry = bound ? NULL : dictionary_get(&lowering->entries, name.text);
    if (entry)
        return lower_symbol(lowering, context, ast, entry);
    if (bound && !bound->value) {
        FAIL(lowering, E_SUBSCRIPT, name.span, "`%s` stands for two subscripts here", name.text);
        HINT(lowering, "name them: `[a in %s, b in %s]`", name.text, name.text);
        return NULL;
    }
    const Expr *value = bound ? bound->value : lower_undeclared(lowering, context, ast);
    if (value && ast->apply.arguments.count) {
        FAIL(lowering, E_SUBSCRIPT, ast->span, "`%s` takes no subscripts", name.text);
        if (bound && dictionary_get(&lowering->entries, name.text))
            HINT(lowering, "the bound name hides the array; rename one of them");
        return NULL;
    }
    return value;
}
