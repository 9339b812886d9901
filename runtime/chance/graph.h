/* The rates of all jumps, written out as one graph of scalar operations, so that a jump costs only the
 * operations that it changes. Sums are balanced trees: they are updated in logarithmic time, and never drift.
 *
 * Time is an interval here, so each rate has bounds that hold until the state changes or the interval ends.
 */
#ifndef EPIC_CHANCE_GRAPH_H
#define EPIC_CHANCE_GRAPH_H

#include "compiler/kernel/interval.h"
#include "runtime/chance/jumps.h"

/* The first nodes are the states, and the next is time. A node's operands come before it. */
typedef struct RateNode {
    int operands[3];
    int depth; /* 0 for a node without operands */
    Op op;
    bool timed;
} RateNode;

/* A node that is a held value, or else a constant. */
typedef struct RateLeaf {
    int node, held;
    double value;
} RateLeaf;

typedef struct RateGraph {
    VEC(RateNode) nodes;
    VEC(RateLeaf) leaves;
    VEC(int) rates; /* the node of each jump */
    VEC(int) timed; /* the operations that involve time */
    int time, deepest;
    /* users[first_user[n]] and on, up to those of n + 1, are the nodes that use n, and ~jump for each jump
     * whose rate it is. */
    int *first_user, *users;
} RateGraph;

/* Null if it is past LIMIT_RATE_TERMS. */
const RateGraph *graph_new(const Model *model, const JumpList *list);
/* About how many nodes a jump changes. */
double graph_mean_reach(const RateGraph *graph, const JumpList *list, size_t held_size);

/* bounds.c: one run's values of the nodes. */
typedef struct RateBounds {
    const RateGraph *graph;
    Interval *values;
    double *sums; /* a binary tree over the upper bounds: the root is at 1, and the jumps from `width` on */
    size_t width, updates;
    long faulty;         /* a jump whose rate was seen to be negative, or -1 */
    int *waiting, *next; /* a list of stale nodes for each depth */
    double *exact;
    unsigned long *stamps, stamp;
} RateBounds;

RateBounds *bounds_new(Arena *arena, const RateGraph *graph);
/* Computes everything, for the instant `t`. */
void bounds_reset(RateBounds *bounds, double t, const double *state, const double *held);
/* Returns a lower bound on the total rate. */
double bounds_set_time(RateBounds *bounds, Interval time);
void bounds_follow(RateBounds *bounds, const Jump *jump, const double *state);
/* The jump in whose share of the total upper bound `position` lies. */
size_t bounds_pick(const RateBounds *bounds, double position);
/* A jump's rate at a time within the interval. */
double bounds_exact(RateBounds *bounds, size_t jump, double t);

static inline double bounds_total(const RateBounds *bounds) {
    return bounds->sums[1];
}

static inline Interval bounds_of(const RateBounds *bounds, size_t jump) {
    return bounds->values[bounds->graph->rates.items[jump]];
}

#endif
