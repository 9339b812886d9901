/* Formulas for a terminal, as on paper: products without signs, and fractions in two dimensions. */
#ifndef EPIC_WRITE_TYPESET_H
#define EPIC_WRITE_TYPESET_H

#include "compiler/model/model.h"

const char *typeset_line(Arena *arena, const Expr *e);
/* With a star on each compartment, for its disease-free value. The result is only for printing. Null stays
 * so. */
const Expr *typeset_starred(Pool *pool, const Expr *e);
/* Ends a line that has `used` columns with the text, on as many lines as it needs. */
void typeset_wrapped(const char *text, size_t used, size_t indent, Text *out);

/* `left = formula = formula = value    remark`. All but `left` may be null. */
typedef struct Equality {
    const char *left;
    const Expr *formulas[2];
    const char *value, *remark;
} Equality;

/* Returns whether it has stacked a fraction. */
bool typeset_equation(const Equality *equality, Text *out);
/* Definitions, below the formula that uses them. */
void typeset_where(const Equality *equalities, size_t count, Text *out);
/* `name = formula`, with its long parts named below it. */
void typeset_definition(const Model *model, const char *name, const Expr *formula, Text *out);
/* The text, or its first words within `most` bytes and then "...". */
const char *typeset_cut(Arena *arena, const char *text, size_t most);
/* typeset_line, cut to a few lines' length. */
const char *typeset_brief(Arena *arena, const Expr *e);

#endif
