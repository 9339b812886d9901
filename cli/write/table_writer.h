/* What `epic data` prints. */
#ifndef EPIC_WRITE_TABLE_WRITER_H
#define EPIC_WRITE_TABLE_WRITER_H

#include "cli/write/json.h"
#include "lang/table/times.h"

/* A column as it is read. With no `values` it is text. */
typedef struct ReadColumn {
    const char *name;
    const double *values; /* NaN where missing */
    bool dates;
    size_t column; /* in the table, unless it joins several */
    char decimal;
    size_t missing;
    double least, most;
} ReadColumn;

typedef struct ReadTable {
    const Table *table;
    TimeColumns time;
    Times times;
    VEC(ReadColumn) columns;
} ReadTable;

/* The encoding, the separator, what was left out, and where the times come from. */
void table_write_form(const ReadTable *read, Text *out);
void table_write_columns(const ReadTable *read, Text *out);
void table_write_json(Arena *arena, const ReadTable *read, Json *json);

#endif
