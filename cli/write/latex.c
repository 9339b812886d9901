#include "cli/write/latex.h"

#include "compiler/algebra/abbreviate.h"
#include "compiler/expr/print.h"
#include "lang/number.h"

#include <stdlib.h>
#include <string.h>

enum { LONGEST_TEXT = 1 << 24 };

static void write_within(Text *out, const Expr *e, Precedence loosest, Notation notation);

/* An element's subscripts join those of its name. */
static void write_element(Text *out, const char *name, const Expr *e, Notation notation) {
    const char *separator = latex_name(out, name, notation) ? "," : "_{";
    for (int k = 0; e && k < e->count; k++) {
        Text member = {0};
        text_add(out, separator);
        separator = ",";
        if (e->operands[k]->kind != EXPR_CONSTANT) {
            write_within(out, e->operands[k], BINDS_IF, notation);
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
    write_within(out, e->operands[k], loosest, notation);
    text_add(out, after);
}

/* A sum's or a product's sign takes in all the factors that follow it. */
static bool ends_in_reduction(const Expr *e) {
    while (expr_is(e, OP_MUL) || expr_is(e, OP_GUARDED_MUL) || expr_is(e, OP_NEG) || expr_is(e, OP_NEW) ||
           expr_is(e, OP_TRANSITION))
        e = e->operands[e->count - 1];
    return e->kind == EXPR_REDUCE;
}

static Precedence first_operand_precedence(const Expr *e) {
    bool is_product = e->op == OP_MUL || e->op == OP_GUARDED_MUL;
    return is_product && ends_in_reduction(e->operands[0]) ? BINDS_ATOM + 1 : expr_operand_precedence(e, 0);
}

static void write_power(Text *out, const Expr *e, Notation notation) {
    const Expr *base = e->operands[0], *exponent = e->operands[1];
    double root = exponent->kind == EXPR_CONSTANT ? 1 / exponent->value : 0;
    if (root > 2 && fabs(root - round(root)) < 1e-12) {
        text_printf(out, "\\sqrt[%.0f]", root);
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

static void write_operation(Text *out, const Expr *e, Notation notation) {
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
        const Expr *last = e->operands[e->count - 1];
        if (e->count > 1)
            write_operand(out, "", e, 0, "", first_operand_precedence(e), notation);
        bool number =
            e->op == OP_MUL && (last->kind == EXPR_CONSTANT ||
                                (expr_is(last, OP_POW) && last->operands[0]->kind == EXPR_CONSTANT));
        write_operand(out, number ? " \\cdot " : signs[e->op], e, e->count - 1, "",
                      e->op == OP_MUL && !expr_is(last, OP_NEG) ? BINDS_PRODUCT
                                                                : expr_operand_precedence(e, e->count - 1),
                      notation);
    }
}

static void write_within(Text *out, const Expr *e, Precedence loosest, Notation notation) {
    if (expr_is(e, OP_NEW) || expr_is(e, OP_TRANSITION) || out->length > LONGEST_TEXT) {
        if (out->length <= LONGEST_TEXT)
            write_within(out, e->operands[0], loosest, notation);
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
        text_add(out, e->op == OP_ADD ? "\\sum_{" : "\\prod_{");
        write_element(out, e->var->name, NULL, (Notation){0});
        write_operand(out, "} ", e, 0, "", BINDS_PRODUCT, notation);
        break;
    }
    text_add(out, parenthesised ? "\\right)" : "");
}

void latex_expr(Text *out, const Expr *e, Notation notation) {
    write_within(out, e, BINDS_IF, notation);
}

/* Widths are estimates, in characters. */
enum { LINE_WIDTH = 72, LARGEST_MEASURED = 200 };

static size_t width_of(const Expr *e) {
    if (e->kind != EXPR_APPLY && e->kind != EXPR_REDUCE) {
        Text text = {0};
        latex_expr(&text, e, (Notation){0});
        size_t width = 0;
        for (const char *c = text_string(&text); *c; c++) {
            width += !strchr("{}_^ ", *c) && strncmp(c, "\\text", 5) != 0;
            if (*c == '\\')
                c += strspn(c + 1, "abcdefghijklmnopqrstuvwxyzDGLOPSTUX");
        }
        text_free(&text);
        return e->kind == EXPR_CONSTANT ? width : 1 + width * 3 / 4;
    }
    size_t total = 0, widest = 0;
    for (int k = 0; k < e->count; k++) {
        size_t width = width_of(e->operands[k]);
        widest = width > widest ? width : widest;
        total += width + (expr_precedence(e->operands[k]) < expr_precedence(e) ? 2 : 0);
    }
    if (expr_is(e, OP_DIV))
        return widest + 1;
    return total + (expr_is(e, OP_MUL) || expr_is(e, OP_POW) ? 0 : expr_precedence(e) == BINDS_SUM ? 2 : 4);
}

static size_t bounded_width(const Expr *e) {
    return expr_written_size(e, LARGEST_MEASURED) < LARGEST_MEASURED ? width_of(e) : LINE_WIDTH + 1;
}

typedef struct Lines {
    Text *out;
    Notation notation;
    size_t used;
} Lines;

static void write_sign(Lines *lines, const char *sign, const char *after_break, const Expr *next) {
    bool breaks = lines->used > LINE_WIDTH / 8 && lines->used + bounded_width(next) > LINE_WIDTH;
    text_add(lines->out, breaks ? " \\\\\n&\\quad" : "");
    text_add(lines->out, breaks ? after_break : sign);
    lines->used = 2 + (breaks ? 2 : lines->used);
}

/* What is too wide is broken at a sum or a product. A pair of \left and \right cannot span lines, nor can a
 * fraction, whose denominator is therefore taken out in front. */
static void write_lines(Lines *lines, const Expr *e, Precedence loosest) {
    Text *out = lines->out;
    size_t width = bounded_width(e);
    bool is_sum = expr_is(e, OP_ADD) || expr_is(e, OP_SUB),
         can_break = is_sum || expr_is(e, OP_MUL) || expr_is(e, OP_DIV) || expr_is(e, OP_NEG) ||
                     (expr_is(e, OP_POW) && expr_precedence(e->operands[0]) < BINDS_POWER);
    if (width <= LINE_WIDTH || !can_break || out->length > LONGEST_TEXT) {
        write_within(out, e, loosest, lines->notation);
        lines->used += width;
        return;
    }
    bool parenthesised = expr_precedence(e) < loosest;
    const Expr *first = e->operands[0], *last = e->operands[e->count - 1];
    text_add(out, parenthesised ? "\\Bigl(" : "");
    if (e->op == OP_NEG) {
        text_add(out, "-");
        write_lines(lines, first, BINDS_PRODUCT);
    } else if (e->op == OP_POW) {
        write_lines(lines, first, BINDS_ATOM);
        write_operand(out, "^{", e, 1, "}", BINDS_IF, lines->notation);
    } else if (e->op == OP_DIV) {
        write_operand(out, "\\frac{1}{", e, 1, "}", BINDS_IF, lines->notation);
        lines->used += bounded_width(last);
        text_add(out, " \\cdot ");
        write_lines(lines, first, BINDS_PRODUCT);
    } else {
        const char *sign = e->op == OP_ADD ? " + " : e->op == OP_SUB ? " - " : " \\cdot ";
        write_lines(lines, first, first_operand_precedence(e));
        if (is_sum || bounded_width(last) <= LINE_WIDTH)
            write_sign(lines, sign, is_sum ? sign : " \\times ", last);
        else
            text_add(out, sign);
        write_lines(lines, last, expr_operand_precedence(e, 1));
    }
    text_add(out, parenthesised ? "\\Bigr)" : "");
}

void latex_lines(Text *out, const Expr *e, Notation notation) {
    write_lines(&(Lines){out, notation, 0}, e, BINDS_IF);
}

void latex_definition(const Model *model, const char *left, const Expr *formula, double value, Text *out) {
    enum { FILLS_A_LINE = 45 };
    Notation notation = notation_starred(notation_of(model));
    Abbreviations parts = abbreviate(model, &formula, 1, USUAL_FORMULA);
    text_printf(out, "\\begin{align*}\n%s &= ", left);
    latex_lines(out, formula, notation);
    if (!isnan(value) && formula->kind != EXPR_CONSTANT) {
        text_add(out, expr_written_size(formula, FILLS_A_LINE) < FILLS_A_LINE ? " = " : " \\\\\n&= ");
        latex_number(out, value);
    }
    EACH (part, parts) {
        text_add(out, " \\\\\n");
        latex_expr(out, part->name, notation);
        text_add(out, " &= ");
        latex_lines(out, part->value, notation);
    }
    text_add(out, "\n\\end{align*}\n");
}
