/* Pictures of a lattice's run: maps at a few times, a cross-section and the mean; or for a line of sites, its
 * profiles and a map of site against time. They show what quantity.h chooses. */
#ifndef EPIC_PLOT_LATTICE_H
#define EPIC_PLOT_LATTICE_H

#include "cli/plot/picture.h"
#include "runtime/solve/simulate.h"

typedef struct LatticeViews LatticeViews;

/* The invocation's model has sites. Null, with a note, if --columns has something that cannot be mapped. */
LatticeViews *lattice_views_new(Invocation *call, const TimeGrid *rows);
/* For each row in turn. The rows of any later runs are ignored. */
void lattice_views_add(LatticeViews *views, double t, const double *state);
/* Adds the panels, and sets the figure's columns. */
void lattice_views_draw(const LatticeViews *views, Figure *figure);

#endif
