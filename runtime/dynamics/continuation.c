#include "runtime/dynamics/continuation.h"

#include "runtime/linear/linear.h"

#include <string.h>

double continuation_value(const Continuation *c, double share) {
    return share == 1       ? c->high
           : c->logarithmic ? c->low * pow(c->high / c->low, share)
                            : c->low + share * (c->high - c->low);
}

static void set_share(Continuation *c, double share) {
    *c->knob = continuation_value(c, share);
    field_refresh(c->field);
}

void continuation_visit(Continuation *c, const Position *position, double *state) {
    set_share(c, position->at[c->field->n]);
    for (size_t i = 0; i < c->field->n; i++)
        state[i] = position->at[i] * c->scales[i];
}

void continuation_pin(Continuation *c, const Position *position) {
    double state[LIMIT_FIELD_STATES];
    continuation_visit(c, position, state);
    set_share(c, 0.4321);
    pin_empty_states(c->field, state, c->pinned);
}

static bool evaluate_at(Continuation *c, const Position *position, const bool *pinned, Wide *residual,
                        Wide *matrix) {
    double state[LIMIT_FIELD_STATES];
    Wide exact[LIMIT_FIELD_STATES];
    continuation_visit(c, position, state);
    widen(c->field->n, state, exact);
    return system_evaluate(c->field, exact, pinned, SHAKE_NONE, residual, matrix);
}

/* The derivative by the parameter only steers, so a difference is good enough. It never leaves the range. */
static bool linearise(Continuation *c, const Position *position, const Position *last_row, Wide *residual) {
    size_t n = c->field->n;
    Wide beside[LIMIT_FIELD_STATES];
    double delta = fmin(0.1, fmax(1e-8, 1e-10 * fabs(c->low) / (c->high - c->low)));
    delta = position->at[n] > 0.5 ? -delta : delta;
    Position moved = *position;
    moved.at[n] += delta;
    bool finite = evaluate_at(c, position, c->pinned, residual, c->matrix) &&
                  evaluate_at(c, &moved, c->pinned, beside, NULL);
    for (size_t i = 0; finite && i < n; i++) {
        for (size_t j = 0; j < n; j++)
            c->bordered[i * (n + 1) + j] = wide_mul(c->matrix[i * n + j], wide(c->scales[j]));
        c->bordered[i * (n + 1) + n] = wide_div(wide_sub(beside[i], residual[i]), wide(delta));
    }
    widen(n + 1, last_row->at, c->bordered + n * (n + 1));
    return finite;
}

static Position rounded(size_t size, const Wide *values) {
    Position position = {{0}};
    for (size_t i = 0; i < size; i++)
        position.at[i] = values[i].high;
    return position;
}

bool continuation_correct(Continuation *c, Position *position, const Position *normal) {
    enum { ITERATIONS = 12 };
    size_t n = c->field->n;
    Wide residual[LIMIT_FIELD_STATES + 1];
    double state[LIMIT_FIELD_STATES];
    for (int i = 0; i < ITERATIONS && linearise(c, position, normal, residual); i++) {
        residual[n] = wide(0);
        if (!wide_solve(n + 1, c->bordered, residual))
            break;
        Position step = rounded(n + 1, residual);
        for (size_t k = 0; k <= n; k++)
            position->at[k] = k < n && c->pinned[k] ? 0 : position->at[k] - step.at[k];
        if (vector_dot(n + 1, step.at, step.at) < 1e-24)
            break;
    }
    continuation_visit(c, position, state);
    return is_root(c->field, state);
}

static bool normalise(size_t size, Position *direction) {
    double length = sqrt(vector_dot(size, direction->at, direction->at));
    vector_scale(size, direction->at, 1 / length);
    return isnormal(length);
}

bool continuation_tangent(Continuation *c, const Position *position, Position *direction) {
    size_t n = c->field->n;
    Wide residual[LIMIT_FIELD_STATES], solution[LIMIT_FIELD_STATES + 1] = {{0}};
    solution[n] = wide(1);
    if (!linearise(c, position, direction, residual) || !wide_solve(n + 1, c->bordered, solution))
        return false;
    Position tangent = rounded(n + 1, solution);
    if (!normalise(n + 1, &tangent))
        return false;
    *direction = tangent;
    return true;
}

static bool inverse_iteration(Continuation *c, const Position *position, Position *direction) {
    enum { ROUNDS = 8 };
    size_t n = c->field->n;
    Wide residual[LIMIT_FIELD_STATES], vector[LIMIT_FIELD_STATES];
    *direction = (Position){{0}};
    for (size_t i = 0; i < n; i++)
        direction->at[i] = c->field->is_counter[i] ? 0 : 1 + 0.3 * sin((double)i);
    for (int round = 0; round < ROUNDS; round++) {
        widen(n, direction->at, vector);
        if (!evaluate_at(c, position, NULL, residual, c->matrix) || !wide_solve(n, c->matrix, vector))
            return false;
        *direction = rounded(n, vector);
        if (!normalise(n, direction))
            return false;
    }
    return true;
}

/* It steps aside only from an exactly singular matrix, and barely, or a slow mode would be the nearest to 0.
 */
bool continuation_crossing(Continuation *c, const Position *position, Position *direction) {
    size_t n = c->field->n;
    Position beside = *position;
    beside.at[n] += 1e-15 * (1 + fabs(c->low) / (c->high - c->low));
    if (!inverse_iteration(c, position, direction) && !inverse_iteration(c, &beside, direction))
        return false;
    for (size_t i = 0; i < n; i++)
        direction->at[i] /= c->scales[i];
    if (!normalise(n, direction))
        return false;
    for (size_t i = 0; i < n; i++)
        direction->at[i] = fabs(direction->at[i]) < 1e-15 ? 0 : direction->at[i];
    return true;
}

Position position_between(size_t size, const Position *a, const Position *b, double share) {
    Position result = *a;
    for (size_t i = 0; i < size; i++)
        result.at[i] += share * (b->at[i] - a->at[i]);
    return result;
}

double position_distance(size_t size, const Position *a, const Position *b) {
    double sum = 0;
    for (size_t i = 0; i < size; i++)
        sum += (a->at[i] - b->at[i]) * (a->at[i] - b->at[i]);
    return sqrt(sum);
}
