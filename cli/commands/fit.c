#include "cli/files.h"
#include "cli/plot/fits.h"
#include "cli/plot/picture.h"
#include "cli/progress.h"
#include "cli/read/options.h"
#include "cli/read/tables.h"
#include "cli/read/window.h"
#include "cli/write/fit_writer.h"
#include "lang/table/date.h"

#include <string.h>

static bool restart(Invocation *call, double date) {
    return (call->model = model_with_start(call->model, date, &call->diagnostics));
}

/* Without --start, t = 0 is the first date that is fitted. A window in times counts from the table's first.
 */
static bool read_calendar(Invocation *call, const Timeline *rows, double *low, double *high) {
    bool from_data = rows->dated && !flag_value(call, FLAG_START);
    if ((from_data && !restart(call, rows->times[0])) || !read_window(call, rows->dated, low, high))
        return false;
    const char *window = flag_value(call, FLAG_WINDOW);
    double date;
    if (!from_data || !window ||
        !date_read_iso(arena_string(&call->arena, window, strcspn(window, ".")), &date))
        return true;
    for (size_t i = 0; i < rows->count; i++)
        if (rows->times[i] >= date)
            return restart(call, rows->times[i]);
    return true;
}

static bool read_records(Invocation *call, Records *records) {
    Aggregate aggregate = AGGREGATE_NONE;
    int dating = -1;
    double low, high;
    const Table *table = NULL;
    return read_aggregate(call, &aggregate) && flag_choice(call, FLAG_INCIDENCE, "starts|ends", &dating) &&
           (table = load_table(call, flag_value(call, FLAG_DATA))) &&
           records_read(call->model, table, aggregate, records, &call->diagnostics) &&
           read_calendar(call, records->columns, &low, &high) &&
           records_select(call->model, records, low, high, (Dating)(dating + 1), &call->diagnostics);
}

static bool read_unknowns(Invocation *call, Problem *problem) {
    Strings list = split_list(&call->arena, &call->values[FLAG_VARY]);
    EACH (text, list) {
        const char *equals = strchr(*text, '=');
        double low = NAN, high = NAN;
        Selection what;
        if (!model_select(call->model, "--vary", arena_string(&call->arena, *text, strcspn(*text, "=")),
                          &what, &call->diagnostics) ||
            (equals && !read_range(call, FLAG_VARY, equals + 1, &low, &high, NULL)) ||
            !problem_add_unknown(problem, what, low, high, &call->diagnostics))
            return false;
    }
    return list.count || usage_error(call, "`--vary` names nothing");
}

static bool read_problem(Invocation *call, Problem *problem) {
    enum { FEWEST_DRAWS = 100 };
    const Settings *settings = &call->settings;
    if (method_is_stochastic(settings->solver.method))
        return usage_error(call,
                           "`fit` needs a run that is the same each time, and `--method %s` is stochastic; "
                           "leave the flag out",
                           method_name(settings->solver.method));
    problem->solver = settings->solver;
    if (!flag_value(call, FLAG_RTOL))
        problem->solver.rtol = 1e-9;
    problem->engine = settings->engine;
    problem->threads = settings->threads;
    problem->r0 = settings->r0;
    problem->r0_time = settings->at;
    problem->seed = settings->solver.seed;
    return read_unknowns(call, problem) && settings_check_step(&problem->solver, "--", &call->diagnostics) &&
           flag_count(call, FLAG_STARTS, LIMIT_STARTS, &problem->starts) &&
           flag_count(call, FLAG_MCMC, LIMIT_DRAWS, &problem->draws) &&
           (!problem->draws || problem->draws >= FEWEST_DRAWS ||
            usage_error(call, "`--mcmc` needs at least %d draws", FEWEST_DRAWS)) &&
           (problem->draws || !flag_value(call, FLAG_DRAWS) || usage_error(call, "`--draws` needs --mcmc"));
}

static bool write_beside(Invocation *call, Flag flag, const Fit *fit, const Posterior *posterior) {
    if (!flag_value(call, flag))
        return true;
    Output *output = files_open(call, flag);
    if (output && flag == FLAG_FITTED)
        fit_write_fitted(fit, &output->buffer);
    return output && (flag == FLAG_FITTED || fit_write_draws(fit, posterior, output));
}

static bool run(Invocation *call) {
    if (!flag_value(call, FLAG_DATA) || !flag_value(call, FLAG_VARY))
        return usage_needs(call, flag_value(call, FLAG_DATA) ? "something to --vary" : "--data");
    Records records;
    call->allows_valueless = true;
    /* The data may give the model its calendar, which --at may use. */
    if (!compile_model(call, call->operands.items[0], true) || !read_records(call, &records) ||
        !read_settings(call))
        return false;
    Problem problem = {call->model, &records, .meter = progress_start(call)};
    if (!read_problem(call, &problem) || !problem_prepare(&problem, &call->diagnostics))
        return false;
    print_diagnostics(call);
    Fit *fit = fit_run(&problem, &call->diagnostics);
    if (!fit)
        return false;
    const Posterior *posterior = problem.draws ? posterior_sample(fit, &call->diagnostics) : NULL;
    Format format = chosen_format(call, FORMAT_TEXT);
    if (format == FORMAT_TEXT)
        fit_write_text(fit, posterior, call->out);
    else if (format == FORMAT_JSON)
        fit_write_json(fit, posterior, call->out);
    else
        fit_write_table(fit, format, call->out);
    if (posterior && format != FORMAT_TEXT && format != FORMAT_JSON && !flag_value(call, FLAG_DRAWS))
        diag_note(&call->diagnostics,
                  "this table leaves out the posterior; --format json and --draws have it");
    Figure figure = picture_new(call);
    fit_draw(fit, flag_value(call, FLAG_LOG), &figure);
    return (!picture_wanted(call) || picture_draw(call, &figure)) &&
           write_beside(call, FLAG_FITTED, fit, NULL) && write_beside(call, FLAG_DRAWS, fit, posterior);
}

const Command COMMAND_FIT = {"fit",
                             "MODEL",
                             "estimates from data, by maximum likelihood",
                             "fit flu.epi --data cases.csv --vary beta,gamma",
                             1,
                             1,
                             TABLE_FORMATS,
                             run,
                             {FLAG_DATA, FLAG_VARY, FLAG_WINDOW, FLAG_INCIDENCE, FLAG_AGGREGATE, FLAG_STARTS,
                              FLAG_SEED, FLAG_MCMC, FLAG_DRAWS, FLAG_FITTED, TABLE_FLAGS, FLAG_METHOD,
                              FLAG_STEP, FLAG_RTOL, FLAG_ATOL, FLAG_AT, FLAG_DFE, PLOT_FLAGS, MODEL_FLAGS}};
