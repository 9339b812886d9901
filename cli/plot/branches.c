#include "cli/plot/dynamics.h"
#include "cli/plot/quantity.h"
#include "compiler/expr/evaluate.h"

typedef struct Drawing {
    const Diagram *diagram;
    Figure figure;
    const Expr *formula; /* of the panel in hand */
} Drawing;

static double height(const Drawing *drawing, double value, const double *state) {
    const Field *field = drawing->diagram->field;
    field->held.values[field->binder->knobs.items[0].held] = value;
    return expr_evaluate(field->model->pool, drawing->formula,
                         &(Values){field->time, state, field->held.values});
}

static void add_segment(Arena *arena, Polylines *lines, const double from[2], const double to[2]) {
    size_t count = lines->x.count;
    if (!count || lines->x.items[count - 1] != from[0] || lines->y.items[count - 1] != from[1]) {
        PUSH(arena, lines->x, NAN);
        PUSH(arena, lines->y, NAN);
        PUSH(arena, lines->x, from[0]);
        PUSH(arena, lines->y, from[1]);
    }
    PUSH(arena, lines->x, to[0]);
    PUSH(arena, lines->y, to[1]);
}

/* Where the verdict changes between two points, the line changes at the bifurcation between them. */
static void add_step(const Drawing *drawing, const BranchPoint *a, const BranchPoint *b, Polylines *lines) {
    Arena *arena = drawing->figure.arena;
    double from[] = {a->value, height(drawing, a->value, a->state)},
           to[] = {b->value, height(drawing, b->value, b->state)}, share = 0.5;
    if (a->verdict == b->verdict || a->verdict == VERDICT_UNDECIDED || b->verdict == VERDICT_UNDECIDED) {
        add_segment(arena, &lines[a->verdict == VERDICT_UNDECIDED ? b->verdict : a->verdict], from, to);
        return;
    }
    EACH (point, drawing->diagram->points)
        if ((point->value - from[0]) * (point->value - to[0]) <= 0 && from[0] != to[0])
            share = (point->value - from[0]) / (to[0] - from[0]);
    double between[] = {from[0] + share * (to[0] - from[0]), from[1] + share * (to[1] - from[1])};
    add_segment(arena, &lines[a->verdict], from, between);
    add_segment(arena, &lines[b->verdict], between, to);
}

/* The few points at a bifurcation cannot be decided, and are drawn as their nearest neighbour is. */
static Verdict verdict_drawn(const BranchPoint *points, size_t count, size_t at) {
    double span = fabs(points[count - 1].value - points[0].value);
    for (size_t away = 0; away < count; away++)
        for (int side = 0; side < 2; side++) {
            size_t i = side ? at + away : at - away;
            if (i < count && points[i].verdict != VERDICT_UNDECIDED)
                return away <= 2 || fabs(points[i].value - points[at].value) <= 1e-3 * span
                           ? points[i].verdict
                           : VERDICT_UNDECIDED;
        }
    return VERDICT_UNDECIDED;
}

static void add_branches(const Drawing *drawing, Panel *panel) {
    static const Layer styles[] = {[VERDICT_UNSTABLE] = {MARK_DASHED, "Unstable", .colour = 1},
                                   [VERDICT_STABLE] = {MARK_LINE, "Stable", .colour = 0},
                                   [VERDICT_UNDECIDED] = {MARK_THIN, "Undecided", .colour = COLOUR_INK}};
    Polylines lines[COUNT_OF(styles)] = {0};
    EACH (branch, drawing->diagram->branches)
        for (size_t i = 1; i < branch->count; i++) {
            BranchPoint from = branch->items[i - 1], to = branch->items[i];
            from.verdict = verdict_drawn(branch->items, branch->count, i - 1);
            to.verdict = verdict_drawn(branch->items, branch->count, i);
            add_step(drawing, &from, &to, lines);
        }
    for (size_t i = 0; i < COUNT_OF(styles); i++)
        if (lines[i].x.count)
            figure_add(&drawing->figure, panel,
                       (Layer){styles[i].mark, styles[i].label, styles[i].colour, lines[i].x.count,
                               lines[i].x.items, .y = lines[i].y.items});
}

static void add_points(const Drawing *drawing, Panel *panel) {
    Arena *arena = drawing->figure.arena;
    Polylines at = {0};
    Strings names = {0};
    EACH (point, drawing->diagram->points) {
        PUSH(arena, at.x, point->value);
        PUSH(arena, at.y, height(drawing, point->value, point->state));
        PUSH(arena, names,
             point->type == BIFURCATION_HOPF             ? "Hopf"
             : point->type == BIFURCATION_NEIMARK_SACKER ? "Neimark–Sacker"
                                                         : bifurcation_name(point->type));
    }
    Layer layer = {MARK_POINTS, NULL, COLOUR_INK, names.count, at.x.items, at.y.items, .names = names.items};
    figure_add(&drawing->figure, panel, layer);
    /* Branches leave a point at zero upwards, so its name goes beneath. */
    double top = 0, *heights = arena_copy(arena, at.y.items, at.y.count, sizeof(double));
    EACH (line, panel->layers)
        for (size_t i = 0; i < line->count; i++)
            top = fmax(top, line->y[i]);
    for (size_t i = 0; i < names.count; i++)
        heights[i] = fabs(heights[i]) <= 1e-9 * top ? -0.08 * top : heights[i];
    layer.mark = MARK_NOTES;
    layer.y = heights;
    figure_add(&drawing->figure, panel, layer);
}

bool plot_branches(Invocation *call, const Diagram *diagram, const char *name, const Symbol *parameter) {
    const Field *field = diagram->field;
    Pool *pool = call->model->pool;
    Drawing drawing = {diagram, .figure = picture_new(call)};
    Quantities quantities;
    if (!quantities_choose(call, &quantities))
        return false;
    drawing.figure.share_x = true;
    EACH (quantity, quantities) {
        drawing.formula = expr_unroll(pool, bind_names(field->binder, quantity->formula));
        Exprs read = {0};
        expr_elements(&call->arena, drawing.formula, USES_COMPARTMENT, &read);
        bool counts = drawing.formula->uses & USES_COUNTER;
        EACH (element, read)
            counts |= field->is_counter[expr_place(*element)];
        if (counts)
            return usage_error(call, "`%s` is a running total, which has no value at an equilibrium",
                               quantity->label);
        /* Not from zero, so that the branch without infection stands clear of the axis. */
        Panel *panel =
            figure_panel(&drawing.figure, (Axis){.label = described(&call->arena, name, parameter)},
                         (Axis){quantity->label, .log = flag_value(call, FLAG_LOG)});
        add_branches(&drawing, panel);
        add_points(&drawing, panel);
    }
    return picture_draw(call, &drawing.figure);
}
