/* The fast path for many runs of a small model. One whole Dormand-Prince step, with its error control and the
 * measures, is written as expressions over a variable that numbers the runs, and built into an ordinary
 * kernel. The engine vectorises that loop like any other, so each lane is a run with its own time and step.
 *
 * A lane's arithmetic never involves another's, so results do not depend on which runs share a vector. */
#ifndef EPIC_ENSEMBLE_LANES_H
#define EPIC_ENSEMBLE_LANES_H

#include "runtime/ensemble/measure.h"

/* The lanes' state is rows of one number for each lane: these, then each measure's, then the state and its
 * slope. */
enum { LANE_TIME, LANE_STOP, LANE_STEP, LANE_LAST_ERROR, LANE_TRIES, LANE_FRESH, LANE_ROWS };
enum { TRACK_VALUE, TRACK_SLOPE, TRACK_BEST, TRACK_BEST_TIME, TRACK_ROWS };

/* A lane that has not reached its stop in this many tries is stiff or failing, and is left to the general
 * solver. */
enum { MOST_LANE_TRIES = 30000 };

typedef struct LanePlan {
    Program *program;
    const Measures *measures;
    SolverOptions options;
    double until;
    size_t width;
    size_t state_row, slope_row, rows;
    size_t tolerance_row; /* among the held rows, after the program's: two absolute tolerances, uninfected and
                             infected */
    Routine prime;        /* computes the slopes of the fresh lanes */
    Routine step;         /* tries one step in each lane, and puts the number still going in OUT */
} LanePlan;

/* Whether the model and the measures allow it. */
bool lanes_apply(const Program *program, const Measures *measures, const SolverOptions *options);
LanePlan *lane_plan_new(Program *program, const Measures *measures, const SolverOptions *options,
                        double until, size_t width, Diagnostics *diagnostics);

/* Runs with the given knobs. `results` has a row of measures for each. */
typedef struct LaneJob {
    size_t count;
    size_t knobs;
    const size_t *knob_places; /* among the held values */
    const double *inputs;      /* a row of knobs for each run */
    double *results;
    bool *done; /* is left false for a run that needs the general solver */
} LaneJob;

typedef struct Lanes Lanes;

/* One thread's workspace. It uses `run` for each lane's first and last state. */
Lanes *lanes_new(const LanePlan *plan, Run *run);
void lanes_run(Lanes *lanes, const LaneJob *job);

#endif
