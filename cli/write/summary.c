#include "cli/write/summary.h"

#include "cli/terminal.h"
#include "lang/number.h"
#include "lang/table/date.h"

enum { CELL = 12, HEIGHT = 8, EIGHTHS = 8, SPARK = 20, WIDEST_PLOT = 64 };

static const char *const BLOCKS[EIGHTHS + 1] = {" ", "▁", "▂", "▃", "▄", "▅", "▆", "▇", "█"};

typedef struct Range {
    double low, high;
} Range;

/* The highest value in each of `count` equal stretches, as a share of the range. */
static Range heights_of(const Trace *trace, size_t count, double *heights) {
    Range range = {0, fmax(trace->peak.value, 0)};
    const double *t = trace->t.items, *y = trace->y.items;
    size_t points = trace->t.count;
    EACH (value, trace->y)
        range.low = *value < -1e-6 * range.high ? fmin(range.low, *value) : range.low;
    for (size_t k = 0, i = 0; k < count; k++) {
        double end = t[0] + (t[points - 1] - t[0]) * (double)(k + 1) / (double)count, highest = y[i];
        while (i + 1 < points && (t[i + 1] <= end || k + 1 == count))
            highest = fmax(highest, y[++i]);
        heights[k] = range.high > range.low ? fmax(0, highest - range.low) / (range.high - range.low) : 0;
    }
    return range;
}

static void write_blocks(const double *heights, size_t count, int level, int levels, const Trace *trace,
                         bool colour, Text *out) {
    text_add(out, !colour ? "" : trace->symbol && trace->symbol->infected ? "\033[33m" : "\033[34m");
    for (size_t k = 0; k < count; k++)
        text_add(
            out,
            BLOCKS[(int)fmin(fmax(round((heights[k] * levels - level) * EIGHTHS), levels == 1), EIGHTHS)]);
    text_add(out, colour ? "\033[0m\n" : "\n");
}

static DateText time_text(const Model *model, double on_axis) {
    DateText text = date_text(isnan(model->start_date) ? NAN : floor(on_axis));
    if (isnan(model->start_date))
        text.text[number_write(text.text, on_axis, DIGITS_TEXT)] = '\0';
    return text;
}

static void write_plot(const Traces *traces, const Trace *trace, size_t width, bool colour, Text *out) {
    double heights[WIDEST_PLOT];
    Range range = heights_of(trace, width, heights);
    text_printf(out, "\n%*s%s\n", CELL, "", trace->name);
    for (int level = HEIGHT; level--;) {
        bool marked = level == 0 || level + 1 == HEIGHT;
        text_printf(out, "%*s %s", CELL - 2,
                    marked ? number_digits(level ? range.high : range.low, 5).text : "", marked ? "┤" : "│");
        write_blocks(heights, width, level, HEIGHT, trace, colour, out);
    }
    DateText first = time_text(traces->model, trace->t.items[0]),
             last = time_text(traces->model, trace->t.items[trace->t.count - 1]);
    text_printf(out, "%*s%s%*s\n", CELL, "", first.text, (int)width - (int)text_width(first.text), last.text);
}

/* Cases, if the model counts them, and otherwise its last infected compartment, which is usually the
 * people's. */
static const Trace *most_telling(const Traces *traces) {
    const Trace *best = traces->list.items;
    EACH (trace, traces->list)
        if (trace_is_incidence(traces->model, trace))
            return trace;
        else if (trace->symbol && trace->symbol->infected && trace->symbol != best->symbol)
            best = trace;
    return best;
}

bool summary_wanted(const Invocation *call) {
    return terminal_width(call->output.descriptor) && !flag_value(call, FLAG_FORMAT);
}

void write_summary(Invocation *call, const Traces *traces) {
    size_t width = terminal_width(call->output.descriptor);
    bool colour = terminal_has_colour(call->output.descriptor);
    Text *out = call->out;
    const Model *model = traces->model;
    size_t names = 0;
    EACH (trace, traces->list)
        names = text_width(trace->name) > names ? text_width(trace->name) : names;
    bool sparks = traces->rows > 2 && width >= names + (size_t)4 * (CELL + 1) + SPARK + 2;
    text_printf(out, "%s%*s %*s %*s %*s %*s%s\n", colour ? "\033[1m" : "", (int)names, "", CELL, "start",
                CELL, "peak", CELL, isnan(model->start_date) ? "at t" : "on", CELL, "final",
                colour ? "\033[0m" : "");
    EACH (trace, traces->list) {
        double heights[SPARK];
        text_pad(out, trace->name, names);
        text_printf(out, " %*s %*s %*s %*s%s", CELL, SHOW(trace->first), CELL, SHOW(trace->peak.value), CELL,
                    time_text(model, isnan(model->start_date) ? trace->peak.t
                                                              : model_date_of_time(model, trace->peak.t))
                        .text,
                    CELL, SHOW(trace->last), sparks ? "  " : "\n");
        if (sparks) {
            heights_of(trace, SPARK, heights);
            write_blocks(heights, SPARK, 0, 1, trace, colour, out);
        }
    }
    if (traces->ignored)
        text_printf(out, "and %zu more columns\n", traces->ignored);
    if (traces->rows > 2 && width > (size_t)3 * CELL)
        write_plot(traces, most_telling(traces),
                   width - CELL - 1 < WIDEST_PLOT ? width - CELL - 1 : WIDEST_PLOT, colour, out);
    text_printf(out, "\nPeaks are over %zu row%s. For the rows, add --format csv or -o FILE.\n", traces->rows,
                traces->rows == 1 ? "" : "s");
}
