/* Brings a system of polynomial equations to triangular form, case by case. */
#ifndef EPIC_ALGEBRA_TRIANGULAR_H
#define EPIC_ALGEBRA_TRIANGULAR_H

#include "compiler/algebra/ring.h"

/* A chain of polynomials, in one more unknown each. */
typedef struct Link {
    int generator;
    Poly poly;
    const struct Link *earlier; /* is solved after this one */
} Link;

/* Each equation is a product of irreducible factors. */
typedef struct Case {
    VEC(Polys) equations;
    Polys nonzero;
    const Link *chain;
} Case;

/* These return false if the case has become impossible. */
bool assume_zero(Ring *ring, Case *c, Poly p);
bool assume_nonzero(Ring *ring, Case *c, Poly p);

/* Calls `finish` with each chain. Every solution is on one of them, unless the ring is exhausted, but
 * resultants may add false ones. `unknowns` are generators, and -1 among them is passed over. */
void triangulate(Ring *ring, const Case *c, const int *unknowns, size_t count,
                 void (*finish)(void *context, const Link *chain), void *context);

#endif
