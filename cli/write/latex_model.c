/* A model's equations and matrices in LaTeX. */
#include "cli/write/latex.h"
#include "compiler/algebra/display.h"
#include "compiler/expr/print.h"
#include "compiler/expr/terms.h"

/* About as many names and operations as fit across a page. */
enum { LINE_SIZE = 40, WIDEST_MATRIX = 10 };

static void write_sum(const Model *model, const Expr *e, Text *out) {
    Exprs terms = {0};
    expr_summands(model->pool, model->arena, e, LIMIT_SUMMANDS, &terms);
    size_t used = 0;
    EACH (term, terms) {
        size_t size = expr_written_size(*term, LINE_SIZE) + 1;
        if (used && used + size > LINE_SIZE) {
            text_add(out, " \\\\\n&\\quad");
            used = 0;
        }
        bool negative = expr_is(*term, OP_NEG) || ((*term)->kind == EXPR_CONSTANT && (*term)->value < 0);
        text_add(out, term == terms.items || negative ? " " : " + ");
        latex_expr(out,
                   terms.count > 1 && expr_precedence(*term) < BINDS_SUM && !expr_is(*term, OP_IF)
                       ? expr_if(model->pool, *term, model->pool->one, model->pool->zero)
                       : *term,
                   false);
        used += size;
    }
    text_add(out, terms.count ? "" : " 0");
}

static void write_left_side(const Model *model, const Expr *target, Text *out) {
    text_add(out, model->discrete ? "" : "\\frac{d");
    latex_expr(out, target, false);
    text_add(out, model->discrete ? "(t + 1)" : "}{dt}");
}

void latex_equations(Model *model, Text *out) {
    Changes equations = display_equations(model, BIND_NOTHING);
    const char *separator = "";
    text_add(out, "\\begin{align*}\n");
    EACH (equation, equations) {
        text_add(out, separator);
        write_left_side(model, equation->target, out);
        text_add(out, display_adds_to_previous(&equations, equation) ? " &\\mathrel{+}=" : " &=");
        write_sum(model, equation->value, out);
        separator = " \\\\\n";
    }
    EACH (symbol, model->symbols)
        if ((*symbol)->kind == SYMBOL_LET || (*symbol)->kind == SYMBOL_INPUT) {
            text_add(out, separator);
            latex_expr(out, expr_element_over(model->pool, &(*symbol)->array, &(*symbol)->domain), false);
            text_add(out, " &=");
            write_sum(model, (*symbol)->formula, out);
            separator = " \\\\\n";
        }
    text_add(out, "\n\\end{align*}\n");
}

static bool fits_across(size_t n, const Expr **formulas) {
    size_t width = 0;
    for (size_t j = 0; j < n; j++) {
        size_t column = 3;
        for (size_t i = 0; formulas && i < n; i++)
            column = expr_written_size(formulas[i * n + j], LINE_SIZE) > column
                         ? expr_written_size(formulas[i * n + j], LINE_SIZE)
                         : column;
        width += column + 1;
    }
    return width <= LINE_SIZE && n <= WIDEST_MATRIX;
}

void latex_matrix(const char *name, size_t n, const Expr **formulas, const double *values, bool starred,
                  Text *out) {
    bool whole = fits_across(n, formulas), any = false;
    if (whole)
        text_printf(out, "\\[ %s = \\begin{pmatrix}\n", name);
    else
        text_add(out, "\\begingroup\\allowdisplaybreaks\n\\begin{align*}\n");
    for (size_t i = 0; i < n * n; i++) {
        if (!whole && (formulas ? expr_equals(formulas[i], 0) : values[i] == 0))
            continue;
        text_add(out, !any ? "" : whole && i % n ? " & " : " \\\\\n");
        if (!whole)
            text_printf(out, "%s_{%zu,%zu} &= ", name, i / n + 1, i % n + 1);
        if (formulas)
            latex_expr(out, formulas[i], starred);
        else
            latex_number(out, values[i]);
        any = true;
    }
    text_add(out, whole ? "\n\\end{pmatrix} \\]\n" : "\n\\end{align*}\n\\endgroup\n");
}

void latex_jacobian(Model *model, Text *out) {
    const Expr **matrix = expanded_jacobian(model);
    if (matrix && fits_across(model->compartment_size, matrix)) {
        latex_matrix("J", model->compartment_size, matrix, NULL, false, out);
        return;
    }
    Partials partials = display_jacobian(model);
    text_add(out, "\\begingroup\\allowdisplaybreaks\n\\begin{align*}\n");
    EACH (partial, partials) {
        text_add(out, partial == partials.items ? "\\frac{\\partial {" : " \\\\\n\\frac{\\partial {");
        latex_expr(out, partial->row, false);
        text_add(out, model->discrete ? "}(t + 1)}{\\partial " : "}'}{\\partial ");
        latex_expr(out, partial->column, false);
        text_add(out, "} &=");
        write_sum(model, partial->value, out);
    }
    text_add(out, "\n\\end{align*}\n\\endgroup\n");
}
