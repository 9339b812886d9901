#include "lang/table/date.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

enum { SECONDS_A_DAY = 86400 };

bool date_from_parts(int year, int month, int day, double *days) {
    struct tm parts = {.tm_year = year - 1900, .tm_mon = month - 1, .tm_mday = day};
    *days = (double)timegm(&parts) / SECONDS_A_DAY;
    return parts.tm_mon == month - 1 && parts.tm_mday == day;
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
