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

/* The derivative by the parameter only steers, so a difference is good enough. It never leaves the range. */
static bool linearise(Continuation *c, const Position *position, const Position *last_row, double *residual) {
    size_t n = c->field->n;
    double state[LIMIT_FIELD_STATES], beside[LIMIT_FIELD_STATES],
        delta = position->at[n] > 0.5 ? -1e-8 : 1e-8;
    continuation_visit(c, position, state);
    bool finite = system_evaluate(c->field, state, c->pinned, residual, c->matrix);
    set_share(c, position->at[n] + delta);
    finite &= system_evaluate(c->field, state, c->pinned, beside, NULL);
    for (size_t i = 0; i < n; i++) {
        for (size_t j = 0; j < n; j++)
            c->bordered[i * (n + 1) + j] = c->matrix[i * n + j] * c->scales[j];
        c->bordered[i * (n + 1) + n] = (beside[i] - residual[i]) / delta;
    }
    memcpy(c->bordered + n * (n + 1), last_row->at, (n + 1) * sizeof(double));
    return finite;
}

bool continuation_correct(Continuation *c, Position *position, const Position *normal) {
    enum { ITERATIONS = 12 };
    size_t n = c->field->n;
    double step[LIMIT_FIELD_STATES + 1], state[LIMIT_FIELD_STATES];
    for (int i = 0; i < ITERATIONS && linearise(c, position, normal, step); i++) {
        step[n] = 0;
        if (vector_dot(n, step, step) == 0)
            return true;
        if (!scaled_solve(n + 1, c->bordered, step))
            break;
        for (size_t k = 0; k <= n; k++)
            position->at[k] = k < n && c->pinned[k] ? 0 : position->at[k] - step[k];
        if (vector_dot(n + 1, step, step) < 1e-24)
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
    double residual[LIMIT_FIELD_STATES];
    Position tangent = {{0}};
    tangent.at[n] = 1;
    if (!linearise(c, position, direction, residual) || !scaled_solve(n + 1, c->bordered, tangent.at) ||
        !normalise(n + 1, &tangent))
        return false;
    *direction = tangent;
    return true;
}

bool continuation_crossing(Continuation *c, const Position *position, Position *direction) {
    size_t n = c->field->n;
    double state[LIMIT_FIELD_STATES], residual[LIMIT_FIELD_STATES];
    *direction = (Position){{0}};
    for (size_t i = 0; i < n; i++)
        direction->at[i] = c->field->is_counter[i] ? 0 : 1 + 0.3 * sin((double)i);
    /* Inverse iteration, a little to one side so that the matrix can be factored. */
    Position beside = *position;
    beside.at[n] += 1e-11;
    continuation_visit(c, &beside, state);
    for (int round = 0; round < 3; round++)
        if (!system_evaluate(c->field, state, NULL, residual, c->matrix) ||
            !scaled_solve(n, c->matrix, direction->at) || !normalise(n, direction))
            return false;
    for (size_t i = 0; i < n; i++)
        direction->at[i] = fabs(direction->at[i]) < 1e-15 ? 0 : direction->at[i] / c->scales[i];
    return normalise(n, direction);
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
