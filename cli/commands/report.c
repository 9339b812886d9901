/* Each section has diagnostics of its own, so that one that fails gives its reason and spoils no other. */
#include "cli/jobs/steady.h"
#include "cli/plot/course.h"
#include "cli/plot/diagram.h"
#include "cli/plot/picture.h"
#include "cli/plot/ranks.h"
#include "cli/read/options.h"
#include "cli/write/html.h"
#include "cli/write/latex.h"
#include "cli/write/page.h"
#include "cli/write/r0_writer.h"
#include "lang/number.h"
#include "runtime/ensemble/lanes/lanes.h"
#include "runtime/solve/horizon.h"

#include <string.h>

enum { ROWS = 1000, MOST_STATES = 40, LONGEST_MATHS = 1 << 18 };

typedef struct Report {
    Invocation *call;
    Text *out;
    Model *site; /* the model at one site, for all but the simulation */
    R0Report r0;
    bool has_r0;
    Diagnostics r0_remarks;
    TimeGrid rows; /* of --until, or empty */
} Report;

static void add_figure(Report *report, const Figure *figure, const char *description, Diagnostics *remarks) {
    Text svg = {0};
    if (figure_render(figure, PICTURE_SVG, &svg, remarks))
        html_image(report->out, &svg, description);
    text_free(&svg);
}

static void add_maths(Report *report, Text *latex, const char *command, Diagnostics *remarks) {
    if (latex->length <= LONGEST_MATHS)
        html_from_latex(report->out, latex);
    else
        diag_report(remarks, E_LIMIT, NOWHERE, "the formulas are too long for a page; use `epic %s`",
                    command);
    text_free(latex);
}

static void add_diagram(Report *report, Diagnostics *remarks) {
    Text dot = {0}, svg = {0};
    if (diagram_write(report->site, &dot, remarks) && diagram_render(&dot, PICTURE_SVG, &svg, remarks)) {
        html_image(report->out, &svg, "The model's compartments, and the flows between them");
        text_add(report->out,
                 "<p class=\"key\">Infected compartments are orange, with a heavy border. Dashed arrows "
                 "are new infections, and dotted ones lead from the infectious to those whom they "
                 "infect. An arrow that starts with a ring is not itself taken from its source.</p>\n");
    }
    text_free(&dot);
    text_free(&svg);
}

static void add_equations(Report *report, Diagnostics *remarks) {
    Text latex = {0};
    latex_equations(report->site, &latex);
    add_maths(report, &latex, "show equations", remarks);
    if (report->site->events.count)
        diag_note(remarks, "the model also has events, which its source gives");
    if (report->site->lattice.coordinates.rank)
        diag_note(remarks, "these are for one site of the lattice, without dispersal");
}

static void add_parameters(Report *report, Diagnostics *remarks) {
    (void)remarks;
    page_parameters(report->site, report->out);
}

static void add_derivation(Report *report, Diagnostics *remarks) {
    Text latex = {0};
    diag_merge(remarks, &report->r0_remarks, SEVERITY_NOTE);
    if (!report->has_r0)
        return;
    write_r0_derivation(&report->r0, &latex);
    add_maths(report, &latex, "compute-r0", remarks);
}

static void add_elasticities(Report *report, Diagnostics *remarks) {
    if (!report->has_r0 || !ranked_elasticities(&report->r0).count) {
        text_printf(report->out, "<p>There are none, as %s.</p>\n",
                    report->has_r0 ? "no parameter was found to move R0" : "there is no R0");
        return;
    }
    Figure figure = {.arena = &report->call->arena};
    text_add(report->out, "<p>The % change in R0 for a 1% rise in each parameter.</p>\n");
    elasticities_draw(&report->r0, &figure);
    add_figure(report, &figure, "The elasticities of R0 as ranked bars; the table below has them", remarks);
    page_elasticities(&report->r0, report->out);
}

static void add_equilibria(Report *report, Diagnostics *remarks) {
    if (report->site->compartment_size > MOST_STATES) {
        diag_report(
            remarks, E_LIMIT, NOWHERE,
            "a report seeks equilibria for at most %d states, and this model has %zu; use `epic equilibria`",
            MOST_STATES, report->site->compartment_size);
        return;
    }
    Equilibria found;
    const Field *field = find_equilibria(report->site, report->call->settings.at, false, &found, remarks);
    if (field)
        page_equilibria(field, &found, report->out);
}

static bool take_row(void *context, double t, const double *state, const double *columns) {
    (void)state;
    traces_add(context, t, columns);
    return true;
}

/* What `incidence` counts depends on the time between rows, so that stays as in `simulate`. */
static bool choose_rows(Report *report, const Program *program, TimeGrid *rows, Diagnostics *remarks) {
    Model *model = program->model;
    *rows = report->rows;
    if (flag_value(report->call, FLAG_EVERY))
        return true;
    double until =
        rows->count ? rows->end : horizon_choose(report->site, report->has_r0 ? report->r0.growth_rate : NAN);
    bool by_unit = model->discrete || until == 0;
    EACH (column, program->columns)
        by_unit |= model_uses_incidence(model, column->value);
    return time_grid(0, until, by_unit ? 1 : until / ROWS, true, rows, remarks);
}

static void add_simulation(Report *report, Diagnostics *remarks) {
    Arena *arena = &report->call->arena;
    Model *model = report->call->model;
    Program *program = program_new(model);
    EACH (symbol, model->symbols)
        if ((*symbol)->kind == SYMBOL_COMPARTMENT || (*symbol)->kind == SYMBOL_OUTPUT)
            program_add_column(program, (Selection){*symbol, true, 0});
    TimeGrid rows;
    if (!choose_rows(report, program, &rows, remarks) || !program_build(program, remarks))
        return;
    Traces traces = traces_new(arena, program, rows.count);
    const Settings *settings = &report->call->settings;
    SolverOptions solver = settings->solver;
    solver.threads = settings->threads;
    if (!simulate_watched(program, &solver, &rows, settings->engine, take_row, &traces, remarks))
        return;
    text_printf(report->out, "<p>%s from the initial state to t = %s%s.%s</p>\n",
                method_is_stochastic(solver.method) ? "One stochastic run" : "A run", SHOW(rows.end),
                model->sites.rank ? ", as totals over the lattice" : "",
                report->rows.count ? "" : " <code>--until</code> sets another end.");
    Figure figure = {.arena = arena};
    traces_draw(&traces, false, &figure);
    add_figure(report, &figure, "The compartments and outputs over time", remarks);
    page_course(&traces, report->out);
    if (traces.list.count < program->column_size)
        diag_note(remarks, "these are the first %zu of %zu columns; `epic simulate` gives all",
                  traces.list.count, program->column_size);
}

static void add_source(Report *report, Diagnostics *remarks) {
    (void)remarks;
    const Model *model = report->call->model;
    html_element(report->out, "pre", model->source->text);
    EACH (source, model->sources)
        if (*source != model->source)
            html_element(report->out, "p class=\"key\"",
                         arena_printf(model->arena, "It also reads %s.", (*source)->name));
}

/* Quoted where a shell would need it. */
static void add_word(Text *line, const char *word) {
    static const char plain[] = "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789_-+=.,:/";
    const char *quote = *word && !word[strspn(word, plain)] ? "" : "'";
    text_printf(line, " %s", quote);
    for (; *word; word++)
        text_append(line, *word == '\'' ? "'\\''" : word, *word == '\'' ? 4 : 1);
    text_add(line, quote);
}

static void add_command(Report *report, Diagnostics *remarks) {
    (void)remarks;
    const Invocation *call = report->call;
    Text line = {0};
    text_add(&line, "epic report");
    add_word(&line, call->operands.items[0]);
    for (const Flag *flag = call->command->flags; *flag; flag++)
        EACH (value, call->values[*flag]) {
            add_word(&line, flag_info(*flag)->spelling);
            if (flag_info(*flag)->value)
                add_word(&line, *value);
        }
    html_element(report->out, "pre", text_string(&line));
    text_free(&line);
}

static const struct {
    const char *id, *heading;
    void (*add)(Report *report, Diagnostics *remarks);
} SECTIONS[] = {
    {"diagram", "Diagram", add_diagram},
    {"equations", "Equations", add_equations},
    {"parameters", "Parameters", add_parameters},
    {"r0", "Derivation of R0", add_derivation},
    {"elasticities", "Elasticities", add_elasticities},
    {"equilibria", "Equilibria", add_equilibria},
    {"simulation", "Simulation", add_simulation},
    {"source", "Source", add_source},
    {"command", "Command", add_command},
};

static void add_opening(Report *report) {
    const Model *model = report->call->model;
    Text verdict = {0};
    page_open(model->title ? model->title : model->name ? model->name : model->source->name, report->out);
    if (report->has_r0) {
        write_r0_verdict(&report->r0, &verdict);
        html_element(report->out, "p class=\"answer\"", text_string(&verdict));
    }
    text_free(&verdict);
    Strings overrides = model_overrides(model);
    if (overrides.count)
        html_element(report->out, "p",
                     arena_printf(model->arena, "With %s.",
                                  text_list(model->arena, overrides.items, overrides.count)));
    text_add(report->out, "\n<nav>\n");
    for (size_t i = 0; i < COUNT_OF(SECTIONS); i++)
        text_printf(report->out, "<a href=\"#%s\">%s</a>\n", SECTIONS[i].id, SECTIONS[i].heading);
    text_add(report->out, "</nav>\n");
}

static bool read_flags(Invocation *call, Report *report) {
    return flag_value(call, FLAG_UNTIL) || flag_value(call, FLAG_EVERY)
               ? read_rows(call, &report->rows)
               : settings_check_step(&call->settings.solver, "--", &call->diagnostics);
}

static bool run(Invocation *call) {
    Report report = {call, .out = call->out};
    if (!load_model(call, call->operands.items[0], true) || !read_flags(call, &report) ||
        !(report.site = model_single_site(call->model, &call->diagnostics)))
        return false;
    R0Request request = {call->settings.r0, .time = call->settings.at, .with_working = true};
    report.has_r0 = r0_report(report.site, &request, &report.r0, &report.r0_remarks);
    add_opening(&report);
    for (size_t i = 0; i < COUNT_OF(SECTIONS); i++) {
        Diagnostics remarks = {0};
        text_printf(call->out, "<section id=\"%s\">\n<h2>%s</h2>\n", SECTIONS[i].id, SECTIONS[i].heading);
        SECTIONS[i].add(&report, &remarks);
        page_remarks(&remarks, call->out);
        text_add(call->out, "</section>\n");
        const Diagnostic *reason = diag_first_error(&remarks);
        if (reason) {
            diag_note(&call->diagnostics, "the section \"%s\" is incomplete: %s", SECTIONS[i].heading,
                      reason->message);
            if (reason->hint)
                diag_hint(&call->diagnostics, "%s", reason->hint);
        } else {
            diag_merge(&call->diagnostics, &remarks, SEVERITY_WARNING);
        }
        diag_free(&remarks);
    }
    page_close(call->out);
    diag_free(&report.r0_remarks);
    return true;
}

const Command COMMAND_REPORT = {"report",
                                "MODEL",
                                "one HTML page: diagram, equations, R0, equilibria and a simulation",
                                "report dengue.epi --until 365 -o dengue.html",
                                1,
                                1,
                                FORMATS(TEXT),
                                run,
                                {SOLVER_FLAGS, FLAG_AT, FLAG_DFE, MODEL_FLAGS}};
