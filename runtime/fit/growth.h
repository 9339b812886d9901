/* The exponential growth rate of counts, by Poisson regression on time, and what it implies under a model.
 * Intervals are at 95%. */
#ifndef EPIC_FIT_GROWTH_H
#define EPIC_FIT_GROWTH_H

#include "lang/table/timeline.h"
#include "runtime/analysis/r0.h"

typedef struct Bracketed {
    double value, lower, upper;
} Bracketed;

/* The time to double, or with a `sign` of -1 to halve. It has no upper end if the rate may be 0. */
Bracketed growth_doubling(Bracketed rate, double sign);

typedef struct Growth {
    size_t count;
    const double *times, *counts; /* of the rows used */
    bool dated;                   /* the times are dates, and the rate is per day */
    Bracketed rate;
    double se;
    double centre, level; /* the fitted count is level * exp(rate * (t - centre)) */
    double dispersion;    /* Pearson's statistic over its degrees of freedom: near 1 for Poisson counts */
    bool scaled;          /* the standard error and the interval follow the dispersion */
} Growth;

/* From the rows between `low` and `high`. The timeline must outlive the result. */
bool growth_estimate(const Timeline *timeline, double low, double high, Growth *growth,
                     Diagnostics *diagnostics);

typedef struct GrowthRequest {
    Selection parameter;
    R0Options options;
    double time; /* at which to freeze the model; NaN for the middle of the rows, or 0 if that is unknown */
} GrowthRequest;

/* An end is NaN where no value of the parameter gives that end of the rate's interval. */
typedef struct GrowthMatch {
    const char *name;
    Bracketed parameter, r0;
    double time; /* NaN if the model does not depend on it */
} GrowthMatch;

/* The value of the parameter at which the model grows as fast from its disease-free state, and R0 there. */
bool growth_match(Model *model, const Growth *growth, const GrowthRequest *request, GrowthMatch *match,
                  Diagnostics *diagnostics);

#endif
