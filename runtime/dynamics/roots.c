#include "runtime/dynamics/roots.h"

#include "runtime/linear/linear.h"

#include <stdlib.h>
#include <string.h>

bool system_evaluate(Field *field, const Wide *state, const bool *pinned, Shake shake, Wide *residual,
                     Wide *matrix) {
    size_t n = field->n;
    precise_evaluate(field, state, shake, residual, matrix);
    for (size_t k = 0; k < field->law_count; k++) {
        size_t pivot = field->pivots[k];
        residual[pivot] = wide_neg(shaken(field_total(field, k), shake));
        for (size_t j = 0; j < n; j++) {
            residual[pivot] = wide_add(residual[pivot], wide_mul(wide(field->laws[k * n + j]), state[j]));
            if (matrix)
                matrix[pivot * n + j] = wide(field->laws[k * n + j]);
        }
    }
    bool finite = true;
    for (size_t i = 0; i < n; i++) {
        bool fixed = field->is_counter[i] || (pinned && pinned[i]);
        residual[i] = fixed ? state[i] : residual[i];
        finite &= isfinite(residual[i].high) != 0;
        for (size_t j = 0; matrix && j < n; j++) {
            if (fixed || (pinned && pinned[j]))
                matrix[i * n + j] = wide(i == j);
            finite &= isfinite(matrix[i * n + j].high) != 0;
        }
    }
    return finite;
}

void widen(size_t n, const double *state, Wide *result) {
    for (size_t i = 0; i < n; i++)
        result[i] = wide(state[i]);
}

double field_scale(const Field *field) {
    double scale = 0;
    for (size_t i = 0; i < field->n; i++)
        scale += fabs(field->initial[i]);
    return scale > 0 ? scale : 1;
}

void pin_empty_states(Field *field, const double *state, bool *pinned) {
    size_t n = field->n;
    double moved[LIMIT_FIELD_STATES], slope[LIMIT_FIELD_STATES];
    for (size_t i = 0; i < n; i++)
        pinned[i] = state[i] == 0;
    /* A total's pivot has no equation of its own, and is empty only if the total is. */
    for (size_t k = 0; k < field->law_count; k++)
        pinned[field->pivots[k]] &= field_total(field, k) == 0;
    for (bool changed = true; changed;) {
        changed = false;
        for (size_t i = 0; i < n; i++)
            moved[i] = pinned[i] ? 0
                                 : (state[i] != 0 ? state[i] : 1e-3 * field_scale(field)) *
                                       (0.9 + 0.01 * sin((double)i + 1));
        field_evaluate(field, moved, slope);
        for (size_t i = 0; i < n; i++)
            if (pinned[i] && slope[i] != 0 && !field->is_counter[i]) {
                pinned[i] = false;
                changed = true;
            }
    }
}

/* Each net rate is judged beside what small errors in the state, and the rounding of the model's numbers,
 * could make of it. */
bool is_root(Field *field, const double *state) {
    size_t n = field->n;
    Wide here[LIMIT_FIELD_STATES], slope[LIMIT_FIELD_STATES], other[LIMIT_FIELD_STATES];
    Wide *matrix = memory_zeroed(n * n, sizeof *matrix);
    widen(n, state, here);
    precise_evaluate(field, here, SHAKE_NONE, slope, matrix);
    double allowed[LIMIT_FIELD_STATES] = {0};
    for (size_t i = 0; i < n * n; i++)
        allowed[i / n] += isfinite(matrix[i].high) ? 1e-9 * fabs(matrix[i].high * state[i % n]) : 0;
    for (Shake shake = 1; shake <= SHAKES; shake++) {
        precise_evaluate(field, here, shake, other, NULL);
        for (size_t i = 0; i < n; i++)
            allowed[i] += fabs(wide_sub(other[i], slope[i]).high);
    }
    bool ok = true;
    for (size_t i = 0; i < n; i++)
        ok &= isfinite(state[i]) && (field->is_counter[i] || fabs(slope[i].high) <= allowed[i]);
    for (size_t k = 0; k < field->law_count; k++)
        ok &= fabs(vector_dot(n, field->laws + k * n, state) - field_total(field, k)) <=
              1e-10 * fmax(fabs(field_total(field, k)), sqrt(vector_dot(n, state, state)));
    free(matrix);
    return ok;
}

void refine_root(Field *field, const double *state, Shake shake, Wide *refined) {
    enum { ITERATIONS = 8 };
    size_t n = field->n;
    bool pinned[LIMIT_FIELD_STATES];
    Wide step[LIMIT_FIELD_STATES], *matrix = memory_zeroed(n * n, sizeof *matrix);
    pin_empty_states(field, state, pinned);
    for (size_t i = 0; i < n; i++)
        refined[i] = shaken(state[i], shake);
    double size = sqrt(vector_dot(n, state, state));
    bool moving = true;
    for (int round = 0; round < ITERATIONS && moving; round++) {
        bool near =
            system_evaluate(field, refined, pinned, shake, step, matrix) && wide_solve(n, matrix, step);
        for (size_t i = 0; i < n; i++)
            near = near && fabs(step[i].high) <= 1e-4 * size;
        moving = false;
        for (size_t i = 0; near && i < n; i++) {
            refined[i] = wide_sub(refined[i], step[i]);
            moving |= fabs(step[i].high) > 1e-19 * fabs(refined[i].high);
        }
    }
    free(matrix);
}

static bool adopt_if_root(Field *field, const double *trial, double *state) {
    bool ok = is_root(field, trial);
    if (ok)
        memmove(state, trial, field->n * sizeof *state);
    return ok;
}

static bool adopt_refined(Field *field, const double *start, double *state) {
    Wide refined[LIMIT_FIELD_STATES];
    double trial[LIMIT_FIELD_STATES];
    refine_root(field, start, SHAKE_NONE, refined);
    for (size_t i = 0; i < field->n; i++)
        trial[i] = refined[i].high;
    return adopt_if_root(field, trial, state);
}

bool polish_root(Field *field, double *state) {
    double cleared[LIMIT_FIELD_STATES], largest = 1e-6 * field_scale(field);
    for (size_t i = 0; i < field->n; i++)
        largest = fmax(largest, fabs(state[i]));
    for (size_t i = 0; i < field->n; i++)
        cleared[i] = fabs(state[i]) < 1e-13 * largest ? 0 : state[i];
    /* A member of a family has a singular matrix, and is taken as it is. */
    return adopt_refined(field, cleared, state) || adopt_if_root(field, cleared, state) ||
           adopt_refined(field, state, state);
}

bool is_non_negative(size_t n, const double *state) {
    for (size_t i = 0; i < n; i++)
        if (!(state[i] >= 0))
            return false;
    return true;
}

bool same_state(size_t n, const double *a, const double *b, double tolerance) {
    for (size_t i = 0; i < n; i++)
        if (fabs(a[i] - b[i]) > tolerance * fmax(fabs(a[i]), fabs(b[i])))
            return false;
    return true;
}

Equilibrium *add_root(Field *field, Equilibria *found, const double *state) {
    Arena *arena = field->model->arena;
    EACH (other, found->list)
        if (same_state(field->n, other->state, state, SAME_ROOT))
            return other;
    PUSH(arena, found->list, (Equilibrium){.state = arena_copy(arena, state, field->n, sizeof *state)});
    return &found->list.items[found->list.count - 1];
}

Equilibria equilibria_find(Field *field, bool all) {
    Equilibria found = {0};
    found.exact = roots_by_elimination(field, all, &found);
    size_t by_elimination = found.list.count;
    if (!found.exact || found.doubtful)
        roots_by_search(field, all, &found);
    found.exact &= found.list.count == by_elimination;
    Equilibrium *list = found.list.items;
    for (size_t i = 0; i < found.list.count; i++) {
        Equilibrium next = list[i];
        next.stability = stability_at(field, next.state, field->model->arena);
        size_t at = i;
        for (; at > 0 && state_compare(field->model, next.state, list[at - 1].state) < 0; at--)
            list[at] = list[at - 1];
        list[at] = next;
    }
    return found;
}
