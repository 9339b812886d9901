/* Each sample is the runs of a paired design: A, B, and A with one factor from B. They give first-order
 * indices by the estimator of Saltelli and others (2010), and total ones by Jansen's. A and B give the PRCC.
 */
#include "runtime/ensemble/influence.h"

#include "lang/number.h"
#include "runtime/ensemble/worker.h"
#include "runtime/linear/ranks.h"
#include "runtime/linear/symmetric.h"

#include <gsl/gsl_statistics_double.h>
#include <string.h>

#define NORMAL_975 1.959963984540054
/* Failures gather in one part of the ranges, so leaving many out would describe other ranges. */
#define MOST_LEFT_OUT 0.01
#define MOST_SOLVER_ERROR 0.1 /* of the standard deviation */
#define WIDE_INTERVAL 0.2
enum { RUN_A, RUN_B, RUN_MIXED, FEWEST_SAMPLES = 32, FAILURES_EXPLAINED = 3, RUNS_CHECKED = 32 };

typedef struct Study {
    const Sweep *sweep;
    Influences *found;
    Diagnostics *diagnostics;
    Meter meter;
    Arena arena;
    size_t explained;
    double squared_error;
    double *results; /* of every run */
    size_t *kept;    /* the first run of each sample that is used */
} Study;

static bool collect(void *context, Batch *batch) {
    Study *study = context;
    memcpy(study->results + batch->first, batch->results, batch->count * sizeof(double));
    batch_explain(batch, FAILURES_EXPLAINED, &study->explained, study->diagnostics);
    meter_add(&study->meter, batch->count);
    return true;
}

static bool keep_whole_samples(Study *study) {
    Influences *found = study->found;
    size_t variants = study->sweep->design.variants;
    study->kept = NEW_ARRAY(&study->arena, size_t, found->samples);
    for (size_t first = 0; first < found->runs; first += variants) {
        size_t before = found->failures;
        for (size_t k = 0; k < variants; k++)
            found->failures += !isfinite(study->results[first + k]);
        if (found->failures == before)
            study->kept[found->used++] = first;
    }
    size_t lost = found->samples - found->used;
    bool usable = (double)lost <= MOST_LEFT_OUT * (double)found->samples;
    if (!lost)
        return true;
    diag_report(study->diagnostics, usable ? W_SENSITIVITY : E_ANALYSIS, NOWHERE,
                "%zu of %zu runs failed, which spoils %zu of the %zu samples; %s", found->failures,
                found->runs, lost, found->samples,
                usable ? "the indices are those of the rest" : "the rest do not stand for these ranges");
    diag_hint(study->diagnostics,
              "`epic sweep --samples N` shows where runs fail; narrow the ranges with --vary");
    return usable;
}

static double result(const Study *study, size_t sample, size_t variant) {
    return study->results[study->kept[sample] + variant];
}

/* Puts the results in units of their standard deviation, about their mean. */
static bool standardise(Study *study) {
    Influences *found = study->found;
    size_t n = 2 * found->used;
    double *values = NEW_ARRAY(&study->arena, double, n);
    for (size_t i = 0; i < n; i++)
        values[i] = result(study, i / 2, i % 2);
    found->mean = gsl_stats_mean(values, 1, n);
    found->sd = gsl_stats_sd_with_fixed_mean(values, 1, n, found->mean);
    if (!isfinite(found->sd))
        return diag_error(study->diagnostics, E_NOT_FINITE, NOWHERE,
                          "the variance of %s overflows; measure its logarithm", found->measure);
    if (found->sd <= fmax(study->sweep->solver.rtol, 1e-10) * fabs(found->mean)) {
        diag_report(study->diagnostics, E_ANALYSIS, NOWHERE,
                    "%s is %s in every run, to within the error of computing it, so it has no sensitivity",
                    found->measure, SHOW(found->mean));
        diag_hint(study->diagnostics, "choose another measure, or vary something that it depends on");
        return false;
    }
    for (size_t run = 0; run < found->runs; run++)
        study->results[run] = (study->results[run] - found->mean) / found->sd;
    return true;
}

static bool compare(void *context, Batch *batch) {
    Study *study = context;
    for (size_t i = 0; i < batch->count; i++) {
        double error =
            (batch->results[i] - study->found->mean) / study->found->sd - study->results[batch->first + i];
        study->squared_error += isfinite(error) ? error * error : 0;
    }
    return true;
}

/* A measure that is 0 in theory still varies, by the solver's error. The first runs are made again with
 * tighter tolerances, to see how much of the spread is real. */
static bool check_solver_error(Study *study) {
    const Sweep *sweep = study->sweep;
    if (!sweep->program || sweep->model->discrete || method_has_fixed_step(sweep->solver.method))
        return true;
    Sweep strict = {sweep->model,
                    .factors = sweep->factors,
                    .design = sweep->design,
                    .rows = sweep->rows,
                    .solver = sweep->solver,
                    .engine = sweep->engine,
                    .threads = sweep->threads,
                    .runs = RUNS_CHECKED};
    PUSH(&study->arena, strict.measures, sweep->measures.items[0]);
    strict.solver.rtol = fmax(strict.solver.rtol / 100, 1e-14);
    strict.solver.atol /= 100;
    if (!sweep_compile(&strict, study->diagnostics))
        return false;
    sweep_run(&strict, (SweepSink){NULL, compare, study});
    if (sqrt(study->squared_error / RUNS_CHECKED) <= MOST_SOLVER_ERROR)
        return true;
    diag_report(study->diagnostics, E_ANALYSIS, NOWHERE,
                "much of the spread of %s, whose standard deviation is %s, is the solver's error",
                study->found->measure, SHOW(study->found->sd));
    diag_hint(study->diagnostics, "choose a measure that varies more, or tighten --rtol and --atol");
    return false;
}

/* The mean of `terms` over the variance, which is 1 but is an estimate too: the delta method counts both. */
static Score share_of_variance(const Study *study, double *terms) {
    size_t n = study->found->used;
    double value = gsl_stats_mean(terms, 1, n);
    for (size_t i = 0; i < n; i++) {
        double a = result(study, i, RUN_A), b = result(study, i, RUN_B);
        terms[i] -= value * (a * a + b * b) / 2;
    }
    double margin = NORMAL_975 * gsl_stats_sd(terms, 1, n) / sqrt((double)n);
    return (Score){value, value - margin, value + margin};
}

static void find_sobol_indices(Study *study) {
    const Influences *found = study->found;
    double *first = NEW_ARRAY(&study->arena, double, found->used),
           *total = NEW_ARRAY(&study->arena, double, found->used);
    for (size_t k = 0; k < found->count; k++) {
        for (size_t i = 0; i < found->used; i++) {
            double change = result(study, i, RUN_MIXED + k) - result(study, i, RUN_A);
            first[i] = result(study, i, RUN_B) * change;
            total[i] = change * change / 2;
        }
        found->items[k].first = share_of_variance(study, first);
        found->items[k].total = share_of_variance(study, total);
    }
}

/* Each factor's ranks over A and B, and then the measure's. */
static double *rank_columns(Study *study) {
    size_t n = 2 * study->found->used, count = study->found->count;
    double *columns = NEW_ARRAY(&study->arena, double, n *(count + 1)),
           *point = NEW_ARRAY(&study->arena, double, count + 1);
    for (size_t i = 0; i < n; i++) {
        sweep_point(study->sweep, study->kept[i / 2] + i % 2, point);
        point[count] = result(study, i / 2, i % 2);
        for (size_t k = 0; k <= count; k++)
            columns[k * n + i] = point[k];
    }
#pragma omp parallel for num_threads(study->sweep->threads)
    for (size_t k = 0; k <= count; k++)
        to_ranks(n, columns + k * n);
    return columns;
}

/* Fisher's interval. Where the other factors leave nothing to explain, there is no correlation. */
static Score partial_correlation(double slope, double unexplained, double inflation, double freedom) {
    const double ROUNDING = 1e-12;
    double own = slope * slope / inflation, left = unexplained > ROUNDING ? unexplained : 0;
    double value = own + left > ROUNDING ? copysign(sqrt(own / (own + left)), slope) : 0;
    double margin = NORMAL_975 / sqrt(freedom);
    return (Score){value, tanh(atanh(value) - margin), tanh(atanh(value) + margin)};
}

/* From one regression of the measure's ranks on all the factors'. */
static bool find_prcc(Study *study) {
    size_t n = 2 * study->found->used, count = study->found->count;
    double *columns = rank_columns(study), *among = NEW_ARRAY(&study->arena, double, count *count),
           *with = NEW_ARRAY(&study->arena, double, count), *unit = NEW_ARRAY(&study->arena, double, count);
    for (size_t k = 0; k < count; k++) {
        with[k] = gsl_stats_correlation(columns + k * n, 1, columns + count * n, 1, n);
        for (size_t j = 0; j <= k; j++)
            among[k * count + j] = among[j * count + k] =
                gsl_stats_correlation(columns + k * n, 1, columns + j * n, 1, n);
    }
    if (!symmetric_factor(count, among))
        return diag_error(
            study->diagnostics, E_ANALYSIS, NOWHERE,
            "the samples do not tell the parameters apart; widen the ranges, or raise --samples");
    double *slopes = arena_copy(&study->arena, with, count, sizeof *with), unexplained = 1;
    symmetric_solve(count, among, slopes);
    for (size_t k = 0; k < count; k++)
        unexplained -= slopes[k] * with[k];
    for (size_t k = 0; k < count; k++) {
        memset(unit, 0, count * sizeof *unit);
        unit[k] = 1;
        symmetric_solve(count, among, unit);
        study->found->items[k].prcc =
            partial_correlation(slopes[k], unexplained, unit[k], (double)(n - count - 2));
    }
    return true;
}

static void warn_of_doubts(const Study *study) {
    const Influences *found = study->found;
    double widest = 0, squares = 0, fourths = 0;
    for (const Influence *item = found->items; item < found->items + found->count; item++)
        widest =
            fmax(widest, fmax(item->first.upper - item->first.lower, item->total.upper - item->total.lower));
    for (size_t i = 0; i < 2 * found->used; i++) {
        double square = pow(result(study, i / 2, i % 2), 2);
        squares += square;
        fourths += square * square;
    }
    /* Kish's effective number of the runs that the variance comes from. */
    if (squares * squares / fourths < fmin(30, (double)found->used / 4)) {
        diag_report(study->diagnostics, W_SENSITIVITY, NOWHERE,
                    "a few extreme runs make most of the variance of %s, so the Sobol indices and their "
                    "intervals are unreliable",
                    found->measure);
        diag_hint(study->diagnostics, "measure a logarithm, narrow the ranges, or raise --samples");
    } else if (widest > WIDE_INTERVAL) {
        diag_report(study->diagnostics, W_SENSITIVITY, NOWHERE, "the interval of a Sobol index is %.2f wide",
                    widest);
        diag_hint(study->diagnostics, "four times the --samples halve it");
    }
}

static bool check_size(const Sweep *sweep, Diagnostics *diagnostics) {
    size_t count = sweep->factors.count, fewest = 2 * count > FEWEST_SAMPLES ? 2 * count : FEWEST_SAMPLES;
    double runs = (double)sweep->design.points * (double)(count + RUN_MIXED);
    if (sweep->design.points < fewest)
        return diag_error(diagnostics, E_ANALYSIS, NOWHERE,
                          "this needs at least %zu samples, and is better with "
                          "thousands",
                          fewest);
    return runs <= LIMIT_SENSITIVITY_RUNS ||
           diag_error(diagnostics, E_LIMIT, NOWHERE, "that is %g runs, and the limit for sensitivity is %d",
                      runs, LIMIT_SENSITIVITY_RUNS);
}

bool influences_find(Sweep *sweep, Meter meter, Influences *found, Diagnostics *diagnostics) {
    sweep->design.paired = true;
    if (!check_size(sweep, diagnostics) || !sweep_prepare(sweep, diagnostics))
        return false;
    *found = (Influences){sweep->measures.items[0].name, .samples = sweep->design.points, .runs = sweep->runs,
                          .items = NEW_ARRAY(sweep->model->arena, Influence, sweep->factors.count)};
    EACH (factor, sweep->factors)
        found->items[found->count++] = (Influence){factor->name, .low = factor->low, .high = factor->high};
    Study study = {sweep, found, diagnostics, .meter = meter};
    study.results = NEW_ARRAY(&study.arena, double, sweep->runs);
    meter_begin(&study.meter, "runs", sweep->runs);
    sweep_run(sweep, (SweepSink){NULL, collect, &study});
    excursions_warn(sweep->model, sweep->excursions, diagnostics);
    bool ok =
        keep_whole_samples(&study) && standardise(&study) && check_solver_error(&study) && find_prcc(&study);
    if (ok) {
        find_sobol_indices(&study);
        warn_of_doubts(&study);
    }
    arena_free(&study.arena);
    return ok;
}
