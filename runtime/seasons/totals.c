/* The totals that a periodic model conserves: those of its flows that its events leave alone. */
#include "runtime/linear/linear.h"
#include "runtime/seasons/search.h"

#include <string.h>

/* Keeps the combinations of totals that `change` leaves alone. They stay in echelon form. */
static void restrict_laws(Field *field, const double *change) {
    size_t n = field->n, broken = SIZE_MAX;
    double most = 1e-10 * sqrt(vector_dot(n, change, change));
    for (size_t k = 0; k < field->law_count; k++) {
        double effect = fabs(vector_dot(n, field->laws + k * n, change));
        broken = effect > most ? k : broken;
        most = fmax(most, effect);
    }
    if (broken == SIZE_MAX)
        return;
    double *law = field->laws + broken * n;
    for (size_t k = 0; k < field->law_count; k++)
        if (k != broken)
            vector_add(n, field->laws + k * n,
                       -vector_dot(n, field->laws + k * n, change) / vector_dot(n, law, change), law);
    field->law_count--;
    memmove(law, field->laws + field->law_count * n, n * sizeof *law);
    field->pivots[broken] = field->pivots[field->law_count];
}

static size_t law_at(const Field *field, size_t place) {
    size_t k = 0;
    while (k < field->law_count && field->pivots[k] != place)
        k++;
    return k;
}

Field *field_with_pulses(Cycle *cycle, const Field *frozen) {
    Arena *arena = frozen->model->arena;
    size_t n = frozen->n;
    double *start = NEW_ARRAY(arena, double, 2 * n), *end = start + n;
    Field *field = arena_copy(arena, frozen, 1, sizeof *frozen);
    field->laws = arena_copy(arena, frozen->laws, n * frozen->law_count, sizeof(double));
    field->pivots = arena_copy(arena, frozen->pivots, frozen->law_count, sizeof(size_t));
    field->is_counter = NEW_ARRAY(arena, bool, n);
    field->coordinates = NEW_ARRAY(arena, size_t, n);
    field->dimension = 0;
    for (size_t k = 0; cycle->model->events.count && k <= frozen->law_count; k++) {
        cycle_probe(cycle, k, start);
        if (cycle_turn(cycle, start, end, NULL, 0)) {
            vector_add(n, end, -1, start);
            restrict_laws(field, end);
        }
    }
    for (size_t i = 0; i < n; i++) {
        field->is_counter[i] = frozen->is_counter[i] && !cycle->is_read_by_pulse[i];
        if (!field->is_counter[i] && law_at(field, i) == field->law_count)
            field->coordinates[field->dimension++] = i;
    }
    return field;
}

double law_size(const Field *field, size_t k, const double *x) {
    double size = fabs(field_total(field, k));
    for (size_t i = 0; i < field->n; i++)
        size += fabs(field->laws[k * field->n + i] * x[i]);
    return size > 0 ? size : 1;
}

double law_error(const Field *field, size_t k, const double *x) {
    return (vector_dot(field->n, field->laws + k * field->n, x) - field_total(field, k)) /
           law_size(field, k, x);
}
