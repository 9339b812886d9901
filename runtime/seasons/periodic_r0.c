#include "runtime/seasons/periodic_r0.h"

#include "compiler/expr/evaluate.h"
#include "lang/number.h"
#include "runtime/linear/dense.h"
#include "runtime/linear/eigen.h"
#include "runtime/seasons/cycle.h"

#include <string.h>

enum { MOST_PIECES = 1024 };
static const double AGREED = 1e-9, ACCEPTED = 1e-6, BUDGET = 3e9;
/* An R0 beyond e to this power, either way, is 0 or has no bound. */
static const double LOG_RANGE = 60;

typedef struct Seasons {
    Cycle *cycle;
    DiseaseFree *found;
    Generation *generation;
    Diagnostics *diagnostics;
    PeriodicR0 *result;
    bool held_still; /* the uninfected stay as they start */
    double *point, *end, *mean_f, *mean_v;
    Symbols inputs;
} Seasons;

/* The infected need not be able to leave at every moment, only at some time in the period. */
static bool evaluate_matrices(Seasons *s, double t) {
    Diagnostics faults = {0};
    s->generation->diagnostics = &faults;
    bool ok = generation_evaluate(s->generation, t, s->point) || diag_first_error(&faults)->code == E_NO_EXIT;
    if (!ok) {
        diag_merge(s->diagnostics, &faults, SEVERITY_ERROR);
        diag_note(s->diagnostics, "that is at t = %s on the disease-free orbit", SHOW(t));
    }
    diag_free(&faults);
    s->generation->diagnostics = s->diagnostics;
    return ok;
}

static bool fail_importation(const Seasons *s, size_t place) {
    const Model *model = s->cycle->model;
    diag_report(s->diagnostics, E_IMPORTATION, model_state_symbol(model, place)->span,
                "%s is filled during the period when nobody is infected, so there is no disease-free orbit",
                model_state_name(model, model->arena, place));
    diag_hint(s->diagnostics, "set the importation to 0 with --set");
    return false;
}

static bool sample(void *context, double t, double duration, const double *state, Stage into) {
    Seasons *s = context;
    const Plan *plan = s->found->plan;
    size_t n = plan->infected_count;
    double share = duration / s->cycle->period;
    for (size_t i = 0; i < plan->size; i++) {
        if (plan->is_infected[i] && state[i] != 0)
            return fail_importation(s, i);
        /* An emptied compartment may be a rounding below 0. */
        bool rounded = state[i] < 0 && state[i] > -1e3 * s->cycle->run->atol[i];
        s->point[i] = s->held_still ? s->found->state[i] : rounded ? 0 : state[i];
    }
    if (!evaluate_matrices(s, t))
        return false;
    memcpy(into.scaled, s->generation->f_matrix, n * n * sizeof(double));
    sparse_to_dense(linear_matrix(s->generation->v), into.fixed);
    vector_add(n * n, s->mean_f, share, into.scaled);
    vector_add(n * n, s->mean_v, share, into.fixed);
    for (size_t i = 0; i < n * n; i++)
        into.fixed[i] = (plan->model->discrete && i % (n + 1) == 0) - into.fixed[i];
    for (size_t i = 0; i < s->inputs.count; i++)
        s->result->inputs.items[i].value +=
            share * expr_evaluate(plan->model->pool, bind_names(plan->binder, s->inputs.items[i]->formula),
                                  &(Values){t, state, s->cycle->run->held.values});
    return true;
}

static bool record(Seasons *s, size_t pieces) {
    const Plan *plan = s->found->plan;
    size_t n = plan->infected_count;
    Sampler sampler = {n, plan->infected, sample, s, true};
    memset(s->mean_f, 0, n * n * sizeof(double));
    memset(s->mean_v, 0, n * n * sizeof(double));
    EACH (input, s->result->inputs)
        input->value = 0;
    if (!cycle_turn(s->cycle, s->found->state, s->end, &sampler, pieces))
        return cycle_explain(s->cycle, s->diagnostics);
    for (size_t i = 0; i < n; i++)
        if (s->end[plan->infected[i]] != 0)
            return fail_importation(s, plan->infected[i]);
    return true;
}

/* Events are transitions, so they may move or remove the infected but not add to them. */
static bool check_transitions(const Seasons *s, bool *pulsed) {
    Propagator *propagator = s->cycle->propagator;
    size_t n = propagator->n;
    EACH (stage, propagator->stages)
        for (size_t j = 0; !stage->scaled && j < n; j++) {
            double total = 0, least = 0;
            for (size_t i = 0; i < n; i++) {
                total += stage->fixed[i * n + j];
                least = fmin(least, stage->fixed[i * n + j]);
                *pulsed |= stage->fixed[i * n + j] != (i == j);
            }
            if (total <= 1 + 1e-12 && least >= -1e-12)
                continue;
            diag_report(s->diagnostics, E_SIGN, s->cycle->model->events.items[0].span, "an event %s",
                        least < 0 ? "removes more infected than there are" : "makes new infections");
            diag_hint(s->diagnostics,
                      "for R0 an event may only move or remove a share of the infected; write "
                      "transmission as a flow");
            return false;
        }
    if (propagator_growth(propagator, 0) < -1e-13)
        return true;
    diag_report(s->diagnostics, E_NO_EXIT, NOWHERE,
                "some of the infected never cease to be so, so R0 is not finite");
    diag_hint(s->diagnostics, "add recovery or death, at a rate that is positive for part of the period");
    return false;
}

/* The growth falls as R0 rises. Its zero is bracketed outwards from the guess, and closed in on by the
 * Illinois method, in the logarithm of R0. NaN on failure. */
static double find_root(Propagator *propagator, double guess, double stride) {
    double a = log(guess), at_a = propagator_growth(propagator, exp(-a)), b = a, at_b = at_a;
    for (stride = at_a > 0 ? stride : -stride; (at_b > 0) == (at_a > 0); stride *= 4) {
        if (isnan(at_b) || fabs(b) >= LOG_RANGE)
            return b < 0 && at_b <= 0 ? 0 : NAN;
        a = b;
        at_a = at_b;
        b = fmax(-LOG_RANGE, fmin(LOG_RANGE, b + stride));
        at_b = propagator_growth(propagator, exp(-b));
    }
    for (int i = 0; i < 200 && !isnan(at_b); i++) {
        double c = isfinite(at_a - at_b) ? b - at_b * (b - a) / (at_b - at_a) : (a + b) / 2;
        if (fabs(b - a) < 1e-12 || (fabs(c - b) < 1e-13 && fabs(b - a) < 1e-3) || at_b == 0)
            return exp(c);
        double at_c = propagator_growth(propagator, exp(-c));
        if ((at_c > 0) == (at_b > 0)) {
            at_a /= 2;
        } else {
            a = b;
            at_a = at_b;
        }
        b = c;
        at_b = at_c;
    }
    return NAN;
}

static double radius_of_means(const Seasons *s) {
    size_t n = s->generation->n;
    Arena scratch = {0};
    double *k = arena_copy(&scratch, s->mean_f, n * n, sizeof *k), *v = NEW_ARRAY(&scratch, double, n *n);
    bool ok = true;
    for (size_t row = 0; ok && row < n; row++) {
        for (size_t i = 0; i < n * n; i++)
            v[i] = s->mean_v[i % n * n + i / n];
        ok = dense_solve(n, v, k + row * n);
    }
    for (size_t i = 0; i < n * n; i++)
        k[i] = fmax(k[i], 0);
    double radius = ok ? perron_root(n, k) : NAN;
    arena_free(&scratch);
    return radius;
}

/* The steps are halved until the answer stops changing. */
static bool find_threshold(Seasons *s) {
    PeriodicR0 *result = s->result;
    Propagator *propagator = s->cycle->propagator;
    bool pulsed = false;
    if (!record(s, 1) || !check_transitions(s, &pulsed))
        return false;
    double mean = radius_of_means(s), spent = propagator->work;
    /* If no chain of infection closes even with all seasons mixed, none ever does. */
    result->r0 =
        mean == 0 && !pulsed ? 0 : find_root(propagator, mean > 1e-20 && mean < 1e20 ? mean : 1, 0.1);
    double change = s->cycle->model->discrete || result->r0 == 0 ? 0 : INFINITY;
    for (size_t pieces = 2; change > AGREED && pieces <= MOST_PIECES && result->r0 > 0; pieces *= 2) {
        double before = result->r0;
        if (!record(s, pieces))
            return false;
        result->r0 = find_root(propagator, before, fmin(change, 1e-4));
        change = fabs(result->r0 / before - 1);
        if (propagator->work - spent > (change < ACCEPTED ? BUDGET / 4 : 10 * BUDGET))
            break;
    }
    result->growth_rate = propagator_growth(propagator, 1) / s->cycle->period;
    result->of_mean_rates = pulsed ? NAN : radius_of_means(s);
    if (change <= ACCEPTED && !isnan(result->r0))
        return true;
    diag_report(s->diagnostics, E_ANALYSIS, NOWHERE, "the periodic R0 could not be found to six digits");
    diag_hint(s->diagnostics,
              "give the shortest period that the model has, and check for rates of absurd size");
    return false;
}

/* Those that die out stand for nobody, unless infection would go on among the last few. */
static bool find_without_vanished(Seasons *s, const bool *moves) {
    DiseaseFree *found = s->found;
    const Model *model = s->cycle->model;
    size_t n = s->cycle->n;
    double *now = NEW_ARRAY(model->arena, double, 2 * n), *first = now + n;
    for (size_t i = 0; i < n; i++) {
        now[found->population_of[i]] += moves[i] ? fabs(found->state[i]) : 0;
        first[found->population_of[i]] += moves[i] ? fabs(found->start[i]) : 0;
    }
    if (!find_threshold(s))
        return false;
    double with_last_few = s->result->r0;
    for (size_t i = n; i--;) {
        size_t p = found->population_of[i];
        if (now[p] < 2 * VANISHED * first[p]) {
            found->state[i] = 0;
            s->result->extinct = model_state_name(model, model->arena, i);
        } else if (moves[i] && found->start[i] > 0 &&
                   fabs(found->state[i]) < 1e-13 * fmin(now[p], found->start[i])) {
            diag_report(s->diagnostics, W_EMPTIED, model_state_symbol(model, i)->span,
                        "without infection %s is empty at t = 0 in the long run, and R0 is for that orbit",
                        model_state_name(model, model->arena, i));
            diag_hint(s->diagnostics, "add births, or use `--dfe initial` for the population at the start");
        }
    }
    if (!s->result->extinct)
        return true;
    if (!find_threshold(s))
        return false;
    if (fabs(s->result->r0 - with_last_few) < 1e-4)
        return true;
    diag_report(s->diagnostics, E_UNSETTLED, NOWHERE,
                "without infection the population of %s shrinks for ever, and has no periodic orbit",
                s->result->extinct);
    diag_hint(s->diagnostics,
              "balance births with deaths, or use `--dfe initial` for the population at the start");
    return false;
}

static bool undo_at_start(Seasons *s) {
    held_at_time(s->cycle->model, &s->cycle->run->held, 0);
    disease_free_start(s->found);
    s->result->extinct = NULL;
    return disease_free_find(s->found, 0, false);
}

static bool find_on_orbit(Seasons *s) {
    DiseaseFree *found = s->found;
    const Plan *plan = found->plan;
    if (!undo_at_start(s))
        return false;
    s->result->state = found->state;
    if (s->held_still)
        return find_threshold(s);
    bool *moves = NEW_ARRAY(plan->model->arena, bool, 2 * plan->size), *runs = moves + plan->size;
    if (!cycle_turn(s->cycle, found->state, s->end, NULL, 0))
        return cycle_explain(s->cycle, s->diagnostics);
    for (size_t i = 0; i < plan->size; i++) {
        if (plan->is_infected[i] && s->end[i] != 0)
            return fail_importation(s, i);
        moves[i] = !plan->is_infected[i] && (!plan->is_counter[i] || s->cycle->is_read_by_pulse[i]);
        runs[i] = !moves[i] && s->end[i] != found->state[i];
    }
    if (!cycle_settle(s->cycle, moves, found->population_of, found->state, s->diagnostics) ||
        !find_without_vanished(s, moves))
        return false;
    for (size_t i = 0; i < plan->size; i++)
        found->state[i] = runs[i] ? NAN : found->state[i];
    return true;
}

/* A population with no initial values that nothing fills is given two different starts, which must agree. */
static bool find_from_any_start(Seasons *s) {
    DiseaseFree *found = s->found;
    Model *model = s->cycle->model;
    size_t size = found->plan->size, first = SIZE_MAX;
    bool *is_unknown = NEW_ARRAY(model->arena, bool, size), *is_filled = NEW_ARRAY(model->arena, bool, size);
    if (!undo_at_start(s))
        return false;
    bool turns = empty_find_unknown(found, false, is_unknown) && !s->held_still &&
                 cycle_turn(s->cycle, found->state, s->end, NULL, 0);
    for (size_t i = 0; turns && i < size; i++)
        is_filled[found->population_of[i]] |= s->end[i] != 0;
    for (size_t i = size; i--;)
        if ((is_unknown[i] &= !is_filled[found->population_of[i]]))
            first = i;
    if (first == SIZE_MAX)
        return find_on_orbit(s);
    empty_fill(found, is_unknown, (Filling){.size = 0.25, .is_uneven = true});
    if (!find_on_orbit(s))
        return false;
    double other = s->result->r0;
    empty_fill(found, is_unknown, (Filling){.size = 0.25});
    if (!find_on_orbit(s))
        return false;
    if (fabs(other - s->result->r0) > 10 * ACCEPTED * other)
        return empty_ask_for_start(found, first);
    diag_note(s->diagnostics,
              "%s has no initial value, so R0 is for the orbit that attracts when some are present",
              model_state_symbol(model, first)->array.name);
    return true;
}

static double radius_at_mean_inputs(const Seasons *s, R0Options options) {
    Model *model = s->cycle->model;
    Diagnostics ignored = {0};
    Binder *binder = binder_new(model, BIND_VALUES);
    size_t *held = NEW_ARRAY(model->arena, size_t, s->inputs.count);
    bool ok = s->inputs.count && !model->events.count;
    for (size_t i = 0; ok && i < s->inputs.count; i++)
        ok = binder_add_knob(binder, (Selection){s->inputs.items[i], true, 0}, &held[i], &ignored);
    Changes changes = model_changes(binder);
    EACH (change, changes)
        ok &= !(change->value->uses & (USES_TIME | USES_SERIES));
    const Plan *plan = ok ? plan_new(binder, &ignored) : NULL;
    R0 *r0 = plan ? r0_new(model->arena, plan, options, &ignored) : NULL;
    for (size_t i = 0; r0 && i < s->inputs.count; i++)
        r0->held.values[held[i]] = s->result->inputs.items[i].value;
    double value = r0 && r0_compute(r0, 0) ? r0->value : NAN;
    diag_free(&ignored);
    return value;
}

/* Constant conditions have every period, and the ordinary R0 has no limit on the model's size. */
static bool find_constant(Model *model, R0Options options, PeriodicR0 *result, Diagnostics *diagnostics) {
    result->plan = plan_new(binder_new(model, BIND_VALUES), diagnostics);
    R0 *r0 = result->plan ? r0_new(model->arena, result->plan, options, diagnostics) : NULL;
    if (!r0 || !r0_compute(r0, 0))
        return false;
    r0_remark(r0);
    diag_note(diagnostics, "the model does not depend on time, so this is its ordinary R0");
    result->r0 = result->of_mean_rates = r0->value;
    result->growth_rate = generation_growth_rate(r0->generation);
    result->state = r0->disease_free->state;
    result->extinct = r0_extinct(r0) ? model_state_name(model, model->arena, r0_extinct(r0)->first) : NULL;
    return true;
}

static bool check_size(const Model *model, Diagnostics *diagnostics) {
    size_t infected = 0;
    EACH (symbol, model->states)
        infected += (*symbol)->infected ? array_size(&(*symbol)->array) : 0;
    if (infected <= LIMIT_PERIODIC_INFECTED && model->compartment_size <= LIMIT_PERIODIC_STATES)
        return true;
    diag_report(diagnostics, E_LIMIT, NOWHERE,
                "`--period` takes up to %d compartments, %d of them infected, and the model has %zu and %zu",
                LIMIT_PERIODIC_STATES, LIMIT_PERIODIC_INFECTED, model->compartment_size, infected);
    diag_hint(diagnostics, "use fewer strata, or `--over` for the frozen R0 through the season");
    return false;
}

bool periodic_r0_find(Model *model, double period, R0Options options, PeriodicR0 *result,
                      Diagnostics *diagnostics) {
    Arena *arena = model->arena;
    *result = (PeriodicR0){.period = period, .of_mean_inputs = NAN};
    bool driven = model_depends_on_time(model);
    EACH (event, model->events)
        driven |= event->every != NULL;
    if (!driven)
        return find_constant(model, options, result, diagnostics);
    Cycle *cycle = check_size(model, diagnostics) ? cycle_new(model, period, true, diagnostics) : NULL;
    const Plan *plan = result->plan = cycle ? plan_new(cycle->run->program->binder, diagnostics) : NULL;
    if (!plan)
        return false;
    size_t size = plan->infected_count * plan->infected_count;
    Seasons s = {cycle, disease_free_new(arena, plan, &cycle->run->held, diagnostics),
                 .diagnostics = diagnostics, .result = result, .held_still = options.from_initial};
    s.generation = generation_new(arena, s.found, true);
    s.point = NEW_ARRAY(arena, double, model->state_size);
    s.end = NEW_ARRAY(arena, double, model->state_size);
    s.mean_f = NEW_ARRAY(arena, double, size);
    s.mean_v = NEW_ARRAY(arena, double, size);
    EACH (symbol, model->symbols)
        if ((*symbol)->kind == SYMBOL_INPUT && !(*symbol)->domain.rank &&
            (model_fold(model, (*symbol)->formula)->uses & (USES_TIME | USES_SERIES))) {
            PUSH(arena, s.inputs, *symbol);
            PUSH(arena, result->inputs, (MeanInput){(*symbol)->array.name, 0});
        }
    if (!find_from_any_start(&s))
        return false;
    result->of_mean_inputs = radius_at_mean_inputs(&s, options);
    if (options.from_initial)
        diag_note(diagnostics,
                  "the uninfected are held as they start, whatever seasons and events do to them");
    else if (model->disease_free.count)
        diag_note(diagnostics, "the given disease-free state is the start from which the orbit is found");
    if (model->lattice.coordinates.rank)
        diag_note(diagnostics, "R0 is for one site of the lattice, the central one");
    return true;
}
