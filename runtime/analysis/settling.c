/* Follows the infection-free system to rest. The path is followed loosely with the L-stable Rosenbrock method
 * ROS2 (Verwer et al. 1999). Following it picks the equilibrium that the population really approaches and
 * keeps every conserved total; and as the steps grow the method turns into a Newton iteration, which gives
 * full precision. */
#include "runtime/analysis/settling.h"

#include <string.h>

enum { MAP_STEPS = 300 };
static const double GAMMA = 1 + M_SQRT1_2, RESIDUAL = 2e-15;

Settling *settling_new(DiseaseFree *found) {
    const Plan *plan = found->plan;
    Arena *arena = found->arena;
    Settling *s = found->settling = NEW(arena, Settling);
    s->places = NEW_ARRAY(arena, size_t, plan->size);
    s->unknown_of = NEW_ARRAY(arena, size_t, plan->size);
    for (size_t i = 0; i < plan->size; i++) {
        s->unknown_of[i] = plan->is_infected[i] || plan->is_given[i] ? NOT_AN_UNKNOWN : s->n;
        if (s->unknown_of[i] != NOT_AN_UNKNOWN)
            s->places[s->n++] = i;
    }
    double **vectors[] = {&s->trial, &s->kept, &s->f, &s->k1, &s->k2, &s->gross, &s->peak, &s->beside};
    for (size_t i = 0; i < COUNT_OF(vectors); i++)
        *vectors[i] = NEW_ARRAY(arena, double, plan->size);
    s->is_unfed = NEW_ARRAY(arena, bool, plan->size);
    s->invades = NEW_ARRAY(arena, bool, plan->size);
    s->tallies = NEW_ARRAY(arena, Tally, plan->size);
    s->entries = NEW_ARRAY(arena, double, plan->free_entries);
    s->slope = machine_new(arena, &plan->free_slope, found->held, 1);
    s->slope->slots[ROLE_KEYS] = NEW_ARRAY(arena, double, 2 * plan->free_terms);
    s->terms = NEW_ARRAY(arena, double, plan->free_terms);
    s->full_slope = NEW_ARRAY(arena, Wide, plan->size);
    s->jacobian = machine_new(arena, &plan->free_jacobian, found->held, 1);
    s->jacobian->slots[ROLE_KEYS] = NEW_ARRAY(arena, double, 2 * plan->free_entries);
    return s;
}

bool settling_slope(DiseaseFree *found, const double *state, double *f) {
    Settling *s = found->settling;
    machine_run(s->slope, found->time, state, s->terms);
    memset(s->full_slope, 0, found->plan->size * sizeof(Wide));
    for (size_t k = 0; k < found->plan->free_terms; k++) {
        Wide *total = &s->full_slope[(size_t)s->slope->slots[ROLE_KEYS][2 * k]];
        *total = wide_add(*total, wide(s->terms[k]));
    }
    bool finite = true;
    for (size_t i = 0; i < s->n; i++) {
        f[i] = tally_of(found, s->places[i])->frozen ? 0 : s->full_slope[s->places[i]].high;
        finite &= isfinite(f[i]) != 0;
    }
    return finite;
}

/* Also estimates the flux through each state, beside which its net change is judged. */
static void differentiate(DiseaseFree *found) {
    Settling *s = found->settling;
    const double *keys = s->jacobian->slots[ROLE_KEYS];
    machine_run(s->jacobian, found->time, found->state, s->entries);
    if (!s->linear) {
        s->linear = linear_new(found->arena, s->n, keys, found->plan->free_entries, s->unknown_of);
        linear_widen(found->arena, s->linear);
    }
    /* Births and deaths at one rate are no flux beside which a real change would look like rest. */
    linear_cancel(s->linear, s->entries);
    memset(s->gross, 0, found->plan->size * sizeof(double));
    for (size_t e = 0; e < found->plan->free_entries; e++) {
        size_t row = (size_t)keys[2 * e];
        if (!isfinite(s->entries[e]) || tally_of(found, row)->frozen)
            s->entries[e] = 0;
        s->gross[row] += fabs(s->entries[e] * found->state[(size_t)keys[2 * e + 1]]);
    }
}

static void take_tallies(DiseaseFree *found) {
    Settling *s = found->settling;
    for (size_t p = 0; p < found->populations.count; p++)
        s->tallies[p] = (Tally){.frozen = s->tallies[p].frozen};
    for (size_t i = 0; i < found->plan->size; i++)
        if (!found->plan->is_counter[i]) {
            tally_of(found, i)->total += fabs(found->state[i]);
            tally_of(found, i)->change += s->unknown_of[i] == NOT_AN_UNKNOWN ? 0 : s->f[s->unknown_of[i]];
        }
}

/* In a non-linear system, a rate may be tiny only because the population is huge or tiny. */
static void find_slowest(DiseaseFree *found) {
    Settling *s = found->settling;
    const double *keys = s->jacobian->slots[ROLE_KEYS];
    for (size_t p = 0; p < found->populations.count; p++)
        s->tallies[p].slowest = INFINITY;
    for (size_t e = 0; e < found->plan->free_entries; e++) {
        size_t row = (size_t)keys[2 * e], column = (size_t)keys[2 * e + 1];
        Tally *tally = tally_of(found, row);
        double rate = fabs(s->entries[e]),
               least = found->plan->free_is_linear ? 0 : 1e-18 * fabs(tally->change);
        if (matters(found, row) && tally == tally_of(found, column) && rate * tally->total > least &&
            fabs(found->state[column]) > 1e-9 * tally->total)
            tally->slowest = fmin(tally->slowest, rate);
    }
}

/* 1 for a population that is well on its way to growing for ever, -1 for shrinking, and else 0. */
static int runaway_direction(const DiseaseFree *found, size_t population) {
    const Tally *tally = &found->settling->tallies[population];
    double ratio = tally->total / found->populations.items[population].start_total;
    return tally->frozen || !isnormal(ratio) ? 0 : (ratio > sqrt(UNBOUNDED)) - (ratio < 1 / sqrt(UNBOUNDED));
}

/* Populations that run away together, of which one drives the other, as a total N does the births of S, keep
 * a proportion to one another. They become one, so that scaling back keeps it. */
static void join_runaways(DiseaseFree *found) {
    const Settling *s = found->settling;
    const double *keys = s->jacobian->slots[ROLE_KEYS];
    for (size_t e = 0; found->populations.count > 1 && e < found->plan->free_entries; e++) {
        size_t row = (size_t)keys[2 * e], column = (size_t)keys[2 * e + 1], own = found->population_of[row],
               other = found->population_of[column];
        if (own == other || !matters(found, row) || !matters(found, column) ||
            !runaway_direction(found, own) ||
            runaway_direction(found, own) != runaway_direction(found, other) ||
            !(fabs(s->entries[e] * found->state[column]) > 1e-9 * s->gross[row]))
            continue;
        for (size_t i = 0; i < found->plan->size; i++)
            found->population_of[i] = found->population_of[i] == other ? own : found->population_of[i];
        found->populations.items[own].start_total += found->populations.items[other].start_total;
        take_tallies(found);
    }
}

/* A population past the bounds is scaled back to them, and is frozen once it changes in size alone. */
static bool rescale_unbounded(DiseaseFree *found) {
    Settling *s = found->settling;
    bool any = false;
    join_runaways(found);
    find_slowest(found);
    for (size_t i = 0; i < s->n; i++) {
        Tally *tally = tally_of(found, s->places[i]);
        if (matters(found, s->places[i]) && tally->total > 0)
            tally->spread += fabs(s->f[i] - tally->change / tally->total * found->state[s->places[i]]) -
                             8 * RESIDUAL * s->gross[s->places[i]];
    }
    for (size_t p = 0; p < found->populations.count; p++) {
        Population *population = &found->populations.items[p];
        Tally *tally = &s->tallies[p];
        population->start_total = population->start_total > 0 ? population->start_total : tally->total;
        double ratio = tally->total / population->start_total;
        bool out = !tally->frozen && ((ratio > UNBOUNDED && tally->change > 0) ||
                                      (ratio < 1 / UNBOUNDED && ratio > 0 && tally->change < 0));
        /* What is left to go is the spread over the slowest rate. */
        double slow_change = tally->slowest * tally->total;
        bool blurred = fabs(tally->change) > 1e7 * slow_change;
        if (out &&
            tally->spread <= fmin(1e-12 * fabs(tally->change), blurred ? INFINITY : 1e-7 * slow_change)) {
            population->is_blurred = blurred;
            population->fate = ratio > 1 ? FATE_GROWS : FATE_VANISHES;
            tally->frozen = true;
        }
        tally->spread = out ? (ratio > 1 ? UNBOUNDED : 1 / UNBOUNDED) / ratio : 1;
        any |= out;
    }
    for (size_t i = 0; any && i < s->n; i++)
        if (!found->plan->is_counter[s->places[i]])
            found->state[s->places[i]] *= tally_of(found, s->places[i])->spread;
    return any;
}

/* A state that dwindles beside its population, and those that it feeds, are at rest if they are so once it is
 * made 0. */
static bool is_at_rest(DiseaseFree *found) {
    Settling *s = found->settling;
    bool moving = false, dwindled = false;
    memcpy(s->trial, found->state, found->plan->size * sizeof(double));
    for (size_t i = 0; i < s->n; i++) {
        size_t place = s->places[i];
        if (!matters(found, place) || fabs(s->f[i]) <= RESIDUAL * s->gross[place])
            continue;
        moving = true;
        if (fabs(found->state[place]) < 1e-16 * fmin(tally_of(found, place)->total, s->peak[place])) {
            s->trial[place] = 0;
            dwindled = true;
        }
    }
    if (moving && !(dwindled && settling_slope(found, s->trial, s->k1)))
        return false;
    for (size_t i = 0; dwindled && i < s->n; i++)
        if (matters(found, s->places[i]) &&
            fabs(s->k1[i]) > (s->trial[s->places[i]] == 0 ? 0 : 4 * RESIDUAL * s->gross[s->places[i]]))
            return false;
    memcpy(found->state, s->trial, found->plan->size * sizeof(double));
    return true;
}

/* A state fed by a difference, as b (N - S), is left with its rounding, and passes that on for ever. */
static bool is_at_rest_but_for_rounding(DiseaseFree *found) {
    Settling *s = found->settling;
    bool any = false;
    memcpy(s->trial, found->state, found->plan->size * sizeof(double));
    for (size_t i = 0; i < s->n; i++) {
        size_t place = s->places[i];
        if (matters(found, place) && found->state[place] != 0 &&
            fabs(s->f[i]) <= RESIDUAL * s->gross[place] &&
            fabs(found->state[place]) < 1e-13 * tally_of(found, place)->total) {
            s->trial[place] = 0;
            any = true;
        }
    }
    if (!any || !settling_slope(found, s->trial, s->k1))
        return false;
    for (size_t i = 0; i < s->n; i++)
        if (matters(found, s->places[i]) && fabs(s->k1[i]) > 4 * RESIDUAL * s->gross[s->places[i]])
            return false;
    memcpy(found->state, s->trial, found->plan->size * sizeof(double));
    return true;
}

/* The empty states that nothing feeds. Rounding in the linear algebra would put a trace in them, from which
 * one that can invade would grow. */
static void find_unfed(DiseaseFree *found) {
    Settling *s = found->settling;
    const double *keys = s->jacobian->slots[ROLE_KEYS];
    bool changed = false;
    for (size_t i = 0; i < s->n; i++)
        changed |= s->is_unfed[s->places[i]] = s->peak[s->places[i]] == 0 && s->f[i] == 0;
    while (changed) {
        changed = false;
        for (size_t e = 0; e < found->plan->free_entries; e++) {
            size_t row = (size_t)keys[2 * e], column = (size_t)keys[2 * e + 1];
            if (s->is_unfed[row] && s->entries[e] != 0 && !s->is_unfed[column] &&
                s->unknown_of[column] != NOT_AN_UNKNOWN) {
                s->is_unfed[row] = false;
                changed = true;
            }
        }
    }
}

/* Solves in place. */
static bool solve_stage(Settling *s, double *k) {
    for (size_t i = 0; i < s->n; i++)
        s->is_unfed[s->places[i]] &= k[i] == 0;
    if (!linear_solve(s->linear, k, false))
        return false;
    for (size_t i = 0; i < s->n; i++)
        k[i] = s->is_unfed[s->places[i]] ? 0 : k[i];
    return true;
}

/* Leaves the new state in `trial`, and returns its error as a share of that allowed. A growing state is
 * watched however small it is. */
static double attempt(DiseaseFree *found, double h, double tolerance) {
    Settling *s = found->settling;
    const double *y = found->state;
    memcpy(s->k1, s->f, s->n * sizeof(double));
    memcpy(s->trial, y, found->plan->size * sizeof(double));
    if (!linear_factor(s->linear, s->entries, -GAMMA * h, 1) || !solve_stage(s, s->k1))
        return INFINITY;
    for (size_t i = 0; i < s->n; i++)
        s->trial[s->places[i]] += h * s->k1[i];
    if (!settling_slope(found, s->trial, s->k2))
        return INFINITY;
    vector_add(s->n, s->k2, -2, s->k1);
    if (!solve_stage(s, s->k2))
        return INFINITY;
    double error = 0;
    for (size_t i = 0; i < s->n; i++) {
        size_t place = s->places[i];
        double correction = h * (s->k1[i] + s->k2[i]) / 2, next = s->trial[place] += correction;
        double weight = fmax(fabs(y[place]), fabs(next)) + 1e-2 * tally_of(found, place)->total;
        if (!matters(found, place) || correction == 0)
            continue;
        /* Below 0 a population that is crowded would fall for ever, so a state may cross 0 only from nearby.
         */
        bool overshoots =
            next < 0 && y[place] > 0 &&
            (s->f[i] > 0 || (!found->plan->free_is_linear && y[place] > 1e-12 * s->peak[place]));
        if (!isfinite(next) || overshoots)
            return INFINITY;
        /* The tail of a decline is long, and no longer chooses the equilibrium. */
        bool is_tail = tolerance > TIGHT && s->f[i] < 0 && y[place] < 1e-3 * s->peak[place];
        if (tally_of(found, place)->total > 0)
            error = fmax(error, fabs(correction) / weight / (is_tail ? LOOSE : tolerance));
    }
    return error;
}

static double fastest_rate(const DiseaseFree *found) {
    double fastest = 0;
    for (size_t e = 0; e < found->plan->free_entries; e++)
        fastest = fmax(fastest, fabs(found->settling->entries[e]));
    return fastest;
}

static double first_step(const DiseaseFree *found) {
    return fastest_rate(found) > 0 ? 0.1 / fastest_rate(found) : 1e-3;
}

double settling_slowest_hidden(const DiseaseFree *found, double share) {
    const Settling *s = found->settling;
    const double *keys = s->jacobian->slots[ROLE_KEYS];
    double slowest = INFINITY;
    for (size_t e = 0; e < found->plan->free_entries; e++) {
        size_t row = (size_t)keys[2 * e];
        double flux = fabs(s->entries[e] * found->state[(size_t)keys[2 * e + 1]]);
        if (flux > 0 && flux < share * s->gross[row] && matters(found, row))
            slowest = fmin(slowest, fabs(s->entries[e]));
    }
    return slowest;
}

/* A fast exchange can hide a slow drift, which only steps longer than the drift's own time bring to an end.
 */
static bool may_drift(const DiseaseFree *found) {
    const Settling *s = found->settling;
    double slowest = settling_slowest_hidden(found, 1e-3);
    return linear_wide_matrix(s->linear) && isfinite(slowest) && s->h * slowest < 1e4 &&
           s->h * fastest_rate(found) < 1e19;
}

bool settling_fail(DiseaseFree *found, const char *how) {
    const Settling *s = found->settling;
    size_t worst = 0;
    for (size_t i = 0; i < s->n; i++)
        if (matters(found, s->places[i]) &&
            (!matters(found, s->places[worst]) || !(fabs(s->f[i]) <= fabs(s->f[worst]))))
            worst = i;
    const Model *model = found->plan->model;
    diag_report(found->diagnostics, E_UNSETTLED, model_state_symbol(model, s->places[worst])->span,
                "without infection, %s %s",
                model_state_name(model, &found->diagnostics->arena, s->places[worst]), how);
    diag_hint(found->diagnostics, "R0 needs a steady state: check the births and deaths, give one with "
                                  "`disease_free`, or use `--dfe initial`");
    return false;
}

/* A map's own first steps choose its basin, and the flow with the same fixed points does the rest. */
static void iterate_map(DiseaseFree *found) {
    Settling *s = found->settling;
    for (int step = 0; step < MAP_STEPS && settling_slope(found, found->state, s->f); step++) {
        take_tallies(found);
        for (size_t p = 0; p < found->populations.count; p++) {
            double ratio = s->tallies[p].total / found->populations.items[p].start_total;
            if (isfinite(ratio) && (ratio > 1e6 || ratio < 1e-6))
                return;
        }
        for (size_t i = 0; i < s->n; i++) {
            s->moved |= fabs(s->f[i]) > 1e-12 * fabs(found->state[s->places[i]]);
            found->state[s->places[i]] += s->f[i];
        }
    }
}

static void begin(DiseaseFree *found) {
    Settling *s = found->settling;
    memcpy(found->state, found->start, found->plan->size * sizeof(double));
    memset(s->peak, 0, found->plan->size * sizeof(double));
    memset(s->tallies, 0, found->populations.count * sizeof(Tally));
    take_tallies(found);
    EACH (population, found->populations) {
        population->fate = FATE_SETTLES;
        population->start_total = tally_of(found, population->first)->total;
        population->is_blurred = false;
    }
    s->h = s->watch_work = 0;
    s->moved = s->passed_saddle = false;
    if (found->plan->model->discrete)
        iterate_map(found);
}

bool settling_follow(DiseaseFree *found, double tolerance) {
    Settling *s = found->settling;
    begin(found);
    double budget =
        (tolerance < LOOSE / 10 ? 3e6 : 1e5) / (1 + (double)(s->n + found->plan->free_entries) / 2000) + 2000;
    for (size_t step = 0; (double)step < budget && found->steps_left; step++) {
        if (!settling_slope(found, found->state, s->f))
            return settling_fail(found, "changes at a rate that is not a finite number");
        differentiate(found);
        take_tallies(found);
        if (rescale_unbounded(found)) {
            settling_slope(found, found->state, s->f);
            differentiate(found);
            take_tallies(found);
        }
        for (size_t i = 0; i < s->n; i++)
            s->peak[s->places[i]] = fmax(s->peak[s->places[i]], fabs(found->state[s->places[i]]));
        bool at_rest = is_at_rest(found) || is_at_rest_but_for_rounding(found);
        if (at_rest && !may_drift(found))
            return true;
        if (at_rest)
            settling_slope(found, found->state, s->f);
        s->h = s->h > 0 ? s->h : first_step(found);
        if (!at_rest)
            basin_watch(found);
        find_unfed(found);
        double error;
        for (int tries = 0; !((error = attempt(found, s->h, tolerance)) <= 1); tries++) {
            s->h *= fmax(0.1, 0.8 / sqrt(error));
            if (tries == 200)
                return settling_fail(found, "grows without bound in a finite time");
        }
        s->moved |= !at_rest;
        found->steps++;
        found->steps_left--;
        s->h = fmin(s->h * fmin(8, 0.9 / sqrt(error + 1e-300)), 1e200);
        memcpy(found->state, s->trial, found->plan->size * sizeof(double));
    }
    return settling_fail(found, "never settles");
}
