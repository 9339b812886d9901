/* Fitted things over their data. */
#ifndef EPIC_PLOT_FITS_H
#define EPIC_PLOT_FITS_H

#include "cli/plot/figure.h"
#include "runtime/fit/curves.h"
#include "runtime/fit/fit.h"
#include "runtime/fit/growth.h"

void fit_draw(const Fit *fit, bool log, Figure *figure);
void curves_draw(const Curves *curves, Axis x, Axis y, Figure *figure);
void growth_draw(const Growth *growth, Axis y, Figure *figure);

#endif
