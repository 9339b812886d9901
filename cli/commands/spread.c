#include "runtime/analysis/spread.h"
#include "cli/plot/dynamics.h"
#include "cli/read/options.h"
#include "cli/write/json.h"
#include "cli/write/rows.h"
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

static void write_numbers(const Spread *spread, Format format, Text *out) {
    Named cells[] = {{"linear_speed", spread->linear_speed},
                     {"measured_speed", spread->measured_speed},
                     {"steepness", spread->steepness},
                     {"r0", spread->r0}};
    if (format != FORMAT_JSON) {
        rows_write_one(format, COUNT_OF(cells), cells, out);
        return;
    }
    Json json = {.out = out};
    json_open(&json, NULL, '{');
    for (size_t i = 0; i < COUNT_OF(cells); i++)
        json_number(&json, cells[i].name, cells[i].value);
    json_close(&json, '}');
}

static bool run(Invocation *call) {
    const Settings *settings = &call->settings;
    Spread spread;
    if (!load_model(call, call->operands.items[0], true) ||
        !spread_find(call->model, settings->r0, settings->engine, settings->threads, &spread,
                     &call->diagnostics))
        return false;
    Format format = chosen_format(call, FORMAT_TEXT);
    if (format != FORMAT_TEXT)
        write_numbers(&spread, format, call->out);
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
                                TABLE_FORMATS,
                                run,
                                {FLAG_DFE, PLOT_FLAGS, MODEL_FLAGS}};
