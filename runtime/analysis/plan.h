/* What the threshold analyses need of a model, compiled once. A plan may be used by many threads. */
#ifndef EPIC_ANALYSIS_PLAN_H
#define EPIC_ANALYSIS_PLAN_H

#include "compiler/reading/reading.h"
#include "runtime/solve/program.h"

/* Keys of the listed transfers that are not places in the state. */
enum { END_OUTSIDE = -1, END_ABSENT = -2 };

/* Up to this many infected states, F and V are dense and the eigenvalues are found directly. */
enum { LARGEST_DENSE_THRESHOLD = 300 };

/* Something that may be the number of all those in a population: it divides their contacts, or falls as they
 * die. */
typedef struct Headcount {
    const Symbol *symbol; /* a parameter or a compartment */
    size_t first;         /* the number of its first element, among those of all the plan's headcounts */
    bool is_period;       /* it divides a rate of recovery too, and so is no count after all */
} Headcount;

typedef struct Plan {
    Model *model;
    Binder *binder;
    Reading reading;
    size_t size;                      /* of the compartments */
    size_t infected_count, *infected; /* their places in the state */
    bool *is_infected, *is_counter, *is_given;

    Routine initial;
    Routine given; /* the values of `disease_free` */

    bool *has_no_start;    /* no initial value is written, set or varied */
    bool *start_is_nudged; /* the initial value follows parameters that have nudges */
    size_t *rank;          /* each state's place in the order of names, which no order of lines changes */
    Routine slope;         /* the whole model's; for a map, its next state */
    /* Their values, once for each infected state that they may count, keyed by its place and their number. */
    VEC(Headcount) headcounts;
    Routine headcount_values;
    size_t headcount_size, headcount_entries;

    /* Each transfer at each of its points, keyed by its two ends. One that is 0 whatever the state is listed
     * as NaN. */
    Routine routes;
    size_t route_count, *route_ends; /* where each transfer's entries end */

    /* The remainders, such as N - I - R, at each point of each transfer out of one, keyed by the place that
     * gains and the transfer's number. */
    Routine remainders;
    size_t remainder_entries;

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

/* start_plan.c: fills in what is needed to get from the initial state to one with no infection. */
bool plan_start(Plan *plan, Diagnostics *diagnostics);

/* A `disease_free` statement's value, in which a compartment stands for its initial value. */
const Expr *plan_given_value(const Plan *plan, const Equation *equation);

#endif
