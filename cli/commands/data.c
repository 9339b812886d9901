#include "cli/read/tables.h"
#include "cli/write/rows.h"
#include "cli/write/table_writer.h"
#include "lang/number.h"
#include "lang/table/cell.h"
#include "lang/table/date.h"

#include <math.h>

static void add_column(Invocation *call, ReadTable *read, ReadColumn column) {
    column.least = column.most = NAN;
    for (size_t row = 0; row < read->table->rows; row++) {
        double value = column.values ? column.values[row] : NAN;
        column.missing += column.values ? isnan(value) != 0 : !*table_text(read->table, row, column.column);
        column.least = fmin(column.least, value);
        column.most = fmax(column.most, value);
    }
    PUSH(&call->arena, read->columns, column);
}

/* Dates other than the times may be incomplete or ambiguous, and then stay text. */
static const double *other_dates(Invocation *call, const ReadTable *read, size_t column) {
    Table table = *read->table;
    TimeColumns where = times_in_column(&table, column);
    Diagnostics ignored = {0};
    Times times;
    table.options.dates = table.options.dates ? table.options.dates : read->times.order;
    bool ok = where.form == TIME_DATE && times_read(&call->arena, &table, where, &times, &ignored);
    diag_free(&ignored);
    return ok ? times.values : NULL;
}

/* A few words among numbers are slips, which a model would stop at. */
static void warn_of_words(Invocation *call, const Table *table, size_t column) {
    size_t numbers = 0, words = 0, first = 0;
    for (size_t row = 0; row < table->rows; row++) {
        CellKind kind = cell_kind(table_text(table, row, column));
        numbers += kind == CELL_NUMBER;
        if (kind > CELL_NUMBER && !words++)
            first = row;
    }
    if (numbers > words)
        diag_report(&call->diagnostics, W_DATA, table_span(table, first, column),
                    "`%s` is not a number, so its column is text", table_text(table, first, column));
}

static bool read_columns(Invocation *call, ReadTable *read) {
    const Table *table = read->table;
    bool joined = read->time.form > TIME_DATE;
    if (joined)
        add_column(call, read, (ReadColumn){.name = "date", .values = read->times.values, .dates = true});
    for (size_t i = 0; i < table->columns; i++) {
        ReadColumn column = {
            .name = table->names ? table->names[i] : arena_printf(&call->arena, "%zu", i + 1), .column = i};
        if (table_is_numeric(table, i)) {
            if (!(column.values = table_numbers(&call->arena, table, i, &call->diagnostics)))
                return false;
            column.decimal = table_decimal(table, i, &call->diagnostics);
        } else {
            bool is_time = read->time.form && i == read->time.columns[0];
            column.values = !is_time ? other_dates(call, read, i) : joined ? NULL : read->times.values;
            if (!(column.dates = column.values))
                warn_of_words(call, table, i);
        }
        add_column(call, read, column);
    }
    return true;
}

/* A number keeps its own digits, which a double might not hold. */
static void write_cell(const Table *table, const ReadColumn *column, size_t row, Text *out) {
    const char *text = table_text(table, row, column->column);
    char plain[CELL_NUMBER_BYTES];
    double value;
    if (!column->values)
        csv_cell(out, text);
    else if (isnan(column->values[row]))
        return;
    else if (column->dates)
        text_add(out, date_text(column->values[row]).text);
    else
        text_add(out, cell_number(text, column->decimal, plain, &value) ? plain : "0");
}

static bool write_clean(Invocation *call, const ReadTable *read) {
    const Table *table = read->table;
    print_diagnostics(call);
    for (size_t i = 0; table->names && i < read->columns.count; i++) {
        csv_cell(call->out, read->columns.items[i].name);
        text_add(call->out, i + 1 < read->columns.count ? "," : "\n");
    }
    for (size_t row = 0; row < table->rows; row++) {
        for (size_t i = 0; i < read->columns.count; i++) {
            write_cell(table, &read->columns.items[i], row, call->out);
            text_add(call->out, i + 1 < read->columns.count ? "," : "\n");
        }
        if (!output_drain(&call->output))
            return false;
    }
    return true;
}

static bool show_table(Invocation *call, ReadTable *read) {
    if (!read_columns(call, read))
        return false;
    Format format = chosen_format(call, FORMAT_TEXT);
    if (format == FORMAT_CSV)
        return write_clean(call, read);
    if (format == FORMAT_JSON) {
        Json json = {.out = call->out};
        json_open(&json, NULL, '{');
        table_write_json(&call->arena, read, &json);
        json_close(&json, '}');
    } else {
        table_write_form(read, call->out);
        table_write_columns(read, call->out);
    }
    return true;
}

static const char *time_text(Arena *arena, const Timeline *series, size_t i) {
    return arena_printf(arena, "%s",
                        series->dated ? date_text(series->times[i]).text
                                      : number_digits(series->times[i], DIGITS_DATA).text);
}

typedef struct Summary {
    const char *name;
    size_t count, first, last; /* of the times with a value */
    double sum, least, most;
} Summary;

static Summary summarise(const char *name, const Timeline *series) {
    Summary summary = {.name = name, .least = INFINITY, .most = -INFINITY};
    for (size_t i = 0; i < series->count; i++)
        if (!isnan(series->values[i])) {
            summary.first = summary.count++ ? summary.first : i;
            summary.last = i;
            summary.sum += series->values[i];
            summary.least = fmin(summary.least, series->values[i]);
            summary.most = fmax(summary.most, series->values[i]);
        }
    return summary;
}

static void write_series_json(Invocation *call, const Timeline *series, const Summary *summary) {
    Json json = {.out = call->out};
    json_open(&json, NULL, '{');
    json_string(&json, "column", summary->name);
    json_number(&json, "count", (double)summary->count);
    json_number(&json, "first", series->values[summary->first]);
    json_number(&json, "last", series->values[summary->last]);
    json_number(&json, "sum", summary->sum);
    json_number(&json, "mean", summary->sum / (double)summary->count);
    json_number(&json, "min", summary->least);
    json_number(&json, "max", summary->most);
    json_number(&json, "gaps", (double)(series->gaps + series->absent));
    json_string(&json, "first_date", series->dated ? date_text(series->times[summary->first]).text : NULL);
    json_string(&json, "last_date", series->dated ? date_text(series->times[summary->last]).text : NULL);
    json_close(&json, '}');
}

static void write_series_text(Invocation *call, const Timeline *series, const Summary *summary) {
    Text *out = call->out;
    text_printf(out, "\nSeries     `%s`: %zu value%s\n", summary->name, summary->count,
                summary->count == 1 ? "" : "s");
    const char *at = series->dated ? "on" : "at t =";
    text_printf(out, "First      %s %s %s\n", SHOW(series->values[summary->first]), at,
                time_text(&call->arena, series, summary->first));
    text_printf(out, "Last       %s %s %s\n", SHOW(series->values[summary->last]), at,
                time_text(&call->arena, series, summary->last));
    text_printf(out, "Range      %s to %s\n", SHOW(summary->least), SHOW(summary->most));
    text_printf(out, "Mean       %s\n", SHOW(summary->sum / (double)summary->count));
    text_printf(out, "Sum        %s\n", number_digits(summary->sum, 10).text);
    if (series->gaps + series->absent)
        text_printf(out, "Gaps       %zu with no value, and %zu with no row\n", series->gaps, series->absent);
}

static void write_series_csv(Invocation *call, const Timeline *series, const char *name) {
    text_add(call->out, series->dated ? "date," : "t,");
    csv_cell(call->out, name);
    text_add(call->out, "\n");
    for (size_t i = 0; i < series->count; i++)
        text_printf(call->out, "%s,%s\n", time_text(&call->arena, series, i),
                    isnan(series->values[i]) ? "" : number_digits(series->values[i], DIGITS_DATA).text);
}

static bool show_series(Invocation *call, const ReadTable *read, const TimelineRequest *request) {
    Timeline series;
    size_t column;
    if (!table_find_column(read->table, request->column, NOWHERE, &column, &call->diagnostics) ||
        !timeline_read(&call->arena, read->table, request, &series, &call->diagnostics))
        return false;
    Summary summary = summarise(read->table->names ? read->table->names[column] : request->column, &series);
    Format format = chosen_format(call, FORMAT_TEXT);
    if (format == FORMAT_CSV) {
        write_series_csv(call, &series, summary.name);
    } else if (format == FORMAT_JSON) {
        write_series_json(call, &series, &summary);
    } else {
        table_write_form(read, call->out);
        write_series_text(call, &series, &summary);
    }
    return true;
}

static bool run(Invocation *call) {
    TimelineRequest request = {.column = series_column(call), .keep_gaps = true};
    if (!request.column && flag_value(call, FLAG_AGGREGATE))
        return usage_error(call, "`--aggregate` needs --column, the series to combine");
    ReadTable read = {0};
    if (!read_aggregate(call, &request.aggregate) ||
        !(read.table = load_table(call, call->operands.items[0])))
        return false;
    read.time = times_find(read.table);
    bool describes = !request.column || chosen_format(call, FORMAT_TEXT) == FORMAT_TEXT;
    if (describes && read.time.form &&
        !times_read(&call->arena, read.table, read.time, &read.times, &call->diagnostics))
        return false;
    return request.column ? show_series(call, &read, &request) : show_table(call, &read);
}

const Command COMMAND_DATA = {"data",
                              "FILE",
                              "how a table is read; --format csv prints it clean",
                              "data weather.csv --column temperature",
                              1,
                              1,
                              FORMATS(TEXT) | FORMATS(JSON) | FORMATS(CSV),
                              run,
                              {FLAG_COLUMN, FLAG_AGGREGATE, TABLE_FLAGS, FLAG_FORMAT, FLAG_OUTPUT}};
