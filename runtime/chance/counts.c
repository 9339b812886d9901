/* A large draw is cut down, exactly, by drawing one of its order statistics. */
#include "runtime/chance/counts.h"

#include <gsl/gsl_randist.h>
#include <math.h>
#include <stdbool.h>

static const double LARGEST_FOR_GSL = 1e9;

double draw_binomial(Stream *stream, double n, double p) {
    gsl_rng rng = stream_for_gsl(stream);
    double count = 0;
    while (n > LARGEST_FOR_GSL && p > 0 && p < 1) {
        double rank = floor(n / 2) + 1, median = gsl_ran_beta(&rng, rank, n + 1 - rank);
        bool below = median < p;
        count += below ? rank : 0;
        n = below ? n - rank : rank - 1;
        p = below ? (p - median) / (1 - median) : p / median;
    }
    return count + (p >= 1 ? n : p > 0 && n > 0 ? gsl_ran_binomial(&rng, p, (unsigned)n) : 0);
}

double draw_poisson(Stream *stream, double mean) {
    gsl_rng rng = stream_for_gsl(stream);
    double count = 0;
    while (mean > LARGEST_FOR_GSL) {
        double rank = floor(0.875 * mean), arrival = gsl_ran_gamma(&rng, rank, 1);
        if (arrival >= mean)
            return count + draw_binomial(stream, rank - 1, mean / arrival);
        count += rank;
        mean -= arrival;
    }
    return count + (mean > 0 ? gsl_ran_poisson(&rng, mean) : 0);
}

double draw_rounded(Stream *stream, double x) {
    return x == floor(x) ? x : floor(x) + (stream_uniform(stream) < x - floor(x));
}
