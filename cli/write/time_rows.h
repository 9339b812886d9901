/* A table whose rows start with `t`, and with `date` where the model has a calendar. */
#ifndef EPIC_WRITE_TIME_ROWS_H
#define EPIC_WRITE_TIME_ROWS_H

#include "cli/command.h"
#include "cli/write/rows.h"

typedef struct TimeRows {
    Invocation *call;
    Rows rows; /* the caller adds its own names */
    size_t leading;
    size_t time_column;
    double run;        /* the number of the run being written */
    const char *label; /* or its name, if the rows are labelled */
    double *cells;     /* null until the header is out */
} TimeRows;

TimeRows time_rows_new(Invocation *call, bool dated);
/* Puts a column first, for `run` or for `label`. */
void time_rows_lead(TimeRows *table, const char *name);
/* Writes the header before the first row, so a run that fails at once prints nothing. */
bool time_rows_write(TimeRows *table, double t, const double *values);

/* Adds the names of the program's first `count` values. */
void name_values(Arena *arena, const Program *program, size_t count, Strings *names);

#endif
