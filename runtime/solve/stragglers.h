/* Single states that sink while the rest of their group stays up: the acute class beside a chronic one, or a
 * town that is cut off. A state counts only once it has been up, since following each town as infection first
 * seeps into it would take a great many steps. */
#ifndef EPIC_SOLVE_STRAGGLERS_H
#define EPIC_SOLVE_STRAGGLERS_H

#include "runtime/solve/run.h"

typedef struct Straggler {
    size_t place;
    bool infected;
    bool followed; /* it has been up since the solver last gave up on it */
    bool seen;     /* it has been clear of its tolerance */
    bool lost;
    double lost_at;
} Straggler;

typedef struct Stragglers {
    VEC(Straggler) list; /* the members of strains and populations; none in a large model or on a lattice */
    double *state, *slope, *nudged_slope, *matrix;
} Stragglers;

/* In absolute tolerances: below the first a state or a group is lost, and above the second it is back. */
#define LOST 1e2
#define BACK 1e6

void stragglers_start(Run *run, Stragglers *stragglers);
/* Notes which are lost at y1. */
void stragglers_look(const Run *run, Stragglers *stragglers);
/* Those at these places count as never having been up. */
void stragglers_forget(Stragglers *stragglers, size_t first, size_t end);
/* One that an event has emptied is not lost. */
void stragglers_after_events(const Run *run, Stragglers *stragglers);
/* One of the lost states, if they would multiply by themselves at y1; else null. Waiting for their return is
 * not enough, because an implicit method's long steps damp growth as they do decay. */
const Straggler *stragglers_can_grow(Run *run, Stragglers *stragglers);

#endif
