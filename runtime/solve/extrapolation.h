/* Finds where a `polyfit` is evaluated outside its data. A kernel of its own gives each argument's distance
 * from the data's range, so the model's other kernels are untouched. A curve counts only where the `if`s
 * around it choose it. For a model with no curve the plan and the watch are null, and nothing is done. */
#ifndef EPIC_SOLVE_EXTRAPOLATION_H
#define EPIC_SOLVE_EXTRAPOLATION_H

#include "compiler/kernel/machine.h"
#include "compiler/model/bind.h"

/* The results up to `end` belong to this one of the model's curves. */
typedef struct CurveStretch {
    size_t curve, end;
} CurveStretch;

typedef struct CurvePlan {
    Routine routine;
    VEC(CurveStretch) stretches;
    size_t size;
    bool moves;       /* some argument changes in a run */
    bool follows_run; /* and does so with the state or a knob */
} CurvePlan;

/* The furthest that each of the model's curves has been from its data. */
typedef struct Excursion {
    double excess; /* negative below the data */
    double time;
} Excursion;

typedef struct CurveWatch CurveWatch;

/* `for_runs` includes what R0 ignores: outputs and events. */
const CurvePlan *curve_plan_new(Binder *binder, bool for_runs);
Excursion *excursions_new(Arena *arena, const Model *model);
/* One thread's workspace, which writes to `excursions`. */
CurveWatch *curve_watch_new(Arena *arena, const CurvePlan *plan, const Held *held, Excursion *excursions);
void curve_watch_look(CurveWatch *watch, double t, const double *state);

/* The result does not depend on the order of merging. */
void excursions_merge(const Model *model, Excursion *into, const Excursion *from);
/* One warning for each `polyfit` in the source that has left its data. */
void excursions_warn(const Model *model, const Excursion *excursions, Diagnostics *diagnostics);

#endif
