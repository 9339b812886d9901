/* The fast path for runs of a small, smooth model. One whole step, with its error control and the measures,
 * is written as expressions over a variable that numbers the runs, and built into an ordinary kernel. The
 * engine vectorises that loop like any other, so each lane is a run with its own time and step.
 *
 * A lane's arithmetic never involves another's, so results do not depend on which runs share a vector. A run
 * that looks doubtful in any way is left to the general solver, which can say why. */
#ifndef EPIC_LANES_LANES_H
#define EPIC_LANES_LANES_H

#include "runtime/ensemble/measure.h"

typedef enum Scheme { SCHEME_FIFTH_ORDER, SCHEME_EIGHTH_ORDER, SCHEME_STIFF, SCHEME_CLASSICAL } Scheme;

/* What the runs are for. */
typedef struct LaneTask {
    Program *program;
    const Measures *measures;
    bool courses; /* the program's columns at every row are wanted, and there are no measures */
    SolverOptions options;
    TimeGrid rows;
} LaneTask;

/* The lanes' state is rows of one number for each lane: these, then each measure's, whether each group of
 * states has sunk, each member's, the state, its slope, and the polynomials. A lane pauses at LANE_STOP,
 * where data change or the run ends, and once it is past LANE_DUE. */
enum {
    LANE_TIME,
    LANE_BEGIN,
    LANE_STOP,
    LANE_DUE,
    LANE_STEP,
    LANE_LAST_ERROR,
    LANE_TRIES,
    LANE_FRESH,
    LANE_LOWEST, /* of the compartments so far; NaN once a group has sunk too far */
    LANE_SUNK,   /* whether any member has */
    LANE_ROWS
};
enum { TRACK_BEST, TRACK_BEST_TIME, TRACK_ROWS };
enum { MEMBER_PEAK, MEMBER_SUNK, MEMBER_ROWS };
/* Of a state over the last step, in powers of the share of that step. */
enum { POLYNOMIAL_TERMS = 5 };

typedef struct LanePlan {
    LaneTask task;
    Scheme scheme;
    size_t width;
    size_t sunk_row, member_row, state_row, slope_row, polynomial_row, rows;
    size_t tolerance_row; /* among the held rows, after the program's: two absolute tolerances, uninfected and
                             infected, and then the most tries between stops */
    double most_tries;
    bool samples;  /* the columns are needed at every row */
    bool direct;   /* and they are the sampled states themselves */
    Sizes sampled; /* the states that the columns use */
    Sizes members; /* of strains and populations */
    Routine prime; /* computes the slopes of the fresh lanes; null if the scheme keeps none */
    Routine step;  /* tries one step in each lane, and puts the number still going in OUT */
    Routine watch; /* stops the lanes whose sunk members could multiply; null without members */
} LanePlan;

/* Whether the model and the task allow it. */
bool lanes_apply(const LaneTask *task);
/* Null if the scheme does not suit the task. */
LanePlan *lane_plan_new(const LaneTask *task, Scheme scheme, size_t width);

/* The arithmetic of one lane's try. A multiplication and an addition count as two. */
double lane_plan_operations(const LanePlan *plan);

/* Runs with the given knobs. */
typedef struct LaneJob {
    size_t count;
    size_t knobs;
    const size_t *knob_places; /* among the held values */
    const double *inputs;      /* a row of knobs for each run */
    double *results;           /* for each run, its measures or its course */
    bool *done;                /* is left false for a run that needs the general solver */
    RowSink sink;              /* if set, takes a single run's rows in place of `results`; it gets no state */
    void *context;
    size_t most_steps; /* if not 0, the job is cut short after this many */

    /* Added to by lanes_run. */
    double tries;
    double expected_tries; /* with those that the runs cut short would have needed */
    bool any_sunk;
} LaneJob;

typedef struct Lanes Lanes;

/* One thread's workspace. */
Lanes *lanes_new(Arena *arena, const LanePlan *plan, const CurvePlan *curves, Excursion *excursions);
void lanes_run(Lanes *lanes, LaneJob *job);

/* choice.c */

/* Tries each scheme on the pilot's runs, and readies the cheapest for `runs` like them. The choice rests on
 * counts and not on times, so it is the same on every machine. `*plan` is null if lanes do not serve; false
 * is an error. */
bool lanes_prepare(const LaneTask *task, LaneJob pilot, size_t runs, Engine engine, LanePlan **plan,
                   Diagnostics *diagnostics);
/* As `simulate`, with a long run in a lane of its own where that is quicker. The sink may get no state. */
bool simulate_quickly(Run *run, const TimeGrid *rows, Engine engine, RowSink sink, void *context);

/* The same for a program that has been built, with a warning for each curve that leaves its data. */
bool simulate_watched(Program *program, const SolverOptions *options, const TimeGrid *rows, Engine engine,
                      RowSink sink, void *context, Diagnostics *diagnostics);

#endif
