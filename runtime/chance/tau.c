/* Tau-leaping by the Euler-multinomial scheme. Over a step each individual faces all its exits at their rates
 * per head, and takes at most one, so no compartment is overdrawn. Flows with no source are Poisson. A flow
 * that takes several individuals at once draws from those who have taken no other exit. */
#include "lang/number.h"
#include "runtime/chance/population.h"

#include <string.h>

/* For each compartment, over the exits that have not been drawn yet. */
typedef struct Exits {
    double rate, leaving;
    size_t last; /* the jump that takes whoever is left */
} Exits;

typedef struct Leaper {
    Exits *exits;
    double *staying; /* of those who were there at the step's start */
    bool warned;
} Leaper;

static bool restart(Run *run, bool fresh) {
    if (fresh && !run->population->method) {
        Leaper *leaper = run->population->method = NEW(run->arena, Leaper);
        leaper->exits = NEW_ARRAY(run->arena, Exits, run->size);
        leaper->staying = NEW_ARRAY(run->arena, double, run->size);
    }
    return true;
}

static void check_step(Run *run, Leaper *leaper, size_t place, double hazard) {
    const double longest_hazard = 0.25;
    const Model *model = run->program->model;
    if (hazard <= longest_hazard || leaper->warned)
        return;
    leaper->warned = true;
    diag_report(run->diagnostics, W_LONG_LEAP, model_state_symbol(model, place)->span,
                "at t = %s a stay in %s lasts about %.3g, which a step of %s lengthens by %.0f%%",
                SHOW(run->t0), model_state_name(model, run->arena, place), (run->t1 - run->t0) / hazard,
                SHOW(run->t1 - run->t0), 100 * (hazard / -expm1(-hazard) - 1));
    diag_hint(run->diagnostics, "halve --step until the results settle, or use `--method gillespie`");
}

/* The rates are those of the state at the step's start, and of the time at its middle. */
static bool count_leavers(Run *run, Leaper *leaper) {
    const JumpList *list = &run->program->jumps->flows;
    double h = run->t1 - run->t0, *rates = run->population->rates;
    machine_run(run->population->flows, run->t0 + h / 2, run->y1, rates);
    memset(leaper->exits, 0, run->size * sizeof(Exits));
    memcpy(leaper->staying, run->y1, run->size * sizeof(double));
    for (size_t i = 0; i < list->jumps.count; i++) {
        int from = list->jumps.items[i].from;
        if (!(rates[i] >= LEAST_RATE && rates[i] * h < INFINITY))
            return fail_rate(run, i, rates[i] < 0 ? rates[i] : INFINITY, run->t0 + h / 2);
        if (rates[i] > 0 && from != NO_PLACE)
            leaper->exits[from] = (Exits){leaper->exits[from].rate + rates[i], .last = i};
    }
    for (size_t i = 0; i < run->size; i++) {
        if (leaper->exits[i].rate == 0)
            continue;
        double hazard = leaper->exits[i].rate * h / run->y1[i];
        leaper->exits[i].leaving = draw_binomial(&run->population->stream, run->y1[i], -expm1(-hazard));
        leaper->staying[i] -= leaper->exits[i].leaving;
        check_step(run, leaper, i, hazard);
    }
    return true;
}

/* The sources make up so many whole sets. Each set goes with the same chance, if it is still whole. */
static double count_events(Run *run, Leaper *leaper, const Jump *jump, double mean) {
    Stream *stream = &run->population->stream;
    double sets = jump_room(jump, 1, run->y0);
    if (isinf(sets))
        return draw_poisson(stream, mean);
    double hazard = mean / sets,
           count = draw_binomial(stream, jump_room(jump, 1, leaper->staying), -expm1(-hazard));
    for (int k = 0; k < jump->shift_count; k++) {
        Shift shift = jump->shifts[k];
        if (shift.count >= 0)
            continue;
        leaper->staying[shift.place] += count * shift.count;
        if (floor(run->y0[shift.place] / -shift.count) == sets)
            check_step(run, leaper, (size_t)shift.place, hazard);
    }
    return count;
}

static bool leap(Run *run) {
    Population *population = run->population;
    Leaper *leaper = population->method;
    const JumpList *list = &run->program->jumps->flows;
    if (!count_leavers(run, leaper))
        return false;
    for (size_t i = 0; i < list->jumps.count; i++) {
        const Jump *jump = &list->jumps.items[i];
        double rate = population->rates[i], count;
        if (rate <= 0)
            continue;
        if (jump->shift_count) {
            count = count_events(run, leaper, jump, rate * (run->t1 - run->t0));
        } else if (jump->from == NO_PLACE) {
            count = draw_poisson(&population->stream, rate * (run->t1 - run->t0));
        } else {
            Exits *exits = &leaper->exits[jump->from];
            count = draw_binomial(&population->stream, exits->leaving,
                                  i == exits->last || rate >= exits->rate ? 1 : rate / exits->rate);
            exits->leaving -= count;
            exits->rate -= rate;
        }
        jump_apply(jump, count, run->y1);
    }
    for (size_t i = 0; i < run->size; i++)
        if (run->y1[i] > LIMIT_INDIVIDUALS)
            return fail_uncountable(run, i);
    return true;
}

static bool step(Run *run, double limit) {
    const JumpPlan *plan = run->program->jumps;
    memcpy(run->y1, run->y0, run->size * sizeof(double));
    if (!population_wait(run, fixed_step_end(run, limit), plan->timed_switches))
        return false;
    if (run->observer)
        run->observer(run, run->observer_context);
    if (!leap(run))
        return false;
    run->t0 = run->t1;
    if (plan->any_condition || plan->timed_switches)
        population_sense(run);
    return true;
}

const Stepper TAU_LEAPING = {restart, step, population_state_at, true};
