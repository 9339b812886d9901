/* The answer first, in the modeller's own names, and then the working. */
#include "cli/write/r0_writer.h"
#include "compiler/expr/print.h"
#include "lang/number.h"

enum { LABEL_WIDTH = 21, LONGEST_LISTED = 8, WIDEST_MATRIX = 12 };

/* Starts a line of a section; only the first has the label. */
static void label(Text *out, const char **name) {
    text_pad(out, *name, LABEL_WIDTH);
    *name = "";
}

static void write_verdict(const R0Report *report, Text *out) {
    /* Enough digits that a number near 1 is never printed as 1. */
    int digits = fabs(report->r0 - 1) < 1e-5 ? DIGITS_DATA : DIGITS_TEXT;
    text_printf(out, "R0 = %s    ", number_digits(report->r0, digits).text);
    if (fabs(report->r0 - 1) < 5e-12)
        text_add(out, "at the threshold\n");
    else
        text_add(out, report->r0 > 1 ? "above 1: the infection can invade\n"
                                     : "below 1: the infection cannot invade\n");
    if (report->extinct)
        text_printf(out, "The population of %s cannot persist: it dies out even without infection.\n",
                    report->extinct);
    if (report->frozen)
        text_printf(out, "The model depends on time, and is frozen here at t = %s.\n", SHOW(report->time));
}

static void write_state(const R0Report *report, Text *out) {
    const char *name = "Disease-free state";
    EACH (item, report->model->states) {
        const Array *array = &(*item)->array;
        size_t size = array_size(array);
        if ((*item)->infected || (*item)->kind != SYMBOL_COMPARTMENT)
            continue;
        double total = 0, low = INFINITY, high = -INFINITY;
        for (size_t i = array->offset; i < array->offset + size; i++) {
            total += report->state[i];
            low = fmin(low, report->state[i]);
            high = fmax(high, report->state[i]);
            if (size <= LONGEST_LISTED) {
                label(out, &name);
                text_printf(out, "%s = %s\n", report->names[i], SHOW(report->state[i]));
            }
        }
        if (size > LONGEST_LISTED) {
            label(out, &name);
            text_printf(out, "%s: %zu values from %s to %s, in all %s\n", array->name, size, SHOW(low),
                        SHOW(high), SHOW(total));
        }
    }
}

static void write_new_infections(const R0Report *report, Text *out) {
    const char *name = "New infections";
    EACH (transfer, report->plan->reading.transfers) {
        if (!transfer->is_new)
            continue;
        label(out, &name);
        expr_print(transfer->rate, out);
        if (transfer->from) {
            text_add(out, ", from ");
            expr_print(transfer->from, out);
        }
        text_add(out, transfer->from ? " into " : ", into ");
        expr_print(transfer->to, out);
        text_add(out, "\n");
    }
}

static void write_matrix(const R0Report *report, const char *title, const double *values, Text *out) {
    const Plan *plan = report->plan;
    size_t n = plan->infected_count, side = 2, width = 0;
    for (size_t i = 0; i < n; i++) {
        size_t own = text_width(report->names[plan->infected[i]]);
        side = own > side ? own : side;
    }
    for (size_t i = 0; i < n * n; i++)
        width = text_width(SHOW(values[i])) > width ? text_width(SHOW(values[i])) : width;
    width = 2 + (side > width ? side : width);
    text_printf(out, "\n%s\n", title);
    for (size_t row = 0; row <= n; row++) {
        text_add(out, "  ");
        text_pad(out, row ? report->names[plan->infected[row - 1]] : "", side);
        for (size_t j = 0; j < n; j++) {
            NumberText number = number_digits(row ? values[(row - 1) * n + j] : 0, DIGITS_TEXT);
            const char *cell = row ? number.text : report->names[plan->infected[j]];
            text_repeat(out, " ", width - text_width(cell));
            text_add(out, cell);
        }
        text_add(out, "\n");
    }
}

static void write_matrices(const R0Report *report, Text *out) {
    size_t n = report->plan->infected_count;
    if (!report->f || (n > WIDEST_MATRIX && !report->full)) {
        text_printf(out, "\nF, V and K have %zu rows and columns; --full prints them.\n", n);
        return;
    }
    write_matrix(report, "F: new infections in each row's state, from one in each column's", report->f, out);
    write_matrix(report, report->model->discrete ? "V = 1 - T: transitions" : "V: transitions", report->v,
                 out);
    write_matrix(report, "K = F V^-1: the next generation", report->k, out);
}

void write_r0_text(const R0Report *report, Text *out) {
    const Model *model = report->model;
    write_verdict(report, out);
    text_add(out, "\n");
    write_state(report, out);
    write_new_infections(report, out);
    if (isfinite(report->growth_rate)) {
        text_pad(out, "Growth rate", LABEL_WIDTH);
        text_printf(out, "%s per %s\n", SHOW(report->growth_rate),
                    model->unit       ? model->unit
                    : model->discrete ? "step"
                                      : "unit of time");
    }
    write_matrices(report, out);
}
