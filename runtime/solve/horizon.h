/* How long to run a model when the user has not said. */
#ifndef EPIC_SOLVE_HORIZON_H
#define EPIC_SOLVE_HORIZON_H

#include "compiler/model/model.h"

/* A round time by which the infected have settled; two years for a model that time drives; never past the
 * end of its data. `growth_rate` is that of an invasion, or NaN. */
double horizon_choose(Model *model, double growth_rate);

#endif
