#include "cli/plot/dynamics.h"
#include "cli/plot/quantity.h"
#include "lang/number.h"

enum { BLUE, VERMILION, GREEN, PURPLE = 4 };

typedef struct Drawing {
    const Portrait *portrait;
    Figure figure;
    Panel *panel;
    double span[2];
} Drawing;

static const char *axis_name(const Portrait *portrait, int axis) {
    const Model *model = portrait->plane.field->model;
    return model_state_name(model, model->arena, portrait->plane.places[axis]);
}

/* The margin keeps what lies along an axis clear of the frame. */
static Axis plane_axis(const Portrait *portrait, int axis) {
    const Model *model = portrait->plane.field->model;
    double margin = 0.025 * (portrait->high[axis] - portrait->low[axis]);
    return (Axis){quantity_label(model->arena, axis_name(portrait, axis),
                                 model_state_symbol(model, portrait->plane.places[axis])),
                  portrait->low[axis] - margin, .high = portrait->high[axis] + margin};
}

static void add(Drawing *drawing, Mark mark, const char *label, int colour, Numbers x, Numbers y) {
    if (x.count)
        figure_add(&drawing->figure, drawing->panel,
                   (Layer){mark, label, colour, x.count, x.items, .y = y.items});
}

/* Arrows of one length on paper, each centred on its point. */
static void add_arrows(Drawing *drawing) {
    const double length = 0.03;
    const Numbers *at = drawing->portrait->arrows, *way = drawing->portrait->rates;
    double *parts[4];
    for (int i = 0; i < 4; i++)
        parts[i] = NEW_ARRAY(drawing->figure.arena, double, at->count);
    for (size_t i = 0; i < at->count; i++)
        for (int axis = 0; axis < 2; axis++) {
            parts[2 + axis][i] =
                length * way[axis].items[i] /
                hypot(way[0].items[i] / drawing->span[0], way[1].items[i] / drawing->span[1]);
            parts[axis][i] = at[axis].items[i] - parts[2 + axis][i] / 2;
        }
    figure_add(
        &drawing->figure, drawing->panel,
        (Layer){MARK_ARROWS, NULL, COLOUR_GREY, at->count, parts[0], parts[1], parts[2], .v = parts[3]});
}

static void add_levels(Drawing *drawing) {
    const Portrait *portrait = drawing->portrait;
    Arena *arena = drawing->figure.arena;
    Polylines spots = {0};
    Strings names = {0};
    EACH (curve, portrait->levels) {
        add(drawing, MARK_THIN, curve == portrait->levels.items ? "Level curves" : NULL, PURPLE,
            curve->lines.x, curve->lines.y);
        /* Each is named as high up as it can be, clear of the frame and of the other names. */
        double x = NAN, y = -INFINITY;
        for (size_t i = 0; i < curve->lines.x.count; i++) {
            double here[] = {curve->lines.x.items[i], curve->lines.y.items[i]};
            bool clear = here[1] > y && here[1] < portrait->high[1] - 0.05 * drawing->span[1];
            for (size_t k = 0; k < names.count; k++)
                clear &= fabs(here[0] - spots.x.items[k]) > 0.2 * drawing->span[0] ||
                         fabs(here[1] - spots.y.items[k]) > 0.04 * drawing->span[1];
            x = clear ? here[0] : x;
            y = clear ? here[1] : y;
        }
        if (isnan(x))
            continue;
        PUSH(arena, spots.x, x);
        PUSH(arena, spots.y, y);
        PUSH(arena, names, arena_printf(arena, "%s", SHOW(curve->level)));
    }
    figure_add(&drawing->figure, drawing->panel,
               (Layer){MARK_NOTES, .count = names.count, spots.x.items, spots.y.items, .names = names.items});
}

/* Chevrons that show which way a path goes, each clear of those before it. Lengths are shares of the side. */
static void add_chevrons(Drawing *drawing, const Trajectory *path, Mark mark, int colour) {
    const double spacing = 0.3, clearance = 0.12, size = 0.018, *span = drawing->span;
    Polylines lines = {0};
    double since = spacing / 2;
    for (size_t i = 1; i < path->x.count; i++) {
        double u = (path->x.items[i] - path->x.items[i - 1]) / span[0],
               v = (path->y.items[i] - path->y.items[i - 1]) / span[1],
               x = path->x.items[i] - u * span[0] / 2, y = path->y.items[i] - v * span[1] / 2,
               length = hypot(u, v);
        since += length;
        bool due = since > spacing && length > 0;
        for (size_t k = 1; due && k < lines.x.count; k += 4)
            due = hypot((lines.x.items[k] - x) / span[0], (lines.y.items[k] - y) / span[1]) > clearance;
        for (int side = -1; due && side <= 2; side++) {
            double reach = side == 2 ? NAN : size * side * side / length;
            PUSH(drawing->figure.arena, lines.x, x - reach * (u + side * v / 2) * span[0]);
            PUSH(drawing->figure.arena, lines.y, y - reach * (v - side * u / 2) * span[1]);
        }
        since = since > spacing ? 0 : since;
    }
    add(drawing, mark, NULL, colour, lines.x, lines.y);
}

static void add_trajectories(Drawing *drawing) {
    const Portrait *portrait = drawing->portrait;
    const Trajectory *own = portrait->trajectories.items;
    bool discrete = portrait->plane.field->model->discrete;
    for (size_t i = 1; i < portrait->trajectories.count; i++) {
        add(drawing, MARK_THIN, i == 1 ? "From other states" : NULL, BLUE, own[i].x, own[i].y);
        if (discrete)
            add(drawing, MARK_DOTS, NULL, BLUE, own[i].x, own[i].y);
    }
    Mark mark = discrete || portrait->driven ? MARK_THIN : MARK_LINE;
    int colour = discrete ? COLOUR_INK : BLUE;
    add(drawing, mark, "From the initial state", colour, own->x, own->y);
    add_chevrons(drawing, own, mark, colour);
    if (discrete)
        add(drawing, MARK_DOTS, "Its steps", colour, own->x, own->y);
}

static void add_equilibria(Drawing *drawing) {
    enum { FAMILY = VERDICT_UNDECIDED + 1 };
    static const struct {
        Mark mark;
        const char *label;
    } kinds[] = {[VERDICT_UNSTABLE] = {MARK_RINGS, "Unstable equilibrium"},
                 [VERDICT_STABLE] = {MARK_POINTS, "Stable equilibrium"},
                 [VERDICT_UNDECIDED] = {MARK_CROSSES, "Stability undecided"},
                 [FAMILY] = {MARK_CROSSES, "One of many equilibria"}};
    const size_t *places = drawing->portrait->plane.places;
    for (size_t kind = 0; kind < COUNT_OF(kinds); kind++) {
        Polylines points = {0};
        EACH (equilibrium, drawing->portrait->equilibria.list)
            if (kind == (equilibrium->family ? FAMILY : equilibrium->stability.verdict)) {
                PUSH(drawing->figure.arena, points.x, equilibrium->state[places[0]]);
                PUSH(drawing->figure.arena, points.y, equilibrium->state[places[1]]);
            }
        if (kind == VERDICT_UNSTABLE)
            add(drawing, MARK_POINTS, NULL, COLOUR_PAPER, points.x, points.y);
        add(drawing, kinds[kind].mark, kinds[kind].label, kind == FAMILY ? COLOUR_GREY : COLOUR_INK, points.x,
            points.y);
    }
}

bool plot_portrait(Invocation *call, const Portrait *portrait, const char *caption) {
    Drawing drawing = {portrait, picture_new(call),
                       .span = {portrait->high[0] - portrait->low[0], portrait->high[1] - portrait->low[1]}};
    drawing.panel = figure_panel(&drawing.figure, plane_axis(portrait, 0), plane_axis(portrait, 1));
    drawing.panel->square = true;
    drawing.panel->title = caption;
    add_arrows(&drawing);
    add(&drawing, MARK_GUIDE, "Edge of possible states", COLOUR_GREY, portrait->edge.x, portrait->edge.y);
    add_levels(&drawing);
    for (int axis = 0; axis < 2; axis++)
        add(&drawing, axis ? MARK_DASHED : MARK_LINE,
            arena_printf(&call->arena, call->model->discrete ? "%s unchanged" : "%s′ = 0",
                         axis_name(portrait, axis)),
            axis ? VERMILION : GREEN, portrait->nullclines[axis].x, portrait->nullclines[axis].y);
    add_trajectories(&drawing);
    add_equilibria(&drawing);
    return picture_draw(call, &drawing.figure);
}
