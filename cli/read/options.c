#include "cli/read/options.h"

#include "cli/read/tables.h"
#include "compiler/lower/standard.h"
#include "lang/number.h"
#include "lang/source.h"

#include "lang/table/date.h"

#include <errno.h>
#include <omp.h>
#include <stdlib.h>
#include <string.h>

static bool read_model_options(Invocation *call, ModelOptions *options) {
    const char *start = flag_value(call, FLAG_START);
    TableOptions tables;
    if (!read_table_options(call, &tables))
        return false;
    options->dates = tables.dates;
    options->decimal = tables.decimal;
    options->scenario = flag_value(call, FLAG_SCENARIO);
    options->settings = call->values[FLAG_SET];
    options->has_start_date = start;
    if (start && !date_read_iso(start, &options->start_date))
        return usage_error(call, "`--start` takes a date such as 2023-01-31, not `%s`", start);
    EACH (setting, options->settings)
        if (!strchr(*setting, '='))
            return usage_error(call, "`--set %s` is not of the form NAME=EXPR", *setting);
    EACH (text, call->values[FLAG_INPUT]) {
        InputBinding binding;
        if (!input_binding_read(&call->arena, *text, &binding)) {
            diag_report(&call->diagnostics, E_USAGE, NOWHERE,
                        "`--input %s` is not of the form NAME=FILE:COLUMN", *text);
            diag_hint(&call->diagnostics, "for example: --input T=weather.csv:temperature:linear");
            return false;
        }
        PUSH(&call->arena, options->inputs, binding);
    }
    return true;
}

bool load_model(Invocation *call, const char *path, bool whole_lattice) {
    ModelOptions *options = NEW(&call->arena, ModelOptions);
    options->whole_lattice = whole_lattice;
    bool standard = false;
    const Source *source = read_model_options(call, options) ? model_source(&call->arena, path, path, NOWHERE,
                                                                            &standard, &call->diagnostics)
                                                             : NULL;
    if (standard)
        diag_note(&call->diagnostics, "using the standard model %s", source->name);
    call->model = source ? model_compile(&call->arena, source, options, &call->diagnostics) : NULL;
    return call->model;
}

/* A command with no model still takes expressions, which then have no names to use. */
static Model *model_for_numbers(Invocation *call) {
    return call->model ? call->model
                       : model_compile(&call->arena, source_from_string(&call->arena, "", "compartment _\n"),
                                       NULL, &call->diagnostics);
}

/* A flag's value that cannot be read is wrong usage, whatever the cause. */
bool read_number(Invocation *call, Flag flag, const char *text, double *value) {
    bool ok =
        model_evaluate(model_for_numbers(call), flag_info(flag)->spelling, text, value, &call->diagnostics);
    call->misused |= !ok;
    return ok;
}

bool flag_number(Invocation *call, Flag flag, double *value) {
    return !flag_value(call, flag) || read_number(call, flag, flag_value(call, flag), value);
}

bool flag_positive(Invocation *call, Flag flag, double *value) {
    return !flag_value(call, flag) || (flag_number(call, flag, value) &&
                                       (*value > 0 || usage_error(call, "`%s` must be positive, not %s",
                                                                  flag_info(flag)->spelling, SHOW(*value))));
}

bool read_count(Invocation *call, Flag flag, const char *text, double most, size_t *count) {
    double value;
    if (!read_number(call, flag, text, &value))
        return false;
    if (value < 1 || value > most || value != floor(value))
        return usage_error(call, "`%s` needs a whole number from 1 to %g, not %s", flag_info(flag)->spelling,
                           most, SHOW(value));
    *count = (size_t)value;
    return true;
}

bool flag_count(Invocation *call, Flag flag, double most, size_t *count) {
    return !flag_value(call, flag) || read_count(call, flag, flag_value(call, flag), most, count);
}

/* A date stands for its time on the model's calendar. */
static bool read_end(Invocation *call, Flag flag, const char *text, double *value) {
    const Model *model = call->model;
    if (!date_read_iso(text, value))
        return read_number(call, flag, text, value);
    *value = model_time_of_date(model, *value);
    return !isnan(*value) || usage_error(call, "`%s` has a date, and the model has no calendar; give --start",
                                         flag_info(flag)->spelling);
}

static bool flag_time(Invocation *call, Flag flag, double *value) {
    return !flag_value(call, flag) || read_end(call, flag, flag_value(call, flag), value);
}

bool read_range(Invocation *call, Flag flag, const char *text, double *low, double *high,
                const char **suffix) {
    char *first = arena_printf(&call->arena, "%s", text), *second = strstr(first, ".."),
         *colon = second ? strchr(second, ':') : NULL;
    if (!second || (colon && !suffix))
        return usage_error(call, "`%s` takes %s, not `%s`", flag_info(flag)->spelling, flag_info(flag)->value,
                           text);
    *second = '\0';
    if (colon)
        *colon = '\0';
    if (suffix)
        *suffix = colon ? colon + 1 : NULL;
    return read_end(call, flag, first, low) && read_end(call, flag, second + 2, high);
}

bool read_engine(Invocation *call, Engine *engine, int *threads) {
    int choice = ENGINE_AUTO;
    size_t count = (size_t)omp_get_max_threads();

    bool ok = flag_choice(call, FLAG_ENGINE, "auto|jit|interp", &choice) &&
              flag_count(call, FLAG_THREADS, LIMIT_THREADS, &count);
    *engine = (Engine)choice;
    *threads = (int)count;
    return ok;
}

static bool read_rows(Invocation *call, TimeGrid *rows) {
    double until = 0, every = 1;
    if (!flag_value(call, FLAG_UNTIL)) {
        diag_report(&call->diagnostics, E_USAGE, NOWHERE, "`%s` needs --until, the end of the run",
                    call->command->name);
        diag_hint(&call->diagnostics, "for example: epic %s", call->command->example);
        return false;
    }
    if (!flag_time(call, FLAG_UNTIL, &until) || !flag_positive(call, FLAG_EVERY, &every))
        return false;
    if (until < 0)
        return usage_error(call, "`--until` is %s, before the start at 0", SHOW(until));
    if (call->model->discrete && (every != floor(every) || until != floor(until)))
        return usage_error(call, "a discrete model takes whole numbers for --until and --every");
    bool needs_rows = !flag_value(call, FLAG_MEASURE) || until / every < LIMIT_ROWS;
    return time_grid(0, until, needs_rows ? every : until, true, rows, &call->diagnostics);
}

bool read_method(Invocation *call, SolverOptions *options) {
    static const char methods[] =
#define X(name, spelling, stepper) "|" spelling
        METHODS(X)
#undef X
        ;
    int method = METHOD_AUTO;
    if (!flag_choice(call, FLAG_METHOD, methods + 1, &method) ||
        !flag_positive(call, FLAG_STEP, &options->step) || !flag_positive(call, FLAG_RTOL, &options->rtol) ||
        !flag_positive(call, FLAG_ATOL, &options->atol))
        return false;
    options->method = (Method)method;
    if (method_is_stochastic(options->method) && call->command == &COMMAND_FIT)
        return usage_error(call,
                           "`fit` needs a run that is the same each time, and `--method %s` is stochastic; "
                           "leave the flag out",
                           method_name(options->method));
    if (options->rtol < 1e-14 || options->rtol > 0.1)
        return usage_error(call, "`--rtol` must lie between 1e-14 and 0.1");
    if (method_has_fixed_step(options->method) == (options->step > 0))
        return true;
    if (options->step > 0)
        return usage_error(
            call, "`--method %s` chooses its own steps; `--step` is for euler, heun, midpoint, rk4 and tau",
            method_name(options->method));
    return usage_error(call, "`--method %s` needs --step, its fixed step", method_name(options->method));
}

bool read_solver(Invocation *call, SolverOptions *options, TimeGrid *rows) {
    *options = SOLVER_DEFAULTS;
    return read_method(call, options) && read_seed(call, &options->seed) && read_rows(call, rows);
}

bool read_seed(Invocation *call, uint64_t *seed) {
    const char *text = flag_value(call, FLAG_SEED);
    double value = 1;
    errno = 0;
    if (text && *text && !text[strspn(text, "0123456789")]) {
        *seed = strtoull(text, NULL, 10);
    } else {
        if (!flag_number(call, FLAG_SEED, &value))
            return false;
        errno = value < 0 || value > 0x1p53 || value != floor(value) ? ERANGE : 0;
        *seed = errno ? 0 : (uint64_t)value;
    }
    return !errno || usage_error(call, "`--seed` needs a whole number from 0 to 2^64 - 1, not %s", text);
}

bool read_r0_options(Invocation *call, R0Options *options, double *time) {
    int initial = 0;
    *time = 0;
    bool ok = flag_choice(call, FLAG_DFE, "settled|initial", &initial) && flag_time(call, FLAG_AT, time);
    *options = (R0Options){.from_initial = initial, .dense = flag_value(call, FLAG_FULL)};
    return ok;
}
