/* The disease-free state: past infection is undone (undo.c), and the infection-free system settles
 * (settle.c). */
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
} Population;

/* One thread's workspace, with the last result. */
typedef struct DiseaseFree {
    Arena *arena;
    const Plan *plan;
    const Held *held;
    Diagnostics *diagnostics;
    double time;

    double *initial;
    double *start; /* after undoing */
    double *state;
    bool *is_naive;
    bool depends_on_path; /* it is one of a family that no conserved total pins down */
    bool is_stiff;        /* slow flows shape it beside far faster ones, in a small model */
    size_t *population_of;
    VEC(Population) populations;

    Machine *initial_machine, *given_machine;
    struct Undoing *undoing;
    struct Settling *settling;
} DiseaseFree;

DiseaseFree *disease_free_new(Arena *arena, const Plan *plan, const Held *held, Diagnostics *diagnostics);
/* Computes the initial state, with the held values as they are at t = 0. */
void disease_free_start(DiseaseFree *found);
/* For the model frozen at `time`. Without `settle`, the state is the initial one with infection undone. */
bool disease_free_find(DiseaseFree *found, double time, bool settle);

/* undo.c: fills in `start`, having checked that nobody is infected from outside. */
bool undo_infection(DiseaseFree *found);
/* Only finds the populations and the naive states. */
void undo_survey(DiseaseFree *found);
/* The naive states nearest upstream of one that is not naive; none if a remainder such as N - I - R is as
 * near. They are valid until the next call. */
size_t undo_upstream(DiseaseFree *found, size_t place, const size_t **naive);

/* settle.c: from `start` to `state`. */
bool settle_state(DiseaseFree *found);
/* Checks that the given states do not move. */
bool check_given_state(DiseaseFree *found);

#endif
