/* The results of `--period`, in each format. */
#ifndef EPIC_WRITE_SEASONS_H
#define EPIC_WRITE_SEASONS_H

#include "cli/write/output.h"
#include "runtime/seasons/orbits.h"
#include "runtime/seasons/periodic_r0.h"

void write_periodic_r0(const Model *model, const PeriodicR0 *result, Format format, Text *out);
void write_orbits(const Field *field, double period, const Orbits *orbits, Format format, Text *out);

#endif
