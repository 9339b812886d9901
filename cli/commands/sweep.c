#include "runtime/ensemble/sweep.h"
#include "cli/options.h"
#include "cli/write/rows.h"

#include <string.h>

typedef struct Printer {
    Invocation *call;
    const Sweep *sweep;
    Rows rows;
    size_t failures, explained;
} Printer;

static bool read_factor(Invocation *call, const char *text, Factor *factor) {
    const char *equals = strchr(text, '='), *count = NULL;
    *factor = (Factor){.name = arena_string(&call->arena, text, strcspn(text, "="))};
    if (equals && (!model_select(call->model, "--vary", factor->name, &factor->what, &call->diagnostics) ||
                   !read_range(call, FLAG_VARY, equals + 1, &factor->low, &factor->high, &count)))
        return false;
    if (!count)
        return usage_error(call, "`--vary %s` needs a range and a number of values, as in beta=0.1..0.5:21",
                           text);
    if (!read_count(call, FLAG_VARY, count, LIMIT_RUNS, &factor->count))
        return false;
    return factor->count > 1 || factor->low == factor->high ||
           usage_error(call, "`--vary %s` needs at least 2 values to include both ends", text);
}

static bool read_sweep(Invocation *call, Sweep *sweep) {
    Strings factors = split_list(&call->arena, &call->values[FLAG_VARY]),
            measures = split_list(&call->arena, &call->values[FLAG_MEASURE]);
    if (!factors.count || !measures.count) {
        diag_report(&call->diagnostics, E_USAGE, NOWHERE, "`sweep` needs %s",
                    factors.count ? "a --measure" : "something to --vary");
        diag_hint(&call->diagnostics, "for example: epic %s", call->command->example);
        return false;
    }
    bool runs = false;
    EACH (text, measures)
        runs |= !text_equal(*text, "r0") && !text_equal(*text, "R0");
    if (!load_model(call, call->operands.items[0], runs))
        return false;
    *sweep = (Sweep){.model = call->model};
    EACH (text, factors) {
        Factor factor;
        if (!read_factor(call, *text, &factor))
            return false;
        PUSH(&call->arena, sweep->factors, factor);
    }
    EACH (text, measures) {
        Measure measure;
        if (!measure_parse(call->model, *text, &measure, &call->diagnostics))
            return false;
        PUSH(&call->arena, sweep->measures, measure);
    }
    return read_engine(call, &sweep->engine, &sweep->threads) &&
           read_r0_options(call, &sweep->r0, &sweep->r0_time) &&
           (!runs || read_solver(call, &sweep->solver, &sweep->rows));
}

static void format_batch(void *context, Batch *batch) {
    const Printer *printer = context;
    size_t factors = printer->sweep->factors.count, measures = printer->sweep->measures.count;
    Arena scratch = {0};
    double *row = NEW_ARRAY(&scratch, double, factors + measures);
    for (size_t i = 0; i < batch->count; i++) {
        memcpy(row, batch->inputs + i * factors, factors * sizeof *row);
        memcpy(row + factors, batch->results + i * measures, measures * sizeof *row);
        rows_write(&printer->rows, batch->first + i == 0, row, &batch->text);
    }
    arena_free(&scratch);
}

static bool print_batch(void *context, Batch *batch) {
    enum { MOST_EXPLAINED = 10 };
    Printer *printer = context;
    Invocation *call = printer->call;
    printer->failures += batch->failures;
    if (batch->diagnostics.list.count > MOST_EXPLAINED - printer->explained)
        batch->diagnostics.list.count = MOST_EXPLAINED - printer->explained;
    printer->explained += batch->diagnostics.list.count;
    diag_merge(&call->diagnostics, &batch->diagnostics, SEVERITY_NOTE);
    print_diagnostics(call);
    text_append(call->out, batch->text.bytes, batch->text.length);
    return output_drain(&call->output);
}

static bool run(Invocation *call) {
    Sweep sweep;
    if (!read_sweep(call, &sweep) || !sweep_prepare(&sweep, &call->diagnostics))
        return false;
    Printer printer = {call, &sweep, .rows.format = chosen_format(call, FORMAT_CSV)};
    EACH (factor, sweep.factors)
        PUSH(&call->arena, printer.rows.names, factor->name);
    EACH (measure, sweep.measures)
        PUSH(&call->arena, printer.rows.names, measure->name);
    print_diagnostics(call);
    rows_begin(&printer.rows, call->out);
    if (!sweep_run(&sweep, (SweepSink){format_batch, print_batch, &printer}))
        return false;
    rows_end(&printer.rows, call->out);
    excursions_warn(call->model, sweep.excursions, &call->diagnostics);
    if (printer.failures)
        diag_note(&call->diagnostics, "%zu of %zu runs failed, and have empty cells", printer.failures,
                  sweep.runs);
    return printer.failures < sweep.runs;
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
    {FLAG_VARY, FLAG_MEASURE, SOLVER_FLAGS, FLAG_AT, FLAG_DFE, MODEL_FLAGS}};
