#include "runtime/chance/population.h"

#include "lang/number.h"

#include <string.h>

static Population *population_new(Run *run) {
    const JumpPlan *plan = run->program->jumps;
    Population *population = NEW(run->arena, Population);
    population->flows = machine_new(run->arena, &plan->flows.rates, &run->held, run->options.threads);
    population->moves = NEW_ARRAY(run->arena, Machine *, run->program->events.count);
    for (size_t i = 0; i < run->program->events.count; i++)
        population->moves[i] = machine_new(run->arena, &plan->moves[i].rates, &run->held, 1);
    population->rates = NEW_ARRAY(run->arena, double, plan->longest);
    return population;
}

bool fail_uncountable(Run *run, size_t place) {
    const Model *model = run->program->model;
    const Symbol *symbol = model_state_symbol(model, place);
    double value = run->y1[place];
    Arena scratch = {0};
    diag_report(run->diagnostics, value > 1 ? E_LIMIT : E_VALUE, symbol->span,
                "`--method %s` counts individuals, and %s is %s at t = %s", method_name(run->options.method),
                model_state_name(model, &scratch, place), SHOW(value), SHOW(run->t1));
    if (value > 1)
        diag_hint(run->diagnostics, "the limit is %g; look for growth without bound", LIMIT_INDIVIDUALS);
    else
        diag_hint(run->diagnostics, "give numbers of individuals, not shares or densities; "
                                    "`floor(x + 0.5)` rounds a value that is meant as one");
    arena_free(&scratch);
    return false;
}

bool fail_rate(Run *run, size_t jump, double rate, double t) {
    if (!isfinite(rate))
        return fail_not_finite(run, t, run->y1);
    const Flow *flow = jump_flow(&run->program->jumps->flows, jump);
    Arena scratch = {0};
    diag_report(run->diagnostics, E_VALUE, flow->span, "%s has the negative rate %s at t = %s",
                flow_description(&scratch, flow), SHOW(rate), SHOW(t));
    diag_hint(run->diagnostics, "a stochastic method needs a flow for each direction, such as births and "
                                "deaths; or stop this one with `max(0, ...)`");
    arena_free(&scratch);
    return false;
}

bool population_start(Run *run) {
    const double rounding = 1e-9;
    if (!run->population)
        run->population = population_new(run);
    run->population->stream = stream_new(run->options.seed, PURPOSE_JUMPS, run->replicate);
    bool noted = run->replicate > 0;
    for (size_t i = 0; i < run->size; i++) {
        double value = run->y1[i], whole = fabs(round(value));
        if (value < -rounding || (value > rounding && value < 1 - rounding) || value > LIMIT_INDIVIDUALS)
            return fail_uncountable(run, i);
        if (!noted && fabs(value - whole) > rounding * fmax(1, 1e-4 * whole)) {
            diag_note(run->diagnostics, "initial values are rounded to whole individuals, as %s is to %.0f",
                      model_state_name(run->program->model, run->arena, i), whole);
            noted = true;
        }
        run->y1[i] = whole;
    }
    return true;
}

double jump_room(const Jump *jump, int direction, const double *state) {
    int source = direction > 0 ? jump->from : jump->to;
    double room = source == NO_PLACE ? INFINITY : state[source];
    for (int k = 0; k < jump->shift_count; k++) {
        int taken = -direction * jump->shifts[k].count;
        if (taken > 0)
            room = fmin(room, floor(state[jump->shifts[k].place] / taken));
    }
    return room;
}

void population_weigh_moves(Run *run, size_t event) {
    machine_run(run->population->moves[event], run->t1, run->y1, run->population->rates);
}

bool population_move(Run *run, size_t event) {
    Population *population = run->population;
    const JumpList *list = &run->program->jumps->moves[event];
    for (size_t i = 0; i < run->size; i++) {
        if (run->y1[i] < 0)
            return fail_uncountable(run, i);
        run->y1[i] = draw_rounded(&population->stream, run->y1[i]);
    }
    for (size_t i = 0; i < list->jumps.count; i++) {
        const Jump *jump = &list->jumps.items[i];
        int direction = population->rates[i] < 0 ? -1 : 1;
        double count = draw_rounded(&population->stream, fabs(population->rates[i]));
        jump_apply(jump, direction * fmin(count, jump_room(jump, direction, run->y1)), run->y1);
    }
    for (size_t i = 0; i < run->size; i++)
        if (run->y1[i] > LIMIT_INDIVIDUALS)
            return fail_uncountable(run, i);
    return true;
}

bool population_wait(Run *run, double t, bool locate) {
    run->t1 = t;
    if (!locate || !run->program->switch_size)
        return true;
    memcpy(run->y0, run->y1, run->size * sizeof(double));
    return locate_flip(run);
}

void population_sense(Run *run) {
    const Program *program = run->program;
    switches_settle(run, run->t1, run->y1);
    for (size_t i = program->switch_size; i < program->sense_size; i++)
        run->pending |= run->sensed[i] != run->truth[i];
}

void population_state_at(Run *run, double t, double *state) {
    (void)t;
    memcpy(state, run->y1, run->size * sizeof *state);
}
