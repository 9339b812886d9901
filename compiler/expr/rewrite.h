/* Walking and rewriting expressions. Each shared node is visited once. */
#ifndef EPIC_EXPR_REWRITE_H
#define EPIC_EXPR_REWRITE_H

#include "compiler/expr/expr.h"

typedef struct Rewriter Rewriter;

/* `rule` returns a node's replacement, or null to have its operands rewritten. It may call `rewrite` itself.
 */
struct Rewriter {
    Pool *pool;
    const Expr *(*rule)(Rewriter *rewriter, const Expr *e);
    void *context;
    unsigned only; /* if not 0, nodes with none of these USES_ bits are kept */
    Map done;
};

const Expr *rewrite(Rewriter *rewriter, const Expr *e);
const Expr *rewrite_operands(Rewriter *rewriter, const Expr *e);
void rewriter_free(Rewriter *rewriter);
/* One rewrite with a rewriter of its own. */
const Expr *rewrite_once(Rewriter rewriter, const Expr *e);

/* Replaces each of the domain's variables by its value, all at once. */
const Expr *expr_substitute(Pool *pool, const Expr *e, const Domain *domain, const Expr *const *values);
const Expr *expr_at_point(Pool *pool, const Expr *e, const Domain *domain, size_t point);
/* Puts `value` wherever `part` is. */
const Expr *expr_replace(Pool *pool, const Expr *e, const Expr *part, const Expr *value);
/* Writes sums and products out term by term. */
const Expr *expr_unroll(Pool *pool, const Expr *e);
/* Sets to 0 the states that have one of these USES_ bits. */
const Expr *expr_without(Pool *pool, const Expr *e, unsigned states);

/* Calls `visit` on each node, operands first, that has one of the bits in `only` (any node, for 0). `seen`
 * carries over from one call to the next. */
void expr_walk(const Expr *e, unsigned only, Map *seen, void (*visit)(const Expr *e, void *context),
               void *context);
/* Appends the distinct elements that have one of these USES_ bits. */
void expr_elements(Arena *arena, const Expr *e, unsigned only, Exprs *elements);

#endif
