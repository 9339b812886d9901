#include "cli/plot/lattice.h"

#include "cli/plot/quantity.h"
#include "compiler/model/bind.h"
#include "lang/number.h"
#include "lang/table/date.h"
#include "runtime/linear/linear.h"

#include <string.h>

enum { MOMENTS = 5, MOST_CELLS = 150, MOST_POINTS = 1000, MOST_ROWS = 200 };

/* Sites along one axis, taken in blocks. */
typedef struct Blocks {
    size_t sites, size, count;
    double *centres;
} Blocks;

typedef struct View {
    const char *label;
    Sizes layers; /* the places in the state of the arrays of sites that it sums */
    double *maps[MOMENTS], *sections[MOMENTS];
    Numbers history; /* at each of `times`: the mean, or on a line a row of cells */
    size_t cut;      /* the cross-section's second coordinate, from 0 */
} View;

struct LatticeViews {
    Invocation *call;
    TimeGrid rows;
    size_t row, moments;
    Blocks cells[2], points;
    VEC(View) list;
    const char *captions[MOMENTS];
    Numbers times;
    double *values; /* at each site */
};

static Blocks blocks_of(Arena *arena, size_t sites, size_t most) {
    size_t size = (sites + most - 1) / most, count = (sites + size - 1) / size;
    Blocks blocks = {sites, size, count, NEW_ARRAY(arena, double, count)};
    for (size_t i = 0; i < count; i++)
        blocks.centres[i] = (double)(i * size) + (double)(size + 1) / 2;
    return blocks;
}

/* Finds the compartments that a formula adds up. False if it does anything else. */
static bool find_layers(Invocation *call, const Expr *e, Sizes *layers) {
    if (expr_is(e, OP_ADD))
        return find_layers(call, e->operands[0], layers) && find_layers(call, e->operands[1], layers);
    if (!expr_has_role(e, ROLE_STATE))
        return false;
    PUSH(&call->arena, *layers, expr_place(e));
    return true;
}

static bool add_view(LatticeViews *views, const Quantity *quantity) {
    Invocation *call = views->call;
    const Model *model = call->model;
    View view = {.label = quantity->label};
    const Expr *e = model_expand(model, quantity->formula);
    bool local = e->free->rank == model->sites.rank;
    if (!local ||
        !find_layers(call, expr_unroll(model->pool, expr_at_point(model->pool, e, &model->sites, 0)),
                     &view.layers)) {
        diag_note(&call->diagnostics,
                  "there are maps only of compartments and their sums, and `%s` is neither", quantity->label);
        return false;
    }
    PUSH(&call->arena, views->list, view);
    return true;
}

LatticeViews *lattice_views_new(Invocation *call, const TimeGrid *rows) {
    const Domain *sites = &call->model->sites;
    size_t side = sites->vars[0]->count, across = sites->rank == 2 ? sites->vars[1]->count : 1;
    LatticeViews *views = NEW(&call->arena, LatticeViews);
    *views = (LatticeViews){
        call, *rows,
        .cells = {blocks_of(&call->arena, side, MOST_CELLS), blocks_of(&call->arena, across, MOST_CELLS)},
        blocks_of(&call->arena, side, MOST_POINTS), .values = NEW_ARRAY(&call->arena, double, side *across)};
    Quantities quantities;
    if (!quantities_choose(call, &quantities))
        return NULL;
    EACH (quantity, quantities)
        if (!add_view(views, quantity))
            return NULL;
    return views;
}

static double block_length(const Blocks *blocks, size_t i) {
    return (double)(i + 1 < blocks->count ? blocks->size : blocks->sites - i * blocks->size);
}

/* The mean of each block, with a row for each of `up`. Sites along the first axis are `stride` apart. */
static double *block_means(Arena *arena, const double *values, size_t stride, const Blocks *along,
                           const Blocks *up) {
    double *means = NEW_ARRAY(arena, double, along->count * up->count);
    for (size_t i = 0; i < along->sites; i++)
        for (size_t j = 0; j < up->sites; j++)
            means[j / up->size * along->count + i / along->size] +=
                values[i * stride + j] /
                (block_length(along, i / along->size) * block_length(up, j / up->size));
    return means;
}

static void keep_moment(LatticeViews *views, View *view) {
    Arena *arena = &views->call->arena;
    size_t across = views->cells[1].sites, sites = views->cells[0].sites * across;
    /* The cross-section passes through the highest site at the start, or the middle if that is as high. */
    if (!views->moments) {
        size_t highest = views->cells[0].sites / 2 * across + across / 2;
        for (size_t i = 0; i < sites; i++)
            highest = views->values[i] > views->values[highest] ? i : highest;
        view->cut = highest % across;
    }
    view->maps[views->moments] =
        block_means(arena, views->values, across, &views->cells[0], &views->cells[1]);
    view->sections[views->moments] =
        block_means(arena, views->values + view->cut, across, &views->points, &(Blocks){1, 1, 1, NULL});
}

static void keep_history(LatticeViews *views, View *view) {
    Arena *arena = &views->call->arena;
    if (views->call->model->sites.rank == 1) {
        const double *means = block_means(arena, views->values, 1, &views->cells[0], &views->cells[1]);
        for (size_t i = 0; i < views->cells[0].count; i++)
            PUSH(arena, view->history, means[i]);
        return;
    }
    double total = 0;
    for (size_t i = 0; i < views->cells[0].sites * views->cells[1].sites; i++)
        total += views->values[i];
    PUSH(arena, view->history, total / (double)(views->cells[0].sites * views->cells[1].sites));
}

void lattice_views_add(LatticeViews *views, double t, const double *state) {
    const Model *model = views->call->model;
    const TimeGrid *rows = &views->rows;
    Arena *arena = &views->call->arena;
    size_t row = views->row++, sites = views->cells[0].sites * views->cells[1].sites;
    bool is_moment = row < rows->count && row >= views->moments * (rows->count - 1) / (MOMENTS - 1);
    /* A map's rows are evenly spaced, as the run's last may not be. */
    bool in_history = row < rows->count && row % (1 + rows->count / MOST_ROWS) == 0 &&
                      (model->sites.rank == 2 || t > rows->begin + ((double)row - 1e-6) * rows->step);
    if (!is_moment && !in_history)
        return;
    EACH (view, views->list) {
        memset(views->values, 0, sites * sizeof(double));
        EACH (layer, view->layers)
            vector_add(sites, views->values, 1, state + *layer);
        if (is_moment)
            keep_moment(views, view);
        if (in_history)
            keep_history(views, view);
    }
    if (is_moment)
        views->captions[views->moments++] =
            isnan(model->start_date) ? arena_printf(arena, "t = %s", SHOW(t))
                                     : arena_printf(arena, "%s", date_text(time_on_axis(model, t)).text);
    if (in_history)
        PUSH(arena, views->times, time_on_axis(model, t));
}

static Axis site_axis(const LatticeViews *views, int axis) {
    return (Axis){.label = arena_printf(&views->call->arena, "Site along %s",
                                        views->call->model->sites.vars[axis]->name)};
}

/* The start is left to the cross-section, unless there is little else. */
static void draw_maps(const LatticeViews *views, const View *view, Figure *figure) {
    const Blocks *cells = views->cells;
    Axis colour = amount_axis(views->call, view->label);
    size_t first = views->moments == MOMENTS;
    for (size_t k = first; k < views->moments; k++)
        for (size_t i = 0; i < cells[0].count * cells[1].count; i++) {
            colour.low = fmin(colour.low, view->maps[k][i]);
            colour.high = fmax(colour.high, view->maps[k][i]);
        }
    colour.high = colour.high > 0 ? colour.high : 1;
    colour.low = colour.log ? 1e-6 * colour.high : colour.low;
    for (size_t k = first; k < views->moments; k++) {
        Panel *panel = figure_panel(figure, site_axis(views, 0), site_axis(views, 1));
        panel->z = colour;
        panel->title = views->captions[k];
        panel->square = cells[0].sites == cells[1].sites;
        figure_add(figure, panel,
                   (Layer){MARK_HEAT, .count = cells[0].count, cells[0].centres, cells[1].centres,
                           view->maps[k], .rows = cells[1].count});
    }
}

static Panel *draw_sections(const LatticeViews *views, const View *view, Figure *figure) {
    Panel *panel = figure_panel(figure, site_axis(views, 0), amount_axis(views->call, view->label));
    for (size_t k = 0; k < views->moments; k++)
        figure_add(figure, panel,
                   (Layer){k ? MARK_LINE : MARK_THIN, views->captions[k], k ? (int)k - 1 : COLOUR_INK,
                           views->points.count, views->points.centres, .y = view->sections[k]});
    return panel;
}

void lattice_views_draw(const LatticeViews *views, Figure *figure) {
    const Model *model = views->call->model;
    const Numbers *times = &views->times;
    figure->columns = model->sites.rank;
    figure->share_x = false;
    EACH (view, views->list)
        if (model->sites.rank == 2) {
            draw_maps(views, view, figure);
            draw_sections(views, view, figure)->title =
                arena_printf(figure->arena, "Section at %s = %zu", model->sites.vars[1]->name, view->cut + 1);
            Panel *panel = figure_panel(figure, time_axis(model), amount_axis(views->call, view->label));
            panel->title = "Mean over the sites";
            figure_add(
                figure, panel,
                (Layer){MARK_LINE, NULL, COLOUR_INK, times->count, times->items, .y = view->history.items});
        } else {
            draw_sections(views, view, figure);
            if (times->count < 2)
                continue;
            Panel *panel = figure_panel(figure, site_axis(views, 0), time_axis(model));
            panel->z = amount_axis(views->call, view->label);
            figure_add(figure, panel,
                       (Layer){MARK_HEAT, .count = views->cells[0].count, views->cells[0].centres,
                               times->items, view->history.items, .rows = times->count});
        }
}
