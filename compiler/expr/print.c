#include "compiler/expr/print.h"

#include "lang/number.h"
#include "lang/parse.h"

enum { LONGEST_TEXT = 1 << 20 };

Precedence expr_precedence(const Expr *e) {
    if (e->kind != EXPR_APPLY || op_is_function(e->op))
        return e->kind == EXPR_CONSTANT && e->value < 0 ? BINDS_SIGN : BINDS_ATOM;
    if (op_is_comparison(e->op))
        return BINDS_COMPARISON;
    /* -(a * b) is written -a * b. */
    if (e->op == OP_NEG)
        return expr_precedence(e->operands[0]) == BINDS_PRODUCT ? BINDS_PRODUCT : BINDS_SIGN;
    static const Precedence table[] = {[OP_ADD] = BINDS_SUM,     [OP_SUB] = BINDS_SUM,
                                       [OP_MUL] = BINDS_PRODUCT, [OP_GUARDED_MUL] = BINDS_PRODUCT,
                                       [OP_DIV] = BINDS_PRODUCT, [OP_POW] = BINDS_POWER,
                                       [OP_AND] = BINDS_AND,     [OP_OR] = BINDS_OR,
                                       [OP_NOT] = BINDS_NOT,     [OP_IF] = BINDS_IF};
    return table[e->op];
}

Precedence expr_operand_precedence(const Expr *e, int k) {
    Precedence own = expr_precedence(e);
    if (own == BINDS_ATOM || e->op == OP_IF)
        return e->op == OP_IF && k < 2 ? BINDS_OR : BINDS_IF;
    if (e->op == OP_POW)
        return k ? BINDS_SIGN : BINDS_ATOM;
    return own == BINDS_COMPARISON || k == 1 ? own + 1 : own;
}

const Array *expr_whole_sum(const Expr *e) {
    Domain summed = {0};
    for (; e->kind == EXPR_REDUCE && e->op == OP_ADD; e = e->operands[0])
        domain_add(&summed, e->var);
    bool whole = e->kind == EXPR_ELEMENT && e->count == summed.rank;
    for (int i = 0; whole && i < e->count; i++)
        whole = e->operands[i]->kind == EXPR_VAR && e->operands[i]->var == summed.vars[i];
    return whole ? e->array : NULL;
}

static void print_within(const Expr *e, Precedence loosest, size_t end, Text *out);

static void print_member(const Index *index, double value, Text *out) {
    Text label = {0};
    index_write_member(index, value, &label);
    text_printf(out, !index->labels || parse_is_name(text_string(&label)) ? "%s" : "\"%s\"",
                text_string(&label));
    text_free(&label);
}

static void print_operand(const Expr *e, int k, size_t end, Text *out) {
    const Expr *operand = e->operands[k];
    bool compared = e->kind == EXPR_APPLY && op_is_comparison(e->op) && e->operands[0]->kind == EXPR_VAR;
    if (operand->kind == EXPR_CONSTANT && (e->kind == EXPR_ELEMENT || compared))
        print_member(compared ? e->operands[0]->var->index : e->array->axes[k], operand->value, out);
    else
        print_within(operand, expr_operand_precedence(e, k), end, out);
}

static void print_list(const Expr *e, const char *brackets, size_t end, Text *out) {
    for (int k = 0; k < e->count; k++) {
        text_append(out, k ? ", " : brackets, k && e->kind != EXPR_ELEMENT ? 2 : 1);
        print_operand(e, k, end, out);
    }
    text_append(out, brackets + 1, e->count > 0);
}

static void print_operation(const Expr *e, size_t end, Text *out) {
    if (op_is_function(e->op)) {
        text_add(out, op_spelling(e->op));
        print_list(e, "()", end, out);
        return;
    }
    for (int k = 0; k < e->count; k++) {
        if (e->op == OP_IF)
            text_add(out, k == 0 ? "if " : k == 1 ? " then " : " else ");
        else if (k == e->count - 1)
            text_printf(out,
                        e->op == OP_NOT                      ? "%s "
                        : e->op == OP_NEG || e->op == OP_POW ? "%s"
                                                             : " %s ",
                        op_spelling(e->op));
        print_operand(e, k, end, out);
    }
}

static void print_reduction(const Expr *e, size_t end, Text *out) {
    const Array *whole = expr_whole_sum(e);
    if (whole) {
        text_printf(out, "sum(%s)", whole->name);
        return;
    }
    text_printf(out, "%s(%s in %s, ", e->op == OP_ADD ? "sum" : "prod", e->var->name, e->var->index->name);
    print_within(e->operands[0], BINDS_IF, end, out);
    text_add(out, ")");
}

static void print_within(const Expr *e, Precedence loosest, size_t end, Text *out) {
    if (out->length > end) {
        text_add(out, "...");
        return;
    }
    bool parenthesised = expr_precedence(e) < loosest;
    text_append(out, "(", parenthesised);
    switch (e->kind) {
    case EXPR_CONSTANT: text_add(out, number_exact(e->value).text); break;
    case EXPR_VAR: text_add(out, e->var->name); break;
    case EXPR_ELEMENT:
        text_add(out, e->array->name);
        print_list(e, "[]", end, out);
        break;
    case EXPR_APPLY: print_operation(e, end, out); break;
    case EXPR_REDUCE: print_reduction(e, end, out); break;
    }
    text_append(out, ")", parenthesised);
}

void expr_print(const Expr *e, Text *out) {
    print_within(e, BINDS_IF, out->length + LONGEST_TEXT, out);
}

const char *expr_text(Arena *arena, const Expr *e) {
    Text text = {0};
    expr_print(e, &text);
    return text_finish(&text, arena);
}

size_t expr_written_size(const Expr *e, size_t most) {
    size_t size = 1;
    for (int k = 0; e->kind != EXPR_ELEMENT && k < e->count && size < most; k++)
        size += expr_written_size(e->operands[k], most - size);
    return size;
}
