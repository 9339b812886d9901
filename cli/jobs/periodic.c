#include "cli/jobs/periodic.h"

#include "cli/jobs/curves.h"
#include "cli/read/options.h"
#include "cli/write/seasons.h"

/* Refuses the command's other flags, but for the model's own and `allowed`. */
static bool read_period(Invocation *call, Flag allowed, double *period) {
    const Flag usual[] = {FLAG_PERIOD, allowed, MODEL_FLAGS};
    for (const Flag *flag = call->command->flags; *flag != FLAG_NONE; flag++) {
        bool fits = !flag_value(call, *flag);
        for (size_t i = 0; i < COUNT_OF(usual); i++)
            fits |= *flag == usual[i];
        if (!fits)
            return usage_error(call, "`%s` does not go with `--period`; leave one of them out",
                               flag_info(*flag)->spelling);
    }
    return flag_positive(call, FLAG_PERIOD, period);
}

bool run_periodic_r0(Invocation *call) {
    double period = 0;
    PeriodicR0 result;
    if (!read_period(call, FLAG_DFE, &period) ||
        !periodic_r0_find(call->model, period, call->settings.r0, &result, &call->diagnostics))
        return false;
    Orbit orbit = {.state = (double *)result.state};
    curves_check_orbits(call->model, period, &(Orbits){&orbit, 1, 1}, &call->diagnostics);
    write_periodic_r0(call->model, &result, chosen_format(call, FORMAT_TEXT), call->out);
    return true;
}

bool run_periodic_orbits(Invocation *call) {
    double period = 0;
    Orbits orbits;
    const Field *field;
    if (!read_period(call, FLAG_NONE, &period) ||
        !orbits_find(call->model, period, &orbits, &field, &call->diagnostics))
        return false;
    curves_check_orbits(call->model, period, &orbits, &call->diagnostics);
    write_orbits(field, period, &orbits, chosen_format(call, FORMAT_TEXT), call->out);
    return true;
}
