/* Tables of data, read as their users saved them. table.c lists the steps: bytes become text (source.h,
 * xlsx.h), text becomes records (grid.h), the header and the rows are found among them (layout.h), and some
 * rows are kept (select.h). Cells stay text until a column is asked for, so a fault in a column that nobody
 * uses is no error. */
#ifndef EPIC_TABLE_TABLE_H
#define EPIC_TABLE_TABLE_H

#include "lang/diagnostics.h"

typedef enum DateOrder { DATES_UNSAID, DATES_DMY, DATES_MDY } DateOrder;

/* Where the user gives a table's options, and so how a hint spells them. */
typedef enum OptionPlace { OPTIONS_IN_FLAGS, OPTIONS_IN_INPUT, OPTIONS_IN_MODEL } OptionPlace;

/* What the user says of a table. Zero leaves all to detection. */
typedef struct TableOptions {
    DateOrder dates;
    char decimal;      /* '.', ',' or 0 */
    Strings where;     /* COLUMN=VALUE */
    const char *row;   /* of a wide table */
    const char *sheet; /* of a workbook */
    OptionPlace place;
} TableOptions;

/* A run of cells. */
typedef struct Record {
    uint32_t first, count;
} Record;

/* How the file was understood. */
typedef struct TableForm {
    const char *encoding; /* null for a workbook */
    const char *sheet;    /* null for text */
    char separator;       /* 0 for a single column */
    char decimal;         /* the mark that the table's numbers show, or 0 */
    Span above, below;    /* the titles and the notes */
    Record total;         /* a last row of totals, which is left out */
    size_t unselected;    /* rows that `where` left out */
    const char *row;      /* the whole label of the row taken from a wide table */
} TableForm;

typedef struct Table {
    const Source *source;
    size_t rows, columns;
    const char **names; /* null without a header */
    TableOptions options;
    TableForm form;
    Record *records;        /* for each row */
    const char *text;       /* of all cells, each ending in a zero */
    const uint32_t *cells;  /* where each starts in `text` */
    const uint32_t *places; /* and in the source */
} Table;

/* `from` is the place that names the file, and `options` may be null. Null on failure. */
const Table *table_read(Arena *arena, const char *path, const TableOptions *options, Span from,
                        Diagnostics *diagnostics);
/* Without quotes or outer spaces. */
const char *table_text(const Table *table, size_t row, size_t column);
Span table_span(const Table *table, size_t row, size_t column);
/* By name, ignoring case, accents and outer spaces, or by a unique prefix; without a header, by its number
 * from 1. */
bool table_find_column(const Table *table, const char *name, Span from, size_t *column,
                       Diagnostics *diagnostics);

/* Applies `dates`, `decimal`, `where`, `row` or `sheet`. False for another name or a value that is not one of
 * its choices. */
bool table_option(Arena *arena, TableOptions *options, const char *name, const char *value);
/* Hints at `purpose`, and at the option that serves it, as it is written where this table was named. */
void table_hint_option(const Table *table, const char *purpose, const char *name, const char *value,
                       Diagnostics *diagnostics);

/* numbers.c */

/* Whether each cell of the column is a number or is missing. */
bool table_is_numeric(const Table *table, size_t column);
/* NaN where a value is missing. Null, with an error, if a cell is anything else. */
double *table_numbers(Arena *arena, const Table *table, size_t column, Diagnostics *diagnostics);
/* The decimal mark of a column. 0, with an error, if it matters and nothing settles it. */
char table_decimal(const Table *table, size_t column, Diagnostics *diagnostics);
/* The mark that the table's first rows agree on, or 0. */
char table_shown_decimal(const Table *table);

#endif
