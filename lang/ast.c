#include "lang/ast.h"

#include <string.h>

static int chain_level(const Ast *node) {
    if (node->kind != AST_OPERATION)
        return 0;
    AstOperator op = node->operation.op;
    return op == AST_ADD || op == AST_SUBTRACT ? 1 : op == AST_MULTIPLY || op == AST_DIVIDE ? 2 : 0;
}

bool ast_continues_chain(const Ast *node) {
    return chain_level(node) && chain_level(node) == chain_level(node->operation.operands[0]);
}

const Ast *ast_chain(Arena *arena, const Ast *node, AstList *links) {
    size_t count = 1;
    for (const Ast *link = node; ast_continues_chain(link); link = link->operation.operands[0])
        count++;
    *links = (AstList){NEW_ARRAY(arena, const Ast *, count), count, count};
    for (; count; node = node->operation.operands[0])
        links->items[--count] = node;
    return node;
}

AstList ast_side_terms(Arena *arena, const Ast *side) {
    AstList terms = {0}, links = {0};
    if (side && side->kind == AST_OPERATION && side->operation.op == AST_ADD)
        side = ast_chain(arena, side, &links);
    if (side)
        PUSH(arena, terms, side);
    EACH (link, links)
        PUSH(arena, terms, (*link)->operation.operands[1]);
    return terms;
}

static void nest_over(Ast *node, const Ast *child, int step) {
    if (child && child->nesting + step > node->nesting)
        node->nesting = child->nesting + step;
}

const Ast *ast_new(Arena *arena, Ast node) {
    if (node.kind == AST_OPERATION)
        for (int i = 0; i < 3; i++)
            nest_over(&node, node.operation.operands[i], i > 0 || !ast_continues_chain(&node));
    if (node.kind == AST_REFERENCE || node.kind == AST_CALL)
        EACH (argument, node.apply.arguments)
            nest_over(&node, *argument, 1);
    if (node.kind == AST_LIST)
        EACH (item, node.list)
            nest_over(&node, *item, 1);
    if (node.kind == AST_OPTION)
        nest_over(&node, node.option.value, 1);
    return arena_copy(arena, &node, 1, sizeof node);
}

const Ast *ast_operation(Arena *arena, Span span, AstOperator op, const Ast *a, const Ast *b, const Ast *c) {
    return ast_new(arena, (Ast){AST_OPERATION, span, .operation = {op, {a, b, c}}});
}

const char *ast_word(const Ast *node) {
    if (node->kind == AST_STRING)
        return node->string;
    return node->kind == AST_REFERENCE && !node->apply.arguments.count ? node->apply.name.text : NULL;
}

double unit_days(const char *word) {
    static const struct {
        const char *name;
        double days;
    } units[] = {{"hour", 1.0 / 24}, {"day", 1}, {"week", 7}, {"month", 365.25 / 12}, {"year", 365.25}};
    for (size_t i = 0; i < COUNT_OF(units); i++) {
        size_t length = strlen(units[i].name);
        if (strncmp(word, units[i].name, length) == 0 && (!word[length] || text_equal(word + length, "s")))
            return units[i].days;
    }
    return 0;
}
