#include "cli/plot/figure.h"

Panel *figure_panel(Figure *figure, Axis x, Axis y) {
    Panel *panel = NEW(figure->arena, Panel);
    *panel = (Panel){.x = x, y};
    PUSH(figure->arena, figure->panels, panel);
    return panel;
}

void figure_add(const Figure *figure, Panel *panel, Layer layer) {
    PUSH(figure->arena, panel->layers, layer);
}

/* With no x, a layer spans the panel. */
void figure_level(const Figure *figure, Panel *panel, double y, const char *label) {
    figure_add(figure, panel,
               (Layer){MARK_GUIDE, label, COLOUR_INK, 2,
                       .y = arena_copy(figure->arena, (double[]){y, y}, 2, sizeof y)});
}
