/* A time course: the program's columns at evenly spaced times. */
#ifndef EPIC_SOLVE_SIMULATE_H
#define EPIC_SOLVE_SIMULATE_H

#include "runtime/solve/run.h"

/* begin, begin + step, ..., and `end` itself if `closed`. */
typedef struct TimeGrid {
    double begin, end, step;
    size_t count;
} TimeGrid;

bool time_grid(double begin, double end, double step, bool closed, TimeGrid *grid, Diagnostics *diagnostics);

static inline double time_grid_at(const TimeGrid *grid, size_t i) {
    return i + 1 == grid->count ? grid->end : grid->begin + (double)i * grid->step;
}

/* Returns false to stop the run. */
typedef bool (*RowSink)(void *context, double t, const double *state, const double *columns);

bool simulate(Run *run, const TimeGrid *grid, RowSink sink, void *context);

#endif
