#include "runtime/fit/growth.h"

#include "lang/number.h"
#include "lang/table/date.h"

#include <gsl/gsl_cdf.h>

enum { FEWEST_ROWS = 3 };

/* Of the times, weighted by exp(rate * (t - origin)). The origin is the end that weighs most. */
typedef struct Moments {
    double origin, weight, mean, variance;
} Moments;

static Moments moments_at(const Growth *growth, double rate) {
    Moments moments = {.origin = growth->times[rate > 0 ? growth->count - 1 : 0]};
    double sum = 0, squares = 0;
    for (size_t i = 0; i < growth->count; i++) {
        double t = growth->times[i] - moments.origin, weight = exp(rate * t);
        moments.weight += weight;
        sum += weight * t;
        squares += weight * t * t;
    }
    moments.mean = sum / moments.weight;
    moments.variance = squares / moments.weight - moments.mean * moments.mean;
    return moments;
}

/* At the best rate the fitted counts have the same mean time as the real ones. That mean rises with the rate,
 * so bisection cannot fail. It works on asinh(rate * span), to reach any size in a fixed number of steps. */
static double best_rate(const Growth *growth, double total) {
    enum { HALVINGS = 80 };
    const double *times = growth->times;
    double span = times[growth->count - 1] - times[0], low = -32, high = 32, from_first = 0, from_last = 0;
    for (size_t i = 0; i < growth->count; i++) {
        from_first += growth->counts[i] * (times[i] - times[0]) / total;
        from_last += growth->counts[i] * (times[i] - times[growth->count - 1]) / total;
    }
    for (int i = 0; i < HALVINGS; i++) {
        double middle = (low + high) / 2,
               gap = moments_at(growth, sinh(middle) / span).mean - (middle > 0 ? from_last : from_first);
        *(gap < 0 ? &low : &high) = middle;
    }
    return fabs(low) < 1e-12 ? 0 : sinh(low) / span;
}

static bool are_whole(const Growth *growth) {
    bool whole = true;
    for (size_t i = 0; i < growth->count; i++)
        whole &= growth->counts[i] == floor(growth->counts[i]);
    return whole;
}

/* False if the counts are all 0, or all in the first row or the last: then no finite rate is best. */
static bool regress(Growth *growth) {
    size_t n = growth->count;
    double total = 0, pearson = 0;
    for (size_t i = 0; i < n; i++)
        total += growth->counts[i];
    if (total == growth->counts[0] || total == growth->counts[n - 1])
        return false;
    double rate = best_rate(growth, total);
    Moments moments = moments_at(growth, rate);
    growth->centre = moments.origin + moments.mean;
    growth->level = total / moments.weight * exp(rate * moments.mean);
    for (size_t i = 0; i < n; i++) {
        double fitted = growth->level * exp(rate * (growth->times[i] - growth->centre)),
               residual = growth->counts[i] - fitted;
        pearson += residual == 0 ? 0 : residual / fitted * residual;
    }
    growth->dispersion = pearson / (double)(n - 2);
    growth->scaled = growth->dispersion > 1 || !are_whole(growth);
    growth->se = sqrt((growth->scaled ? growth->dispersion : 1) / (total * moments.variance));
    double reach = growth->se * (growth->scaled ? gsl_cdf_tdist_Pinv(0.975, (double)(n - 2))
                                                : gsl_cdf_ugaussian_Pinv(0.975));
    growth->rate = (Bracketed){rate, rate - reach, rate + reach};
    return isfinite(reach);
}

static const char *time_text(const Growth *growth, size_t row, Diagnostics *diagnostics) {
    return growth->dated ? arena_printf(&diagnostics->arena, "%s", date_text(growth->times[row]).text)
                         : arena_printf(&diagnostics->arena, "t = %s", SHOW(growth->times[row]));
}

/* A window that holds a peak gives a rate that describes neither side. */
static void warn_of_turn(const Growth *growth, Diagnostics *diagnostics) {
    size_t peak = 0;
    for (size_t i = 0; i < growth->count; i++)
        peak = growth->counts[i] > growth->counts[peak] ? i : peak;
    Growth before = {peak + 1, growth->times, .counts = growth->counts},
           after = {growth->count - peak, growth->times + peak, .counts = growth->counts + peak};
    if (before.count < FEWEST_ROWS || after.count < FEWEST_ROWS || !regress(&before) || !regress(&after) ||
        before.rate.lower <= 0 || after.rate.upper >= 0)
        return;
    diag_report(diagnostics, W_DATA, NOWHERE,
                "the counts rise until %s and then fall, so no one rate fits them",
                time_text(growth, peak, diagnostics));
    diag_hint(diagnostics, "end --window well before the peak");
}

static bool check_rows(const Timeline *timeline, const Growth *growth, Diagnostics *diagnostics) {
    if (growth->count < FEWEST_ROWS) {
        Growth whole = {timeline->count, timeline->times, .dated = timeline->dated};
        diag_report(diagnostics, E_ANALYSIS, NOWHERE, "a growth rate needs %d rows with a value, and has %zu",
                    FEWEST_ROWS, growth->count);
        if (whole.count > growth->count)
            diag_hint(diagnostics, "widen --window; the data run from %s to %s",
                      time_text(&whole, 0, diagnostics), time_text(&whole, whole.count - 1, diagnostics));
        return false;
    }
    for (size_t i = 0; i < growth->count; i++)
        if (growth->counts[i] < 0) {
            diag_report(diagnostics, E_VALUE, NOWHERE, "the count at %s is negative: %s",
                        time_text(growth, i, diagnostics), SHOW(growth->counts[i]));
            diag_hint(diagnostics, "correct it, or leave the cell empty");
            return false;
        }
    return true;
}

bool growth_estimate(const Timeline *timeline, double low, double high, Growth *growth,
                     Diagnostics *diagnostics) {
    size_t first = 0, end = timeline->count;
    while (first < end && timeline->times[first] < low)
        first++;
    while (first < end && timeline->times[end - 1] > high)
        end--;
    *growth =
        (Growth){end - first, timeline->times + first, timeline->values + first, .dated = timeline->dated};
    if (!check_rows(timeline, growth, diagnostics))
        return false;
    if (!regress(growth)) {
        diag_report(diagnostics, E_ANALYSIS, NOWHERE,
                    "no finite rate fits: there are no cases, or all are in the first row or the last");
        diag_hint(diagnostics, "choose a --window with cases at several times");
        return false;
    }
    if (!are_whole(growth))
        diag_note(diagnostics,
                  "the values are not whole counts, so the interval comes from their scatter alone");
    warn_of_turn(growth, diagnostics);
    return true;
}

Bracketed growth_doubling(Bracketed rate, double sign) {
    double slowest = fmin(sign * rate.lower, sign * rate.upper),
           fastest = fmax(sign * rate.lower, sign * rate.upper);
    return sign * rate.value > 0 ? (Bracketed){M_LN2 / (sign * rate.value), M_LN2 / fastest,
                                               slowest > 0 ? M_LN2 / slowest : NAN}
                                 : (Bracketed){NAN, NAN, NAN};
}
