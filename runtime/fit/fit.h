/* Maximum likelihood: the best of many local searches, with standard errors and profile-likelihood intervals.
 */
#ifndef EPIC_FIT_FIT_H
#define EPIC_FIT_FIT_H

#include "runtime/fit/objective.h"

/* Whatever is not known is NaN. */
typedef struct Estimate {
    const char *name;
    double value, se;
    double ends[2]; /* of the 95% interval */
    bool open[2];   /* the data do not close that end: it is set by a bound, or is infinite */
    bool at_bound;
    bool identified; /* no change in the other unknowns can make up for a change in it */
} Estimate;

/* One observed value beside the fitted model. */
typedef struct Fitted {
    const DataRow *record;
    size_t observation;
    double mean, ends[2]; /* the ends hold 95% of its distribution at the estimates */
} Fitted;

typedef struct Fit {
    Problem *problem;
    size_t n;
    Objective **objectives; /* one for each thread */
    Point best, *tries;     /* and where each start ended */
    bool converged;
    size_t agreeing; /* starts that reached the best point's likelihood */
    double loglik, aic;
    Estimate *estimates; /* for each unknown, and then R0 */
    double *covariance;  /* of the coordinates, with zeros for those at a bound */
    double *correlation; /* NaN beside an unknown with no standard error */
    VEC(Fitted) fitted;
} Fit;

/* The problem has been prepared. Doubts about the result are warnings. Null on failure. */
Fit *fit_run(Problem *problem, Diagnostics *diagnostics);

/* The stages. */

/* covariance.c: standard errors, and which unknowns are identified. */
void fit_covariance(Fit *fit);
/* Whether the likelihood depends on that unknown at all. */
bool fit_sees(const Fit *fit, size_t i);
/* profile.c: the intervals. False if it met a better point, which is then the best. */
bool fit_profiles(Fit *fit);
/* doubts.c: compares the best point with the data, and warns of whatever a user should know. */
bool fit_review(Fit *fit, Diagnostics *diagnostics);
/* Explains why the objective's last evaluation, at `u`, failed. Returns false. */
bool fit_explain_failure(const Objective *objective, const double *u, Diagnostics *diagnostics);

/* Half of the 95% point of chi-squared with one degree of freedom. */
#define PROFILE_DROP 1.920729410347062

#endif
