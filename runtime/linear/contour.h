/* Level curves of values on a grid, by marching squares. */
#ifndef EPIC_LINEAR_CONTOUR_H
#define EPIC_LINEAR_CONTOUR_H

#include "lang/memory.h"

/* `values` is by rows: one row for each y. */
typedef struct Surface {
    size_t columns, rows;
    const double *x, *y, *values;
} Surface;

/* Points in order along each curve, with NaN between curves. */
typedef struct Polylines {
    Numbers x, y;
} Polylines;

/* Appends the curves. A square with a corner that is not finite has none. */
void contour_lines(Arena *arena, const Surface *surface, double level, Polylines *lines);

#endif
