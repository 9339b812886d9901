/* A trajectory is read from the solver's own steps, so that a brief outbreak in a long run is not missed. */
#include "runtime/dynamics/phase.h"
#include "runtime/solve/run.h"

enum { POINTS_PER_STEP = 6, MOST_STEPS = 200000, LONGEST_MAP = 1024, DOUBLINGS = 48, WINDINGS = 40 };
/* As shares of the trajectory's extent. */
static const double FINEST = 1e-3, AT_REST = 1e-4;

struct Tracer {
    Portrait *portrait;
    Run *run;
    size_t knobs[LIMIT_FIELD_STATES];
    double *state;
    Trajectory path;
    double low[2], high[2], last[2];
    double length; /* so far, in extents */
    double bound;  /* once past this it has run away, and no more is kept */
};

static bool has_run_away(const Tracer *tracer) {
    return fmax(fmax(tracer->high[0], tracer->high[1]), -fmin(tracer->low[0], tracer->low[1])) >
           tracer->bound;
}

static void add_point(Tracer *tracer, double t, const double *state, bool always) {
    Arena *arena = tracer->run->arena;
    Trajectory *path = &tracer->path;
    double point[2], moved = 0, gap = 0;
    if (has_run_away(tracer))
        return;
    for (int axis = 0; axis < 2; axis++) {
        point[axis] = state[tracer->portrait->plane.places[axis]];
        tracer->low[axis] = fmin(tracer->low[axis], point[axis]);
        tracer->high[axis] = fmax(tracer->high[axis], point[axis]);
        double extent = tracer->high[axis] - tracer->low[axis];
        if (path->t.count && extent > 1e-9 * fabs(point[axis])) {
            moved = fmax(moved, fabs(point[axis] - tracer->last[axis]) / extent);
            gap = fmax(gap, fabs(point[axis] - (axis ? path->y : path->x).items[path->t.count - 1]) / extent);
        }
        tracer->last[axis] = point[axis];
    }
    tracer->length += moved;
    if (!isfinite(point[0] + point[1]) || (!always && gap < FINEST))
        return;
    PUSH(arena, path->t, t);
    PUSH(arena, path->x, point[0]);
    PUSH(arena, path->y, point[1]);
}

static void add_segment(Run *run, void *context) {
    Tracer *tracer = context;
    for (int i = 1; i <= POINTS_PER_STEP; i++) {
        double t = run->t0 + (run->t1 - run->t0) * i / POINTS_PER_STEP;
        if (i < POINTS_PER_STEP && run->t1 > run->t0) {
            run_state_at(run, t, tracer->state);
            add_point(tracer, t, tracer->state, false);
        }
    }
    add_point(tracer, run->t1, run->y1, false);
}

Tracer *tracer_new(Portrait *portrait, Diagnostics *diagnostics) {
    Model *model = portrait->plane.field->model;
    Tracer *tracer = NEW(model->arena, Tracer);
    Program *program = program_new(model);
    SolverOptions options = SOLVER_DEFAULTS;
    options.most_steps = MOST_STEPS;
    for (size_t i = 0; i < model->compartment_size; i++) {
        Symbol *symbol = symbol_of(model_state_element(model, i));
        Selection start = {symbol, array_size(&symbol->array) == 1, i - symbol->array.offset};
        if (!binder_add_knob(program->binder, start, &tracer->knobs[i], diagnostics))
            return NULL;
    }
    if (!program_build(program, diagnostics) ||
        !solver_prepare(program, &options, ENGINE_AUTO, MOST_STEPS, diagnostics))
        return NULL;
    tracer->portrait = portrait;
    tracer->run = run_new(model->arena, program, &options, diagnostics);
    tracer->run->observer = model->discrete ? NULL : add_segment;
    tracer->run->observer_context = tracer;
    tracer->state = NEW_ARRAY(model->arena, double, program->size);
    return tracer;
}

static bool advance(Tracer *tracer, double from, double to) {
    bool discrete = tracer->run->program->model->discrete;
    for (long step = (long)from + 1; discrete && step <= (long)to; step++) {
        const double *state = run_advance(tracer->run, (double)step);
        if (!state)
            return false;
        add_point(tracer, (double)step, state, true);
    }
    return discrete || run_advance(tracer->run, to);
}

/* The time in which the fastest process at that state does much. */
static double time_scale(Field *field, const double *state) {
    double *matrix = NEW_ARRAY(field->model->arena, double, field->n * field->n), fastest = 0;
    field_jacobian(field, state, matrix);
    for (size_t i = 0; i < field->n; i++)
        if (isfinite(matrix[i * (field->n + 1)]))
            fastest = fmax(fastest, fabs(matrix[i * (field->n + 1)]));
    return fastest > 0 && !field->model->discrete ? 1 / fastest : 1;
}

/* Doubles the time until the last half of it shows nothing new. */
static bool follow_to_rest(Tracer *tracer, const double *start) {
    enum { LEAST_DOUBLINGS = 8, RUNAWAY = 1000 };
    Field *field = tracer->portrait->plane.field;
    double scale = time_scale(field, start), size = 0, length = 0;
    for (size_t i = 0; i < field->n; i++)
        size += fabs(start[i]);
    EACH (equilibrium, tracer->portrait->equilibria.list)
        for (size_t i = 0; i < field->n; i++)
            size = fmax(size, fabs(equilibrium->state[i]));
    tracer->bound = RUNAWAY * (size > 0 ? size : 1);
    bool ok = run_start(tracer->run, ldexp(scale, DOUBLINGS));
    for (int i = 0; ok && i < DOUBLINGS; i++) {
        double to = ldexp(scale, i), before = tracer->length;
        ok = advance(tracer, i ? to / 2 : 0, to);
        /* While the extent is still growing, lengths in it are large and mean little. */
        length += i > LEAST_DOUBLINGS / 2 ? tracer->length - before : 0;
        if ((i >= LEAST_DOUBLINGS && tracer->length - before < AT_REST) || length > WINDINGS ||
            has_run_away(tracer) || (field->model->discrete && to >= LONGEST_MAP))
            break;
    }
    return ok;
}

bool tracer_follow(Tracer *tracer, const double *start, double until, Diagnostics *diagnostics) {
    Run *run = tracer->run;
    run->diagnostics = diagnostics;
    for (size_t i = 0; i < tracer->portrait->plane.field->n; i++)
        run->held.values[tracer->knobs[i]] = start[i];
    tracer->path = (Trajectory){0};
    tracer->length = 0;
    tracer->bound = INFINITY;
    tracer->low[0] = tracer->low[1] = INFINITY;
    tracer->high[0] = tracer->high[1] = -INFINITY;
    add_point(tracer, 0, start, true);
    bool ok = until > 0 ? run_start(run, until) && advance(tracer, 0, until) : follow_to_rest(tracer, start);
    if (ok && run->observer)
        add_point(tracer, run->t1, run->y1, true);
    PUSH(run->arena, tracer->portrait->trajectories, tracer->path);
    return ok;
}
