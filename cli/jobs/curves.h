/* Warnings of a `polyfit` that is outside its data at the states that an analysis has found. */
#ifndef EPIC_JOBS_CURVES_H
#define EPIC_JOBS_CURVES_H

#include "runtime/dynamics/bifurcation.h"
#include "runtime/seasons/orbits.h"

void curves_check_equilibria(const Field *field, const Equilibria *found, Diagnostics *diagnostics);
void curves_check_branches(const Diagram *diagram, Diagnostics *diagnostics);
/* Through one period of each. A compartment may be NaN, as a counter is. */
void curves_check_orbits(const Model *model, double period, const Orbits *orbits, Diagnostics *diagnostics);

#endif
