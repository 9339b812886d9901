/* A model's equations and matrices in LaTeX. */
#include "cli/write/definitions.h"
#include "cli/write/latex.h"
#include "compiler/algebra/display.h"

/* amsmath's limit on columns; and a size, in names and operations, past which an entry cannot fit. */
enum { WIDEST_MATRIX = 10, LARGEST_ENTRY = 100 };

void latex_equations(Model *model, Text *out) {
    Arena *arena = model->arena;
    Notation notation = notation_of(model);
    Changes equations = display_equations(model, BIND_NOTHING);
    LatexRows rows = {0};
    EACH (equation, equations)
        PUSH(arena, rows,
             (LatexRow){arena_printf(arena, model->discrete ? "%s(t + 1)" : "\\frac{d%s}{dt}",
                                     latex_string(arena, equation->target, notation)),
                        display_adds_to_previous(&equations, equation) ? "\\mathrel{+}= " : NULL,
                        .formulas = {equation->value}});
    EACH (symbol, model->symbols)
        if (is_definition(model, *symbol))
            PUSH(arena, rows,
                 (LatexRow){latex_string(arena, symbol_whole(model, *symbol), notation),
                            .formulas = {(*symbol)->formula}});
    latex_rows(&rows, notation, out);
}

/* The text of each entry, or null if the matrix is too wide. */
static const char **cells_across(Arena *arena, size_t n, const Expr **formulas, const double *values,
                                 Notation notation) {
    static const double NAME_AND_BRACKETS = 45, GAP = 10;
    if (n > WIDEST_MATRIX)
        return NULL;
    const char **cells = NEW_ARRAY(arena, const char *, n *n);
    double width = NAME_AND_BRACKETS;
    for (size_t j = 0; j < n; j++) {
        double column = 0;
        for (size_t i = j; i < n * n; i += n) {
            Text cell = {0};
            if (!formulas)
                latex_number(&cell, values[i]);
            else if (expr_written_size(formulas[i], LARGEST_ENTRY) < LARGEST_ENTRY)
                latex_expr(&cell, formulas[i], notation);
            else
                return NULL;
            cells[i] = text_finish(&cell, arena);
            column = fmax(column, latex_width(cells[i]));
        }
        width += column + (j ? GAP : 0);
    }
    return width <= LATEX_LINE ? cells : NULL;
}

void latex_matrix(const char *name, size_t n, const Expr **formulas, const double *values, Notation notation,
                  Text *out) {
    Arena arena = {0};
    const char **cells = n > 1 ? cells_across(&arena, n, formulas, values, notation) : NULL;
    if (cells) {
        text_printf(out, "\\[ %s = \\begin{pmatrix}\n", name);
        for (size_t i = 0; i < n * n; i++)
            text_printf(out, "%s%s", !i ? "" : i % n ? " & " : " \\\\\n", cells[i]);
        text_add(out, "\n\\end{pmatrix} \\]\n");
    } else {
        LatexRows rows = {0};
        for (size_t i = 0; n && i < n * n; i++)
            if (n == 1 || !(formulas ? expr_equals(formulas[i], 0) : values[i] == 0))
                PUSH(&arena, rows,
                     (LatexRow){
                         n == 1 ? name : arena_printf(&arena, "%s_{%zu,%zu}", name, i / n + 1, i % n + 1),
                         .formulas = {formulas ? formulas[i] : NULL}, .value = formulas ? NULL : &values[i]});
        if (!rows.count)
            PUSH(&arena, rows, (LatexRow){name, .value = NEW(&arena, double)});
        latex_rows(&rows, notation, out);
    }
    arena_free(&arena);
}

void latex_jacobian(Model *model, Text *out) {
    Arena *arena = model->arena;
    Notation notation = notation_of(model);
    const Expr **matrix = expanded_jacobian(model);
    if (matrix && cells_across(arena, model->compartment_size, matrix, NULL, notation)) {
        latex_matrix("J", model->compartment_size, matrix, NULL, notation, out);
        return;
    }
    Partials partials = display_jacobian(model);
    LatexRows rows = {0};
    EACH (partial, partials)
        PUSH(arena, rows,
             (LatexRow){arena_printf(arena, "\\frac{\\partial {%s}%s}{\\partial %s}",
                                     latex_string(arena, partial->row, notation),
                                     model->discrete ? "(t + 1)" : "'",
                                     latex_string(arena, partial->column, notation)),
                        .formulas = {partial->value}});
    latex_rows(&rows, notation, out);
}
