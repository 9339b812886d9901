/* Summaries of Markov chains. R-hat and the effective sample size are the split, rank-normalised ones of
 * Vehtari et al. (2021). */
#ifndef EPIC_FIT_CHAINS_H
#define EPIC_FIT_CHAINS_H

#include <stddef.h>

typedef struct ChainSummary {
    double mean, sd, median, ends[2]; /* the ends are the 2.5% and 97.5% points */
    double rhat, ess;                 /* NaN for a constant */
} ChainSummary;

/* `values` has one chain after another, each of at least 4 draws. */
ChainSummary chains_summarise(const double *values, size_t chains, size_t draws);

#endif
