/* One column of a table against time. Dated rows are gathered by day, whatever their hour. */
#ifndef EPIC_TABLE_TIMELINE_H
#define EPIC_TABLE_TIMELINE_H

#include "lang/table/table.h"

/* What to do with several rows for one time. */
typedef enum Aggregate { AGGREGATE_DEFAULT, AGGREGATE_MEAN, AGGREGATE_SUM, AGGREGATE_NONE } Aggregate;

typedef struct TimelineRequest {
    const char *column;
    const char *time_column; /* null to find it */
    Aggregate aggregate;
    Span from;
    bool keep_gaps; /* a time with no value stays, as NaN */
} TimelineRequest;

typedef struct Timeline {
    size_t count;
    double *times, *values; /* ascending */
    bool dated;             /* the times are dates (date.h) */
    size_t *rows;           /* the first of the table's rows for each time */
    size_t time_column;
    size_t gaps;       /* times whose value is missing */
    double begin, end; /* the first and the last time, with a value or without */
    size_t absent;     /* times that evenly spaced dates skip */
    bool monthly;      /* the dates are all the first of a month, or all the last */
} Timeline;

/* Extends the first and the last value over any gaps at the ends. */
void timeline_bridge_ends(Timeline *timeline);

bool timeline_read(Arena *arena, const Table *table, const TimelineRequest *request, Timeline *timeline,
                   Diagnostics *diagnostics);

#endif
