/* The posterior, by several chains of adaptive Metropolis (Haario, Saksman and Tamminen 2001). The prior is
 * uniform over each range, and over the logarithm of an estimated `sd`. */
#ifndef EPIC_FIT_MCMC_H
#define EPIC_FIT_MCMC_H

#include "runtime/fit/chains.h"
#include "runtime/fit/fit.h"

enum { CHAINS = 4 };

typedef struct Posterior {
    size_t draws, warm_up; /* of each chain */
    size_t width;          /* the unknowns, and then R0 if every draw has one */
    double *values;        /* by quantity, chain and draw */
    ChainSummary *summaries;
    double acceptance;
} Posterior;

/* Starts the chains around the fit's best point. Poor mixing is a warning. */
Posterior *posterior_sample(Fit *fit, Diagnostics *diagnostics);

#endif
