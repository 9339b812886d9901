/* Dates as days since 1970-01-01, in the Gregorian calendar. */
#ifndef EPIC_TABLE_DATE_H
#define EPIC_TABLE_DATE_H

#include <stdbool.h>

/* False if there is no such day. */
bool date_from_parts(int year, int month, int day, double *days);
/* `2023-01-31`. */
bool date_read_iso(const char *text, double *days);

/* The Sunday that starts an epidemiological week. Week 1 is the first with four days in the year. False if
 * the year has no such week. */
bool date_from_week(int year, int week, double *days);

typedef struct DateParts {
    int year, month, day;
} DateParts;

DateParts date_parts(double days);
/* The first day of the month that is `later` months after that of `days`. */
double date_month_start(double days, int later);

typedef struct DateText {
    char text[48];
} DateText;

/* ISO 8601, with the hour unless it is midnight. */
DateText date_text(double days);

#endif
