/* All that one `sweep` command makes: a sweep for each scenario, with their runs numbered end to end. A row's
 * text depends on its number alone, whichever shard, rank or attempt makes it. */
#ifndef EPIC_JOBS_SWEEP_JOB_H
#define EPIC_JOBS_SWEEP_JOB_H

#include "cli/read/design.h"
#include "cli/write/rows.h"
#include "runtime/ensemble/cluster.h"

typedef struct SweepJob {
    VEC(Sweep) sweeps;
    Strings scenarios; /* a name for each sweep, or none */
    Rows rows;
    bool numbered;     /* it has a `run` column */
    size_t begin, end; /* of this shard */
} SweepJob;

/* Takes each batch's count, failures, diagnostics and text, in order. False stops the job. */
typedef struct Receiver {
    bool (*take)(void *context, Batch *batch);
    void *context;
} Receiver;

/* Reads the flags and compiles. */
bool job_prepare(Invocation *call, SweepJob *job);
/* Of everything that decides the rows. */
uint64_t job_fingerprint(const Invocation *call, const SweepJob *job);
/* False if the receiver stopped it. */
bool job_run(const SweepJob *job, size_t first, size_t end, Receiver receiver);
/* How far the runs have left their curves' data. Taking adds to what the job has seen. */
void job_put_excursions(const SweepJob *job, Message *message);
void job_take_excursions(const SweepJob *job, Message *message);

/* sweep_ranks.c. Rank 0 leads, and alone writes. */

/* Whether every other rank has prepared this same job. Null is a job that failed here. */
bool ranks_agree(Invocation *call, const Cluster *cluster, const SweepJob *job);
/* As job_run, to the job's end. */
void ranks_run(const Cluster *cluster, const SweepJob *job, size_t first, Receiver receiver);
void ranks_dismiss(const Cluster *cluster);
/* All that another rank does. */
void ranks_serve(Invocation *call, const Cluster *cluster);

#endif
