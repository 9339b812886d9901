/* LaTeX for pdflatex, with the amsmath package. mathml.c reads it too, and must learn any new command. */
#ifndef EPIC_WRITE_LATEX_H
#define EPIC_WRITE_LATEX_H

#include "cli/write/notation.h"

/* These are for math mode. */
void latex_number(Text *out, double value);
void latex_expr(Text *out, const Expr *e, Notation notation);
/* The right side of a row of an `align*`, on as many lines as it needs. */
void latex_lines(Text *out, const Expr *e, Notation notation);
/* A displayed `left = formula = value`, with its long parts named below it. The value may be NaN. */
void latex_definition(const Model *model, const char *left, const Expr *formula, double value, Text *out);

/* latex_model.c */
void latex_equations(Model *model, Text *out);
void latex_jacobian(Model *model, Text *out);
/* A displayed square matrix of formulas, or else of numbers. One too wide for the page is listed entry by
 * entry. */
void latex_matrix(const char *name, size_t n, const Expr **formulas, const double *values, Notation notation,
                  Text *out);

#endif
