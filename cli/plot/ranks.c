#include "cli/plot/ranks.h"

#include "lang/number.h"

#include <stdlib.h>

enum { MOST_BARS = 25 };

typedef struct Bar {
    const char *name;
    double weight;
    size_t order;
    Score scores[3];
} Bar;

typedef VEC(Bar) Bars;

static int by_weight(const void *left, const void *right) {
    const Bar *a = left, *b = right;
    return fabs(a->weight - b->weight) > 1e-9 ? (a->weight > b->weight) - (a->weight < b->weight)
                                              : (a->order < b->order) - (a->order > b->order);
}

/* The heaviest is last, which is at the top. */
static void rank(Bars *bars) {
    qsort(bars->items, bars->count, sizeof *bars->items, by_weight);
    size_t extra = bars->count > MOST_BARS ? bars->count - MOST_BARS : 0;
    bars->items += extra;
    bars->count -= extra;
}

static Panel *bar_panel(Figure *figure, const Bars *bars, const char *label) {
    Panel *panel = figure_panel(figure, (Axis){label, .from_zero = true}, (Axis){0});
    EACH (bar, *bars)
        PUSH(figure->arena, panel->y.names, bar->name);
    return panel;
}

/* With a `sign`, only the bars that point that way. */
static Layer bar_layer(Arena *arena, const Bars *bars, size_t which, double sign, double shift) {
    Numbers x = {0}, y = {0}, low = {0}, high = {0};
    EACH (bar, *bars) {
        Score score = bar->scores[which];
        if (score.value * sign < 0)
            continue;
        PUSH(arena, x, score.value);
        PUSH(arena, y, (double)(bar - bars->items) + shift);
        PUSH(arena, low, score.lower);
        PUSH(arena, high, score.upper);
    }
    bool whiskers = !isnan(bars->items[0].scores[which].lower);
    return (Layer){MARK_BARS,
                   .colour = sign > 0,
                   x.count,
                   x.items,
                   y.items,
                   whiskers ? low.items : NULL,
                   whiskers ? high.items : NULL,
                   .rows = sign == 0 ? 2 : 1};
}

static Panel *signed_panel(Figure *figure, const Bars *bars, const char *label) {
    Panel *panel = bar_panel(figure, bars, label);
    figure_add(figure, panel, bar_layer(figure->arena, bars, 0, 1, 0));
    figure_add(figure, panel, bar_layer(figure->arena, bars, 0, -1, 0));
    figure_add(
        figure, panel,
        (Layer){MARK_THIN, NULL, COLOUR_INK, 2, NEW_ARRAY(figure->arena, double, 2),
                .y = arena_copy(figure->arena, (double[]){-1, (double)bars->count}, 2, sizeof(double))});
    return panel;
}

void elasticities_draw(const R0Report *report, Figure *figure) {
    Bars bars = {0};
    EACH (item, report->elasticities)
        if (fabs(item->value) > 1e-12)
            PUSH(figure->arena, bars,
                 (Bar){symbol_element_name(report->model, figure->arena, item->symbol, item->position),
                       fabs(item->value),
                       bars.count,
                       {{item->value, NAN, NAN}}});
    if (!bars.count)
        return;
    size_t all = bars.count;
    rank(&bars);
    signed_panel(figure, &bars, "Elasticity: % change in R₀ for 1% more of the parameter")->title =
        arena_printf(figure->arena, "R₀ = %s%s", number_digits(report->r0, 4).text,
                     all > bars.count ? "; the largest elasticities" : "");
}

void influences_draw(const Influences *found, Figure *figure) {
    Bars bars = {0};
    for (const Influence *item = found->items; item < found->items + found->count; item++)
        PUSH(figure->arena, bars,
             (Bar){item->name, item->total.value, bars.count, {item->prcc, item->first, item->total}});
    if (!bars.count)
        return;
    rank(&bars);
    Panel *panel = signed_panel(figure, &bars, "Partial rank correlation");
    panel->title = arena_printf(figure->arena, "Sensitivity of %s, with 95%% intervals", found->measure);
    panel->x.low = -1;
    panel->x.high = 1;
    panel = bar_panel(figure, &bars, "Sobol index: share of the variance");
    for (size_t which = 2; which > 0; which--) {
        Layer layer = bar_layer(figure->arena, &bars, which, 0, which == 2 ? 0.175 : -0.175);
        layer.label = which == 2 ? "total" : "first order";
        layer.colour = (int)which + 1;
        figure_add(figure, panel, layer);
    }
}
