/* What the text of one cell may mean. */
#ifndef EPIC_TABLE_CELL_H
#define EPIC_TABLE_CELL_H

#include <stdbool.h>
#include <stddef.h>

typedef enum CellKind { CELL_MISSING, CELL_DASH, CELL_NUMBER, CELL_DATE, CELL_WORD } CellKind;

/* A number under either decimal mark is a number. A code for no value, such as -999, is one too. */
CellKind cell_kind(const char *text);
/* Empty, or a word such as NA. */
bool cell_is_missing(const char *text);
bool cell_is_dash(const char *text);
/* Whether the text, without its case, is one of the `words`, which are separated by bars. */
bool cell_is_one_of(const char *text, const char *words);

enum { CELL_NUMBER_BYTES = 400 };

/* Reads a number whose decimal mark is `decimal`. The other mark, or a space, may set off thousands. `plain`
 * holds CELL_NUMBER_BYTES, and gets the same digits with a point and no thousands marks. */
bool cell_number(const char *text, char decimal, char *plain, double *value);

typedef struct CellDate {
    int year, month, day;
    bool either_order; /* as in 01/02/2023, where `day` is the first number and `month` the second */
    bool whole_month;  /* as in 2023-01 */
    double hour;       /* as a fraction of the day */
} CellDate;

/* Whether the text has the form of a date. The day itself may not exist. */
bool cell_date(const char *text, CellDate *date);
/* From 1, for a name or its abbreviation in English, Portuguese or Spanish. Otherwise 0. */
int cell_month(const char *text, size_t length);

#endif
