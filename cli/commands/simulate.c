#include "cli/jobs/courses.h"
#include "cli/jobs/scenarios.h"
#include "cli/plot/course.h"
#include "cli/plot/lattice.h"
#include "cli/read/options.h"
#include "cli/write/summary.h"
#include "cli/write/time_rows.h"
#include "compiler/model/valueless.h"
#include "runtime/analysis/indicators.h"
#include "runtime/ensemble/lanes/lanes.h"

#include <string.h>

typedef struct Printer {
    const Program *program;
    TimeRows table;
    double *row;
    Effective *effective; /* for --rt */
    Traces traces;        /* for --plot and the terminal; with no list otherwise */
    LatticeViews *views;  /* for --plot of a lattice, or null */
    bool quiet;           /* a summary takes the rows' place */
} Printer;

static bool add_columns(Invocation *call, Program *program, const Selections *columns) {
    EACH (column, *columns)
        program_add_column(program, *column);
    return program->column_size <= LIMIT_ARRAY ||
           diag_error(&call->diagnostics, E_LIMIT, NOWHERE, "a row has at most %d values", LIMIT_ARRAY);
}

static void name_columns(Invocation *call, Printer *printer) {
    const Program *program = printer->program;
    Strings *names = &printer->table.rows.names;
    for (int i = 0; program->by_site && i < call->model->sites.rank; i++)
        PUSH(&call->arena, *names, call->model->sites.vars[i]->name);
    name_values(&call->arena, program, program->column_size, names);
    if (printer->effective)
        PUSH(&call->arena, *names, "Rt");
    printer->row = NEW_ARRAY(&call->arena, double, names->count);
}

static bool print_row(void *context, double t, const double *state, const double *columns) {
    Printer *printer = context;
    const Program *program = printer->program;
    if (printer->effective) {
        columns = memcpy(printer->row, columns, program->column_size * sizeof *columns);
        if (!effective_number(printer->effective, t, state, &printer->row[program->column_size]))
            return false;
    }
    if (printer->traces.list.count && printer->traces.seen < printer->traces.rows)
        traces_add(&printer->traces, t, columns);
    if (printer->views)
        lattice_views_add(printer->views, t, state);
    if (!program->by_site)
        return printer->quiet || time_rows_write(&printer->table, t, columns);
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

static bool start_traces(Invocation *call, const Sweep *job, Printer *printer) {
    bool by_site = printer->program->by_site;
    printer->quiet = summary_wanted(call) && !flag_value(call, FLAG_RUNS) && !by_site && job->course.count;
    if (picture_wanted(call) && call->model->sites.rank && !printer->effective)
        printer->views = lattice_views_new(call, &job->rows);
    if (picture_wanted(call) && by_site && !printer->views)
        return usage_error(call, "with --sites the picture is a map; leave out --sites to draw totals");
    if (picture_wanted(call) && job->design.repeats > 1)
        diag_note(&call->diagnostics, "the picture is of the first run");
    if (by_site || (!printer->quiet && !picture_wanted(call)))
        return true;
    printer->traces = traces_new(&call->arena, printer->program, job->rows.count);
    if (printer->effective)
        traces_name(&printer->traces, "Rt");
    return true;
}

static bool conclude(Invocation *call, Printer *printer) {
    if (printer->quiet)
        write_summary(call, &printer->traces);
    else
        rows_end(&printer->table.rows, call->out);
    if (!picture_wanted(call))
        return true;
    Figure figure = picture_new(call);
    if (printer->views) {
        lattice_views_draw(printer->views, &figure);
        return picture_draw(call, &figure);
    }
    if (printer->traces.ignored)
        diag_note(&call->diagnostics, "the picture has the first %zu columns; choose them with --columns",
                  printer->traces.list.count);
    traces_draw(&printer->traces, flag_value(call, FLAG_LOG), &figure);
    return picture_draw(call, &figure);
}

/* Rt and sites are for one run at a time, so with a stochastic method the runs are made in turn. */
static bool run_in_turn(Invocation *call, Run *solver, const Sweep *job, Printer *printer) {
    size_t runs = job->design.repeats ? job->design.repeats : 1;
    bool ok =
        solver_prepare(solver->program, &job->solver, job->engine,
                       (double)runs * solver_expected_calls(solver->program, &job->solver, job->rows.end),
                       &call->diagnostics);
    for (; ok && solver->replicate < runs; solver->replicate++) {
        printer->table.run = (double)solver->replicate + 1;
        ok = simulate(solver, &job->rows, print_row, printer);
    }
    return ok;
}

static bool run_alone(Invocation *call, Sweep *job) {
    Program *program = program_new(call->model);
    job->solver.threads = job->threads;
    program->by_site = flag_value(call, FLAG_SITES);
    if (program->by_site && !call->model->sites.rank)
        return usage_error(call, "`--sites` is for a model with a lattice");
    if (!add_columns(call, program, &job->course) || !program_build(program, &call->diagnostics))
        return false;
    const Plan *plan = flag_value(call, FLAG_RT) ? effective_plan(program, &call->diagnostics) : NULL;
    if (flag_value(call, FLAG_RT) && !plan)
        return false;
    bool stochastic = method_is_stochastic(job->solver.method);
    Run *solver = run_new(&call->arena, program, &job->solver, &call->diagnostics);
    Printer printer = {.program = program, .table = time_rows_new(call, true)};
    if (stochastic)
        time_rows_lead(&printer.table, "run");
    printer.effective = plan ? effective_new(&call->arena, plan, &solver->held, &call->diagnostics) : NULL;
    name_columns(call, &printer);
    if (!start_traces(call, job, &printer))
        return false;
    Excursion *excursions = excursions_new(&call->arena, call->model);
    solver->curves =
        curve_watch_new(&call->arena, curve_plan_new(program->binder, true), &solver->held, excursions);
    bool ran = plan || stochastic ? run_in_turn(call, solver, job, &printer)
                                  : simulate_quickly(solver, &job->rows, job->engine, print_row, &printer);
    excursions_warn(call->model, excursions, &call->diagnostics);
    return ran && conclude(call, &printer);
}

static bool run(Invocation *call) {
    call->allows_valueless = design_wanted(call) || flag_value(call, FLAG_SCENARIOS);
    bool has_rt = flag_value(call, FLAG_RT);
    if (!load_model(call, call->operands.items[0], true))
        return false;
    /* With --vary, --rt is a mistake of usage, whatever the model. */
    if (has_rt && !flag_value(call, FLAG_VARY) && !find_infected(call))
        return false;
    Sweep job = sweep_from_settings(call);
    if (!read_rows(call, &job.rows) || !read_columns(call, &job.course))
        return false;
    bool many = design_wanted(call),
         singly = flag_value(call, FLAG_SITES) || flag_value(call, FLAG_RT) || !job.course.count;
    if (!many && flag_value(call, FLAG_QUANTILES))
        return usage_error(call, "`--quantiles` needs many runs: give --runs, --samples, --vary or --from");
    if (flag_value(call, FLAG_SCENARIOS))
        return !many && !singly ? read_design(call, &job) && simulate_scenarios(call, &job)
                                : usage_error(call, "`--scenarios` makes one plain run of each; leave out "
                                                    "the flags for many runs, --rt and --sites");
    if (many && !singly)
        return simulate_ensemble(call, &job);
    if (!read_design(call, &job))
        return false;
    if (job.factors.count || flag_value(call, FLAG_QUANTILES))
        return usage_error(call, job.course.count
                                     ? "`--rt` and `--sites` are for one set of values, and have no quantiles"
                                     : "there are no columns to print");
    return model_require_values(call->model, NULL, &call->diagnostics) && run_alone(call, &job);
}

const Command COMMAND_SIMULATE = {"simulate",
                                  "MODEL",
                                  "a time course, or many, as a table",
                                  "simulate dengue.epi --until 365 --every 7",
                                  1,
                                  1,
                                  TABLE_FORMATS,
                                  run,
                                  {SOLVER_FLAGS, FLAG_COLUMNS, FLAG_RT, FLAG_SITES, DESIGN_FLAGS,
                                   FLAG_SCENARIOS, FLAG_QUANTILES, PLOT_FLAGS, MODEL_FLAGS}};
