/* Finds the table among a file's records: titles, a header, the rows, a total and notes. The longest run of
 * records with values gives each column a kind, and the other records are judged by how they fit it. A record
 * that lies between rows is a row, so that a fault in it is reported rather than passed over. */
#ifndef EPIC_TABLE_LAYOUT_H
#define EPIC_TABLE_LAYOUT_H

#include "lang/table/grid.h"

/* Fills in the table's cells, names, rows and form. */
bool layout_find(Arena *arena, const Grid *grid, Table *table, Diagnostics *diagnostics);

#endif
