/* What happens between segments: switches move, data go on to their next piece, and events act. */
#include "lang/number.h"
#include "runtime/chance/population.h"

#include <string.h>

/* Switches nest, and each round settles one more level. */
void switches_settle(Run *run, double t, const double *state) {
    const Program *program = run->program;
    double *positions = run->held.values + program->first_switch;
    for (size_t round = 0; round <= program->switches.list.count; round++) {
        machine_run(run->sense, t, state, run->sensed);
        if (memcmp(positions, run->sensed, program->switch_size * sizeof(double)) == 0)
            return;
        memcpy(positions, run->sensed, program->switch_size * sizeof(double));
        run->held.version++;
    }
}

/* A map's event happens at the first step that is not before its time. */
static void set_due(const Run *run, Timer *timer) {
    timer->due = timer->count > 0 ? timer->start + timer->count * timer->every : timer->start;
    if (run->program->model->discrete)
        timer->due = times_meet(timer->due, round(timer->due)) ? round(timer->due) : ceil(timer->due);
}

static bool start_timer(Run *run, Timer *timer, const Event *event) {
    if (!(timer->every > 0) || isnan(timer->start)) {
        diag_report(run->diagnostics, E_VALUE, event->span, "this event repeats every %s",
                    SHOW(timer->every));
        diag_hint(run->diagnostics, "the period must be positive");
        return false;
    }
    if ((run->horizon - fmax(timer->start, 0)) / timer->every > LIMIT_EVENTS)
        return diag_error(run->diagnostics, E_LIMIT, event->span,
                          "this event would happen more often than the limit of %d times", LIMIT_EVENTS);
    timer->count = timer->start < 0 ? fmax(1, ceil(-timer->start / timer->every * (1 - 1e-13))) : 0;
    set_due(run, timer);
    return true;
}

void run_order_timers(Run *run) {
    for (size_t i = 0; i < run->leaves; i++)
        run->soonest[run->leaves + i] = i < run->program->events.count ? run->timers[i].due : INFINITY;
    for (size_t node = run->leaves - 1; node > 0; node--)
        run->soonest[node] = fmin(run->soonest[2 * node], run->soonest[2 * node + 1]);
}

bool events_start(Run *run) {
    const Program *program = run->program;
    machine_run(run->schedule, 0, run->y1, run->action_results);
    for (size_t i = 0; i < program->events.count; i++) {
        run->timers[i] =
            (Timer){.start = run->action_results[2 * i], .every = run->action_results[2 * i + 1]};
        if (!start_timer(run, &run->timers[i], program->events.items[i].event))
            return false;
    }
    run_order_timers(run);
    switches_settle(run, 0, run->y1);
    memcpy(run->truth, run->sensed, program->sense_size * sizeof(double));
    return true;
}

double events_next_time(const Run *run) {
    return fmin(run->piece_end, run->soonest[1]);
}

/* All the right sides are computed before any takes effect. */
static bool act(Run *run, size_t which) {
    const Program *program = run->program;
    size_t size = program->action_size;
    double *results = run->action_results;
    Span span = program->events.items[which].event->span;
    if (run->before_action)
        run->before_action(run, which, run->observer_context);
    memset(results, 0, ACTION_PARTS * size * sizeof *results);
    machine_run(run->actions[which], run->t1, run->y1, results);
    if (!all_finite(ACTION_PARTS * size, results))
        return diag_error(run->diagnostics, E_NOT_FINITE, span,
                          "at t = %s this event gives a value that is not a finite number", SHOW(run->t1));
    if (run->population) {
        population_weigh_moves(run, which);
        memset(results + ACTION_MOVED * size, 0, size * sizeof *results);
    }
    for (size_t i = 0; i < size; i++) {
        double *place = i < run->size ? &run->y1[i] : &run->held.values[i - run->size],
               settings = results[ACTION_IS_SET * size + i];
        if (settings > 1)
            return diag_error(run->diagnostics, E_DUPLICATE, span, "this event sets one value twice");
        *place =
            (settings > 0 ? results[ACTION_VALUE * size + i] : *place) + results[ACTION_MOVED * size + i];
    }
    if (run->population && !population_move(run, which))
        return false;
    run->held.version++;
    switches_settle(run, run->t1, run->y1);
    return true;
}

/* Notes the condition's truth, and returns whether it has turned true anywhere. */
static bool has_turned_true(Run *run, const ProgramEvent *event) {
    bool any = false;
    for (size_t k = 0; k < event->conditions; k++) {
        size_t at = event->condition + k;
        bool turned = run->sensed[at] != 0 && run->truth[at] == 0;
        run->truth[at] = run->sensed[at];
        if (event->firing)
            run->held.values[event->firing->offset + k] = turned;
        any |= turned;
    }
    run->held.version += any;
    return any;
}

/* Conditions that turn true together all act, in the order written, even if an earlier one undoes a later
 * one's. */
static bool act_on_conditions(Run *run) {
    const Program *program = run->program;
    for (int round = 0;; round++) {
        const ProgramEvent *last = NULL;
        for (size_t i = 0; i < program->events.count; i++)
            if ((run->timers[i].triggered = has_turned_true(run, &program->events.items[i])))
                last = &program->events.items[i];
        if (!last)
            return true;
        if (round == LIMIT_EVENT_ROUNDS) {
            diag_report(run->diagnostics, E_CHATTER, last->event->span,
                        "at t = %s events set one another off without end", SHOW(run->t1));
            diag_hint(run->diagnostics, "leave a gap between the thresholds that turn something on and off");
            return false;
        }
        for (size_t i = 0; i < program->events.count; i++)
            if (run->timers[i].triggered && !act(run, i))
                return false;
    }
}

static bool is_due(const Run *run, double time) {
    return time <= run->t1 || times_meet(time, run->t1);
}

/* Those below a node of the tree, in the order written. */
static bool act_on_timers(Run *run, size_t node) {
    if (!is_due(run, run->soonest[node]))
        return true;
    if (node < run->leaves) {
        bool ok = act_on_timers(run, 2 * node) && act_on_timers(run, 2 * node + 1);
        run->soonest[node] = fmin(run->soonest[2 * node], run->soonest[2 * node + 1]);
        return ok;
    }
    Timer *timer = &run->timers[node - run->leaves];
    for (; is_due(run, timer->due); set_due(run, timer)) {
        timer->count++;
        if (!act(run, node - run->leaves))
            return false;
    }
    run->soonest[node] = timer->due;
    return true;
}

bool events_apply(Run *run) {
    const Program *program = run->program;
    if (is_due(run, run->piece_end))
        run->piece_end = held_at_time(program->model, &run->held, run->t1);
    if (!program->sense_size && !program->events.count)
        return true;
    switches_settle(run, run->t1, run->y1);
    return act_on_timers(run, 1) && (program->sense_size == program->switch_size || act_on_conditions(run));
}
