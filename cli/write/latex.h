/* LaTeX for pdflatex, with the amsmath package. mathml.c and latex_width.c read it too, and must learn any
 * new command. */
#ifndef EPIC_WRITE_LATEX_H
#define EPIC_WRITE_LATEX_H

#include "cli/write/notation.h"
#include "compiler/expr/print.h"

/* In points: a line of LaTeX's article class, which is the narrowest in common use, less a little. */
#define LATEX_LINE 340.0

/* These are for math mode. */
void latex_number(Text *out, double value);
void latex_expr(Text *out, const Expr *e, Notation notation);
const char *latex_string(Arena *arena, const Expr *e, Notation notation);

/* The steps of latex_expr, for a formula that is written in pieces. */
void latex_within(Text *out, const Expr *e, Precedence loosest, Notation notation);
Precedence latex_operand_precedence(const Expr *e, int k);
/* Of an operator, before its last operand. */
const char *latex_sign(const Expr *e);
void latex_reduction(Text *out, const Expr *e);
/* n if the power is an nth root past the second, and otherwise 0. */
long latex_root(const Expr *power);

/* latex_width.c: in points, and seldom too little. */
double latex_width(const char *latex);

/* latex_rows.c: `left = formula = formula = value  words`. All but `left` may be missing, and the value NaN.
 */
typedef struct LatexRow {
    const char *left;
    const char *relation; /* in place of the first "= " */
    const Expr *formulas[2];
    const double *value;
    Strings words; /* in math mode; a line may break between two */
} LatexRow;

typedef VEC(LatexRow) LatexRows;

/* Displayed and aligned, each on as many lines as it needs. */
void latex_rows(const LatexRows *rows, Notation notation, Text *out);
/* One such row, with its long parts named below it. */
void latex_definition(const Model *model, const char *left, const Expr *formula, double value, Text *out);

/* latex_model.c */
void latex_equations(Model *model, Text *out);
void latex_jacobian(Model *model, Text *out);
/* A displayed square matrix of formulas, or else of numbers. One too wide for the page is listed entry by
 * entry. */
void latex_matrix(const char *name, size_t n, const Expr **formulas, const double *values, Notation notation,
                  Text *out);

#endif
