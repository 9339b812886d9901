#include "cli/options.h"
#include "cli/write/time_rows.h"
#include "runtime/analysis/indicators.h"
#include "runtime/ensemble/lanes.h"

#include <string.h>

typedef struct Printer {
    const Program *program;
    TimeRows table;
    double *row;
    Effective *effective; /* for --rt */
} Printer;

static bool choose_columns(Invocation *call, Program *program) {
    Model *model = call->model;
    Strings names = split_list(&call->arena, &call->values[FLAG_COLUMNS]);
    EACH (name, names) {
        Selection selection;
        if (text_equal(*name, "t") || (text_equal(*name, "Rt") && flag_value(call, FLAG_RT)) ||
            (text_equal(*name, "date") && !isnan(model->start_date)))
            continue;
        if (!model_select(model, "--columns", *name, &selection, &call->diagnostics))
            return false;
        program_add_column(program, selection);
    }
    const SymbolKind usual[] = {SYMBOL_COMPARTMENT, SYMBOL_OUTPUT};
    for (size_t i = 0; !names.count && i < (program->by_site ? 1 : COUNT_OF(usual)); i++)
        EACH (symbol, model->symbols)
            if ((*symbol)->kind == usual[i])
                program_add_column(program, (Selection){*symbol, true, 0});
    return program->column_size <= LIMIT_ARRAY ||
           diag_error(&call->diagnostics, E_LIMIT, NOWHERE, "a row has at most %d values", LIMIT_ARRAY);
}

static void name_columns(Invocation *call, Printer *printer) {
    const Program *program = printer->program;
    Strings *names = &printer->table.rows.names;
    for (int i = 0; program->by_site && i < call->model->sites.rank; i++)
        PUSH(&call->arena, *names, call->model->sites.vars[i]->name);
    EACH (column, program->columns)
        for (size_t i = 0; i < column_width(program, column); i++)
            PUSH(&call->arena, *names, column_name(program, column, i));
    if (printer->effective)
        PUSH(&call->arena, *names, "Rt");
    printer->row = NEW_ARRAY(&call->arena, double, names->count);
}

static bool print_row(void *context, double t, const double *state, const double *columns) {

    Printer *printer = context;
    const Program *program = printer->program;
    if (printer->effective) {
        memcpy(printer->row, columns, program->column_size * sizeof *columns);
        return effective_number(printer->effective, t, state, &printer->row[program->column_size]) &&
               time_rows_write(&printer->table, t, printer->row);
    }
    if (!program->by_site)
        return time_rows_write(&printer->table, t, columns);
    const Domain *sites = &program->model->sites;
    size_t count = (size_t)domain_size(sites);
    bool ok = true;
    for (size_t site = 0; ok && site < count; site++) {
        double *cell = printer->row + sites->rank;
        domain_point(sites, site, printer->row);
        EACH (column, program->columns)
            for (size_t i = 0, width = column_width(program, column); i < width; i++)
                *cell++ = columns[column->offset + i * count + site];
        ok = time_rows_write(&printer->table, t, printer->row);
    }
    return ok;
}

static bool run(Invocation *call) {
    SolverOptions options;
    TimeGrid rows;
    Engine engine;
    if (!load_model(call, call->operands.items[0], true) || !read_solver(call, &options, &rows) ||
        !read_engine(call, &engine, &options.threads))
        return false;
    Program *program = program_new(call->model);
    program->by_site = flag_value(call, FLAG_SITES);
    if (program->by_site && !call->model->sites.rank)
        return usage_error(call, "`--sites` is for a model with a lattice");

    if (!choose_columns(call, program) || !program_build(program, &call->diagnostics))
        return false;
    const Plan *plan = flag_value(call, FLAG_RT) ? effective_plan(program, &call->diagnostics) : NULL;
    if (flag_value(call, FLAG_RT) && !plan)
        return false;
    Run *solver = run_new(&call->arena, program, &options, &call->diagnostics);
    Printer printer = {.program = program, .table = time_rows_new(call, true)};
    printer.effective = plan ? effective_new(&call->arena, plan, &solver->held, &call->diagnostics) : NULL;
    name_columns(call, &printer);
    Excursion *excursions = excursions_new(&call->arena, call->model);
    solver->curves =
        curve_watch_new(&call->arena, curve_plan_new(program->binder, true), &solver->held, excursions);
    bool ran = !plan
                   ? simulate_quickly(solver, &rows, engine, print_row, &printer)
                   : solver_prepare(program, &options, engine,
                                    solver_expected_calls(program, &options, rows.end), &call->diagnostics) &&
                         simulate(solver, &rows, print_row, &printer);
    excursions_warn(call->model, excursions, &call->diagnostics);
    if (!ran)
        return false;
    rows_end(&printer.table.rows, call->out);
    return true;
}

const Command COMMAND_SIMULATE = {"simulate",
                                  "MODEL",
                                  "a time course, as a table",
                                  "simulate dengue.epi --until 365 --every 7",
                                  1,
                                  1,
                                  TABLE_FORMATS,
                                  run,
                                  {SOLVER_FLAGS, FLAG_COLUMNS, FLAG_RT, FLAG_SITES, MODEL_FLAGS}};
