/* Many runs of one model, each summarised by its measures. Runs are made in batches on all cores, and
 * delivered in order, so memory does not grow with their number. */
#ifndef EPIC_ENSEMBLE_SWEEP_H
#define EPIC_ENSEMBLE_SWEEP_H

#include "runtime/analysis/r0.h"
#include "runtime/ensemble/lanes/jump_lanes.h"
#include "runtime/ensemble/sampler.h"

/* A value that varies: on a grid, as a table lists it, or else sampled between `low` and `high`. */
typedef struct Factor {
    const char *name;
    Selection what;
    double low, high;
    size_t count;         /* of a grid's evenly spaced values, with both ends; 0 off the grid */
    const double *listed; /* for each of the design's points */
} Factor;

/* The runs made at each cell of the grid: every point, in each of its variants, so many times. Zero is one
 * run. */
typedef struct Design {
    size_t points, repeats;
    Sampling sampling;
    uint64_t seed;
    /* For Sobol indices, a point's variants are a sample A, a sample B, and then A with each sampled factor
     * in turn taken from B. */
    bool paired;
    const char *label_name, **labels; /* of a table's points, or null */

    /* Set by sweep_lay_out. */
    size_t variants;
    const Sampler *sampler;
} Design;

typedef struct Sweep {
    Model *model;
    VEC(Factor) factors; /* the last varies fastest */
    Design design;
    Measures measures;
    Selections course;    /* in place of measures: these columns at every row */
    bool counts_infected; /* and after them the total infected */
    TimeGrid rows;        /* its end is the end of each run */
    SolverOptions solver;
    R0Options r0;
    double r0_time;
    Engine engine;
    int threads;

    /* Set by sweep_prepare. */
    size_t runs;
    size_t width; /* of a run's results */
    Program *program;
    const struct BreakPlan *breaks;
    LanePlan *lanes, *jump_lanes;
    Plan *plan;
    size_t *program_knobs, *plan_knobs;
    const CurvePlan *program_curves, *plan_curves;
    Excursion *excursions; /* of the runs delivered so far */
} Sweep;

typedef struct Batch {
    size_t first, count;
    double *inputs, *results; /* a row for each run; a failed measure is NaN */
    size_t failures;
    double lane_operations;
    Diagnostics diagnostics; /* of the first failures, and any warnings */
    Text text;               /* for the sink's own use */
} Batch;

enum { MOST_EXPLAINED = 10 };

/* Passes on its diagnostics, until `most` have been `explained` over all batches. */
void batch_explain(Batch *batch, size_t most, size_t *explained, Diagnostics *into);

typedef struct SweepSink {
    void (*prepare)(void *context, Batch *batch); /* on any thread; may be null */
    bool (*deliver)(void *context, Batch *batch); /* in order, one at a time; false stops the sweep */
    void *context;
} SweepSink;

/* Counts the runs, and makes sweep_point usable. */
bool sweep_lay_out(Sweep *sweep, Diagnostics *diagnostics);
/* Lays the sweep out and compiles it. */
bool sweep_prepare(Sweep *sweep, Diagnostics *diagnostics);
/* The factors' values in that run. */
void sweep_point(const Sweep *sweep, size_t run, double *values);
size_t design_point(const Design *design, size_t run);
/* False if the sink stopped it. */
bool sweep_run(const Sweep *sweep, SweepSink sink);
bool sweep_run_part(const Sweep *sweep, size_t first, size_t count, SweepSink sink);

#endif
