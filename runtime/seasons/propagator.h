/* The solution operator of a linear system over a period, kept as its factors in order of time. Products are
 * rescaled as they are formed, so growth by e^10000 is no trouble. Matrices are row-major. */
#ifndef EPIC_SEASONS_PROPAGATOR_H
#define EPIC_SEASONS_PROPAGATOR_H

#include "lang/memory.h"

/* With B = fixed + weight * scaled, the factor is B for a jump and exp(B) otherwise. */
typedef struct Stage {
    bool jump;
    double *fixed, *scaled; /* `scaled` may be null */
} Stage;

/* Zero is empty. */
typedef struct Propagator {
    Arena arena;
    size_t n;
    VEC(Stage) stages;
    double work; /* multiplications so far, for whoever keeps a budget */
} Propagator;

/* Lives as long as the arena. */
Propagator *propagator_new(Arena *arena);
/* Drops the stages. */
void propagator_reset(Propagator *propagator, size_t n);
/* Appends a stage of zeros. Its `fixed` is null if the stages would take too much memory. */
Stage propagator_add(Propagator *propagator, bool jump, bool with_scaled);

/* The product, with a weight of 0. False if it is not finite. */
bool propagator_matrix(Propagator *propagator, double *matrix);
/* Its n eigenvalues, as pairs of the logarithm of the modulus and the argument. Each irreducible block has a
 * scale of its own, and an eigenvalue that is lost in the rounding of its block's largest is given as 0. */
bool propagator_spectrum(Propagator *propagator, double weight, double *polar);
/* The logarithm of the spectral radius, or NaN. */
double propagator_growth(Propagator *propagator, double weight);

#endif
