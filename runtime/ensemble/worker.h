/* Makes a sweep's runs, a batch at a time. */
#ifndef EPIC_ENSEMBLE_WORKER_H
#define EPIC_ENSEMBLE_WORKER_H

#include "runtime/ensemble/sweep.h"

/* One thread's workspaces. */
typedef struct Worker {
    const Sweep *sweep;
    Arena arena;
    Diagnostics diagnostics; /* of the run in hand */
    Run *run;
    Gauge *gauge;
    Lanes *lanes;
    JumpLanes *jump_lanes;
    R0 *r0;
    Excursion *excursions;
    Batch batch;
    bool *done;
} Worker;

/* compile.c. The number of runs is known. */
bool sweep_compile(Sweep *sweep, Diagnostics *diagnostics);

/* How many runs to take at a time, out of `runs` that the threads share. */
size_t worker_batch_size(const Sweep *sweep, size_t runs);
void worker_start(Worker *worker, const Sweep *sweep, size_t batch_size);
/* Fills the worker's batch. A run's results depend on its number alone. */
void worker_run(Worker *worker, size_t first, size_t count);
void worker_finish(Worker *worker);

#endif
