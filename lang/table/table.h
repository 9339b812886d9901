/* Tables of data: comma-separated text, with or without a header. */
#ifndef EPIC_TABLE_TABLE_H
#define EPIC_TABLE_TABLE_H

#include "lang/diagnostics.h"

typedef struct Cell {
    const char *text; /* without quotes or outer spaces */
    Span span;
} Cell;

typedef struct Table {
    const Source *source;
    size_t rows, columns;
    const char **names; /* null without a header */
    Cell *cells;        /* by rows */
} Table;

typedef enum DateOrder { DATES_UNSAID, DATES_DMY, DATES_MDY } DateOrder;

/* What the user says of a table. Zero leaves all to detection. */
typedef struct TableOptions {
    DateOrder dates;
    char decimal;    /* '.', ',' or 0 */
    Strings where;   /* COLUMN=VALUE */
    const char *row; /* of a wide table */
} TableOptions;

/* `from` is the place that names the file, and `options` may be null. Null on failure. */
const Table *table_read(Arena *arena, const char *path, const TableOptions *options, Span from,
                        Diagnostics *diagnostics);
const char *table_text(const Table *table, size_t row, size_t column);
Span table_span(const Table *table, size_t row, size_t column);
/* By name, ignoring case, accents and outer spaces, or by a unique prefix. */
bool table_find_column(const Table *table, const char *name, Span from, size_t *column,
                       Diagnostics *diagnostics);
/* Whether each cell of the column is a number or is missing. */
bool table_is_numeric(const Table *table, size_t column);
/* NaN where a value is missing. Null, with an error, if a cell is anything else. */
double *table_numbers(Arena *arena, const Table *table, size_t column, Diagnostics *diagnostics);

#endif
