/* The slow system that is left when some compartments are taken to be always at rest, given the others.
 * docs/time-scales.md has the method. */
#ifndef EPIC_SCALES_REDUCE_H
#define EPIC_SCALES_REDUCE_H

#include "compiler/model/draft.h"
#include "runtime/dynamics/field.h"

/* The fast compartments of a model, and their quasi-steady state. */
typedef struct FastSystem {
    Model *model;
    Field *field; /* of the whole model */
    bool *is_fast;
    Sizes places; /* of the fast ones, ascending */
    size_t law_count;
    const Expr *
        *laws;     /* the totals that they conserve among themselves: a row of weights, by place, for each */
    double *point; /* a state close to the initial one, with the fast ones at rest */
    const Expr **solutions; /* by place, in terms of the slow ones */
} FastSystem;

/* fast.c: finds the laws, the point and the solutions, and declares the totals in the draft. */
bool fast_solve(FastSystem *fast, Draft *draft, Diagnostics *diagnostics);
/* The rate at which the slowest disturbance of the fast ones dies away: negative if one grows, and NaN where
 * there is no Jacobian. */
double fast_decay(FastSystem *fast, const double *state);
/* Whether the fast ones are at rest there, up to rounding. */
bool fast_is_at_rest(FastSystem *fast, const double *state);

/* slow.c: turns the model's draft into that of the slow system. */
bool slow_draft(const FastSystem *fast, Draft *draft, Diagnostics *diagnostics);

typedef struct TimeScales {
    double time;       /* at which they are measured */
    double fast, slow; /* rates: the slowest of the fast system, and the fastest of the slow one */
    double ratio;      /* slow / fast; infinite where the fast system does not attract */
} TimeScales;

/* One compartment in both runs. A fast one's state of rest is NaN where events set parameters. */
typedef struct Comparison {
    bool is_fast;
    Numbers full, reduced;
} Comparison;

typedef struct Reduction {
    const Model *reduced;    /* its source is the text */
    TimeScales start, worst; /* at t = 0, and over the run */
    double full_r0, r0;      /* NaN where there is none */
    bool r0_is_checked;      /* false where the formulas are too long for that */
    struct {
        double share; /* of the compartment's peak in the full model; NaN without a run */
        double size, time;
        const char *name;
    } error; /* the largest among the slow compartments */
    Numbers times;
    Comparison *courses; /* of each compartment at those times, if they are kept */
} Reduction;

/* `fast` has whole compartments. With `until` above 0, both models are run that far. */
bool reduce_model(Model *model, const Symbols *fast, double until, bool keep_courses, Reduction *reduction,
                  Diagnostics *diagnostics);

#endif
