/* What `--period` does to two commands. The model is loaded already. */
#ifndef EPIC_JOBS_PERIODIC_H
#define EPIC_JOBS_PERIODIC_H

#include "cli/command.h"

bool run_periodic_r0(Invocation *call);
bool run_periodic_orbits(Invocation *call);

#endif
