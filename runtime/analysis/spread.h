/* How fast infection invades a lattice along its first axis, in sites per unit of time. */
#ifndef EPIC_ANALYSIS_SPREAD_H
#define EPIC_ANALYSIS_SPREAD_H

#include "runtime/analysis/r0.h"

typedef struct Spread {
    double r0; /* of one site */
    /* The least speed of an exponential front of the linearised model (Weinberger 1982), and how fast that
     * front falls off, per site. The speed is 0 where the infection cannot invade. */
    double linear_speed, steepness;
    double measured_speed; /* of the simulated front; NaN, with a note, where there is none to time */
    double measured_from, measured_to; /* the sites between which it was timed */
    double measured_since;             /* when the fitted line passes the first of them */
    Numbers times, profiles;           /* at each time, the most infected at each position along the axis */
    Numbers reached, arrivals;         /* the sites on the front's way, and when it came to each */
} Spread;

/* `lattice` is the whole lattice. */
bool spread_find(Model *lattice, R0Options options, Engine engine, int threads, Spread *spread,
                 Diagnostics *diagnostics);

#endif
