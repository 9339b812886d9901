/* What the threshold analyses need of a model, compiled once. A plan may be used by many threads. */
#ifndef EPIC_ANALYSIS_PLAN_H
#define EPIC_ANALYSIS_PLAN_H

#include "compiler/reading/reading.h"
#include "runtime/solve/program.h"

/* Keys of the listed transfers that are not places in the state. */
enum { END_OUTSIDE = -1, END_ABSENT = -2 };

/* Up to this many infected states, F and V are dense and the eigenvalues are found directly. */
enum { LARGEST_DENSE_THRESHOLD = 300 };

typedef struct Plan {
    Model *model;
    Binder *binder;
    Reading reading;
    size_t size;                      /* of the compartments */
    size_t infected_count, *infected; /* their places in the state */
    bool *is_infected, *is_counter, *is_given;

    Routine initial;
    Routine given; /* the values of `disease_free` */

    /* Each transfer at each of its points, keyed by its two ends. One that is 0 whatever the state is listed
     * as NaN. */
    Routine routes;
    size_t route_count, *route_ends; /* where each transfer's entries end */

    /* The infection-free system. For a map, its next state less its present one. Its slope and Jacobian are
     * listed term by term, keyed by state, so that they can be added up without rounding. */
    Changes free_changes;
    Routine free_slope, free_jacobian;
    size_t free_terms, free_entries;
    bool free_is_linear;

    /* F and V at the disease-free state, times the SEED buffer. F is never stored, since it may be dense. */
    Changes infections, transitions;
    Routine apply_f, list_v;
    size_t v_entries;
} Plan;

/* The binder has its knobs already. The model has no sites. Null if the model is no epidemic. */
Plan *plan_new(Binder *binder, Diagnostics *diagnostics);

/* The same with population totals held at their present values, for Rt. */
Plan *plan_new_for_today(Binder *binder, Diagnostics *diagnostics);

/* The same with those of the reading's choices made the other way. Only its F and V may be used. */
Plan *plan_otherwise(const Plan *plan, Transfers choices, Diagnostics *diagnostics);

/* free_system.c: fills in the infection-free system, and the counters. */
bool plan_free_system(Plan *plan, Diagnostics *diagnostics);

/* A `disease_free` statement's value, in which a compartment stands for its initial value. */
const Expr *plan_given_value(const Plan *plan, const Equation *equation);

#endif
