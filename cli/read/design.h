/* The flags that say which runs an ensemble makes: --vary, --samples, --design, --from and --runs. */
#ifndef EPIC_READ_DESIGN_H
#define EPIC_READ_DESIGN_H

#include "cli/command.h"
#include "runtime/ensemble/sweep.h"

#define DESIGN_FLAGS FLAG_VARY, FLAG_SAMPLES, FLAG_DESIGN, FLAG_FROM, FLAG_WHERE, FLAG_SHEET, FLAG_RUNS

/* Whether any of them asks for more than one run. */
bool design_wanted(const Invocation *call);
/* With the loaded model and its settings, and as yet no runs. */
Sweep sweep_from_settings(const Invocation *call);
/* Fills the factors and the design of a sweep whose model and solver are set. Reports its own errors. */
bool read_design(Invocation *call, Sweep *sweep);

/* Loads the model and reads all of a sweep: its solver, design, measures and engine. */
bool read_sweep(Invocation *call, Sweep *sweep);
/* The same runs of another form of the model, such as a scenario. */
bool read_sweep_of(Invocation *call, const Sweep *original, Model *model, Sweep *sweep);

#endif
