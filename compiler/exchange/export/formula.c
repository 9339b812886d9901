/* Formulas in any of the languages, by its table of spellings. The rule that an empty population is no error
 * is written out only where it can matter, so that most products and quotients stay plain. */
#include "compiler/exchange/export/parts.h"
#include "compiler/expr/print.h"
#include "lang/number.h"

#include <string.h>

const Spelling INFIX_SPELLINGS[SPELLING_COUNT] = {
    [OP_ADD].form = "$a + $b",     [OP_SUB].form = "$a - $b",     [OP_MUL].form = "$a * $b",
    [OP_DIV].form = "$a / $b",     [OP_NEG].form = "-$a",         [OP_POW].form = "$a^$b",
    [OP_LT].form = "$a < $b",      [OP_LE].form = "$a <= $b",     [OP_GT].form = "$a > $b",
    [OP_GE].form = "$a >= $b",     [OP_EQ].form = "$a == $b",     [OP_NE].form = "$a != $b",
    [OP_AND].form = "($p && $q)",  [OP_OR].form = "($p || $q)",   [OP_NOT].form = "(!($p))",
    [OP_EXP].form = "exp($A)",     [OP_LOG].form = "log($A)",     [OP_LOG10].form = "log10($A)",
    [OP_SQRT].form = "sqrt($A)",   [OP_ABS].form = "abs($A)",     [OP_SIGN].form = "sign($A)",
    [OP_SIN].form = "sin($A)",     [OP_COS].form = "cos($A)",     [OP_TAN].form = "tan($A)",
    [OP_ASIN].form = "asin($A)",   [OP_ACOS].form = "acos($A)",   [OP_ATAN].form = "atan($A)",
    [OP_SINH].form = "sinh($A)",   [OP_COSH].form = "cosh($A)",   [OP_TANH].form = "tanh($A)",
    [OP_ERF].form = "erf($A)",     [OP_FLOOR].form = "floor($A)", [OP_CEIL].form = "ceil($A)",
    [OP_MIN].form = "min($A, $B)", [OP_MAX].form = "max($A, $B)",
};

static const Expr *unmarked(const Expr *e) {
    while (expr_is(e, OP_SEAL) || expr_is(e, OP_NEW) || expr_is(e, OP_TRANSITION))
        e = e->operands[0];
    return e;
}

/* SBML is read by tools that differentiate and rearrange it, so there a guard is kept for a denominator that
 * starts at zero, or that an event could empty. */
static bool may_be_zero(const Export *job, const Expr *e) {
    return export_initial_value(job, e) == 0 ||
           (export_varies(job, e) && (!job->language->is_xml || job->draft.events.count));
}

/* The depth bounds the search through named formulas. */
static bool is_summand(const Export *job, const Expr *part, const Expr *total, int depth) {
    const Quantity *named = export_quantity(job, total);
    if (named && named->kind == QUANTITY_FORMULA && depth > 0)
        return is_summand(job, part, named->value, depth - 1);
    if (expr_is(total, OP_ADD))
        return is_summand(job, part, total->operands[0], depth) ||
               is_summand(job, part, total->operands[1], depth);
    return part == total;
}

/* Whether `e` is zero whenever the population `total` is empty, as `beta * I` is with `S + I`. */
static bool vanishes_with(const Export *job, const Expr *e, const Expr *total) {
    if (expr_is(e, OP_MUL))
        return vanishes_with(job, e->operands[0], total) || vanishes_with(job, e->operands[1], total);
    if (expr_is(e, OP_ADD))
        return vanishes_with(job, e->operands[0], total) && vanishes_with(job, e->operands[1], total);
    return expr_has_role(e, ROLE_STATE) && is_summand(job, e, total, 2);
}

static bool has_pole(const Export *job, const Expr *e) {
    const Quantity *quantity = export_quantity(job, e);
    if (e->kind != EXPR_APPLY)
        return quantity && quantity->has_pole;
    const Expr *const *x = e->operands;
    bool pole = (e->op == OP_DIV && may_be_zero(job, x[1]) && !vanishes_with(job, x[0], x[1])) ||
                (e->op == OP_POW && export_initial_value(job, x[1]) < 0 && may_be_zero(job, x[0]));
    for (int k = 0; k < e->count; k++)
        pole = pole || has_pole(job, x[k]);
    return pole;
}

void export_find_poles(Export *job) {
    EACH (each, job->ordered)
        (*each)->has_pole = !quantity_is_state(*each) && has_pole(job, (*each)->value);
}

static int spelling_of(const Export *job, const Expr *e) {
    if (e->op == OP_DIV && may_be_zero(job, e->operands[1]))
        return SPELL_GUARDED_DIV;
    return e->op == OP_MUL && has_pole(job, e) ? OP_GUARDED_MUL : (int)e->op;
}

static const char *form_of(const Export *job, int spelling) {
    const Language *language = job->language;
    const char *own = language->spellings[spelling].form;
    return own || !language->usual ? own : language->usual[spelling].form;
}

/* A sign counts as a sum, since the languages differ on where one may stand bare. */
static Precedence precedence(const Export *job, const Expr *e) {
    if (e->kind != EXPR_APPLY || op_is_logical(e->op))
        return e->kind == EXPR_CONSTANT && signbit(e->value) ? BINDS_SUM : BINDS_ATOM;
    const char *form = form_of(job, spelling_of(job, e));
    return e->op == OP_NEG ? BINDS_SUM : form && *form == '$' ? expr_precedence(e) : BINDS_ATOM;
}

static void write_number(Export *job, const Expr *e, Text *out);
static void write_condition(Export *job, const Expr *e, Text *out);

static void write_operand(Export *job, const Expr *e, int k, Text *out) {
    Precedence loosest = e->op == OP_POW   ? BINDS_ATOM
                         : e->op == OP_NEG ? BINDS_PRODUCT
                                           : expr_operand_precedence(e, k);
    bool enclosed = precedence(job, unmarked(e->operands[k])) < loosest;
    text_append(out, "(", enclosed);
    write_number(job, e->operands[k], out);
    text_append(out, ")", enclosed);
}

static void write_form(Export *job, int spelling, const Expr *e, Text *out) {
    const char *form = form_of(job, spelling);
    job->spelt[spelling] = true;
    if (!form)
        export_refuse(job, NOWHERE, arena_printf(job->arena, "the function `%s`", op_spelling(e->op)),
                      "write an approximation in its place, or choose another target");
    for (; form && *form; form++) {
        if (*form != '$')
            text_append(out, form, 1);
        else if (*++form >= 'p')
            write_condition(job, spelling == SPELL_TRUTH ? e : e->operands[*form - 'p'], out);
        else if (*form >= 'a')
            write_operand(job, e, *form - 'a', out);
        else
            write_number(job, e->operands[*form - 'A'], out);
    }
}

static void write_condition(Export *job, const Expr *e, Text *out) {
    if (e->kind != EXPR_APPLY || !op_is_logical(e->op))
        e = expr_binary(job->pool, OP_NE, e, job->pool->zero);
    if (e->kind == EXPR_APPLY)
        write_form(job, e->op, e, out);
    else if (job->language->is_xml)
        text_add(out, expr_equals(e, 0) ? "<false/>" : "<true/>");
    else
        write_number(job, e, out);
}

static void write_leaf(const Export *job, const Expr *e, Text *out) {
    const Language *language = job->language;
    const Quantity *quantity = export_quantity(job, e);
    if (e->kind == EXPR_CONSTANT) {
        NumberText number = number_exact(e->value);
        char *exponent = strchr(number.text, 'e');
        if (language->is_xml && exponent)
            text_printf(out, "<cn type=\"e-notation\">%.*s<sep/>%s</cn>", (int)(exponent - number.text),
                        number.text, exponent + 1);
        else
            text_printf(out,
                        language->is_xml                                       ? "<cn>%s</cn>"
                        : language->needs_point && !strpbrk(number.text, ".e") ? "%s.0"
                                                                               : "%s",
                        number.text);
    } else if (!quantity) {
        text_add(out, language->is_xml ? "<csymbol encoding=\"text\" "
                                         "definitionURL=\"http://www.sbml.org/sbml/symbols/time\">t</csymbol>"
                                       : "t");
    } else {
        if (language->param_prefix && quantity->kind == QUANTITY_PARAM)
            text_add(out, language->param_prefix);
        text_printf(out, language->is_xml ? "<ci>%s</ci>" : "%s", quantity->name);
    }
}

static void write_number(Export *job, const Expr *e, Text *out) {
    if (e->kind != EXPR_APPLY)
        write_leaf(job, e, out);
    else if (e != unmarked(e) && !form_of(job, e->op))
        write_number(job, e->operands[0], out);
    else
        write_form(job, op_is_logical(e->op) ? SPELL_TRUTH : spelling_of(job, e), e, out);
}

const char *export_formula(Export *job, const Expr *e) {
    Text text = {0};
    write_number(job, e, &text);
    return text_finish(&text, job->arena);
}

const char *export_condition(Export *job, const Expr *e) {
    Text text = {0};
    write_condition(job, e, &text);
    return text_finish(&text, job->arena);
}

const char *export_definitions(const Export *job) {
    Text text = {0};
    for (int i = 0; i < SPELLING_COUNT; i++)
        if (job->spelt[i] && job->language->spellings[i].definition)
            text_add(&text, job->language->spellings[i].definition);
    return text_finish(&text, job->arena);
}
