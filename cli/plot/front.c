#include "cli/plot/dynamics.h"
#include "lang/number.h"

enum { PROFILES = 5, MOST_MARKS = 40 };

static void add_profiles(Invocation *call, const Spread *spread, Figure *figure, const char *site) {
    size_t rows = spread->times.count, side = spread->profiles.count / rows;
    double *sites = NEW_ARRAY(&call->arena, double, side);
    for (size_t i = 0; i < side; i++)
        sites[i] = (double)i + 1;
    Panel *panel = figure_panel(
        figure, (Axis){.label = site},
        amount_axis(call, call->model->sites.rank == 2 ? "Most infected at one site" : "Infected at a site"));
    size_t count = rows < PROFILES ? rows : PROFILES;
    for (size_t k = 1; k <= count; k++) {
        size_t row = k * rows / count - 1;
        figure_add(
            figure, panel,
            (Layer){MARK_LINE,
                    arena_printf(&call->arena, "t = %s", number_digits(spread->times.items[row], 4).text),
                    (int)k - 1, side, sites, .y = spread->profiles.items + row * side});
    }
}

/* Both lines start where the timing does, so that their slopes can be compared. */
static void add_speed(const Spread *spread, const Figure *figure, Panel *panel, Layer line, double speed) {
    double way = spread->measured_to - spread->measured_from, start = spread->measured_since;
    line.label = arena_printf(figure->arena, "%s, %s", line.label, number_digits(speed, 3).text);
    line.count = 2;
    line.x = arena_copy(figure->arena, (double[]){start, start + fabs(way) / speed}, 2, sizeof(double));
    line.y =
        arena_copy(figure->arena, (double[]){spread->measured_from, spread->measured_to}, 2, sizeof(double));
    figure_add(figure, panel, line);
}

static void add_positions(Invocation *call, const Spread *spread, Figure *figure, const char *site) {
    Axis time = time_axis(call->model);
    Panel *panel = figure_panel(figure, (Axis){time.dates ? "Time" : time.label, .from_zero = true},
                                (Axis){.label = site});
    Polylines marks = {0};
    for (size_t i = 0; i < spread->reached.count; i += 1 + spread->reached.count / MOST_MARKS) {
        PUSH(&call->arena, marks.x, spread->arrivals.items[i]);
        PUSH(&call->arena, marks.y, spread->reached.items[i]);
    }
    figure_add(
        figure, panel,
        (Layer){MARK_RINGS, "The front", COLOUR_GREY, marks.x.count, marks.x.items, .y = marks.y.items});
    add_speed(spread, figure, panel, (Layer){MARK_LINE, "Measured speed", .colour = 0},
              spread->measured_speed);
    add_speed(spread, figure, panel, (Layer){MARK_DASHED, "Linear speed", .colour = 1}, spread->linear_speed);
}

bool plot_front(Invocation *call, const Spread *spread) {
    if (isnan(spread->measured_speed))
        return diag_error(&call->diagnostics, E_ANALYSIS, NOWHERE,
                          "there is no front to draw; `simulate --plot` draws the lattice as it is");
    Figure figure = picture_new(call);
    const char *site = arena_printf(&call->arena, "Site along %s", call->model->sites.vars[0]->name);
    add_profiles(call, spread, &figure, site);
    add_positions(call, spread, &figure, site);
    return picture_draw(call, &figure);
}
