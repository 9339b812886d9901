/* A job on several ranks. In each round the leader gives every rank the next piece of the runs, makes the
 * first itself, and receives the others' rows in order. Every order gets exactly one answer, also from a rank
 * that has failed or been interrupted, so nobody is left waiting. */
#include "cli/interrupt.h"
#include "cli/jobs/sweep_job.h"

#include <omp.h>

enum { LEADER, MOST_CELLS = 1 << 21 };
#define ROUND_SECONDS 0.5

bool ranks_agree(Invocation *call, const Cluster *cluster, const SweepJob *job) {
    Message message = {0};
    uint64_t own = job && cluster->others ? job_fingerprint(call, job) : 0;
    bool agreed = job;
    for (int rank = 1; rank <= cluster->others; rank++) {
        cluster_receive(cluster, rank, &message);
        bool prepared = message_take_number(&message);
        if (!agreed || (prepared && message_take_number(&message) == own))
            continue;
        agreed = false;
        if (!prepared)
            message_take_diagnostics(&message, &call->diagnostics);
        diag_report(&call->diagnostics, E_FILE, NOWHERE, "rank %d %s", rank,
                    prepared ? "has a different job from rank 0" : "could not prepare the job");
        diag_hint(&call->diagnostics,
                  "every rank needs the same flags and the same files, and only rank 0 has "
                  "standard input");
    }
    text_free(&message.text);
    return agreed;
}

/* An empty piece dismisses the rank. */
static void order(const Cluster *cluster, int rank, size_t first, size_t end) {
    Message message = {0};
    message_put_number(&message, first);
    message_put_number(&message, end);
    cluster_send(cluster, rank, &message);
    text_free(&message.text);
}

void ranks_dismiss(const Cluster *cluster) {
    for (int rank = 1; rank <= cluster->others; rank++)
        order(cluster, rank, 0, 0);
}

static bool gather(void *context, Batch *batch) {
    Batch *piece = context;
    piece->count += batch->count;
    piece->failures += batch->failures;
    if (piece->diagnostics.list.count < MOST_EXPLAINED)
        diag_merge(&piece->diagnostics, &batch->diagnostics, SEVERITY_NOTE);
    text_append(&piece->text, batch->text.bytes, batch->text.length);
    return !interrupted();
}

static void answer(const SweepJob *job, size_t first, size_t end, Message *message) {
    Batch piece = {0};
    job_run(job, first, end, (Receiver){gather, &piece});
    message_put_number(message, piece.count);
    message_put_number(message, piece.failures);
    message_put_diagnostics(message, &piece.diagnostics);
    job_put_excursions(job, message);
    message_put(message, piece.text.bytes, piece.text.length);
    diag_free(&piece.diagnostics);
    text_free(&piece.text);
}

/* False if the piece was cut short, or the receiver has had enough. */
static bool accept_answer(const SweepJob *job, size_t wanted, Message *message, Receiver receiver) {
    Batch piece = {.count = message_take_number(message)};
    piece.failures = message_take_number(message);
    message_take_diagnostics(message, &piece.diagnostics);
    job_take_excursions(job, message);
    piece.text =
        (Text){message->text.bytes + message->taken, .length = message->text.length - message->taken};
    bool going = receiver.take(receiver.context, &piece) && piece.count == wanted;
    diag_free(&piece.diagnostics);
    return going;
}

static size_t piece_start(const SweepJob *job, size_t first, size_t size, int rank) {
    size_t start = first + size * (size_t)rank;
    return start < job->end ? start : job->end;
}

static bool run_round(const Cluster *cluster, const SweepJob *job, size_t first, size_t size,
                      Receiver receiver) {
    int busy = 1;
    for (; busy <= cluster->others && piece_start(job, first, size, busy) < job->end; busy++)
        order(cluster, busy, piece_start(job, first, size, busy), piece_start(job, first, size, busy + 1));
    bool going = job_run(job, first, piece_start(job, first, size, 1), receiver);
    Message message = {0};
    for (int rank = 1; rank < busy; rank++) {
        size_t wanted = piece_start(job, first, size, rank + 1) - piece_start(job, first, size, rank);
        cluster_receive(cluster, rank, &message);
        going = going && accept_answer(job, wanted, &message, receiver);
    }
    text_free(&message.text);
    return going;
}

void ranks_run(const Cluster *cluster, const SweepJob *job, size_t first, Receiver receiver) {
    size_t ranks = (size_t)cluster->others + 1;
    double fitting = 0, most = (double)MOST_CELLS / (double)job->rows.names.count;
    while (first < job->end) {
        size_t size = (size_t)fmax(job->sweeps.items[0].threads, fmin(fitting, most));
        size_t share = (job->end - first + ranks - 1) / ranks;
        size = size < share ? size : share;
        double began = omp_get_wtime();
        if (!run_round(cluster, job, first, size, receiver))
            return;
        fitting = (double)size * fmin(16, ROUND_SECONDS / (omp_get_wtime() - began));
        first += size * ranks;
    }
}

/* What goes wrong here is the leader's to report, and decides the leader's exit status. */
void ranks_serve(Invocation *call, const Cluster *cluster) {
    SweepJob job;
    Message message = {0};
    bool prepared = job_prepare(call, &job);
    message_put_number(&message, prepared);
    if (prepared)
        message_put_number(&message, job_fingerprint(call, &job));
    else
        message_put_diagnostics(&message, &call->diagnostics);
    diag_free(&call->diagnostics);
    call->misused = false;
    interrupt_catch();
    for (;;) {
        cluster_send(cluster, LEADER, &message);
        cluster_receive(cluster, LEADER, &message);
        size_t first = message_take_number(&message), end = message_take_number(&message);
        if (!prepared || first == end)
            break;
        message.text.length = 0;
        answer(&job, first, end, &message);
    }
    text_free(&message.text);
}
