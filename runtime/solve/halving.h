/* Finds the first time in a stretch of the last step at which a switch flips. Looking at the stretch's end is
 * not enough, since a pulse may lie wholly inside it. So it is halved again and again, and a part is passed
 * over only when interval arithmetic shows that no switch can flip in it. The same halving then pins the flip
 * down to the last bit. */
#ifndef EPIC_SOLVE_HALVING_H
#define EPIC_SOLVE_HALVING_H

#include "runtime/solve/stepper.h"

enum { DEEPEST_HALVING = 80 };

typedef struct Halving {
    /* The caller keeps these up to date. */
    const double *positions; /* of the switches, at the stretch's start */
    size_t watched;          /* how many of them, from the first */
    bool is_flat;            /* the state stands still through the stretch */

    size_t flipped; /* the switch that was last seen to have flipped */

    Run *run;
    Machine *sense;
    IntervalMachine machine;
    double *bend; /* a bound on each state's second derivative over the stretch */
    double *sensed, *box[2], *results[2], *middles[DEEPEST_HALVING];
    int doubts;
} Halving;

/* `sense` runs `routine`, which gives `size` positions. */
Halving *halving_new(Run *run, const Routine *routine, Machine *sense, size_t size);
/* To be called for each stretch, with the states at its ends. */
void halving_bound(Halving *halving, Interval time, const double *before, const double *after);
/* Searches the stretch, or what is left of it. Returns the state just after the first flip, and sets `*gap`
 * to the times on either side; or returns null. */
const double *halving_search(Halving *halving, Interval time, const double *before, const double *after,
                             Interval *gap);

#endif
