#include "cli/write/rows.h"

#include "cli/write/json.h"
#include "cli/write/notation.h"
#include "lang/number.h"
#include "lang/table/date.h"

#include <math.h>
#include <string.h>

enum { TEXT_WIDTH = 12 };

void csv_cell(Text *out, const char *text) {
    bool quoted = text[strcspn(text, ",\"\r\n")];
    text_append(out, "\"", quoted);
    text_append(out, "'", *text && strchr("=+-@\t", *text));
    for (; *text; text++)
        text_append(out, *text == '"' ? "\"\"" : text, *text == '"' ? 2 : 1);
    text_append(out, "\"", quoted);
}

static void align_right(Text *out, const char *cell, const char *name) {
    size_t width = text_width(name) > TEXT_WIDTH ? text_width(name) : TEXT_WIDTH, used = text_width(cell);
    text_repeat(out, " ", 1 + (used < width ? width - used : 0));
    text_add(out, cell);
}

void rows_begin(const Rows *rows, Text *out) {
    if (rows->format == FORMAT_JSON) {
        text_add(out, "[");
        return;
    }
    if (rows->format == FORMAT_LATEX) {
        text_add(out, "\\begin{tabular}{");
        text_repeat(out, "r", rows->names.count);
        text_add(out, "}\n");
    }
    EACH (name, rows->names)
        if (rows->format == FORMAT_TEXT) {
            align_right(out, *name, *name);
        } else {
            text_add(out, name == rows->names.items ? "" : rows->format == FORMAT_CSV ? "," : " & ");
            (rows->format == FORMAT_CSV ? csv_cell : latex_text)(out, *name);
        }
    text_add(out, rows->format == FORMAT_LATEX ? " \\\\\n\\hline\n" : "\n");
}

static void write_csv(const Rows *rows, const double *values, Text *out) {
    char *at = text_reserve(out, rows->names.count * (NUMBER_BYTES + 1) + sizeof(DateText));
    for (size_t i = rows->labelled; i < rows->names.count; i++, values++) {
        if (i && i == rows->date_column)
            at = stpcpy(at, date_text(*values).text);
        else if (!isnan(*values))
            at += number_write(at, *values, DIGITS_DATA);
        *at++ = i + 1 < rows->names.count ? ',' : '\n';
    }
    out->length = (size_t)(at - out->bytes);
}

static void write_cell(const Rows *rows, size_t i, double value, Text *out) {
    bool is_date = i && i == rows->date_column;
    DateText date = date_text(is_date ? value : NAN);
    NumberText number = number_digits(value, rows->format == FORMAT_JSON ? DIGITS_DATA : DIGITS_TEXT);
    bool in_json = rows->format == FORMAT_JSON, absent = in_json ? !isfinite(value) : isnan(value);
    const char *cell = is_date ? date.text : !absent ? number.text : in_json ? "null" : "";
    if (rows->format == FORMAT_TEXT) {
        align_right(out, cell, rows->names.items[i]);
    } else if (rows->format == FORMAT_LATEX) {
        text_printf(out, "%s%s", i ? " & " : "", cell);
    } else {
        text_add(out, i ? ", " : "");
        json_quote(out, rows->names.items[i]);
        text_printf(out, is_date ? ": \"%s\"" : ": %s", cell);
    }
}

static void write_label(const Rows *rows, const char *label, Text *out) {
    switch (rows->format) {
    case FORMAT_TEXT: align_right(out, label, rows->names.items[0]); break;
    case FORMAT_LATEX:
        /* The line break before it would take a bracket or a star for its own. */
        text_add(out, *label == '[' || *label == '*' ? "{}" : "");
        latex_text(out, label);
        break;
    case FORMAT_CSV:
        csv_cell(out, label);
        text_add(out, ",");
        break;
    case FORMAT_JSON:
        json_quote(out, rows->names.items[0]);
        text_add(out, ": ");
        json_quote(out, label);
        break;
    }
}

void rows_write_labelled(const Rows *rows, bool first, const char *label, const double *values, Text *out) {
    if (rows->format == FORMAT_JSON)
        text_add(out, first ? "\n  {" : ",\n  {");
    if (rows->labelled)
        write_label(rows, label, out);
    if (rows->format == FORMAT_CSV) {
        write_csv(rows, values, out);
        return;
    }
    for (size_t i = rows->labelled; i < rows->names.count; i++)
        write_cell(rows, i, *values++, out);
    text_add(out, rows->format == FORMAT_JSON ? "}" : rows->format == FORMAT_LATEX ? " \\\\\n" : "\n");
}

void rows_write(const Rows *rows, bool first, const double *values, Text *out) {
    rows_write_labelled(rows, first, NULL, values, out);
}

void rows_end(const Rows *rows, Text *out) {
    text_add(out, rows->format == FORMAT_JSON    ? "\n]\n"
                  : rows->format == FORMAT_LATEX ? "\\end{tabular}\n"
                                                 : "");
}

void rows_write_one(Format format, size_t count, const Named *cells, Text *out) {
    Arena scratch = {0};
    Rows rows = {.format = format};
    Numbers values = {0};
    for (size_t i = 0; i < count; i++) {
        PUSH(&scratch, rows.names, cells[i].name);
        PUSH(&scratch, values, isfinite(cells[i].value) ? cells[i].value : NAN);
    }
    rows_begin(&rows, out);
    rows_write(&rows, true, values.items, out);
    rows_end(&rows, out);
    arena_free(&scratch);
}
