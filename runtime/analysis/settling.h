/* The path of the infection-free system, which settle.c follows and then judges. */
#ifndef EPIC_ANALYSIS_SETTLING_H
#define EPIC_ANALYSIS_SETTLING_H

#include "runtime/analysis/disease_free.h"
#include "runtime/linear/linear.h"

/* Tolerances for a step: enough to pick the equilibrium, and to pick the member of a family. */
#define LOOSE 0.03
#define TIGHT 1e-9
/* A population this many times larger or smaller than it began is taken to grow or to shrink for ever. */
#define UNBOUNDED 1e30

typedef struct Tally {
    double total, change, spread;
    double slowest; /* of the rates that move anyone */
    bool frozen;
} Tally;

typedef struct Settling {
    Machine *slope, *jacobian;
    Linear *linear;
    size_t n, *places, *unknown_of; /* the states that may move */
    double *terms, *entries, *trial, *kept;
    Wide *full_slope;
    double *f, *k1, *k2, *gross, *peak;
    Tally *tallies;
    double h;
    bool moved;

    Linear *screen;
    double *beside, watch_work;
    bool passed_saddle;
    bool *is_unfed, *invades;
} Settling;

static inline Tally *tally_of(const DiseaseFree *found, size_t place) {
    return &found->settling->tallies[found->population_of[place]];
}

/* Whether the state counts in deciding that things have settled. */
static inline bool matters(const DiseaseFree *found, size_t place) {
    return !found->plan->is_counter[place] && !tally_of(found, place)->frozen;
}

Settling *settling_new(DiseaseFree *found);
/* From `start` to rest, leaving `state` there and the workspace evaluated at it. */
bool settling_follow(DiseaseFree *found, double tolerance);
/* Of the states that may move. False if it is not finite. */
bool settling_slope(DiseaseFree *found, const double *state, double *f);
/* The slowest rate whose flux is below that share of the whole flux through its state; or infinity. */
double settling_slowest_hidden(const DiseaseFree *found, double share);
/* Reports what the fastest-changing state does. */
bool settling_fail(DiseaseFree *found, const char *how);

/* basin.c: shortens the next step if the path is leaving an equilibrium, and notes a near pass. */
void basin_watch(DiseaseFree *found);
/* Follows the path again, closely, and checks that those on either side of it end at the same place. */
bool basin_confirm(DiseaseFree *found);
/* Checks the end of the path. `*in_family` says whether other equilibria adjoin it. */
bool basin_attracts(DiseaseFree *found, bool *in_family);

#endif
