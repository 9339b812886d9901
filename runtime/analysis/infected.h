/* Finds the infected compartments of a model that declares none, from its equations as functions. */
#ifndef EPIC_ANALYSIS_INFECTED_H
#define EPIC_ANALYSIS_INFECTED_H

#include "compiler/model/model.h"

/* The model itself, if it declares any. Otherwise the same model compiled again with those that are found,
 * and a note that lists them; or null, where that is not clear. R0 is wanted at `time`, or from then on. */
Model *model_find_infected(Model *model, double time, Diagnostics *diagnostics);

#endif
