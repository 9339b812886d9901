/* The spectral radius of an exact next-generation matrix, as a formula. */
#ifndef EPIC_ANALYSIS_RADIUS_H
#define EPIC_ANALYSIS_RADIUS_H

#include "runtime/analysis/closed_form.h"

/* In names and operations. */
enum { LONGEST_FORMULA = 3000 };

/* Types of infection that all lead to one another. */
typedef struct Block {
    const Derivation *d;
    size_t count, *members;
} Block;

static inline Fraction block_entry(const Block *block, size_t i, size_t j) {
    return block->d->k[block->members[i] * block->d->n + block->members[j]];
}

/* Returns how many. They live with the ring. */
size_t split_blocks(const Derivation *d, Block **blocks);
/* The factor of the characteristic polynomial that has the block's root is solved if, in x or in a power of
 * x, it is linear or quadratic. Otherwise it is left in `form`, and the result is null. */
const Expr *block_root(const Block *block, ClosedForm *form);
/* Fills in the form's R0, or its status. Competing strains stay a maximum. */
void find_radius(const Derivation *d, ClosedForm *form);

#endif
