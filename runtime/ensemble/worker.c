#include "runtime/ensemble/worker.h"

#include "lang/number.h"

#include <string.h>

enum { LARGEST_BATCH = 2048, BATCH_VALUES = 1 << 17, FAILURES_EXPLAINED = 10 };

size_t worker_batch_size(const Sweep *sweep, size_t runs) {
    const LanePlan *lanes = sweep->lanes ? sweep->lanes : sweep->jump_lanes;
    size_t smallest = lanes ? 4 * lanes->width : 1, size = runs / (8 * (size_t)sweep->threads);
    size_t most = 1 + BATCH_VALUES / sweep->width;
    size = size < smallest ? smallest : size > LARGEST_BATCH ? LARGEST_BATCH : size;
    return size < most ? size : most;
}

void worker_start(Worker *worker, const Sweep *sweep, size_t batch_size) {
    Arena *arena = &worker->arena;
    *worker = (Worker){.sweep = sweep};
    worker->excursions = excursions_new(arena, sweep->model);
    if (sweep->program) {
        worker->run = run_new(arena, sweep->program, &sweep->solver, &worker->diagnostics);
        worker->run->curves =
            curve_watch_new(arena, sweep->program_curves, &worker->run->held, worker->excursions);
        worker->jump_lanes = sweep->jump_lanes ? jump_lanes_new(arena, sweep->jump_lanes) : NULL;
        worker->gauge = gauge_new(worker->run, &sweep->measures, sweep->breaks);
        worker->lanes =
            sweep->lanes ? lanes_new(arena, sweep->lanes, sweep->program_curves, worker->excursions) : NULL;
    }
    worker->r0 = sweep->plan ? r0_new(arena, sweep->plan, sweep->r0, &worker->diagnostics) : NULL;
    if (worker->r0)
        worker->r0->curves =
            curve_watch_new(arena, sweep->plan_curves, &worker->r0->held, worker->excursions);
    worker->batch.inputs = NEW_ARRAY(arena, double, batch_size * sweep->factors.count);
    worker->batch.results = NEW_ARRAY(arena, double, batch_size * sweep->width);
    worker->done = NEW_ARRAY(arena, bool, batch_size);
}

static void set_knobs(const Sweep *sweep, Held *held, const size_t *places, const double *inputs) {
    for (size_t k = 0; k < sweep->factors.count; k++)
        held->values[places[k]] = inputs[k];
    held->version++;
}

/* Moves what the run reported into the batch, saying which run it was. */
static void keep_diagnostics(Worker *worker, size_t which) {
    const Sweep *sweep = worker->sweep;
    Batch *batch = &worker->batch;
    Diagnostics *own = &worker->diagnostics;
    batch->failures += own->errors > 0;
    if (own->list.count && batch->diagnostics.list.count < FAILURES_EXPLAINED) {
        Text run = {0};
        text_printf(&run, "run %zu", batch->first + which + 1);
        for (size_t k = 0; k < sweep->factors.count; k++)
            text_printf(&run, ", %s = %s", sweep->factors.items[k].name,
                        SHOW(batch->inputs[which * sweep->factors.count + k]));
        EACH (diagnostic, own->list)
            diagnostic->message =
                arena_printf(&own->arena, "%s (%s)", diagnostic->message, text_string(&run));
        diag_merge(&batch->diagnostics, own, SEVERITY_NOTE);
        text_free(&run);
    }
    diag_free(own);
}

typedef struct Course {
    double *next;
    size_t width;
} Course;

static bool keep_row(void *context, double t, const double *state, const double *columns) {
    Course *course = context;
    (void)t, (void)state;
    course->next = mempcpy(course->next, columns, course->width * sizeof *columns);
    return true;
}

static void finish_run(Worker *worker, size_t which) {
    const Sweep *sweep = worker->sweep;
    const double *inputs = worker->batch.inputs + which * sweep->factors.count;
    double *results = worker->batch.results + which * sweep->width, r0 = NAN;
    bool ran = worker->done[which];
    if (worker->run && !ran) {
        set_knobs(sweep, &worker->run->held, sweep->program_knobs, inputs);
        worker->run->replicate = worker->batch.first + which;
        ran = sweep->course.count ? simulate(worker->run, &sweep->rows, keep_row,
                                             &(Course){results, sweep->program->column_size})
                                  : gauge_run(worker->gauge, &sweep->rows, results);
    }
    if (worker->r0) {
        set_knobs(sweep, &worker->r0->held, sweep->plan_knobs, inputs);
        r0 = r0_compute(worker->r0, sweep->r0_time) ? worker->r0->value : NAN;
        if (!isnan(r0) && worker->batch.first + which == 0)
            r0_remark(worker->r0);
    }
    for (size_t m = 0; m < sweep->measures.count; m++)
        results[m] = sweep->measures.items[m].kind == MEASURE_R0 ? r0 : ran ? results[m] : NAN;
    for (size_t i = 0; !ran && sweep->course.count && i < sweep->width; i++)
        results[i] = NAN;
    keep_diagnostics(worker, which);
}

void worker_run(Worker *worker, size_t first, size_t count) {
    const Sweep *sweep = worker->sweep;
    Batch *batch = &worker->batch;
    batch->first = first;
    batch->count = count;
    batch->failures = batch->text.length = 0;
    diag_free(&batch->diagnostics);
    memset(worker->done, 0, count * sizeof(bool));
    for (size_t i = 0; i < count; i++)
        sweep_point(sweep, first + i, batch->inputs + i * sweep->factors.count);
    LaneJob job = {count,         sweep->factors.count, sweep->program_knobs,
                   batch->inputs, batch->results,       .done = worker->done};
    if (worker->lanes)
        lanes_run(worker->lanes, &job);
    if (worker->jump_lanes)
        jump_lanes_run(worker->jump_lanes, &job, first);
    batch->lane_operations = worker->lanes ? job.tries * lane_plan_operations(sweep->lanes) : 0;
    /* Where a curve's argument takes the same course in every run, one run outside the lanes follows it. */
    if (first == 0 && sweep->program_curves && sweep->program_curves->moves)
        worker->done[0] = false;
    for (size_t i = 0; i < count; i++)
        finish_run(worker, i);
}

void worker_finish(Worker *worker) {
#pragma omp critical(epic_excursions)
    excursions_merge(worker->sweep->model, worker->sweep->excursions, worker->excursions);
    diag_free(&worker->batch.diagnostics);
    text_free(&worker->batch.text);
    arena_free(&worker->arena);
}
