#include "runtime/fit/density.h"

#include <gsl/gsl_cdf.h>
#include <gsl/gsl_sf_gamma.h>
#include <gsl/gsl_sf_log.h>
#include <gsl/gsl_sf_psi.h>

/* A search must be able to leave a place where the model's epidemic has died and the data's has not. So a
 * mean is never taken as less than this share of the value observed. */
#define LEAST_SHARE 1e-14

static double reachable(double mean, double value, Term *term) {
    term->out_of_reach |= value > 0 && mean < 1e3 * LEAST_SHARE * value;
    return fmax(mean, 0) + LEAST_SHARE * value;
}

/* 0 for a count of 0, even where the quotient is not finite. */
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

/* The densities of counts are put together from the next three, in which nothing large cancels. The textbook
 * formulas lose six digits to a population of 1e10, and all of a large size's effect. */

/* x - 1 - log(x), for x = (base + gap) / base. */
static double log_gap(double base, double gap, double x) {
    return fabs(gap) < base / 2 ? -gsl_sf_log_1plusx_mx(gap / base) : x - 1 - log(x);
}

/* count log(count / mean) + mean - count. */
static double deviance(double count, double mean) {
    return count == 0 ? mean : count * log_gap(count, mean - count, mean / count);
}

/* log(n!) - n log(n) + n, by Stirling's series for a large n. */
static double factorial_rest(double n) {
    if (n < 100)
        return n == 0 ? 0 : gsl_sf_lngamma(n + 1) - n * log(n) + n;
    return log(2 * M_PI * n) / 2 + (1 - 1 / (30 * n * n)) / (12 * n);
}

/* Of `count` successes and `rest` failures. */
static double binomial_cost(double count, double rest, double p, double q) {
    double trials = count + rest;
    return deviance(count, trials * p) + deviance(rest, trials * q) + factorial_rest(count) +
           factorial_rest(rest) - factorial_rest(trials);
}

/* psi(x) - log(x), less the same at x + count. */
static double digamma_gap(double x, double count) {
    double y = x + count;
    return x < 1e3 ? gsl_sf_psi(x) - gsl_sf_psi(y) + log(y / x)
                   : -count / (x * y) * (0.5 + (1 / x + 1 / y) / 12);
}

static Term poisson(double count, double mean) {
    Term term = {0};
    term.mean = term.variance = mean = reachable(mean, count, &term);
    term.cost = deviance(count, mean) + factorial_rest(count);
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
    double both = size + mean, share = mean / both;
    term.cost = binomial_cost(count, size, share, size / both) + log1p(count / size);
    term.slopes[0] = (size + count) / both - over(count, mean);
    term.slopes[1] = digamma_gap(size, count) + log_gap(both, count - mean, (size + count) / both);
    term.information[0] = 1 / (term.variance + LEAST_SHARE);
    term.information[1] = share * share / (2 * size * size);
    return term;
}

static Term binomial(double count, double trials, double p) {
    Term term = {0};
    if (!(trials >= count) || p < -1e-6 || p > 1 + 1e-6)
        return (Term){.cost = NAN};
    double rest = trials - count, q = reachable(1 - p, over(rest, trials), &term);
    p = reachable(p, over(count, trials), &term);
    term.cost = binomial_cost(count, rest, p, q);
    term.slopes[0] = gsl_sf_psi(rest + 1) - gsl_sf_psi(trials + 1) - log(fmax(q, LEAST_SHARE));
    term.slopes[1] = over(rest, q) - over(count, p);
    term.information[0] = p / (trials * q + 1);
    term.information[1] = trials * trials / (trials * p * q + LEAST_SHARE);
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
