/* The flags that say how a table is read. Each function reports its own errors. */
#ifndef EPIC_READ_TABLES_H
#define EPIC_READ_TABLES_H

#include "cli/command.h"

bool read_table_options(Invocation *call, TableOptions *options);
/* Null on failure. */
const Table *load_table(Invocation *call, const char *path);
/* Leaves `*aggregate` if --aggregate is absent. */
bool read_aggregate(Invocation *call, Aggregate *aggregate);
/* The column that --column or --row makes the series, or null. */
const char *series_column(const Invocation *call);

#endif
