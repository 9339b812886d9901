/* Time courses and sweeps, as tables. */
#include "libepic/handle.h"
#include "runtime/ensemble/sweep.h"

#include <stdlib.h>
#include <string.h>

struct EpicTable {
    Arena arena;
    Strings names;
    double *data;
    size_t rows; /* so far */
};

size_t epic_table_rows(const EpicTable *table) {
    return table->rows;
}

size_t epic_table_columns(const EpicTable *table) {
    return table->names.count;
}

const char *epic_table_name(const EpicTable *table, size_t column) {
    return column < table->names.count ? table->names.items[column] : NULL;
}

const double *epic_table_data(const EpicTable *table) {
    return table->data;
}

void epic_table_free(EpicTable *table) {
    if (table)
        arena_free(&table->arena);
    free(table);
}

static void add_name(EpicTable *table, const char *name) {
    PUSH(&table->arena, table->names, arena_printf(&table->arena, "%s", name));
}

static bool make_room(Call *call, EpicTable *table, size_t rows, size_t columns) {
    if ((double)rows * (double)columns > LIMIT_ARRAY)
        return diag_error(&call->diagnostics, E_LIMIT, NOWHERE, "a table has at most %d values", LIMIT_ARRAY);
    table->data = NEW_ARRAY(&table->arena, double, rows *columns);
    return true;
}

static EpicTable *finish(Call *call, EpicTable *table, bool ok) {
    if (call_end(call, ok) == 0)
        return table;
    epic_table_free(table);
    return NULL;
}

static bool read_rows(Call *call, double until, double every, TimeGrid *rows) {
    Diagnostics *diagnostics = &call->diagnostics;
    return settings_check_rows(call->model, until, every, "", diagnostics) &&
           settings_check_step(&call->settings.solver, "", diagnostics) &&
           time_grid(0, until, every, true, rows, diagnostics);
}

static bool keep_row(void *context, double t, const double *state, const double *columns) {
    EpicTable *table = context;
    double *row = table->data + table->rows++ * table->names.count;
    (void)state;
    *row = t;
    memcpy(row + 1, columns, (table->names.count - 1) * sizeof *row);
    return true;
}

static bool fill_course(Call *call, const TimeGrid *rows, const char *const *names, EpicTable *table) {
    Selections columns = names ? (Selections){0} : model_usual_columns(call->model, true);
    for (Selection column; names && *names; names++) {
        if (text_equal(*names, "t"))
            continue;
        if (!model_select(call->model, "columns", *names, &column, &call->diagnostics))
            return false;
        PUSH(call->arena, columns, column);
    }
    Program *program = program_new(call->model);
    EACH (column, columns)
        program_add_column(program, *column);
    if (!make_room(call, table, rows->count, program->column_size + 1) ||
        !program_build(program, &call->diagnostics))
        return false;
    add_name(table, "t");
    EACH (column, program->columns)
        for (size_t i = 0; i < column_width(program, column); i++)
            add_name(table, column_name(program, column, i));
    Settings *settings = &call->settings;
    settings->solver.threads = settings->threads;
    return simulate_watched(program, &settings->solver, rows, settings->engine, keep_row, table,
                            &call->diagnostics);
}

EpicTable *epic_simulate(EpicModel *model, double until, double every, const char *const *columns) {
    Call call;
    TimeGrid rows;
    EpicTable *table = memory_zeroed(1, sizeof *table);
    bool ok = call_begin(&call, model, true) && read_rows(&call, until, every, &rows) &&
              fill_course(&call, &rows, columns, table);
    return finish(&call, table, ok);
}

typedef struct Collector {
    Call *call;
    EpicTable *table;
    size_t failures, explained;
} Collector;

static bool keep_batch(void *context, Batch *batch) {
    Collector *collector = context;
    EpicTable *table = collector->table;
    memcpy(table->data + table->rows * table->names.count, batch->results,
           batch->count * table->names.count * sizeof(double));
    table->rows += batch->count;
    collector->failures += batch->failures;
    batch_explain(batch, MOST_EXPLAINED, &collector->explained, &collector->call->diagnostics);
    return true;
}

static bool add_factors(Call *call, Sweep *sweep, const char *const *names, const double *values) {
    size_t count = 0, runs = sweep->design.points;
    while (names && names[count])
        count++;
    for (size_t k = 0; k < count; k++) {
        double *listed = NEW_ARRAY(call->arena, double, runs);
        for (size_t run = 0; run < runs; run++)
            listed[run] = values[run * count + k];
        Factor factor = {names[k], .listed = listed};
        if (!all_finite(runs, listed))
            return diag_error(&call->diagnostics, E_VALUE, NOWHERE, "a value of `%s` is not a finite number",
                              names[k]);
        if (!model_select(call->model, "names", names[k], &factor.what, &call->diagnostics))
            return false;
        PUSH(call->arena, sweep->factors, factor);
    }
    return true;
}

static bool fill_sweep(Call *call, Sweep *sweep, const char *const *measures, EpicTable *table) {
    for (Measure measure; *measures; measures++) {
        if (!measure_parse(call->model, *measures, &measure, &call->diagnostics))
            return false;
        PUSH(call->arena, sweep->measures, measure);
        add_name(table, *measures);
    }
    Collector collector = {call, .table = table};
    if (!make_room(call, table, sweep->design.points, table->names.count) ||
        !sweep_prepare(sweep, &call->diagnostics) ||
        !sweep_run(sweep, (SweepSink){NULL, keep_batch, &collector}))
        return false;
    excursions_warn(call->model, sweep->excursions, &call->diagnostics);
    if (collector.failures)
        diag_note(&call->diagnostics, "%zu of %zu runs failed, and are NaN", collector.failures, sweep->runs);
    return collector.failures < sweep->runs;
}

EpicTable *epic_sweep(EpicModel *model, const char *const *names, const double *values, size_t runs,
                      const char *const *measures, double until, double every) {
    Call call;
    EpicTable *table = memory_zeroed(1, sizeof *table);
    bool simulates = false, any_r0 = false;
    for (size_t i = 0; measures && measures[i]; i++)
        *(measure_is_r0(measures[i]) ? &any_r0 : &simulates) = true;
    bool ok = call_begin_valueless(&call, model, simulates) && (!any_r0 || call_find_infected(&call)) &&
              ((runs && runs <= LIMIT_ARRAY && measures && *measures) ||
               diag_error(&call.diagnostics, E_USAGE, NOWHERE,
                          "a sweep needs a measure, and from 1 to %d runs", LIMIT_ARRAY));
    const Settings *settings = &call.settings;
    Sweep sweep = {call.model,   .design.points = runs, .solver = settings->solver, settings->r0,
                   settings->at, settings->engine,      settings->threads};
    ok = ok && (!simulates || read_rows(&call, until, every, &sweep.rows)) &&
         add_factors(&call, &sweep, names, values) && fill_sweep(&call, &sweep, measures, table);
    return finish(&call, table, ok);
}
