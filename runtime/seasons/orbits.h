/* The non-negative orbits of a given period, with the initial state's conserved totals, and their Floquet
 * multipliers. They come from a search, so the list is never known to be complete. */
#ifndef EPIC_SEASONS_ORBITS_H
#define EPIC_SEASONS_ORBITS_H

#include "runtime/dynamics/equilibria.h"

typedef struct Orbit {
    StateKind kind;
    double *state; /* at t = 0, after its events */
    Verdict verdict;
    size_t count;        /* of multipliers, without the 1 of each conserved total; 0 at a singular state */
    double *multipliers; /* sorted pairs; infinite where too large for a number */
    double exponent;     /* the logarithm of the largest modulus, over the period */
    bool neutral;        /* a multiplier is 1, so it may be one of a continuum */
} Orbit;

typedef VEC(Orbit) Orbits;

/* In the order of equilibria. `field` says which compartments are counters, and so no part of an orbit. All
 * live in the model's arena. */
bool orbits_find(Model *model, double period, Orbits *orbits, const Field **field, Diagnostics *diagnostics);

#endif
