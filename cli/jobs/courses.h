/* `simulate` of many runs: every run's rows, or with --quantiles their bands. */
#ifndef EPIC_JOBS_COURSES_H
#define EPIC_JOBS_COURSES_H

#include "cli/read/design.h"

/* The sweep has its model, course, rows, solver and engine. */
bool simulate_ensemble(Invocation *call, Sweep *sweep);

#endif
