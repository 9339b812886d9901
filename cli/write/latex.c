#include "cli/write/latex.h"

#include "compiler/algebra/abbreviate.h"
#include "compiler/expr/print.h"
#include "lang/number.h"

#include <stdlib.h>
#include <string.h>
#include <utf8proc.h>

/* In the order of their code points, from alpha. */
static const char *const GREEK[] = {"alpha", "beta", "gamma", "delta",    "epsilon", "zeta", "eta",
                                    "theta", "iota", "kappa", "lambda",   "mu",      "nu",   "xi",
                                    NULL,    "pi",   "rho",   "varsigma", "sigma",   "tau",  "upsilon",
                                    "phi",   "chi",  "psi",   "omega"};
static const char CAPITALS[] = " Gamma Delta Theta Lambda Xi Pi Sigma Upsilon Phi Psi Omega ";
enum { SMALL_ALPHA = 0x3b1, CAPITAL_ALPHA = 0x391, LAST_LATIN = 0x17e, LONGEST_GREEK = 8 };

/* Writes the command for a Greek letter's name, if it is one. */
static bool write_greek(Text *out, const char *name, size_t length) {
    char word[LONGEST_GREEK + 3] = " ";
    if (length < 2 || length > LONGEST_GREEK)
        return false;
    memcpy(word + 1, name, length);
    bool found = false;
    for (size_t i = 0; i < COUNT_OF(GREEK); i++)
        found |= text_equal(GREEK[i], word + 1);
    word[length + 1] = ' ';
    if (found || strstr(CAPITALS, word))
        text_printf(out, "\\%s", word + 1);
    return found || strstr(CAPITALS, word);
}

static bool write_greek_character(Text *out, int32_t code) {
    int32_t place = code >= SMALL_ALPHA ? code - SMALL_ALPHA : code - CAPITAL_ALPHA;
    if (place < 0 || place >= (int32_t)COUNT_OF(GREEK) || !GREEK[place])
        return false;
    char name[LONGEST_GREEK + 1] = "";
    memcpy(name, GREEK[place], strlen(GREEK[place]));
    name[0] = (char)(code < SMALL_ALPHA ? name[0] - 'a' + 'A' : name[0]);
    return write_greek(out, name, strlen(name));
}

static size_t next_character(const char *text, int32_t *code) {
    utf8proc_ssize_t size = utf8proc_iterate((const utf8proc_uint8_t *)text, -1, code);
    return size > 0 ? (size_t)size : 1;
}

/* pdflatex knows the Latin alphabets. Any other character is given by its code, so that the document still
 * compiles. */
static void write_text(Text *out, const char *text, size_t length) {
    for (const char *end = text + length; text < end;) {
        int32_t code;
        size_t size = next_character(text, &code), mark = out->length;
        if (code > LAST_LATIN || code < ' ') {
            text_add(out, "\\ensuremath{");
            if (write_greek_character(out, code)) {
                text_add(out, "}");
            } else {
                out->length = mark;
                text_printf(out, code >= 0x2080 && code <= 0x2089 ? "%X" : "[U+%04X]",
                            (unsigned)(code >= 0x2080 && code <= 0x2089 ? code - 0x2080 : code));
            }
        } else if (strchr("#$%&_{}", *text)) {
            text_printf(out, "\\%c", *text);
        } else if (strchr("\\^~<>|", *text)) {
            text_printf(out, "\\texttt{\\char%d}", *text);
        } else {
            text_append(out, text, size);
        }
        text += size;
    }
}

void latex_text(Text *out, const char *text) {
    write_text(out, text, strlen(text));
}

static void write_word(Text *out, const char *word, size_t length) {
    int32_t code;
    if (write_greek(out, word, length) ||
        (next_character(word, &code) == length && write_greek_character(out, code)))
        return;
    bool plain = strspn(word, "0123456789") >= length ||
                 (length == 1 && strchr("abcdefghijklmnopqrstuvwxyz", *word | 0x20));
    text_add(out, plain ? "" : "\\text{");
    write_text(out, word, length);
    text_add(out, plain ? "" : "}");
}

static void write_within(Text *out, const Expr *e, Precedence loosest, bool starred);

/* What follows the first underscore, or else the digits at the end, joins the element's subscripts. */
static void write_element(Text *out, const char *name, const Expr *e, bool starred) {
    size_t stem = 1 + strcspn(name + 1, "_");
    while (!name[strcspn(name, "_")] && stem > 1 && strchr("0123456789", name[stem - 1]))
        stem--;
    stem = strchr(name, '(') ? strlen(name) : stem;
    write_word(out, name, stem);
    const char *separator = "_{";
    for (const char *part = name + stem; *(part += *part == '_'); part += strcspn(part, "_"))
        if (*part != '_') {
            text_add(out, separator);
            write_word(out, part, strcspn(part, "_"));
            separator = ",";
        }
    for (int k = 0; e && k < e->count; k++) {
        Text member = {0};
        text_add(out, separator);
        separator = ",";
        if (e->operands[k]->kind != EXPR_CONSTANT) {
            write_within(out, e->operands[k], BINDS_IF, false);
            continue;
        }
        index_write_member(e->array->axes[k], e->operands[k]->value, &member);
        write_word(out, text_string(&member), member.length);
        text_free(&member);
    }
    text_add(out, *separator == ',' ? "}" : "");
    text_add(out, starred && e && expr_has_role(e, ROLE_STATE) ? "^*" : "");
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
                          Precedence loosest, bool starred) {
    text_add(out, before);
    write_within(out, e->operands[k], loosest, starred);
    text_add(out, after);
}

static void write_power(Text *out, const Expr *e, bool starred) {
    const Expr *base = e->operands[0], *exponent = e->operands[1];
    double root = exponent->kind == EXPR_CONSTANT ? 1 / exponent->value : 0;
    if (root > 2 && fabs(root - round(root)) < 1e-12) {
        text_printf(out, "\\sqrt[%.0f]", root);
        write_operand(out, "{", e, 0, "}", BINDS_IF, starred);
        return;
    }
    bool wrapped = starred && expr_has_role(base, ROLE_STATE);
    write_operand(out, wrapped ? "(" : "", e, 0, wrapped ? ")" : "", BINDS_ATOM, starred);
    write_operand(out, "^{", e, 1, "}", BINDS_IF, starred);
}

static void write_call(Text *out, const Expr *e, bool starred) {
    static const char *const brackets[][2] = {[OP_SQRT] = {"\\sqrt{", "}"},
                                              [OP_ABS] = {"\\left|", "\\right|"},
                                              [OP_FLOOR] = {"\\left\\lfloor ", "\\right\\rfloor "},
                                              [OP_CEIL] = {"\\left\\lceil ", "\\right\\rceil "},
                                              [OP_TRANSITION] = {NULL, NULL}};
    if (brackets[e->op][0]) {
        write_operand(out, brackets[e->op][0], e, 0, brackets[e->op][1], BINDS_IF, starred);
        return;
    }
    text_printf(out, "\\operatorname{%s}", op_spelling(e->op));
    for (int k = 0; k < e->count; k++)
        write_operand(out, k ? ",\\ " : "\\left(", e, k, k + 1 == e->count ? "\\right)" : "", BINDS_IF,
                      starred);
}

static void write_operation(Text *out, const Expr *e, bool starred) {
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
        write_call(out, e, starred);
    } else if (e->op == OP_POW) {
        write_power(out, e, starred);
    } else if (e->op == OP_DIV) {
        write_operand(out, "\\frac{", e, 0, "}", BINDS_IF, starred);
        write_operand(out, "{", e, 1, "}", BINDS_IF, starred);
    } else if (e->op == OP_IF) {
        write_operand(out, "\\begin{cases}", e, 1, " & \\text{if } ", BINDS_IF, starred);
        write_operand(out, "", e, 0, " \\\\ ", BINDS_IF, starred);
        write_operand(out, "", e, 2, " & \\text{otherwise}\\end{cases}", BINDS_IF, starred);
    } else {
        const Expr *last = e->operands[e->count - 1];
        if (e->count > 1)
            write_operand(out, "", e, 0, "",
                          e->op == OP_MUL && e->operands[0]->kind == EXPR_REDUCE
                              ? BINDS_ATOM + 1
                              : expr_operand_precedence(e, 0),
                          starred);
        bool number =
            e->op == OP_MUL && (last->kind == EXPR_CONSTANT ||
                                (expr_is(last, OP_POW) && last->operands[0]->kind == EXPR_CONSTANT));
        write_operand(out, number ? " \\cdot " : signs[e->op], e, e->count - 1, "",
                      e->op == OP_MUL && !expr_is(last, OP_NEG) ? BINDS_PRODUCT
                                                                : expr_operand_precedence(e, e->count - 1),
                      starred);
    }
}

static void write_within(Text *out, const Expr *e, Precedence loosest, bool starred) {
    enum { LONGEST_TEXT = 1 << 24 };
    if (expr_is(e, OP_NEW) || expr_is(e, OP_TRANSITION) || out->length > LONGEST_TEXT) {
        if (out->length <= LONGEST_TEXT)
            write_within(out, e->operands[0], loosest, starred);
        return;
    }
    bool parenthesised = expr_precedence(e) < loosest;
    text_add(out, parenthesised ? "\\left(" : "");
    switch (e->kind) {
    case EXPR_CONSTANT: write_digits(out, e->value, DIGITS_DATA); break;
    case EXPR_VAR: write_element(out, e->var->name, NULL, false); break;
    case EXPR_ELEMENT: write_element(out, e->array->name, e, starred); break;
    case EXPR_APPLY: write_operation(out, e, starred); break;
    case EXPR_REDUCE:
        text_add(out, e->op == OP_ADD ? "\\sum_{" : "\\prod_{");
        write_element(out, e->var->name, NULL, false);
        write_operand(out, "} ", e, 0, "", BINDS_PRODUCT, starred);
        break;
    }
    text_add(out, parenthesised ? "\\right)" : "");
}

void latex_expr(Text *out, const Expr *e, bool starred) {
    write_within(out, e, BINDS_IF, starred);
}

void latex_definition(const Model *model, const char *left, const Expr *formula, double value, Text *out) {
    enum { FILLS_A_LINE = 45 };
    Abbreviations parts;
    formula = abbreviate(model, formula, &parts);
    text_printf(out, "\\begin{align*}\n%s &= ", left);
    latex_expr(out, formula, true);
    if (!isnan(value) && formula->kind != EXPR_CONSTANT) {
        text_add(out, expr_written_size(formula, FILLS_A_LINE) < FILLS_A_LINE ? " = " : " \\\\\n&= ");
        latex_number(out, value);
    }
    EACH (part, parts) {
        text_add(out, " \\\\\n");
        latex_expr(out, part->name, true);
        text_add(out, " &= ");
        latex_expr(out, part->value, true);
    }
    text_add(out, "\n\\end{align*}\n");
}
