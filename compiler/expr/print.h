/* Expressions as `.epi` text, which parses back to the same expression. */
#ifndef EPIC_EXPR_PRINT_H
#define EPIC_EXPR_PRINT_H

#include "compiler/expr/expr.h"

/* From loosest to tightest. */
typedef enum Precedence {
    BINDS_IF,
    BINDS_OR,
    BINDS_AND,
    BINDS_NOT,
    BINDS_COMPARISON,
    BINDS_SUM,
    BINDS_PRODUCT,
    BINDS_SIGN,
    BINDS_POWER,
    BINDS_ATOM,
} Precedence;

Precedence expr_precedence(const Expr *e);
/* The loosest form that the k-th operand may have without parentheses. */
Precedence expr_operand_precedence(const Expr *e, int k);
/* The array that a nest of sums totals, as in `sum(N)`, or null. */
const Array *expr_whole_sum(const Expr *e);

/* Shared nodes are written each time that they occur, so the text is cut short with "..." after a megabyte.
 */
void expr_print(const Expr *e, Text *out);
const char *expr_text(Arena *arena, const Expr *e);
/* The operations in the written form, counted up to `most`. */
size_t expr_written_size(const Expr *e, size_t most);

#endif
