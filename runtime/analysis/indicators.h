/* Numbers that follow from the next-generation matrix, or go with it. */
#ifndef EPIC_ANALYSIS_INDICATORS_H
#define EPIC_ANALYSIS_INDICATORS_H

#include "runtime/analysis/r0.h"

/* Whether new infections enter the i-th infected state. */
bool receives_infection(const Plan *plan, const Generation *generation, size_t i);
/* Cases of one type from a case of that type, by way of all others (Roberts and Heesterbeek 2003). NaN where
 * the others sustain the infection by themselves. The matrices are dense. */
double type_reproduction(const Generation *generation, size_t type);
/* 1 - 1 / R0, where all new infections are of one species, so that immunising it reduces them all alike; else
 * NaN. */
double herd_immunity(const R0 *r0);
/* Whether the state has uninfected who cannot be infected, so that herd immunity is a share of the rest. */
bool some_are_immune(const Plan *plan, const double *state);

/* The share of a susceptible compartment, over all its strata, that a closed epidemic infects. */
typedef struct FinalSize {
    const Symbol *susceptible;
    double share;
} FinalSize;

typedef VEC(FinalSize) FinalSizes;

/* From the model's own initial state. Empty unless the susceptible change by infection alone. */
FinalSizes final_sizes(const Plan *plan);

/* A search for the value of a parameter at which something that follows from R0's workspace has a target. */
typedef struct Aim {
    double (*measure)(R0 *r0); /* is called after r0_compute */
    double target;
    double start;       /* of the parameter */
    double least, most; /* are set to the extremes of the measure that were seen */
} Aim;

/* Checks that the parameter is one number with a nudge. `job` names what needs that. */
bool parameter_can_move(const Binder *binder, Selection parameter, const char *job, Diagnostics *diagnostics);
/* By its knob if it has one, since a nudge cannot bring it accurately to far below its given value. */
void parameter_move(R0 *r0, Selection parameter, double value);
/* The value nearest to the start, with `r0` left computed there; or NaN. */
double parameter_search(R0 *r0, Selection parameter, Aim *aim);

/* The nearest value at which R0 is 1, with `r0` left computed there; or NaN, with a note. */
double threshold_find(R0 *r0, Selection parameter, Diagnostics *diagnostics);

/* The effective reproduction number along a run. */
typedef struct Effective Effective;

const Plan *effective_plan(Program *program, Diagnostics *diagnostics);
Effective *effective_new(Arena *arena, const Plan *plan, const Held *held, Diagnostics *diagnostics);
bool effective_number(Effective *effective, double t, const double *state, double *value);

#endif
