/* Global sensitivity: how much of a measure's spread each sampled factor accounts for. */
#ifndef EPIC_ENSEMBLE_INFLUENCE_H
#define EPIC_ENSEMBLE_INFLUENCE_H

#include "runtime/ensemble/sweep.h"
#include "runtime/meter.h"

/* With its 95% interval. */
typedef struct Score {
    double value, lower, upper;
} Score;

typedef struct Influence {
    const char *name;
    double low, high; /* the range sampled */
    Score prcc, first, total;
} Influence;

typedef struct Influences {
    const char *measure;
    double mean, sd;      /* of the measure */
    size_t samples, used; /* a sample is left out if any of its runs failed */
    size_t runs, failures;
    size_t count;
    Influence *items; /* in the order of the factors */
} Influences;

/* Prepares and runs a sweep that has one measure, and whose factors are all sampled. The result lives in the
 * model's arena. */
bool influences_find(Sweep *sweep, Meter meter, Influences *found, Diagnostics *diagnostics);

#endif
