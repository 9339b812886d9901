#include "runtime/ensemble/sweep.h"

#include "lang/number.h"

#include <string.h>

enum { LARGEST_BATCH = 2048, FAILURES_EXPLAINED = 10, JIT_LANES = 16, INTERPRETER_LANES = 32 };

static size_t *add_knobs(const Sweep *sweep, Binder *binder, Diagnostics *diagnostics) {
    size_t *places = NEW_ARRAY(sweep->model->arena, size_t, sweep->factors.count);
    for (size_t i = 0; i < sweep->factors.count; i++)
        if (!binder_add_knob(binder, sweep->factors.items[i].what, &places[i], diagnostics))
            return NULL;
    return places;
}

static bool prepare_lanes(Sweep *sweep, double calls, Diagnostics *diagnostics) {
    /* A lane in the interpreter costs about a tenth of a scalar run. */
    Engine engine =
        sweep->engine == ENGINE_AUTO && !engine_worthwhile(sweep->program->slope.kernel, calls / 10)
            ? ENGINE_INTERPRETER
            : sweep->engine;
    sweep->lanes = lane_plan_new(sweep->program, &sweep->measures, &sweep->solver, sweep->rows.end,
                                 engine == ENGINE_INTERPRETER ? INTERPRETER_LANES : JIT_LANES, diagnostics);
    return sweep->lanes &&
           engine_compile(sweep->model->arena, engine,
                          (Routine *[]){&sweep->lanes->prime, &sweep->lanes->step}, 2, NULL, diagnostics);
}

static bool prepare_runs(Sweep *sweep, Diagnostics *diagnostics) {
    Program *program = sweep->program = program_new(sweep->model);
    EACH (measure, sweep->measures)
        if (measure->kind != MEASURE_R0) {
            measure->column = program->column_size;
            program_add_value(program, measure->name, measure->value, measure->span);
        }
    if (!model_covers(sweep->model, 0, sweep->rows.end, diagnostics) ||
        !(sweep->program_knobs = add_knobs(sweep, program->binder, diagnostics)) ||
        !program_build(program, diagnostics))
        return false;
    double calls = (double)sweep->runs * solver_expected_calls(program, &sweep->solver, sweep->rows.end);
    /* Lanes show only their last state, which says nothing of where a curve has been. */
    const CurvePlan *curves = sweep->program_curves = curve_plan_new(program->binder, true);
    if (sweep->rows.end > 0 && !(curves && curves->follows_run) &&
        lanes_apply(program, &sweep->measures, &sweep->solver))
        return prepare_lanes(sweep, calls, diagnostics);
    return solver_prepare(program, &sweep->solver, sweep->engine, calls, diagnostics);
}

static bool prepare_r0(Sweep *sweep, Diagnostics *diagnostics) {
    if (sweep->model->sites.rank) {
        diag_report(diagnostics, E_MISUSE, sweep->model->lattice.span,
                    "R0 is for one site and the other measures are for the whole lattice");
        diag_hint(diagnostics, "sweep `r0` by itself");
        return false;
    }
    Binder *binder = binder_new(sweep->model, BIND_VALUES);
    if (!(sweep->plan_knobs = add_knobs(sweep, binder, diagnostics)) ||
        !(sweep->plan = plan_new(binder, diagnostics)))
        return false;
    sweep->plan_curves = curve_plan_new(binder, false);
    return true;
}

bool sweep_prepare(Sweep *sweep, Diagnostics *diagnostics) {
    double runs = 1;
    EACH (factor, sweep->factors)
        runs *= (double)factor->count;
    if (runs > LIMIT_RUNS)
        return diag_error(diagnostics, E_LIMIT, NOWHERE, "that is %g runs, and the limit is %g", runs,
                          LIMIT_RUNS);
    sweep->runs = (size_t)runs;
    sweep->solver.threads = 1;
    sweep->excursions = excursions_new(sweep->model->arena, sweep->model);
    bool any_r0 = false, any_run = false;
    EACH (measure, sweep->measures)
        *(measure->kind == MEASURE_R0 ? &any_r0 : &any_run) = true;
    return (!any_r0 || prepare_r0(sweep, diagnostics)) && (!any_run || prepare_runs(sweep, diagnostics));
}

static void grid_point(const Sweep *sweep, size_t run, double *values) {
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

/* One thread's workspaces. */
typedef struct Worker {
    const Sweep *sweep;
    Arena arena;
    Diagnostics diagnostics; /* of the run in hand */
    Run *run;
    Gauge *gauge;
    Lanes *lanes;
    R0 *r0;
    Excursion *excursions;
    Batch batch;
    bool *done;
} Worker;

static void worker_start(Worker *worker, const Sweep *sweep, size_t batch_size) {
    Arena *arena = &worker->arena;
    *worker = (Worker){.sweep = sweep};
    worker->excursions = excursions_new(arena, sweep->model);
    if (sweep->program) {
        worker->run = run_new(arena, sweep->program, &sweep->solver, &worker->diagnostics);
        worker->run->curves =
            curve_watch_new(arena, sweep->program_curves, &worker->run->held, worker->excursions);
        worker->gauge = gauge_new(worker->run, &sweep->measures);
        worker->lanes = sweep->lanes ? lanes_new(sweep->lanes, worker->run) : NULL;
    }
    worker->r0 = sweep->plan ? r0_new(arena, sweep->plan, sweep->r0, &worker->diagnostics) : NULL;
    if (worker->r0)
        worker->r0->curves =
            curve_watch_new(arena, sweep->plan_curves, &worker->r0->held, worker->excursions);
    worker->batch.inputs = NEW_ARRAY(arena, double, batch_size * sweep->factors.count);
    worker->batch.results = NEW_ARRAY(arena, double, batch_size * sweep->measures.count);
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

static void finish_run(Worker *worker, size_t which) {
    const Sweep *sweep = worker->sweep;
    const double *inputs = worker->batch.inputs + which * sweep->factors.count;
    double *results = worker->batch.results + which * sweep->measures.count, r0 = NAN;
    bool ran = worker->done[which];
    if (worker->run && !ran) {
        set_knobs(sweep, &worker->run->held, sweep->program_knobs, inputs);
        ran = gauge_run(worker->gauge, &sweep->rows, results);
    }
    if (worker->r0) {
        set_knobs(sweep, &worker->r0->held, sweep->plan_knobs, inputs);
        r0 = r0_compute(worker->r0, sweep->r0_time) ? worker->r0->value : NAN;
        if (!isnan(r0) && worker->batch.first + which == 0)
            r0_remark(worker->r0);
    }
    for (size_t m = 0; m < sweep->measures.count; m++)
        results[m] = sweep->measures.items[m].kind == MEASURE_R0 ? r0 : ran ? results[m] : NAN;
    keep_diagnostics(worker, which);
}

static void run_batch(Worker *worker, size_t first, size_t count) {
    const Sweep *sweep = worker->sweep;
    Batch *batch = &worker->batch;
    batch->first = first;
    batch->count = count;
    batch->failures = batch->text.length = 0;
    diag_free(&batch->diagnostics);
    memset(worker->done, 0, count * sizeof(bool));
    for (size_t i = 0; i < count; i++)
        grid_point(sweep, first + i, batch->inputs + i * sweep->factors.count);
    if (worker->lanes)
        lanes_run(worker->lanes, &(LaneJob){count, sweep->factors.count, sweep->program_knobs, batch->inputs,
                                            batch->results, worker->done});
    /* Where a curve's argument takes the same course in every run, one run outside the lanes follows it. */
    if (first == 0 && sweep->program_curves && sweep->program_curves->moves)
        worker->done[0] = false;
    for (size_t i = 0; i < count; i++)
        finish_run(worker, i);
}

bool sweep_run(const Sweep *sweep, SweepSink sink) {
    size_t smallest = sweep->lanes ? 4 * sweep->lanes->width : 1,
           size = sweep->runs / (8 * (size_t)sweep->threads);
    size = size < smallest ? smallest : size > LARGEST_BATCH ? LARGEST_BATCH : size;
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
                    run_batch(&worker, b * size,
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
#pragma omp critical(epic_excursions)
        excursions_merge(sweep->model, sweep->excursions, worker.excursions);
        diag_free(&worker.batch.diagnostics);
        text_free(&worker.batch.text);
        arena_free(&worker.arena);
    }
    return going;
}
