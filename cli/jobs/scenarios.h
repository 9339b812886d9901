/* --scenarios: the model under each of its scenarios, after the baseline. */
#ifndef EPIC_JOBS_SCENARIOS_H
#define EPIC_JOBS_SCENARIOS_H

#include "cli/command.h"
#include "runtime/ensemble/sweep.h"

typedef struct Scenarios {
    Strings names;
    Model **models;
} Scenarios;

bool read_scenarios(Invocation *call, Scenarios *scenarios);
/* `simulate` of each, one after another. `job` has the rows, the solver and the engine. */
bool simulate_scenarios(Invocation *call, const Sweep *job);

#endif
