#include "cli/jobs/curves.h"
#include "cli/plot/dynamics.h"
#include "cli/read/options.h"
#include "cli/write/state.h"
#include "lang/number.h"

#include <string.h>

static const char *name_of(const Portrait *portrait, size_t place) {
    const Model *model = portrait->plane.field->model;
    return model_state_name(model, model->arena, place);
}

static void json_points(Json *json, const Numbers *x, const Numbers *y) {
    json_numbers(json, "x", x);
    json_numbers(json, "y", y);
    json_close(json, '}');
}

static void json_curves(Json *json, const Portrait *portrait) {
    json_open(json, "nullclines", '[');
    for (int axis = 0; portrait->has_field && axis < 2; axis++) {
        json_open(json, NULL, '{');
        json_points(json, &portrait->nullclines[axis].x, &portrait->nullclines[axis].y);
    }
    json_close(json, ']');
    json_open(json, "trajectories", '[');
    EACH (path, portrait->trajectories) {
        json_open(json, NULL, '{');
        json_numbers(json, "t", &path->t);
        json_points(json, &path->x, &path->y);
    }
    json_close(json, ']');
    json_open(json, "contours", '[');
    EACH (curve, portrait->levels) {
        json_open(json, NULL, '{');
        json_number(json, "level", curve->level);
        json_points(json, &curve->lines.x, &curve->lines.y);
    }
    json_close(json, ']');
}

static void write_json(const Portrait *portrait, Text *out) {
    Json json = {.out = out};
    json_open(&json, NULL, '{');
    json_boolean(&json, "projection", !portrait->plane.closed);
    json_open(&json, "equilibria", '[');
    EACH (equilibrium, portrait->equilibria.list) {
        json_open_flat(&json, NULL, '{');
        json_state(&json, portrait->plane.field, equilibrium->state);
        json_verdict(&json, equilibrium->stability.verdict);
        json_string(&json, "class", equilibrium->stability.class_name);
        json_number(&json, "family", equilibrium->family ? (double)equilibrium->family : NAN);
        json_close(&json, '}');
    }
    json_close(&json, ']');
    json_open(&json, "field", '{');
    json_numbers(&json, "dx", &portrait->rates[0]);
    json_numbers(&json, "dy", &portrait->rates[1]);
    json_points(&json, &portrait->arrows[0], &portrait->arrows[1]);
    json_curves(&json, portrait);
    json_close(&json, '}');
}

static void write_kind(const Portrait *portrait, bool frozen, Text *out) {
    const Plane *plane = &portrait->plane;
    const Field *field = plane->field;
    const char *x = name_of(portrait, plane->places[0]), *y = name_of(portrait, plane->places[1]);
    if (plane->closed) {
        text_printf(out, "The phase plane of %s and %s.\n", x, y);
    } else {
        size_t unknown = plane_unknown_in(plane, field->sides[plane->places[0]]);
        unknown = unknown != SIZE_MAX ? unknown : plane_unknown_in(plane, field->sides[plane->places[1]]);
        text_printf(out, "A projection on %s and %s. Their rates depend on %s too, so there is no field.\n",
                    x, y, name_of(portrait, unknown));
    }
    for (size_t i = 0; plane->closed && i < field->n; i++)
        if (plane->is_known[i] && i != plane->places[0] && i != plane->places[1])
            text_printf(out, "%s follows from a conserved total.\n", name_of(portrait, i));
    if (plane->tied)
        text_add(out, "A conserved total keeps the model on one line; the equilibria are those on it.\n");
    if (portrait->driven && frozen)
        text_printf(out, "All but the trajectory is frozen at t = %s, without events.\n", SHOW(field->time));
    else if (portrait->driven)
        text_add(out,
                 "Time or events drive the model, so only its run is drawn; --at T adds the rest, frozen.\n");
}

static void write_text(const Portrait *portrait, bool frozen, Text *out) {
    const Trajectory *own = portrait->trajectories.items;
    write_kind(portrait, frozen, out);
    text_printf(out, "The run from the initial state goes to t = %s.\n",
                SHOW(own->t.items[own->t.count - 1]));
    if (portrait->equilibria.list.count)
        text_add(out, portrait->equilibria.exact ? "\nEquilibria\n"
                                                 : "\nEquilibria, from a search, so there may be others\n");
    EACH (equilibrium, portrait->equilibria.list) {
        text_add(out, "   ");
        text_state(out, portrait->plane.field, equilibrium->state);
        text_printf(out, ": %s\n",
                    equilibrium->family ? "one of a family" : equilibrium->stability.class_name);
    }
    EACH (curve, portrait->levels)
        text_printf(out, "%s%s", curve == portrait->levels.items ? "\nLevels: " : ", ", SHOW(curve->level));
    text_add(out, portrait->levels.count ? "\n" : "");
}

/* The picture travels without the text, so it carries its own caveat. */
static const char *caption(Invocation *call, const Portrait *portrait, bool frozen) {
    const Numbers *t = &portrait->trajectories.items[0].t;
    if (portrait->driven && frozen)
        return arena_printf(&call->arena, "%s frozen at t = %s; the trajectory is not",
                            portrait->has_field ? "Field" : "A projection. Equilibria",
                            SHOW(portrait->plane.field->time));
    if (portrait->driven)
        return arena_printf(&call->arena, "%s from t = 0 to %s",
                            portrait->plane.closed ? "The run" : "A projection of the run",
                            SHOW(t->items[t->count - 1]));
    return portrait->plane.closed
               ? NULL
               : arena_printf(&call->arena, "A projection from %zu compartments", portrait->plane.field->n);
}

static bool read_place(Invocation *call, const char *name, size_t *place) {
    Selection what;
    if (!model_select(call->model, "phase", name, &what, &call->diagnostics))
        return false;
    if (what.symbol->kind != SYMBOL_COMPARTMENT)
        return usage_error(call, "`phase` takes two compartments, and `%s` is not one", name);
    if (what.whole && array_size(&what.symbol->array) > 1)
        return usage_error(call, "`%s` has strata; name one, as in `%s`", name,
                           symbol_element_name(call->model, &call->arena, what.symbol, 0));
    *place = what.symbol->array.offset + (what.whole ? 0 : what.position);
    return true;
}

static bool read_axes(Invocation *call, PhaseRequest *request) {
    if (!read_place(call, call->operands.items[1], &request->places[0]) ||
        !read_place(call, call->operands.items[2], &request->places[1]))
        return false;
    if (request->places[0] == request->places[1])
        return usage_error(call, "`phase` takes two different compartments");
    EACH (text, call->values[FLAG_RANGE]) {
        size_t length = strcspn(*text, "="), place = SIZE_MAX;
        if ((*text)[length] && !read_place(call, arena_string(&call->arena, *text, length), &place))
            return false;
        int axis = place == request->places[1];
        if (place != request->places[axis])
            return usage_error(call, "`--range` is for one of the two axes, as in %s=0..10",
                               call->operands.items[1]);
        if (!read_range(call, FLAG_RANGE, *text + length + 1, &request->low[axis], &request->high[axis],
                        NULL))
            return false;
        if (!(request->high[axis] - request->low[axis] > 1e-9 * fabs(request->high[axis])))
            return usage_error(call, "`--range` goes from a lower value to a higher one");
    }
    return true;
}

static bool read_contour(Invocation *call, PhaseRequest *request) {
    const char *text = flag_value(call, FLAG_CONTOUR);
    return !text || (request->contour = read_formula(call, FLAG_CONTOUR, text));
}

static bool run(Invocation *call) {
    PhaseRequest request = {.freeze = flag_value(call, FLAG_AT)};
    Portrait portrait;
    bool json = chosen_format(call, FORMAT_TEXT) == FORMAT_JSON;
    if (!json && !picture_wanted(call))
        return usage_error(call,
                           "`phase` needs --plot FILE for the picture, or --format json for its numbers");
    if (!load_model(call, call->operands.items[0], false) || !read_axes(call, &request) ||
        !read_contour(call, &request) || !flag_until(call, &request.until))
        return false;
    request.time = call->settings.at;
    if (!phase_portrait(call->model, &request, &portrait, &call->diagnostics))
        return false;
    if (call->model->lattice.coordinates.rank)
        diag_note(&call->diagnostics, "this is for one site of the lattice, the central one");
    if (portrait.equilibria.list.count || !portrait.driven)
        curves_check_equilibria(portrait.plane.field, &portrait.equilibria, &call->diagnostics);
    if (json)
        write_json(&portrait, call->out);
    else
        write_text(&portrait, request.freeze, call->out);
    return !picture_wanted(call) || plot_portrait(call, &portrait, caption(call, &portrait, request.freeze));
}

const Command COMMAND_PHASE = {"phase",
                               "MODEL X Y",
                               "the phase plane of two compartments, as a picture",
                               "phase hantavirus-si.epi S I --plot plane.svg",
                               3,
                               3,
                               FORMATS(TEXT) | FORMATS(JSON),
                               run,
                               {FLAG_PLOT, FLAG_CONTOUR, FLAG_RANGE, FLAG_UNTIL, FLAG_AT, MODEL_FLAGS}};
