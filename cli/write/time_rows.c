#include "cli/write/time_rows.h"

#include <string.h>

TimeRows time_rows_new(Invocation *call, bool dated) {
    TimeRows table = {.call = call, .rows.format = chosen_format(call, FORMAT_CSV)};
    PUSH(&call->arena, table.rows.names, "t");
    if (dated && !isnan(call->model->start_date)) {
        table.rows.date_column = table.rows.names.count;
        PUSH(&call->arena, table.rows.names, "date");
    }
    table.leading = table.rows.names.count;
    return table;
}

void time_rows_lead(TimeRows *table, const char *name) {
    Strings *names = &table->rows.names;
    PUSH(&table->call->arena, *names, NULL);
    memmove(names->items + 1, names->items, table->leading++ * sizeof *names->items);
    names->items[0] = name;
    table->rows.date_column += table->rows.date_column > 0;
    table->time_column = 1;
}

bool time_rows_write(TimeRows *table, double t, const double *values) {
    Invocation *call = table->call;
    const Model *model = call->model;
    size_t count = table->rows.names.count;
    bool first = !table->cells;
    if (first) {
        table->cells = NEW_ARRAY(&call->arena, double, count);
        print_diagnostics(call);
        rows_begin(&table->rows, call->out);
    }
    table->cells[0] = table->run;
    table->cells[table->time_column] = t;
    if (table->rows.date_column)
        table->cells[table->rows.date_column] = model_date_of_time(model, t);
    memcpy(table->cells + table->leading, values, (count - table->leading) * sizeof *values);
    rows_write_labelled(&table->rows, first, table->label, table->cells + table->rows.labelled, call->out);
    return output_drain(&call->output);
}

void name_values(Arena *arena, const Program *program, size_t count, Strings *names) {
    EACH (column, program->columns)
        for (size_t i = 0; column->offset < count && i < column_width(program, column); i++)
            PUSH(arena, *names, column_name(program, column, i));
}
