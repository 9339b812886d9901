/* The syntax tree as S-expressions, for `epic show ast`. */
#include "lang/ast.h"
#include "lang/number.h"

static void dump_node(const Ast *node, Text *out);

static void dump_list(const AstList *list, Text *out) {
    EACH (item, *list)
        dump_node(*item, out);
}

static void dump_operation(const Ast *node, Text *out) {
    static const char *const spellings[] = {
#define X(name, spelling) spelling,
        AST_OPERATORS(X)
#undef X
    };
    Arena scratch = {0};
    AstList links;
    const Ast *first = ast_chain(&scratch, node, &links);
    for (size_t i = links.count; i--;)
        text_printf(out, " (%s", spellings[links.items[i]->operation.op]);
    dump_node(first, out);
    EACH (link, links) {
        dump_node((*link)->operation.operands[1], out);
        dump_node((*link)->operation.operands[2], out);
        text_add(out, ")");
    }
    arena_free(&scratch);
}

static void dump_tagged(const char *tag, const Ast *node, Text *out) {
    if (node) {
        text_printf(out, " (%s", tag);
        dump_node(node, out);
        text_add(out, ")");
    }
}

static void dump_group(const char *tag, const char *name, const AstList *items, Text *out) {
    text_printf(out, " (%s%s%s", tag, name ? " " : "", name ? name : "");
    dump_list(items, out);
    text_add(out, ")");
}

static void dump_node(const Ast *node, Text *out) {
    if (!node)
        return;
    switch (node->kind) {
    case AST_NUMBER:
        if (node->number.unit.text)
            text_printf(out, " (%s %s)", node->number.unit.text, number_exact(node->number.value).text);
        else
            text_printf(out, " %s", number_exact(node->number.value).text);
        break;
    case AST_STRING: text_printf(out, " \"%s\"", node->string); break;
    case AST_TIME: text_add(out, " t"); break;
    case AST_REFERENCE:
        if (node->apply.arguments.count)
            dump_group("element", node->apply.name.text, &node->apply.arguments, out);
        else
            text_printf(out, " %s", node->apply.name.text);
        break;
    case AST_CALL: dump_group("call", node->apply.name.text, &node->apply.arguments, out); break;
    case AST_LIST: dump_group("list", NULL, &node->list, out); break;
    case AST_OPERATION: dump_operation(node, out); break;
    case AST_BINDING:
        text_printf(out, " (in %s %s)", node->binding.name.text, node->binding.index.text);
        break;
    case AST_OPTION: dump_tagged(node->option.name.text, node->option.value, out); break;
    }
}

static void dump_string(const char *string, Text *out) {
    if (string)
        text_printf(out, " \"%s\"", string);
}

static void dump_names(const Names *names, Text *out) {
    EACH (name, *names)
        text_printf(out, " %s", name->text);
}

static void dump_definitions(const AstDefinitions *definitions, Text *out) {
    EACH (definition, *definitions) {
        text_add(out, " (=");
        dump_node(definition->target, out);
        dump_node(definition->value, out);
        dump_tagged("from", definition->low, out);
        dump_tagged("to", definition->high, out);
        dump_string(definition->text, out);
        text_add(out, ")");
    }
}

static void dump_flow(const AstFlow *flow, Text *out) {
    if (flow->sources.count)
        dump_group("from", NULL, &flow->sources, out);
    dump_tagged("to", flow->target, out);
    dump_tagged(flow->per_capita ? "per-capita" : "rate", flow->rate, out);
    if (flow->name.text)
        text_printf(out, " (as %s)", flow->name.text);
}

static void dump_statement(const Statement *statement, Text *out);

static void dump_block(const Statements *block, Text *out) {
    EACH (statement, *block) {
        text_add(out, " ");
        dump_statement(*statement, out);
    }
}

static void dump_statement(const Statement *statement, Text *out) {
    static const char *const words[] = {
#define X(name, word) word,
        AST_STATEMENTS(X)
#undef X
    };
    text_printf(out, "(%s", words[statement->kind]);
    switch (statement->kind) {
    case STATEMENT_MODEL:
        text_printf(out, " %s", statement->model.name.text);
        dump_string(statement->model.title, out);
        break;
    case STATEMENT_TIME: dump_names(&statement->time, out); break;
    case STATEMENT_PARAM:
    case STATEMENT_COMPARTMENT:
    case STATEMENT_INFECTED:
    case STATEMENT_LET:
    case STATEMENT_INPUT:
    case STATEMENT_OUTPUT:
    case STATEMENT_DERIVATIVE:
    case STATEMENT_NEXT:
    case STATEMENT_DISEASE_FREE:
    case STATEMENT_SET: dump_definitions(&statement->definitions, out); break;
    case STATEMENT_FUNCTION:
        text_printf(out, " (%s", statement->function.name.text);
        dump_names(&statement->function.parameters, out);
        text_add(out, ")");
        dump_node(statement->function.body, out);
        break;
    case STATEMENT_FLOW:
    case STATEMENT_MOVE:
    case STATEMENT_DISPERSE: dump_flow(&statement->flow, out); break;
    case STATEMENT_SCENARIO:
        text_printf(out, " %s", statement->scenario.name.text);
        dump_string(statement->scenario.text, out);
        dump_block(&statement->scenario.settings, out);
        break;
    case STATEMENT_INCLUDE: dump_string(statement->include.text, out); break;
    case STATEMENT_AT:
    case STATEMENT_WHEN:
        dump_node(statement->event.trigger, out);
        dump_tagged("every", statement->event.every, out);
        dump_block(&statement->event.actions, out);
        break;
    case STATEMENT_OBSERVE:
        dump_string(statement->observe.column.text, out);
        dump_node(statement->observe.distribution, out);
        break;
    case STATEMENT_INDEX:
        text_printf(out, " %s", statement->index.name.text);
        dump_list(&statement->index.members, out);
        dump_tagged("from", statement->index.low, out);
        dump_tagged("to", statement->index.high, out);
        break;
    case STATEMENT_LATTICE:
        dump_definitions(&statement->lattice.sides, out);
        dump_names(&statement->lattice.words, out);
        break;
    }
    if (statement->ranging.bindings.count)
        dump_group("for", NULL, &statement->ranging.bindings, out);
    dump_tagged("where", statement->ranging.where, out);
    text_add(out, ")");
}

void ast_dump(const Statements *statements, Text *out) {
    EACH (statement, *statements) {
        dump_statement(*statement, out);
        text_add(out, "\n");
    }
}
