/* Time courses, drawn in panels by their sizes. */
#ifndef EPIC_PLOT_COURSE_H
#define EPIC_PLOT_COURSE_H

#include "cli/plot/figure.h"
#include "cli/plot/traces.h"
#include "runtime/ensemble/bands.h"

/* Adds the panels. Columns of like size and kind share one. */
void traces_draw(const Traces *traces, bool log, Figure *figure);

/* A panel for each column, with a line for each set. */
void traces_compare(const Traces *sets, const char *const *labels, size_t count, bool log, Figure *figure,
                    Diagnostics *diagnostics);
/* A panel for each column. Levels that add up to 1 make a band, and any other a line. */
void bands_draw(const Bands *bands, bool log, Figure *figure, Diagnostics *diagnostics);

#endif
