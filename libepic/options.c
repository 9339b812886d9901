/* The options mean what the command's flags do. */
#include "lang/number.h"
#include "lang/table/date.h"
#include "libepic/handle.h"

#include <omp.h>
#include <string.h>

static bool fail_option(Call *call, const Option *option, const char *wanted) {
    return diag_error(&call->diagnostics, E_USAGE, NOWHERE, "the option `%s` takes %s, not `%s`",
                      option->name, wanted, option->value);
}

bool options_for_compiling(Call *call, ModelOptions *options) {
    EACH (option, call->handle->options) {
        const char *value = arena_printf(call->arena, "%s", option->value);
        InputBinding binding;
        if (text_equal(option->name, "set")) {
            PUSH(call->arena, options->settings, value);
        } else if (text_equal(option->name, "scenario")) {
            options->scenario = *value ? value : NULL;
        } else if (text_equal(option->name, "start")) {
            if (!(options->has_start_date = date_read_iso(value, &options->start_date)))
                return fail_option(call, option, "a date such as 2023-01-31");
        } else if (text_equal(option->name, "input")) {
            if (!input_binding_read(call->arena, value, &binding))
                return fail_option(call, option, "NAME=FILE:COLUMN");
            PUSH(call->arena, options->inputs, binding);
        }
    }
    return true;
}

/* -1 on failure. */
static int choice_of(Call *call, const Option *option, const char *const *choices, int count) {
    for (int i = 0; i < count; i++)
        if (text_equal(option->value, choices[i]))
            return i;
    fail_option(call, option,
                arena_printf(call->arena, "one of %s", text_list(call->arena, choices, (size_t)count)));
    return -1;
}

static bool read_choice(Call *call, const Option *option) {
    const char *methods[METHOD_COUNT];
    for (int i = 0; i < METHOD_COUNT; i++)
        methods[i] = method_name((Method)i);
    int choice = 0;
    if (text_equal(option->name, "method"))
        call->solver.method = (Method)(choice = choice_of(call, option, methods, METHOD_COUNT));
    else if (text_equal(option->name, "engine"))
        call->engine =
            (Engine)(choice = choice_of(call, option, (const char *[]){"auto", "jit", "interp"}, 3));
    else if (text_equal(option->name, "dfe"))
        call->r0.from_initial =
            (choice = choice_of(call, option, (const char *[]){"settled", "initial"}, 2)) > 0;
    else if (!text_equal(option->name, "set") && !text_equal(option->name, "scenario") &&
             !text_equal(option->name, "start") && !text_equal(option->name, "input"))
        return diag_error(&call->diagnostics, E_USAGE, NOWHERE, "there is no option `%s`", option->name);
    return choice >= 0;
}

bool options_for_running(Call *call) {
    double seed = 1, threads = omp_get_max_threads();
    const struct {
        const char *name;
        double *value, low, high;
        bool whole;
    } numbers[] = {{"at", &call->r0_time, -1e300, 1e300, false},
                   {"step", &call->solver.step, 1e-300, 1e300, false},
                   {"rtol", &call->solver.rtol, 1e-14, 0.1, false},
                   {"atol", &call->solver.atol, 1e-300, 1e300, false},
                   {"seed", &seed, 0, 0x1p53, true},
                   {"threads", &threads, 1, LIMIT_THREADS, true}};
    call->solver = SOLVER_DEFAULTS;
    EACH (option, call->handle->options) {
        size_t i = 0;
        while (i < COUNT_OF(numbers) && !text_equal(option->name, numbers[i].name))
            i++;
        if (i == COUNT_OF(numbers) ? !read_choice(call, option)
                                   : !model_evaluate(call->model, numbers[i].name, option->value,
                                                     numbers[i].value, &call->diagnostics))
            return false;
        double value = i < COUNT_OF(numbers) ? *numbers[i].value : 0;
        if (i < COUNT_OF(numbers) && (value < numbers[i].low || value > numbers[i].high ||
                                      (numbers[i].whole && value != floor(value))))
            return fail_option(call, option,
                               arena_printf(call->arena, "a %snumber from %s to %s",
                                            numbers[i].whole ? "whole " : "", SHOW(numbers[i].low),
                                            SHOW(numbers[i].high)));
    }
    call->solver.seed = (uint64_t)seed;
    call->solver.step = method_has_fixed_step(call->solver.method) ? call->solver.step : 0;
    call->solver.threads = call->threads = (int)threads;
    return true;
}
