/* Many runs of one model, each summarised by its measures. Runs are made in batches on all cores, and
 * delivered in order, so memory does not grow with their number. */
#ifndef EPIC_ENSEMBLE_SWEEP_H
#define EPIC_ENSEMBLE_SWEEP_H

#include "runtime/analysis/r0.h"
#include "runtime/ensemble/lanes.h"

/* A value that varies, over `count` evenly spaced values with both ends included. */
typedef struct Factor {
    const char *name;
    Selection what;
    double low, high;
    size_t count;
} Factor;

typedef struct Sweep {
    Model *model;
    VEC(Factor) factors; /* the last varies fastest */
    Measures measures;
    VEC(Selection) course; /* in place of measures: these columns at every row */
    TimeGrid rows;         /* its end is the end of each run */
    SolverOptions solver;
    R0Options r0;
    double r0_time;
    Engine engine;
    int threads;

    /* Set by sweep_prepare. */
    size_t runs;
    size_t width; /* of a run's results */
    Program *program;
    LanePlan *lanes;
    Plan *plan;
    size_t *program_knobs, *plan_knobs;
    const CurvePlan *program_curves, *plan_curves;
    Excursion *excursions; /* of all the runs, once sweep_run is over */
} Sweep;

typedef struct Batch {
    size_t first, count;
    double *inputs, *results; /* a row for each run; a failed measure is NaN */
    size_t failures;
    double lane_tries;
    Diagnostics diagnostics; /* of the first failures, and any warnings */
    Text text;               /* for the sink's own use */
} Batch;

typedef struct SweepSink {
    void (*prepare)(void *context, Batch *batch); /* on any thread */
    bool (*deliver)(void *context, Batch *batch); /* in order, one at a time; false stops the sweep */
    void *context;
} SweepSink;

bool sweep_prepare(Sweep *sweep, Diagnostics *diagnostics);
/* The factors' values in that run. */
void sweep_point(const Sweep *sweep, size_t run, double *values);
/* False if the sink stopped it. */
bool sweep_run(const Sweep *sweep, SweepSink sink);

#endif
