#include "cli/read/options.h"

#include "cli/files.h"
#include "cli/read/tables.h"
#include "compiler/lower/standard.h"
#include "lang/number.h"
#include "lang/parse.h"
#include "lang/source.h"
#include "lang/table/date.h"
#include "runtime/analysis/infected.h"

#include <string.h>

static Given given(Flag flag, const char *text) {
    return (Given){flag_info(flag)->spelling, text};
}

/* A flag's value that cannot be read is wrong usage, whatever the cause. */
static bool usable(Invocation *call, bool ok) {
    call->misused |= !ok;
    return ok;
}

static bool read_model_options(Invocation *call, ModelOptions *options) {
    TableOptions tables;
    if (!read_table_options(call, &tables))
        return false;
    options->dates = tables.dates;
    options->decimal = tables.decimal;
    for (Flag flag = FLAG_NONE; flag < FLAG_COUNT; flag++)
        EACH (text, call->values[flag])
            if (!setting_take_to_compile(&call->arena, given(flag, *text), options, &call->diagnostics))
                return false;
    return true;
}

bool compile_model(Invocation *call, const char *path, bool whole_lattice) {
    ModelOptions *options = NEW(&call->arena, ModelOptions);
    options->whole_lattice = whole_lattice;
    options->allows_valueless = call->allows_valueless;
    if (!read_model_options(call, options))
        return false;
    bool standard = false;
    const Source *source = model_source(&call->arena, path, path, NOWHERE, &standard, &call->diagnostics);
    if (standard)
        diag_note(&call->diagnostics, "using the standard model %s", source->name);
    call->model = source ? model_compile(&call->arena, source, options, &call->diagnostics) : NULL;
    return call->model && files_check_model(call);
}

bool read_settings(Invocation *call) {
    call->settings = settings_default();
    call->settings.r0.dense = flag_value(call, FLAG_FULL);
    for (Flag flag = FLAG_NONE; flag < FLAG_COUNT; flag++)
        EACH (text, call->values[flag])
            if (!setting_take_to_run(call->model, given(flag, *text), &call->settings, &call->diagnostics))
                return usable(call, false);
    return true;
}

bool load_model(Invocation *call, const char *path, bool whole_lattice) {
    return compile_model(call, path, whole_lattice) && read_settings(call);
}

bool find_infected(Invocation *call) {
    return (call->model = model_find_infected(call->model, call->settings.at, &call->diagnostics));
}

/* A command with no model still takes expressions, which then have no names to use. */
static Model *model_for_numbers(Invocation *call) {
    return call->model ? call->model
                       : model_compile(&call->arena, source_from_string(&call->arena, "", "compartment _\n"),
                                       NULL, &call->diagnostics);
}

bool read_number(Invocation *call, Flag flag, const char *text, double *value) {
    return usable(call, model_evaluate(model_for_numbers(call), flag_info(flag)->spelling, text, value,
                                       &call->diagnostics));
}

bool read_count(Invocation *call, Flag flag, const char *text, double most, size_t *count) {
    return usable(call, given_count(call->model, given(flag, text), most, count, &call->diagnostics));
}

static bool read_time(Invocation *call, Flag flag, const char *text, double *time) {
    return usable(call, given_time(call->model, given(flag, text), time, &call->diagnostics));
}

/* A parameter may be a time, but its ends are more often fractions such as 1/70/365. */
static bool read_end(Invocation *call, Flag flag, const char *text, double *value) {
    return (flag == FLAG_OVER || date_read_iso(text, value) ? read_time : read_number)(call, flag, text,
                                                                                       value);
}

bool read_range(Invocation *call, Flag flag, const char *text, double *low, double *high,
                const char **suffix) {
    char *first = arena_printf(&call->arena, "%s", text), *second = strstr(first, ".."),
         *colon = second ? strchr(second, ':') : NULL;
    if (!second || (colon && !suffix))
        return usage_error(call, "`%s` takes %s, not `%s`", flag_info(flag)->spelling,
                           flag == FLAG_VARY && !suffix ? "P=A..B" : flag_info(flag)->value, text);
    *second = '\0';
    if (colon)
        *colon = '\0';
    if (suffix)
        *suffix = colon ? colon + 1 : NULL;
    return read_end(call, flag, first, low) && read_end(call, flag, second + 2, high);
}

const Ast *read_formula(Invocation *call, Flag flag, const char *text) {
    const char *spelling = flag_info(flag)->spelling;
    AstList parsed = {0};
    if (!parse_expressions(&call->arena, source_from_string(&call->arena, spelling, text), &parsed,
                           &call->diagnostics))
        return NULL;
    if (parsed.count == 1)
        return parsed.items[0];
    diag_report(&call->diagnostics, E_USAGE, NOWHERE, "`%s` takes one formula, with no comma; a half is 0.5",
                spelling);
    return NULL;
}

bool flag_positive(Invocation *call, Flag flag, double *value) {
    const char *text = flag_value(call, flag);
    return !text || usable(call, given_positive(call->model, given(flag, text), value, &call->diagnostics));
}

bool flag_count(Invocation *call, Flag flag, double most, size_t *count) {
    return !flag_value(call, flag) || read_count(call, flag, flag_value(call, flag), most, count);
}

bool flag_until(Invocation *call, double *until) {
    const char *text = flag_value(call, FLAG_UNTIL);
    return !text || (read_time(call, FLAG_UNTIL, text, until) &&
                     (*until > 0 || usage_error(call, "`--until` must be positive, not %s", SHOW(*until))));
}

bool read_rows(Invocation *call, TimeGrid *rows) {
    double until, every = 1;
    if (!settings_check_step(&call->settings.solver, "--", &call->diagnostics))
        return false;
    if (!flag_value(call, FLAG_UNTIL))
        return usage_needs(call, "--until, the end of the run");
    if (!read_time(call, FLAG_UNTIL, flag_value(call, FLAG_UNTIL), &until) ||
        !flag_positive(call, FLAG_EVERY, &every) ||
        !settings_check_rows(call->model, until, every, "--", &call->diagnostics))
        return false;
    bool needs_rows = !flag_value(call, FLAG_MEASURE) || until / every < LIMIT_ROWS;
    return time_grid(0, until, needs_rows ? every : until, true, rows, &call->diagnostics);
}

bool read_named_columns(Invocation *call, Selections *columns) {
    Strings names = split_list(&call->arena, &call->values[FLAG_COLUMNS]);
    *columns = (Selections){0};
    EACH (name, names) {
        Selection selection;
        if (text_equal(*name, "t") || (text_equal(*name, "Rt") && flag_value(call, FLAG_RT)) ||
            (text_equal(*name, "date") && !isnan(call->model->start_date)))
            continue;
        if (!model_select(call->model, "--columns", *name, &selection, &call->diagnostics))
            return false;
        PUSH(&call->arena, *columns, selection);
    }
    return true;
}

bool read_columns(Invocation *call, Selections *columns) {
    if (flag_value(call, FLAG_COLUMNS))
        return read_named_columns(call, columns);
    *columns = model_usual_columns(call->model, !flag_value(call, FLAG_SITES));
    return true;
}
