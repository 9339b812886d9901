/* Ends a step at the first flip of one of the model's switches. */
#include "lang/number.h"
#include "runtime/solve/halving.h"

#include <string.h>

static Span last_flipped(const Run *run) {
    const Program *program = run->program;
    Span span = NOWHERE;
    EACH (item, program->switches.list)
        if (item->position->offset <= program->first_switch + run->halving->flipped)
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
    const Program *program = run->program;
    if (!run->halving)
        run->halving = halving_new(run, &program->sense, run->sense, program->sense_size);
    run->halving->positions = run->held.values + program->first_switch;
    run->halving->watched = program->switch_size;
    Interval step = {run->t0, run->t1}, gap;
    halving_bound(run->halving, step, run->y0, run->y1);
    const double *state = halving_search(run->halving, step, run->y0, run->y1, &gap);
    if (!state) {
        run->hasty_flips = run->t1 - run->t0 > 1e-9 * run->t1 ? 0 : run->hasty_flips;
        return true;
    }
    memmove(run->y1, state, run->size * sizeof *state);
    double when = run->t1 = gap.high;
    run->pending = true;
    run->hasty_flips = when - run->t0 <= 1e-9 * fmax(when, 1e-3 * run->horizon) ? run->hasty_flips + 1 : 0;
    if (run->hasty_flips > 200 + 4 * run->program->switch_size)
        return fail_chatter(run);
    return !is_past_limit(run->flips++, LIMIT_EVENTS, when / run->horizon) || fail_too_many_flips(run);
}
