#include "runtime/dynamics/plane.h"

#include "runtime/linear/linear.h"

#include <string.h>

static const double ROUNDING = 1e-12;

static bool is_axis(const Plane *plane, size_t place) {
    return place == plane->places[0] || place == plane->places[1];
}

static double *law_row(const Plane *plane, size_t k) {
    return plane->laws + k * (plane->field->n + 1);
}

/* One step of Gauss and Jordan's elimination. */
static void solve_law(Plane *plane, size_t k) {
    size_t n = plane->field->n, pivot = SIZE_MAX;
    double *row = law_row(plane, k), lead = 0;
    for (size_t i = 0; i < n; i++)
        if (!is_axis(plane, i) && fabs(row[i]) > fmax(fabs(lead), ROUNDING))
            lead = row[pivot = i];
    plane->pivots[k] = pivot;
    plane->tied |= pivot == SIZE_MAX;
    if (pivot == SIZE_MAX)
        return;
    for (size_t i = 0; i <= n; i++)
        row[i] /= lead;
    for (size_t other = 0; other < plane->field->law_count; other++)
        if (other != k)
            vector_add(n + 1, law_row(plane, other), -law_row(plane, other)[pivot], row);
}

/* How many compartments off the plane a total has with that sign. */
static size_t members(const Plane *plane, size_t k, double sign) {
    size_t count = 0;
    for (size_t i = 0; i < plane->field->n; i++)
        count += !is_axis(plane, i) && sign * law_row(plane, k)[i] > ROUNDING;
    return count;
}

Plane plane_new(Field *field, size_t x, size_t y) {
    Arena *arena = field->model->arena;
    size_t n = field->n, count = field->law_count;
    Plane plane = {field,
                   {x, y},
                   NEW_ARRAY(arena, double, (n + 1) * count),
                   NEW_ARRAY(arena, size_t, count),
                   .is_known = NEW_ARRAY(arena, bool, n)};
    for (size_t k = 0; k < count; k++) {
        memcpy(law_row(&plane, k), field->laws + k * n, n * sizeof(double));
        law_row(&plane, k)[n] = field_total(field, k);
    }
    for (size_t k = 0; k < count; k++)
        solve_law(&plane, k);
    plane.is_known[x] = plane.is_known[y] = true;
    /* Where the two are tied, the rest of the plane has other totals, so these say nothing there. */
    for (size_t k = 0; k < count && !plane.tied; k++)
        plane.is_known[plane.pivots[k]] = members(&plane, k, 1) + members(&plane, k, -1) == 1;
    plane.closed = plane_unknown_in(&plane, field->sides[x]) == SIZE_MAX &&
                   plane_unknown_in(&plane, field->sides[y]) == SIZE_MAX;
    return plane;
}

size_t plane_unknown_in(const Plane *plane, const Expr *e) {
    Exprs elements = {0};
    expr_elements(plane->field->model->arena, e, USES_COMPARTMENT, &elements);
    EACH (element, elements)
        if (!plane->is_known[expr_place(*element)])
            return expr_place(*element);
    return SIZE_MAX;
}

bool plane_lift(const Plane *plane, const double point[2], double *state) {
    const Field *field = plane->field;
    bool possible = true;
    memcpy(state, field->initial, field->n * sizeof *state);
    for (size_t k = 0; k < field->law_count; k++)
        for (size_t i = 0; i < field->n; i++)
            state[i] = fabs(law_row(plane, k)[i]) > ROUNDING ? 0 : state[i];
    state[plane->places[0]] = point[0];
    state[plane->places[1]] = point[1];
    for (size_t k = 0; k < field->law_count; k++) {
        const double *row = law_row(plane, k);
        double rest = row[field->n] - row[plane->places[0]] * point[0] - row[plane->places[1]] * point[1];
        if (plane->pivots[k] == SIZE_MAX)
            continue;
        state[plane->pivots[k]] = rest;
        possible &= rest >= -ROUNDING * fabs(row[field->n]) || members(plane, k, -1) > 0;
    }
    return possible;
}

double plane_ceiling(const Plane *plane, int axis) {
    size_t n = plane->field->n;
    double ceiling = INFINITY;
    for (size_t k = 0; k < plane->field->law_count; k++) {
        const double *row = law_row(plane, k);
        if (!members(plane, k, -1) && row[plane->places[axis]] > ROUNDING && row[plane->places[!axis]] >= 0)
            ceiling = fmin(ceiling, row[n] / row[plane->places[axis]]);
    }
    return ceiling;
}
