/* Gillespie's direct method. Where rates move with time, candidates come at the rates' upper bounds over a
 * window of time, and each is kept with the probability rate / bound (thinning), which is exact.
 *
 * The next candidate's time is kept across rows, so asking for a row draws nothing. */
#include "lang/number.h"
#include "runtime/chance/graph.h"
#include "runtime/chance/population.h"
#include "runtime/chance/waits.h"

#include <string.h>

enum { CHECK_EVERY = OR_IN_FUZZER(1 << 22, 1 << 12), MOST_BLIND_WINDOWS = 10000 };

typedef struct Gillespie {
    double next, total; /* the next candidate's time, and the rate at which it was drawn */
    size_t candidates;
    Waits waits;
    RateBounds *bounds; /* or null, if the kernel gives all the rates after each jump */

    double window_end, width;
    double patience; /* the wasted candidates that cost as much as a new window */
    double wasted;
    int blind_windows; /* in a row, in which the rates had no bound */
} Gillespie;

static inline void draw_time(Run *run, Gillespie *g, double total) {
    double wait = g->waits.exponential[waits_next(&g->waits, &run->population->stream)];
    g->total = total;
    g->next = total > 0 ? run->t1 + wait / total : INFINITY;
}

/* Where the candidate falls within the total rate. It is always below the total. */
static inline double position_of(const Gillespie *g) {
    return g->waits.uniform[g->waits.at] * g->total;
}

/* Leaves the running totals of the rates in their place. */
__attribute__((always_inline)) static inline bool draw_afresh(Run *run, Gillespie *g, NativePass pass,
                                                              size_t count) {
    double *rates = run->population->rates, total = -0.0;
    if (pass)
        pass(run->population->flows->slots, 0, 0);
    else
        machine_run(run->population->flows, run->t1, run->y1, rates);
    for (size_t i = 0; i < count; i++) {
        if (__builtin_expect(rates[i] >= 0, true))
            total += rates[i];
        else if (!(rates[i] >= LEAST_RATE))
            return fail_rate(run, i, rates[i], run->t1);
        rates[i] = total;
    }
    draw_time(run, g, total);
    return total < INFINITY || fail_not_finite(run, run->t1, run->y1);
}

static inline void fire_afresh(Run *run, const Gillespie *g, size_t count) {
    const double *totals = run->population->rates;
    double position = position_of(g);
    size_t jump = 0;
    for (size_t i = 0; i + 1 < count; i++)
        jump += totals[i] <= position;
    jump_apply(&run->program->jumps->flows.jumps.items[jump], 1, run->y1);
}

static bool fail_unbounded(Run *run) {
    diag_report(run->diagnostics, E_SOLVER, NOWHERE, "the rates have no upper bound just after t = %s",
                SHOW(run->t1));
    diag_hint(run->diagnostics, "look for a denominator that reaches zero, or use `--method tau`");
    return false;
}

/* A rate that falls below 0 draws no candidates that would show it. */
static bool check_signs(Run *run, Gillespie *g) {
    for (size_t jump = 0; jump < g->bounds->graph->rates.count; jump++) {
        double rate =
            bounds_of(g->bounds, jump).low >= LEAST_RATE ? 0 : bounds_exact(g->bounds, jump, run->t1);
        if (!(rate >= LEAST_RATE))
            return fail_rate(run, jump, rate, run->t1);
    }
    return true;
}

/* Halves the window until its bounds waste few candidates. One that is too short for time to tell apart, as
 * at the edge of `if x > 0 then sqrt(x) else 0`, takes the rates at its start. */
static bool open_window(Run *run, Gillespie *g) {
    double t = run->t1, shortest = 1e-14 * fmax(t, 1e-6), waste;
    for (g->width = fmax(g->width, shortest);; g->width /= 2) {
        g->window_end = t + g->width;
        double low = bounds_set_time(g->bounds, (Interval){t, g->window_end});
        waste = (bounds_total(g->bounds) - low) * g->width;
        if (waste <= g->patience || g->width <= shortest)
            break;
    }
    g->wasted = 0;
    g->blind_windows = waste <= g->patience ? 0 : g->blind_windows + 1;
    if (g->blind_windows)
        bounds_set_time(g->bounds, (Interval){t, t});
    if (g->blind_windows || waste <= g->patience / 4)
        g->width *= 2;
    return check_signs(run, g) && (g->blind_windows < MOST_BLIND_WINDOWS || fail_unbounded(run));
}

static bool draw_bounded(Run *run, Gillespie *g) {
    RateBounds *bounds = g->bounds;
    if (run->program->jumps->timed_rates &&
        (run->t1 >= g->window_end || g->wasted > 4 * g->patience || !isfinite(bounds_total(bounds))) &&
        !open_window(run, g))
        return false;
    if (bounds->faulty >= 0)
        return fail_rate(run, (size_t)bounds->faulty, bounds_exact(bounds, (size_t)bounds->faulty, run->t1),
                         run->t1);
    draw_time(run, g, bounds_total(bounds));
    g->next = g->next < g->window_end ? g->next : g->window_end;
    return isfinite(g->total) || fail_not_finite(run, run->t1, run->y1);
}

static bool fire_bounded(Run *run, Gillespie *g) {
    if (run->t1 >= g->window_end)
        return true;
    Stream *stream = &run->population->stream;
    size_t chosen = bounds_pick(g->bounds, position_of(g));
    Interval range = bounds_of(g->bounds, chosen);
    double height = range.low < range.high ? stream_uniform(stream) * range.high : range.low;
    if (height > range.low) {
        double rate = bounds_exact(g->bounds, chosen, run->t1);
        if (!(rate >= LEAST_RATE))
            return fail_rate(run, chosen, rate, run->t1);
        if (height > rate) {
            g->wasted++;
            return true;
        }
    }
    const Jump *jump = &run->program->jumps->flows.jumps.items[chosen];
    jump_apply(jump, 1, run->y1);
    bounds_follow(g->bounds, jump, run->y1);
    return true;
}

/* Gives up early where, at the present rate, the run would take a hundred times the limit. */
static bool check_effort(Run *run, const Gillespie *g) {
    if (g->candidates < LIMIT_JUMPS && g->total * (run->horizon - run->t1) < 100.0 * LIMIT_JUMPS)
        return true;
    diag_report(run->diagnostics, E_LIMIT, NOWHERE,
                "at t = %s there are %.3g jumps a %s, and `--method gillespie` is limited to %d in a run",
                SHOW(run->t1), g->total, model_time_unit(run->program->model), LIMIT_JUMPS);
    diag_hint(run->diagnostics,
              "use `--method tau` with a --step, whose cost does not grow with the population");
    return false;
}

static void begin(Run *run) {
    const RateGraph *graph = run->program->jumps->graph;
    Gillespie *g = run->population->method;
    if (!g) {
        g = run->population->method = NEW(run->arena, Gillespie);
        g->bounds = graph ? bounds_new(run->arena, graph) : NULL;
    }
    *g = (Gillespie){.bounds = g->bounds, .width = 1};
    g->patience = graph ? 2 + (double)(graph->timed.count + graph->rates.count) / 16 : 0;
}

/* Waiting times have no memory, so the candidate drawn before an event is simply dropped. Every run has a
 * second restart at t = 0, after the events there. */
static bool restart(Run *run, bool fresh) {
    if (fresh) {
        begin(run);
        return true;
    }
    Gillespie *g = run->population->method;
    if (!g->bounds)
        return draw_afresh(run, g, NULL, run->program->jumps->flows.jumps.count);
    bounds_reset(g->bounds, run->t1, run->y1, run->held.values);
    g->window_end = run->program->jumps->timed_rates ? run->t1 : INFINITY;
    return draw_bounded(run, g);
}

static bool step(Run *run, double limit) {
    const JumpPlan *plan = run->program->jumps;
    Gillespie *g = run->population->method;
    size_t count = plan->flows.jumps.count;
    memcpy(run->y1, run->y0, run->size * sizeof(double));
    NativePass pass = machine_only_pass(run->population->flows, run->y1);
    for (;;) {
        run->t1 = g->next < limit ? g->next : limit;
        if (plan->timed_conditions && !population_wait(run, run->t1, true))
            return false;
        if (run->t1 < g->next)
            return true;
        if (run->observer)
            run->observer(run, run->observer_context);
        run->t0 = run->t1;
        if (!g->bounds)
            fire_afresh(run, g, count);
        else if (!fire_bounded(run, g))
            return false;
        if (++g->candidates % CHECK_EVERY == 0 && !check_effort(run, g))
            return false;
        if (plan->any_condition)
            population_sense(run);
        if (run->pending)
            return true;
        if (!(g->bounds ? draw_bounded(run, g) : draw_afresh(run, g, pass, count)))
            return false;
    }
}

const Stepper GILLESPIE = {restart, step, population_state_at, true};
