/* The pictures of `phase`, `bifurcate`, `reduce` and `spread`. Each writes the file of --plot. */
#ifndef EPIC_PLOT_DYNAMICS_H
#define EPIC_PLOT_DYNAMICS_H

#include "cli/plot/picture.h"
#include "runtime/analysis/spread.h"
#include "runtime/dynamics/bifurcation.h"
#include "runtime/dynamics/phase.h"
#include "runtime/scales/reduce.h"

/* portrait.c. `caption` says what kind of picture it is, or is null. */
bool plot_portrait(Invocation *call, const Portrait *portrait, const char *caption);
/* branches.c */
bool plot_branches(Invocation *call, const Diagram *diagram, const char *name, const Symbol *parameter);
/* reduction.c */
bool plot_reduction(Invocation *call, const Reduction *reduction);
/* front.c */
bool plot_front(Invocation *call, const Spread *spread);

#endif
