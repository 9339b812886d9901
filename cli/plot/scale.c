#include "cli/plot/scale.h"

#include "lang/number.h"
#include "lang/table/date.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

/* A logarithmic axis shows at most this range, lest a dying epidemic flatten all else. */
#define DEEPEST 1e-10

static void include(Scale *scale, const double *values, size_t count, double margin) {
    for (size_t i = 0; values && i < count; i++)
        if (isfinite(values[i]) && (!scale->log || values[i] > 0)) {
            scale->low = fmin(scale->low, values[i] - margin);
            scale->high = fmax(scale->high, values[i] + margin);
        }
}

static void include_layer(Scale *scale, const Layer *layer, Dimension dimension) {
    const double *values = dimension == ACROSS ? layer->x : layer->y;
    if (layer->mark == MARK_HEAT) {
        size_t count = dimension == ACROSS ? layer->count
                       : dimension == UP   ? layer->rows
                                           : layer->count * layer->rows;
        include(scale, dimension == COLOUR ? layer->u : values, count,
                dimension == COLOUR ? 0
                : count > 1         ? fabs(values[1] - values[0]) / 2
                                    : 0.5);
    } else if (dimension != COLOUR) {
        include(scale, values, layer->count, 0);
        if (layer->mark == (dimension == UP ? MARK_BAND : MARK_BARS)) {
            include(scale, layer->u, layer->count, 0);
            include(scale, layer->v, layer->count, 0);
        }
    }
}

static void find_range(Scale *scale, const Panel *panel, const Axis *axis, Dimension dimension) {
    bool padded = dimension == UP, tight = dimension == COLOUR;
    EACH (layer, panel->layers) {
        include_layer(scale, layer, dimension);
        padded |= (layer->mark >= MARK_POINTS && layer->mark <= MARK_DOTS) || layer->mark == MARK_BARS;
        tight |= layer->mark == MARK_HEAT;
    }
    if (scale->low > scale->high)
        scale->low = scale->high = 1;
    if (scale->log) {
        scale->low = fmax(scale->low, DEEPEST * scale->high);
        double margin = scale->high < 1.001 * scale->low ? 3
                        : padded && !tight               ? pow(scale->high / scale->low, 0.04)
                                                         : 1;
        *scale = (Scale){scale->low / margin, scale->high * margin, .log = true};
        return;
    }
    /* A solver's error a little below zero is no reason for a negative axis. */
    bool at_zero = axis->from_zero && scale->low >= -1e-6 * fabs(scale->high);
    scale->low = at_zero ? 0 : scale->low;
    scale->high = axis->from_zero ? fmax(scale->high, 0) : scale->high;
    double size = fmax(fabs(scale->low), fabs(scale->high)), span = scale->high - scale->low;
    double margin = span <= 1e-9 * size ? (size > 0 && !axis->dates ? 0.1 * size : 1)
                    : padded && !tight  ? 0.04 * span
                                        : 0;
    scale->low -= at_zero ? 0 : margin;
    scale->high += margin;
}

static void add_tick(Arena *arena, Scale *scale, double at, const char *label) {
    if (at < scale->low - 1e-9 * fabs(scale->low) || at > scale->high + 1e-9 * fabs(scale->high))
        return;
    PUSH(arena, scale->ticks, at);
    PUSH(arena, scale->labels, label);
    scale->widest = text_width(label) > scale->widest ? text_width(label) : scale->widest;
}

/* With thin spaces in thousands, a true minus sign, and powers of ten as printers set them. */
static const char *number_label(Arena *arena, double value, bool scientific) {
    static const char *const raised[] = {"⁰", "¹", "²", "³", "⁴", "⁵", "⁶", "⁷", "⁸", "⁹"};
    Text text = {0};
    int power = scientific && value != 0 ? (int)floor(log10(fabs(value)) + 1e-9) : 0;
    NumberText digits = number_digits(fabs(value) / pow(10, power), DIGITS_DATA - 1);
    size_t whole = strcspn(digits.text, ".e");
    text_add(&text, value < 0 ? "−" : "");
    for (size_t i = 0; digits.text[i] && !(power && text_equal(digits.text, "1")); i++)
        text_printf(&text, "%s%c",
                    fabs(value) >= 1e4 && i && i < whole && (whole - i) % 3 == 0 ? "\u2009" : "",
                    digits.text[i]);
    if (power)
        text_printf(&text, "%s10%s", text_equal(digits.text, "1") ? "" : "×", power < 0 ? "⁻" : "");
    for (int place = 100; power && place; place /= 10)
        text_add(&text, abs(power) >= place ? raised[abs(power) / place % 10] : "");
    return text_finish(&text, arena);
}

static double round_step(double least) {
    double unit = pow(10, floor(log10(least)));
    return unit * (least <= unit ? 1 : least <= 2 * unit ? 2 : least <= 5 * unit ? 5 : 10);
}

static void linear_ticks(Arena *arena, Scale *scale, int wanted) {
    double step = round_step((scale->high - scale->low) / wanted), first = floor(scale->low / step);
    bool scientific =
        fmax(fabs(scale->low), fabs(scale->high)) >= 1e8 || (step < 1e-4 && fabs(scale->low) < 1e-3);
    for (int i = 0; i <= wanted + 1; i++)
        add_tick(arena, scale, (first + i) * step, number_label(arena, (first + i) * step, scientific));
}

static void log_ticks(Arena *arena, Scale *scale, int wanted) {
    int first = (int)floor(log10(scale->low)), last = (int)ceil(log10(scale->high)),
        every = (last - first + wanted) / (wanted + 1);
    if (scale->high < 6 * scale->low) {
        linear_ticks(arena, scale, wanted);
        return;
    }
    for (int power = first; power <= last; power++)
        for (int multiple = 1; multiple <= (scale->high < 200 * scale->low ? 5 : 1) && power % every == 0;
             multiple += multiple * multiple - (multiple > 1))
            add_tick(arena, scale, multiple * pow(10, power),
                     number_label(arena, multiple * pow(10, power), first < -3 || last > 5));
}

static void date_ticks(Arena *arena, Scale *scale, int wanted) {
    double days = (scale->high - scale->low) / wanted, least = days / 30.4;
    if (days <= 20) {
        double step = days <= 1 ? 1 : days <= 2 ? 2 : days <= 4 ? 4 : 7 * ceil(days / 7);
        for (int i = 0; i <= wanted; i++)
            add_tick(arena, scale, ceil(scale->low) + i * step,
                     arena_printf(arena, "%s", date_text(ceil(scale->low) + i * step).text));
        return;
    }
    int months = least <= 4 ? (int)ceil(least) : least <= 6 ? 6 : 12 * (int)round_step(fmax(least / 12, 1));
    DateParts start = date_parts(scale->low);
    for (int i = 0; i <= wanted + 1; i++) {
        double day = date_month_start(scale->low, i * months - (12 * start.year + start.month - 1) % months);
        add_tick(arena, scale, day, arena_printf(arena, "%.*s", months >= 12 ? 4 : 7, date_text(day).text));
    }
}

Scale scale_of(Arena *arena, const Panel *panel, Dimension dimension, int ticks) {
    const Axis *axis = dimension == ACROSS ? &panel->x : dimension == UP ? &panel->y : &panel->z;
    Scale scale = {axis->low, axis->high, .log = axis->log};
    if (axis->names.count) {
        scale = (Scale){-0.7, .high = (double)axis->names.count - 0.3};
        for (size_t i = 0; i < axis->names.count; i++)
            add_tick(arena, &scale, (double)i, axis->names.items[i]);
        return scale;
    }
    if (!(scale.low < scale.high)) {
        scale = (Scale){INFINITY, -INFINITY, .log = axis->log};
        find_range(&scale, panel, axis, dimension);
    }
    if (axis->dates && fabs(scale.low) + fabs(scale.high) < 3e6)
        date_ticks(arena, &scale, ticks > 6 ? 6 : ticks);
    else
        (scale.log ? log_ticks : linear_ticks)(arena, &scale, ticks);
    return scale;
}
