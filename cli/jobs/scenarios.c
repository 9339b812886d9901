#include "cli/jobs/scenarios.h"

#include "cli/plot/course.h"
#include "cli/plot/picture.h"
#include "cli/read/options.h"
#include "cli/write/time_rows.h"
#include "compiler/model/valueless.h"

/* A model may leave a value to its scenarios, and then has no baseline to run. */
static void drop_valueless_baseline(Invocation *call, Scenarios *scenarios) {
    for (size_t i = 0; i < call->model->symbols.count; i++) {
        const Symbol *symbol = call->model->symbols.items[i];
        bool left_to_them = symbol->lacks_value;
        for (size_t k = 1; k < scenarios->names.count; k++)
            left_to_them &= !scenarios->models[k]->symbols.items[i]->lacks_value;
        if (left_to_them) {
            diag_note(&call->diagnostics, "there is no baseline, as only the scenarios give `%s` a value",
                      symbol->array.name);
            scenarios->models++;
            scenarios->names = (Strings){scenarios->names.items + 1, .count = scenarios->names.count - 1,
                                         .capacity = scenarios->names.count - 1};
            return;
        }
    }
}

bool read_scenarios(Invocation *call, Scenarios *scenarios) {
    Strings names = model_scenarios(call->model);
    if (flag_value(call, FLAG_SCENARIO))
        return usage_error(call, "`--scenarios` runs them all and `--scenario` one; choose one flag");
    if (!names.count) {
        diag_report(&call->diagnostics, E_MISUSE, NOWHERE, "%s declares no scenarios",
                    call->model->source->name);
        diag_hint(&call->diagnostics, "add one, as in `scenario masks { beta = 0.2 }`");
        return false;
    }
    *scenarios = (Scenarios){.models = NEW_ARRAY(&call->arena, Model *, names.count + 1)};
    bool declared = false;
    EACH (name, names)
        declared |= text_equal(*name, "baseline");
    if (!declared) {
        scenarios->models[0] = call->model;
        PUSH(&call->arena, scenarios->names, "baseline");
    }
    EACH (name, names) {
        if (!(scenarios->models[scenarios->names.count] =
                  model_with_scenario(call->model, *name, &call->diagnostics)))
            return false;
        PUSH(&call->arena, scenarios->names, *name);
    }
    if (!declared)
        drop_valueless_baseline(call, scenarios);
    return true;
}

typedef struct Printer {
    TimeRows table;
    Traces *traces; /* of the scenario in hand */
} Printer;

static bool print_row(void *context, double t, const double *state, const double *columns) {
    Printer *printer = context;
    (void)state;
    if (picture_wanted(printer->table.call))
        traces_add(printer->traces, t, columns);
    return time_rows_write(&printer->table, t, columns);
}

static bool check_columns(Invocation *call, const Program *program, Printer *printer) {
    Strings *names = &printer->table.rows.names;
    if (!printer->table.cells)
        name_values(&call->arena, program, program->column_size, names);
    if (names->count == printer->table.leading + program->column_size)
        return true;
    diag_report(&call->diagnostics, E_MISUSE, NOWHERE, "the scenario `%s` has other columns than the first",
                printer->table.label);
    diag_hint(&call->diagnostics, "name totals with --columns, or run it by itself with --scenario");
    return false;
}

static bool run_scenario(Invocation *call, const Sweep *job, Printer *printer) {
    Selections columns = {0};
    if (!model_require_values(call->model, NULL, &call->diagnostics) || !read_columns(call, &columns))
        return false;
    Program *program = program_new(call->model);
    EACH (column, columns)
        program_add_column(program, *column);
    if (!check_columns(call, program, printer) || !program_build(program, &call->diagnostics))
        return false;
    *printer->traces = traces_new(&call->arena, program, job->rows.count);
    SolverOptions solver = job->solver;
    solver.threads = job->threads;
    return simulate_watched(program, &solver, &job->rows, job->engine, print_row, printer,
                            &call->diagnostics);
}

bool simulate_scenarios(Invocation *call, const Sweep *job) {
    Scenarios scenarios;
    if (!read_scenarios(call, &scenarios))
        return false;
    Traces *sets = NEW_ARRAY(&call->arena, Traces, scenarios.names.count);
    Printer printer = {.table = time_rows_new(call, true)};
    time_rows_lead(&printer.table, "scenario");
    printer.table.rows.labelled = true;
    for (size_t i = 0; i < scenarios.names.count; i++) {
        call->model = scenarios.models[i];
        printer.table.label = scenarios.names.items[i];
        printer.traces = &sets[i];
        if (!run_scenario(call, job, &printer)) {
            diag_note(&call->diagnostics, "that is in the scenario `%s`", printer.table.label);
            return false;
        }
    }
    rows_end(&printer.table.rows, call->out);
    if (!picture_wanted(call))
        return true;
    Figure figure = picture_new(call);
    traces_compare(sets, scenarios.names.items, scenarios.names.count, flag_value(call, FLAG_LOG), &figure,
                   &call->diagnostics);
    return picture_draw(call, &figure);
}
