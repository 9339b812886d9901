/* From assignments of expressions to a kernel. The expressions hold no parameters or named formulas.
 *
 * The builder hoists what depends on fewer indices than its loop, and what depends on held values alone. It
 * runs over the non-zeros of a sparse matrix wherever that is a factor, and fuses statements that share a
 * domain. */
#ifndef EPIC_KERNEL_BUILD_H
#define EPIC_KERNEL_BUILD_H

#include "compiler/expr/rewrite.h"
#include "compiler/kernel/kernel.h"

typedef struct KernelBuilder KernelBuilder;

KernelBuilder *kernel_begin(Pool *pool, const char *name);

/* `target` is an element, `domain` may be null, and no two points or statements set the same place. A kernel
 * may set an array that it reads if all its statements have one domain and each point touches only its own
 * elements. */
void kernel_set(KernelBuilder *builder, const Domain *domain, const Expr *target, const Expr *value);
/* Each element of the target's array becomes the total of all that is added to it. */
void kernel_add(KernelBuilder *builder, const Domain *domain, const Expr *target, const Expr *value);
/* Appends `value` at each point, or each where it can be non-zero, to the OUT buffer, and the two constant
 * `keys` of each to the KEYS buffer. The keys are written by the setup. Returns the entries listed so far. */
size_t kernel_list(KernelBuilder *builder, const Domain *domain, const Expr *value,
                   const Expr *const keys[2]);

/* Frees the builder. The kernel lives in the pool's arena. Null if it is past a limit. */
const Kernel *kernel_finish(KernelBuilder *builder, Span span, Diagnostics *diagnostics);

/* Reorders products so that the factors which change least are together, and takes constant factors out of
 * sums. This changes roundings, so the operands of comparisons and of `floor` are left alone. */
Rewriter kernel_regrouper(Pool *pool);

/* The sparse element, with two of the domain's variables for subscripts, outside whose pattern `e` is 0; or
 * null. */
const Expr *sparse_factor(const Expr *e, const Domain *domain);
/* `e` as a function of the pattern's entry, in place of the two variables. */
const Expr *sparse_restrict(Pool *pool, const Expr *e, const Expr *factor);
Domain sparse_domain(const Domain *domain, const Expr *factor);

#endif
