#include "lang/table/layout.h"

#include "lang/table/cell.h"

#include <stdlib.h>
#include <string.h>

#define NONE SIZE_MAX
#define TOTALS "total|total:|totals|totais|total geral|grand total"

typedef struct Layout {
    const Grid *grid;
    size_t width, used; /* of a usual row: its cells, and those up to the last that is ever filled */
    CellKind *kinds;    /* of each column: number, date or word */
    bool typed;         /* some column holds numbers or dates */
    size_t header, first, end;
} Layout;

/* A record against the columns of numbers and dates. */
typedef struct Fit {
    size_t matches, clashes;
} Fit;

static size_t width_of(const Layout *layout, size_t record) {
    return layout->grid->records[record].count;
}

static bool is_blank(const Layout *layout, size_t record) {
    return !grid_used(layout->grid, record);
}

static const char *line_of(const Grid *grid, size_t record) {
    return grid->source->text + grid->cells[grid->records[record].first];
}

static Span span_of(const Grid *grid, size_t begin, size_t end) {
    const char *text = grid->source->text;
    return begin < end ? (Span){grid->source, (uint32_t)(line_of(grid, begin) - text),
                                (uint32_t)(strchrnul(line_of(grid, end - 1), '\n') - text)}
                       : NOWHERE;
}

static size_t previous(const Layout *layout, size_t record) {
    while (record-- && is_blank(layout, record))
        continue;
    return record;
}

static bool has_value(const Grid *grid, size_t record) {
    for (size_t cell = 0; cell < grid->records[record].count; cell++) {
        CellKind kind = cell_kind(grid_text(grid, record, cell));
        if (kind != CELL_MISSING && kind != CELL_WORD)
            return true;
    }
    return false;
}

static Fit fit_of(const Layout *layout, size_t record) {
    Fit fit = {0};
    for (size_t cell = 0; cell < layout->width && cell < width_of(layout, record); cell++) {
        CellKind kind = cell_kind(grid_text(layout->grid, record, cell));
        if (layout->kinds[cell] != CELL_WORD && kind != CELL_MISSING)
            ++*(kind == layout->kinds[cell] || kind == CELL_DASH ? &fit.matches : &fit.clashes);
    }
    return fit;
}

/* `LATITUDE:;-14,9`, `Source: ...` or `# ...`. */
static bool is_remark(const Layout *layout, size_t record) {
    const char *text = grid_text(layout->grid, record, 0), *colon = strrchr(text, ':');
    return (colon && !colon[1]) ||
           (*text == '#' && (text[1] == ' ' || !has_value(layout->grid, record)) && !cell_is_missing(text));
}

/* A sentence that its own commas have cut into cells, unlike the rows. */
static bool is_prose(const Layout *layout, size_t record, size_t row) {
    const char *comma = strpbrk(line_of(layout->grid, record), ",\n"),
               *usual = strpbrk(line_of(layout->grid, row), ",\n");
    return layout->grid->separator == ',' && comma && strncmp(comma, ", ", 2) == 0 && usual &&
           usual[1] != ' ';
}

static bool is_total(const Layout *layout, size_t record) {
    const char *text = grid_text(layout->grid, record, 0);
    return cell_is_one_of(text, TOTALS) ||
           (layout->kinds[0] != CELL_WORD && cell_is_one_of(text, "sum|soma|mean|average|média|media"));
}

/* Sets `first` and `end` to the run of records with values that has most cells. */
static void find_longest_run(Layout *layout) {
    const Grid *grid = layout->grid;
    for (size_t record = 0, begin = 0, size = 0, most = 0; record < grid->count; record++) {
        size_t used = grid_used(grid, record);
        if (!used)
            continue;
        begin = size ? begin : record;
        size = has_value(grid, record) && !is_remark(layout, record) ? size + used : 0;
        /* A lone record of values is more often a station's description than the data. */
        size_t weight = begin == record && size ? 1 : size;
        if (size && weight >= most) {
            most = weight;
            layout->first = begin;
            layout->end = record + 1;
        }
    }
}

static void find_shape(Arena *arena, Layout *layout) {
    enum { SAMPLE_ROWS = 500 };
    const Grid *grid = layout->grid;
    size_t step = (layout->end - layout->first) / SAMPLE_ROWS + 1, lead = 0;
    layout->width = width_of(layout, layout->first);
    for (size_t record = layout->first; record < layout->end;
         record++) { /* Boyer and Moore's majority vote */
        if (is_blank(layout, record))
            continue;
        if (!lead)
            layout->width = width_of(layout, record);
        lead = width_of(layout, record) == layout->width ? lead + 1 : lead - 1;
    }
    layout->kinds = NEW_ARRAY(arena, CellKind, layout->width);
    for (size_t cell = 0; cell < layout->width; cell++) {
        size_t seen[CELL_WORD + 1] = {0};
        /* The run's first record may be a header that has numbers among its names. */
        for (size_t record = layout->first; record < layout->end; record += step)
            if (record == layout->first || !cell_is_one_of(grid_text(grid, record, 0), TOTALS))
                seen[cell_kind(grid_text(grid, record, cell))] += record == layout->first ? 1 : 2;
        size_t numbers = seen[CELL_NUMBER] + seen[CELL_DASH];
        layout->kinds[cell] = seen[CELL_DATE] > numbers + seen[CELL_WORD] ? CELL_DATE
                              : numbers > seen[CELL_WORD]                 ? CELL_NUMBER
                                                                          : CELL_WORD;
        layout->typed |= layout->kinds[cell] != CELL_WORD;
        if (numbers + seen[CELL_DATE] + seen[CELL_WORD])
            layout->used = cell + 1;
    }
}

/* A label, and then consecutive years or epidemiological weeks. */
static bool lists_periods(const Layout *layout, size_t record) {
    size_t count = 0, used = grid_used(layout->grid, record);
    long last = 0;
    for (size_t cell = 1; cell < used; cell++) {
        char *end;
        const char *text = grid_text(layout->grid, record, cell);
        long value = strtol(text, &end, 10), year = value > 9999 ? value / 100 : value;
        if (end == text)
            continue;
        if (*end || year < 1900 || year > 2100 ||
            (count++ && value != last + 1 && value != last / 100 * 100 + 101))
            return false;
        last = value;
    }
    return count >= 2 && cell_kind(grid_text(layout->grid, record, 0)) == CELL_WORD;
}

static bool could_name(const Layout *layout, size_t record, size_t row) {
    if (record == NONE)
        return false;
    size_t used = grid_used(layout->grid, record);
    if (is_remark(layout, record))
        return *grid_text(layout->grid, record, 0) == '#' && !is_prose(layout, record, row) &&
               used == layout->used + (layout->grid->separator == ' ');
    if (is_prose(layout, record, row) || layout->grid->separator == ' ')
        return used == layout->width || (layout->grid->separator == ' ' && used + 1 == layout->width);
    return used > 1 || layout->used == 1;
}

static bool lists_units(const Layout *layout, size_t record) {
    size_t units = 0, others = 0;
    for (size_t cell = 1; cell < width_of(layout, record); cell++) {
        const char *text = grid_text(layout->grid, record, cell);
        if (*text)
            ++*(strchr("([%", *text) || strncmp(text, "°", 2) == 0 || cell_is_one_of(text, "mm|m/s|hpa|degc")
                    ? &units
                    : &others);
    }
    return units > others;
}

/* The header above a sound row, with any faulty rows between them. */
static size_t header_above(const Layout *layout, size_t row) {
    size_t nearest = previous(layout, row);
    for (size_t record = nearest; could_name(layout, record, row); record = previous(layout, record)) {
        Fit fit = fit_of(layout, record);
        if (fit.clashes && !fit.matches)
            return record == nearest || !is_prose(layout, record, row) ? record : nearest;
    }
    return could_name(layout, nearest, row) && fit_of(layout, nearest).clashes ? nearest : NONE;
}

/* Units such as `,-,%` have no label and no time, and their dash is not a zero. */
static bool is_unit_row(const Layout *layout, size_t record) {
    if (record >= layout->grid->count || *grid_text(layout->grid, record, 0) || is_blank(layout, record))
        return false;
    for (size_t cell = 0; cell < width_of(layout, record); cell++) {
        CellKind kind = cell_kind(grid_text(layout->grid, record, cell));
        if (kind == CELL_NUMBER || kind == CELL_DATE)
            return false;
    }
    return true;
}

static void find_start(Layout *layout) {
    const Grid *grid = layout->grid;
    for (size_t record = 0; record < layout->end; record++) {
        Fit fit = fit_of(layout, record);
        if (!fit.matches || fit.clashes || is_remark(layout, record) ||
            (record < layout->first && width_of(layout, record) != layout->width))
            continue;
        size_t header = header_above(layout, record);
        if (lists_periods(layout, record) &&
            (header == NONE || grid_used(grid, header) < grid_used(grid, record)))
            header = record;
        if (header == NONE && !*grid_text(grid, record, 0))
            header = record;
        /* A spreadsheet pads `Year;2023` to the width of the table below it. */
        if (header == NONE && grid_used(grid, record) <= 2 && layout->used > 2 &&
            layout->kinds[0] == CELL_WORD)
            continue;
        layout->header = header;
        layout->first = header == NONE ? record : header + 1;
        if (header != NONE && header && lists_units(layout, header) && could_name(layout, header - 1, record))
            layout->header--;
        layout->first += header != NONE && is_unit_row(layout, layout->first);
        return;
    }
    size_t above = previous(layout, layout->first);
    layout->header = could_name(layout, above, layout->first) ? above : layout->first++;
}

static bool repeats_header(const Layout *layout, size_t record) {
    for (size_t cell = 0; layout->header != NONE && layout->typed; cell++) {
        if (cell == width_of(layout, layout->header))
            return true;
        if (!text_equal(grid_text(layout->grid, record, cell), grid_text(layout->grid, layout->header, cell)))
            break;
    }
    return false;
}

static bool is_row(const Layout *layout, size_t record) {
    if (is_total(layout, record))
        return false;
    if (layout->kinds[0] != CELL_WORD && width_of(layout, record) == layout->width &&
        cell_kind(grid_text(layout->grid, record, 0)) == layout->kinds[0])
        return true;
    Fit fit = fit_of(layout, record);
    if (fit.matches && !fit.clashes && width_of(layout, record) == layout->width)
        return !is_prose(layout, record, layout->first) || !strstr(grid_text(layout->grid, record, 0), ": ");
    if (!fit.matches || is_remark(layout, record) || is_prose(layout, record, layout->first))
        return false;
    return !fit.clashes || width_of(layout, record) == layout->width ||
           (layout->grid->separator != ' ' && fit.matches >= fit.clashes);
}

/* Just below the last sound row, a record with no values is a row unless it reads as a note. */
static bool is_last_row(const Layout *layout, size_t record) {
    const char *text = grid_text(layout->grid, record, 0);
    if (is_blank(layout, record) || is_remark(layout, record) || is_total(layout, record))
        return false;
    return layout->kinds[0] != CELL_WORD
               ? cell_kind(text) == layout->kinds[0] || (*text && cell_is_missing(text)) ||
                     (layout->used == 1 && !strchr(text, ' '))
               : width_of(layout, record) == layout->width && !strchr(text, ':') && *text != '*' &&
                     !is_prose(layout, record, layout->first);
}

static bool starts_table(const Layout *layout, size_t record) {
    const Grid *grid = layout->grid;
    return record > layout->first + 1 && record + 1 < grid->count && is_blank(layout, record - 1) &&
           grid_used(grid, record) > 1 && !has_value(grid, record) && fit_of(layout, record).clashes &&
           !is_remark(layout, record) && !is_prose(layout, record, layout->first) &&
           !repeats_header(layout, record) && has_value(grid, record + 1) && grid->separator != ' ';
}

static void find_end(Layout *layout, Diagnostics *diagnostics) {
    const Grid *grid = layout->grid;
    layout->end = layout->first;
    for (size_t record = layout->first; record < grid->count; record++) {
        if (starts_table(layout, record)) {
            diag_report(diagnostics, W_DATA, span_of(grid, record, record + 1),
                        "another table starts here, and is left out");
            diag_hint(diagnostics, "to use it, put it in a file of its own");
            break;
        }
        if (is_row(layout, record) || (record == layout->end && is_last_row(layout, record)) ||
            (record == layout->first && is_total(layout, record)))
            layout->end = record + 1;
    }
}

/* With no numbers to go by, the header is the first of the widest records, and all below it are rows. */
static void lay_out_words(Layout *layout) {
    const Grid *grid = layout->grid;
    layout->used = 0;
    for (size_t record = 0; record < grid->count; record++) {
        size_t used = grid_used(grid, record);
        if (used && (layout->header == NONE ||
                     (layout->used == 1 && used > 1 && width_of(layout, record) > layout->width))) {
            layout->header = record;
            layout->used = used;
            layout->width = width_of(layout, record);
        }
    }
    layout->first = layout->header + 1;
    layout->end = grid->count;
}

/* R writes no name above its row names. */
static bool has_row_names(const Layout *layout) {
    const Grid *grid = layout->grid;
    return layout->first < layout->end && width_of(layout, layout->header) + 1 == layout->width &&
           layout->used == layout->width &&
           (*line_of(grid, layout->first) == '"' ||
            ((grid->separator == ' ' || grid->separator == '\t') &&
             (layout->kinds[0] == CELL_WORD || text_equal(grid_text(grid, layout->first, 0), "1"))));
}

/* Returns how many cells of a row may be filled. */
static size_t take_names(Arena *arena, const Layout *layout, Table *table) {
    const Grid *grid = layout->grid;
    size_t added = layout->typed && has_row_names(layout), count = width_of(layout, layout->header),
           dropped = grid->separator == ' ' && text_equal(grid_text(grid, layout->header, 0), "#");
    table->names = NEW_ARRAY(arena, const char *, count + added);
    table->names[0] = "";
    for (size_t cell = dropped; cell < count; cell++)
        table->names[cell + added - dropped] = grid_text(grid, layout->header, cell);
    table->columns = grid_used(grid, layout->header) + added - dropped;
    return count + added - dropped;
}

static bool take_rows(Arena *arena, const Layout *layout, Table *table, Diagnostics *diagnostics) {
    const Grid *grid = layout->grid;
    size_t room = layout->header == NONE ? layout->width : take_names(arena, layout, table),
           least = layout->header == NONE ? layout->used : table->columns;
    table->records = NEW_ARRAY(arena, Record, layout->end - layout->first);
    for (size_t record = layout->first; record < layout->end; record++) {
        size_t used = grid_used(grid, record), count = width_of(layout, record);
        if (!used || repeats_header(layout, record) ||
            (layout->typed && *grid_text(grid, record, 0) == '#' && count != layout->width))
            continue;
        /* One comma too many may be a decimal comma, which moves every cell after it. */
        bool shifted = grid->separator == ',' && count > room && count != layout->width;
        if (used > room || count < least || shifted) {
            diag_report(diagnostics, E_TABLE, span_of(grid, record, record + 1),
                        "this row has %zu cell%s, and the table has %zu columns", count,
                        count == 1 ? "" : "s", least);
            diag_hint(diagnostics, count < least
                                       ? "give each row all its cells, empty where a value is missing"
                                       : "put quotes around a cell that holds the separator");
            return false;
        }
        table->columns = used > table->columns ? used : table->columns;
        table->records[table->rows++] = grid->records[record];
    }
    return true;
}

bool layout_find(Arena *arena, const Grid *grid, Table *table, Diagnostics *diagnostics) {
    CellKind word = CELL_WORD;
    Layout layout = {.grid = grid, .kinds = &word, .header = NONE};
    find_longest_run(&layout);
    if (layout.end)
        find_shape(arena, &layout);
    if (layout.typed) {
        find_start(&layout);
        find_end(&layout, diagnostics);
    } else {
        lay_out_words(&layout);
    }
    size_t notes = layout.end;
    while (notes < grid->count && is_blank(&layout, notes))
        notes++;
    if (notes < grid->count && is_total(&layout, notes))
        table->form.total = grid->records[notes++];
    table->form.above = span_of(grid, 0, layout.header == NONE ? layout.first : layout.header);
    table->form.below = span_of(grid, notes, grid->count);
    table->text = grid->text;
    table->cells = table->places = grid->cells;
    return take_rows(arena, &layout, table, diagnostics);
}
