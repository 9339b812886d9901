/* Finds the first time in a step at which a switch flips. Looking at the step's end is not enough, since a
 * pulse may lie wholly inside a long step. So the step is halved again and again, and a part is passed over
 * only when interval arithmetic shows that no switch can flip in it. The same halving then pins the flip down
 * to the last bit. */
#include "lang/number.h"
#include "runtime/solve/stepper.h"

#include <string.h>

enum {
    DEEPEST = 80,
    /* Intervals overestimate, as for S + I > 1000 in a closed population. After this many looks into parts
     * whose ends show no flip, the ends alone are trusted. */
    MOST_DOUBTS = 200,
};

typedef struct Locator {
    IntervalMachine machine;
    double *bend; /* a bound on each state's second derivative over the step */
    double *states[2], *results[2], *middles[DEEPEST];
    int doubts;
} Locator;

static Locator *locator_for(Run *run) {
    if (run->locator)
        return run->locator;
    Locator *locator = run->locator = NEW(run->arena, Locator);
    locator->machine = interval_machine_new(run->arena, &run->program->sense, &run->held);
    locator->bend = NEW_ARRAY(run->arena, double, run->size);
    for (int end = 0; end < 2; end++) {
        locator->states[end] = NEW_ARRAY(run->arena, double, run->size);
        locator->results[end] = NEW_ARRAY(run->arena, double, run->program->sense_size);
    }
    return locator;
}

/* From the cubic through the step's ends, with a margin. A stochastic path is flat between jumps. */
static void estimate_bend(Run *run, Locator *locator) {
    double h = run->t1 - run->t0, *first = locator->states[0], *last = locator->states[1];
    bool known =
        !run->population && run_slope(run, run->t0, run->y0, first) && run_slope(run, run->t1, run->y1, last);
    for (size_t i = 0; i < run->size; i++) {
        double mean = (run->y1[i] - run->y0[i]) / h;
        locator->bend[i] = known ? 2 *
                                       fmax(fabs(6 * mean - 4 * first[i] - 2 * last[i]),
                                            fabs(6 * mean - 2 * first[i] - 4 * last[i])) /
                                       h
                                 : 0;
    }
}

static bool is_flipped(Run *run, double t, const double *state) {
    const double *positions = run->held.values + run->program->first_switch;
    machine_run(run->sense, t, state, run->sensed);
    for (size_t i = 0; i < run->program->switch_size; i++)
        if (run->sensed[i] != positions[i] && !isnan(run->sensed[i])) {
            run->flipped = i;
            return true;
        }
    return false;
}

static bool may_flip(Run *run, Interval time, const double *before, const double *after) {
    Locator *locator = run->locator;
    double width = time.high - time.low;
    for (size_t i = 0; i < run->size; i++) {
        double sag = locator->bend[i] * width * width / 8,
               margin = fabs(after[i] - before[i]) >= 4 * sag ? 0 : sag;
        locator->states[0][i] = fmin(before[i], after[i]) - margin;
        locator->states[1][i] = fmax(before[i], after[i]) + margin;
    }
    interval_machine_run(&locator->machine, time, locator->states, locator->results);
    for (size_t i = 0; i < run->program->switch_size; i++)
        if (locator->results[0][i] != locator->results[1][i])
            return true;
    return false;
}

/* Nothing has flipped at the start of `time`. Returns the state at the first flip and sets `*when`; or null.
 */
static const double *search(Run *run, Interval time, const double *before, const double *after, bool flipped,
                            int depth, double *when) {
    Locator *locator = run->locator;
    double middle = time.low + (time.high - time.low) / 2;
    if (depth == DEEPEST || middle <= time.low || middle >= time.high) {
        *when = time.high;
        return flipped ? after : NULL;
    }
    if (!flipped && (locator->doubts >= MOST_DOUBTS || !may_flip(run, time, before, after)))
        return NULL;
    locator->doubts += !flipped;
    if (!locator->middles[depth])
        locator->middles[depth] = NEW_ARRAY(run->arena, double, run->size);
    double *state = locator->middles[depth];
    run->stepper->state_at(run, middle, state);
    const double *found = search(run, (Interval){time.low, middle}, before, state,
                                 is_flipped(run, middle, state), depth + 1, when);
    return found ? found : search(run, (Interval){middle, time.high}, state, after, flipped, depth + 1, when);
}

static Span last_flipped(const Run *run) {
    const Program *program = run->program;
    Span span = NOWHERE;
    EACH (item, program->switches.list)
        if (item->position->offset <= program->first_switch + run->flipped)
            span = item->span;
    return span;
}

static bool fail_too_many_flips(Run *run) {
    diag_report(run->diagnostics, E_CHATTER, last_flipped(run),
                "switches have flipped %zu times by t = %s, and would pass the limit of %d", run->flips,
                SHOW(run->t1), LIMIT_EVENTS);
    diag_hint(run->diagnostics, "replace what switches so often by its mean, or shorten the run");
    return false;
}

static bool fail_chatter(Run *run) {
    diag_report(run->diagnostics, E_CHATTER, last_flipped(run),
                "from t = %s a condition here flips without end", SHOW(run->t1));
    diag_hint(run->diagnostics, "each side drives the state back to the other; use a steep continuous form, "
                                "such as `S / (S + 0.001)` for `S > 0`");
    return false;
}

bool locate_flip(Run *run) {
    Locator *locator = locator_for(run);
    estimate_bend(run, locator);
    locator->doubts = 0;
    double when;
    const double *state = search(run, (Interval){run->t0, run->t1}, run->y0, run->y1,
                                 is_flipped(run, run->t1, run->y1), 0, &when);
    if (!state) {
        run->hasty_flips = run->t1 - run->t0 > 1e-9 * run->t1 ? 0 : run->hasty_flips;
        return true;
    }
    memmove(run->y1, state, run->size * sizeof *state);
    run->t1 = when;
    run->pending = true;
    run->hasty_flips = when - run->t0 <= 1e-9 * fmax(when, 1e-3 * run->horizon) ? run->hasty_flips + 1 : 0;
    if (run->hasty_flips > 200 + 4 * run->program->switch_size)
        return fail_chatter(run);
    return !is_past_limit(run->flips++, LIMIT_EVENTS, when / run->horizon) || fail_too_many_flips(run);
}
