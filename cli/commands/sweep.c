#include "cli/design.h"
#include "cli/write/rows.h"

#include <string.h>

typedef struct Printer {
    Invocation *call;
    const Sweep *sweep;
    Rows rows;
    size_t failures, explained;
} Printer;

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
    if (!design_wanted(call))
        return usage_error(call, "`sweep` needs something to --vary");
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
    {DESIGN_FLAGS, FLAG_MEASURE, SOLVER_FLAGS, FLAG_AT, FLAG_DFE, MODEL_FLAGS}};
