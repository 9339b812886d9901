/* Makes sure that the infection-free system ends at the equilibrium that really draws it. Long implicit steps
 * damp an oscillation that goes on, and turn back a departure from a saddle. */
#include "runtime/analysis/settling.h"
#include "runtime/linear/eigen.h"

#include <string.h>

enum { LARGEST_CHECKED = 200 };
/* ROS2 reverses a mode that grows by over 0.41 in a step. */
static const double MOST_GROWTH = 0.2;
/* The sum of the cubes of the sizes of the eigenvalue problems on one path. */
static const double MOST_WORK = 3e8;

/* The eigenvalues of the states that are present and matter; empty.c tests the others. Returns how many. */
static size_t spectrum(DiseaseFree *found, Arena *scratch, double **values) {
    const Settling *s = found->settling;
    const double *keys = s->jacobian->slots[ROLE_KEYS];
    size_t *index_of = NEW_ARRAY(scratch, size_t, found->plan->size), n = 0;
    for (size_t i = 0; i < s->n; i++)
        if (matters(found, s->places[i]) && s->peak[s->places[i]] > 0)
            index_of[s->places[i]] = ++n;
    if (n > LARGEST_CHECKED)
        return 0;
    double *matrix = NEW_ARRAY(scratch, double, n *n);
    for (size_t e = 0; e < found->plan->free_entries; e++) {
        size_t row = index_of[(size_t)keys[2 * e]], column = index_of[(size_t)keys[2 * e + 1]];
        if (row && column)
            matrix[(row - 1) * n + column - 1] += s->entries[e];
    }
    *values = NEW_ARRAY(scratch, double, 2 * n);
    return eigenvalues(n, matrix, *values) ? n : 0;
}

static double largest_modulus(size_t n, const double *values) {
    double largest = 0;
    for (size_t i = 0; i < n; i++)
        largest = fmax(largest, hypot(values[2 * i], values[2 * i + 1]));
    return largest;
}

bool basin_attracts(DiseaseFree *found, bool *in_family) {
    Arena scratch = {0};
    double *values = NULL;
    size_t n = spectrum(found, &scratch, &values);
    double largest = largest_modulus(n, values);
    bool attracts = true;
    *in_family = false;
    for (size_t i = 0; i < n; i++) {
        double size = hypot(values[2 * i], values[2 * i + 1]),
               growth = eigenvalue_growth(values + 2 * i, found->plan->model->discrete);
        *in_family |= size <= 1e-9 * largest;
        attracts &= size <= 1e-7 * largest || growth < -1e-9 * size;
    }
    arena_free(&scratch);
    return attracts || settling_fail(found, "has an equilibrium that does not attract, and never settles");
}

/* The largest real eigenvalue that stands clear of rounding, or 0. */
static double fastest_departure(DiseaseFree *found) {
    Arena scratch = {0};
    double *values = NULL, fastest = 0;
    size_t n = spectrum(found, &scratch, &values);
    double noise = 1e-7 * largest_modulus(n, values);
    for (size_t i = 0; i < n; i++)
        if (values[2 * i] > noise && fabs(values[2 * i + 1]) < 0.1 * values[2 * i])
            fastest = fmax(fastest, values[2 * i]);
    found->settling->watch_work += pow((double)n, 3);
    arena_free(&scratch);
    return fastest;
}

static bool is_nearly_still(const DiseaseFree *found) {
    const Settling *s = found->settling;
    for (size_t i = 0; i < s->n; i++)
        if (matters(found, s->places[i]) && fabs(s->f[i]) > 0.2 * s->gross[s->places[i]])
            return false;
    return true;
}

void basin_watch(DiseaseFree *found) {
    Settling *s = found->settling;
    if (found->plan->free_is_linear || s->n > LARGEST_CHECKED || s->watch_work > MOST_WORK)
        return;
    if (!s->screen)
        s->screen = linear_new_unpivoted(found->arena, s->n, s->jacobian->slots[ROLE_KEYS],
                                         found->plan->free_entries, s->unknown_of);
    /* A mode that grows too fast for the step makes a pivot negative, which is far cheaper to see. */
    if (s->screen && linear_factor(s->screen, s->entries, -s->h / MOST_GROWTH, 1) &&
        linear_has_positive_pivots(s->screen))
        return;
    double rate = fastest_departure(found);
    if (rate * s->h > MOST_GROWTH) {
        s->h = MOST_GROWTH / rate;
        s->passed_saddle |= is_nearly_still(found);
    }
}

/* Each state is moved by up to that share, up or down in no order that a model would share. */
static bool follow_from_beside(DiseaseFree *found, double share, double tolerance) {
    Settling *s = found->settling;
    Diagnostics ignored = {0}, *kept = found->diagnostics;
    double *start = found->start;
    memcpy(s->beside, start, found->plan->size * sizeof(double));
    for (size_t i = 0; i < s->n; i++)
        s->beside[s->places[i]] *= 1 + share * cos(2.4 * (double)found->plan->rank[s->places[i]]);
    found->start = s->beside;
    found->diagnostics = &ignored;
    bool settled = settling_follow(found, tolerance);
    found->start = start;
    found->diagnostics = kept;
    diag_free(&ignored);
    return settled;
}

static bool ends_as_kept(const DiseaseFree *found) {
    const Settling *s = found->settling;
    for (size_t i = 0; i < s->n; i++) {
        size_t place = s->places[i];
        double here = found->state[place], there = s->kept[place];
        if (matters(found, place) &&
            fabs(here - there) > 0.02 * fmax(fabs(here), fabs(there)) + 1e-9 * s->peak[place])
            return false;
    }
    return true;
}

bool basin_confirm(DiseaseFree *found) {
    static const struct { double share, tolerance; } tries[] = {{2e-3, 1e-4}, {1e-5, 1e-6}};
    Settling *s = found->settling;
    for (size_t k = 0; k < COUNT_OF(tries); k++) {
        double share = tries[k].share, tolerance = tries[k].tolerance;
        if (!follow_from_beside(found, share, tolerance))
            continue;
        memcpy(s->kept, found->state, found->plan->size * sizeof(double));
        if (!follow_from_beside(found, -share, tolerance) || !ends_as_kept(found))
            continue;
        if (!settling_follow(found, tolerance))
            return false;
        if (ends_as_kept(found))
            return true;
    }
    settling_fail(found, "starts on the edge between two equilibria, and could end at either");
    return false;
}
