/* What the files of the solver share. Each kind of method is one file behind the Stepper table. */
#ifndef EPIC_SOLVE_STEPPER_H
#define EPIC_SOLVE_STEPPER_H

#include "runtime/solve/sinking.h"
#include "runtime/solve/tableau.h"

struct Stepper {
    /* The state at t1, or the right-hand side, has jumped. `fresh` is set at the start of a run. */
    bool (*restart)(Run *run, bool fresh);
    /* Takes one step from (t0, y0) to (t1, y1), going no further than `limit`. */
    bool (*step)(Run *run, double limit);
    void (*state_at)(Run *run, double t, double *state);
    bool lands_on_rows; /* state_at is costly, so steps should end at output times */
};

extern const Stepper DORMAND_PRINCE, CLASSICAL, GSL_STEPPER, ROSENBROCK, MAP_STEPPER, GILLESPIE, TAU_LEAPING;
enum { WORKSPACE_DORMAND_PRINCE, WORKSPACE_CLASSICAL, WORKSPACE_GSL, WORKSPACE_ROSENBROCK };

/* With time in the right-hand side, no step is longer than this share of the run, lest it miss a smooth
 * pulse. */
#define LONGEST_DRIVEN_STEP (1.0 / 200)

/* classical.c: the next multiple of the step after t0, or `limit` if that comes first. */
double fixed_step_end(const Run *run, double limit);

/* vector.c */

/* `combine` over a run's state, on its threads if it is large. */
void run_combine(const Run *run, double *out, const double *y, double h, const double *weights,
                 double *const *k, int count);
/* out = y + h * (weights[0] * k[0] + ...) */
void combine(size_t n, double *out, const double *y, double h, const double *weights, double *const *k,
             int count);

/* The largest error over its tolerance. A mean would let one town of thousands go wrong unseen. */
double error_ratio(size_t n, const double *error, const double *y0, const double *y1, const double *atol,
                   double rtol);

/* derivatives.c. The program has been differentiated. */
typedef struct Derivatives {
    Machine *by_state, *by_time;
    const double *keys;
    double *entries, *slope;
    bool *dormant;
} Derivatives;

Derivatives derivatives_new(Run *run);
void derivatives_evaluate(Run *run, const Derivatives *derivatives, double t, const double *state,
                          double *by_time);

/* events.c */
bool events_start(Run *run);
/* Does all that is due at t1: new pieces of data, switches, `at` and `when`. */
bool events_apply(Run *run);
double events_next_time(const Run *run);
/* Puts each switch in its live position. */
void switches_settle(Run *run, double t, const double *state);

/* locate.c: if a switch flips within the last step, ends the segment there. */
bool locate_flip(Run *run);

/* Whether work that has used `count` of its `limit` for that share of its way should stop. A hopeless pace is
 * refused long before the limit. */
static inline bool is_past_limit(size_t count, size_t limit, double share) {
    return count >= limit || (count >= limit / 100 && (double)count > 1e3 * (double)limit * share);
}

/* faults.c. Each reports an error and returns false. */
bool fail_not_finite(Run *run, double t, const double *state);
bool fail_step_too_small(Run *run);
/* False, with that error, unless a step that was rejected can be tried at this length. */
bool may_retry_step(Run *run, double h);
void warn_if_negative(Run *run);

#endif
