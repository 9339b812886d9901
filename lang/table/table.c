#include "lang/table/table.h"

#include "lang/bounds.h"
#include "lang/number.h"
#include "lang/source.h"

#include <math.h>
#include <string.h>

typedef VEC(Cell) Cells;

static bool is_missing(const char *text) {
    static const char *const words[] = {"", "NA", "NaN", "null", "-999", "-9999"};
    for (size_t i = 0; i < COUNT_OF(words); i++)
        if (text_equal(text, words[i]))
            return true;
    return false;
}

static bool cell_number(const char *text, double *value) {
    *value = NAN;
    return is_missing(text) || number_read(text, strlen(text), value);
}

/* Reads one cell, and leaves `*at` on the comma or line end after it. */
static Cell read_cell(Arena *arena, const Source *source, size_t *at) {
    const char *text = source->text;
    Text content = {0};
    size_t i = *at + strspn(text + *at, " \t"), begin = i;
    for (bool quoted = false; i < source->length && (quoted || (text[i] != ',' && text[i] != '\n')); i++) {
        if (text[i] == '"' && !(quoted && text[i + 1] == '"'))
            quoted = !quoted;
        else
            text_append(&content, text + (text[i] == '"' ? ++i : i), 1);
    }
    while (content.length &&
           (content.bytes[content.length - 1] == ' ' || content.bytes[content.length - 1] == '\t'))
        content.length--;
    *at = i;
    return (Cell){text_finish(&content, arena), {source, (uint32_t)begin, (uint32_t)i}};
}

static bool read_rows(Arena *arena, Table *table, Diagnostics *diagnostics) {
    const Source *source = table->source;
    Cells cells = {0};
    for (size_t at = 0; at < source->length;) {
        size_t first = cells.count;
        do
            PUSH(arena, cells, read_cell(arena, source, &at));
        while (source->text[at++] == ',');
        size_t count = cells.count - first;
        if (count == 1 && !*cells.items[first].text) {
            cells.count = first;
            continue;
        }
        if (table->rows++ && count != table->columns)
            return diag_error(diagnostics, E_TABLE, cells.items[first].span,
                              "this row has %zu cells, and the first has %zu", count, table->columns);
        table->columns = count;
    }
    table->cells = cells.items;
    return true;
}

/* The first row is a header if it has a word where the next has a number, or if no row has numbers. */
static bool has_header(const Table *table) {
    bool any_number = false;
    for (size_t column = 0; column < table->columns; column++) {
        double value;
        bool first = *table_text(table, 0, column) && cell_number(table_text(table, 0, column), &value);
        if (!first && table->rows > 1 && cell_number(table_text(table, 1, column), &value))
            return true;
        any_number |= first;
    }
    return !any_number || !*table_text(table, 0, 0);
}

const Table *table_read(Arena *arena, const char *path, const TableOptions *options, Span from,
                        Diagnostics *diagnostics) {
    (void)options;
    Text bytes = {0};
    Table *table = NEW(arena, Table);
    if (file_read(path, LIMIT_TABLE_BYTES, from, &bytes, diagnostics))
        table->source = source_decode(arena, path, bytes.bytes, bytes.length, NULL);
    text_free(&bytes);
    if (!table->source || !read_rows(arena, table, diagnostics))
        return NULL;
    if (table->rows && has_header(table)) {
        table->names = NEW_ARRAY(arena, const char *, table->columns);
        for (size_t column = 0; column < table->columns; column++)
            table->names[column] = table_text(table, 0, column);
        table->cells += table->columns;
        table->rows--;
    }
    if (!table->rows)
        diag_report(diagnostics, E_TABLE, from, "%s has no rows of data", path);
    return table->rows ? table : NULL;
}

const char *table_text(const Table *table, size_t row, size_t column) {
    return table->cells[row * table->columns + column].text;
}

Span table_span(const Table *table, size_t row, size_t column) {
    return table->cells[row * table->columns + column].span;
}

bool table_find_column(const Table *table, const char *name, Span from, size_t *column,
                       Diagnostics *diagnostics) {
    Arena scratch = {0};
    const char *wanted = text_plain(&scratch, name);
    Strings matches = {0};
    for (int strictness = 0; table->names && strictness < 3 && !matches.count; strictness++)
        for (size_t i = 0; i < table->columns; i++) {
            const char *plain = text_plain(&scratch, table->names[i]);
            if (strictness == 0   ? text_equal(name, table->names[i])
                : strictness == 1 ? text_equal(plain, wanted)
                                  : strncmp(plain, wanted, strlen(wanted)) == 0) {
                PUSH(&scratch, matches, table->names[i]);
                *column = i;
            }
        }
    if (matches.count > 1) {
        diag_report(diagnostics, E_TABLE, from, "`%s` fits several columns of %s", name, table->source->name);
        diag_hint(diagnostics, "choose among %s", text_list(&scratch, matches.items, matches.count));
    } else if (!matches.count) {
        diag_report(diagnostics, E_TABLE, from, "%s has no column `%s`", table->source->name, name);
        diag_hint(diagnostics, "its columns are %s",
                  table->names ? text_list(&scratch, table->names, table->columns) : "not named");
    }
    arena_free(&scratch);
    return matches.count == 1;
}

bool table_is_numeric(const Table *table, size_t column) {
    double value;
    for (size_t row = 0; row < table->rows; row++)
        if (!cell_number(table_text(table, row, column), &value))
            return false;
    return true;
}

double *table_numbers(Arena *arena, const Table *table, size_t column, Diagnostics *diagnostics) {
    double *values = NEW_ARRAY(arena, double, table->rows);
    for (size_t row = 0; row < table->rows; row++)
        if (!cell_number(table_text(table, row, column), &values[row])) {
            diag_report(diagnostics, E_TABLE, table_span(table, row, column), "`%s` is not a number",
                        table_text(table, row, column));
            diag_hint(diagnostics, "leave a missing value empty, or write NA");
            return NULL;
        }
    return values;
}
