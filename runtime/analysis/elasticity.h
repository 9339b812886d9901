/* How R0 responds to each parameter, through all that follows from it, the disease-free state included. */
#ifndef EPIC_ANALYSIS_ELASTICITY_H
#define EPIC_ANALYSIS_ELASTICITY_H

#include "runtime/analysis/r0.h"

/* F u = R0 V u and w' F = R0 w' V: the infected as the generations settle, and what each is worth. */
typedef struct Mode {
    double *right, *left;
    double weight; /* w' V u */
} Mode;

/* False where R0 is 0, is shared by several strains, or has a left vector that cannot be had. */
bool mode_find(const R0 *r0, Arena *arena, Mode *mode);

/* (p / R0) dR0/dp, or NaN where R0 has no derivative. */
typedef struct Elasticity {
    const Symbol *symbol;
    bool whole; /* it stands for an array whose elements are not given, and is NaN */
    size_t position;
    double value;
} Elasticity;

typedef VEC(Elasticity) Elasticities;

/* In order of declaration. The plan's binder has nudges, and `mode` may be null. */
Elasticities elasticities_find(R0 *r0, const Mode *mode, Arena *arena);

#endif
