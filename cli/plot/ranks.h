/* Ranked bars. */
#ifndef EPIC_PLOT_RANKS_H
#define EPIC_PLOT_RANKS_H

#include "cli/plot/figure.h"
#include "runtime/analysis/r0_report.h"
#include "runtime/ensemble/influence.h"

/* Adds no panel if R0 has none. */
void elasticities_draw(const R0Report *report, Figure *figure);
void influences_draw(const Influences *found, Figure *figure);

#endif
