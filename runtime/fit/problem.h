/* A fit, ready to be searched: the model's programs, the data, and the unknowns with their coordinates. It is
 * built on one thread and then shared. */
#ifndef EPIC_FIT_PROBLEM_H
#define EPIC_FIT_PROBLEM_H

#include "runtime/analysis/r0.h"
#include "runtime/fit/records.h"
#include "runtime/meter.h"
#include "runtime/solve/run.h"

/* The search moves in coordinates in which 1 is a long step: log(x + shift) for a value that is never
 * negative, so that 0 can be reached, and x / scale for any other. */
typedef struct Unknown {
    const char *name;
    Selection what;          /* with no symbol for an `sd` that is estimated */
    size_t observation;      /* of such an `sd` */
    double start, low, high; /* an end is infinite where there is none */
    double shift, scale;     /* `scale` is 0 for a logarithm */
    double least, most;      /* the coordinate's bounds, which are always finite */
} Unknown;

double unknown_value(const Unknown *unknown, double coordinate);
double unknown_coordinate(const Unknown *unknown, double value);
/* The derivative of the value by the coordinate. */
double unknown_stretch(const Unknown *unknown, double coordinate);

typedef struct Problem {
    Model *model;
    const Records *records;
    SolverOptions solver;
    Engine engine;
    int threads;
    R0Options r0;
    double r0_time;
    uint64_t seed;
    size_t starts, draws; /* no starts means the usual number; `draws` is for each chain of the sampler */
    Meter meter;

    VEC(Unknown) unknowns; /* the model's, and then each `sd` */
    size_t knobs;          /* how many are the model's */

    /* Set by problem_prepare. */
    Program *plain, *sensitive; /* the second is null where a jump moves with the unknowns */
    Plan *plan;                 /* null where the model has no R0 */
    const CurvePlan *curves;
    size_t *plain_knobs, *sensitive_knobs, *plan_knobs;
    double horizon;
} Problem;

/* Adds a parameter, an input or an initial value; a whole array adds each element. A range of NaN means the
 * declared one, or else all values of the same sign as the present one. */
bool problem_add_unknown(Problem *problem, Selection what, double low, double high, Diagnostics *diagnostics);
bool problem_prepare(Problem *problem, Diagnostics *diagnostics);

#endif
