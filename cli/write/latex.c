#include "cli/write/latex.h"

#include "compiler/algebra/abbreviate.h"
#include "compiler/expr/print.h"
#include "lang/number.h"

#include <stdlib.h>
#include <string.h>

/* In the order of their code points, from alpha. */
static const char *const GREEK[] = {"alpha", "beta", "gamma", "delta",    "epsilon", "zeta", "eta",
                                    "theta", "iota", "kappa", "lambda",   "mu",      "nu",   "xi",
                                    NULL,    "pi",   "rho",   "varsigma", "sigma",   "tau",  "upsilon",
                                    "phi",   "chi",  "psi",   "omega"};
static const char CAPITALS[] = " Gamma Delta Theta Lambda Xi Pi Sigma Upsilon Phi Psi Omega ";
enum {
    SMALL_ALPHA = 0x3b1,
    CAPITAL_ALPHA = 0x391,
    SUBSCRIPT_ZERO = 0x2080,
    LAST_LATIN = 0x17e,
    LONGEST_GREEK = 8
};
enum { LONGEST_TEXT = 1 << 24 };

int32_t greek_letter(const char *name, size_t length) {
    char word[LONGEST_GREEK + 3] = " ";
    if (length < 2 || length > LONGEST_GREEK)
        return 0;
    memcpy(word + 1, name, length);
    word[length + 1] = ' ';
    bool capital = strstr(CAPITALS, word);
    word[length + 1] = '\0';
    word[1] = (char)(capital ? word[1] - 'A' + 'a' : word[1]);
    for (size_t i = 0; i < COUNT_OF(GREEK); i++)
        if (text_equal(GREEK[i], word + 1))
            return (capital ? CAPITAL_ALPHA : SMALL_ALPHA) + (int32_t)i;
    return 0;
}

/* Writes the command for a Greek letter's name, if it is one. */
static bool write_greek(Text *out, const char *name, size_t length) {
    bool found = greek_letter(name, length);
    if (found)
        text_printf(out, "\\%.*s ", (int)length, name);
    return found;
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

/* pdflatex knows the Latin alphabets. Any other character is given by its code, so that the document still
 * compiles. */
static void write_text(Text *out, const char *text, size_t length) {
    for (const char *end = text + length; text < end;) {
        int32_t code;
        size_t size = text_character(text, strlen(text), &code), mark = out->length;
        if (code > LAST_LATIN || code < ' ') {
            text_add(out, "\\ensuremath{");
            if (write_greek_character(out, code)) {
                text_add(out, "}");
            } else {
                out->length = mark;
                if (code >= SUBSCRIPT_ZERO && code <= SUBSCRIPT_ZERO + 9)
                    text_printf(out, "%d", code - SUBSCRIPT_ZERO);
                else
                    text_printf(out, "[U+%04X]", (unsigned)code);
            }
        } else if (strchr("#$%&_{}", *text)) {
            text_printf(out, "\\%c", *text);
        } else if (strchr("\\^~<>|", *text) || strncmp(text, "[U+", 3) == 0) {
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
        (text_character(word, strlen(word), &code) == length && write_greek_character(out, code)))
        return;
    bool plain = strspn(word, "0123456789") >= length ||
                 (length == 1 && strchr("abcdefghijklmnopqrstuvwxyz", *word | 0x20));
    text_add(out, plain ? "" : "\\text{");
    write_text(out, word, length);
    text_add(out, plain ? "" : "}");
}

static void write_within(Text *out, const Expr *e, Precedence loosest, bool starred);

/* The bytes of the digit, plain or subscript, that ends the first `length` of a name and is not all of it. */
static size_t final_digit(const char *name, size_t length) {
    if (length > 1 && strchr("0123456789", name[length - 1]))
        return 1;
    int32_t code = 0;
    if (length > 3)
        text_character(name + length - 3, 3, &code);
    return code >= SUBSCRIPT_ZERO && code <= SUBSCRIPT_ZERO + 9 ? 3 : 0;
}

/* What follows the first underscore, or else the digits at the end, joins the element's subscripts. */
static void write_element(Text *out, const char *name, const Expr *e, bool starred) {
    size_t stem = 1 + strcspn(name + 1, "_");
    while (!strchr(name, '_') && final_digit(name, stem))
        stem -= final_digit(name, stem);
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

static void write_power(Text *out, const Expr *e, bool starred) {
    const Expr *base = e->operands[0], *exponent = e->operands[1];
    double root = exponent->kind == EXPR_CONSTANT ? 1 / exponent->value : 0;
    if (root > 2 && fabs(root - round(root)) < 1e-12) {
        text_printf(out, "\\sqrt[%.0f]", root);
        write_operand(out, "{", e, 0, "}", BINDS_IF, starred);
        return;
    }
    bool compound = ends_in_reduction(base) || (base->kind == EXPR_CONSTANT &&
                                                strchr(number_digits(base->value, DIGITS_DATA).text, 'e'));
    bool wrapped = starred && expr_has_role(base, ROLE_STATE);
    write_operand(out, wrapped ? "(" : "", e, 0, wrapped ? ")" : "", compound ? BINDS_ATOM + 1 : BINDS_ATOM,
                  starred);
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
            write_operand(out, "", e, 0, "", first_operand_precedence(e), starred);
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

/* Widths are estimates, in characters. */
enum { LINE_WIDTH = 72, LARGEST_MEASURED = 200 };

static size_t width_of(const Expr *e) {
    if (e->kind != EXPR_APPLY && e->kind != EXPR_REDUCE) {
        Text text = {0};
        latex_expr(&text, e, false);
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
    bool starred;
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
        write_within(out, e, loosest, lines->starred);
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
        write_operand(out, "^{", e, 1, "}", BINDS_IF, lines->starred);
    } else if (e->op == OP_DIV) {
        write_operand(out, "\\frac{1}{", e, 1, "}", BINDS_IF, lines->starred);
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

void latex_lines(Text *out, const Expr *e, bool starred) {
    write_lines(&(Lines){out, starred, 0}, e, BINDS_IF);
}

void latex_definition(const Model *model, const char *left, const Expr *formula, double value, Text *out) {
    enum { FILLS_A_LINE = 45 };
    Abbreviations parts;
    formula = abbreviate(model, formula, &parts);
    text_printf(out, "\\begin{align*}\n%s &= ", left);
    latex_lines(out, formula, true);
    if (!isnan(value) && formula->kind != EXPR_CONSTANT) {
        text_add(out, expr_written_size(formula, FILLS_A_LINE) < FILLS_A_LINE ? " = " : " \\\\\n&= ");
        latex_number(out, value);
    }
    EACH (part, parts) {
        text_add(out, " \\\\\n");
        latex_expr(out, part->name, true);
        text_add(out, " &= ");
        latex_lines(out, part->value, true);
    }
    text_add(out, "\n\\end{align*}\n");
}
