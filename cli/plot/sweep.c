#include "cli/plot/sweep.h"

#include "cli/plot/picture.h"
#include "lang/number.h"
#include "runtime/linear/contour.h"

#include <gsl/gsl_statistics_double.h>

enum {
    MOST_DOTS = 3000,
    MOST_CURVE_POINTS = 5000,
    MOST_LINES = 7,
    MOST_CLOUDS = 12,
    MOST_BARS = 40,
    BINS = 40
};

static const char *measure_label(const Measure *measure) {
    return measure->kind == MEASURE_R0 ? "R₀" : measure->name;
}

static Axis factor_axis(Arena *arena, const Factor *factor) {
    return (Axis){.label = described(arena, factor->name, factor->what.symbol)};
}

static Panel *measure_panel(const SweepResults *results, const Measure *measure, Axis x, Figure *figure) {
    Panel *panel = figure_panel(figure, x, (Axis){measure_label(measure), .log = results->log});
    if (measure->kind == MEASURE_R0)
        figure_level(figure, panel, 1, NULL);
    return panel;
}

/* The mean of `count` runs in a row. */
static double mean_of(const SweepResults *results, const Measure *measure, size_t run, size_t count) {
    const Measures *measures = &results->sweep->measures;
    return gsl_stats_mean(results->values.items + run * measures->count + (measure - measures->items),
                          measures->count, count);
}

static double factor_at(const Sweep *sweep, size_t factor, size_t run) {
    double values[LIMIT_FACTORS];
    sweep_point(sweep, run, values);
    return values[factor];
}

/* The runs `first`, `first + stride`, ... of a set, against one factor. */
typedef struct Pick {
    size_t set, factor, first, stride, count, repeats;
} Pick;

static Layer pick_layer(const SweepResults *results, const Measure *measure, Pick pick, Mark mark,
                        Arena *arena) {
    Numbers x = {0}, y = {0};
    for (size_t i = 0; i < pick.count;
         i += 1 + pick.count / (mark == MARK_DOTS ? MOST_DOTS : MOST_CURVE_POINTS)) {
        size_t run = pick.first + i * pick.stride;
        PUSH(arena, x, factor_at(results->sweep, pick.factor, run));
        PUSH(arena, y, mean_of(results, measure, pick.set * results->sweep->runs + run, pick.repeats));
    }
    return (Layer){mark == MARK_DOTS && x.count < 100 ? MARK_POINTS : mark,
                   results->labels ? results->labels[pick.set] : NULL,
                   (int)pick.set,
                   x.count,
                   x.items,
                   .y = y.items};
}

/* Against the first factor, with a line for each scenario or for each value of the second. */
static void draw_curves(const SweepResults *results, const Measure *measure, Figure *figure) {
    const Sweep *sweep = results->sweep;
    const Factor *factors = sweep->factors.items;
    size_t repeats = sweep->design.repeats, lines = sweep->factors.count > 1 ? factors[1].count : 1;
    Panel *panel = measure_panel(results, measure, factor_axis(figure->arena, factors), figure);
    figure->share_x = true;
    if (repeats > 1 && lines * results->sets == 1) {
        Layer cloud =
            pick_layer(results, measure, (Pick){0, 0, 0, 1, sweep->runs, 1}, MARK_DOTS, figure->arena);
        cloud.colour = COLOUR_GREY;
        cloud.label = "runs";
        figure_add(figure, panel, cloud);
    }
    for (size_t i = 0; i < lines * results->sets; i++) {
        Pick pick = {i / lines, 0, i % lines * repeats, lines * repeats, factors[0].count, repeats};
        Layer layer =
            pick_layer(results, measure, pick, pick.count > 1 ? MARK_LINE : MARK_POINTS, figure->arena);
        layer.colour = (int)i;
        layer.label = lines > 1                     ? arena_printf(figure->arena, "%s = %s", factors[1].name,
                                                                   number_digits(factor_at(sweep, 1, pick.first), 4).text)
                      : repeats > 1 && !layer.label ? "mean"
                                                    : layer.label;
        figure_add(figure, panel, layer);
    }
}

static Surface surface_of(const SweepResults *results, const Measure *measure, size_t set, Arena *arena) {
    const Sweep *sweep = results->sweep;
    size_t columns = sweep->factors.items[0].count, rows = sweep->factors.items[1].count,
           repeats = sweep->design.repeats;
    double *x = NEW_ARRAY(arena, double, columns), *y = NEW_ARRAY(arena, double, rows),
           *values = NEW_ARRAY(arena, double, rows *columns);
    for (size_t i = 0; i < columns; i++)
        x[i] = factor_at(sweep, 0, i * rows * repeats);
    for (size_t j = 0; j < rows; j++)
        y[j] = factor_at(sweep, 1, j * repeats);
    for (size_t i = 0; i < rows * columns; i++)
        values[i % rows * columns + i / rows] =
            mean_of(results, measure, set * sweep->runs + i * repeats, repeats);
    return (Surface){columns, rows, x, y, values};
}

static void draw_heat(const SweepResults *results, const Measure *measure, size_t set, Figure *figure) {
    const Sweep *sweep = results->sweep;
    Arena *arena = figure->arena;
    Surface surface = surface_of(results, measure, set, arena);
    Panel *panel = figure_panel(figure, factor_axis(arena, &sweep->factors.items[0]),
                                (Axis){.label = sweep->factors.items[1].name});
    panel->y =
        sweep->measures.count * results->sets == 1 ? factor_axis(arena, &sweep->factors.items[1]) : panel->y;
    panel->z = (Axis){sweep->design.repeats > 1 ? arena_printf(arena, "mean of %s", measure->name)
                                                : measure_label(measure),
                      .log = results->log};
    panel->title = results->labels ? results->labels[set] : NULL;
    figure_add(figure, panel,
               (Layer){MARK_HEAT, .count = surface.columns, surface.x, surface.y, surface.values,
                       .rows = surface.rows});
    Polylines lines = {0};
    EACH (other, sweep->measures)
        if (other->kind == MEASURE_R0 && !lines.x.count) {
            surface = surface_of(results, other, set, arena);
            contour_lines(arena, &surface, 1, &lines);
        }
    /* White under black shows on every colour. */
    for (int k = 0; lines.x.count && k < 2; k++)
        figure_add(figure, panel,
                   (Layer){k ? MARK_DASHED : MARK_LINE, k ? "R₀ = 1" : NULL, k ? COLOUR_INK : COLOUR_PAPER,
                           lines.x.count, lines.x.items, .y = lines.y.items});
}

static void draw_clouds(const SweepResults *results, const Measure *measure, Figure *figure) {
    const Sweep *sweep = results->sweep;
    figure->columns = sweep->factors.count > 4 ? 3 : sweep->factors.count > 1 ? 2 : 1;
    for (size_t k = 0; k < sweep->factors.count && figure->panels.count < MOST_CLOUDS; k++) {
        Panel *panel = measure_panel(results, measure, (Axis){.label = sweep->factors.items[k].name}, figure);
        for (size_t set = 0; set < results->sets; set++)
            figure_add(
                figure, panel,
                pick_layer(results, measure, (Pick){set, k, 0, 1, sweep->runs, 1}, MARK_DOTS, figure->arena));
        figure->columns = results->labels ? 1 : figure->columns;
    }
}

/* One for each scenario, or for each labelled row of a table. */
static void draw_bars(const SweepResults *results, const Measure *measure, Figure *figure) {
    size_t count = results->sets * results->sweep->runs;
    Panel *panel = figure_panel(figure, (Axis){measure_label(measure), .from_zero = true}, (Axis){0});
    Numbers x = {0}, y = {0};
    for (size_t i = count; i--;) {
        PUSH(figure->arena, panel->y.names,
             (results->labels ? results->labels : results->sweep->design.labels)[i]);
        PUSH(figure->arena, x, mean_of(results, measure, i, 1));
        PUSH(figure->arena, y, (double)y.count);
    }
    figure_add(figure, panel, (Layer){MARK_BARS, .count = count, x.items, y.items});
    if (measure->kind == MEASURE_R0)
        figure_add(figure, panel,
                   (Layer){MARK_GUIDE, NULL, COLOUR_INK, 2,
                           arena_copy(figure->arena, (double[]){1, 1}, 2, sizeof(double)),
                           .y = arena_copy(figure->arena, (double[]){-1, (double)count}, 2, sizeof(double))});
}

/* Bins of whole numbers each hold as many of them. */
static void draw_histograms(const SweepResults *results, const Measure *measure, Figure *figure) {
    size_t runs = results->sweep->runs;
    double low = INFINITY, high = -INFINITY;
    bool whole = true;
    for (size_t i = 0; i < results->sets * runs; i++) {
        double value = mean_of(results, measure, i, 1);
        low = fmin(low, value);
        high = fmax(high, value);
        whole &= !(value > floor(value));
    }
    double width = whole || high == low ? ceil((high - low + 1) / BINS) : (high - low) / BINS * (1 + 1e-9);
    low -= whole ? 0.5 : 0;
    Panel *panel = figure_panel(figure, (Axis){.label = measure_label(measure)},
                                (Axis){"Share of runs", .log = results->log, .from_zero = true});
    for (size_t set = 0; set < results->sets && low <= high; set++) {
        size_t points = 2 * ((size_t)((high - low) / width) + 2);
        double *x = NEW_ARRAY(figure->arena, double, points), *y = NEW_ARRAY(figure->arena, double, points);
        for (size_t i = 0; i < points; i++)
            x[i] = low + width * floor((double)i / 2);
        for (size_t run = 0; run < runs; run++) {
            double bin = floor((mean_of(results, measure, set * runs + run, 1) - low) / width);
            for (size_t k = 1; k <= 2 && !isnan(bin); k++)
                y[2 * (size_t)bin + k] += 1 / (double)runs;
        }
        figure_add(
            figure, panel,
            (Layer){MARK_BAND, NULL, (int)set, points, x, NEW_ARRAY(figure->arena, double, points), .u = y});
        figure_add(
            figure, panel,
            (Layer){MARK_LINE, results->labels ? results->labels[set] : NULL, (int)set, points, x, .y = y});
    }
}

void sweep_draw(const SweepResults *results, Figure *figure, Diagnostics *diagnostics) {
    const Sweep *sweep = results->sweep;
    const Factor *factors = sweep->factors.items;
    size_t count = sweep->factors.count;
    bool grid = count && count <= 2 && factors[0].count && factors[count - 1].count;
    bool bars = results->labels
                    ? sweep->runs == 1 && !count
                    : sweep->design.labels && sweep->runs == sweep->design.points && sweep->runs <= MOST_BARS;
    bool heat = grid && count == 2 && factors[0].count > 1 &&
                factors[1].count > (results->labels ? 1 : MOST_LINES) && factors[0].low != factors[0].high &&
                factors[1].low != factors[1].high;
    EACH (measure, sweep->measures)
        if (bars)
            draw_bars(results, measure, figure);
        else if (!count)
            draw_histograms(results, measure, figure);
        else if (heat)
            for (size_t set = 0; set < results->sets; set++)
                draw_heat(results, measure, set, figure);
        else if (grid && (count == 1 || (!results->labels && factors[1].count <= MOST_LINES)))
            draw_curves(results, measure, figure);
        else
            draw_clouds(results, measure, figure);
    if (!grid && !bars && count * sweep->measures.count > MOST_CLOUDS)
        diag_note(diagnostics, "the picture has the first %d pairs of a measure and a varied value",
                  MOST_CLOUDS);
}
