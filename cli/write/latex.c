#include "cli/write/latex.h"

#include "lang/number.h"

#include <stdlib.h>
#include <string.h>

enum { LONGEST_TEXT = 1 << 24 };

/* An element's subscripts join those of its name. */
static void write_element(Text *out, const char *name, const Expr *e, Notation notation) {
    const char *separator = latex_name(out, name, notation) ? "," : "_{";
    for (int k = 0; e && k < e->count; k++) {
        Text member = {0};
        text_add(out, separator);
        separator = ",";
        if (e->operands[k]->kind != EXPR_CONSTANT) {
            latex_within(out, e->operands[k], BINDS_IF, notation);
            continue;
        }
        index_write_member(e->array->axes[k], e->operands[k]->value, &member);
        latex_word(out, text_string(&member), member.length);
        text_free(&member);
    }
    text_add(out, *separator == ',' ? "}" : "");
    text_add(out, notation.starred && e && expr_has_role(e, ROLE_STATE) ? "^*" : "");
}

static void write_digits(Text *out, double value, int digits) {
    NumberText number = number_digits(value, digits);
    const char *exponent = strchr(number.text, 'e');
    if (exponent)
        text_printf(out, "%.*s \\times 10^{%ld}", (int)(exponent - number.text), number.text,
                    strtol(exponent + 1, NULL, 10));
    else
        text_add(out, number.text);
}

void latex_number(Text *out, double value) {
    write_digits(out, value, DIGITS_TEXT);
}

static void write_operand(Text *out, const char *before, const Expr *e, int k, const char *after,
                          Precedence loosest, Notation notation) {
    text_add(out, before);
    latex_within(out, e->operands[k], loosest, notation);
    text_add(out, after);
}

/* A sum's or a product's sign takes in all the factors that follow it. */
static bool ends_in_reduction(const Expr *e) {
    while (expr_is(e, OP_MUL) || expr_is(e, OP_GUARDED_MUL) || expr_is(e, OP_NEG) || expr_is(e, OP_NEW) ||
           expr_is(e, OP_TRANSITION))
        e = e->operands[e->count - 1];
    return e->kind == EXPR_REDUCE;
}

Precedence latex_operand_precedence(const Expr *e, int k) {
    bool is_product = e->op == OP_MUL || e->op == OP_GUARDED_MUL;
    if (is_product && k == 0 && ends_in_reduction(e->operands[0]))
        return BINDS_ATOM + 1;
    return e->op == OP_MUL && k == 1 && !expr_is(e->operands[1], OP_NEG) ? BINDS_PRODUCT
                                                                         : expr_operand_precedence(e, k);
}

long latex_root(const Expr *power) {
    enum { HIGHEST = 1000 };
    double root = power->operands[1]->kind == EXPR_CONSTANT ? 1 / power->operands[1]->value : 0;
    return root > 2 && root <= HIGHEST && fabs(root - round(root)) < 1e-12 ? lround(root) : 0;
}

static void write_power(Text *out, const Expr *e, Notation notation) {
    const Expr *base = e->operands[0];
    if (latex_root(e)) {
        text_printf(out, "\\sqrt[%ld]", latex_root(e));
        write_operand(out, "{", e, 0, "}", BINDS_IF, notation);
        return;
    }
    bool compound = ends_in_reduction(base) || (base->kind == EXPR_CONSTANT &&
                                                strchr(number_digits(base->value, DIGITS_DATA).text, 'e'));
    bool wrapped = notation.starred && expr_has_role(base, ROLE_STATE);
    write_operand(out, wrapped ? "(" : "", e, 0, wrapped ? ")" : "", compound ? BINDS_ATOM + 1 : BINDS_ATOM,
                  notation);
    write_operand(out, "^{", e, 1, "}", BINDS_IF, notation);
}

static void write_call(Text *out, const Expr *e, Notation notation) {
    static const char *const brackets[][2] = {[OP_SQRT] = {"\\sqrt{", "}"},
                                              [OP_ABS] = {"\\left|", "\\right|"},
                                              [OP_FLOOR] = {"\\left\\lfloor ", "\\right\\rfloor "},
                                              [OP_CEIL] = {"\\left\\lceil ", "\\right\\rceil "},
                                              [OP_TRANSITION] = {NULL, NULL}};
    if (brackets[e->op][0]) {
        write_operand(out, brackets[e->op][0], e, 0, brackets[e->op][1], BINDS_IF, notation);
        return;
    }
    text_printf(out, "\\operatorname{%s}", op_spelling(e->op));
    for (int k = 0; k < e->count; k++)
        write_operand(out, k ? ",\\ " : "\\left(", e, k, k + 1 == e->count ? "\\right)" : "", BINDS_IF,
                      notation);
}

/* A comparison of two subscripts, taken as a number. */
static bool is_kronecker(const Expr *e, Precedence loosest) {
    return expr_is(e, OP_EQ) && loosest > BINDS_COMPARISON && e->operands[0]->kind == EXPR_VAR &&
           e->operands[1]->kind == EXPR_VAR;
}

const char *latex_sign(const Expr *e) {
    static const char *const signs[] = {[OP_ADD] = " + ",
                                        [OP_SUB] = " - ",
                                        [OP_MUL] = "\\,",
                                        [OP_GUARDED_MUL] = "\\,",
                                        [OP_NEG] = "-",
                                        [OP_LT] = " < ",
                                        [OP_LE] = " \\le ",
                                        [OP_GT] = " > ",
                                        [OP_GE] = " \\ge ",
                                        [OP_EQ] = " = ",
                                        [OP_NE] = " \\ne ",
                                        [OP_AND] = " \\text{ and } ",
                                        [OP_OR] = " \\text{ or } ",
                                        [OP_NOT] = "\\text{not } "};
    const Expr *last = e->operands[e->count - 1];
    while (expr_is(last, OP_POW) || expr_is(last, OP_MUL))
        last = last->operands[0];
    return e->op == OP_MUL && last->kind == EXPR_CONSTANT ? " \\cdot " : e->op <= OP_NOT ? signs[e->op] : "";
}

void latex_reduction(Text *out, const Expr *e) {
    text_add(out, e->op == OP_ADD ? "\\sum_{" : "\\prod_{");
    write_element(out, e->var->name, NULL, (Notation){0});
    text_add(out, "} ");
}

static void write_operation(Text *out, const Expr *e, Notation notation) {
    if (op_is_function(e->op)) {
        write_call(out, e, notation);
    } else if (e->op == OP_POW) {
        write_power(out, e, notation);
    } else if (e->op == OP_DIV) {
        write_operand(out, "\\frac{", e, 0, "}", BINDS_IF, notation);
        write_operand(out, "{", e, 1, "}", BINDS_IF, notation);
    } else if (e->op == OP_IF) {
        write_operand(out, "\\begin{cases}", e, 1, " & \\text{if } ", BINDS_IF, notation);
        write_operand(out, "", e, 0, " \\\\ ", BINDS_IF, notation);
        write_operand(out, "", e, 2, " & \\text{otherwise}\\end{cases}", BINDS_IF, notation);
    } else {
        if (e->count > 1)
            write_operand(out, "", e, 0, "", latex_operand_precedence(e, 0), notation);
        write_operand(out, latex_sign(e), e, e->count - 1, "", latex_operand_precedence(e, e->count - 1),
                      notation);
    }
}

void latex_within(Text *out, const Expr *e, Precedence loosest, Notation notation) {
    if (expr_is(e, OP_NEW) || expr_is(e, OP_TRANSITION) || out->length > LONGEST_TEXT) {
        if (out->length <= LONGEST_TEXT)
            latex_within(out, e->operands[0], loosest, notation);
        return;
    }
    if (is_kronecker(e, loosest)) {
        write_operand(out, "\\delta_{", e, 0, ",", BINDS_IF, notation);
        write_operand(out, "", e, 1, "}", BINDS_IF, notation);
        return;
    }
    bool parenthesised = expr_precedence(e) < loosest;
    text_add(out, parenthesised ? "\\left(" : "");
    switch (e->kind) {
    case EXPR_CONSTANT: write_digits(out, e->value, DIGITS_DATA); break;
    case EXPR_VAR: write_element(out, e->var->name, NULL, (Notation){0}); break;
    case EXPR_ELEMENT: write_element(out, e->array->name, e, notation); break;
    case EXPR_APPLY: write_operation(out, e, notation); break;
    case EXPR_REDUCE:
        latex_reduction(out, e);
        latex_within(out, e->operands[0], BINDS_PRODUCT, notation);
        break;
    }
    text_add(out, parenthesised ? "\\right)" : "");
}

void latex_expr(Text *out, const Expr *e, Notation notation) {
    latex_within(out, e, BINDS_IF, notation);
}

const char *latex_string(Arena *arena, const Expr *e, Notation notation) {
    Text text = {0};
    latex_expr(&text, e, notation);
    return text_finish(&text, arena);
}
