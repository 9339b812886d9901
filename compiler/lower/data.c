/* The forms that read files: labels(...), table(...), sparse(...) and series(...). */
#include "compiler/lower/lower.h"
#include "lang/number.h"
#include "lang/parse.h"
#include "lang/source.h"
#include "lang/table/date.h"

#include <stdlib.h>
#include <string.h>

/* A file is read once for each way of reading it. */
static const Table *open_with(Lowering *lowering, const char *path, TableOptions options, Span from) {
    options.dates = options.dates ? options.dates : lowering->options->dates;
    options.decimal = options.decimal ? options.decimal : lowering->options->decimal;
    Text text = {0};
    text_printf(&text, "%s\n%d %d %d\n%s\n%s", path, options.dates, options.decimal, options.place,
                options.row ? options.row : "", options.sheet ? options.sheet : "");
    EACH (condition, options.where)
        text_printf(&text, "\n%s", *condition);
    const char *key = text_finish(&text, lowering->arena);
    const Table *table = dictionary_get(&lowering->tables, key);
    if (!table && (table = table_read(lowering->arena, path, &options, from, lowering->diagnostics))) {
        dictionary_put(lowering->arena, &lowering->tables, key, table);
        PUSH(lowering->arena, lowering->model->sources, table->source);
    }
    return table;
}

const Table *open_table(Lowering *lowering, const char *path, Span from) {
    return open_with(lowering, path, (TableOptions){.place = OPTIONS_IN_MODEL}, from);
}

static bool has_strings(Lowering *lowering, const Ast *call, size_t count, const char *form) {
    const AstList *arguments = &call->apply.arguments;
    bool ok = arguments->count >= count;
    for (size_t i = 0; ok && i < arguments->count; i++)
        ok = i < count ? arguments->items[i]->kind == AST_STRING
                       : arguments->items[i]->kind == AST_OPTION &&
                             arguments->items[i]->option.value->kind == AST_STRING;
    if (!ok) {
        FAIL(lowering, E_ARGUMENTS, call->span, "`%s` does not take these arguments here",
             call->apply.name.text);
        HINT(lowering, "write `%s`", form);
    }
    return ok;
}

static const char *path_of(Lowering *lowering, const Ast *call) {
    return source_path(lowering->arena, call->span.source, call->apply.arguments.items[0]->string);
}

static bool apply_table_option(Lowering *lowering, const Ast *call, const Ast *option,
                               TableOptions *options) {
    const char *name = option->option.name.text, *value = option->option.value->string;
    if (table_option(lowering->arena, options, name, value))
        return true;
    FAIL(lowering, E_ARGUMENTS, option->span, "`%s` has no option `%s = \"%s\"`", call->apply.name.text, name,
         value);
    HINT(lowering,
         "its options are %sdates (\"dmy\" or \"mdy\"), decimal (\".\" or \",\"), where (\"COLUMN=VALUE\"), "
         "row and sheet",
         text_equal(call->apply.name.text, "series") ? "time, interpolation, outside, aggregate, period, "
                                                     : "");
    return false;
}

/* Opens the call's file, and finds the columns that its other arguments name. */
static const Table *open_call(Lowering *lowering, const Ast *call, size_t count, const char *form,
                              size_t *columns) {
    TableOptions options = {.place = OPTIONS_IN_MODEL};
    if (!has_strings(lowering, call, count + 1, form))
        return NULL;
    for (size_t i = count + 1; i < call->apply.arguments.count; i++)
        if (!apply_table_option(lowering, call, call->apply.arguments.items[i], &options))
            return NULL;
    const Table *table =
        open_with(lowering, path_of(lowering, call), options, call->apply.arguments.items[0]->span);
    for (size_t i = 0; table && i < count; i++) {
        const Ast *name = call->apply.arguments.items[i + 1];
        if (!table_find_column(table, name->string, name->span, &columns[i], lowering->diagnostics))
            return NULL;
    }
    return table;
}

bool lower_labels(Lowering *lowering, const Ast *call, Strings *labels) {
    size_t column;
    const Table *table = open_call(lowering, call, 1, "labels(\"file.csv\", \"column\")", &column);
    Dictionary seen = {0};
    for (size_t row = 0; table && row < table->rows; row++) {
        const char *label = table_text(table, row, column);
        if (!*label)
            return diag_error(lowering->diagnostics, E_TABLE, table_span(table, row, column),
                              "this row has no label");
        if (!dictionary_get(&seen, label))
            PUSH(lowering->arena, *labels, label);
        dictionary_put(lowering->arena, &seen, label, label);
    }
    return table;
}

/* The position from 0 of the member that a cell names, or -1. */
static long member_position(Lowering *lowering, const Index *index, const char *text) {
    double value = index_member(index, text);
    if (index->labels && isnan(value))
        value = index_member(index, parse_normal_name(lowering->arena, text, strlen(text)));
    if (!index->labels && !number_read(text, strlen(text), &value))
        return -1;
    value -= (double)index->first;
    return value >= 0 && value < (double)index->count && value == floor(value) ? (long)value : -1;
}

/* A row or a column of a table, as a list of cells that may be labels. */
typedef struct Line {
    const Table *table;
    bool header; /* the header from `column` on, or else that column */
    size_t column, count;
} Line;

static const char *line_text(const Line *line, size_t i) {
    return line->header ? line->table->names[line->column + i] : table_text(line->table, i, line->column);
}

static size_t count_members(Lowering *lowering, const Line *line, const Index *index) {
    size_t count = 0;
    for (size_t i = 0; i < line->count; i++)
        count += member_position(lowering, index, line_text(line, i)) >= 0;
    return count;
}

/* For each member, its place along the line: by label, or else in order. */
static size_t *match_members(Lowering *lowering, const Line *line, bool labelled, const Index *index,
                             Span span) {
    size_t *places = NEW_ARRAY(lowering->arena, size_t, index->count), missing = SIZE_MAX;
    const char *file = line->table->source->name, *what = line->header ? "columns" : "rows";
    if (!labelled && line->count != index->count) {
        FAIL(lowering, E_TABLE, span, "%s has %zu %s of values, and `%s` has %zu members", file, line->count,
             what, index->name, index->count);
        HINT(lowering, "give one for each member, in order, or label them with the members' names");
        return NULL;
    }
    for (size_t i = 0; i < index->count; i++)
        places[i] = labelled ? missing : i;
    for (size_t i = 0; labelled && i < line->count; i++) {
        long position = member_position(lowering, index, line_text(line, i));
        if (position >= 0 && places[position] != missing) {
            FAIL(lowering, E_TABLE, span, "%s has two %s for `%s`", file, what, line_text(line, i));
            return NULL;
        }
        if (position >= 0)
            places[position] = i;
    }
    for (size_t i = 0; i < index->count; i++)
        if (places[i] == missing) {
            FAIL(lowering, E_TABLE, span, "%s has no value for `%s`", file,
                 index->labels ? index->labels[i] : SHOW((double)index->first + (double)i));
            HINT(lowering, "its %s are matched to `%s` by label; check the spelling", what, index->name);
            return NULL;
        }
    return places;
}

static bool take_value(Lowering *lowering, const Table *table, const double *numbers, size_t row,
                       size_t column, double *value) {
    *value = numbers[row];
    return !isnan(*value) || diag_error(lowering->diagnostics, E_TABLE, table_span(table, row, column),
                                        "a value is missing here, and a parameter needs them all");
}

/* Numbers label a numeric index only under its own name, or where the first column lists exactly its members.
 */
static bool find_labels(Lowering *lowering, Line *line, size_t values, const Index *index) {
    const Table *table = line->table;
    size_t best = 0, most = 0;
    for (line->column = 0; line->column < table->columns; line->column++) {
        size_t count = line->column == values ? 0 : count_members(lowering, line, index);
        bool named = table->names && text_equal(text_plain(lowering->arena, table->names[line->column]),
                                                text_plain(lowering->arena, index->name));
        if (count > most && (index->labels || named || (line->column == 0 && count == index->count))) {
            best = line->column;
            most = count;
        }
    }
    line->column = best;
    if (!most && index->labels && values != 0 && !table_is_numeric(table, 0))
        diag_report(lowering->diagnostics, W_DATA, table_span(table, 0, 0),
                    "these labels are not members of `%s`, so rows are taken in order", index->name);
    return most > 0;
}

static double *read_vector(Lowering *lowering, const Ast *call, const Index *index) {
    size_t column;
    const Table *table = open_call(lowering, call, 1, "table(\"file.csv\", \"column\")", &column);
    const double *numbers =
        table ? table_numbers(lowering->arena, table, column, lowering->diagnostics) : NULL;
    if (!numbers)
        return NULL;
    Line line = {.table = table, .count = table->rows};
    const size_t *rows =
        match_members(lowering, &line, find_labels(lowering, &line, column, index), index, call->span);
    double *values = rows ? NEW_ARRAY(lowering->arena, double, index->count) : NULL;
    for (size_t i = 0; values && i < index->count; i++)
        if (!take_value(lowering, table, numbers, rows[i], column, &values[i]))
            return NULL;
    return values;
}

static double *read_matrix(Lowering *lowering, const Ast *call, const Index *down, const Index *across) {
    const Table *table = open_call(lowering, call, 0, "table(\"file.csv\")", NULL);
    if (!table)
        return NULL;
    Line side = {.table = table, .count = table->rows};
    bool unnamed = table->names && !*table->names[0];
    size_t skipped =
        !table_is_numeric(table, 0) || (table->columns == across->count + 1 &&
                                        (unnamed || count_members(lowering, &side, down) == down->count));
    Line top = {table, true, skipped, table->columns - skipped};
    const size_t *rows =
        match_members(lowering, &side, skipped && count_members(lowering, &side, down), down, call->span);
    const size_t *columns =
        rows ? match_members(lowering, &top, table->names && count_members(lowering, &top, across), across,
                             call->span)
             : NULL;
    double *values = columns ? NEW_ARRAY(lowering->arena, double, down->count * across->count) : NULL;
    for (size_t j = 0; values && j < across->count; j++) {
        const double *numbers =
            table_numbers(lowering->arena, table, columns[j] + skipped, lowering->diagnostics);
        for (size_t i = 0; i < down->count; i++)
            if (!numbers || !take_value(lowering, table, numbers, rows[i], columns[j] + skipped,
                                        &values[i * across->count + j]))
                return NULL;
    }
    return values;
}

typedef struct Link {
    long ends[2];
    size_t row;
} Link;

static int by_ends(const void *left, const void *right) {
    const Link *a = left, *b = right;
    int k = a->ends[0] == b->ends[0];
    return (a->ends[k] > b->ends[k]) - (a->ends[k] < b->ends[k]);
}

static bool read_sparse(Lowering *lowering, const Ast *call, Array *array) {
    size_t columns[3];
    const Table *table =
        open_call(lowering, call, 3, "sparse(\"file.csv\", \"row\", \"column\", \"value\")", columns);
    const double *numbers =
        table ? table_numbers(lowering->arena, table, columns[2], lowering->diagnostics) : NULL;
    if (!numbers)
        return false;
    size_t count = table->rows;
    Link *links = NEW_ARRAY(lowering->arena, Link, count);
    for (size_t row = 0; row < count; row++)
        for (int k = 0; k < 2; k++) {
            links[row].row = row;
            links[row].ends[k] =
                member_position(lowering, array->axes[k], table_text(table, row, columns[k]));
            if (links[row].ends[k] < 0)
                return diag_error(lowering->diagnostics, E_TABLE, table_span(table, row, columns[k]),
                                  "`%s` is not a member of `%s`", table_text(table, row, columns[k]),
                                  array->axes[k]->name);
        }
    qsort(links, count, sizeof *links, by_ends);
    double *data = NEW_ARRAY(lowering->arena, double, 3 * count);
    for (size_t i = 0; i < count; i++) {
        if (i && by_ends(&links[i - 1], &links[i]) == 0) {
            FAIL(lowering, E_TABLE, table_span(table, links[i].row, columns[0]), "this pair has two rows");
            HINT(lowering, "the other is on line %zu; keep one, or add them up",
                 span_line(table_span(table, links[i - 1].row, columns[0])));
            return false;
        }
        for (size_t k = 0; k < 2; k++)
            data[(k + 1) * count + i] = (double)(array->axes[k]->first + links[i].ends[k]);
        if (!take_value(lowering, table, numbers, links[i].row, columns[2], &data[i]))
            return false;
    }
    array->data = data;
    array->pattern = pool_pattern(lowering->pool, data + count, data + 2 * count, count);
    return true;
}

const Expr *lower_table(Lowering *lowering, const Ast *call, const Domain *domain) {
    bool sparse = text_equal(call->apply.name.text, "sparse");
    Array *array =
        pool_array(lowering->pool, span_text(lowering->arena, call->span), ROLE_CONSTANT, domain, 0);
    if (domain->rank != 2 && (sparse || domain->rank != 1)) {
        FAIL(lowering, E_SUBSCRIPT, call->span, "`%s` fills an array with %s", call->apply.name.text,
             sparse ? "two indices" : "one or two indices");
        HINT(lowering, "declare it as in `param C[age, age] = ...`");
    } else if (sparse) {
        read_sparse(lowering, call, array);
    } else {
        array->data = domain->rank == 1 ? read_vector(lowering, call, array->axes[0])
                                        : read_matrix(lowering, call, array->axes[0], array->axes[1]);
    }
    return array->data ? expr_element_over(lowering->pool, array, domain) : NULL;
}

/* The model's calendar, which the first dated series starts if nothing else has. */
static Calendar calendar_for(Lowering *lowering, const Timeline *timeline) {
    Model *model = lowering->model;
    if (timeline->dated && isnan(model->start_date))
        model->start_date = timeline->times[0];
    if (timeline->dated && model->unit_days == 0)
        diag_note(lowering->diagnostics, "the model has no `time` unit, so dates are counted in days");
    return (Calendar){model->start_date, model->unit_days > 0 ? model->unit_days : 1};
}

/* Stations date a month's mean by its last day, from which it would hold through the wrong month. */
static bool place_months(Lowering *lowering, const SeriesRequest *request, Timeline *timeline) {
    if (request->monthly && !timeline->monthly)
        return diag_error(lowering->diagnostics, E_TABLE, request->timeline.from,
                          "the rows of %s are not dated by the first or the last days of months",
                          request->path);
    if (request->monthly) {
        for (size_t i = 0; i < timeline->count; i++)
            timeline->times[i] = date_month_start(timeline->times[i], 0);
    } else if (timeline->monthly && date_parts(timeline->times[0]).day != 1) {
        diag_report(
            lowering->diagnostics, W_DATA, request->timeline.from,
            "the rows of %s are dated by the last day of each month, and each value applies from that day",
            request->path);
        HINT(lowering, "if a value describes the month that it ends, add `:monthly` to --input, or `period = "
                       "\"monthly\"` to series(...)");
    }
    return true;
}

const Expr *lower_series(Lowering *lowering, const SeriesRequest *request) {
    Model *model = lowering->model;
    Pool *pool = lowering->pool;
    const Table *table = open_with(lowering, request->path, request->table, request->timeline.from);
    Timeline timeline;
    if (!table ||
        !timeline_read(lowering->arena, table, &request->timeline, &timeline, lowering->diagnostics))
        return NULL;
    timeline_bridge_ends(&timeline);
    if (!place_months(lowering, request, &timeline))
        return NULL;
    size_t gaps = timeline.gaps + timeline.absent;
    if (gaps)
        diag_note(lowering->diagnostics, "`%s` in %s has %zu gap%s, bridged from the values around",
                  request->timeline.column, request->path, gaps, gaps == 1 ? "" : "s");
    Series *series = series_new(lowering->arena, request, &timeline, calendar_for(lowering, &timeline));
    series->held = model->held_size;
    model->held_size += PIECE_SIZE;
    PUSH(lowering->arena, model->series, series);

    Array *piece =
        pool_array(pool, "piece", ROLE_HELD,
                   &(Domain){1, {pool_var(pool, "k", pool_range(pool, PIECE_SIZE))}}, series->held);
    piece->uses |= USES_SERIES;
    const Expr *since = expr_sub(pool, pool->time, expr_element_at(pool, piece, PIECE_ORIGIN)),
               *value = pool->zero;
    for (size_t k = request->interpolation == INTERPOLATION_STEP     ? 1
                    : request->interpolation == INTERPOLATION_LINEAR ? 2
                                                                     : 4;
         k--;)
        value = expr_add(pool, expr_element_at(pool, piece, k), expr_mul(pool, since, value));
    const char *name =
        arena_printf(lowering->arena, "series(\"%s\", \"%s\")", request->path, request->timeline.column);
    return expr_element_at(pool, &hidden_symbol(lowering, name, SYMBOL_INPUT, value)->array, 0);
}

static bool apply_option(Lowering *lowering, const Ast *call, const Ast *option, SeriesRequest *request) {
    static const char *const choices[][2] = {{"interpolation", "\"step\", \"linear\" or \"spline\""},
                                             {"outside", "\"error\", \"hold\" or \"repeat\""},
                                             {"aggregate", "\"mean\", \"sum\" or \"none\""},
                                             {"period", "\"monthly\""}};
    const char *name = option->option.name.text, *word = option->option.value->string;
    if (text_equal(name, "time")) {
        request->timeline.time_column = word;
        return true;
    }
    for (size_t i = 0; i < COUNT_OF(choices); i++)
        if (text_equal(name, choices[i][0]))
            return (strstr(choices[i][1], word) && series_option(request, word)) ||
                   diag_error(lowering->diagnostics, E_ARGUMENTS, option->span, "`%s` is %s", name,
                              choices[i][1]);
    return apply_table_option(lowering, call, option, &request->table);
}

const Expr *lower_series_call(Lowering *lowering, const Ast *call) {
    if (!has_strings(lowering, call, 2, "series(\"file.csv\", \"column\", outside = \"hold\")"))
        return NULL;
    SeriesRequest request = {
        .path = path_of(lowering, call),
        .table.place = OPTIONS_IN_MODEL,
        .timeline = {.column = call->apply.arguments.items[1]->string, .from = call->span}};
    for (size_t i = 2; i < call->apply.arguments.count; i++)
        if (!apply_option(lowering, call, call->apply.arguments.items[i], &request))
            return NULL;
    return lower_series(lowering, &request);
}
