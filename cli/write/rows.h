/* Tables of results, written a row at a time in any format. In JSON a table is an array with an object for
 * each row. */
#ifndef EPIC_WRITE_ROWS_H
#define EPIC_WRITE_ROWS_H

#include "cli/write/output.h"

typedef struct Rows {
    Format format;
    Strings names;
    size_t date_column; /* holds dates (lang/table/date.h); 0 for none */
    bool labelled;      /* the first column is text */
} Rows;

void rows_begin(const Rows *rows, Text *out);
/* A NaN is an empty cell. This changes nothing in `rows`, so threads may share it. */
void rows_write(const Rows *rows, bool first, const double *values, Text *out);
/* `values` are those after the label. */
void rows_write_labelled(const Rows *rows, bool first, const char *label, const double *values, Text *out);
void rows_end(const Rows *rows, Text *out);

typedef struct Named {
    const char *name;
    double value;
} Named;

/* A whole table of one row. What is not finite is an empty cell. */
void rows_write_one(Format format, size_t count, const Named *cells, Text *out);

/* Quoted where needed, and never read as a formula by a spreadsheet. */
void csv_cell(Text *out, const char *text);

#endif
