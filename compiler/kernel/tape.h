/* The builder's second half: scheduled assignments become loops of instructions. */
#ifndef EPIC_KERNEL_TAPE_H
#define EPIC_KERNEL_TAPE_H

#include "compiler/expr/expr.h"
#include "compiler/kernel/kernel.h"

/* Its value holds no reduction. */
typedef struct Assignment {
    Domain domain; /* outermost first */
    const Expr *target, *value;
    StoreMode mode;
    bool live;    /* or else part of the setup */
    int level;    /* it reads only what lower levels wrote */
    size_t order; /* of creation */
} Assignment;

/* Sorts the assignments, fuses those with one level and domain, and fills in the kernel's passes. */
void tape_assemble(Pool *pool, Assignment *assignments, size_t count, Kernel *kernel);

#endif
