#include "cli/jobs/periodic.h"
#include "cli/plot/picture.h"
#include "cli/plot/ranks.h"
#include "cli/read/options.h"
#include "cli/write/r0_writer.h"
#include "cli/write/summary.h"
#include "cli/write/time_rows.h"
#include "compiler/reading/slips.h"
#include "lang/number.h"

static bool read_times(Invocation *call, TimeGrid *grid) {
    double begin, end, step = 1;
    const char *suffix;
    if (flag_value(call, FLAG_AT))
        return usage_error(call, "give --at for one time or --over for several, not both");
    if (!read_range(call, FLAG_OVER, flag_value(call, FLAG_OVER), &begin, &end, &suffix) ||
        (suffix && !read_number(call, FLAG_OVER, suffix, &step)))
        return false;
    if (end < begin || step <= 0)
        return usage_error(call, "`--over` must run forwards, with a positive step");
    return time_grid(begin, end, step, false, grid, &call->diagnostics) &&
           model_covers(call->model, grid->begin, grid->end, &call->diagnostics);
}

static bool draw_over_time(Invocation *call, const Trace *trace) {
    Figure figure = picture_new(call);
    Panel *panel =
        figure_panel(&figure, time_axis(call->model), amount_axis(call, "R₀, frozen at each time"));
    figure_level(&figure, panel, 1, NULL);
    figure_add(&figure, panel,
               (Layer){trace->t.count > 1 ? MARK_LINE : MARK_POINTS, .count = trace->t.count, trace->t.items,
                       trace->y.items});
    return picture_draw(call, &figure);
}

static bool draw_elasticities(Invocation *call, const R0Report *report) {
    Figure figure = picture_new(call);
    elasticities_draw(report, &figure);
    if (figure.panels.count)
        return picture_draw(call, &figure);
    diag_report(&call->diagnostics, E_ANALYSIS, NOWHERE, "R0 is %s and has no elasticities to draw",
                SHOW(report->r0));
    diag_hint(&call->diagnostics, "draw it against a parameter with `epic sweep --measure r0 --plot`");
    return false;
}

static bool run_over_time(Invocation *call) {
    TimeGrid grid;
    const Plan *plan =
        read_times(call, &grid) ? plan_new(binder_new(call->model, BIND_VALUES), &call->diagnostics) : NULL;
    if (!plan)
        return false;
    R0 *r0 = r0_new(&call->arena, plan, call->settings.r0, &call->diagnostics);
    const Excursion *excursions = r0_watch_curves(r0);
    TimeRows rows = time_rows_new(call, false);
    PUSH(&call->arena, rows.rows.names, "r0");
    Traces traces = traces_empty(&call->arena, call->model, grid.count);
    traces_name(&traces, "r0");
    bool summarise = summary_wanted(call);
    for (size_t i = 0; i < grid.count; i++) {
        double t = time_grid_at(&grid, i);
        if (!r0_compute(r0, t)) {
            diag_note(&call->diagnostics, "that is with the model frozen at t = %s", SHOW(t));
            excursions_warn(call->model, excursions, &call->diagnostics);
            return false;
        }
        r0_remark(r0);
        traces_add(&traces, t, &r0->value);
        if (!summarise && !time_rows_write(&rows, t, &r0->value))
            return false;
    }
    if (summarise)
        write_summary(call, &traces);
    else
        rows_end(&rows.rows, call->out);
    excursions_warn(call->model, excursions, &call->diagnostics);
    return !picture_wanted(call) || draw_over_time(call, traces.list.items);
}

/* With no values there are formulas, but no table, picture or search. */
static bool wants_only_numbers(const Invocation *call) {
    return flag_value(call, FLAG_PERIOD) || flag_value(call, FLAG_OVER) || flag_value(call, FLAG_THRESHOLD) ||
           picture_wanted(call) || chosen_format(call, FORMAT_TEXT) == FORMAT_CSV;
}

static bool run(Invocation *call) {
    call->allows_valueless = !wants_only_numbers(call);
    if (!load_model(call, call->operands.items[0], false) || !find_infected(call))
        return false;
    model_find_slips(call->model, false, &call->diagnostics);
    if (flag_value(call, FLAG_PERIOD))
        return picture_wanted(call)
                   ? usage_error(call, "`--period` has no picture; --over draws R0 through the season")
                   : run_periodic_r0(call);
    const char *threshold = flag_value(call, FLAG_THRESHOLD);
    if (flag_value(call, FLAG_OVER))
        return threshold ? usage_error(call, "`--threshold` is for one time; use --at") : run_over_time(call);
    Format format = chosen_format(call, FORMAT_TEXT);
    R0Request request = {call->settings.r0, .time = call->settings.at, .with_working = format != FORMAT_CSV};
    R0Report report;
    if ((threshold &&
         !model_select(call->model, "--threshold", threshold, &request.threshold, &call->diagnostics)) ||
        !r0_report(call->model, &request, &report, &call->diagnostics) ||
        (picture_wanted(call) && !draw_elasticities(call, &report)))
        return false;
    if (format != FORMAT_CSV) {
        (format == FORMAT_TEXT   ? write_r0_text
         : format == FORMAT_JSON ? write_r0_json
                                 : write_r0_latex)(&report, call->out);
        return true;
    }
    Named cells[] = {
        {"r0", report.r0}, {"growth_rate", report.growth_rate}, {"threshold", report.threshold.value}};
    rows_write_one(format, COUNT_OF(cells) - !threshold, cells, call->out);
    return true;
}

const Command COMMAND_COMPUTE_R0 = {
    "compute-r0",
    "MODEL",
    "the basic reproduction number, with its working",
    "compute-r0 dengue.epi --set b=0.4",
    1,
    1,
    TABLE_FORMATS,
    run,
    {FLAG_AT, FLAG_OVER, FLAG_PERIOD, FLAG_THRESHOLD, FLAG_DFE, FLAG_FULL, PLOT_FLAGS, MODEL_FLAGS}};
