/* One sheet of an Excel workbook as tab-separated text, with a line for each of its rows, so that it is laid
 * out like any other table and a message can quote it. */
#ifndef EPIC_TABLE_XLSX_H
#define EPIC_TABLE_XLSX_H

#include "lang/table/table.h"

/* Sets the table's source and sheet: the one that its options name, or else the first that is visible. */
bool xlsx_read(Arena *arena, const char *path, const Text *bytes, Span from, Table *table,
               Diagnostics *diagnostics);

#endif
