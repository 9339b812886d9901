#include "lang/table/timeline.h"

#include "lang/table/cell.h"
#include "lang/table/date.h"
#include "lang/table/times.h"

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

/* Times that have several values. */
typedef struct Repeats {
    const Reading *first;
    size_t most;       /* values at one time */
    size_t incomplete; /* times that have fewer */
} Repeats;

/* Appends the value of each time. */
static Repeats aggregate(const Reading *readings, size_t count, const TimelineRequest *request,
                         Timeline *timeline) {
    Repeats repeats = {0};
    for (size_t first = 0, end = 0, valued = 0; first < count; first = end) {
        double sum = 0;
        size_t present = 0;
        for (; end < count && readings[end].time == readings[first].time; end++)
            if (!isnan(readings[end].value)) {
                sum += readings[end].value;
                if (present++ && !repeats.first)
                    repeats.first = &readings[end];
            }
        repeats.incomplete =
            present > repeats.most ? valued : repeats.incomplete + (present && present < repeats.most);
        repeats.most = present > repeats.most ? present : repeats.most;
        valued += present > 0;
        timeline->gaps += !present;
        if (present || request->keep_gaps) {
            timeline->rows[timeline->count] = readings[first].row;
            timeline->times[timeline->count] = readings[first].time;
            timeline->values[timeline->count++] = !present ? NAN
                                                  : request->aggregate == AGGREGATE_SUM
                                                      ? sum
                                                      : sum / (double)present;
        }
    }
    return repeats;
}

/* A column that tells the first repeat from the row before it by a label, as a stacked table's does. */
static const char *stacking_column(const Table *table, const Reading *repeat, size_t time_column) {
    for (size_t column = 0; table->names && column < table->columns; column++) {
        const char *text = table_text(table, repeat->row, column);
        if (column != time_column && cell_kind(text) == CELL_WORD && !strchr("0123456789", *text) &&
            !text_equal(text, table_text(table, repeat[-1].row, column)))
            return table->names[column];
    }
    return NULL;
}

static bool report_repeats(Arena *arena, const Table *table, const TimelineRequest *request, Repeats repeats,
                           size_t time_column, bool hourly, Diagnostics *diagnostics) {
    const char *name = table->source->name, *stack = stacking_column(table, repeats.first, time_column);
    bool refused = request->aggregate == AGGREGATE_NONE, unasked = request->aggregate == AGGREGATE_DEFAULT;
    if (refused) {
        diag_report(diagnostics, E_TABLE, table_span(table, repeats.first->row, time_column),
                    "this time has several values");
        const char *purpose =
            table->options.place == OPTIONS_IN_FLAGS
                ? "combine them with `--aggregate mean` or `--aggregate sum`, or keep some rows"
                : "aggregate them by `mean` or `sum`, or keep some rows";
        table_hint_option(table, purpose, "where", arena_printf(arena, "%s=VALUE", stack ? stack : "COLUMN"),
                          diagnostics);
        return false;
    }
    if (unasked && hourly)
        diag_note(diagnostics, "%s has up to %zu rows a day; their daily mean is used", name, repeats.most);
    else if (unasked)
        diag_note(diagnostics, "%s has several rows for one time; their mean is used", name);
    if (unasked && stack)
        table_hint_option(table, "keep some rows", "where", arena_printf(arena, "%s=VALUE", stack),
                          diagnostics);
    if (hourly && repeats.incomplete)
        diag_note(diagnostics, "`%s` has fewer than %zu values on %zu day%s", request->column, repeats.most,
                  repeats.incomplete, repeats.incomplete == 1 ? "" : "s");
    return true;
}

static bool all_on_first(const Reading *readings, size_t count, double shift) {
    for (size_t i = 0; i < count; i++)
        if (date_parts(readings[i].time + shift).day != 1)
            return false;
    return true;
}

/* Dates are evenly spaced if most steps are the shortest, and the others are multiples of it. */
static void find_spacing(const Reading *readings, size_t count, Timeline *timeline) {
    double shortest = INFINITY, steps = 0, usual = 0, absent = 0;
    for (size_t i = 1; i < count; i++)
        if (readings[i].time > readings[i - 1].time)
            shortest = fmin(shortest, readings[i].time - readings[i - 1].time);
    timeline->monthly =
        shortest <= 31 && (all_on_first(readings, count, 0) || all_on_first(readings, count, 1));
    for (size_t i = 1; i < count; i++) {
        double step = readings[i].time - readings[i - 1].time;
        step = timeline->monthly ? round(step / (365.25 / 12)) : step / shortest;
        if (step != floor(step))
            return;
        steps += step > 0;
        usual += step == 1;
        absent += fmax(step - 1, 0);
    }
    timeline->absent = 2 * usual > steps ? (size_t)absent : 0;
}

static bool find_columns(const Table *table, const TimelineRequest *request, size_t *column,
                         TimeColumns *where, Diagnostics *diagnostics) {
    size_t named = 0;
    if (!table_find_column(table, request->column, request->from, column, diagnostics) ||
        (request->time_column &&
         !table_find_column(table, request->time_column, request->from, &named, diagnostics)))
        return false;
    *where = request->time_column ? times_in_column(table, named) : times_find(table);
    if (*column != where->columns[0])
        return true;
    diag_report(diagnostics, E_TABLE, request->from, "%s has no column of times beside `%s`",
                table->source->name, request->column);
    diag_hint(diagnostics, "add a column of dates, or one named `t`");
    return false;
}

bool timeline_read(Arena *arena, const Table *table, const TimelineRequest *request, Timeline *timeline,
                   Diagnostics *diagnostics) {
    size_t column, count = 0;
    TimeColumns where;
    Times times;
    if (!find_columns(table, request, &column, &where, diagnostics))
        return false;
    double *values = table_numbers(arena, table, column, diagnostics);
    if (!values || !times_read(arena, table, where, &times, diagnostics))
        return false;
    *timeline = (Timeline){.times = times.values,
                           .values = values,
                           .dated = where.form != TIME_NUMBER,
                           .rows = NEW_ARRAY(arena, size_t, table->rows),
                           .time_column = where.columns[0]};
    Reading *readings = NEW_ARRAY(arena, Reading, table->rows);
    for (size_t row = 0; row < table->rows; row++)
        if (!isnan(times.values[row]))
            readings[count++] =
                (Reading){timeline->dated ? floor(times.values[row]) : times.values[row], values[row], row};
        else if (!isnan(values[row]) && values[row] != 0)
            diag_report(diagnostics, W_DATA, table_span(table, row, where.columns[0]),
                        "this row has no time in the table's calendar, and is left out");
    qsort(readings, count, sizeof *readings, by_time);
    Repeats repeats = aggregate(readings, count, request, timeline);
    if (!repeats.most)
        return diag_error(diagnostics, E_TABLE, request->from, "column `%s` of %s has no values",
                          request->column, table->source->name);
    timeline->begin = readings[0].time;
    timeline->end = readings[count - 1].time;
    if (timeline->dated)
        find_spacing(readings, count, timeline);
    return !repeats.first ||
           report_repeats(arena, table, request, repeats, where.columns[0], times.hourly, diagnostics);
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
