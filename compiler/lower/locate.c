/* Finds where a term of a right side is written. Expressions keep no spans, and a term may be spread over a
 * bracket or hidden behind a name, so this takes the summand whose names come closest to the term's. */
#include "compiler/lower/lower.h"

typedef struct Search {
    Lowering *lowering;
    Exprs factors;
    bool is_negative;
    TermPlace best;
    double best_score;
} Search;

static void add_symbols(Search *search, const Symbol *symbol, Map *symbols, int depth) {
    enum { DEEPEST = 8 };
    if (!symbol || map_get(symbols, symbol))
        return;
    map_put(symbols, symbol, symbol);
    Exprs elements = {0};
    if (symbol->kind != SYMBOL_COMPARTMENT && symbol->formula && depth < DEEPEST)
        expr_elements(search->lowering->arena, symbol->formula, USES_PARAM | USES_NAME | USES_COMPARTMENT,
                      &elements);
    EACH (element, elements)
        add_symbols(search, symbol_of(*element), symbols, depth + 1);
}

static void add_names(Search *search, const Ast *ast, Map *symbols) {
    AstList parts = {0};
    if (ast->kind == AST_REFERENCE) {
        const Entry *entry = dictionary_get(&search->lowering->entries, ast->apply.name.text);
        add_symbols(search, entry ? &entry->symbol : NULL, symbols, 0);
    } else if (ast->kind == AST_CALL) {
        EACH (argument, ast->apply.arguments)
            add_names(search, *argument, symbols);
    } else if (ast->kind == AST_OPERATION && ast->operation.op <= AST_DIVIDE) {
        add_names(search, ast_chain(search->lowering->arena, ast, &parts), symbols);
        EACH (link, parts)
            add_names(search, (*link)->operation.operands[1], symbols);
    } else if (ast->kind == AST_OPERATION) {
        for (size_t i = 0; i < COUNT_OF(ast->operation.operands) && ast->operation.operands[i]; i++)
            add_names(search, ast->operation.operands[i], symbols);
    }
}

/* Having the term's names counts most, then having few others, then its sign. */
static void consider(Search *search, const Ast *summand, bool is_negative) {
    Map symbols = {0};
    add_names(search, summand, &symbols);
    is_negative ^= summand->span.source->text[summand->span.begin] == '-';
    double score = 1 / (2.0 + (double)symbols.count) + (is_negative == search->is_negative) * 1e-6;
    EACH (factor, search->factors)
        score += symbol_of(*factor) && map_get(&symbols, symbol_of(*factor));
    map_free(&symbols);
    if (score > search->best_score) {
        search->best = (TermPlace){.span = summand->span, .is_subtracted = is_negative};
        search->best_score = score;
    }
}

TermPlace model_locate_term(const Model *model, Span side, Exprs factors, bool is_negative) {
    enum { MOST_SUMMANDS = 200 };
    Search search = {.lowering = model->lowering,
                     .factors = factors,
                     .is_negative = is_negative,
                     .best = {.span = side},
                     .best_score = 1};
    EACH (statement, model->lowering->all) {
        bool is_equation = (*statement)->kind == STATEMENT_DERIVATIVE || (*statement)->kind == STATEMENT_NEXT;
        const Ast *ast = is_equation ? (*statement)->definitions.items[0].value : NULL;
        if (!ast || ast->span.source != side.source || ast->span.begin != side.begin ||
            ast->kind != AST_OPERATION || ast->operation.op > AST_SUBTRACT)
            continue;
        AstList links;
        consider(&search, ast_chain(model->arena, ast, &links), false);
        for (size_t i = 0; i < links.count && i < MOST_SUMMANDS; i++)
            consider(&search, links.items[i]->operation.operands[1],
                     links.items[i]->operation.op == AST_SUBTRACT);
    }
    return search.best;
}
