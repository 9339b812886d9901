/* A table whose rows start with `t`, and with `date` where the model has a calendar. */
#ifndef EPIC_WRITE_TIME_ROWS_H
#define EPIC_WRITE_TIME_ROWS_H

#include "cli/command.h"
#include "cli/write/rows.h"

typedef struct TimeRows {
    Invocation *call;
    Rows rows; /* the caller adds its own names */
    size_t leading;
    double run;    /* the number of the run being written, or 0 where there is no such column */
    double *cells; /* null until the header is out */
} TimeRows;

TimeRows time_rows_new(Invocation *call, bool dated);
/* Puts a column `run` first. */
void time_rows_number_runs(TimeRows *table);
/* Writes the header before the first row, so a run that fails at once prints nothing. */
bool time_rows_write(TimeRows *table, double t, const double *values);

#endif
