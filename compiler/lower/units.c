/* Catches a duration used as a rate. Each expression has a power of time, where that is known: `7 days` has
 * 1, a compartment 0, and a bare number whatever fits. Only a known positive power in a rate is an error. */
#include "compiler/lower/lower.h"

#include <limits.h>
#include <stdlib.h>

enum { UNKNOWN = INT_MIN, LARGEST_POWER = 1000 };

typedef struct Measure {
    int power;
    const Ast *duration; /* the part that brings in a duration */
} Measure;

static const Measure ANY = {UNKNOWN, NULL};

static Measure measure(Lowering *lowering, const Scope *hidden, const Ast *ast);

static const Scope *hide(Lowering *lowering, const Scope *hidden, const AstList *bindings) {
    EACH (item, *bindings)
        if ((*item)->kind == AST_BINDING)
            hidden = arena_copy(lowering->arena, &(Scope){(*item)->binding.name.text, NULL, hidden}, 1,
                                sizeof(Scope));
    return hidden;
}

static Measure measure_definition(Lowering *lowering, const Statement *statement, const AstDefinition *ast) {
    return measure(
        lowering,
        hide(lowering, hide(lowering, NULL, &statement->ranging.bindings), &ast->target->apply.arguments),
        ast->value);
}

static Measure measure_name(Lowering *lowering, const Scope *hidden, const Ast *ast) {
    Entry *entry = dictionary_get(&lowering->entries, ast->apply.name.text);
    if (context_find(&(Context){.scope = hidden}, ast->apply.name.text))
        return ANY;
    if (!entry)
        return unit_days(ast->apply.name.text) > 0 ? (Measure){1, ast} : ANY;
    if (entry->symbol.kind == SYMBOL_COMPARTMENT)
        return (Measure){0, NULL};
    if (entry->units == NOT_STARTED) {
        const Definition *last = &entry->definitions.items[entry->definitions.count - 1];
        entry->units = DONE;
        entry->time_power = UNKNOWN;
        if (last->ast && last->ast->value)
            entry->time_power = measure_definition(lowering, last->statement, last->ast).power;
    }
    return (Measure){entry->time_power, entry->time_power > 0 ? ast : NULL};
}

/* Of the terms of a sum or the branches of an `if`, the one most like a duration. */
static Measure longer(Measure a, Measure b) {
    return b.power > a.power ? b : a;
}

static Measure product(Measure a, Measure b, int sign, const Ast *right) {
    if (a.power == UNKNOWN || b.power == UNKNOWN || abs(a.power + sign * b.power) > LARGEST_POWER)
        return ANY;
    return (Measure){a.power + sign * b.power, a.duration    ? a.duration
                                               : sign > 0    ? b.duration
                                               : b.power < 0 ? right
                                                             : NULL};
}

static Measure measure_chain(Lowering *lowering, const Scope *hidden, const Ast *ast) {
    AstList links;
    const Ast *first = ast_chain(lowering->arena, ast, &links);
    /* The number over a duration, as in 1 / 5 days, is a plain count. */
    bool reciprocal =
        first->kind == AST_NUMBER && !first->number.unit.text && links.items[0]->operation.op == AST_DIVIDE;
    Measure result = reciprocal ? (Measure){0, NULL} : measure(lowering, hidden, first);
    EACH (link, links) {
        AstOperator op = (*link)->operation.op;
        const Ast *right = (*link)->operation.operands[1];
        Measure next = measure(lowering, hidden, right);
        if (reciprocal && link == links.items && next.power == 0)
            next = ANY;
        result = op == AST_ADD || op == AST_SUBTRACT
                     ? longer(result, next)
                     : product(result, next, op == AST_DIVIDE ? -1 : 1, right);
    }
    return result;
}

static Measure measure_list(Lowering *lowering, const Scope *hidden, const AstList *items) {
    Measure result = ANY;
    hidden = hide(lowering, hidden, items);
    EACH (item, *items)
        result = longer(result, measure(lowering, hidden, *item));
    return result;
}

static Measure measure_operation(Lowering *lowering, const Scope *hidden, const Ast *ast) {
    const Ast *const *operands = ast->operation.operands;
    if (ast->operation.op <= AST_DIVIDE)
        return measure_chain(lowering, hidden, ast);
    if (ast->operation.op == AST_IF)
        return longer(measure(lowering, hidden, operands[1]), measure(lowering, hidden, operands[2]));
    if (ast->operation.op == AST_POWER)
        return measure(lowering, hidden, operands[0]).power == 0 ? (Measure){0, NULL} : ANY;
    return ast->operation.op == AST_NEGATE ? measure(lowering, hidden, operands[0]) : (Measure){0, NULL};
}

static Measure measure(Lowering *lowering, const Scope *hidden, const Ast *ast) {
    static const char *const keep_dimension[] = {"new", "transition", "abs", "min", "max", "sum"};
    if (ast->kind == AST_NUMBER && ast->number.unit.text)
        return (Measure){1, ast};
    if (ast->kind == AST_REFERENCE)
        return measure_name(lowering, hidden, ast);
    if (ast->kind == AST_OPERATION)
        return measure_operation(lowering, hidden, ast);
    if (ast->kind == AST_LIST)
        return measure_list(lowering, hidden, &ast->list);
    for (size_t i = 0; ast->kind == AST_CALL && i < COUNT_OF(keep_dimension); i++)
        if (text_equal(ast->apply.name.text, keep_dimension[i]))
            return measure_list(lowering, hidden, &ast->apply.arguments);
    return ANY;
}

static void expect_rate(Lowering *lowering, Measure found) {
    if (found.power <= 0 || !found.duration)
        return;
    const char *text = span_text(lowering->arena, found.duration->span);
    FAIL(lowering, E_UNIT, found.duration->span, "`%s` makes this a duration, where a rate is needed", text);
    HINT(lowering, "the rate is one over the mean duration: divide by a duration, and multiply by a rate");
}

/* A value that is set from outside keeps the unit of the declaration. */
static void note_rates(Lowering *lowering) {
    EACH (entry, lowering->entry_list)
        EACH (definition, (*entry)->definitions)
            if ((*entry)->symbol.kind == SYMBOL_PARAM && lowering->model->unit && definition->ast &&
                definition->ast->value)
                (*entry)->symbol.is_rate |=
                    measure_definition(lowering, definition->statement, definition->ast).power == -1;
}

void check_units(Lowering *lowering) {
    note_rates(lowering);
    EACH (item, lowering->all) {
        const Statement *statement = *item;
        if (statement->kind == STATEMENT_DERIVATIVE)
            expect_rate(lowering, measure_definition(lowering, statement, statement->definitions.items));
        if (statement->kind != STATEMENT_FLOW && statement->kind != STATEMENT_DISPERSE)
            continue;
        const Scope *hidden = hide(lowering, NULL, &statement->ranging.bindings);
        EACH (source, statement->flow.sources) {
            AstList terms = ast_side_terms(lowering->arena, *source);
            EACH (term, terms)
                hidden = hide(lowering, hidden, &ast_term_reference(*term)->apply.arguments);
        }
        expect_rate(lowering, measure(lowering, hidden, statement->flow.rate));
    }
}
