#include "runtime/ensemble/worker.h"

bool sweep_prepare(Sweep *sweep, Diagnostics *diagnostics) {
    double runs = 1;
    EACH (factor, sweep->factors)
        runs *= (double)factor->count;
    if (runs > LIMIT_RUNS)
        return diag_error(diagnostics, E_LIMIT, NOWHERE, "that is %g runs, and the limit is %g", runs,
                          LIMIT_RUNS);
    sweep->runs = (size_t)runs;
    return sweep_compile(sweep, diagnostics);
}

void sweep_point(const Sweep *sweep, size_t run, double *values) {
    for (size_t i = sweep->factors.count; i--;) {
        const Factor *factor = &sweep->factors.items[i];
        size_t k = run % factor->count;
        values[i] = k == 0                   ? factor->low
                    : k + 1 == factor->count ? factor->high
                                             : factor->low + (factor->high - factor->low) * (double)k /
                                                                 (double)(factor->count - 1);
        run /= factor->count;
    }
}

bool sweep_run(const Sweep *sweep, SweepSink sink) {
    size_t size = worker_batch_size(sweep, sweep->runs);
    size_t batches = (sweep->runs + size - 1) / size, round = 256 * (size_t)sweep->threads;
    bool going = true;
#pragma omp parallel num_threads(batches < (size_t)sweep->threads ? (int)batches : sweep->threads)
    {
        Worker worker;
        worker_start(&worker, sweep, size);
        /* A shared loop cannot be left early, so batches are handed out a round at a time. */
        for (size_t begin = 0; begin < batches; begin += round) {
#pragma omp for ordered schedule(dynamic)
            for (size_t b = begin; b < (begin + round < batches ? begin + round : batches); b++) {
                bool wanted;
#pragma omp atomic read
                wanted = going;
                if (wanted) {
                    worker_run(&worker, b * size,
                               sweep->runs - b * size < size ? sweep->runs - b * size : size);
                    sink.prepare(sink.context, &worker.batch);
                }
#pragma omp ordered
                if (wanted && going && !sink.deliver(sink.context, &worker.batch)) {
#pragma omp atomic write
                    going = false;
                }
            }
            bool stop = !going;
#pragma omp barrier
            if (stop)
                break;
        }
        worker_finish(&worker);
    }
    return going;
}
