#include "runtime/fit/chains.h"

#include "runtime/linear/ranks.h"

#include <gsl/gsl_cdf.h>
#include <gsl/gsl_fft_halfcomplex.h>
#include <gsl/gsl_fft_real.h>
#include <gsl/gsl_sort_double.h>
#include <gsl/gsl_statistics_double.h>
#include <math.h>

/* Each chain's two halves, as normal scores of their ranks. */
typedef struct Halves {
    size_t count, length;
    double *scores;
    double within, pooled; /* variances */
} Halves;

/* With a `centre`, of the distances from it, which shows chains that differ in spread. */
static Halves split(Arena *arena, const double *values, size_t chains, size_t draws, double centre) {
    size_t length = draws / 2, total = 2 * chains * length;
    Halves halves = {2 * chains, length, .scores = NEW_ARRAY(arena, double, total)};
    for (size_t i = 0; i < total; i++) {
        double value = values[i / (2 * length) * draws + i % (2 * length)];
        halves.scores[i] = isnan(centre) ? value : fabs(value - centre);
    }
    to_ranks(total, halves.scores);
    for (size_t i = 0; i < total; i++)
        halves.scores[i] = gsl_cdf_ugaussian_Pinv((halves.scores[i] - 0.375) / ((double)total + 0.25));
    double *means = NEW_ARRAY(arena, double, halves.count);
    for (size_t k = 0; k < halves.count; k++) {
        means[k] = gsl_stats_mean(halves.scores + k * length, 1, length);
        halves.within += gsl_stats_variance(halves.scores + k * length, 1, length) / (double)halves.count;
    }
    halves.pooled = halves.within * (1 - 1 / (double)length) + gsl_stats_variance(means, 1, halves.count);
    return halves;
}

/* The mean over the halves, for every lag, through the power spectrum. */
static double *autocovariances(Arena *arena, const Halves *halves) {
    size_t size = 2, length = halves->length;
    while (size < 2 * length)
        size *= 2;
    double *power = NEW_ARRAY(arena, double, size), *wave = NEW_ARRAY(arena, double, size);
    for (size_t k = 0; k < halves->count; k++) {
        const double *scores = halves->scores + k * length;
        double mean = gsl_stats_mean(scores, 1, length);
        for (size_t i = 0; i < size; i++)
            wave[i] = i < length ? scores[i] - mean : 0;
        gsl_fft_real_radix2_transform(wave, 1, size);
        for (size_t i = 0; i < size; i++)
            power[i <= size / 2 ? i : size - i] += wave[i] * wave[i] / (double)(halves->count * length);
    }
    gsl_fft_halfcomplex_radix2_inverse(power, 1, size);
    return power;
}

/* Geyer's (1992) initial monotone sequence. */
static double effective_size(Arena *arena, const Halves *halves) {
    const double *covariances = autocovariances(arena, halves);
    double time = -1, pair = INFINITY, total = (double)(halves->count * halves->length);
    for (size_t lag = 0; lag + 1 < halves->length && pair > 0; lag += 2) {
        pair =
            fmin(pair, 2 - (2 * halves->within - covariances[lag] - covariances[lag + 1]) / halves->pooled);
        time += 2 * fmax(pair, 0);
    }
    return total / fmax(time, 1 / log10(total));
}

ChainSummary chains_summarise(const double *values, size_t chains, size_t draws) {
    Arena scratch = {0};
    size_t total = chains * draws;
    double *sorted = arena_copy(&scratch, values, total, sizeof *values);
    gsl_sort(sorted, 1, total);
    ChainSummary summary = {gsl_stats_mean(values, 1, total),
                            gsl_stats_sd(values, 1, total),
                            gsl_stats_median_from_sorted_data(sorted, 1, total),
                            {gsl_stats_quantile_from_sorted_data(sorted, 1, total, 0.025),
                             gsl_stats_quantile_from_sorted_data(sorted, 1, total, 0.975)},
                            NAN,
                            NAN};
    if (sorted[total - 1] - sorted[0] > 1e-11 * fabs(summary.median)) {
        Halves bulk = split(&scratch, values, chains, draws, NAN),
               tails = split(&scratch, values, chains, draws, summary.median);
        summary.rhat = sqrt(fmax(bulk.pooled / bulk.within, tails.pooled / tails.within));
        summary.ess = effective_size(&scratch, &bulk);
    }
    arena_free(&scratch);
    return summary;
}
