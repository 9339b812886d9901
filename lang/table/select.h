/* Keeping part of a table: some rows of a stacked one, or one row of a wide one. */
#ifndef EPIC_TABLE_SELECT_H
#define EPIC_TABLE_SELECT_H

#include "lang/table/table.h"

/* Keeps the rows that meet COLUMN=VALUE, ignoring case and accents. */
bool select_where(Table *table, const char *condition, Span from, Diagnostics *diagnostics);
/* Whether most columns are named after times. */
bool select_is_wide(const Table *table);
/* Turns the row that the table's options name into the columns `date` and `value`. */
bool select_row(Arena *arena, Table *table, Span from, Diagnostics *diagnostics);

#endif
