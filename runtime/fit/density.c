#include "runtime/fit/density.h"

#include <gsl/gsl_cdf.h>
#include <gsl/gsl_sf_gamma.h>
#include <gsl/gsl_sf_psi.h>

/* A search must be able to leave a place where the model's epidemic has died and the data's has not. So a
 * mean is never taken as less than this share of the value observed. */
#define LEAST_SHARE 1e-14

static double reachable(double mean, double value, Term *term) {
    term->out_of_reach |= value > 0 && mean < 1e3 * LEAST_SHARE * value;
    return fmax(mean, 0) + LEAST_SHARE * value;
}

/* These are 0 for a count of 0, even where the logarithm or the quotient is not finite. */
static double times_log(double count, double x) {
    return count == 0 ? 0 : count * log(x);
}

static double over(double count, double x) {
    return count == 0 ? 0 : count / x;
}

double density_residual(Distribution distribution, double value, double centre) {
    return distribution == DISTRIBUTION_NORMAL ? value - centre
                                               : log(value / reachable(centre, value, &(Term){0}));
}

static Term normal(double residual, double mean, double sd) {
    double z = residual / sd;
    return (Term){log(sd) + (log(2 * M_PI) + z * z) / 2,
                  {-z / sd, (1 - z * z) / sd},
                  {1 / (sd * sd), 2 / (sd * sd)},
                  mean,
                  .variance = sd * sd};
}

static Term lognormal(double value, double median, double sd) {
    Term term = normal(density_residual(DISTRIBUTION_LOGNORMAL, value, median), median, sd);
    median = reachable(median, value, &term);
    term.cost += log(value);
    term.slopes[0] /= median;
    term.information[0] /= median * median;
    term.mean = median * exp(sd * sd / 2);
    term.variance = term.mean * term.mean * expm1(sd * sd);
    return term;
}

static Term poisson(double count, double mean) {
    Term term = {0};
    term.mean = term.variance = mean = reachable(mean, count, &term);
    term.cost = mean - times_log(count, mean) + gsl_sf_lngamma(count + 1);
    term.slopes[0] = 1 - over(count, mean);
    term.information[0] = 1 / (mean + LEAST_SHARE);
    return term;
}

static Term negbin(double count, double mean, double size) {
    Term term = {0};
    if (!(size > 0))
        return (Term){.cost = NAN};
    term.mean = mean = reachable(mean, count, &term);
    term.variance = mean + mean * mean / size;
    double excess = log1p(mean / size), share = mean / (size + mean);
    term.cost =
        gsl_sf_lngamma(count + 1) - gsl_sf_lnpoch(size, count) + size * excess - times_log(count, share);
    term.slopes[0] = (size + count) / (size + mean) - over(count, mean);
    term.slopes[1] = gsl_sf_psi(size) - gsl_sf_psi(size + count) + excess + (count - mean) / (size + mean);
    term.information[0] = 1 / (term.variance + LEAST_SHARE);
    term.information[1] = share * share / (2 * size * size);
    return term;
}

static Term binomial(double count, double trials, double p) {
    Term term = {0};
    if (!(trials >= count) || p < -1e-6 || p > 1 + 1e-6)
        return (Term){.cost = NAN};
    double rest = trials - count, q = reachable(1 - p, rest > 0, &term);
    p = reachable(p, count > 0, &term);
    term.cost = gsl_sf_lngamma(count + 1) + gsl_sf_lngamma(rest + 1) - gsl_sf_lngamma(trials + 1) -
                times_log(count, p) - times_log(rest, q);
    term.slopes[0] = gsl_sf_psi(rest + 1) - gsl_sf_psi(trials + 1) - log(fmax(q, LEAST_SHARE));
    term.slopes[1] = over(rest, q) - over(count, p);
    term.information[0] = p / (trials * q + 1);
    term.information[1] = trials / (p * q + LEAST_SHARE);
    term.mean = trials * p;
    term.variance = trials * p * q;
    return term;
}

Term density_term(Distribution distribution, double value, const double arguments[2]) {
    switch (distribution) {
    case DISTRIBUTION_NORMAL: return normal(value - arguments[0], arguments[0], arguments[1]);
    case DISTRIBUTION_LOGNORMAL: return lognormal(value, arguments[0], arguments[1]);
    case DISTRIBUTION_POISSON: return poisson(value, arguments[0]);
    case DISTRIBUTION_NEGBIN: return negbin(value, arguments[0], arguments[1]);
    case DISTRIBUTION_BINOMIAL: return binomial(value, arguments[0], arguments[1]);
    }
    return (Term){.cost = NAN};
}

static double count_probability(Distribution distribution, const double arguments[2], double count) {
    double a = arguments[0], b = arguments[1];
    return distribution == DISTRIBUTION_POISSON  ? gsl_cdf_gamma_Q(fmax(a, 0), count + 1, 1)
           : distribution == DISTRIBUTION_NEGBIN ? gsl_cdf_beta_P(b / (b + fmax(a, 0)), b, count + 1)
           : count < a                           ? gsl_cdf_beta_Q(b, count + 1, a - count)
                                                 : 1;
}

double density_quantile(Distribution distribution, const double arguments[2], double p) {
    if (distribution == DISTRIBUTION_NORMAL)
        return arguments[0] + gsl_cdf_gaussian_Pinv(p, arguments[1]);
    if (distribution == DISTRIBUTION_LOGNORMAL)
        return arguments[0] * exp(gsl_cdf_gaussian_Pinv(p, arguments[1]));
    /* By Chebyshev's inequality the quantile is below this. */
    Term term = density_term(distribution, 0, arguments);
    double below = -1, above = ceil(term.mean + sqrt(term.variance / (1 - p)));
    while (above - below > fmax(1, 1e-12 * above)) {
        double middle = floor((below + above) / 2),
               reached = count_probability(distribution, arguments, middle);
        if (isnan(reached))
            return NAN;
        *(reached >= p ? &above : &below) = middle;
    }
    return above;
}
