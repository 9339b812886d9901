#include "cli/tables.h"

bool read_table_options(Invocation *call, TableOptions *options) {
    int dates = -1, decimal = -1;
    if (!flag_choice(call, FLAG_DATES, "dmy|mdy", &dates) ||
        !flag_choice(call, FLAG_DECIMAL, ".|,", &decimal))
        return false;
    *options = (TableOptions){(DateOrder)(dates + 1), "\0.,"[decimal + 1], call -> values[FLAG_WHERE],
                              flag_value(call, FLAG_ROW)};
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
