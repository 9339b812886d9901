/* A model as jumps of whole individuals: one jump for each flow at each of its points, and for each direction
 * of dispersal. docs/chance.md has the rules. A plan is built on one thread, and may then be run by many. */
#ifndef EPIC_CHANCE_JUMPS_H
#define EPIC_CHANCE_JUMPS_H

#include "runtime/solve/program.h"

enum { NO_PLACE = -1 };

/* A negative rate above this is 0 but for rounding. */
#define LEAST_RATE (-1e-9)

/* What a jump adds to one place. */
typedef struct Shift {
    int place, count;
} Shift;

/* Places in the state. A jump that does more than move one individual has shifts, each of another place, and
 * neither `from` nor `to`. */
typedef struct Jump {
    int from, to, counter;
    int shift_count;
    const Shift *shifts;
} Jump;

/* The jumps from `first` on, one for each point of the domain. */
typedef struct Route {
    Flow flow;
    Domain domain;
    const Expr *rate; /* with no names in it */
    size_t first;
} Route;

typedef struct JumpList {
    VEC(Route) routes;
    VEC(Jump) jumps;
    Routine rates; /* one for each jump */
} JumpList;

typedef struct JumpPlan {
    JumpList flows;  /* a rate is 0 while a source has too few */
    JumpList *moves; /* of each event; their rates are amounts */
    size_t longest;  /* of all those lists */
    bool timed_rates, timed_switches, timed_conditions, any_condition;
    const struct RateGraph *graph; /* if Gillespie's method updates only the rates that a jump changes */
} JumpPlan;

/* The program has been built. `exact` is for Gillespie's method. Null on failure. */
JumpPlan *jump_plan_new(Program *program, bool exact, Diagnostics *diagnostics);
/* A rough number of jumps in a run. */
double jumps_expected(Model *model, double until);
const Flow *jump_flow(const JumpList *list, size_t jump);

/* equations.c: appends the flows that the model's equations stand for, or fails if those are not certain. */
bool equations_as_flows(Model *model, Flows *flows, Diagnostics *diagnostics);

#endif
