/* LaTeX for pdflatex, with the amsmath package. mathml.c reads it too, and must learn any new command. */
#ifndef EPIC_WRITE_LATEX_H
#define EPIC_WRITE_LATEX_H

#include "compiler/model/model.h"

/* The code point for a name such as `beta` or `Lambda`, or 0. */
int32_t greek_letter(const char *name, size_t length);

/* As text, whatever characters it has. */
void latex_text(Text *out, const char *text);

/* These are for math mode. `beta_mh` and `beta1` get a Greek letter and a subscript. With `starred`, a
 * compartment stands for its equilibrium value. */
void latex_number(Text *out, double value);
void latex_expr(Text *out, const Expr *e, bool starred);
/* The right side of a row of an `align*`, on as many lines as it needs. */
void latex_lines(Text *out, const Expr *e, bool starred);
/* A displayed `left = formula = value`, with its long parts named below it. The value may be NaN. */
void latex_definition(const Model *model, const char *left, const Expr *formula, double value, Text *out);

/* latex_model.c */
void latex_equations(Model *model, Text *out);
void latex_jacobian(Model *model, Text *out);
/* A displayed square matrix of formulas, or else of numbers. One too wide for the page is listed entry by
 * entry. */
void latex_matrix(const char *name, size_t n, const Expr **formulas, const double *values, bool starred,
                  Text *out);

#endif
