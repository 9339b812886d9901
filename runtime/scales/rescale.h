/* A model without dimensions: new state = old / its scale, and new time = t / its scale. docs/time-scales.md
 * has the method. */
#ifndef EPIC_SCALES_RESCALE_H
#define EPIC_SCALES_RESCALE_H

#include "compiler/algebra/groups.h"

/* As the user gives it. A compartment in it stands for its initial value. */
typedef struct Scale {
    Selection what; /* a compartment; no symbol for time */
    const Expr *size;
    Span span;
} Scale;

typedef VEC(Scale) Scales;

typedef struct Rescaled {
    const Model *model; /* its source is the text */
    const Group *groups;
    size_t group_count;
    bool fewest; /* no set of groups is smaller, for these scales */
} Rescaled;

/* What has no scale keeps its own unit. The result is checked against the original. */
bool rescale_model(Model *model, const Scales *scales, Rescaled *rescaled, Diagnostics *diagnostics);

#endif
