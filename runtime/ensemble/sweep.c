#include "runtime/ensemble/worker.h"

#include <omp.h>
#include <pthread.h>

static size_t at_least_one(size_t count) {
    return count ? count : 1;
}

static size_t count_sampled(const Sweep *sweep) {
    size_t count = 0;
    EACH (factor, sweep->factors)
        count += !factor->count && !factor->listed;
    return count;
}

bool sweep_lay_out(Sweep *sweep, Diagnostics *diagnostics) {
    Design *design = &sweep->design;
    size_t sampled = count_sampled(sweep);
    design->points = at_least_one(design->points);
    design->repeats = at_least_one(design->repeats);
    design->variants = design->paired ? sampled + 2 : 1;
    double runs = (double)design->points * (double)design->variants * (double)design->repeats;
    EACH (factor, sweep->factors)
        runs *= (double)at_least_one(factor->count);
    if (runs > LIMIT_RUNS)
        return diag_error(diagnostics, E_LIMIT, NOWHERE, "that is %g runs, and the limit is %g", runs,
                          LIMIT_RUNS);
    if (design->sampling == SAMPLING_SOBOL && design->points > LIMIT_SOBOL_POINTS)
        return diag_error(diagnostics, E_LIMIT, NOWHERE, "a Sobol design has at most %d points",
                          LIMIT_SOBOL_POINTS);
    sweep->runs = (size_t)runs;
    design->sampler = sampler_new(sweep->model->arena, design->sampling, design->points,
                                  design->paired ? 2 * sampled : sampled, design->seed);
    return true;
}

bool sweep_prepare(Sweep *sweep, Diagnostics *diagnostics) {
    return sweep_lay_out(sweep, diagnostics) && sweep_compile(sweep, diagnostics);
}

static double grid_value(const Factor *factor, size_t k) {
    return k == 0 ? factor->low
           : k + 1 == factor->count
               ? factor->high
               : factor->low + (factor->high - factor->low) * (double)k / (double)(factor->count - 1);
}

size_t design_point(const Design *design, size_t run) {
    return run / design->repeats / design->variants % design->points;
}

void sweep_point(const Sweep *sweep, size_t run, double *values) {
    const Design *design = &sweep->design;
    size_t variant = run / design->repeats % design->variants, point = design_point(design, run), sampled = 0;
    size_t cell = run / design->repeats / design->variants / design->points;
    for (size_t i = sweep->factors.count; i--;) {
        const Factor *factor = &sweep->factors.items[i];
        if (factor->count) {
            values[i] = grid_value(factor, cell % factor->count);
            cell /= factor->count;
        }
    }
    for (size_t i = 0; i < sweep->factors.count; i++) {
        const Factor *factor = &sweep->factors.items[i];
        if (factor->listed) {
            values[i] = factor->listed[point];
        } else if (!factor->count) {
            size_t axis = design->paired ? 2 * sampled + (variant == 1 || variant == sampled + 2) : sampled;
            values[i] =
                factor->low + (factor->high - factor->low) * sampler_coordinate(design->sampler, point, axis);
            sampled++;
        }
    }
}

/* What the threads share. Each claims the next runs, makes them, and waits for its turn to deliver. */
typedef struct Queue {
    pthread_mutex_t lock;
    pthread_cond_t turn;
    size_t claimed, delivered, end;
    size_t size, smallest, largest; /* of a batch */
    bool stopped;
} Queue;

/* Batches start small and grow while they are brief, so that slow runs too are shown and saved as they come.
 */
static void pace(Queue *queue, size_t count, double seconds) {
    const double BRIEF = 0.1;
    double fitting = fmin(8 * (double)count, (double)count * BRIEF / fmax(seconds, 1e-9));
    queue->size = (size_t)fmax((double)queue->smallest, fmin((double)queue->largest, fitting));
}

static void work(Queue *queue, const Sweep *sweep, SweepSink sink) {
    Worker worker;
    worker_start(&worker, sweep, queue->largest);
    pthread_mutex_lock(&queue->lock);
    while (!queue->stopped && queue->claimed < queue->end) {
        size_t first = queue->claimed,
               count = queue->end - first < queue->size ? queue->end - first : queue->size;
        queue->claimed += count;
        pthread_mutex_unlock(&queue->lock);
        double began = omp_get_wtime();
        worker_run(&worker, first, count);
        if (sink.prepare)
            sink.prepare(sink.context, &worker.batch);
        double seconds = omp_get_wtime() - began;
        pthread_mutex_lock(&queue->lock);
        pace(queue, count, seconds);
        while (queue->delivered != first)
            pthread_cond_wait(&queue->turn, &queue->lock);
        excursions_merge(sweep->model, sweep->excursions, worker.excursions);
        queue->stopped = queue->stopped || !sink.deliver(sink.context, &worker.batch);
        queue->delivered += count;
        pthread_cond_broadcast(&queue->turn);
    }
    worker_finish(&worker);
    pthread_mutex_unlock(&queue->lock);
}

static int useful_threads(const Sweep *sweep, size_t runs, size_t batch_size) {
    size_t batches = at_least_one((runs + batch_size - 1) / batch_size);
    return batches < (size_t)sweep->threads ? (int)batches : sweep->threads;
}

bool sweep_run_part(const Sweep *sweep, size_t first, size_t count, SweepSink sink) {
    Queue queue = {PTHREAD_MUTEX_INITIALIZER,
                   PTHREAD_COND_INITIALIZER,
                   first,
                   first,
                   first + count,
                   .smallest = worker_batch_size(sweep, 0),
                   .largest = worker_batch_size(sweep, count)};
    queue.size = queue.smallest;
#pragma omp parallel num_threads(useful_threads(sweep, count, queue.smallest))
    work(&queue, sweep, sink);
    return !queue.stopped;
}

bool sweep_run(const Sweep *sweep, SweepSink sink) {
    return sweep_run_part(sweep, 0, sweep->runs, sink);
}

void batch_explain(Batch *batch, size_t most, size_t *explained, Diagnostics *into) {
    if (batch->diagnostics.list.count > most - *explained)
        batch->diagnostics.list.count = most - *explained;
    *explained += batch->diagnostics.list.count;
    diag_merge(into, &batch->diagnostics, SEVERITY_NOTE);
}
