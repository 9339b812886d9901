#include "cli/plot/picture.h"
#include "cli/plot/ranks.h"
#include "cli/progress.h"
#include "cli/read/design.h"
#include "cli/write/json.h"
#include "cli/write/rows.h"
#include "lang/number.h"
#include "runtime/ensemble/influence.h"

#include <stdlib.h>

static const char *const KEYS[] = {"prcc", "sobol_first", "sobol_total"};

static Score score(const Influence *item, size_t key) {
    return key == 0 ? item->prcc : key == 1 ? item->first : item->total;
}

static int by_total(const void *a, const void *b) {
    double x = ((const Influence *)a)->total.value, y = ((const Influence *)b)->total.value;
    return (x < y) - (x > y);
}

/* With no "-0.000". */
static double rounded(double value) {
    return round(value * 1000) / 1000 + 0.0;
}

static void write_text(Arena *arena, const Influences *found, Text *out) {
    Influence *items = arena_copy(arena, found->items, found->count, sizeof *items);
    qsort(items, found->count, sizeof *items, by_total);
    size_t width = 0;
    for (size_t k = 0; k < found->count; k++)
        width = text_width(items[k].name) > width ? text_width(items[k].name) : width;
    text_printf(out, "%s has mean %s and standard deviation %s over these ranges.\n\n", found->measure,
                SHOW(found->mean), SHOW(found->sd));
    text_pad(out, "", width);
    text_printf(out, "   %-25s %-25s %-25s%s\n", "PRCC", "Sobol, first order", "Sobol, total", "Range");
    for (const Influence *item = items; item < items + found->count; item++) {
        text_pad(out, item->name, width);
        for (size_t key = 0; key < COUNT_OF(KEYS); key++) {
            Score s = score(item, key);
            text_printf(out, "  %6.3f (%6.3f, %6.3f) ", rounded(s.value), rounded(s.lower), rounded(s.upper));
        }
        text_printf(out, " %s .. %s\n", SHOW(item->low), SHOW(item->high));
    }
    text_printf(
        out,
        "\nPRCC gives the direction of a monotone effect. A Sobol index is a share of the variance: "
        "from the\nparameter alone (first order), or with its interactions (total). Intervals are 95%%, "
        "from %zu samples\nand %zu runs.\n",
        found->used, found->runs);
}

static void write_scores(Json *json, const Influences *found, bool intervals) {
    for (size_t key = 0; key < COUNT_OF(KEYS); key++) {
        json_open(json, KEYS[key], '{');
        for (const Influence *item = found->items; item < found->items + found->count; item++)
            if (intervals)
                json_array(json, item->name, 2, (double[]){score(item, key).lower, score(item, key).upper});
            else
                json_number(json, item->name, score(item, key).value);
        json_close(json, '}');
    }
}

static void write_json(const Influences *found, Text *out) {
    Json json = {.out = out};
    json_open(&json, NULL, '{');
    json_string(&json, "measure", found->measure);
    write_scores(&json, found, false);
    json_open(&json, "intervals", '{');
    write_scores(&json, found, true);
    json_close(&json, '}');
    json_open(&json, "ranges", '{');
    for (const Influence *item = found->items; item < found->items + found->count; item++)
        json_array(&json, item->name, 2, (double[]){item->low, item->high});
    json_close(&json, '}');
    json_number(&json, "mean", found->mean);
    json_number(&json, "sd", found->sd);
    json_number(&json, "samples", (double)found->used);
    json_number(&json, "runs", (double)found->runs);
    json_number(&json, "failed_runs", (double)found->failures);
    json_close(&json, '}');
}

static void write_table(Arena *arena, const Influences *found, Format format, Text *out) {
    Rows rows = {format, .labelled = true};
    PUSH(arena, rows.names, "parameter");
    for (size_t key = 0; key < COUNT_OF(KEYS); key++) {
        PUSH(arena, rows.names, KEYS[key]);
        PUSH(arena, rows.names, arena_printf(arena, "%s_lower", KEYS[key]));
        PUSH(arena, rows.names, arena_printf(arena, "%s_upper", KEYS[key]));
    }
    rows_begin(&rows, out);
    for (const Influence *item = found->items; item < found->items + found->count; item++) {
        double values[3 * COUNT_OF(KEYS)], *next = values;
        for (size_t key = 0; key < COUNT_OF(KEYS); key++) {
            *next++ = score(item, key).value;
            *next++ = score(item, key).lower;
            *next++ = score(item, key).upper;
        }
        rows_write_labelled(&rows, item == found->items, item->name, values, out);
    }
    rows_end(&rows, out);
}

static bool read_study(Invocation *call, Sweep *sweep) {
    if (!flag_value(call, FLAG_SAMPLES))
        PUSH(&call->arena, call->values[FLAG_SAMPLES], "4096");
    if (!flag_value(call, FLAG_DESIGN))
        PUSH(&call->arena, call->values[FLAG_DESIGN], "sobol");
    if (!read_sweep(call, sweep))
        return false;
    if (sweep->measures.count > 1)
        return usage_error(call, "`sensitivity` takes one --measure at a time");
    EACH (factor, sweep->factors)
        if (factor->count)
            return usage_error(call, "`sensitivity` samples the range of `%s`; leave out the `:%zu`",
                               factor->name, factor->count);
    return !method_is_stochastic(sweep->solver.method) ||
           usage_error(call,
                       "`sensitivity` needs a deterministic --method: chance would count as the effect of "
                       "every parameter");
}

static bool run(Invocation *call) {
    Sweep sweep;
    Influences found;
    if (!read_study(call, &sweep) ||
        !influences_find(&sweep, progress_start(call), &found, &call->diagnostics))
        return false;
    Format format = chosen_format(call, FORMAT_TEXT);
    if (format == FORMAT_TEXT)
        write_text(&call->arena, &found, call->out);
    else if (format == FORMAT_JSON)
        write_json(&found, call->out);
    else
        write_table(&call->arena, &found, format, call->out);
    Figure figure = picture_new(call);
    influences_draw(&found, &figure);
    return !picture_wanted(call) || picture_draw(call, &figure);
}

const Command COMMAND_SENSITIVITY = {"sensitivity",
                                     "MODEL",
                                     "which parameters drive a measure: PRCC and Sobol indices",
                                     "sensitivity sir.epi --measure 'max(I)' --until 365 --samples 4096",
                                     1,
                                     1,
                                     TABLE_FORMATS,
                                     run,
                                     {FLAG_MEASURE, FLAG_VARY, FLAG_SAMPLES, FLAG_DESIGN, SOLVER_FLAGS,
                                      FLAG_AT, FLAG_DFE, FLAG_PLOT, MODEL_FLAGS}};
