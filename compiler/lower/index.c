/* Index sets, the lattice's coordinates, and the variables over which a statement ranges. */
#include "compiler/lower/lower.h"
#include "lang/number.h"
#include "lang/parse.h"

#include <string.h>

static IndexEntry *add_index(Lowering *lowering, Name name) {
    const IndexEntry *other = dictionary_get(&lowering->indices, name.text);
    if (other) {
        FAIL(lowering, E_DUPLICATE, name.span, "`%s` is declared twice", name.text);
        HINT(lowering, "the first is on line %zu; rename or remove one", span_line(other->name.span));
        return NULL;
    }
    IndexEntry *entry = NEW(lowering->arena, IndexEntry);
    *entry = (IndexEntry){.index = {.name = name.text, .first = 1}, .name = name};
    dictionary_put(lowering->arena, &lowering->indices, name.text, entry);
    PUSH(lowering->arena, lowering->index_list, entry);
    return entry;
}

static bool counts_up(const AstList *members) {
    for (size_t i = 0; i < members->count; i++)
        if (members->items[i]->kind != AST_NUMBER ||
            members->items[i]->number.value != members->items[0]->number.value + (double)i)
            return false;
    return true;
}

static bool read_members(Lowering *lowering, const AstList *members, Strings *labels) {
    const Ast *first = members->items[0];
    if (members->count == 1 && first->kind == AST_CALL && text_equal(first->apply.name.text, "labels"))
        return lower_labels(lowering, first, labels);
    EACH (member, *members) {
        if (!ast_word(*member)) {
            FAIL(lowering, E_MISUSE, (*member)->span, "this is not a member's name");
            HINT(lowering, "list names, or labels in quotes such as \"0-4\", or give a range such as 1 .. 4");
            return false;
        }
        PUSH(lowering->arena, *labels, ast_word(*member));
    }
    return true;
}

void declare_index(Lowering *lowering, const Statement *statement) {
    IndexEntry *entry = add_index(lowering, statement->index.name);
    const AstList *members = &statement->index.members;
    if (!entry)
        return;
    if (counts_up(members)) {
        entry->low = members->count ? members->items[0] : statement->index.low;
        entry->high = members->count ? members->items[members->count - 1] : statement->index.high;
        return;
    }
    Strings labels = {0};
    entry->progress = read_members(lowering, members, &labels) ? DONE : FAILED;
    EACH (label, labels) {
        *label = parse_normal_name(lowering->arena, *label, strlen(*label));
        if (dictionary_get(&entry->members, *label)) {
            FAIL(lowering, E_DUPLICATE, statement->span, "`%s` is a member twice", *label);
            HINT(lowering, "give each member its own label");
        }
        dictionary_put(lowering->arena, &entry->members, *label, label);
    }
    entry->index.labels = labels.items;
    entry->index.count = labels.count;
}

double index_member(const Index *index, const char *label) {
    const char *const *found =
        index->labels ? dictionary_get(&((const IndexEntry *)index)->members, label) : NULL;
    return found ? (double)(found - index->labels + 1) : NAN;
}

static bool lower_range(Lowering *lowering, IndexEntry *entry) {
    double low = 1, high;
    if ((entry->low && !lower_number(lowering, entry->low, "an index's range", true, &low)) ||
        !lower_number(lowering, entry->high, "an index's range", true, &high))
        return false;
    if (low != floor(low) || high != floor(high) || high < low) {
        FAIL(lowering, E_VALUE, entry->high->span, "`%s` would run from %s to %s", entry->name.text,
             SHOW(low), SHOW(high));
        HINT(lowering, "the ends must be whole numbers, the first no greater than the last");
        return false;
    }
    if (high - low >= LIMIT_STATES || fabs(low) > 1e12)
        return diag_error(lowering->diagnostics, E_LIMIT, entry->high->span,
                          "`%s` has more members than the limit of %d", entry->name.text, LIMIT_STATES);
    entry->index.first = (long)low;
    entry->index.count = (size_t)(high - low) + 1;
    return true;
}

IndexEntry *find_index(Lowering *lowering, Name name) {
    IndexEntry *entry = dictionary_get(&lowering->indices, name.text);
    if (!entry) {
        FAIL(lowering, E_UNKNOWN_NAME, name.span, "`%s` is not an index", name.text);
        Nearest nearest = {.word = name.text};
        EACH (other, lowering->index_list)
            nearest_consider(&nearest, (*other)->name.text);
        if (!diag_suggest(lowering->diagnostics, &nearest))
            HINT(lowering, "declare it: `index %s = a, b` or `index %s = 1 .. 4`", name.text, name.text);
        return NULL;
    }
    if (enter_definition(lowering, &entry->progress, entry->name))
        leave_definition(lowering, &entry->progress, lower_range(lowering, entry));
    return entry->progress == DONE ? entry : NULL;
}

void declare_lattice(Lowering *lowering, const Statement *statement) {
    static const char *const boundaries[] = {[BOUNDARY_REFLECTING] = "reflecting",
                                             [BOUNDARY_PERIODIC] = "periodic",
                                             [BOUNDARY_ABSORBING] = "absorbing"};
    Lattice *lattice = &lowering->model->lattice;
    if (lattice->span.source || statement->lattice.sides.count > 2) {
        FAIL(lowering, E_MISUSE, statement->span, "a model has one lattice, with one or two coordinates");
        HINT(lowering, "write `lattice i = 49, j = 49 reflecting`");
        return;
    }
    lattice->span = statement->span;
    EACH (side, statement->lattice.sides) {
        IndexEntry *entry = add_index(lowering, side->target->apply.name);
        if (entry)
            entry->high = side->value;
    }
    int chosen = 0;
    EACH (word, statement->lattice.words) {
        size_t i = 0;
        while (i < COUNT_OF(boundaries) && !text_equal(word->text, boundaries[i]))
            i++;
        if (text_equal(word->text, "moore")) {
            lattice->moore = true;
        } else if (i < COUNT_OF(boundaries) && !chosen++) {
            lattice->boundary = (Boundary)i;
        } else {
            FAIL(lowering, E_MISUSE, word->span, "`%s` has no meaning here", word->text);
            HINT(lowering,
                 "give one of `reflecting`, `periodic` and `absorbing`, and `moore` for 8 neighbours");
        }
    }
}

/* A coordinate is a bound name everywhere: a variable over the whole lattice, or the number of the central
 * site. */
bool lower_lattice(Lowering *lowering) {
    Model *model = lowering->model;
    Context context = context_new(lowering);
    EACH (statement, lowering->all)
        for (size_t i = 0; (*statement)->kind == STATEMENT_LATTICE && i < (*statement)->lattice.sides.count;
             i++) {
            Name name = (*statement)->lattice.sides.items[i].target->apply.name;
            const Var *var = context_range(lowering, &context, name, name);
            if (!var)
                return false;
            if (!lowering->options->whole_lattice)
                context_bind(lowering, &context, name.text,
                             expr_constant(lowering->pool, ceil((double)var->count / 2)));
        }
    model->lattice.coordinates = context.domain;
    model->sites = lowering->options->whole_lattice ? context.domain : (Domain){0};
    lowering->coordinates = context.scope;
    return true;
}

Context context_new(const Lowering *lowering) {
    return (Context){.scope = lowering->coordinates, .guard = lowering->pool->one};
}

void context_bind(Lowering *lowering, Context *context, const char *name, const Expr *value) {
    context->scope = arena_copy(lowering->arena, &(Scope){name, value, context->scope}, 1, sizeof(Scope));
}

const Scope *context_find(const Context *context, const char *name) {
    const Scope *scope = context->scope;
    while (scope && !text_equal(scope->name, name))
        scope = scope->outer;
    return scope;
}

const Var *context_range(Lowering *lowering, Context *context, Name name, Name index) {
    IndexEntry *entry = find_index(lowering, index);
    if (!entry)
        return NULL;
    if (context->domain.rank + lowering->model->sites.rank >= LIMIT_RANK) {
        FAIL(lowering, E_LIMIT, name.span, "a statement ranges over at most %d indices", LIMIT_RANK);
        return NULL;
    }
    /* A coordinate's own variable is the site, which only a declaration over the lattice means. */
    int k = entry->vars[0] && domain_has(&lowering->model->sites, entry->vars[0]) &&
            !text_equal(name.text, index.text);
    while (entry->vars[k] && domain_has(&context->domain, entry->vars[k]))
        k++;
    if (!entry->vars[k])
        entry->vars[k] = pool_var(lowering->pool,
                                  k ? arena_printf(lowering->arena, "%s%d", index.text, k + 1) : index.text,
                                  &entry->index);
    domain_add(&context->domain, entry->vars[k]);
    context_bind(lowering, context, name.text, expr_var(lowering->pool, entry->vars[k]));
    return entry->vars[k];
}

static bool range_implied_list(Lowering *lowering, Context *context, const AstList *list, bool in_subscript) {
    bool ok = true;
    EACH (item, *list)
        ok = ok && context_range_implied(lowering, context, *item, in_subscript);
    return ok;
}

bool context_range_implied(Lowering *lowering, Context *context, const Ast *ast, bool in_subscript) {
    for (; ast && ast->kind == AST_OPERATION; ast = ast->operation.operands[0])
        for (int i = 1; i < 3; i++)
            if (!context_range_implied(lowering, context, ast->operation.operands[i], in_subscript))
                return false;
    if (!ast)
        return true;
    if (ast->kind == AST_BINDING)
        return !in_subscript || context_find(context, ast->binding.name.text) ||
               context_range(lowering, context, ast->binding.name, ast->binding.index);
    if (ast->kind == AST_CALL) {
        /* In `sum(age in age, ...)` the name is the sum's own. */
        const Ast *first = ast->apply.arguments.count ? ast->apply.arguments.items[0] : NULL;
        bool binds = first && first->kind == AST_BINDING;
        if ((binds && text_equal(first->binding.name.text, first->binding.index.text)) ||
            (!binds && text_equal(ast->apply.name.text, "sum")))
            return true;
        return range_implied_list(lowering, context, &ast->apply.arguments, in_subscript && !binds);
    }
    if (ast->kind != AST_REFERENCE)
        return true;
    Name name = ast->apply.name;
    if (in_subscript && !context_find(context, name.text) && dictionary_get(&lowering->indices, name.text))
        return context_range(lowering, context, name, name);
    return range_implied_list(lowering, context, &ast->apply.arguments, true);
}

bool context_range_for(Lowering *lowering, Context *context, const AstRanging *ranging) {
    EACH (item, ranging->bindings) {
        Name name = (*item)->binding.name;
        for (const Ast *const *other = ranging->bindings.items; other < item; other++)
            if (text_equal((*other)->binding.name.text, name.text))
                return diag_error(lowering->diagnostics, E_DUPLICATE, name.span, "`%s` is bound twice",
                                  name.text);
        if (!context_range(lowering, context, name, (*item)->binding.index))
            return false;
    }
    return true;
}

const Expr *context_where(Lowering *lowering, Context *context, const AstRanging *ranging) {
    if (!ranging->where)
        return lowering->pool->one;
    const Expr *where = lower_expression(lowering, context, ranging->where);
    where = where ? fold_structural(lowering, where, ranging->where->span, "a `where`") : NULL;
    if (where)
        context->guard = where = expr_binary(lowering->pool, OP_AND, lowering->pool->one, where);
    return where;
}
