#include "lang/number.h"
#include "runtime/chance/population.h"

#include <string.h>

Run *run_new(Arena *arena, Program *program, const SolverOptions *options, Diagnostics *diagnostics) {
    Run *run = NEW(arena, Run);
    *run =
        (Run){arena, program, *options, diagnostics, held_new(arena, program->binder), .size = program->size};
    double **states[] = {&run->y0, &run->y1, &run->atol, &run->scratch, &run->bad_state, &run->row};
    for (size_t i = 0; i < COUNT_OF(states); i++)
        *states[i] = NEW_ARRAY(arena, double, run->size + program->watches);
    double **senses[] = {&run->sensed, &run->truth, &run->saved_switches};
    for (size_t i = 0; i < COUNT_OF(senses); i++)
        *senses[i] = NEW_ARRAY(arena, double, program->sense_size);
    run->floors = NEW_ARRAY(arena, double, program->model->states.count);
    run->initial = machine_new(arena, &program->initial, &run->held, options->threads);
    run->slope = machine_new(arena, &program->slope, &run->held, options->threads);
    run->sense = machine_new(arena, &program->sense, &run->held, options->threads);
    run->report = machine_new(arena, &program->report, &run->held, options->threads);
    run->schedule = machine_new(arena, &program->schedule, &run->held, 1);

    size_t events = program->events.count;
    run->timers = NEW_ARRAY(arena, Timer, events);
    for (run->leaves = 1; run->leaves < events;)
        run->leaves *= 2;
    run->soonest = NEW_ARRAY(arena, double, 2 * run->leaves);
    run->action_results =
        NEW_ARRAY(arena, double, events ? ACTION_PARTS * program->action_size + 2 * events : 0);
    run->actions = NEW_ARRAY(arena, Machine *, events);
    for (size_t i = 0; i < events; i++)
        run->actions[i] = machine_new(arena, &program->events.items[i].action, &run->held, 1);
    return run;
}

bool run_slope(Run *run, double t, const double *state, double *slope) {
    const Program *program = run->program;
    run->calls++;
    machine_run(run->slope, t, state, slope);
    if (all_finite(run->size, slope))
        return true;
    /* A trial point may lie past a switch, where the branch still held has no value: `if x > 0 then sqrt(x)
     * else 0`. */
    if (program->switch_size) {
        double *positions = run->held.values + program->first_switch;
        memcpy(run->saved_switches, positions, program->switch_size * sizeof(double));
        switches_settle(run, t, state);
        machine_run(run->slope, t, state, slope);
        memcpy(positions, run->saved_switches, program->switch_size * sizeof(double));
        run->held.version++;
        if (all_finite(run->size, slope))
            return true;
    }
    run->has_bad_point = true;
    run->bad_time = t;
    memmove(run->bad_state, state, run->size * sizeof *state);
    return false;
}

/* A variable that starts negative is no population, and is never warned of. */
static void set_floors(Run *run) {
    const Model *model = run->program->model;
    double lowest = solver_floor(&run->options, run->size, run->y1);
    for (size_t s = 0; s < model->states.count; s++) {
        const Array *array = &model->states.items[s]->array;
        run->floors[s] = lowest;
        for (size_t i = 0, size = array_size(array); i < size; i++)
            if (run->y1[array->offset + i] < 0 || array->offset >= model->compartment_size)
                run->floors[s] = -INFINITY;
    }
}

/* A sensitivity passes through zero, so it is not followed as far down as a state is. */
static void set_tolerances(Run *run) {
    const Program *program = run->program;
    size_t size = program->model->state_size;
    solver_tolerances(program->model, &run->options, run->y1, run->atol);
    double loosest = 0;
    for (size_t i = 0; program->sensitivities.count && i < size; i++)
        loosest = fmax(loosest, run->options.atol > 0 ? run->atol[i] : 1e6 * run->atol[i]);
    for (size_t i = size; size && i < run->size; i++)
        run->atol[i] = loosest / program->sensitivities.items[i / size - 1]->scale;
}

bool run_initial_state(Run *run) {
    const Program *program = run->program;
    /* What events and rows have left among the held values comes before the knobs. */
    memset(run->held.values, 0, (program->action_size - program->size) * sizeof(double));
    run->piece_end = held_at_time(program->model, &run->held, 0);
    machine_run(run->initial, 0, NULL, run->y1);
    return all_finite(run->size, run->y1) || fail_not_finite(run, 0, run->y1);
}

bool run_start(Run *run, double horizon) {
    static const Stepper *const steppers[] = {
#define X(name, spelling, stepper) &(stepper),
        METHODS(X)
#undef X
    };
    const Program *program = run->program;
    const Model *model = program->model;
    if (!model_covers(model, 0, horizon, run->diagnostics) || !run_initial_state(run))
        return false;
    run->horizon = horizon;
    run->t0 = run->t1 = 0;
    run->steps = run->calls = run->flips = run->hasty_flips = run->stand_in_steps = 0;
    run->has_bad_point = false;
    if (program->jumps && !population_start(run))
        return false;
    if (!model->discrete)
        set_tolerances(run);
    sinking_start(run);
    set_floors(run);
    run->stepper = model->discrete ? &MAP_STEPPER
                   : run->size     ? steppers[run->options.method]
                                   : &DORMAND_PRINCE;
    curve_watch_look(run->curves, 0, run->y1);
    run->pending = true;
    return events_start(run) && run->stepper->restart(run, true);
}

/* Whether each value is finite and not below the floor: one pass, since a lattice is too large for the cache.
 */
VECTOR_CLONES static bool is_sound(size_t n, const double *y, double floor) {
    double faults = 0;
#pragma omp simd reduction(+ : faults)
    for (size_t i = 0; i < n; i++)
        faults += y[i] * 0 + (y[i] < floor ? 1.0 : 0.0);
    return faults == 0;
}

static bool check_state(Run *run) {
    enum { SHARED_SIZE = 1 << 17 };
    const Model *model = run->program->model;
    bool sound = true;
    for (size_t s = 0; s < model->states.count; s++) {
        const Array *array = &model->states.items[s]->array;
        size_t size = array_size(array), parts = (size_t)run->options.threads;
        const double *y = run->y1 + array->offset;
        if (size < SHARED_SIZE) {
            sound &= is_sound(size, y, run->floors[s]);
            continue;
        }
#pragma omp parallel for num_threads(run->options.threads) schedule(static) reduction(& : sound)
        for (size_t part = 0; part < parts; part++)
            sound &= is_sound(size * (part + 1) / parts - size * part / parts, y + size * part / parts,
                              run->floors[s]);
    }
    if (!sound && !all_finite(run->size, run->y1))
        return fail_not_finite(run, run->t0, run->y0);
    if (!sound)
        warn_if_negative(run);
    return true;
}

static bool is_watched_sound(const Run *run) {
    bool sound = run->program->watches;
    for (size_t i = 0; i < run->program->watches; i++)
        sound &= run->y1[run->size + i] == 0;
    return sound;
}

static bool cross_boundary(Run *run) {
    run->pending = false;
    run->t0 = run->t1;
    if (!events_apply(run) || (run->program->events.count && !check_state(run)))
        return false;
    sinking_after_events(run);
    if (run->observer)
        run->observer(run, run->observer_context);
    return run->stepper->restart(run, false);
}

/* GSL's tolerances are fixed, and its solves spill the rounding of large states into small ones. So the
 * Rosenbrock method, which is often much slower, stands in for it while any are lowered and a little after.
 */
static bool adapt_tolerances(Run *run) {
    enum { LINGERING_STEPS = 100 };
    if (method_has_fixed_step(run->options.method) || run->program->jumps || run->program->model->discrete)
        return true;
    const Stepper *before = run->stepper;
    if (sinking_follow(run) && (before == &GSL_STEPPER || run->stand_in_steps)) {
        run->stepper = &ROSENBROCK;
        run->stand_in_steps = LINGERING_STEPS;
    } else if (run->stand_in_steps && --run->stand_in_steps == 0) {
        run->stepper = &GSL_STEPPER;
    }
    return run->stepper == before || run->stepper->restart(run, true);
}

static bool take_step(Run *run, double wanted) {
    const Program *program = run->program;
    if (!adapt_tolerances(run))
        return false;
    double due = events_next_time(run),
           limit = fmin(due, run->stepper->lands_on_rows ? wanted : fmax(run->horizon, wanted));
    if (program->follows_time && !method_has_fixed_step(run->options.method) &&
        limit > run->t1 + 1.01 * LONGEST_DRIVEN_STEP * run->horizon)
        limit = run->t1 + LONGEST_DRIVEN_STEP * run->horizon;
    double *spare = run->y0;
    run->y0 = run->y1;
    run->y1 = spare;
    run->t0 = run->t1;
    if (!run->stepper->step(run, limit) || (program->switch_size && !program->jumps && !locate_flip(run)) ||
        !(is_watched_sound(run) || check_state(run)))
        return false;
    run->steps++;
    sinking_after_step(run);
    if (run->curves)
        curve_watch_look(run->curves, run->t1, run->y1);
    run->pending |= due <= run->t1 || times_meet(due, run->t1) ||
                    (program->model->discrete && (program->sense_size || run->observer));
    if (run->observer && !program->model->discrete)
        run->observer(run, run->observer_context);
    return true;
}

static bool fail_too_many_steps(Run *run, size_t steps, size_t limit, const char *of_what) {
    diag_report(run->diagnostics, E_SOLVER, NOWHERE,
                "the solver reached only t = %s in %zu steps, and its limit is %zu %s", SHOW(run->t1), steps,
                limit, of_what);
    diag_hint(run->diagnostics, run->program->model->discrete
                                    ? "ask for more rows"
                                    : "a stiff model needs `--method auto` or `msbdf`; otherwise ask for "
                                      "more rows, or a longer step");
    return false;
}

static bool reach(Run *run, double t) {
    double from = run->t1;
    for (size_t steps = 0;; steps++) {
        bool reached = run->t1 >= t || times_meet(run->t1, t);
        if (run->pending && (run->t1 < t || times_meet(run->t1, t)) && !cross_boundary(run))
            return false;
        if (reached)
            return true;
        if (run->options.most_steps && run->steps >= run->options.most_steps)
            return fail_too_many_steps(run, run->steps, run->options.most_steps, "in a run");
        if (is_past_limit(steps, LIMIT_STEPS, (run->t1 - from) / (t - from)))
            return fail_too_many_steps(run, steps, LIMIT_STEPS, "between two rows");
        if (!take_step(run, t))
            return false;
    }
}

void run_state_at(Run *run, double t, double *state) {
    if (t >= run->t1 || t <= run->t0)
        memcpy(state, t >= run->t1 ? run->y1 : run->y0, run->size * sizeof *state);
    else
        run->stepper->state_at(run, t, state);
}

const double *run_advance(Run *run, double t) {
    unsigned mode = denormals_flush();
    const double *state = !reach(run, t) ? NULL : times_meet(run->t1, t) ? run->y1 : run->row;
    if (state == run->row) {
        run_state_at(run, t, run->row);
        if (!all_finite(run->size, state) && !fail_not_finite(run, t, state))
            state = NULL;
    }
    denormals_restore(mode);
    return state;
}

bool run_report(Run *run, double t, const double *state, double *columns) {
    const Program *program = run->program;
    curve_watch_look(run->curves, t, state);
    machine_run(run->report, t, state, columns);
    if (all_finite(program->column_size, columns))
        return true;
    EACH (column, program->columns)
        if (!all_finite((size_t)domain_size(&column->domain), columns + column->offset)) {
            diag_report(run->diagnostics, E_NOT_FINITE, column->span, "%s is not a finite number at t = %s",
                        column->name, SHOW(t));
            diag_hint(run->diagnostics, "guard it with `if`, or ask for other quantities");
        }
    return false;
}

void run_mark_row(Run *run, const double *state) {
    EACH (counter, run->program->model->counters)
        memcpy(run->held.values + counter->previous->offset, state + counter->symbol->array.offset,
               array_size(counter->previous) * sizeof *state);
    /* Only the report reads these, so the other machines need not run their setup again. */
    run->report->ready &= !run->program->model->counters.count;
}
