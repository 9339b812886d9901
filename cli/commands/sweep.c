#include "cli/plot/sweep.h"
#include "cli/interrupt.h"
#include "cli/jobs/sweep_job.h"
#include "cli/plot/picture.h"
#include "cli/progress.h"
#include "cli/write/journal.h"

#include <stdlib.h>

typedef struct Printer {
    Invocation *call;
    const SweepJob *job;
    Journal *journal; /* null unless the rows go to a file */
    Meter meter;
    size_t done, failures, explained;
    double lane_operations;
    Numbers results; /* for --plot */
} Printer;

static Message printer_state(const Printer *printer) {
    Message state = {0};
    message_put_number(&state, printer->done);
    message_put_number(&state, printer->failures);
    job_put_excursions(printer->job, &state);
    return state;
}

static void save(const Printer *printer) {
    Message state = printer_state(printer);
    journal_save(printer->journal, &state.text);
    text_free(&state.text);
}

static bool open_journal(Printer *printer) {
    Invocation *call = printer->call;
    bool resume = flag_value(call, FLAG_RESUME);
    if (!call->output.path)
        return !resume || usage_error(call, "`--resume` needs -o FILE, the file that the sweep was writing");
    Message state = printer_state(printer);
    printer->journal = journal_open(&call->arena, &call->output, job_fingerprint(call, printer->job), resume,
                                    &state.text, &call->diagnostics);
    if (printer->journal) {
        printer->done = message_take_number(&state);
        printer->failures = message_take_number(&state);
        job_take_excursions(printer->job, &state);
    }
    text_free(&state.text);
    return printer->journal;
}

static bool print_batch(void *context, Batch *batch) {
    Printer *printer = context;
    Invocation *call = printer->call;
    for (size_t i = 0; picture_wanted(call) && i < batch->count * printer->job->sweeps.items[0].width; i++)
        PUSH(&call->arena, printer->results, batch->results[i]);
    printer->done += batch->count;
    printer->lane_operations += batch->lane_operations;
    printer->failures += batch->failures;
    batch_explain(batch, MOST_EXPLAINED, &printer->explained, &call->diagnostics);
    print_diagnostics(call);
    text_append(call->out, batch->text.bytes, batch->text.length);
    if (printer->journal && (journal_due(printer->journal) || interrupted()))
        save(printer);
    bool written = progress_drain(call);
    meter_add(&printer->meter, batch->count);
    return written && !interrupted();
}

static bool check_picture(Invocation *call, const SweepJob *job) {
    if (flag_value(call, FLAG_SHARD) || flag_value(call, FLAG_MPI) || flag_value(call, FLAG_RESUME))
        return usage_error(call,
                           "`--plot` needs every run in one process; leave out --shard, --mpi and --resume");
    return job->end <= LIMIT_DRAWN_RUNS || diag_error(&call->diagnostics, E_LIMIT, NOWHERE,
                                                      "a picture has at most %d runs", LIMIT_DRAWN_RUNS);
}

static bool draw(const Printer *printer) {
    Invocation *call = printer->call;
    const SweepJob *job = printer->job;
    Figure figure = picture_new(call);
    sweep_draw(&(SweepResults){job->sweeps.items, job->sweeps.count, job->scenarios.items, printer->results,
                               flag_value(call, FLAG_LOG)},
               &figure, &call->diagnostics);
    return picture_draw(call, &figure);
}

static bool conclude(Printer *printer) {
    Invocation *call = printer->call;
    const SweepJob *job = printer->job;
    size_t runs = job->end - job->begin;
    bool finished = printer->done == runs;
    if (finished)
        rows_end(&job->rows, call->out);
    EACH (sweep, job->sweeps)
        excursions_warn(sweep->model, sweep->excursions, &call->diagnostics);
    if (printer->failures)
        diag_note(&call->diagnostics, "%zu of %zu runs failed, and have empty cells", printer->failures,
                  printer->done);
    if (getenv("EPIC_STATS"))
        diag_note(&call->diagnostics, "lane operations: %.0f", printer->lane_operations);
    bool resumable = printer->journal && journal_close(printer->journal, finished);
    if (!finished && (resumable || !call->output.error))
        diag_note(&call->diagnostics, "stopped after %zu of %zu runs%s", printer->done, runs,
                  resumable ? "; the same command with --resume finishes them" : "");
    return finished && (printer->failures < runs || !runs) && (!picture_wanted(call) || draw(printer));
}

static bool lead(Invocation *call, const Cluster *cluster) {
    SweepJob job;
    Printer printer = {call, &job, .meter = progress_start(call)};
    bool prepared = (!flag_value(call, FLAG_MPI) ||
                     output_open(&call->output, flag_value(call, FLAG_OUTPUT), &call->diagnostics)) &&
                    job_prepare(call, &job) && (!picture_wanted(call) || check_picture(call, &job));
    if (!ranks_agree(call, cluster, prepared ? &job : NULL) || !prepared)
        return false;
    interrupt_catch();
    if (!open_journal(&printer))
        return false;
    if (printer.done)
        diag_note(&call->diagnostics, "resuming after %zu of %zu runs", printer.done, job.end - job.begin);
    else
        rows_begin(&job.rows, call->out);
    print_diagnostics(call);
    size_t first = job.begin + printer.done;
    meter_begin(&printer.meter, "runs", job.end - first);
    if (cluster->others)
        ranks_run(cluster, &job, first, (Receiver){print_batch, &printer});
    else
        job_run(&job, first, job.end, (Receiver){print_batch, &printer});
    return conclude(&printer);
}

static bool run(Invocation *call) {
    const Cluster alone = {0}, *cluster = flag_value(call, FLAG_MPI)
                                              ? cluster_join(&call->arena, &call->diagnostics)
                                              : &alone;
    if (!cluster)
        return false;
    if (cluster->rank) {
        ranks_serve(call, cluster);
        return true;
    }
    bool ok = lead(call, cluster);
    ranks_dismiss(cluster);
    return ok;
}

const Command COMMAND_SWEEP = {
    "sweep",
    "MODEL",
    "many runs, each summarised in one row",
    "sweep sir.epi --vary beta=0.2..0.6:21 --until 365 --measure r0 --measure 'max(I)'",
    1,
    1,
    TABLE_FORMATS,
    run,
    {DESIGN_FLAGS, FLAG_SCENARIOS, FLAG_MEASURE, SOLVER_FLAGS, FLAG_AT, FLAG_DFE, FLAG_SHARD, FLAG_MPI,
     FLAG_RESUME, PLOT_FLAGS, MODEL_FLAGS}};
