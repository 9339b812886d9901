#include "runtime/solve/stragglers.h"

#include <string.h>

enum { MOST_STATES = 2000, MOST_TESTED = 100 };

/* A map is exact until its numbers underflow. */
static double tolerance_of(const Run *run, size_t place) {
    return run->program->model->discrete ? 1e-302 : run->atol[place];
}

static void list_members(Run *run, Stragglers *stragglers) {
    const Model *model = run->program->model;
    if (model->sites.rank || model->state_size > MOST_STATES)
        return;
    for (size_t i = 0; i < model->state_size; i++)
        if (model_state_symbol(model, i)->infected || groups_can_multiply(&run->program->groups, i))
            PUSH(run->arena, stragglers->list,
                 (Straggler){i, .infected = model_state_symbol(model, i)->infected});
}

void stragglers_start(Run *run, Stragglers *stragglers) {
    if (!stragglers->list.count)
        list_members(run, stragglers);
    stragglers_forget(stragglers, 0, run->size);
}

void stragglers_after_events(const Run *run, Stragglers *stragglers) {
    EACH (one, stragglers->list)
        if (run->y1[one->place] == 0 && !one->lost)
            one->followed = one->seen = false;
}

void stragglers_look(const Run *run, Stragglers *stragglers) {
    EACH (one, stragglers->list) {
        double size = fabs(run->y1[one->place]), atol = tolerance_of(run, one->place);
        bool low = size < (one->lost ? BACK : LOST) * atol;
        /* A stage of a map may be empty for a step. */
        if (size == 0 && !one->lost && run->program->model->discrete)
            continue;
        if (low && !one->lost)
            one->lost_at = run->t1;
        one->lost = low && one->seen;
        one->seen |= !low;
    }
}

void stragglers_forget(Stragglers *stragglers, size_t first, size_t end) {
    EACH (one, stragglers->list)
        if (first <= one->place && one->place < end)
            one->followed = one->seen = one->lost = false;
}

/* The transpose of 1 / horizon - J among those states, with each coupling taken as a gain. A map's J is
 * less 1. */
static void fill_matrix(Run *run, Stragglers *s, const Straggler *const *lost, size_t n) {
    memcpy(s->state, run->y1, run->size * sizeof *s->state);
    machine_run(run->slope, run->t1, s->state, s->slope);
    for (size_t j = 0; j < n; j++) {
        size_t place = lost[j]->place;
        double nudge = fmax(LOST * tolerance_of(run, place), 1e-3 * fabs(run->y1[place]));
        s->state[place] += nudge;
        machine_run(run->slope, run->t1, s->state, s->nudged_slope);
        s->state[place] = run->y1[place];
        for (size_t i = 0; i < n; i++) {
            double entry = (s->nudged_slope[lost[i]->place] - s->slope[lost[i]->place]) / nudge;
            s->matrix[j * n + i] =
                i == j ? 1 / run->horizon + run->program->model->discrete - entry : -fabs(entry);
        }
    }
}

/* Nothing grows faster than 1 / horizon just if that is an M-matrix, whose pivots are all positive. */
const Straggler *stragglers_can_grow(Run *run, Stragglers *stragglers) {
    const Straggler *lost[MOST_TESTED];
    size_t n = 0;
    EACH (one, stragglers->list)
        if (one->lost && n < MOST_TESTED)
            lost[n++] = one;
    if (!n)
        return NULL;
    if (!stragglers->matrix) {
        size_t most = stragglers->list.count < MOST_TESTED ? stragglers->list.count : MOST_TESTED;
        double **states[] = {&stragglers->state, &stragglers->slope, &stragglers->nudged_slope};
        for (size_t i = 0; i < COUNT_OF(states); i++)
            *states[i] = NEW_ARRAY(run->arena, double, run->size + run->program->watches);
        stragglers->matrix = NEW_ARRAY(run->arena, double, most *most);
    }
    fill_matrix(run, stragglers, lost, n);
    double *matrix = stragglers->matrix;
    for (size_t p = 0; p < n; p++) {
        if (matrix[p * n + p] <= 0)
            return lost[p];
        for (size_t i = p + 1; i < n; i++)
            for (size_t j = p + 1; j < n && matrix[i * n + p] != 0; j++)
                matrix[i * n + j] -= matrix[i * n + p] / matrix[p * n + p] * matrix[p * n + j];
    }
    return NULL;
}
