#include "lang/table/timeline.h"

#include "lang/table/date.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

typedef struct Reading {
    double time, value;
    size_t row;
} Reading;

static int by_time(const void *left, const void *right) {
    const Reading *a = left, *b = right;
    return a->time != b->time ? (a->time > b->time) - (a->time < b->time)
                              : (a->row > b->row) - (a->row < b->row);
}

static size_t find_time_column(Arena *arena, const Table *table) {
    double days;
    for (size_t column = 0; column < table->columns; column++)
        if (date_read_iso(table_text(table, 0, column), &days))
            return column;
    for (size_t column = 0; table->names && column < table->columns; column++) {
        const char *name = text_plain(arena, table->names[column]);
        if (text_equal(name, "t") || text_equal(name, "time") || text_equal(name, "day"))
            return column;
    }
    return 0;
}

static double *read_times(Arena *arena, const Table *table, size_t column, bool *dated,
                          Diagnostics *diagnostics) {
    double first;
    *dated = date_read_iso(table_text(table, 0, column), &first);
    double *times =
        *dated ? NEW_ARRAY(arena, double, table->rows) : table_numbers(arena, table, column, diagnostics);
    for (size_t row = 0; times && row < table->rows; row++)
        if (*dated ? !date_read_iso(table_text(table, row, column), &times[row]) : isnan(times[row])) {
            diag_report(diagnostics, E_TABLE, table_span(table, row, column), "this row has no valid %s",
                        *dated ? "date" : "time");
            diag_hint(diagnostics, "every row needs its time");
            return NULL;
        }
    return times;
}

/* Appends the value of each time. Returns the first repeat of a time, or null. */
static const Reading *aggregate(const Reading *readings, size_t count, const TimelineRequest *request,
                                Timeline *timeline) {
    const Reading *repeat = NULL;
    for (size_t first = 0, end = 0; first < count; first = end) {
        double sum = 0, present = 0;
        for (; end < count && readings[end].time == readings[first].time; end++)
            if (!isnan(readings[end].value)) {
                sum += readings[end].value;
                repeat = !repeat && present > 0 ? &readings[end] : repeat;
                present++;
            }
        timeline->gaps += present == 0;
        if (present > 0 || request->keep_gaps) {
            timeline->rows[timeline->count] = readings[first].row;
            timeline->times[timeline->count] = readings[first].time;
            timeline->values[timeline->count++] = present == 0                          ? NAN
                                                  : request->aggregate == AGGREGATE_SUM ? sum
                                                                                        : sum / present;
        }
    }
    return repeat;
}

bool timeline_read(Arena *arena, const Table *table, const TimelineRequest *request, Timeline *timeline,
                   Diagnostics *diagnostics) {
    size_t column, time_column = find_time_column(arena, table);
    if (!table_find_column(table, request->column, request->from, &column, diagnostics) ||
        (request->time_column &&
         !table_find_column(table, request->time_column, request->from, &time_column, diagnostics)))
        return false;
    if (column == time_column) {
        diag_report(diagnostics, E_TABLE, request->from, "%s has no column of times beside `%s`",
                    table->source->name, request->column);
        diag_hint(diagnostics, "add a column of dates, or one named `t`");
        return false;
    }
    *timeline = (Timeline){.rows = NEW_ARRAY(arena, size_t, table->rows),
                           .time_column = time_column,
                           .values = table_numbers(arena, table, column, diagnostics)};
    if (!timeline->values ||
        !(timeline->times = read_times(arena, table, time_column, &timeline->dated, diagnostics)))
        return false;

    Reading *readings = NEW_ARRAY(arena, Reading, table->rows);
    for (size_t row = 0; row < table->rows; row++)
        readings[row] = (Reading){timeline->times[row], timeline->values[row], row};
    qsort(readings, table->rows, sizeof *readings, by_time);
    timeline->begin = readings[0].time;
    timeline->end = readings[table->rows - 1].time;
    const Reading *repeat = aggregate(readings, table->rows, request, timeline);
    if (repeat && request->aggregate == AGGREGATE_NONE) {
        diag_report(diagnostics, E_TABLE, table_span(table, repeat->row, time_column),
                    "this time has several values");
        diag_hint(diagnostics, "aggregate them by `mean` or `sum`");
        return false;
    }
    if (repeat && request->aggregate == AGGREGATE_DEFAULT)
        diag_note(diagnostics, "%s has several rows for one time; their mean is used", table->source->name);
    return timeline->count ||
           diag_error(diagnostics, E_TABLE, request->from, "column `%s` of %s has no values", request->column,
                      table->source->name);
}

/* A gap has left its room in the arrays. */
void timeline_bridge_ends(Timeline *timeline) {
    if (timeline->begin < timeline->times[0]) {
        memmove(timeline->times + 1, timeline->times, timeline->count * sizeof(double));
        memmove(timeline->values + 1, timeline->values, timeline->count++ * sizeof(double));
        timeline->times[0] = timeline->begin;
    }
    if (timeline->end > timeline->times[timeline->count - 1]) {
        timeline->values[timeline->count] = timeline->values[timeline->count - 1];
        timeline->times[timeline->count++] = timeline->end;
    }
}
