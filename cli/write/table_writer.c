#include "cli/write/table_writer.h"

#include "lang/number.h"
#include "lang/table/date.h"
#include "lang/table/select.h"

#include <string.h>

static const char *separator_name(char separator) {
    return separator == ','    ? "commas"
           : separator == ';'  ? "semicolons"
           : separator == '\t' ? "tabs"
           : separator == ' '  ? "spaces"
                               : "bars";
}

/* The lines of a span that say something, and the first of them. */
static void write_lines(const char *where, Span span, Text *out) {
    enum { MOST_BYTES = 60 };
    if (!span.source)
        return;
    const char *text = span.source->text, *first = NULL;
    size_t count = 0;
    for (const char *line = text + span.begin; line < text + span.end; line = strchrnul(line, '\n') + 1)
        if (strspn(line, " \t,;\"") < strcspn(line, "\n") && !count++)
            first = line + strspn(line, " \t");
    if (!first)
        return;
    size_t length = 0, whole = strcspn(first, "\n");
    for (int32_t code; length < whole && length < MOST_BYTES;)
        length += text_character(first + length, whole - length, &code);
    text_printf(out, "Left out   %zu line%s %s the table, from `%.*s%s`\n", count, count == 1 ? "" : "s",
                where, (int)length, first, length < whole ? "..." : "");
}

static const char *time_words(const ReadTable *read) {
    switch (read->time.form) {
    case TIME_NUMBER: return "numbers in the model's unit of time, not dates";
    case TIME_DATE:
        return read->times.order == DATES_DMY   ? "dates, as day/month/year"
               : read->times.order == DATES_MDY ? "dates, as month/day/year"
                                                : "dates";
    case TIME_DAY_CODE: return "dates, as year, month and day";
    case TIME_WEEK_CODE:
    case TIME_YEAR_WEEK: return "epidemiological weeks, each dated by its Sunday";
    case TIME_UNSURE_CODE:
    case TIME_MONTH_CODE:
    case TIME_YEAR_MONTH: return "months, each dated by its first day";
    case TIME_PERIOD: return "weeks or months of the year in the title, each dated by its first day";
    case TIME_YEAR_DOY: return "a year, with the day of the year";
    case TIME_YEAR_MONTH_DAY: return "a year, with a month and a day";
    }
    return "";
}

void table_write_form(const ReadTable *read, Text *out) {
    const Table *table = read->table;
    const TableForm *form = &table->form;
    text_printf(out, "File       %s\n", table->source->name);
    if (form->sheet)
        text_printf(out, "Form       an Excel workbook, sheet `%s`\n", form->sheet);
    else
        text_printf(out, "Form       %s text, %s%s%s\n", form->encoding,
                    form->separator ? "separated by " : "in one column",
                    form->separator ? separator_name(form->separator) : "",
                    form->decimal == ',' ? ", with decimal commas"
                    : form->decimal      ? ", with decimal points"
                                         : "");
    if (form->row)
        text_printf(out, "Row        `%s`, at %zu dates\n", form->row, table->rows);
    else
        text_printf(out, "Table      %zu row%s of %zu column%s, from line %zu, %s\n", table->rows,
                    table->rows == 1 ? "" : "s", table->columns, table->columns == 1 ? "" : "s",
                    span_line(table_span(table, 0, 0)), table->names ? "under a header" : "with no header");
    write_lines("above", form->above, out);
    if (form->total.count)
        text_printf(out, "Left out   the last row, `%s`\n", table->text + table->cells[form->total.first]);
    write_lines("below", form->below, out);
    if (form->unselected)
        text_printf(out, "Left out   %zu row%s, by --where\n", form->unselected,
                    form->unselected == 1 ? "" : "s");
    size_t column = read->time.columns[0];
    if (select_is_wide(table))
        text_add(out, "Time       across the columns; take one row as a series with --row LABEL\n");
    else if (!form->row && table->names && (read->time.form || table_is_numeric(table, column)))
        text_printf(out, "Time       `%s`: %s%s\n", table->names[column], time_words(read),
                    read->times.hourly ? ", with hours; a series has one value a day" : "");
}

static const char *kind_name(const ReadColumn *column) {
    return column->dates ? "dates" : column->values ? "numbers" : "text";
}

void table_write_columns(const ReadTable *read, Text *out) {
    size_t width = strlen("Column");
    EACH (column, read->columns)
        width = text_width(column->name) > width ? text_width(column->name) : width;
    text_add(out, "\n");
    text_pad(out, "Column", width);
    text_add(out, "  Holds    Missing  Range\n");
    EACH (column, read->columns) {
        text_pad(out, column->name, width);
        text_printf(out, "  %-7s  %7zu", kind_name(column), column->missing);
        if (!column->values)
            text_printf(out, "  `%s`, ...", table_text(read->table, 0, column->column));
        else if (column->dates && column->missing < read->table->rows)
            text_printf(out, "  %s to %s", date_text(column->least).text, date_text(column->most).text);
        else if (column->missing < read->table->rows)
            text_printf(out, "  %s to %s", number_digits(column->least, 9).text,
                        number_digits(column->most, 9).text);
        text_add(out, "\n");
    }
}

void table_write_json(Arena *arena, const ReadTable *read, Json *json) {
    const Table *table = read->table;
    const TableForm *form = &table->form;
    json_string(json, "encoding", form->encoding);
    json_string(json, "sheet", form->sheet);
    json_string(json, "separator",
                form->separator && !form->sheet ? arena_string(arena, &form->separator, 1) : NULL);
    json_string(json, "decimal", form->decimal ? arena_string(arena, &form->decimal, 1) : NULL);
    json_boolean(json, "header", table->names);
    json_number(json, "rows", (double)table->rows);
    json_open(json, "columns", '[');
    EACH (column, read->columns) {
        json_open_flat(json, NULL, '{');
        json_string(json, "name", column->name);
        json_string(json, "kind", kind_name(column));
        json_number(json, "missing", (double)column->missing);
        json_close(json, '}');
    }
    json_close(json, ']');
}
