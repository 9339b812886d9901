#include "lang/table/date.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

enum { SECONDS_A_DAY = 86400, DAYS_TO_1970 = 865565 /* from 1 March, 400 years before year 0 */ };

/* Counts from March, so that a leap day ends its year. `timegm` would take most of the time of reading a
 * large table. */
static double month_start(int year, int month) {
    int years = year + 400 - (month < 3), months = (month + 9) % 12;
    int days = 365 * years + years / 4 - years / 100 + years / 400 + (153 * months + 2) / 5;
    return days - DAYS_TO_1970;
}

bool date_from_parts(int year, int month, int day, double *days) {
    if (year < 0 || year > 9999 || month < 1 || month > 12 || day < 1)
        return false;
    *days = month_start(year, month) + day - 1;
    return *days < month_start(year + month / 12, month % 12 + 1);
}

static double first_week(int year) {
    double fourth = month_start(year, 1) + 3, sunday = 3;
    return sunday + 7 * floor((fourth - sunday) / 7);
}

bool date_from_week(int year, int week, double *days) {
    *days = first_week(year) + 7.0 * (week - 1);
    return week >= 1 && *days < first_week(year + 1);
}

DateParts date_parts(double days) {
    time_t seconds = (time_t)floor(days) * SECONDS_A_DAY;
    struct tm parts = {0};
    gmtime_r(&seconds, &parts);
    return (DateParts){parts.tm_year + 1900, parts.tm_mon + 1, parts.tm_mday};
}

double date_month_start(double days, int later) {
    DateParts parts = date_parts(days);
    int months = 12 * parts.year + parts.month - 1 + later;
    return month_start(months / 12, months % 12 + 1);
}

bool date_read_iso(const char *text, double *days) {
    if (strlen(text) != 10 || strspn(text, "0123456789") != 4 || text[4] != '-' ||
        strspn(text + 5, "0123456789") != 2 || text[7] != '-' || strspn(text + 8, "0123456789") != 2)
        return false;
    return date_from_parts((int)strtol(text, NULL, 10), (int)strtol(text + 5, NULL, 10),
                           (int)strtol(text + 8, NULL, 10), days);
}

DateText date_text(double days) {
    DateText result = {""};
    time_t seconds = fabs(days) < 1e9 ? (time_t)llround(days * 1440) * 60 : 0;
    struct tm parts;
    if (fabs(days) < 1e9 && gmtime_r(&seconds, &parts))
        strftime(result.text, sizeof result.text, seconds % SECONDS_A_DAY ? "%Y-%m-%dT%H:%M" : "%Y-%m-%d",
                 &parts);
    return result;
}
