#include "runtime/dynamics/phase.h"

#include "compiler/expr/evaluate.h"

#include <gsl/gsl_sort_double.h>

enum { GRID = 161, ARROWS = 20, LEVELS = 9, USUAL_RUN = 100 };

/* A function on the plane: `formula`, or else the rate along `axis`. */
typedef struct Height {
    Portrait *portrait;
    const Expr *formula;
    int axis;
} Height;

static double along(const Portrait *portrait, int axis, double share) {
    return portrait->low[axis] + share * (portrait->high[axis] - portrait->low[axis]);
}

/* NaN where there is no such state. */
static double height_at(const Height *height, double x, double y) {
    const Plane *plane = &height->portrait->plane;
    Field *field = plane->field;
    double state[LIMIT_FIELD_STATES], slope[LIMIT_FIELD_STATES];
    if (!plane_lift(plane, (double[]){x, y}, state))
        return NAN;
    if (height->formula)
        return expr_evaluate(field->model->pool, height->formula,
                             &(Values){field->time, state, field->held.values});
    field_evaluate(field, state, slope);
    return slope[plane->places[height->axis]];
}

/* The grid keeps just clear of the axes, along which rates often vanish and logarithms have poles. */
static Surface sample(const Height *height) {
    Arena *arena = height->portrait->plane.field->model->arena;
    double *x = NEW_ARRAY(arena, double, GRID), *y = NEW_ARRAY(arena, double, GRID),
           *values = NEW_ARRAY(arena, double, (size_t)GRID *GRID);
    for (int i = 0; i < GRID; i++) {
        x[i] = along(height->portrait, 0, fmax(i, 1e-4) / (GRID - 1));
        y[i] = along(height->portrait, 1, fmax(i, 1e-4) / (GRID - 1));
    }
    for (int i = 0; i < GRID * GRID; i++)
        values[i] = height_at(height, x[i % GRID], y[i / GRID]);
    return (Surface){GRID, GRID, x, y, values};
}

static size_t cell_of(const double *grid, double at) {
    size_t i = 0;
    while (i + 2 < GRID && grid[i + 1] <= at)
        i++;
    return i;
}

/* Moves a point along its side of a square onto the level. A jump or a pole changes sign too, without passing
 * through the level, and there the point is struck out. */
static void polish(const Height *height, const Surface *surface, double level, double *x, double *y) {
    enum { BISECTIONS = 40 };
    size_t i = cell_of(surface->x, *x), j = cell_of(surface->y, *y);
    double u = (*x - surface->x[i]) / (surface->x[i + 1] - surface->x[i]),
           v = (*y - surface->y[j]) / (surface->y[j + 1] - surface->y[j]);
    bool across = fmin(u, 1 - u) > fmin(v, 1 - v);
    double *moving = across ? x : y, ends[2], misses[2], miss = height_at(height, *x, *y) - level;
    if (fmax(fmin(u, 1 - u), fmin(v, 1 - v)) < 1e-9 && isfinite(miss))
        return;
    for (size_t end = 0; end < 2; end++) {
        *moving = ends[end] = across ? surface->x[i + end] : surface->y[j + end];
        misses[end] = height_at(height, *x, *y) - level;
    }
    for (int step = 0; step < BISECTIONS; step++) {
        *moving = (ends[0] + ends[1]) / 2;
        miss = height_at(height, *x, *y) - level;
        ends[(miss > 0) != (misses[0] > 0)] = *moving;
    }
    if (!(fabs(miss) <= 1e-4 * fabs(misses[1] - misses[0])))
        *x = *y = NAN;
}

static Polylines trace(const Height *height, const Surface *surface, double level) {
    Polylines lines = {0};
    contour_lines(height->portrait->plane.field->model->arena, surface, level, &lines);
    for (size_t i = 0; i < lines.x.count; i++)
        if (!isnan(lines.x.items[i]))
            polish(height, surface, level, &lines.x.items[i], &lines.y.items[i]);
    return lines;
}

static void extend(const Portrait *portrait, Polylines *lines, double x, double y) {
    PUSH(portrait->plane.field->model->arena, lines->x, x);
    PUSH(portrait->plane.field->model->arena, lines->y, y);
}

static void find_nullcline(Portrait *portrait, int axis) {
    Height rate = {portrait, NULL, axis};
    Surface surface = sample(&rate);
    Polylines *lines = &portrait->nullclines[axis];
    *lines = trace(&rate, &surface, 0);
    for (int side = 0; side < 2; side++) {
        Polylines border = {0};
        bool vanishes = portrait->low[!side] == 0;
        for (int i = 0; vanishes && i < GRID; i++) {
            double x = side ? 0 : surface.x[i], y = side ? surface.y[i] : 0, value = height_at(&rate, x, y);
            vanishes = !(fabs(value) > 1e-7 * fabs(surface.values[side ? i * GRID + 1 : GRID + i]));
            if (!isnan(value))
                extend(portrait, &border, x, y);
        }
        if (vanishes && border.x.count > 1) {
            extend(portrait, lines, NAN, NAN);
            extend(portrait, lines, border.x.items[0], border.y.items[0]);
            extend(portrait, lines, border.x.items[border.x.count - 1], border.y.items[border.x.count - 1]);
        }
    }
}

static void find_arrows(Portrait *portrait) {
    Arena *arena = portrait->plane.field->model->arena;
    for (int i = 0; i < ARROWS * ARROWS; i++) {
        int row = i / ARROWS;
        double at[] = {along(portrait, 0, (i % ARROWS + 0.5) / ARROWS),
                       along(portrait, 1, (row + 0.5) / ARROWS)},
               rates[] = {height_at(&(Height){portrait, NULL, 0}, at[0], at[1]),
                          height_at(&(Height){portrait, NULL, 1}, at[0], at[1])};
        for (int axis = 0; axis < 2 && isfinite(rates[0] + rates[1]); axis++) {
            PUSH(arena, portrait->arrows[axis], at[axis]);
            PUSH(arena, portrait->rates[axis], rates[axis]);
        }
    }
}

/* The highest state above each x, where that is within the picture. */
static void find_edge(Portrait *portrait) {
    double state[LIMIT_FIELD_STATES];
    for (int i = 0; i < GRID; i++) {
        double x = along(portrait, 0, (double)i / (GRID - 1)), ends[] = {portrait->low[1], portrait->high[1]};
        if (!plane_lift(&portrait->plane, (double[]){x, ends[0]}, state) ||
            plane_lift(&portrait->plane, (double[]){x, ends[1]}, state))
            continue;
        for (int step = 0; step < 40; step++) {
            double y = (ends[0] + ends[1]) / 2;
            ends[!plane_lift(&portrait->plane, (double[]){x, y}, state)] = y;
        }
        extend(portrait, &portrait->edge, x, ends[0]);
    }
}

/* Levels part the picture into like areas, and are closer towards the lowest, where a Lyapunov function has
 * its equilibrium. */
static bool find_levels(Portrait *portrait, const Expr *formula, Span span, Diagnostics *diagnostics) {
    Arena *arena = portrait->plane.field->model->arena;
    Height height = {portrait, formula, 0};
    Surface surface = sample(&height);
    Numbers values = {0};
    for (int i = 0; i < GRID * GRID; i++)
        if (isfinite(surface.values[i]))
            PUSH(arena, values, surface.values[i]);
    gsl_sort(values.items, 1, values.count);
    if (!values.count || values.items[0] == values.items[values.count - 1])
        return diag_error(diagnostics, E_MISUSE, span, "this is %s in the picture, so it has no level curves",
                          values.count ? "the same everywhere" : "a number nowhere");
    double below = values.items[0];
    for (int k = 1; k <= LEVELS; k++) {
        double level = values.items[(size_t)(pow(k / (LEVELS + 0.5), 2) * (double)values.count)];
        if (!(level > below))
            continue;
        double unit = pow(10, floor(log10((level - below) / 2)));
        below = round(level / unit) * unit;
        PUSH(arena, portrait->levels, (LevelCurve){below, trace(&height, &surface, below)});
    }
    return true;
}

typedef struct Stars {
    Model *model;
    const double *state; /* of the one stable equilibrium, or null */
    bool used;
} Stars;

/* The strata are not yet written out, so the subscripts choose among the values. */
static const Expr *star_rule(Rewriter *rewriter, const Expr *e) {
    Stars *stars = rewriter->context;
    Pool *pool = rewriter->pool;
    if (expr_has_role(e, ROLE_NAMED))
        return rewrite(rewriter, model_expand(stars->model, e));
    if (!expr_has_role(e, ROLE_STATE) || !(e->array->uses & USES_COMPARTMENT))
        return NULL;
    const Expr *value = pool->zero, *place = expr_place_formula(pool, e);
    stars->used = true;
    for (size_t i = e->array->offset; stars->state && i < e->array->offset + array_size(e->array); i++)
        value = expr_if(pool, expr_binary(pool, OP_EQ, place, expr_constant(pool, (double)i)),
                        expr_constant(pool, stars->state[i]), value);
    return value;
}

static const Expr *lower_contour(const Portrait *portrait, const Ast *ast, Diagnostics *diagnostics) {
    Model *model = portrait->plane.field->model;
    Stars stars = {.model = model};
    size_t stable = 0;
    EACH (equilibrium, portrait->equilibria.list)
        if (equilibrium->stability.verdict == VERDICT_STABLE)
            stars.state = stable++ ? NULL : equilibrium->state;
    Rewriter star = {model->pool, star_rule, &stars, .only = USES_COMPARTMENT};
    const Expr *e = model_lower_starred(model, ast, &star, diagnostics);
    rewriter_free(&star);
    if (!e)
        return NULL;
    e = expr_unroll(model->pool, model_fold(model, e));
    bool plain = !e->free->rank && !(e->uses & USES_COUNTER) && !model_uses_incidence(model, e);
    size_t unknown = plain ? plane_unknown_in(&portrait->plane, e) : SIZE_MAX;
    if (!plain) {
        diag_report(diagnostics, E_MISUSE, ast->span, "this must be one formula of the compartments");
        diag_hint(diagnostics, "add any strata up, and leave out the totals of flows");
    } else if (stars.used && !stars.state) {
        diag_report(diagnostics, E_ANALYSIS, ast->span,
                    "`star` needs one stable equilibrium, and the picture has %zu", stable);
        diag_hint(diagnostics, "write the values in its place; `epic equilibria` lists them");
    } else if (unknown != SIZE_MAX) {
        diag_report(diagnostics, E_MISUSE, ast->span, "this depends on `%s`, which the two axes do not fix",
                    model_state_name(model, model->arena, unknown));
        diag_hint(diagnostics, "write it in terms of the two compartments that are drawn");
    } else {
        return e;
    }
    return NULL;
}

static void fit_axis(Portrait *portrait, int axis) {
    const Trajectory *own = portrait->trajectories.items;
    double low = 0, high = 0, ceiling = portrait->driven ? INFINITY : plane_ceiling(&portrait->plane, axis);
    EACH (value, *(axis ? &own->y : &own->x)) {
        low = fmin(low, *value);
        high = fmax(high, *value);
    }
    EACH (equilibrium, portrait->equilibria.list)
        high = fmax(high, equilibrium->state[portrait->plane.places[axis]]);
    portrait->low[axis] = low < -1e-6 * high ? 1.1 * low : 0;
    high = fmax(high, fmin((portrait->has_field ? 1.3 : 1.04) * high, ceiling));
    portrait->high[axis] = high > 0 ? high : isfinite(ceiling) && ceiling > 0 ? ceiling : 1;
}

/* From near the picture's rim, drawn in towards the origin where the totals do not reach so far. One that
 * cannot go on is true as far as it goes. */
static void add_trajectories(Portrait *portrait, Tracer *tracer, double until) {
    static const double rim[][2] = {{0.04, 0.45}, {0.1, 1},  {0.4, 0.95},  {0.85, 0.8},
                                    {1, 0.55},    {1, 0.15}, {0.65, 0.02}, {0.3, 0.02}};
    Diagnostics ignored = {0};
    double state[LIMIT_FIELD_STATES];
    for (size_t i = 0; i < COUNT_OF(rim); i++)
        for (int percent = 100; percent > 0; percent--)
            if (plane_lift(&portrait->plane,
                           (double[]){along(portrait, 0, rim[i][0] * percent / 100),
                                      along(portrait, 1, rim[i][1] * percent / 100)},
                           state)) {
                tracer_follow(tracer, state, until, &ignored);
                break;
            }
    diag_free(&ignored);
}

bool phase_portrait(Model *model, const PhaseRequest *request, Portrait *portrait, Diagnostics *diagnostics) {
    Field *field = field_new(binder_new(model, BIND_VALUES), request->time, diagnostics);
    if (!field)
        return false;
    *portrait = (Portrait){plane_new(field, request->places[0], request->places[1]),
                           .driven = model_depends_on_time(model) || model->events.count};
    bool steady = !portrait->driven || request->freeze;
    portrait->has_field = steady && portrait->plane.closed;
    if (steady && !field->is_counter[request->places[0]] && !field->is_counter[request->places[1]])
        portrait->equilibria = equilibria_find(field, false);
    const Expr *contour = request->contour ? lower_contour(portrait, request->contour, diagnostics) : NULL;
    Tracer *tracer = contour || !request->contour ? tracer_new(portrait, diagnostics) : NULL;
    double until = request->until > 0 || !portrait->driven ? request->until : USUAL_RUN;
    if (!tracer)
        return false;
    if (!tracer_follow(tracer, field->initial, until, diagnostics)) {
        diag_note(diagnostics, "that is in the model's own run; --until ends it sooner");
        return false;
    }
    for (int axis = 0; axis < 2; axis++) {
        portrait->low[axis] = request->low[axis];
        portrait->high[axis] = request->high[axis];
        if (request->low[axis] == request->high[axis])
            fit_axis(portrait, axis);
    }
    if (portrait->has_field) {
        find_arrows(portrait);
        find_nullcline(portrait, 0);
        find_nullcline(portrait, 1);
        find_edge(portrait);
    }
    if (portrait->has_field && !portrait->driven && !portrait->plane.tied && !contour)
        add_trajectories(portrait, tracer, until);
    return (!contour || find_levels(portrait, contour, request->contour->span, diagnostics)) &&
           pool_check(model->pool, NOWHERE, diagnostics);
}
