#include "runtime/fit/records.h"

#include "compiler/model/bind.h"
#include "lang/number.h"
#include "lang/table/date.h"

#include <gsl/gsl_statistics_double.h>
#include <string.h>

/* A misspelt parameter could pass for the prefix of a column, so only a whole name is taken. */
static bool check_given(const Model *model, const Table *table, const DataColumn *given,
                        Diagnostics *diagnostics) {
    Nearest nearest = {.word = given->name};
    for (size_t i = 0; table->names && i < table->columns; i++) {
        if (text_equal(text_plain(model->arena, table->names[i]), text_plain(model->arena, given->name)))
            return true;
        nearest_consider(&nearest, table->names[i]);
    }
    EACH (symbol, model->symbols)
        nearest_consider(&nearest, (*symbol)->array.name);
    diag_report(diagnostics, E_UNKNOWN_NAME, given->span, "`%s` is neither declared nor a column of %s",
                given->name, table->source->name);
    if (!diag_suggest(diagnostics, &nearest))
        diag_hint(diagnostics, "declare it with `param`, or give the column's whole name in quotes");
    return false;
}

bool records_read(const Model *model, const Table *table, Aggregate aggregate, Records *records,
                  Diagnostics *diagnostics) {
    size_t observed = model->observations.count, count = observed + model->data_columns.count;
    if (!observed) {
        diag_report(diagnostics, E_MISUSE, NOWHERE, "the model has no `observe` statement to tie it to data");
        diag_hint(diagnostics, "add a line such as `observe cases ~ poisson(incidence(infection))`");
        return false;
    }
    *records = (Records){table, .columns = NEW_ARRAY(model->arena, Timeline, count)};
    for (size_t i = 0; i < count; i++) {
        const DataColumn *given = i < observed ? NULL : &model->data_columns.items[i - observed];
        TimelineRequest request = {.column = given ? given->name : model->observations.items[i].column,
                                   .aggregate = aggregate,
                                   .from = given ? given->span : model->observations.items[i].column_span,
                                   .keep_gaps = true};
        /* A wide table's row has no name of its own. */
        if (observed == 1 && !given && table->form.row)
            request.column = "value";
        if ((given && !check_given(model, table, given, diagnostics)) ||
            !timeline_read(model->arena, table, &request, &records->columns[i], diagnostics))
            return false;
    }
    return true;
}

static double usual_spacing(Arena *arena, const Timeline *rows) {
    double *spacings = NEW_ARRAY(arena, double, rows->count);
    for (size_t i = 1; i < rows->count; i++)
        spacings[i - 1] = rows->times[i] - rows->times[i - 1];
    return rows->count > 1 ? gsl_stats_select(spacings, 1, rows->count - 1, (rows->count - 2) / 2) : NAN;
}

/* The time of the next row (`side` 1) or the last (-1). Where that row is absent, the time that it would
 * have. */
static double neighbour(const Timeline *rows, size_t i, int side, double spacing, size_t *absent) {
    double time = rows->times[i];
    if (side > 0 ? i + 1 < rows->count : i > 0) {
        double other = rows->times[side > 0 ? i + 1 : i - 1];
        if (fabs(other - time) <= 1.5 * spacing)
            return other;
        ++*absent;
    }
    int months = rows->dated && rows->count > 1 ? (int)lround(spacing / unit_days("month")) : 0;
    if (months && rows->monthly && date_parts(time).day > 1)
        return date_month_start(time, side * months + 1) - 1;
    if (months && date_parts(time).day == date_parts(rows->times[i ? 0 : 1]).day)
        return date_month_start(time, side * months) + date_parts(time).day - 1;
    return rows->count > 1 ? time + side * spacing : -INFINITY;
}

static bool needs_column(const Model *model, const Observation *observation, const DataColumn *given) {
    Exprs elements = {0};
    for (int k = 0; k < 2 && observation->arguments[k]; k++)
        expr_elements(model->arena, observation->arguments[k], USES_HELD, &elements);
    EACH (element, elements)
        if ((*element)->array == given->held)
            return true;
    return false;
}

typedef struct Selector {
    const Model *model;
    Records *records;
    Diagnostics *diagnostics;
    bool *by_interval, *needs; /* for each observation, and for each with each data column */
    double spacing;
    size_t gaps, early, absent, fractions;
} Selector;

static bool check_value(Selector *selector, const Observation *observation, const DataRow *record,
                        double value) {
    Distribution kind = observation->distribution;
    selector->fractions += kind >= DISTRIBUTION_POISSON && value != floor(value);
    if (kind == DISTRIBUTION_NORMAL || value > 0 || (value == 0 && kind != DISTRIBUTION_LOGNORMAL))
        return true;
    diag_report(selector->diagnostics, E_VALUE, record->span,
                "`%s` is %s in this row, which a %s distribution never gives", observation->column,
                SHOW(value), distribution_name(kind));
    diag_hint(selector->diagnostics, "choose another distribution, or leave the cell empty");
    return false;
}

static double model_time(const Selector *selector, double time) {
    return selector->records->columns->dated ? model_time_of_date(selector->model, time) : time;
}

static DataRow place_row(Selector *selector, size_t i) {
    const Records *records = selector->records;
    const Timeline *rows = records->columns;
    double time = model_time(selector, rows->times[i]);
    DataRow record = {time, time, time, .span = table_span(records->table, rows->rows[i], rows->time_column)};
    if (records->dating == DATING_STARTS)
        record.end = model_time(selector, neighbour(rows, i, 1, selector->spacing, &selector->absent));
    if (records->dating == DATING_ENDS)
        record.begin =
            fmax(0, model_time(selector, neighbour(rows, i, -1, selector->spacing, &selector->absent)));
    return record;
}

static bool take_row(Selector *selector, size_t i) {
    const Model *model = selector->model;
    Records *records = selector->records;
    size_t observed = model->observations.count, given = model->data_columns.count, before = records->points;
    DataRow record = place_row(selector, i);
    selector->early += record.time < 0;
    if (record.time < 0)
        return true;
    if (model->discrete && (record.begin != floor(record.begin) || record.end != floor(record.end))) {
        diag_report(selector->diagnostics, E_VALUE, record.span,
                    "this row is at t = %s, between the steps of a discrete model",
                    SHOW(record.begin != floor(record.begin) ? record.begin : record.end));
        diag_hint(selector->diagnostics, "check the model's `time` unit, and --start");
        return false;
    }
    record.observed = NEW_ARRAY(model->arena, double, observed + given);
    record.given = record.observed + observed;
    for (size_t k = 0; k < observed + given; k++)
        record.observed[k] = records->columns[k].values[i];
    for (size_t k = 0; k < observed; k++) {
        double *value = &record.observed[k];
        for (size_t g = 0; g < given; g++)
            *value = selector->needs[k * given + g] && isnan(record.given[g]) ? NAN : *value;
        selector->gaps += isnan(*value) != 0;
        /* The first row that `simulate` writes ends no interval. */
        *value = selector->by_interval[k] && record.begin == record.end ? NAN : *value;
        if (!isnan(*value) && !check_value(selector, &model->observations.items[k], &record, *value))
            return false;
        records->points += !isnan(*value);
    }
    if (records->points > before)
        PUSH(model->arena, records->list, record);
    return true;
}

static Dating usual_dating(const Table *table) {
    for (size_t i = 0; table->names && i < table->columns; i++)
        if (text_equal(table->names[i], "t"))
            return DATING_ENDS;
    return DATING_STARTS;
}

static void remark(const Selector *selector) {
    const Table *table = selector->records->table;
    const Timeline *rows = selector->records->columns;
    Diagnostics *diagnostics = selector->diagnostics;
    const Model *model = selector->model;
    if (selector->gaps)
        diag_note(diagnostics, "missing values skipped: %zu", selector->gaps);
    if (selector->early)
        diag_note(diagnostics, "rows before t = 0, and so left out: %zu", selector->early);
    if (selector->absent)
        diag_note(diagnostics,
                  "rows seem to be absent in %zu place%s; the rows beside keep the usual interval, %s",
                  selector->absent, selector->absent == 1 ? "" : "s", SHOW(selector->spacing));
    if (selector->records->dating == DATING_STARTS && rows->monthly && date_parts(rows->begin).day > 1) {
        diag_report(diagnostics, W_DATA, NOWHERE,
                    "the rows are dated at month ends, and each is taken to count the month after");
        diag_hint(diagnostics, "if a row counts its own month, give `--incidence ends`");
    }
    if (selector->fractions) {
        diag_report(diagnostics, W_DATA, NOWHERE, "counts that are not whole numbers: %zu",
                    selector->fractions);
        diag_hint(diagnostics, "a distribution of counts takes its variance from their size; for rates or "
                               "shares use `normal` or `lognormal`");
    }
    const char *name =
        table->names && !rows->dated ? text_plain(model->arena, table->names[rows->time_column]) : "";
    if (unit_days(name) > 0 && model->unit_days > 0 && unit_days(name) != model->unit_days) {
        diag_report(diagnostics, W_DATA, NOWHERE,
                    "the times are in a column `%s`, and are taken to be in %ss", name, model->unit);
        diag_hint(diagnostics, "give the model that `time` unit, or the table dates");
    }
}

bool records_select(const Model *model, Records *records, double low, double high, Dating dating,
                    Diagnostics *diagnostics) {
    const Timeline *rows = records->columns;
    size_t observed = model->observations.count, given = model->data_columns.count;
    Selector selector = {model,
                         records,
                         diagnostics,
                         NEW_ARRAY(model->arena, bool, observed),
                         NEW_ARRAY(model->arena, bool, observed *given),
                         .spacing = usual_spacing(model->arena, rows)};
    for (size_t k = 0; k < observed; k++) {
        const Observation *observation = &model->observations.items[k];
        for (int a = 0; a < 2 && observation->arguments[a]; a++)
            selector.by_interval[k] |= model_uses_incidence(model, observation->arguments[a]);
        for (size_t g = 0; g < given; g++)
            selector.needs[k * given + g] = needs_column(model, observation, &model->data_columns.items[g]);
        if (selector.by_interval[k])
            records->dating = dating ? dating : usual_dating(records->table);
    }
    if (records->dating == DATING_STARTS && rows->count == 1) {
        diag_report(diagnostics, E_TABLE, NOWHERE,
                    "one row does not say how long its interval of incidence is");
        diag_hint(diagnostics, "observe `cumulative(...)`, or give `--incidence ends`");
        return false;
    }
    for (size_t i = 0; i < rows->count; i++)
        if (rows->times[i] >= low && rows->times[i] <= high && !take_row(&selector, i))
            return false;
    remark(&selector);
    if (!records->points) {
        diag_report(diagnostics, E_TABLE, NOWHERE, "no value of %s is left to fit",
                    records->table->source->name);
        diag_hint(diagnostics, "its rows run from %s to %s; check --window and --start",
                  rows->dated ? date_text(rows->begin).text : SHOW(rows->begin),
                  rows->dated ? date_text(rows->end).text : SHOW(rows->end));
    }
    return records->points;
}
