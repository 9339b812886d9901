/* Whether a model is stiff, and whether a high order repays its stages, depends on the values and the
 * tolerance. So each scheme is tried on a few runs in the interpreter, and only the cheapest is compiled. */
#include "runtime/ensemble/lanes/lanes.h"

enum { JIT_LANES = 16, INTERPRETER_LANES = 32, PILOT_STEPS = 600, FEWEST_PILOTED = 64 };

typedef struct Trial {
    LanePlan *plan;
    double tries; /* of a run */
    double cost;
    bool any_sunk;
} Trial;

/* A trial is cut short once it has cost more than the best so far. */
static Trial try_scheme(const LaneTask *task, Scheme scheme, LaneJob pilot, double best) {
    Trial trial = {lane_plan_new(task, scheme, JIT_LANES), .cost = INFINITY};
    if (!trial.plan)
        return trial;
    Arena scratch = {0};
    double size = trial.plan->step.kernel->operations;
    pilot.most_steps = (size_t)fmin(PILOT_STEPS, 1 + 1.5 * best / size);
    pilot.results = NEW_ARRAY(&scratch, double, pilot.count * task->measures->count);
    pilot.done = NEW_ARRAY(&scratch, bool, pilot.count);
    /* The rows of a course cost the same in every scheme. */
    trial.plan->samples &= !task->courses;
    lanes_run(lanes_new(&scratch, trial.plan, NULL, NULL), &pilot);
    trial.plan->samples |= task->courses;
    trial.tries = pilot.expected_tries / (double)pilot.count;
    trial.any_sunk = pilot.any_sunk;
    trial.cost = trial.tries * size;
    arena_free(&scratch);
    return trial;
}

static Trial cheapest_scheme(const LaneTask *task, LaneJob pilot) {
    Trial best = try_scheme(task, SCHEME_FIFTH_ORDER, pilot, INFINITY);
    for (Scheme scheme = SCHEME_STIFF; scheme > SCHEME_FIFTH_ORDER && task->options.method == METHOD_AUTO;
         scheme--) {
        Trial trial = try_scheme(task, scheme, pilot, best.cost);
        best = trial.cost < 0.9 * best.cost ? trial : best;
    }
    return best;
}

bool lanes_prepare(const LaneTask *task, LaneJob pilot, size_t runs, Engine engine, LanePlan **plan,
                   Diagnostics *diagnostics) {
    bool fixed = method_has_fixed_step(task->options.method);
    Trial best = {.tries = fixed ? task->rows.end / task->options.step
                                 : solver_expected_calls(task->program, &task->options, task->rows.end) / 6};
    if (!fixed && (runs >= FEWEST_PILOTED || runs == 1))
        best = cheapest_scheme(task, pilot);
    Scheme scheme = best.plan ? best.plan->scheme : fixed ? SCHEME_CLASSICAL : SCHEME_FIFTH_ORDER;
    size_t width = runs == 1 ? 1 : JIT_LANES;
    /* The general solver knows what to do with more steps than this. */
    bool serves = best.tries <= (double)LIMIT_STEPS * (double)(task->courses ? task->rows.count - 1 : 1);
    *plan = !serves ? NULL : best.plan && runs > 1 ? best.plan : lane_plan_new(task, scheme, width);
    if (!*plan)
        return true;
    if (engine == ENGINE_AUTO &&
        !engine_worthwhile((*plan)->step.kernel, best.tries * ceil((double)runs / (double)width)))
        engine = ENGINE_INTERPRETER;
    if (engine == ENGINE_INTERPRETER)
        *plan = runs == 1 ? NULL : runs > JIT_LANES ? lane_plan_new(task, scheme, INTERPRETER_LANES) : *plan;
    if (!*plan)
        return true;
    (*plan)->most_tries += best.plan || fixed ? 10 * best.tries : 0;
    /* The watch repays compiling only where runs sink. */
    Routine *routines[] = {&(*plan)->prime, &(*plan)->step, &(*plan)->watch};
    return engine_compile(task->program->model->arena, engine, routines, COUNT_OF(routines) - !best.any_sunk,
                          NULL, diagnostics);
}

/* The general solver takes over from the start, and repeats no row. */
typedef struct Relay {
    RowSink sink;
    void *context;
    double last; /* the time of the last row given */
    bool stopped;
} Relay;

static bool relay_row(void *context, double t, const double *state, const double *columns) {
    Relay *relay = context;
    if (t <= relay->last)
        return true;
    relay->last = t;
    relay->stopped = !relay->sink(relay->context, t, state, columns);
    return !relay->stopped;
}

bool simulate_quickly(Run *run, const TimeGrid *rows, Engine engine, RowSink sink, void *context) {
    const Measures none = {0};
    LaneTask task = {run->program, &none, true, run->options, *rows};
    Relay relay = {sink, context, .last = -INFINITY};
    double calls = solver_expected_calls(run->program, &run->options, rows->end);
    LanePlan *plan = NULL;
    /* At a tight tolerance the general solver's eighth order gains more than fusing does. */
    bool suits = engine != ENGINE_INTERPRETER && !run->curves && lanes_apply(&task) &&
                 engine_worthwhile(run->program->slope.kernel, 4 * calls) &&
                 (run->options.method != METHOD_AUTO || run->options.rtol >= 1e-9);
    if (suits && (!model_covers(run->program->model, 0, rows->end, run->diagnostics) ||
                  !lanes_prepare(&task, (LaneJob){.count = 1}, 1, engine, &plan, run->diagnostics)))
        return false;
    bool done = false;
    if (plan && plan->step.native)
        lanes_run(lanes_new(run->arena, plan, NULL, NULL),
                  &(LaneJob){1, .done = &done, relay_row, .context = &relay});
    return done ||
           (!relay.stopped && solver_prepare(run->program, &run->options, engine, calls, run->diagnostics) &&
            simulate(run, rows, relay_row, &relay));
}

bool simulate_watched(Program *program, const SolverOptions *options, const TimeGrid *rows, Engine engine,
                      RowSink sink, void *context, Diagnostics *diagnostics) {
    Model *model = program->model;
    Run *run = run_new(model->arena, program, options, diagnostics);
    Excursion *excursions = excursions_new(model->arena, model);
    run->curves =
        curve_watch_new(model->arena, curve_plan_new(program->binder, true), &run->held, excursions);
    bool ran = simulate_quickly(run, rows, engine, sink, context);
    excursions_warn(model, excursions, diagnostics);
    return ran;
}
