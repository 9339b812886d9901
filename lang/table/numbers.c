/* Columns as numbers. `1.234` may be either of two, so the decimal mark comes from the column's other cells,
 * else from the user, else from the rest of the table, else from a separator that leaves no doubt. */
#include "lang/table/cell.h"
#include "lang/table/table.h"

#include <math.h>
#include <string.h>

/* The decimal marks under which a cell is a number. */
typedef enum Marks { MARK_NEITHER, MARK_POINT, MARK_COMMA, MARK_EITHER } Marks;

static Marks marks_of(const char *text) {
    char plain[CELL_NUMBER_BYTES];
    double value;
    return (Marks)(cell_number(text, '.', plain, &value) | cell_number(text, ',', plain, &value) << 1);
}

char table_shown_decimal(const Table *table) {
    enum { SAMPLE_CELLS = 200000 };
    bool seen[MARK_EITHER + 1] = {0};
    for (size_t row = 0; row < table->rows && row * table->columns < SAMPLE_CELLS; row++)
        for (size_t column = 0; column < table->columns; column++)
            seen[marks_of(table_text(table, row, column))] = true;
    return seen[MARK_POINT] == seen[MARK_COMMA] ? '\0' : seen[MARK_POINT] ? '.' : ',';
}

typedef struct Evidence {
    char shown;           /* by the first cell that has one reading */
    const char *doubtful; /* the first cell that has two */
    size_t row;           /* of that cell */
    bool hundreds;        /* a whole number of three digits: beside it, 1.234 looks like a count */
    bool whole, padded;   /* beside 5, nobody writes 1.23 as 1.230 */
} Evidence;

static Evidence gather(const Table *table, size_t column) {
    Evidence evidence = {0};
    for (size_t row = 0; row < table->rows && !evidence.shown; row++) {
        const char *text = table_text(table, row, column);
        size_t length = strlen(text), digits = strspn(text, "0123456789");
        Marks marks = strpbrk(text, ".,") ? marks_of(text) : MARK_NEITHER;
        evidence.shown = marks == MARK_POINT ? '.' : marks == MARK_COMMA ? ',' : '\0';
        evidence.whole |= digits && digits == length && *text != '0';
        evidence.hundreds |= digits == 3 && length == 3;
        evidence.padded |= marks == MARK_EITHER && text[length - 1] == '0';
        if (marks == MARK_EITHER && !evidence.doubtful) {
            evidence.doubtful = text;
            evidence.row = row;
        }
    }
    return evidence;
}

char table_decimal(const Table *table, size_t column, Diagnostics *diagnostics) {
    Evidence evidence = gather(table, column);
    if (evidence.shown || !evidence.doubtful)
        return evidence.shown ? evidence.shown : '.';
    if (table->options.decimal)
        return table->options.decimal;
    char mark = *strpbrk(evidence.doubtful, ".,"), other = mark == '.' ? ',' : '.',
         separator = table->form.separator;
    Span span = table_span(table, evidence.row, column);
    if (mark == '.' && (separator == ',' || separator == ' ' || !separator) && table->form.decimal != ',') {
        if (evidence.hundreds && !table->form.decimal) {
            diag_report(diagnostics, W_DATA, span, "the point in `%s` is read as a decimal point",
                        evidence.doubtful);
            diag_hint(diagnostics, "if it sets off thousands, give `--decimal ,`; if not, `--decimal .`");
        }
        return '.';
    }
    if (table->form.decimal)
        return table->form.decimal;
    if (evidence.whole && evidence.padded)
        return other;
    diag_report(diagnostics, E_TABLE, span,
                "`%s` is ambiguous: its %s may be a decimal mark or may set off thousands", evidence.doubtful,
                mark == '.' ? "point" : "comma");
    diag_hint(diagnostics, "give `--decimal %c` if it is a decimal mark, or `--decimal %c` for thousands",
              mark, other);
    return '\0';
}

bool table_is_numeric(const Table *table, size_t column) {
    for (size_t row = 0; row < table->rows; row++)
        if (cell_kind(table_text(table, row, column)) > CELL_NUMBER)
            return false;
    return true;
}

static void read_dashes(const Table *table, size_t column, size_t first, double *values,
                        Diagnostics *diagnostics) {
    bool counts = true;
    for (size_t row = 0; row < table->rows; row++)
        counts &= isnan(values[row]) || (values[row] >= 0 && values[row] == floor(values[row]));
    if (!counts) {
        diag_report(diagnostics, W_DATA, table_span(table, first, column),
                    "`-` is read as a missing value, since this column does not hold counts");
        diag_hint(diagnostics, "write 0 where it means zero");
        return;
    }
    for (size_t row = first; row < table->rows; row++)
        if (cell_is_dash(table_text(table, row, column)))
            values[row] = 0;
    diag_note(diagnostics, "`-` among the counts of %s is read as 0", table->source->name);
}

double *table_numbers(Arena *arena, const Table *table, size_t column, Diagnostics *diagnostics) {
    char decimal = table_decimal(table, column, diagnostics), plain[CELL_NUMBER_BYTES];
    if (!decimal)
        return NULL;
    double *values = NEW_ARRAY(arena, double, table->rows);
    size_t first_dash = table->rows;
    for (size_t row = 0; row < table->rows; row++) {
        const char *text = table_text(table, row, column);
        bool number = cell_number(text, decimal, plain, &values[row]);
        if (!number || values[row] == -999 || values[row] == -9999)
            values[row] = NAN;
        if (number || cell_is_missing(text))
            continue;
        if (!cell_is_dash(text)) {
            diag_report(diagnostics, E_TABLE, table_span(table, row, column), "`%s` is not a number", text);
            if (marks_of(text))
                diag_hint(diagnostics, "above it the decimal mark is `%c`; use one mark in a column",
                          decimal);
            else
                diag_hint(diagnostics, "write the number alone; leave a missing value empty, or write NA");
            return NULL;
        }
        first_dash = row < first_dash ? row : first_dash;
    }
    if (first_dash < table->rows)
        read_dashes(table, column, first_dash, values, diagnostics);
    return values;
}
