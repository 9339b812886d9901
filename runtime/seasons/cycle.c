/* The ordinary solver follows the state, with its switches, data and events. Beside it the linear system is
 * sampled for the fourth-order commutator-free Magnus method, whose two exponentials a step are exact for
 * constant rates however stiff they are. */
#include "runtime/seasons/cycle.h"

#include "compiler/reading/reading.h"
#include "lang/number.h"
#include "runtime/linear/linear.h"

#include <string.h>

enum { FEWEST_PIECES = 64 };
static const double TOLERANCE = 1e-12, ROUGH_TOLERANCE = 1e-7;

static bool linearise(Cycle *cycle, const Changes *changes, Rewriter *finish, Linearised *result,
                      Diagnostics *diagnostics) {
    Arena *arena = cycle->model->arena;
    Routine *routines = NEW_ARRAY(arena, Routine, 2);
    if (!(routines[0].kernel = system_slope(cycle->model, "cycle", changes, diagnostics)) ||
        !(routines[1].kernel = system_jacobian(cycle->model, changes, USES_COMPARTMENT, finish,
                                               &result->entry_count, diagnostics)))
        return false;
    result->value = machine_new(arena, &routines[0], &cycle->run->held, 1);
    result->jacobian = machine_new(arena, &routines[1], &cycle->run->held, 1);
    result->jacobian->slots[ROLE_KEYS] = NEW_ARRAY(arena, double, 2 * result->entry_count);
    result->entries = NEW_ARRAY(arena, double, result->entry_count);
    return true;
}

static void add_jacobian(const Cycle *cycle, const Linearised *of, double t, const double *state,
                         double *matrix) {
    const double *keys = of->jacobian->slots[ROLE_KEYS];
    machine_run(of->jacobian, t, state, of->entries);
    for (size_t e = 0; e < of->entry_count; e++) {
        size_t row = cycle->index_of[(size_t)keys[2 * e]], column = cycle->index_of[(size_t)keys[2 * e + 1]];
        if (row != NOT_AN_UNKNOWN && column != NOT_AN_UNKNOWN)
            matrix[row * cycle->sampler->count + column] += of->entries[e];
    }
}

/* What an event adds to each compartment. */
static bool pulse_changes(Binder *binder, const Event *event, Changes *changes, Diagnostics *diagnostics) {
    Pool *pool = binder->model->pool;
    Arena *arena = binder->model->arena;
    EACH (move, event->moves)
        changes_add_flow(pool, changes, move, bind_names(binder, flow_amount(pool, move)));
    EACH (setting, event->settings) {
        const Expr *value = bind_names(binder, setting->value);
        if (expr_has_role(setting->target, ROLE_STATE)) {
            value = expr_if(pool, setting->where, expr_sub(pool, value, setting->target), pool->zero);
            PUSH(arena, *changes, (Change){setting->domain, setting->target, value, setting->span, false});
        } else if (value->uses & USES_STATE) {
            diag_report(diagnostics, E_ANALYSIS, setting->span,
                        "this sets a parameter from the state, which `--period` cannot follow");
            diag_hint(diagnostics, "keep the value in a compartment, and set that");
            return false;
        }
    }
    return true;
}

static bool build_linearisations(Cycle *cycle, bool infection_free, Diagnostics *diagnostics) {
    const Model *model = cycle->model;
    Binder *binder = cycle->run->program->binder;
    Rewriter rewriter = without_infection(model->pool, NULL), *finish = infection_free ? &rewriter : NULL;
    Changes changes = model_changes(binder);
    bool ok = linearise(cycle, &changes, finish, &cycle->flow, diagnostics);
    cycle->pulses = NEW_ARRAY(model->arena, Linearised, model->events.count);
    for (size_t i = 0; ok && i < model->events.count; i++) {
        Linearised *pulse = &cycle->pulses[i];
        changes = (Changes){0};
        ok = pulse_changes(binder, &model->events.items[i], &changes, diagnostics) &&
             linearise(cycle, &changes, finish, pulse, diagnostics);
        if (ok)
            machine_run(pulse->jacobian, 0, cycle->point, pulse->entries);
        for (size_t e = 0; ok && e < pulse->entry_count; e++)
            cycle->is_read_by_pulse[(size_t)pulse->jacobian->slots[ROLE_KEYS][2 * e + 1]] = true;
    }
    rewriter_free(&rewriter);
    return ok;
}

static Stage add_stage(Cycle *cycle, bool jump, bool with_scaled) {
    Stage stage = propagator_add(cycle->propagator, jump, with_scaled);
    if (!stage.fixed && !cycle->failed) {
        diag_report(&cycle->quiet, E_LIMIT, NOWHERE,
                    "one period takes too many steps for a model of this size");
        diag_hint(&cycle->quiet, "give the shortest period that the model has, or use fewer strata");
        cycle->failed = true;
    }
    return stage;
}

static void record_pulse(Run *run, size_t which, void *context) {
    Cycle *cycle = context;
    Stage stage = add_stage(cycle, true, false);
    if (cycle->failed)
        return;
    for (size_t i = 0; i < cycle->sampler->count; i++)
        stage.fixed[i * (cycle->sampler->count + 1)] = 1;
    add_jacobian(cycle, &cycle->pulses[which], run->t1, run->y1, stage.fixed);
}

/* From the rates at a piece's two Gauss points to the exponents of its two factors. */
static void blend(size_t size, double h, double *early, double *late) {
    for (size_t i = 0; early && i < size; i++) {
        double mean = (early[i] + late[i]) / 4, tilt = (late[i] - early[i]) * sqrt(3) / 6;
        early[i] = h * (mean - tilt);
        late[i] = h * (mean + tilt);
    }
}

static void record_piece(Cycle *cycle, double begin, double h) {
    const Sampler *sampler = cycle->sampler;
    Stage stages[2];
    for (int k = 0; k < 2; k++) {
        double t = begin + h * (0.5 + (k - 0.5) / sqrt(3));
        stages[k] = add_stage(cycle, false, sampler->with_scaled);
        run_state_at(cycle->run, t, cycle->point);
        if ((cycle->failed =
                 cycle->failed || !sampler->sample(sampler->context, t, h / 2, cycle->point, stages[k])))
            return;
    }
    blend(sampler->count * sampler->count, h, stages[0].fixed, stages[1].fixed);
    blend(sampler->count * sampler->count, h, stages[0].scaled, stages[1].scaled);
}

static void watch_switches(Cycle *cycle) {
    const Run *run = cycle->run;
    EACH (item, run->program->switches.list)
        for (size_t i = 0; (item->live->uses & USES_STATE) && i < array_size(item->position); i++) {
            size_t at = item->position->offset + i;
            cycle->crossed |= run->t1 > 0 && cycle->positions[at] != run->held.values[at];
            cycle->positions[at] = run->held.values[at];
        }
}

static void record_segment(Run *run, void *context) {
    Cycle *cycle = context;
    const Sampler *sampler = cycle->sampler;
    double length = run->t1 - run->t0;
    watch_switches(cycle);
    if (cycle->model->discrete && run->t1 < cycle->period) {
        Stage stage = add_stage(cycle, true, sampler->with_scaled);
        cycle->failed = cycle->failed || !sampler->sample(sampler->context, run->t1, 1, run->y1, stage);
    }
    size_t pieces = cycle->pieces * (size_t)ceil(length / cycle->period * FEWEST_PIECES);
    for (size_t i = 0; i < pieces && !cycle->failed; i++)
        record_piece(cycle, run->t0 + length * (double)i / (double)pieces, length / (double)pieces);
}

/* Each event is first due in (0, every], and goes exactly into the period. */
static void wind_timers(const Cycle *cycle) {
    for (size_t i = 0; i < cycle->model->events.count; i++) {
        Timer *timer = &cycle->run->timers[i];
        double phase = timer->start / timer->every - floor(timer->start / timer->every);
        timer->every = cycle->period / round(cycle->period / timer->every);
        timer->start = timer->due = (phase < 1e-12 || phase > 1 - 1e-12 ? 1 : phase) * timer->every;
        timer->count = 0;
        if (cycle->model->discrete)
            timer->due = ceil(timer->due * (1 - 1e-12));
    }
    run_order_timers(cycle->run);
}

static size_t settable_size(const Cycle *cycle) {
    return cycle->run->program->action_size - cycle->run->size - cycle->model->held_size;
}

static double *settable_values(const Cycle *cycle) {
    return cycle->run->held.values + cycle->model->held_size;
}

bool cycle_turn(Cycle *cycle, const double *start, double *end, const Sampler *sampler, size_t pieces) {
    Run *run = cycle->run;
    diag_free(&cycle->quiet);
    cycle->sampler = sampler;
    cycle->pieces = pieces;
    cycle->failed = cycle->crossed = false;
    run->observer = sampler ? record_segment : NULL;
    run->before_action = sampler ? record_pulse : NULL;
    if (sampler) {
        propagator_reset(cycle->propagator, sampler->count);
        for (size_t i = 0; i < run->size; i++)
            cycle->index_of[i] = NOT_AN_UNKNOWN;
        for (size_t i = 0; i < sampler->count; i++)
            cycle->index_of[sampler->places[i]] = i;
    }
    run->options.rtol = cycle->rough ? ROUGH_TOLERANCE : TOLERANCE;
    /* A further horizon allows longer steps, but the last may overshoot, which a sampler must not see. */
    bool further = cycle->rough && !sampler && !cycle->model->series.count;
    if (!run_start(run, further ? 8 * cycle->period : cycle->period))
        return false;
    wind_timers(cycle);
    memcpy(settable_values(cycle), cycle->carried, settable_size(cycle) * sizeof(double));
    run->held.version++;
    /* How high an epidemic rises depends on how low it sank, however low that was. */
    for (size_t i = 0; i < cycle->n; i++) {
        run->y1[i] = start[i];
        if (start[i] > 0)
            run->atol[i] = model_state_symbol(cycle->model, i)->infected
                               ? 1e-250
                               : fmax(1e-250, fmin(run->atol[i], run->options.rtol * 1e-3 * start[i]));
    }
    const double *state = run_advance(run, cycle->period);
    cycle->work += (double)run->calls * (400 + 10 * run->program->slope.kernel->operations);
    if (state)
        memcpy(end, state, cycle->n * sizeof *end);
    return state && !cycle->failed;
}

static bool sample_jacobian(void *context, double t, double duration, const double *state, Stage into) {
    Cycle *cycle = context;
    (void)duration;
    add_jacobian(cycle, &cycle->flow, t, state, into.fixed);
    return true;
}

/* Where a rate jumps with the state, the time of the jump moves too, which the variational equations miss.
 * The period map itself is then differenced. A column of an absent compartment keeps its variational value.
 */
static bool difference_map(Cycle *cycle, const double *start, const size_t *places, size_t count) {
    Arena scratch = {0};
    double *matrix = NEW_ARRAY(&scratch, double, count *count),
           *ends = NEW_ARRAY(&scratch, double, 2 * cycle->n);
    double *moved = arena_copy(&scratch, start, cycle->n, sizeof *start);
    bool ok = propagator_matrix(cycle->propagator, matrix), rough = cycle->rough;
    cycle->rough = false;
    for (size_t j = 0; ok && j < count; j++) {
        double h = 1e-5 * start[places[j]];
        for (size_t side = 0; ok && h != 0 && side < 2; side++) {
            moved[places[j]] = start[places[j]] + (side ? h : -h);
            ok = cycle_turn(cycle, moved, ends + side * cycle->n, NULL, 0);
        }
        moved[places[j]] = start[places[j]];
        for (size_t i = 0; ok && h != 0 && i < count; i++)
            matrix[i * count + j] = (ends[cycle->n + places[i]] - ends[places[i]]) / (2 * h);
    }
    propagator_reset(cycle->propagator, count);
    memcpy(propagator_add(cycle->propagator, true, false).fixed, matrix, count * count * sizeof *matrix);
    arena_free(&scratch);
    cycle->crossed = true;
    cycle->rough = rough;
    return ok;
}

bool cycle_linearise(Cycle *cycle, const double *start, double *end, const size_t *places, size_t count,
                     size_t pieces) {
    Sampler sampler = {count, places, sample_jacobian, cycle, false};
    bool ok = cycle_turn(cycle, start, end, &sampler, pieces);
    cycle->sampler = NULL;
    return ok && (!cycle->crossed || difference_map(cycle, start, places, count));
}

bool cycle_explain(const Cycle *cycle, Diagnostics *diagnostics) {
    if (cycle->run->steps >= LIMIT_PERIOD_STEPS) {
        diag_report(diagnostics, E_LIMIT, NOWHERE,
                    "one period takes more than the limit of %d solver steps, which reach only t = %s",
                    LIMIT_PERIOD_STEPS, SHOW(cycle->run->t1));
        diag_hint(diagnostics,
                  "give the shortest period that the model has, and check for rates of absurd size");
        return false;
    }
    diag_merge(diagnostics, &cycle->quiet, SEVERITY_ERROR);
    if (!diagnostics->errors)
        diag_report(diagnostics, E_ANALYSIS, NOWHERE, "the model has no finite derivative along its orbit");
    return false;
}

/* A period begins with the parameters as the one before left them, so they must come round too. */
static bool carry_settings(Cycle *cycle, bool infection_free, Diagnostics *diagnostics) {
    enum { TURNS = 4 };
    double *start = NEW_ARRAY(cycle->model->arena, double, 2 * cycle->n);
    const double *values = settable_values(cycle);
    cycle_probe(cycle, 0, start);
    for (size_t i = 0; infection_free && i < cycle->n; i++)
        start[i] *= !model_state_symbol(cycle->model, i)->infected;
    for (int turn = 0; turn < TURNS; turn++) {
        bool same = true;
        if (settable_size(cycle) && !cycle_turn(cycle, start, start + cycle->n, NULL, 0))
            return cycle_explain(cycle, diagnostics);
        for (size_t i = 0; i < settable_size(cycle); i++) {
            same &= fabs(values[i] - cycle->carried[i]) <= 1e-12 * fabs(values[i]);
            cycle->carried[i] = values[i];
        }
        if (same)
            return true;
    }
    diag_report(diagnostics, E_ANALYSIS, cycle->model->events.items[0].span,
                "the parameters that events set are not the same from one period to the next");
    diag_hint(diagnostics, "set each to a fixed value, or give a period after which they come round");
    return false;
}

static Program *build_program(Model *model, bool infection_free, Diagnostics *diagnostics) {
    Program *program = program_new(model);
    if (!program_build(program, diagnostics))
        return NULL;
    if (!infection_free)
        return program;
    /* Otherwise the rounding of an implicit step could start an epidemic. */
    EACH (change, program->changes)
        change->value = expr_without(model->pool, change->value, USES_INFECTED);
    program->slope.kernel = system_slope(model, "slope", &program->changes, diagnostics);
    return program->slope.kernel ? program : NULL;
}

static void release(void *cycle) {
    diag_free(&((Cycle *)cycle)->quiet);
}

Cycle *cycle_new(const Model *whole, double period, bool infection_free, Diagnostics *diagnostics) {
    Arena *arena = whole->arena;
    Model *model = arena_copy(arena, whole, 1, sizeof *whole);
    memset(&model->events, 0, sizeof model->events);
    EACH (event, whole->events)
        if (event->every)
            PUSH(arena, model->events, *event);
    if (model->events.count < whole->events.count)
        diag_note(diagnostics, "events that do not repeat with `every` are ignored");
    Program *program = build_program(model, infection_free, diagnostics);
    if (!program)
        return NULL;
    Cycle *cycle = NEW(arena, Cycle);
    *cycle = (Cycle){model, period, model->compartment_size, .propagator = propagator_new(arena)};
    arena_defer(arena, release, cycle);
    SolverOptions options = {.rtol = TOLERANCE, .threads = 1, .most_steps = LIMIT_PERIOD_STEPS};
    cycle->run = run_new(arena, program, &options, &cycle->quiet);
    cycle->run->observer_context = cycle;
    cycle->is_read_by_pulse = NEW_ARRAY(arena, bool, model->state_size);
    cycle->carried = NEW_ARRAY(arena, double, settable_size(cycle));
    cycle->index_of = NEW_ARRAY(arena, size_t, model->state_size);
    cycle->point = NEW_ARRAY(arena, double, model->state_size);
    cycle->positions = NEW_ARRAY(arena, double, program->binder->held_size);
    bool ok = cycle_check_calendar(cycle, diagnostics) &&
              build_linearisations(cycle, infection_free, diagnostics) &&
              carry_settings(cycle, infection_free, diagnostics) && cycle_check_rates(cycle, diagnostics);
    return ok ? cycle : NULL;
}
