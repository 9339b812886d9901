/* The disease-free state: past infection is undone (undoing.h), the infection-free system settles (settle.c),
 * and those compartments with no initial value that can invade it do so (empty.c). */
#ifndef EPIC_ANALYSIS_DISEASE_FREE_H
#define EPIC_ANALYSIS_DISEASE_FREE_H

#include "runtime/analysis/plan.h"

/* Compartments joined by transfers: the people, or the mosquitoes. */
typedef enum Fate { FATE_SETTLES, FATE_GROWS, FATE_VANISHES } Fate;

typedef struct Population {
    size_t first; /* one of its compartments, to name it by */
    Fate fate;    /* if it does not settle, the state has its proportions at a huge or a tiny size */
    double start_total;
    bool is_blurred; /* its size changes so fast that rounding hides how its proportions do */
    size_t size;     /* in states */
    bool has_infected, has_naive, has_births;
    bool has_exposed; /* infection fills some of it, as it does in dead-end hosts that are not `infected` */
    bool is_one_for_one; /* infection takes from each of its compartments just what it gives to another */
    bool is_unweighed;   /* it does not, and no conserved total says what its infected stand for */
    bool has_remainder;  /* some of its members are in no compartment, as N - I - R are */
} Population;

typedef struct Weight {
    size_t place;
    double value;
} Weight;

typedef VEC(Weight) Weights;

/* A sum over `start` that must equal a sum over `initial`. */
typedef struct Law {
    Weights after, before;
    bool is_weighted; /* it is a conserved total, whose weights may follow the parameters */
    Sizes exits;      /* states from which some leave that total for a class that the model omits */
    bool was_empty;   /* the transfers left nobody in it, so there were no proportions to keep */
    size_t headcount; /* the compartment that shows a recovered class to be implicit, or SIZE_MAX */
} Law;

typedef VEC(Law) Laws;

/* A start for the populations that have no initial values. */
typedef struct Filling {
    double size;
    bool hosts_only; /* for those that can be infected */
    bool is_uneven;  /* each compartment has somewhat more than its share, to show whether that matters */
} Filling;

/* One thread's workspace, with the last result. */
typedef struct DiseaseFree {
    Arena *arena;
    const Plan *plan;
    const Held *held;
    Diagnostics *diagnostics;
    double time;
    bool counts_doubted; /* the reading's doubts are taken for stages of infection, and not for shedding */

    double *initial;
    double *start;     /* after undoing */
    bool is_undone;    /* it got that far */
    Laws laws;         /* those that have overruled the transfers, or may at other values */
    double *filling;   /* what empty_fill adds to `start` */
    bool *has_invaded; /* with no initial value */
    double *state;
    /* These and `population_of` go on past the states, to the remainders that infection draws on. */
    bool *is_naive;
    bool *is_refilled;    /* it is naive although recovery fills it, and another class is not so filled */
    size_t steps;         /* that settling took */
    bool depends_on_path; /* it is one of a family that no conserved total pins down */
    bool is_stiff;        /* slow flows shape it beside far faster ones, in a small model */
    size_t steps_left;    /* for all settling from now on, which fails without them; at first SIZE_MAX */
    size_t *population_of;
    VEC(Population) populations;

    Machine *initial_machine, *given_machine;
    struct Undoing *undoing;
    struct Settling *settling;
} DiseaseFree;

static inline Population *population_at(const DiseaseFree *found, size_t place) {
    return &found->populations.items[found->population_of[place]];
}

/* From 0 to 1, with no pattern that a model would share, and whatever the order of its lines. */
static inline double arbitrary_share(const Plan *plan, size_t place, size_t draw) {
    return (double)(hash_mix(hash_mix(draw + 7, plan->rank[place]), draw) >> 11) * 0x1p-53;
}

/* Disjoint sets, each with its least member for a root. At first `parents[i]` is `i`. */
size_t sets_root(size_t *parents, size_t i);
void sets_join(size_t *parents, size_t a, size_t b);

DiseaseFree *disease_free_new(Arena *arena, const Plan *plan, const Held *held, Diagnostics *diagnostics);
/* Computes the initial state, with the held values as they are at t = 0. */
void disease_free_start(DiseaseFree *found);
/* For the model frozen at `time`. Without `settle`, the state is the initial one with infection undone. */
bool disease_free_find(DiseaseFree *found, double time, bool settle);

/* undo.c: fills in `start`, having checked that nobody is infected from outside. */
bool undo_infection(DiseaseFree *found);
/* Only finds the populations and the naive states. */
void undo_survey(DiseaseFree *found);
/* The naive nearest upstream of a state or a remainder that is not naive. Those past the states are
 * remainders. They are valid until the next call. */
size_t undo_upstream(DiseaseFree *found, size_t place, const size_t **naive);
/* The remainder that the transfer into that state comes out of; or SIZE_MAX. */
size_t undo_remainder(const DiseaseFree *found, const Transfer *transfer, size_t place);

/* census.c: if a parameter divides the contacts of a closed population that falls short of it, gives it, and
 * writes to `start` the state in which the rest are susceptible. */
const Symbol *headcounts_fill_parameter(DiseaseFree *found, double *start);

/* empty.c: marks the compartments with no initial value that have always been empty, in the populations that
 * are so in `state`, or else in `start`. Returns how many. */
size_t empty_find_unknown(const DiseaseFree *found, bool has_settled, bool *is_unknown);
/* Has each of their populations start at some size, from the next disease_free_find on. */
void empty_fill(DiseaseFree *found, const bool *is_unknown, Filling filling);
/* Fails, saying that R0 depends on the size of that state's population. */
bool empty_ask_for_start(const DiseaseFree *found, size_t place);
/* Marks the empty states of which a few would multiply at the settled state. Returns how many. */
size_t empty_find_invaders(DiseaseFree *found, bool *invades);
/* Settles again after a few have entered each of those. */
bool empty_admit(DiseaseFree *found, const bool *invades);
/* Does so for those with no initial value, until no more can invade. */
bool empty_admit_unset(DiseaseFree *found);

/* settle.c: from `start` to `state`. */
bool settle_state(DiseaseFree *found);
/* Checks that the given states do not move. */
bool check_given_state(DiseaseFree *found);

#endif
