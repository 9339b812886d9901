/* The time of each row: dates as text, epidemiological weeks, or a year with other columns. */
#ifndef EPIC_TABLE_TIMES_H
#define EPIC_TABLE_TIMES_H

#include "lang/table/table.h"

typedef enum TimeForm {
    TIME_NUMBER,      /* not a date */
    TIME_DATE,        /* 2023-01-31, 31/01/2023, jan/2023 */
    TIME_DAY_CODE,    /* 20230131 */
    TIME_WEEK_CODE,   /* 202305, 2023-05 */
    TIME_MONTH_CODE,  /* 202301 */
    TIME_UNSURE_CODE, /* either of those two */
    TIME_PERIOD,      /* `Semana 05` or `Jan`, with the year in a title */
    TIME_YEAR_DOY,
    TIME_YEAR_WEEK,
    TIME_YEAR_MONTH,
    TIME_YEAR_MONTH_DAY,
} TimeForm;

typedef struct TimeColumns {
    TimeForm form;
    size_t columns[3]; /* the first alone, but for a year with others */
} TimeColumns;

typedef struct Times {
    double *values;  /* for each row; NaN for one that says that its time is unknown */
    DateOrder order; /* where the form of the dates left it open */
    bool hourly;     /* some rows have an hour, in the date or beside it */
} Times;

/* The first column with dates, else one named `t`, `time` or `day`, else the first. */
TimeColumns times_find(const Table *table);
TimeColumns times_in_column(const Table *table, size_t column);
bool times_read(Arena *arena, const Table *table, TimeColumns where, Times *times, Diagnostics *diagnostics);
/* Whether the text names a time as a wide table's header does. */
bool times_is_heading(const char *text);
/* `Em Branco/ign`, as TabNet labels the cases that have no date. */
bool times_is_unknown(const char *text);

#endif
