#include "lang/table/xlsx.h"

#include "lang/map.h"
#include "lang/number.h"
#include "lang/source.h"
#include "lang/table/archive.h"
#include "lang/table/date.h"

#include <ctype.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

/* Excel's own limits. */
enum { MOST_ROWS = 1 << 20, MOST_COLUMNS = 1 << 14 };

typedef struct Line {
    size_t end, tabs;
} Line;

typedef struct Workbook {
    Arena *arena;
    Archive *archive;
    Strings sheets, sheet_ids, strings;
    Dictionary parts;   /* by the id of their relationship */
    Dictionary formats; /* codes by id */
    VEC(bool) date_styles;
    double epoch; /* the date of day 0 */
    bool in_styles, in_phonetics;
    Text value; /* of the cell or the shared string being read */
    char type;  /* of the cell: 's' for a shared string, 'n' for a number, 'd' for a day's number, or 't' */
    size_t column, next_column;
    Text text; /* the lines, without their ends or their last empty cells */
    VEC(Line) lines;
    size_t tabs, most_tabs;
} Workbook;

static const char *keep(Workbook *book, const char *text) {
    return arena_string(book->arena, text, strlen(text));
}

static void open_workbook(void *context, const char *name, const char **attributes) {
    Workbook *book = context;
    const char *state = xml_attribute(attributes, "state"), *mac = xml_attribute(attributes, "date1904"),
               *target = xml_attribute(attributes, "Target");
    if (text_equal(mac, "1") || text_equal(mac, "true"))
        date_from_parts(1904, 1, 1, &book->epoch);
    if (text_equal(name, "sheet") && (!*state || text_equal(state, "visible"))) {
        PUSH(book->arena, book->sheets, keep(book, xml_attribute(attributes, "name")));
        PUSH(book->arena, book->sheet_ids, keep(book, xml_attribute(attributes, "id")));
    }
    if (text_equal(name, "Relationship"))
        dictionary_put(book->arena, &book->parts, keep(book, xml_attribute(attributes, "Id")),
                       *target == '/' ? keep(book, target + 1) : arena_printf(book->arena, "xl/%s", target));
}

/* A format shows a date or an hour if it has one of their letters outside its quotes and brackets. */
static bool shows_date(const Workbook *book, const char *id) {
    const char *code = dictionary_get(&book->formats, id);
    long number = strtol(id, NULL, 10);
    if (!code)
        return (number >= 14 && number <= 22) || (number >= 45 && number <= 47);
    for (char until = '\0'; *code; code++)
        if (until)
            until = *code == until ? '\0' : until;
        else if (*code == '"' || *code == '[')
            until = *code == '[' ? ']' : '"';
        else if (strchr("\\_*", *code) && code[1])
            code++;
        else if (strchr("dmyhDMYH", *code))
            return true;
    return false;
}

static void open_style(void *context, const char *name, const char **attributes) {
    Workbook *book = context;
    const char *id = xml_attribute(attributes, "numFmtId");
    if (text_equal(name, "numFmt") && !book->in_styles)
        dictionary_put(book->arena, &book->formats, keep(book, id),
                       keep(book, xml_attribute(attributes, "formatCode")));
    book->in_styles |= text_equal(name, "cellXfs");
    if (book->in_styles && text_equal(name, "xf"))
        PUSH(book->arena, book->date_styles, shows_date(book, id));
}

static void end_line(Workbook *book) {
    PUSH(book->arena, book->lines, (Line){book->text.length, book->tabs});
    book->tabs = book->next_column = 0;
}

static void open_cell(Workbook *book, const char **attributes) {
    const char *type = xml_attribute(attributes, "t"), *place = xml_attribute(attributes, "r");
    size_t style = strtoul(xml_attribute(attributes, "s"), NULL, 10), letters = 0;
    for (; isupper((unsigned char)*place) && letters <= MOST_COLUMNS; place++)
        letters = 26 * letters + (size_t)(*place - 'A' + 1);
    book->column = letters ? letters - 1 : book->next_column;
    if (book->column < book->next_column || book->column >= MOST_COLUMNS)
        archive_fail(book->archive, "a cell is out of place");
    book->next_column = book->column + 1;
    book->type = text_equal(type, "s")                                               ? 's'
                 : *type && !text_equal(type, "n")                                   ? 't'
                 : style < book->date_styles.count && book->date_styles.items[style] ? 'd'
                                                                                     : 'n';
}

static void open_data(void *context, const char *name, const char **attributes) {
    Workbook *book = context;
    book->in_phonetics |= text_equal(name, "rPh");
    if (text_equal(name, "c") || text_equal(name, "si"))
        book->value.length = 0;
    if (text_equal(name, "c"))
        open_cell(book, attributes);
    if (text_equal(name, "row")) {
        size_t number = strtoul(xml_attribute(attributes, "r"), NULL, 10);
        if (number > MOST_ROWS || book->lines.count >= MOST_ROWS)
            archive_fail(book->archive, "a row is out of place");
        while (number <= MOST_ROWS && book->lines.count + 1 < number)
            end_line(book);
    }
}

static void write_number(Workbook *book, double value) {
    if (book->type == 'd' && value >= 0 && value < 1) {
        long minutes = lround(value * 1440);
        text_printf(&book->text, "%02ld:%02ld", minutes / 60, minutes % 60);
    } else if (book->type == 'd' && value >= 1 && value < 1e6) {
        text_add(&book->text, date_text(book->epoch + value).text);
    } else {
        /* A fourth decimal shows that the point in 1.234 does not set off thousands. */
        NumberText number = number_exact(value);
        const char *point = strchr(number.text, '.');
        text_add(&book->text, number.text);
        text_append(&book->text, "0", point && strlen(point) == 4);
    }
}

static void write_words(Text *out, const char *text) {
    bool quoted = strchr(text, '"');
    text_append(out, "\"", quoted);
    for (; *text; text++)
        text_append(out, *text == '"' ? "\"\"" : strchr("\t\r\n", *text) ? " " : text, *text == '"' ? 2 : 1);
    text_append(out, "\"", quoted);
}

static void close_cell(Workbook *book) {
    const char *text = text_string(&book->value);
    size_t before = book->text.length, index = strtoul(text, NULL, 10);
    double value;
    if (book->type == 's' && index >= book->strings.count) {
        archive_fail(book->archive, "a cell refers to a text that it does not hold");
        return;
    }
    for (; book->tabs < book->column; book->tabs++)
        text_add(&book->text, "\t");
    book->most_tabs = book->tabs > book->most_tabs ? book->tabs : book->most_tabs;
    if ((book->type == 'n' || book->type == 'd') && number_read(text, strlen(text), &value))
        write_number(book, value);
    else
        write_words(&book->text, book->type == 's' ? book->strings.items[index] : text);
    archive_spend(book->archive, book->text.length - before);
}

static void close_data(void *context, const char *name, const char *text) {
    Workbook *book = context;
    if (text_equal(name, "rPh"))
        book->in_phonetics = false;
    else if ((text_equal(name, "v") || text_equal(name, "t")) && !book->in_phonetics)
        text_add(&book->value, text);
    else if (text_equal(name, "si") && archive_spend(book->archive, 4 * sizeof(char *)))
        PUSH(book->arena, book->strings, keep(book, text_string(&book->value)));
    else if (text_equal(name, "c") && book->value.length)
        close_cell(book);
    else if (text_equal(name, "row"))
        end_line(book);
}

/* Pads the lines to one width, as a spreadsheet does when it saves text. */
static const Source *sheet_source(Arena *arena, const char *path, const Workbook *book) {
    Text out = {0};
    size_t begin = 0, padding = 0;
    EACH (line, book->lines) {
        padding += line->end > begin ? book->most_tabs - line->tabs : 0;
        begin = line->end;
    }
    bool fits = archive_spend(book->archive, padding);
    begin = 0;
    EACH (line, book->lines) {
        if (line->end > begin && fits) {
            text_append(&out, book->text.bytes + begin, line->end - begin);
            text_repeat(&out, "\t", book->most_tabs - line->tabs);
        }
        text_add(&out, "\n");
        begin = line->end;
    }
    const Source *source = source_from_string(arena, path, text_string(&out));
    text_free(&out);
    return source;
}

static bool choose_sheet(const Workbook *book, const char *path, Span from, const Table *table,
                         size_t *chosen, Diagnostics *diagnostics) {
    const char *wanted = table->options.sheet,
               *all = text_list(book->arena, book->sheets.items, book->sheets.count);
    if (!wanted && book->sheets.count > 1) {
        diag_note(diagnostics, "%s has the sheets %s; the first is read", path, all);
        table_hint_option(table, "choose another", "sheet", "NAME", diagnostics);
    }
    for (*chosen = 0; *chosen < book->sheets.count; ++*chosen)
        if (!wanted ||
            text_equal(text_plain(book->arena, wanted), text_plain(book->arena, book->sheets.items[*chosen])))
            return true;
    diag_report(diagnostics, E_TABLE, from, "%s has no sheet `%s`", path, wanted);
    diag_hint(diagnostics, "its sheets are %s", all);
    return false;
}

bool xlsx_read(Arena *arena, const char *path, const Text *bytes, Span from, Table *table,
               Diagnostics *diagnostics) {
    Arena scratch = {0};
    Workbook book = {.arena = &scratch, .archive = archive_open(&scratch, bytes)};
    XmlReader data = {open_data, close_data, &book}, index = {open_workbook, NULL, &book};
    size_t sheet = 0;
    date_from_parts(1899, 12, 30, &book.epoch);
    if (!archive_read(book.archive, "xl/workbook.xml", index) || !book.sheets.count)
        archive_fail(book.archive, "it is a zip archive, and not an .xlsx workbook");
    else if (choose_sheet(&book, path, from, table, &sheet, diagnostics)) {
        archive_read(book.archive, "xl/_rels/workbook.xml.rels", index);
        archive_read(book.archive, "xl/styles.xml", (XmlReader){open_style, NULL, &book});
        archive_read(book.archive, "xl/sharedStrings.xml", data);
        const char *part = dictionary_get(&book.parts, book.sheet_ids.items[sheet]);
        if (part && archive_read(book.archive, part, data))
            table->source = sheet_source(arena, path, &book);
        else
            archive_fail(book.archive, "its sheet is missing");
        table->form.sheet = arena_printf(arena, "%s", book.sheets.items[sheet]);
    }
    const char *problem = archive_problem(book.archive);
    if (problem) {
        diag_report(diagnostics, E_TABLE, from, "cannot read %s: %s", path, problem);
        diag_hint(diagnostics,
                  "unpack it if it is an archive, or open it in a spreadsheet and save it as CSV");
    }
    text_free(&book.value);
    text_free(&book.text);
    arena_free(&scratch);
    return !problem && table->source;
}
