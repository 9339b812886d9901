#include "cli/read/tables.h"

bool read_table_options(Invocation *call, TableOptions *options) {
    int dates = -1, decimal = -1;
    if (!flag_choice(call, FLAG_DATES, "dmy|mdy", &dates) ||
        !flag_choice(call, FLAG_DECIMAL, ".|,", &decimal))
        return false;
    *options = (TableOptions){.dates = (DateOrder)(dates + 1),
                              .decimal = decimal < 0 ? '\0'
                                         : decimal   ? ','
                                                     : '.',
                              .where = call->values[FLAG_WHERE],
                              .row = flag_value(call, FLAG_ROW),
                              .sheet = flag_value(call, FLAG_SHEET)};
    return true;
}

const Table *load_table(Invocation *call, const char *path) {
    TableOptions options;
    return read_table_options(call, &options)
               ? table_read(&call->arena, path, &options, NOWHERE, &call->diagnostics)
               : NULL;
}

bool read_aggregate(Invocation *call, Aggregate *aggregate) {
    int choice = -1;
    bool ok = flag_choice(call, FLAG_AGGREGATE, "mean|sum", &choice);
    if (choice >= 0)
        *aggregate = choice ? AGGREGATE_SUM : AGGREGATE_MEAN;
    return ok;
}

const char *series_column(const Invocation *call) {
    return flag_value(call, FLAG_COLUMN) || !flag_value(call, FLAG_ROW) ? flag_value(call, FLAG_COLUMN)
                                                                        : "value";
}
