#include "cli/jobs/sweep_job.h"

#include "cli/jobs/scenarios.h"
#include "cli/read/options.h"
#include "lang/map.h"

#include <string.h>

static bool add_scenarios(Invocation *call, const Sweep *baseline, SweepJob *job) {
    Scenarios scenarios;
    if (!read_scenarios(call, &scenarios))
        return false;
    job->scenarios = scenarios.names;
    for (size_t i = 0; i < scenarios.names.count; i++) {
        Sweep sweep = *baseline;
        if (scenarios.models[i] != baseline->model &&
            !read_sweep_of(call, baseline, scenarios.models[i], &sweep))
            return false;
        PUSH(&call->arena, job->sweeps, sweep);
    }
    return true;
}

/* The first shards take one run more where the runs do not divide evenly. */
static size_t shard_start(size_t runs, size_t shard, size_t shards) {
    return runs / shards * shard + (shard < runs % shards ? shard : runs % shards);
}

static bool read_shard(Invocation *call, size_t *shard, size_t *shards) {
    const char *text = flag_value(call, FLAG_SHARD), *slash = text ? strchr(text, '/') : NULL;
    *shard = *shards = 1;
    if (text && (!slash || strchr(slash + 1, '/')))
        return usage_error(call, "`--shard` takes I/N, as in 2/8, not `%s`", text);
    return !text || (read_count(call, FLAG_SHARD, slash + 1, LIMIT_RUNS, shards) &&
                     read_count(call, FLAG_SHARD, arena_string(&call->arena, text, (size_t)(slash - text)),
                                (double)*shards, shard));
}

static void name_columns(Invocation *call, const Sweep *sweep, SweepJob *job) {
    const char *label = job->scenarios.count ? "scenario" : sweep->design.label_name;
    job->rows = (Rows){chosen_format(call, FORMAT_CSV), .labelled = label};
    job->numbered = method_is_stochastic(sweep->solver.method);
    if (label)
        PUSH(&call->arena, job->rows.names, label);
    if (job->numbered)
        PUSH(&call->arena, job->rows.names, "run");
    EACH (factor, sweep->factors)
        PUSH(&call->arena, job->rows.names, factor->name);
    EACH (measure, sweep->measures)
        PUSH(&call->arena, job->rows.names, measure->name);
}

bool job_prepare(Invocation *call, SweepJob *job) {
    if (!design_wanted(call) && !flag_value(call, FLAG_SCENARIOS))
        return usage_needs(call, "something to --vary, or --samples, --from, --scenarios or --runs");
    Sweep baseline;
    size_t shard, shards, runs = 0;
    *job = (SweepJob){0};
    if (!read_sweep(call, &baseline) || !read_shard(call, &shard, &shards))
        return false;
    if (!flag_value(call, FLAG_SCENARIOS))
        PUSH(&call->arena, job->sweeps, baseline);
    else if (!add_scenarios(call, &baseline, job))
        return false;
    EACH (sweep, job->sweeps) {
        if (!sweep_prepare(sweep, &call->diagnostics))
            return false;
        runs += sweep->runs;
    }
    job->begin = shard_start(runs, shard - 1, shards);
    job->end = shard_start(runs, shard, shards);
    name_columns(call, &baseline, job);
    return true;
}

static uint64_t hash_sweep(uint64_t hash, const Sweep *sweep) {
    const Design *design = &sweep->design;
    EACH (source, sweep->model->sources)
        hash = hash_mix(hash, hash_string((*source)->text));
    EACH (factor, sweep->factors) {
        hash = hash_mix(hash, hash_string(factor->name));
        for (size_t i = 0; factor->listed && i < design->points; i++) {
            uint64_t bits;
            memcpy(&bits, &factor->listed[i], sizeof bits);
            hash = hash_mix(hash, bits);
        }
    }
    for (size_t i = 0; design->labels && i < design->points; i++)
        hash = hash_mix(hash, hash_string(design->labels[i]));
    return hash;
}

uint64_t job_fingerprint(const Invocation *call, const SweepJob *job) {
    uint64_t hash = hash_string(PACKAGE_VERSION);
    for (Flag flag = FLAG_NONE; flag < FLAG_COUNT; flag++)
        if (flag != FLAG_OUTPUT && flag != FLAG_THREADS && flag != FLAG_RESUME && flag != FLAG_MPI &&
            flag != FLAG_PLOT && flag != FLAG_LOG)
            EACH (value, call->values[flag])
                hash = hash_mix(hash_mix(hash, hash_string(flag_info(flag)->spelling)), hash_string(*value));
    EACH (sweep, job->sweeps)
        hash = hash_sweep(hash, sweep);
    return hash;
}

typedef struct Formatter {
    const SweepJob *job;
    const Sweep *sweep;
    const char *scenario;
    size_t offset; /* of the sweep's runs among the job's */
    Receiver receiver;
} Formatter;

static void format_batch(void *context, Batch *batch) {
    const Formatter *formatter = context;
    const SweepJob *job = formatter->job;
    const Design *design = &formatter->sweep->design;
    size_t factors = formatter->sweep->factors.count, measures = formatter->sweep->measures.count;
    Arena scratch = {0};
    double *row = NEW_ARRAY(&scratch, double, 1 + factors + measures);
    for (size_t i = 0, run = batch->first; i < batch->count; i++, run++) {
        const char *label = formatter->scenario || !design->labels
                                ? formatter->scenario
                                : design->labels[design_point(design, run)];
        row[0] = (double)(run % design->repeats + 1);
        memcpy(row + 1, batch->inputs + i * factors, factors * sizeof *row);
        memcpy(row + 1 + factors, batch->results + i * measures, measures * sizeof *row);
        rows_write_labelled(&job->rows, formatter->offset + run == job->begin, label, row + !job->numbered,
                            &batch->text);
    }
    if (formatter->scenario)
        EACH (diagnostic, batch->diagnostics.list)
            diagnostic->message = arena_printf(&batch->diagnostics.arena, "%s, in `%s`", diagnostic->message,
                                               formatter->scenario);
    arena_free(&scratch);
}

static bool pass_on(void *context, Batch *batch) {
    const Formatter *formatter = context;
    return formatter->receiver.take(formatter->receiver.context, batch);
}

bool job_run(const SweepJob *job, size_t first, size_t end, Receiver receiver) {
    size_t each = job->sweeps.items[0].runs;
    while (first < end) {
        size_t which = first / each, offset = which * each, stop = end < offset + each ? end : offset + each;
        Formatter formatter = {job, &job->sweeps.items[which],
                               job->scenarios.count ? job->scenarios.items[which] : NULL, offset, receiver};
        if (!sweep_run_part(formatter.sweep, first - offset, stop - first,
                            (SweepSink){format_batch, pass_on, &formatter}))
            return false;
        first = stop;
    }
    return true;
}

void job_put_excursions(const SweepJob *job, Message *message) {
    EACH (sweep, job->sweeps)
        message_put(message, sweep->excursions, sweep->model->curves.count * sizeof(Excursion));
}

void job_take_excursions(const SweepJob *job, Message *message) {
    Arena scratch = {0};
    EACH (sweep, job->sweeps) {
        Excursion *seen = excursions_new(&scratch, sweep->model);
        message_take(message, seen, sweep->model->curves.count * sizeof(Excursion));
        excursions_merge(sweep->model, sweep->excursions, seen);
    }
    arena_free(&scratch);
}
