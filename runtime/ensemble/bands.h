/* Quantiles over an ensemble of time courses, at each row. */
#ifndef EPIC_ENSEMBLE_BANDS_H
#define EPIC_ENSEMBLE_BANDS_H

#include "runtime/ensemble/sweep.h"

typedef struct Bands {
    const Sweep *sweep;
    size_t rows, columns;
    size_t runs;     /* that have not failed */
    double *values;  /* by row, column and run */
    Numbers levels;  /* ascending, from 0 to 1 */
    double *results; /* by row, level and column */
    double *
        extinct; /* for each row, the share of runs with nobody infected; null unless the sweep counts them */
} Bands;

/* Every value is kept, so this fails past a limit. */
bool bands_start(Bands *bands, const Sweep *sweep, Numbers levels, Diagnostics *diagnostics);
void bands_add(Bands *bands, const Batch *batch);
/* Sets the results, which are linear between neighbouring runs as in R and NumPy. Some run has not failed. */
void bands_finish(Bands *bands);

#endif
