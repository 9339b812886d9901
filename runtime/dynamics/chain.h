/* The real solutions of a triangular system. The values are
 * carried in hundreds of digits, since an endemic state may be the difference of numbers 1e20 times its size.
 */
#ifndef EPIC_DYNAMICS_CHAIN_H
#define EPIC_DYNAMICS_CHAIN_H

#include "compiler/algebra/triangular.h"

/* Calls `visit` with the ring's generators at each solution in turn. Those that no link fixes keep the values
 * that they have. False if some solutions may have been missed. */
bool chain_solve(Ring *ring, const Link *chain, void (*visit)(void *context), void *context);
/* Whether the generators' values, which are rounded, satisfy every link. */
bool chain_holds(const Ring *ring, const Link *chain);

#endif
