/* Lets a periodic system settle. While small differences grow, the period map is simply repeated, which picks
 * the orbit that the population really approaches. After that each step solves
 *     ((1 + shift) 1 - M) step = map(x) - x,
 * which stands for about 1 / shift periods, keeps every conserved total, and turns into Newton's method as
 * the shift falls. */
#include "runtime/linear/dense.h"
#include "runtime/linear/linear.h"
#include "runtime/seasons/cycle.h"

#include <string.h>

enum { PLAIN_TURNS = 8, MOST_TURNS = 400, MOST_LONG_LEAPS = 12 };
static const double LEAST_SHIFT = 1e-7, NEUTRAL = 1e-7, BUDGET = 2e10;
/* A mode that changes by less than the first of these in a period is slow. Below the second it cannot be told
 * from a conserved total. */
static const double SLOW = 1e-6, STILL = 1e-10;

typedef struct Approach {
    Cycle *cycle;
    const bool *moves;
    const size_t *population_of;
    double *state, *end, *step, *matrix, *polar, *totals, *first_totals;
    size_t count, *places, worst;
    double shift;
} Approach;

static bool has_vanished(const Approach *a, size_t place) {
    size_t population = a->population_of[place];
    return a->totals[population] < VANISHED * a->first_totals[population];
}

/* From `state` to `end`, beside the compartment or a small share of its population. */
static double largest_change(Approach *a) {
    double largest = 0;
    for (const size_t *i = a->places; i < a->places + a->count; i++) {
        double change =
            fabs(a->end[*i] - a->state[*i]) / (fabs(a->state[*i]) + 1e-3 * a->totals[a->population_of[*i]]);
        a->worst = change > largest ? *i : a->worst;
        largest = fmax(largest, change);
    }
    return largest;
}

/* Finds the compartments that are present, and their largest change over the last turn. */
static double measure(Approach *a) {
    memset(a->totals, 0, a->cycle->n * sizeof(double));
    for (size_t i = 0; i < a->cycle->n; i++)
        a->totals[a->population_of[i]] += a->moves[i] ? fmax(fabs(a->state[i]), fabs(a->end[i])) : 0;
    for (size_t p = 0; p < a->cycle->n; p++)
        a->first_totals[p] = a->first_totals[p] > 0 ? a->first_totals[p] : a->totals[p];
    a->count = 0;
    for (size_t i = 0; i < a->cycle->n; i++)
        if (a->moves[i] && !has_vanished(a, i) && (a->state[i] != 0 || a->end[i] != 0))
            a->places[a->count++] = i;
    return largest_change(a);
}

/* Leaves `end` where the long step leads, or else where one turn does. */
static void leap(Approach *a) {
    size_t n = a->count;
    Propagator *propagator = a->cycle->propagator;
    double growth = expm1(propagator_growth(propagator, 0)), share = 1;
    if (!(growth < 0.5) || !propagator_matrix(propagator, a->matrix))
        return;
    vector_scale(n * n, a->matrix, -1);
    for (size_t i = 0; i < n; i++) {
        a->matrix[i * (n + 1)] += 1 + fmax(a->shift, 2 * growth);
        a->step[i] = a->end[a->places[i]] - a->state[a->places[i]];
    }
    if (!dense_solve(n, a->matrix, a->step))
        return;
    for (size_t i = 0; i < n; i++) {
        double x = a->state[a->places[i]];
        if (x > 0 && a->end[a->places[i]] > 0 &&
            x + a->step[i] < -1e-14 * a->totals[a->population_of[a->places[i]]])
            share = fmin(share, -0.9 * x / a->step[i]);
    }
    for (size_t i = 0; share > 0.01 && i < n; i++) {
        double *end = &a->end[a->places[i]], next = a->state[a->places[i]] + share * a->step[i];
        *end = *end >= 0 && a->state[a->places[i]] >= 0 ? fmax(next, 0) : next;
    }
    a->shift = share < 1 ? fmin(1, 4 * a->shift) : fmax(LEAST_SHIFT, a->shift / 4);
}

static bool fail_unsettled(const Approach *a, const char *how, Diagnostics *diagnostics) {
    const Model *model = a->cycle->model;
    diag_report(diagnostics, E_UNSETTLED, model_state_symbol(model, a->worst)->span,
                "without infection, %s %s", model_state_name(model, &diagnostics->arena, a->worst), how);
    diag_hint(diagnostics,
              "check the births and deaths, try a multiple of the period, or use `--dfe initial` "
              "for the population at the start");
    return false;
}

/* How much the slowest mode changes in a period, by the last linearisation. */
static double slowest_change(Approach *a) {
    double *polar = a->polar, slowest = INFINITY;
    size_t count = propagator_spectrum(a->cycle->propagator, 0, polar) ? a->count : 0;
    for (size_t i = 0; i < count; i++) {
        double change = hypot(polar[2 * i], polar[2 * i + 1]);
        slowest = change > STILL ? fmin(slowest, change) : slowest;
    }
    return slowest;
}

static void advance(Approach *a) {
    for (size_t i = 0; i < a->count; i++)
        a->state[a->places[i]] = a->end[a->places[i]];
}

static bool linearise(Approach *a, Diagnostics *diagnostics) {
    return cycle_linearise(a->cycle, a->state, a->end, a->places, a->count, 1) ||
           cycle_explain(a->cycle, diagnostics);
}

/* A turn that changes next to nothing may still be far from the orbit along a slow mode. A leap that outlasts
 * that mode shows how far. It also magnifies rounding, so it is taken only where it is needed. */
static bool finish_slow_modes(Approach *a, Diagnostics *diagnostics) {
    for (int leaps = 0; leaps < MOST_LONG_LEAPS; leaps++) {
        double slowest = slowest_change(a);
        a->shift = fmin(LEAST_SHIFT, slowest / 10);
        leap(a);
        bool arrived = largest_change(a) < 1e-5;
        if (!arrived || slowest < SLOW)
            advance(a);
        if (arrived)
            return true;
        if (!linearise(a, diagnostics))
            return false;
    }
    const Model *model = a->cycle->model;
    diag_report(diagnostics, E_UNSETTLED, model_state_symbol(model, a->worst)->span,
                "without infection, %s changes too little in one period for its orbit to be found",
                model_state_name(model, &diagnostics->arena, a->worst));
    diag_hint(diagnostics, "give a large multiple of the period, or use `--dfe initial` for the population "
                           "at the start");
    return false;
}

static bool approach(Approach *a, Diagnostics *diagnostics) {
    Cycle *cycle = a->cycle;
    double before = INFINITY;
    for (int turn = 0; turn < MOST_TURNS; turn++) {
        if (cycle->work + cycle->propagator->work >= BUDGET)
            return fail_unsettled(a, "has not settled to an orbit of this period within the limit of work",
                                  diagnostics);
        if (!cycle_turn(cycle, a->state, a->end, NULL, 0))
            return cycle_explain(cycle, diagnostics);
        double residual = measure(a);
        bool settled =
            residual < 1e-12 || (residual < 1e-9 && residual > before / 2 && a->shift <= LEAST_SHIFT);
        before = residual;
        if (!turn && residual < 1e-15)
            return true;
        if (a->totals[a->population_of[a->worst]] > a->first_totals[a->population_of[a->worst]] / VANISHED)
            return fail_unsettled(a, "grows for ever", diagnostics);
        if ((settled || turn >= PLAIN_TURNS) && !linearise(a, diagnostics))
            return false;
        /* A population that starts on an orbit stays there, whether or not it attracts. */
        if (settled && !(propagator_growth(cycle->propagator, 0) <= (cycle->crossed ? 1e-4 : NEUTRAL)))
            return !turn ||
                   fail_unsettled(a, "has an orbit of this period that does not attract", diagnostics);
        if (settled)
            return finish_slow_modes(a, diagnostics);
        if (turn >= PLAIN_TURNS)
            leap(a);
        advance(a);
    }
    return fail_unsettled(a, "never settles to an orbit of this period", diagnostics);
}

bool cycle_settle(Cycle *cycle, const bool *moves, const size_t *population_of, double *state,
                  Diagnostics *diagnostics) {
    Arena scratch = {0};
    size_t n = cycle->n;
    Approach a = {cycle, moves, population_of, .places = NEW_ARRAY(&scratch, size_t, n), .shift = 1};
    double **vectors[] = {&a.end, &a.step, &a.totals, &a.first_totals};
    for (size_t i = 0; i < COUNT_OF(vectors); i++)
        *vectors[i] = NEW_ARRAY(&scratch, double, n);
    a.state = state;
    a.matrix = NEW_ARRAY(&scratch, double, n *n);
    a.polar = NEW_ARRAY(&scratch, double, 2 * n);
    bool ok = approach(&a, diagnostics);
    arena_free(&scratch);
    return ok;
}
