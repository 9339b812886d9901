/* Newton's method from many starts, with deflation (Farrell, Birkisson and Funke 2015): each root found
 * repels later iterations. The starts cover the faces of the orthant as well as its inside, and are the same
 * on every run. */
#include "runtime/dynamics/roots.h"
#include "runtime/linear/linear.h"

#include <stdlib.h>

static double draw(uint64_t start, uint64_t what) {
    return (double)(hash_mix(hash_mix(start, 1), what) >> 11) * 0x1p-53;
}

/* Whole compartments are emptied at random, and all the infected together in one start of three. */
static void choose_start(const Field *field, uint64_t start, bool all, double *state) {
    double size = field_scale(field) * pow(10, 6 * draw(start, 0) * draw(start, 1) - (start % 2 ? 0 : 1));
    size = start % 4 ? size : field_scale(field);
    for (size_t i = 0; i < field->n; i++) {
        const Symbol *symbol = model_state_symbol(field->model, i);
        bool empty = field->is_counter[i] || start == 0 || (symbol->infected && start % 3 == 1) ||
                     (start % 3 == 2 && draw(start, 1000 + symbol->array.offset) < 0.3);
        double own = field->initial[i] > 0 && start % 5 < 2 && !symbol->infected ? field->initial[i]
                                                                                 : size / (double)field->n;
        state[i] =
            empty
                ? 0
                : own *
                      pow(10, 0.3 - (symbol->infected ? 5 : 2) * draw(start, 2 + i) * draw(start, 500 + i)) *
                      (all && draw(start, 2000 + i) < 0.3 ? -1 : 1);
    }
}

/* The Newton step of the deflated system is a multiple of the plain one. */
static double deflation(const Field *field, const Equilibria *found, const double *state,
                        const double *step) {
    double slope = 0;
    EACH (root, found->list) {
        double distance = 0, along = 0;
        for (size_t i = 0; i < field->n; i++) {
            double scale = fabs(root->state[i]) + 1e-4 * field_scale(field),
                   gap = (state[i] - root->state[i]) / scale;
            distance += gap * gap;
            along += gap * step[i] / scale;
        }
        slope += distance > 0 ? 2 * along / (distance * (1 + 100 * distance)) : 0;
    }
    return fabs(1 - slope) > 0.05 ? 1 / (1 - slope) : 1;
}

/* A slight shift gives a family's singular matrix a solution. */
static bool newton_step(Field *field, const double *state, const bool *pinned, Wide *matrix, double *step) {
    size_t n = field->n;
    Wide here[LIMIT_FIELD_STATES], residual[LIMIT_FIELD_STATES];
    widen(n, state, here);
    bool ok = system_evaluate(field, here, pinned, SHAKE_NONE, residual, matrix);
    for (size_t i = 0; i < n; i++) {
        double size = 0;
        for (size_t j = 0; j < n; j++)
            size += fabs(matrix[i * n + j].high);
        matrix[i * n + i] = wide_sub(matrix[i * n + i], wide(size > 0 ? 1e-20 * size : 1));
    }
    ok = ok && wide_solve(n, matrix, residual);
    for (size_t i = 0; i < n; i++)
        step[i] = residual[i].high;
    return ok;
}

static bool iterate(Field *field, const Equilibria *repelling, bool all, double *state, Wide *matrix) {
    enum { ITERATIONS = 80 };
    size_t n = field->n;
    bool pinned[LIMIT_FIELD_STATES];
    double step[LIMIT_FIELD_STATES];
    pin_empty_states(field, state, pinned);
    for (int i = 0; i < ITERATIONS && newton_step(field, state, pinned, matrix, step); i++) {
        double factor = deflation(field, repelling, state, step);
        for (size_t k = 0; k < n; k++)
            state[k] = all || state[k] - factor * step[k] >= 0 ? state[k] - factor * step[k] : 0.1 * state[k];
        if (vector_dot(n, step, step) <=
            1e-26 * fmax(vector_dot(n, state, state), 1e-16 * field_scale(field) * field_scale(field)))
            return true;
    }
    return false;
}

static size_t nullity(Field *field, const double *state) {
    Arena scratch = {0};
    size_t count = stability_at(field, state, &scratch).neutral;
    arena_free(&scratch);
    return count;
}

/* A second singular root of one kind shows a family, for which the first then stands. */
static void record(Field *field, Equilibria *found, const double *state) {
    size_t dimension = nullity(field, state);
    EACH (other, found->list)
        if (dimension && state_kind(field->model, other->state) == state_kind(field->model, state) &&
            !same_state(field->n, other->state, state, SAME_ROOT) && nullity(field, other->state)) {
            other->family = other->family ? other->family : dimension;
            return;
        }
    add_root(field, found, state);
}

void roots_by_search(Field *field, bool all, Equilibria *found) {
    enum { MOST_ROOTS = 200 };
    size_t n = field->n, starts = (size_t)fmin(found->exact ? 120 : 600, fmax(40, 8e5 / (double)(n * n * n)));
    double state[LIMIT_FIELD_STATES];
    Wide *matrix = memory_zeroed(n * n, sizeof *matrix);
    for (uint64_t start = 0; start < starts && found->list.count < MOST_ROOTS; start++) {
        choose_start(field, start, all, state);
        bool converged =
            is_root(field, state) || iterate(field, start % 2 ? found : &(Equilibria){0}, all, state, matrix);
        if (converged && polish_root(field, state) && (all || is_non_negative(n, state)))
            record(field, found, state);
    }
    free(matrix);
}
