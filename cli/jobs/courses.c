#include "cli/jobs/courses.h"

#include "cli/interrupt.h"
#include "cli/plot/course.h"
#include "cli/plot/picture.h"
#include "cli/progress.h"
#include "cli/read/options.h"
#include "cli/write/time_rows.h"
#include "lang/number.h"
#include "runtime/ensemble/bands.h"

#include <gsl/gsl_sort_double.h>
#include <string.h>

typedef struct Printer {
    Invocation *call;
    const Sweep *sweep;
    Rows rows;
    size_t leading;      /* `run` and the factors */
    size_t times;        /* `t`, and perhaps `date` */
    const char **stamps; /* those of each row, as CSV */
    Bands *bands;
    bool prints_runs;
    VEC(Traces) few; /* to be drawn one by one */
    Strings labels;
    Meter meter;
    size_t failures, explained;
} Printer;

/* Some of a row's cells, as CSV that more cells will follow. */
static void write_part(Text *out, const double *values, size_t count, size_t date_column) {
    rows_write(&(Rows){FORMAT_CSV, {.count = count}, .date_column = date_column}, false, values, out);
    out->bytes[out->length - 1] = ',';
}

static void lay_out_rows(Printer *printer) {
    Invocation *call = printer->call;
    const Sweep *sweep = printer->sweep;
    Rows *rows = &printer->rows;
    TimeRows timed = time_rows_new(call, true);
    rows->format = timed.rows.format;
    PUSH(&call->arena, rows->names, "run");
    EACH (factor, sweep->factors)
        PUSH(&call->arena, rows->names, factor->name);
    printer->leading = rows->names.count;
    printer->times = timed.leading;
    rows->date_column = timed.rows.date_column ? printer->leading + 1 : 0;
    EACH (name, timed.rows.names)
        PUSH(&call->arena, rows->names, *name);
    name_values(&call->arena, sweep->program, sweep->program->column_size, &rows->names);
    printer->stamps = NEW_ARRAY(&call->arena, const char *, sweep->rows.count);
    for (size_t i = 0; i < sweep->rows.count; i++) {
        Text text = {0};
        double t = time_grid_at(&sweep->rows, i);
        write_part(&text, (double[]){t, model_date_of_time(call->model, t)}, printer->times,
                   timed.rows.date_column);
        printer->stamps[i] = text_finish(&text, &call->arena);
    }
}

/* In CSV the cells that repeat are written once and copied. */
static void format_run(const Printer *printer, double *cells, const double *course, Text *out) {
    const Sweep *sweep = printer->sweep;
    size_t width = sweep->program->column_size;
    Text leading = {0};
    write_part(&leading, cells, printer->leading, 0);
    for (size_t i = 0; i < sweep->rows.count; i++, course += width) {
        if (printer->rows.format == FORMAT_CSV) {
            text_append(out, leading.bytes, leading.length);
            text_add(out, printer->stamps[i]);
            rows_write(&(Rows){FORMAT_CSV, .names.count = width}, false, course, out);
            continue;
        }
        cells[printer->leading] = time_grid_at(&sweep->rows, i);
        cells[printer->leading + 1] = model_date_of_time(sweep->model, cells[printer->leading]);
        memcpy(cells + printer->leading + printer->times, course, width * sizeof *course);
        rows_write(&printer->rows, cells[0] == 1 && i == 0, cells, out);
    }
    text_free(&leading);
}

static void format_batch(void *context, Batch *batch) {
    const Printer *printer = context;
    size_t factors = printer->sweep->factors.count;
    Arena scratch = {0};
    double *cells = NEW_ARRAY(&scratch, double, printer->rows.names.count);
    for (size_t i = 0; printer->prints_runs && i < batch->count; i++) {
        cells[0] = (double)(batch->first + i + 1);
        memcpy(cells + 1, batch->inputs + i * factors, factors * sizeof *cells);
        format_run(printer, cells, batch->results + i * printer->sweep->width, &batch->text);
    }
    arena_free(&scratch);
}

static void keep_runs(Printer *printer, const Batch *batch) {
    const Sweep *sweep = printer->sweep;
    Arena *arena = &printer->call->arena;
    for (size_t i = 0; i < batch->count; i++) {
        Traces traces = traces_new(arena, sweep->program, sweep->rows.count);
        for (size_t row = 0; row < sweep->rows.count; row++)
            traces_add(&traces, time_grid_at(&sweep->rows, row),
                       batch->results + i * sweep->width + row * sweep->program->column_size);
        PUSH(arena, printer->few, traces);
        bool by_value = sweep->factors.count == 1 && sweep->design.repeats == 1;
        PUSH(arena, printer->labels,
             by_value ? arena_printf(arena, "%s = %s", sweep->factors.items[0].name,
                                     number_digits(batch->inputs[i], 4).text)
                      : arena_printf(arena, "run %zu", batch->first + i + 1));
    }
}

static bool deliver_batch(void *context, Batch *batch) {
    Printer *printer = context;
    Invocation *call = printer->call;
    printer->failures += batch->failures;
    batch_explain(batch, MOST_EXPLAINED, &printer->explained, &call->diagnostics);
    print_diagnostics(call);
    if (printer->bands)
        bands_add(printer->bands, batch);
    else if (picture_wanted(call))
        keep_runs(printer, batch);
    text_append(call->out, batch->text.bytes, batch->text.length);
    bool written = progress_drain(call);
    meter_add(&printer->meter, batch->count);
    return written && !interrupted();
}

static bool read_levels(Invocation *call, Numbers *levels) {
    Strings texts = split_list(&call->arena, &call->values[FLAG_QUANTILES]);
    EACH (text, texts) {
        double level;
        if (!read_number(call, FLAG_QUANTILES, *text, &level))
            return false;
        if (level < 0 || level > 1)
            return usage_error(call,
                               "`--quantiles` takes shares from 0 to 1, as in 0.025,0.5,0.975, and not %s",
                               SHOW(level));
        PUSH(&call->arena, *levels, level);
    }
    if (levels->count)
        gsl_sort(levels->items, 1, levels->count);
    return true;
}

static bool write_bands(Invocation *call, const Bands *bands) {
    TimeRows table = time_rows_new(call, true);
    PUSH(&call->arena, table.rows.names, "quantile");
    name_values(&call->arena, bands->sweep->program, bands->columns, &table.rows.names);
    if (bands->extinct)
        PUSH(&call->arena, table.rows.names, "extinct");
    double *cells = NEW_ARRAY(&call->arena, double, bands->columns + 2);
    for (size_t i = 0; i < bands->rows * bands->levels.count; i++) {
        size_t row = i / bands->levels.count;
        cells[0] = bands->levels.items[i % bands->levels.count];
        memcpy(cells + 1, bands->results + i * bands->columns, bands->columns * sizeof *cells);
        cells[bands->columns + 1] = bands->extinct ? bands->extinct[row] : 0;
        if (!time_rows_write(&table, time_grid_at(&bands->sweep->rows, row), cells))
            return false;
    }
    rows_end(&table.rows, call->out);
    return true;
}

static bool draw(const Printer *printer) {
    Invocation *call = printer->call;
    Figure figure = picture_new(call);
    if (printer->bands) {
        figure.title = arena_printf(&call->arena, "%s%s%zu runs", figure.title ? figure.title : "",
                                    figure.title ? ": " : "", printer->bands->runs);
        bands_draw(printer->bands, flag_value(call, FLAG_LOG), &figure, &call->diagnostics);
    } else {
        traces_compare(printer->few.items, printer->labels.items, printer->few.count,
                       flag_value(call, FLAG_LOG), &figure, &call->diagnostics);
    }
    return picture_draw(call, &figure);
}

static bool conclude(const Printer *printer) {
    Invocation *call = printer->call;
    const Sweep *sweep = printer->sweep;
    excursions_warn(call->model, sweep->excursions, &call->diagnostics);
    if (printer->failures)
        diag_note(&call->diagnostics, "%zu of %zu runs failed, and %s", printer->failures, sweep->runs,
                  printer->prints_runs ? "have empty cells" : "the quantiles leave them out");
    if (printer->prints_runs)
        rows_end(&printer->rows, call->out);
    if (printer->failures == sweep->runs)
        return false;
    if (printer->bands)
        bands_finish(printer->bands);
    return (printer->prints_runs || write_bands(call, printer->bands)) &&
           (!picture_wanted(call) || draw(printer));
}

bool simulate_ensemble(Invocation *call, Sweep *sweep) {
    enum { MOST_DRAWN_SINGLY = 10 };
    Numbers levels = {0};
    Bands bands;
    if (!read_levels(call, &levels) || !read_design(call, sweep) || !sweep_lay_out(sweep, &call->diagnostics))
        return false;
    Printer printer = {call, sweep, .prints_runs = !levels.count, .meter = progress_start(call)};
    EACH (symbol, call->model->states)
        sweep->counts_infected |=
            (*symbol)->infected && levels.count && method_is_stochastic(sweep->solver.method);
    if (!levels.count && picture_wanted(call) && sweep->runs > MOST_DRAWN_SINGLY)
        levels = (Numbers){
            arena_copy(&call->arena, (double[]){0.025, 0.25, 0.5, 0.75, 0.975}, 5, sizeof(double)), 5, 5};
    printer.bands = levels.count ? &bands : NULL;
    if (!sweep_prepare(sweep, &call->diagnostics) ||
        (printer.bands && !bands_start(&bands, sweep, levels, &call->diagnostics)))
        return false;
    interrupt_catch();
    meter_begin(&printer.meter, "runs", sweep->runs);
    print_diagnostics(call);
    if (printer.prints_runs) {
        lay_out_rows(&printer);
        rows_begin(&printer.rows, call->out);
    }
    return sweep_run(sweep, (SweepSink){format_batch, deliver_batch, &printer}) && conclude(&printer);
}
