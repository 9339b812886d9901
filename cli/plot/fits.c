#include "cli/plot/fits.h"

#include "cli/plot/picture.h"
#include "lang/number.h"

enum { CURVE_POINTS = 200, MANY_POINTS = 300 };

static Layer data_layer(size_t count, const double *x, const double *y) {
    return (Layer){count > MANY_POINTS ? MARK_DOTS : MARK_POINTS, "data", COLOUR_INK, count, x, .y = y};
}

static void draw_observation(const Fit *fit, size_t k, bool log, Figure *figure) {
    const Model *model = fit->problem->model;
    Numbers t = {0}, seen = {0}, mean = {0}, ends[2] = {0};
    EACH (point, fit->fitted) {
        if (point->observation != k)
            continue;
        PUSH(figure->arena, t, time_on_axis(model, point->record->time));
        PUSH(figure->arena, seen, point->record->observed[k]);
        PUSH(figure->arena, mean, point->mean);
        for (int side = 0; side < 2; side++)
            PUSH(figure->arena, ends[side], point->ends[side]);
    }
    Panel *panel = figure_panel(figure, time_axis(model),
                                (Axis){model->observations.items[k].column, .log = log, .from_zero = true});
    if (t.count == 1)
        figure_add(figure, panel,
                   (Layer){MARK_LINE, "95% prediction", 5, 2,
                           arena_copy(figure->arena, (double[]){*t.items, *t.items}, 2, sizeof(double)),
                           .y = arena_copy(figure->arena, (double[]){*ends[0].items, *ends[1].items}, 2,
                                           sizeof(double))});
    else
        figure_add(
            figure, panel,
            (Layer){MARK_BAND, "95% prediction", 0, t.count, t.items, ends[0].items, .u = ends[1].items});
    figure_add(
        figure, panel,
        (Layer){t.count > 1 ? MARK_LINE : MARK_RINGS, "fitted mean", 0, t.count, t.items, .y = mean.items});
    figure_add(figure, panel, data_layer(t.count, t.items, seen.items));
}

void fit_draw(const Fit *fit, bool log, Figure *figure) {
    for (size_t k = 0; k < fit->problem->model->observations.count; k++)
        draw_observation(fit, k, log, figure);
    const Estimate *r0 = &fit->estimates[fit->n];
    if (isfinite(r0->ends[0] + r0->ends[1]))
        figure->panels.items[0]->title =
            arena_printf(figure->arena, "R₀ = %s (95%% interval %s to %s)", number_digits(r0->value, 3).text,
                         number_digits(r0->ends[0], 3).text, number_digits(r0->ends[1], 3).text);
}

static double *evenly(Arena *arena, double low, double high) {
    double *x = NEW_ARRAY(arena, double, CURVE_POINTS);
    for (size_t i = 0; i < CURVE_POINTS; i++)
        x[i] = low + (high - low) * (double)i / (CURVE_POINTS - 1);
    return x;
}

void curves_draw(const Curves *curves, Axis x, Axis y, Figure *figure) {
    Panel *panel = figure_panel(figure, x, y);
    EACH (fit, curves->fits) {
        double *at = evenly(figure->arena, fit->polynomial.low, fit->polynomial.high),
               *values = NEW_ARRAY(figure->arena, double, CURVE_POINTS);
        for (size_t i = 0; i < CURVE_POINTS; i++)
            values[i] = polynomial_at(&fit->polynomial, at[i]);
        bool best = fit == curves->best;
        figure_add(figure, panel,
                   (Layer){best ? MARK_LINE : MARK_DASHED,
                           arena_printf(figure->arena, "degree %zu%s", fit->polynomial.degree,
                                        best ? " (best)" : ""),
                           (int)panel->layers.count, CURVE_POINTS, at, .y = values});
    }
    figure_add(figure, panel, data_layer(curves->points.count, curves->points.x, curves->points.y));
}

void growth_draw(const Growth *growth, Axis y, Figure *figure) {
    Panel *panel = figure_panel(figure, (Axis){growth->dated ? "Date" : "Time", .dates = growth->dated}, y);
    double *t = evenly(figure->arena, growth->times[0], growth->times[growth->count - 1]),
           *values = NEW_ARRAY(figure->arena, double, CURVE_POINTS);
    for (size_t i = 0; i < CURVE_POINTS; i++)
        values[i] = growth->level * exp(growth->rate.value * (t[i] - growth->centre));
    panel->title =
        arena_printf(figure->arena, "Growth rate %s%s (95%% interval %s to %s)",
                     number_digits(growth->rate.value, 3).text, growth->dated ? " per day" : "",
                     number_digits(growth->rate.lower, 3).text, number_digits(growth->rate.upper, 3).text);
    figure_add(figure, panel, (Layer){MARK_LINE, "exponential", 0, CURVE_POINTS, t, .y = values});
    figure_add(figure, panel, data_layer(growth->count, growth->times, growth->counts));
}
