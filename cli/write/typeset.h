/* Formulas for a terminal, as on paper: products without signs, and fractions in two dimensions. */
#ifndef EPIC_WRITE_TYPESET_H
#define EPIC_WRITE_TYPESET_H

#include "compiler/model/model.h"

const char *typeset_line(Arena *arena, const Expr *e);
/* `name = formula`, with its long parts named below it. */
void typeset_definition(const Model *model, const char *name, const Expr *formula, Text *out);

#endif
