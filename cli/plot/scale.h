/* An axis's range and ticks. They are chosen here and not by gnuplot, which has no good dates and fails on an
 * empty range. */
#ifndef EPIC_PLOT_SCALE_H
#define EPIC_PLOT_SCALE_H

#include "cli/plot/figure.h"

typedef struct Scale {
    double low, high;
    bool log;
    Numbers ticks;
    Strings labels;
    size_t widest; /* of the labels */
} Scale;

typedef enum Dimension { ACROSS, UP, COLOUR } Dimension;

/* With about `ticks` of them. */
Scale scale_of(Arena *arena, const Panel *panel, Dimension dimension, int ticks);

#endif
