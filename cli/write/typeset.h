/* Formulas for a terminal, as on paper: products without signs, and fractions in two dimensions. */
#ifndef EPIC_WRITE_TYPESET_H
#define EPIC_WRITE_TYPESET_H

#include "compiler/model/model.h"

const char *typeset_line(Arena *arena, const Expr *e);
/* `name = formula`, with its long parts named below it. */
void typeset_definition(const Model *model, const char *name, const Expr *formula, Text *out);
/* The text, or its first words within `most` bytes and then "...". */
const char *typeset_cut(Arena *arena, const char *text, size_t most);
/* typeset_line, cut to a few lines' length. */
const char *typeset_brief(Arena *arena, const Expr *e);

#endif
