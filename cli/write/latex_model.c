/* A model's equations and matrices in LaTeX. */
#include "cli/write/definitions.h"
#include "cli/write/latex.h"
#include "compiler/algebra/display.h"
#include "compiler/expr/print.h"

/* About as many names and operations as fit across a page. */
enum { LINE_SIZE = 40, WIDEST_MATRIX = 10 };

static void write_left_side(const Model *model, const Expr *target, Notation notation, Text *out) {
    text_add(out, model->discrete ? "" : "\\frac{d");
    latex_expr(out, target, notation);
    text_add(out, model->discrete ? "(t + 1)" : "}{dt}");
}

void latex_equations(Model *model, Text *out) {
    Notation notation = notation_of(model);
    Changes equations = display_equations(model, BIND_NOTHING);
    const char *separator = "";
    text_add(out, "\\begin{align*}\n");
    EACH (equation, equations) {
        text_add(out, separator);
        write_left_side(model, equation->target, notation, out);
        text_add(out, display_adds_to_previous(&equations, equation) ? " &\\mathrel{+}= " : " &= ");
        latex_lines(out, equation->value, notation);
        separator = " \\\\\n";
    }
    EACH (symbol, model->symbols)
        if (is_definition(model, *symbol)) {
            text_add(out, separator);
            latex_expr(out, symbol_whole(model, *symbol), notation);
            text_add(out, " &= ");
            latex_lines(out, (*symbol)->formula, notation);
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

void latex_matrix(const char *name, size_t n, const Expr **formulas, const double *values, Notation notation,
                  Text *out) {
    bool whole = n > 1 && fits_across(n, formulas), any = false;
    if (whole)
        text_printf(out, "\\[ %s = \\begin{pmatrix}\n", name);
    else
        text_add(out, "\\begingroup\\allowdisplaybreaks\n\\begin{align*}\n");
    for (size_t i = 0; n && i < n * n; i++) {
        if (!whole && n > 1 && (formulas ? expr_equals(formulas[i], 0) : values[i] == 0))
            continue;
        text_add(out, !any ? "" : whole && i % n ? " & " : " \\\\\n");
        if (n == 1)
            text_printf(out, "%s &= ", name);
        else if (!whole)
            text_printf(out, "%s_{%zu,%zu} &= ", name, i / n + 1, i % n + 1);
        if (formulas)
            (whole ? latex_expr : latex_lines)(out, formulas[i], notation);
        else
            latex_number(out, values[i]);
        any = true;
    }
    text_add(out, whole ? "\n\\end{pmatrix} \\]\n" : "\n\\end{align*}\n\\endgroup\n");
}

void latex_jacobian(Model *model, Text *out) {
    Notation notation = notation_of(model);
    const Expr **matrix = expanded_jacobian(model);
    if (matrix && fits_across(model->compartment_size, matrix)) {
        latex_matrix("J", model->compartment_size, matrix, NULL, notation, out);
        return;
    }
    Partials partials = display_jacobian(model);
    text_add(out, "\\begingroup\\allowdisplaybreaks\n\\begin{align*}\n");
    EACH (partial, partials) {
        text_add(out, partial == partials.items ? "\\frac{\\partial {" : " \\\\\n\\frac{\\partial {");
        latex_expr(out, partial->row, notation);
        text_add(out, model->discrete ? "}(t + 1)}{\\partial " : "}'}{\\partial ");
        latex_expr(out, partial->column, notation);
        text_add(out, "} &= ");
        latex_lines(out, partial->value, notation);
    }
    text_add(out, "\n\\end{align*}\n\\endgroup\n");
}
