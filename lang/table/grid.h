/* Text cut into records of cells, with no opinion on which of them are data. */
#ifndef EPIC_TABLE_GRID_H
#define EPIC_TABLE_GRID_H

#include "lang/table/table.h"

typedef struct Grid {
    const Source *source;
    char separator;
    char *text;      /* the source, with each cell unquoted where it stands and ended by a zero */
    uint32_t *cells; /* where each starts */
    Record *records;
    size_t count; /* of records */
} Grid;

/* Judges from the first lines. A space stands for any run of spaces and tabs, and 0 for a single column. */
char grid_find_separator(const Source *source);
bool grid_split(Arena *arena, const Source *source, char separator, Grid *grid, Diagnostics *diagnostics);
/* Empty past the record's end. */
const char *grid_text(const Grid *grid, size_t record, size_t cell);
/* The record's cells up to the last that is not empty. */
size_t grid_used(const Grid *grid, size_t record);

#endif
