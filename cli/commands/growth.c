#include "runtime/fit/growth.h"
#include "cli/plot/fits.h"
#include "cli/plot/picture.h"
#include "cli/read/options.h"
#include "cli/read/tables.h"
#include "cli/read/window.h"
#include "cli/write/json.h"
#include "cli/write/rows.h"
#include "compiler/model/valueless.h"
#include "lang/number.h"
#include "lang/table/date.h"

#include <string.h>

static bool read_model(Invocation *call, GrowthRequest *request) {
    static const Flag of_model[] = {FLAG_VARY,  FLAG_SET, FLAG_SCENARIO, FLAG_INPUT,
                                    FLAG_START, FLAG_AT,  FLAG_DFE};
    const char *path = flag_value(call, FLAG_MODEL);
    for (size_t i = 0; !path && i < COUNT_OF(of_model); i++)
        if (flag_value(call, of_model[i]))
            return usage_needs(
                call, arena_printf(&call->arena, "--model for `%s`", flag_info(of_model[i])->spelling));
    if (!path)
        return true;
    Strings names = split_list(&call->arena, &call->values[FLAG_VARY]);
    if (names.count != 1 || strchr(names.items[0], '='))
        return usage_needs(call, "--vary with the name of one parameter of --model, and no range");
    call->allows_valueless = true;
    if (!load_model(call, path, false))
        return false;
    request->options = call->settings.r0;
    request->time = flag_value(call, FLAG_AT) ? call->settings.at : NAN;
    return model_select(call->model, "--vary", names.items[0], &request->parameter, &call->diagnostics) &&
           model_require_values(call->model, &(Selections){&request->parameter, 1, 1}, &call->diagnostics);
}

static bool read_counts(Invocation *call, Timeline *timeline) {
    TimelineRequest request = {.column = series_column(call), .aggregate = AGGREGATE_NONE};
    if (!request.column)
        return usage_needs(call, "--column, the column of counts");
    const Table *table =
        read_aggregate(call, &request.aggregate) ? load_table(call, call->operands.items[0]) : NULL;
    return table && timeline_read(&call->arena, table, &request, timeline, &call->diagnostics);
}

static const char *end_text(Arena *arena, double value) {
    return isnan(value) ? "open" : arena_printf(arena, "%s", SHOW(value));
}

static void write_line(Invocation *call, const char *label, Bracketed estimate, const char *unit) {
    Arena *arena = &call->arena;
    text_printf(call->out, "%-15s %-28s 95%%: %s to %s\n", label,
                arena_printf(arena, "%s %s", SHOW(estimate.value), unit), end_text(arena, estimate.lower),
                end_text(arena, estimate.upper));
}

static void write_text(Invocation *call, const Growth *growth, const GrowthMatch *match) {
    Text *out = call->out;
    double rate = growth->rate.value, first = growth->times[0], last = growth->times[growth->count - 1];
    write_line(call, "Growth rate", growth->rate, growth->dated ? "per day" : "per unit of time");
    if (rate != 0)
        write_line(call, rate > 0 ? "Doubling time" : "Halving time",
                   growth_doubling(growth->rate, copysign(1, rate)),
                   growth->dated ? "days" : "units of time");
    if (match) {
        write_line(call, "R0", match->r0, "");
        write_line(call, match->name, match->parameter, "");
    }
    text_printf(out, "\nPoisson regression on %zu rows, from %s to %s. The rate's standard error is %s.\n",
                growth->count, growth->dated ? date_text(first).text : SHOW(first),
                growth->dated ? date_text(last).text : SHOW(last), SHOW(growth->se));
    if (growth->dispersion > 1)
        text_printf(out,
                    "The counts are overdispersed, with %s times the Poisson variance, and the intervals are "
                    "widened for it.\n",
                    number_digits(growth->dispersion, 5).text);
    if (match)
        text_printf(out, "R0 takes the model's other parameters as exact, and its disease-free state as the "
                         "start.\n");
    if (match && !isnan(match->time))
        text_printf(out, "The model is frozen at t = %s.\n", SHOW(match->time));
}

static void json_bracketed(Json *json, const char *key, Bracketed estimate, Arena *arena) {
    json_number(json, key, estimate.value);
    json_number(json, arena_printf(arena, "%s_lower", key), estimate.lower);
    json_number(json, arena_printf(arena, "%s_upper", key), estimate.upper);
}

static void write_json(Invocation *call, const Growth *growth, const GrowthMatch *match) {
    Json json = {.out = call->out};
    json_open(&json, NULL, '{');
    json_bracketed(&json, "rate", growth->rate, &call->arena);
    json_number(&json, "se", growth->se);
    json_string(&json, "unit", growth->dated ? "day" : NULL);
    json_bracketed(&json, "doubling_time", growth_doubling(growth->rate, 1), &call->arena);
    json_bracketed(&json, "halving_time", growth_doubling(growth->rate, -1), &call->arena);
    json_number(&json, "dispersion", growth->dispersion);
    json_boolean(&json, "overdispersed", growth->dispersion > 1);
    json_number(&json, "count", (double)growth->count);
    if (match) {
        json_bracketed(&json, "r0", match->r0, &call->arena);
        json_string(&json, "parameter", match->name);
        json_bracketed(&json, "value", match->parameter, &call->arena);
        json_number(&json, "time", match->time);
    }
    json_close(&json, '}');
}

static void write_table(const Growth *growth, const GrowthMatch *match, Format format, Text *out) {
    const char *headings[] = {"name", "value", "lower", "upper"};
    double sign = copysign(1, growth->rate.value);
    const struct {
        const char *name;
        Bracketed estimate;
    } lines[] = {{"rate", growth->rate},
                 {sign > 0 ? "doubling_time" : "halving_time", growth_doubling(growth->rate, sign)},
                 {"r0", match ? match->r0 : (Bracketed){0}},
                 {match ? match->name : NULL, match ? match->parameter : (Bracketed){0}}};
    Rows rows = {format, {headings, .count = COUNT_OF(headings)}, .labelled = true};
    rows_begin(&rows, out);
    for (size_t i = 0; i < (match ? COUNT_OF(lines) : 2); i++) {
        Bracketed estimate = lines[i].estimate;
        rows_write_labelled(&rows, false, lines[i].name,
                            (double[]){estimate.value, estimate.lower, estimate.upper}, out);
    }
    rows_end(&rows, out);
}

static bool run(Invocation *call) {
    GrowthRequest request = {0};
    Timeline timeline;
    double low, high;
    Growth growth;
    GrowthMatch match;
    if (!read_model(call, &request) || !read_counts(call, &timeline) ||
        !read_window(call, timeline.dated, &low, &high) ||
        !growth_estimate(&timeline, low, high, &growth, &call->diagnostics) ||
        (call->model && !growth_match(call->model, &growth, &request, &match, &call->diagnostics)))
        return false;
    Format format = chosen_format(call, FORMAT_TEXT);
    const GrowthMatch *matched = call->model ? &match : NULL;
    if (format == FORMAT_TEXT || format == FORMAT_JSON)
        (format == FORMAT_JSON ? write_json : write_text)(call, &growth, matched);
    else
        write_table(&growth, matched, format, call->out);
    Figure figure = {.arena = &call->arena};
    growth_draw(&growth,
                amount_axis(call, flag_value(call, flag_value(call, FLAG_COLUMN) ? FLAG_COLUMN : FLAG_ROW)),
                &figure);
    return !picture_wanted(call) || picture_draw(call, &figure);
}

const Command COMMAND_GROWTH = {
    "growth",
    "FILE",
    "the early growth rate of cases, and the R0 that it implies",
    "growth cases.csv --column casos --window 2024-01-07..2024-03-03 --model dengue.epi --vary b",
    1,
    1,
    TABLE_FORMATS,
    run,
    {FLAG_COLUMN, FLAG_WINDOW, FLAG_MODEL, FLAG_VARY, FLAG_AT, FLAG_DFE, FLAG_AGGREGATE, TABLE_FLAGS,
     PLOT_FLAGS, MODEL_FLAGS}};
