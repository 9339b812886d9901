/* A sweep as curves, heat maps, clouds of points, bars or histograms, according to what varies. */
#ifndef EPIC_PLOT_SWEEP_H
#define EPIC_PLOT_SWEEP_H

#include "cli/plot/figure.h"
#include "runtime/ensemble/sweep.h"

/* The results of `sets` sweeps that differ only by their scenario, one after another. */
typedef struct SweepResults {
    const Sweep *sweep;
    size_t sets;
    const char *const *labels; /* null for a single set */
    Numbers values;
    bool log;
} SweepResults;

void sweep_draw(const SweepResults *results, Figure *figure, Diagnostics *diagnostics);

#endif
