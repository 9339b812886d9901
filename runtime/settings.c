#include "runtime/settings.h"

#include "lang/number.h"
#include "lang/table/date.h"

#include <errno.h>
#include <omp.h>
#include <stdlib.h>
#include <string.h>

#define refuse(diagnostics, ...) diag_error(diagnostics, E_USAGE, NOWHERE, __VA_ARGS__)

int choice_position(const char *choices, const char *text) {
    for (int position = 0; *choices; position++) {
        size_t length = strcspn(choices, "|");
        if (strlen(text) == length && strncmp(text, choices, length) == 0)
            return position;
        choices += length + (choices[length] == '|');
    }
    return -1;
}

bool given_choice(Given given, const char *choices, int *choice, Diagnostics *diagnostics) {
    return (*choice = choice_position(choices, given.text)) >= 0 ||
           refuse(diagnostics, "`%s` is one of %s, not `%s`", given.name, choices, given.text);
}

bool given_positive(Model *model, Given given, double *value, Diagnostics *diagnostics) {
    return model_evaluate(model, given.name, given.text, value, diagnostics) &&
           (*value > 0 || refuse(diagnostics, "`%s` must be positive, not %s", given.name, SHOW(*value)));
}

bool given_count(Model *model, Given given, double most, size_t *count, Diagnostics *diagnostics) {
    double value;
    if (!model_evaluate(model, given.name, given.text, &value, diagnostics))
        return false;
    if (value < 1 || value > most || value != floor(value))
        return refuse(diagnostics, "`%s` needs a whole number from 1 to %g, not %s", given.name, most,
                      SHOW(value));
    *count = (size_t)value;
    return true;
}

bool given_check_date(Given given, Diagnostics *diagnostics) {
    const char *text = given.text, *mark = strpbrk(text, "-/");
    if (!mark || mark == text || !strchr(mark + 1, *mark) || text[strspn(text, "0123456789-/")] ||
        date_read_iso(text, &(double){0}))
        return true;
    diag_report(diagnostics, E_USAGE, NOWHERE, "`%s` takes dates such as 2024-01-31, and `%s` is not one",
                given.name, text);
    diag_hint(diagnostics, "if it is arithmetic, put it in parentheses");
    return false;
}

bool given_time(Model *model, Given given, double *time, Diagnostics *diagnostics) {
    if (!date_read_iso(given.text, time))
        return given_check_date(given, diagnostics) &&
               model_evaluate(model, given.name, given.text, time, diagnostics);
    *time = model_time_of_date(model, *time);
    return !isnan(*time) ||
           refuse(diagnostics, "`%s` has a date, and the model has no calendar; give --start", given.name);
}

/* Plain digits may be more than a double holds. */
static bool given_seed(Model *model, Given given, uint64_t *seed, Diagnostics *diagnostics) {
    bool fits;
    if (*given.text && !given.text[strspn(given.text, "0123456789")]) {
        errno = 0;
        *seed = strtoull(given.text, NULL, 10);
        fits = !errno;
    } else {
        double value;
        if (!model_evaluate(model, given.name, given.text, &value, diagnostics))
            return false;
        fits = value >= 0 && value <= 0x1p53 && value == floor(value);
        *seed = fits ? (uint64_t)value : 0;
    }
    return fits || refuse(diagnostics, "`%s` needs a whole number from 0 to 2^64 - 1, not %s", given.name,
                          given.text);
}

Settings settings_default(void) {
    Settings settings = {SOLVER_DEFAULTS, .engine = ENGINE_AUTO, .threads = omp_get_max_threads()};
    settings.solver.seed = 1;
    return settings;
}

bool setting_exists(const char *name) {
    return choice_position("set|scenario|input|start|at|dfe|method|step|rtol|atol|seed|engine|threads",
                           name) >= 0;
}

static bool is(Given given, const char *name) {
    return text_equal(given.name + strspn(given.name, "-"), name);
}

bool setting_take_to_compile(Arena *arena, Given given, ModelOptions *options, Diagnostics *diagnostics) {
    if (is(given, "scenario"))
        options->scenario = given.text;
    if (is(given, "start") && !(options->has_start_date = date_read_iso(given.text, &options->start_date)))
        return refuse(diagnostics, "`%s` takes a date such as 2023-01-31, not `%s`", given.name, given.text);
    if (is(given, "set")) {
        if (!strchr(given.text, '='))
            return refuse(diagnostics, "`%s %s` is not of the form NAME=EXPR", given.name, given.text);
        PUSH(arena, options->settings, given.text);
    }
    if (is(given, "input")) {
        InputBinding binding;
        if (!input_binding_read(arena, given.text, &binding)) {
            diag_report(diagnostics, E_USAGE, NOWHERE, "`%s %s` is not of the form NAME=FILE:COLUMN",
                        given.name, given.text);
            diag_hint(diagnostics, "for example: %s T=weather.csv:temperature:linear", given.name);
            return false;
        }
        PUSH(arena, options->inputs, binding);
    }
    return true;
}

static bool take_choice(Given given, Settings *settings, Diagnostics *diagnostics) {
    const char *choices = is(given, "method")   ? METHOD_CHOICES
                          : is(given, "engine") ? "auto|jit|interp"
                          : is(given, "dfe")    ? "settled|initial"
                                                : NULL;
    int choice = 0;
    if (choices && !given_choice(given, choices, &choice, diagnostics))
        return false;
    if (is(given, "method"))
        settings->solver.method = (Method)choice;
    if (is(given, "engine"))
        settings->engine = (Engine)choice;
    if (is(given, "dfe"))
        settings->r0.from_initial = choice;
    return true;
}

bool setting_take_to_run(Model *model, Given given, Settings *settings, Diagnostics *diagnostics) {
    SolverOptions *solver = &settings->solver;
    if (is(given, "at"))
        return given_time(model, given, &settings->at, diagnostics);
    if (is(given, "seed"))
        return given_seed(model, given, &solver->seed, diagnostics);
    if (is(given, "step") || is(given, "atol"))
        return given_positive(model, given, is(given, "step") ? &solver->step : &solver->atol, diagnostics);
    if (is(given, "rtol"))
        return given_positive(model, given, &solver->rtol, diagnostics) &&
               ((solver->rtol >= 1e-14 && solver->rtol <= 0.1) ||
                refuse(diagnostics, "`%s` must lie between 1e-14 and 0.1", given.name));
    if (!is(given, "threads"))
        return take_choice(given, settings, diagnostics);
    size_t count = 1;
    bool ok = given_count(model, given, LIMIT_THREADS, &count, diagnostics);
    settings->threads = (int)count;
    return ok;
}

bool settings_check_step(const SolverOptions *solver, const char *dashes, Diagnostics *diagnostics) {
    const char *method = method_name(solver->method);
    if (method_has_fixed_step(solver->method))
        return solver->step > 0 ||
               refuse(diagnostics, "`%smethod %s` needs %sstep, its fixed step", dashes, method, dashes);
    return solver->step == 0 ||
           refuse(diagnostics,
                  "`%smethod %s` chooses its own steps; `%sstep` is for euler, heun, midpoint, rk4 and tau",
                  dashes, method, dashes);
}

bool settings_check_rows(const Model *model, double until, double every, const char *dashes,
                         Diagnostics *diagnostics) {
    if (!(until >= 0 && isfinite(until)))
        return refuse(diagnostics, "`%suntil` must be a time from 0 on, not %s", dashes, SHOW(until));
    if (!(every > 0 && isfinite(every)))
        return refuse(diagnostics, "`%severy` must be positive, not %s", dashes, SHOW(every));
    return !model->discrete || (until == floor(until) && every == floor(every)) ||
           refuse(diagnostics, "a discrete model takes whole numbers for %suntil and %severy", dashes,
                  dashes);
}
