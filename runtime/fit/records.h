/* A table's rows, as a model's `observe` statements see them. */
#ifndef EPIC_FIT_RECORDS_H
#define EPIC_FIT_RECORDS_H

#include "compiler/model/model.h"

/* Which interval a row's incidence covers: the one that the row starts, or the one that it ends. */
typedef enum Dating { DATING_UNSAID, DATING_STARTS, DATING_ENDS } Dating;

typedef struct DataRow {
    double time, begin, end; /* the row's time, and the interval of its incidence */
    double *observed;        /* for each observation; NaN where it is skipped */
    double *given;           /* for each of the model's data columns */
    Span span;
} DataRow;

typedef struct Records {
    const Table *table;
    Timeline *columns; /* those observed and then those given, all at the same times, in the table's terms */

    /* Set by records_select. */
    VEC(DataRow) list;
    size_t points; /* values that count */
    Dating dating; /* DATING_UNSAID where no observation uses incidence */
} Records;

/* Finds the model's columns in the table. */
bool records_read(const Model *model, const Table *table, Aggregate aggregate, Records *records,
                  Diagnostics *diagnostics);
/* Takes the rows from `low` to `high`, in the table's terms, onto the model's calendar. */
bool records_select(const Model *model, Records *records, double low, double high, Dating dating,
                    Diagnostics *diagnostics);

#endif
