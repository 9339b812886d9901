/* The threshold of a periodic model (Bacaër and Guernaoui 2006; Wang and Zhao 2008): the R0 at which
 * x' = (F(t) / R0 - V(t)) x, along the periodic disease-free orbit, neither grows nor decays over a period.
 */
#ifndef EPIC_SEASONS_PERIODIC_R0_H
#define EPIC_SEASONS_PERIODIC_R0_H

#include "runtime/analysis/r0.h"

typedef struct MeanInput {
    const char *name;
    double value;
} MeanInput;

typedef struct PeriodicR0 {
    const Plan *plan;
    double period, r0;
    double growth_rate; /* the largest Floquet exponent of the infected */
    /* With F and V averaged along the orbit. NaN where events act on the infected. */
    double of_mean_rates;
    /* The ordinary R0 with each input at its mean. NaN unless inputs alone bring in time. */
    double of_mean_inputs;
    VEC(MeanInput) inputs;
    const double *state; /* at t = 0; NaN for a counter that runs */
    const char *extinct; /* a compartment of a population that dies out, or null */
} PeriodicR0;

/* The result lives in the model's arena. */
bool periodic_r0_find(Model *model, double period, R0Options options, PeriodicR0 *result,
                      Diagnostics *diagnostics);

#endif
