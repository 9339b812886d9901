/* Shooting: Newton's method on log map(x) = log x, over the compartments that are present. In logarithms an
 * endemic orbit cannot slide into the disease-free one, and a trough of 1e-40 is as easy as any other. */
#include "runtime/linear/dense.h"
#include "runtime/linear/linear.h"
#include "runtime/seasons/search.h"

#include <string.h>

enum { NEWTON_STEPS = 40, MOST_STALLS = 3 };
static const double LONGEST_STEP = 4, NEAR = 1e-4;
/* An infection that is dying out comes to rest among the smallest numbers, where it is no orbit. */
static const double TINIEST = 1e-230;

/* The total that stands in for each compartment's own equation: that of which it is the largest member. */
static void assign_laws(const Search *s, size_t *law_of) {
    const Field *field = s->field;
    for (size_t i = 0; i < s->count; i++)
        law_of[i] = SIZE_MAX;
    for (size_t k = 0; k < field->law_count; k++) {
        size_t best = SIZE_MAX;
        double most = 0;
        for (size_t i = 0; i < s->count; i++) {
            size_t place = s->places[i];
            double share = fabs(field->laws[k * s->n + place]) * s->x[place];
            for (size_t other = 0; other < field->law_count; other++)
                share *= other == k || field->laws[other * s->n + place] == 0;
            best = share > most ? i : best;
            most = fmax(most, share);
        }
        if (best != SIZE_MAX)
            law_of[best] = k;
    }
}

/* Fills in the residuals of `x`, whose image is in `end`, and returns their norm. */
static double measure(const Search *s, const double *x, const size_t *law_of) {
    for (size_t i = 0; i < s->count; i++)
        s->residual[i] = law_of[i] == SIZE_MAX ? log(s->end[s->places[i]] / x[s->places[i]])
                                               : law_error(s->field, law_of[i], x);
    return sqrt(vector_dot(s->count, s->residual, s->residual));
}

static bool newton_step(Search *s, Cycle *cycle, const size_t *law_of) {
    size_t m = s->count;
    if (!propagator_matrix(cycle->propagator, s->matrix))
        return false;
    for (size_t i = 0; i < m; i++) {
        size_t k = law_of[i];
        double size = k == SIZE_MAX ? s->end[s->places[i]] : law_size(s->field, k, s->x);
        for (size_t j = 0; j < m; j++) {
            double *entry = &s->matrix[i * m + j];
            *entry = (k == SIZE_MAX ? *entry : s->field->laws[k * s->n + s->places[j]]) * s->x[s->places[j]] /
                     size;
        }
        /* The slight excess keeps the system regular on a continuum of orbits. */
        s->matrix[i * (m + 1)] -= k == SIZE_MAX ? 1 + 1e-10 : 0;
        s->step[i] = -s->residual[i];
    }
    return dense_solve(m, s->matrix, s->step);
}

static bool descend(Search *s, Cycle *cycle, const size_t *law_of, double norm, double length) {
    double share = fmin(1, LONGEST_STEP / length);
    memcpy(s->trial, s->x, s->n * sizeof(double));
    for (int tries = 0; tries < 4; tries++) {
        for (size_t i = 0; i < s->count; i++)
            s->trial[s->places[i]] = s->x[s->places[i]] * exp(share * s->step[i]);
        if (cycle_turn(cycle, s->trial, s->end, NULL, 0) &&
            measure(s, s->trial, law_of) < norm * (1 - share / 100)) {
            memcpy(s->x, s->trial, s->n * sizeof(double));
            return true;
        }
        share /= 4;
    }
    return false;
}

bool search_knows(const Search *s) {
    EACH (orbit, *s->orbits) {
        bool same = true;
        for (size_t i = 0; i < s->n; i++)
            same &= s->field->is_counter[i] || fabs(orbit->state[i] - s->x[i]) <= NEAR * s->x[i];
        if (same)
            return true;
    }
    return false;
}

/* The compartments that one turn from `x` fills are present from the start, and those that it empties are
 * not. */
static bool find_support(Search *s) {
    for (size_t round = 0; round <= s->n; round++) {
        bool changed = false;
        if (!cycle_turn(cycle_for(s, s->x), s->x, s->end, NULL, 0))
            return false;
        s->count = 0;
        for (size_t i = 0; i < s->n; i++) {
            if (s->field->is_counter[i])
                continue;
            if ((s->x[i] > 0) != (s->end[i] > 0) || s->end[i] < 0) {
                s->x[i] = fmax(s->end[i], 0);
                changed = true;
            }
            if (s->x[i] > 0)
                s->places[s->count++] = i;
        }
        if (!changed)
            return true;
    }
    return false;
}

/* Moves `x` to a new orbit, or with `rough` near to one. */
static bool shoot(Search *s, bool rough) {
    size_t law_of[LIMIT_FIELD_STATES];
    double before = INFINITY;
    int stalls = 0;
    set_rough(s, rough);
    if (!find_support(s))
        return false;
    Cycle *cycle = cycle_for(s, s->x);
    for (int step = 0; step < NEWTON_STEPS && !search_knows(s) && work_done(s) < SEARCH_MOST_WORK; step++) {
        assign_laws(s, law_of);
        if (!cycle_linearise(cycle, s->x, s->end, s->places, s->count, 1))
            return false;
        double norm = measure(s, s->x, law_of), length = 0;
        for (size_t i = 0; i < s->count; i++)
            if (s->x[s->places[i]] < TINIEST)
                return false;
        if (norm < (rough ? 1e-6 : 1e-13))
            return true;
        stalls += rough && norm > 0.9 * before;
        before = norm;
        if (!isfinite(norm) || stalls == MOST_STALLS || !newton_step(s, cycle, law_of))
            return false;
        for (size_t i = 0; i < s->count; i++)
            length = fmax(length, fabs(s->step[i]));
        if (length < 1e-10 || !descend(s, cycle, law_of, norm, length))
            return rough ? norm < 1e-3 : norm < 1e-8 && length < 1e-7;
    }
    return false;
}

bool search_shoot(Search *s) {
    return shoot(s, true) && shoot(s, false) && !search_knows(s);
}
