/* What one observed value adds to a fit. */
#ifndef EPIC_FIT_DENSITY_H
#define EPIC_FIT_DENSITY_H

#include "compiler/model/model.h"

typedef struct Term {
    double cost;      /* minus the log density, constants included; not finite for impossible arguments */
    double slopes[2]; /* by the distribution's two arguments */
    double information[2]; /* Fisher's, for each; that of a negbin's size and a binomial's n is rough */
    double mean, variance;
    bool out_of_reach; /* the model gives the value no chance, and the cost stands in for infinity */
} Term;

Term density_term(Distribution distribution, double value, const double arguments[2]);
/* The difference that a normal or a lognormal distribution's `sd` measures. */
double density_residual(Distribution distribution, double value, double centre);
/* The quantile at probability `p`. */
double density_quantile(Distribution distribution, const double arguments[2], double p);

#endif
