#include "lang/table/table.h"

#include "lang/bounds.h"
#include "lang/source.h"
#include "lang/table/layout.h"
#include "lang/table/select.h"
#include "lang/table/xlsx.h"

#include <string.h>

static bool starts_with(const Text *bytes, const char *magic) {
    return bytes->length >= strlen(magic) && memcmp(bytes->bytes, magic, strlen(magic)) == 0;
}

static bool read_source(Arena *arena, const char *path, Span from, Table *table, Diagnostics *diagnostics) {
    Text bytes = {0};
    bool ok = file_read(path, LIMIT_TABLE_BYTES, from, &bytes, diagnostics);
    if (ok && starts_with(&bytes, "PK\3\4"))
        ok = xlsx_read(arena, path, &bytes, from, table, diagnostics);
    else if (ok)
        table->source = source_decode(arena, path, bytes.bytes, bytes.length, &table->form.encoding);
    bool old_excel = starts_with(&bytes, "\xd0\xcf\x11\xe0");
    text_free(&bytes);
    if (ok && (old_excel || memchr(table->source->text, 0, table->source->length))) {
        diag_report(diagnostics, E_TABLE, from, "%s is %s", path,
                    old_excel ? "an .xls or password-protected workbook"
                              : "neither text nor an .xlsx workbook");
        diag_hint(diagnostics, "save it as CSV, or as .xlsx without a password");
        return false;
    }
    return ok && (table->form.sheet || !table->options.sheet ||
                  diag_error(diagnostics, E_TABLE, from, "%s is not a workbook, so it has no sheets", path));
}

const Table *table_read(Arena *arena, const char *path, const TableOptions *options, Span from,
                        Diagnostics *diagnostics) {
    Table *table = NEW(arena, Table);
    if (options)
        table->options = *options;
    if (!read_source(arena, path, from, table, diagnostics))
        return NULL;
    Grid grid;
    table->form.separator = table->form.sheet ? '\t' : grid_find_separator(table->source);
    if (!grid_split(arena, table->source, table->form.separator, &grid, diagnostics) ||
        !layout_find(arena, &grid, table, diagnostics))
        return NULL;
    if (!table->rows) {
        diag_report(diagnostics, E_TABLE, from, "%s has no rows of data", path);
        return NULL;
    }
    table->form.decimal = table_shown_decimal(table);
    EACH (condition, table->options.where)
        if (!select_where(table, *condition, from, diagnostics))
            return NULL;
    return !table->options.row || select_row(arena, table, from, diagnostics) ? table : NULL;
}

const char *table_text(const Table *table, size_t row, size_t column) {
    Record record = table->records[row];
    return column < record.count ? table->text + table->cells[record.first + column] : "";
}

Span table_span(const Table *table, size_t row, size_t column) {
    Record record = table->records[row];
    size_t begin = table->places[record.first + (column < record.count ? column : record.count - 1)];
    size_t end = begin + strlen(table_text(table, row, column)) + (table->source->text[begin] == '"' ? 2 : 0);
    return (Span){table->source, (uint32_t)begin,
                  (uint32_t)(end < table->source->length ? end : table->source->length)};
}

bool table_option(Arena *arena, TableOptions *options, const char *name, const char *value) {
    if (text_equal(name, "dates") && (text_equal(value, "dmy") || text_equal(value, "mdy")))
        options->dates = *value == 'd' ? DATES_DMY : DATES_MDY;
    else if (text_equal(name, "decimal") && (text_equal(value, ".") || text_equal(value, ",")))
        options->decimal = *value;
    else if (text_equal(name, "where") && strchr(value, '='))
        PUSH(arena, options->where, value);
    else if (text_equal(name, "row"))
        options->row = value;
    else if (text_equal(name, "sheet"))
        options->sheet = value;
    else
        return false;
    return true;
}

void table_hint_option(const Table *table, const char *purpose, const char *name, const char *value,
                       Diagnostics *diagnostics) {
    switch (table->options.place) {
    case OPTIONS_IN_FLAGS: diag_hint(diagnostics, "%s with `--%s %s`", purpose, name, value); break;
    case OPTIONS_IN_INPUT: diag_hint(diagnostics, "%s with `:%s=%s` in --input", purpose, name, value); break;
    case OPTIONS_IN_MODEL:
        diag_hint(diagnostics, "%s with `%s = \"%s\"` after the file's other arguments", purpose, name,
                  value);
        break;
    }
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
    for (size_t i = 0; !table->names && i < table->columns && !matches.count; i++)
        if (text_equal(wanted, arena_printf(&scratch, "%zu", i + 1))) {
            PUSH(&scratch, matches, wanted);
            *column = i;
        }
    if (matches.count > 1) {
        diag_report(diagnostics, E_TABLE, from, "`%s` fits several columns of %s", name, table->source->name);
        diag_hint(diagnostics, "choose among %s", text_list(&scratch, matches.items, matches.count));
    } else if (!matches.count) {
        diag_report(diagnostics, E_TABLE, from, "%s has no column `%s`", table->source->name, name);
        if (table->form.row)
            diag_hint(diagnostics, "a row taken from a wide table is named `value`");
        else if (select_is_wide(table))
            table_hint_option(table, "its columns are times; take one row, which is then named `value`,",
                              "row", "LABEL", diagnostics);
        else if (table->names)
            diag_hint(diagnostics, "its columns are %s", text_list(&scratch, table->names, table->columns));
        else
            diag_hint(diagnostics, "it has no header, so its columns are named 1 to %zu", table->columns);
    }
    arena_free(&scratch);
    return matches.count == 1;
}
