#include "lang/table/select.h"

#include "lang/map.h"
#include "lang/number.h"
#include "lang/table/cell.h"
#include "lang/table/date.h"
#include "lang/table/times.h"

#include <math.h>
#include <string.h>

static bool same_value(Arena *scratch, const char *text, const char *wanted) {
    double a, b;
    return text_equal(text_plain(scratch, text), wanted) ||
           (number_read(text, strlen(text), &a) && number_read(wanted, strlen(wanted), &b) && a == b &&
            fabs(a) < 1e15);
}

bool select_where(Table *table, const char *condition, Span from, Diagnostics *diagnostics) {
    const char *equals = strchr(condition, '=');
    if (!equals)
        return diag_error(diagnostics, E_USAGE, from, "`--where %s` is not of the form COLUMN=VALUE",
                          condition);
    Arena scratch = {0};
    const char *name = arena_string(&scratch, condition, (size_t)(equals - condition)),
               *wanted = text_plain(&scratch, equals + 1);
    Dictionary verdicts = {0}; /* `wanted` for a text that matches, and `name` for one that does not */
    Strings others = {0};
    size_t column, kept = 0;
    bool found = table_find_column(table, name, from, &column, diagnostics);
    for (size_t row = 0; found && row < table->rows; row++) {
        const char *text = table_text(table, row, column), *verdict = dictionary_get(&verdicts, text);
        if (!verdict) {
            verdict = same_value(&scratch, text, wanted) ? wanted : name;
            dictionary_put(&scratch, &verdicts, text, verdict);
            PUSH(&scratch, others, text);
        }
        if (verdict == wanted)
            table->records[kept++] = table->records[row];
    }
    if (found && !kept) {
        diag_report(diagnostics, E_TABLE, from, "no row of %s has `%s` in `%s`", table->source->name,
                    equals + 1,
                    table->names ? table->names[column] : arena_printf(&scratch, "%zu", column + 1));
        diag_hint(diagnostics, "that column has %s", text_list(&scratch, others.items, others.count));
    }
    table->form.unselected += table->rows - kept;
    table->form.total = (Record){0};
    table->rows = kept;
    arena_free(&scratch);
    return kept;
}

bool select_is_wide(const Table *table) {
    size_t count = 0;
    for (size_t column = 0; table->names && column < table->columns; column++)
        count += times_is_heading(table->names[column]);
    return count > 1 && 2 * count >= table->columns;
}

typedef enum Likeness { UNLIKE, LIKE_PART, LIKE_NAME, LIKE_WHOLE } Likeness;

/* `Sao Paulo` is the name in `355030 SAO PAULO`, and only a part of `SAO PAULO DO POTENGI`. */
static Likeness likeness(const char *label, const char *wanted) {
    size_t code = strspn(label, "0123456789");
    if (text_equal(label, wanted))
        return LIKE_WHOLE;
    if (code && label[code] == ' ' && text_equal(label + code + 1, wanted))
        return LIKE_NAME;
    return strstr(label, wanted) ? LIKE_PART : UNLIKE;
}

/* The labels are in the columns before the first time. */
static bool find_row(Arena *arena, Table *table, size_t labels, Span from, size_t *found,
                     Diagnostics *diagnostics) {
    const char *wanted = text_plain(arena, table->options.row);
    Likeness best = LIKE_PART;
    Strings matches = {0};
    for (size_t row = 0; row < table->rows; row++)
        for (size_t column = 0; column < labels; column++) {
            const char *label = table_text(table, row, column);
            Likeness like = likeness(text_plain(arena, label), wanted);
            if (like < best || (like == best && matches.count && *found == row))
                continue;
            matches.count = like > best ? 0 : matches.count;
            best = like;
            PUSH(arena, matches, label);
            *found = row;
        }
    if (matches.count == 1) {
        table->form.row = matches.items[0];
    } else if (matches.count) {
        diag_report(diagnostics, E_TABLE, from, "`%s` fits %zu rows of %s", table->options.row, matches.count,
                    table->source->name);
        diag_hint(diagnostics, "choose among %s", text_list(arena, matches.items, matches.count));
    } else {
        diag_report(diagnostics, E_TABLE, from, "no row of %s has `%s` in its label", table->source->name,
                    table->options.row);
        diag_hint(diagnostics, "give any part of a label such as `%s`", table_text(table, 0, 0));
    }
    return matches.count == 1;
}

/* Rows of two cells, under construction. */
typedef struct Pairs {
    Text text;
    VEC(uint32_t) cells, places;
    VEC(Record) records;
} Pairs;

static void add_cell(Arena *arena, Pairs *pairs, const char *text, uint32_t place) {
    if (pairs->cells.count % 2 == 0)
        PUSH(arena, pairs->records, (Record){(uint32_t)pairs->cells.count, 2});
    PUSH(arena, pairs->cells, (uint32_t)pairs->text.length);
    PUSH(arena, pairs->places, place);
    text_append(&pairs->text, text, strlen(text) + 1);
}

static void become(Arena *arena, Table *table, Pairs *pairs) {
    const char *names[] = {"date", "value"};
    table->names = arena_copy(arena, names, 2, sizeof *names);
    table->columns = 2;
    table->rows = pairs->records.count;
    table->records = pairs->records.items;
    table->cells = pairs->cells.items;
    table->places = pairs->places.items;
    table->text = arena_copy(arena, pairs->text.bytes, pairs->text.length, 1);
    text_free(&pairs->text);
}

static void warn_left_out(const Table *table, size_t row, size_t column, const char *name,
                          Diagnostics *diagnostics) {
    const char *text = table_text(table, row, column);
    if (cell_kind(text) == CELL_NUMBER && !text_equal(text, "0"))
        diag_report(diagnostics, W_DATA, table_span(table, row, column),
                    "the %s under `%s` has no date in this table's calendar, and is left out", text, name);
}

/* Rewrites the headings that are now the first column as ISO dates. */
static bool date_rows(Arena *arena, Table *table, Diagnostics *diagnostics) {
    TimeColumns where = times_in_column(table, 0);
    Times times;
    if (where.form == TIME_UNSURE_CODE)
        where.form = TIME_WEEK_CODE;
    if (!times_read(arena, table, where, &times, diagnostics))
        return false;
    Pairs pairs = {0};
    for (size_t row = 0; row < table->rows; row++) {
        double days = times.values[row];
        if (!where.form)
            date_from_parts((int)days, 1, 1, &days);
        if (isnan(days)) {
            warn_left_out(table, row, 1, table_text(table, row, 0), diagnostics);
            continue;
        }
        add_cell(arena, &pairs, date_text(days).text, table_span(table, row, 0).begin);
        add_cell(arena, &pairs, table_text(table, row, 1), table_span(table, row, 1).begin);
    }
    become(arena, table, &pairs);
    return true;
}

bool select_row(Arena *arena, Table *table, Span from, Diagnostics *diagnostics) {
    if (!select_is_wide(table)) {
        diag_report(diagnostics, E_TABLE, from,
                    "the columns of %s are not weeks or dates, so a row is not a series",
                    table->source->name);
        table_hint_option(table, "keep some rows of a stacked table", "where", "COLUMN=VALUE", diagnostics);
        return false;
    }
    if (table->form.total.count) {
        table->records =
            memcpy(NEW_ARRAY(arena, Record, table->rows + 1), table->records, table->rows * sizeof(Record));
        table->records[table->rows++] = table->form.total;
        table->form.total = (Record){0};
    }
    size_t labels = 0, row = 0;
    while (!times_is_heading(table->names[labels]))
        labels++;
    if (!find_row(arena, table, labels, from, &row, diagnostics))
        return false;
    Pairs pairs = {0};
    for (size_t column = 0; column < table->columns; column++) {
        const char *name = table->names[column];
        if (times_is_heading(name)) {
            add_cell(arena, &pairs, name, (uint32_t)(name - table->text));
            add_cell(arena, &pairs, table_text(table, row, column), table_span(table, row, column).begin);
        } else if (times_is_unknown(name) || (column > labels && !strcasestr(name, "total"))) {
            warn_left_out(table, row, column, name, diagnostics);
        }
    }
    become(arena, table, &pairs);
    return date_rows(arena, table, diagnostics);
}
