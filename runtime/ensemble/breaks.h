/* The times at which a measure jumps or has a corner. They are found within the steps that the solver has
 * taken, and cut none short, so a run does not depend on what is measured. */
#ifndef EPIC_ENSEMBLE_BREAKS_H
#define EPIC_ENSEMBLE_BREAKS_H

#include "runtime/ensemble/measure.h"

typedef struct BreakPlan BreakPlan;
typedef struct Breaks Breaks;

/* `*plan` is null if no measure over continuous time has a switch or a corner. */
bool break_plan_new(Program *program, const Measures *measures, const BreakPlan **plan,
                    Diagnostics *diagnostics);

Breaks *breaks_new(Run *run, const BreakPlan *plan);
void breaks_start_run(Breaks *breaks);
/* Begins on a stretch of the run's last segment. */
void breaks_start_stretch(Breaks *breaks, Interval stretch);
/* Ends `piece`, which is what is left of the stretch, just before its first break, and returns the first time
 * after the break. Infinite if there is none, and NaN, with an error, if there are too many. */
double breaks_cut(Breaks *breaks, Interval *piece);

#endif
