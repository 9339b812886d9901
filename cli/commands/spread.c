#include "runtime/analysis/spread.h"
#include "cli/plot/dynamics.h"
#include "cli/read/options.h"
#include "cli/write/json.h"
#include "lang/number.h"

static void write_text(const Model *model, const Spread *spread, Text *out) {
    const char *unit = model_time_unit(model), *axis = model->sites.vars[0]->name;
    text_printf(out, "Linear speed     %s sites per %s along %s\n", SHOW(spread->linear_speed), unit, axis);
    if (!isnan(spread->measured_speed))
        text_printf(out, "Measured speed   %s sites per %s, from %s = %s to %s\n",
                    SHOW(spread->measured_speed), unit, axis, SHOW(spread->measured_from),
                    SHOW(spread->measured_to));
    text_printf(out, "R0 of one site   %s\n", SHOW(spread->r0));
    if (!isnan(spread->steepness))
        text_printf(out, "Front            falls off as exp(-%s x)\n", SHOW(spread->steepness));
}

static void write_json(const Spread *spread, Text *out) {
    Json json = {.out = out};
    json_open(&json, NULL, '{');
    json_number(&json, "linear_speed", spread->linear_speed);
    json_number(&json, "measured_speed", spread->measured_speed);
    json_number(&json, "steepness", spread->steepness);
    json_number(&json, "r0", spread->r0);
    json_close(&json, '}');
}

static bool run(Invocation *call) {
    Engine engine;
    int threads;
    R0Options options;
    double time;
    Spread spread;
    if (!load_model(call, call->operands.items[0], true) || !read_engine(call, &engine, &threads) ||
        !read_r0_options(call, &options, &time) ||
        !spread_find(call->model, options, engine, threads, &spread, &call->diagnostics))
        return false;
    if (chosen_format(call, FORMAT_TEXT) == FORMAT_JSON)
        write_json(&spread, call->out);
    else
        write_text(call->model, &spread, call->out);
    return !picture_wanted(call) || plot_front(call, &spread);
}

const Command COMMAND_SPREAD = {"spread",
                                "MODEL",
                                "the speed at which infection invades a lattice",
                                "spread hantavirus-lattice.epi --set side=201",
                                1,
                                1,
                                FORMATS(TEXT) | FORMATS(JSON),
                                run,
                                {FLAG_DFE, PLOT_FLAGS, MODEL_FLAGS}};
