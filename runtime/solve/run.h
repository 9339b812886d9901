/* One run of a program: steps, switches, events and data, behind a call that asks for the state at a time.
 *
 * A run moves in segments, over each of which the right-hand side is smooth. Whatever is due at a segment's
 * end happens only when a later time, or that very time, is asked for. */
#ifndef EPIC_SOLVE_RUN_H
#define EPIC_SOLVE_RUN_H

#include "compiler/kernel/interval.h"
#include "runtime/solve/extrapolation.h"
#include "runtime/solve/program.h"

/* clang-format off */
#define METHODS(X) \
    X(AUTO, "auto", DORMAND_PRINCE) \
    X(DOPRI5, "dopri5", DORMAND_PRINCE) \
    X(EULER, "euler", CLASSICAL) \
    X(HEUN, "heun", CLASSICAL) \
    X(MIDPOINT, "midpoint", CLASSICAL) \
    X(RK4, "rk4", CLASSICAL) \
    X(RKF45, "rkf45", GSL_STEPPER) \
    X(RK8PD, "rk8pd", GSL_STEPPER) \
    X(MSBDF, "msbdf", GSL_STEPPER) \
    X(BSIMP, "bsimp", GSL_STEPPER) \
    X(GILLESPIE, "gillespie", GILLESPIE) \
    X(TAU, "tau", TAU_LEAPING)
/* clang-format on */

typedef enum Method {
#define X(name, spelling, stepper) METHOD_##name,
    METHODS(X)
#undef X
        METHOD_COUNT
} Method;

const char *method_name(Method method);
bool method_has_fixed_step(Method method);
bool method_is_implicit(Method method);
bool method_is_stochastic(Method method);

typedef struct SolverOptions {
    Method method;
    double step;
    double rtol, atol; /* an `atol` of 0 is scaled to the model */
    int threads;       /* within one run */
    uint64_t seed;     /* of a stochastic method */
    size_t most_steps; /* of a whole run, if not 0 */
} SolverOptions;

#define SOLVER_DEFAULTS ((SolverOptions){.rtol = 1e-8, .threads = 1})

/* The absolute tolerance of each state, given the initial ones. */
void solver_tolerances(const Model *model, const SolverOptions *options, const double *initial, double *atol);
/* The value below which a state is clearly negative, and not just so by the solver's error. */
double solver_floor(const SolverOptions *options, size_t size, const double *initial);
/* Checks the options against the model, and readies the program for them and for `calls` of its right-hand
 * side. */
bool solver_prepare(Program *program, const SolverOptions *options, Engine engine, double calls,
                    Diagnostics *diagnostics);
/* A rough number of calls that a run to `until` makes. */
double solver_expected_calls(const Program *program, const SolverOptions *options, double until);

typedef struct Run Run;
typedef struct Stepper Stepper;

/* When an `at` is next due. */
typedef struct Timer {
    double start, every, count, due;
    bool triggered; /* a `when` that is about to act */
} Timer;

struct Run {
    Arena *arena;
    Program *program;
    SolverOptions options;
    Diagnostics *diagnostics;
    Held held; /* the caller writes the knobs before run_start */
    size_t size;
    uint64_t replicate; /* the caller numbers the run, which picks its random stream */
    double horizon;

    /* The last segment. */
    double t0, t1, *y0, *y1;
    bool pending; /* something is due at t1 */
    /* If set, is called for each segment, and for each state after events with t0 == t1. */
    void (*observer)(Run *run, void *context);
    /* If set, is called with the same context just before an event acts on y1. */
    void (*before_action)(Run *run, size_t event, void *context);
    void *observer_context;
    CurveWatch *curves; /* if set, is shown the start, each step's end and each row */

    const Stepper *stepper;
    void *workspaces[4];           /* for each kind of stepper, made on first use */
    struct Population *population; /* of a stochastic method */
    double *atol, *scratch, *row;
    struct Sinking *sinking;
    bool lowered;          /* some of `atol` follow a group of states that has sunk */
    size_t stand_in_steps; /* before the Rosenbrock method hands back to GSL's */
    Machine *initial, *slope, *sense, *report, *schedule, **actions;
    size_t steps, calls, flips;

    double piece_end;
    Timer *timers;
    /* A tree over the timers, which are its leaves: a node has the soonest time of those below it. */
    double *soonest;
    size_t leaves;
    double *sensed, *truth, *action_results, *saved_switches;
    struct Halving *halving;
    size_t hasty_flips; /* in a row, with no time between */

    bool has_bad_point; /* the right-hand side was last not finite here */
    double bad_time, *bad_state;
    double *floors; /* below which each of the model's `states` is clearly negative */
};

/* A workspace for any number of runs, one after another. */
Run *run_new(Arena *arena, Program *program, const SolverOptions *options, Diagnostics *diagnostics);
/* Puts it in y1. run_start does this too. */
bool run_initial_state(Run *run);
bool run_start(Run *run, double horizon);
/* To be called after changing the timers. */
void run_order_timers(Run *run);
/* The state at time `t`, after its events. Times must not go back. It is valid until the next call; null on
 * failure. */
const double *run_advance(Run *run, double t);
/* The program's columns for that state. */
bool run_report(Run *run, double t, const double *state, double *columns);
/* Starts the next interval of each `incidence`. */
void run_mark_row(Run *run, const double *state);

/* The state at a time within the last segment. */
void run_state_at(Run *run, double t, double *state);
/* The right-hand side. False if it is not finite. */
bool run_slope(Run *run, double t, const double *state, double *slope);

bool all_finite(size_t n, const double *x);

/* Whether two times differ by no more than the rounding of the arithmetic that gave them. */
static inline bool times_meet(double a, double b) {
    return fabs(a - b) <= 1e-13 * fmin(fabs(a), fabs(b));
}

#endif
