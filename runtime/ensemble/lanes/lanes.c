/* Keeps the lanes full: steps them all until one pauses, takes its rows or its results, and gives it the next
 * run. */
#include "runtime/ensemble/lanes/lanes.h"

#include "runtime/solve/stepper.h"

#include <string.h>

#define IDLE SIZE_MAX

/* About what a run costs that is left to the general solver. */
enum { GENERAL_SOLVER_TRIES = 3000 };
enum { ROW_BLOCK = 32 };

typedef struct Lane {

    double *cells, *held; /* its first in each; the rest are a width apart */
    Run *run;             /* for its initial state and its columns */
    size_t which;         /* of the job's runs, or IDLE */
    size_t row;           /* the next to be taken */
    size_t stretch;       /* where its next is in the list */
    double floor;
} Lane;

struct Lanes {
    const LanePlan *plan;
    Held held;
    Machine *prime, *step, *watch;
    Arena *arena;
    double *rows, *state, *columns, *sampled;
    Lane *list;
    Numbers stretches; /* for each so far, which all runs share: its end, and then the pieces of the data */
    LaneJob *job;
    size_t next;
    bool any_fresh;
};

#define CELL(row) (lane->cells[(size_t)(row)*lanes->plan->width])
#define HELD(row) (lane->held[(size_t)(row)*lanes->plan->width])
#define TRACK(measure, row) CELL(LANE_ROWS + (measure)*TRACK_ROWS + (row))

Lanes *lanes_new(Arena *arena, const LanePlan *plan, const CurvePlan *curves, Excursion *excursions) {
    Program *program = plan->task.program;
    Lanes *lanes = NEW(arena, Lanes);
    *lanes = (Lanes){plan,
                     {.values = NEW_ARRAY(arena, double, (plan->tolerance_row + 3) * plan->width)},
                     .arena = arena,
                     NEW_ARRAY(arena, double, plan->rows * plan->width),
                     NEW_ARRAY(arena, double, program->size),
                     NEW_ARRAY(arena, double, program->column_size),
                     NEW_ARRAY(arena, double, ROW_BLOCK * plan->sampled.count),
                     .list = NEW_ARRAY(arena, Lane, plan->width)};
    lanes->prime = plan->prime.kernel ? machine_new(arena, &plan->prime, &lanes->held, 1) : NULL;
    lanes->watch = plan->watch.kernel ? machine_new(arena, &plan->watch, &lanes->held, 1) : NULL;
    lanes->step = machine_new(arena, &plan->step, &lanes->held, 1);
    for (size_t i = 0; i < plan->width; i++) {
        Run *run = run_new(arena, program, &plan->task.options, NULL);
        run->curves = curve_watch_new(arena, curves, &run->held, excursions);
        lanes->list[i] = (Lane){lanes->rows + i, lanes->held.values + i, .run = run};
    }
    return lanes;
}

/* A fixed step's time may fall a rounding short. */
static void set_due(const Lanes *lanes, Lane *lane) {
    const LanePlan *plan = lanes->plan;
    double row = plan->samples && lane->row < plan->task.rows.count
                     ? time_grid_at(&plan->task.rows, lane->row)
                     : INFINITY;
    CELL(LANE_DUE) = (row < CELL(LANE_STOP) ? row : CELL(LANE_STOP)) - plan->task.options.step / 2;
}

static void add_stretch(Lanes *lanes, double t) {
    double until = lanes->plan->task.rows.end, piece[PIECE_SIZE];
    size_t first = lanes->stretches.count;
    PUSH(lanes->arena, lanes->stretches, until);
    EACH (series, lanes->plan->task.program->model->series) {
        double end = series_piece(*series, t, piece, 1);
        if (end < lanes->stretches.items[first] && !times_meet(end, until))
            lanes->stretches.items[first] = end;
        for (size_t k = 0; k < PIECE_SIZE; k++)
            PUSH(lanes->arena, lanes->stretches, piece[k]);
    }
}

/* Puts the lane on the pieces of data for its time, and aims it at their end. */
static void begin_stretch(Lanes *lanes, Lane *lane) {
    if (lane->stretch == lanes->stretches.count)
        add_stretch(lanes, CELL(LANE_TIME));
    const double *next = lanes->stretches.items + lane->stretch;
    CELL(LANE_STOP) = *next++;
    EACH (series, lanes->plan->task.program->model->series)
        for (size_t k = 0; k < PIECE_SIZE; k++)
            HELD((*series)->held + k) = *next++;
    lane->stretch = (size_t)(next - lanes->stretches.items);
    CELL(LANE_TRIES) = 0;
    CELL(LANE_FRESH) = lanes->any_fresh = true;
}

static bool make_columns(Lanes *lanes, Lane *lane, double t, double *columns) {
    Run *run = lane->run;
    if (run->program->model->series.count)
        held_at_time(run->program->model, &run->held, t);
    machine_run(run->report, t, lanes->state, columns);
    run_mark_row(run, lanes->state);
    return all_finite(run->program->column_size, columns);
}

static void track_row_measures(Lanes *lanes, Lane *lane, double t) {
    const Measures *measures = lanes->plan->task.measures;
    for (size_t m = 0; m < measures->count; m++) {
        const Measure *measure = &measures->items[m];
        double value = !measure->by_rows              ? NAN
                       : measure->kind == MEASURE_MIN ? -lanes->columns[measure->column]
                                                      : lanes->columns[measure->column];
        if (measure->by_rows && measure->kind == MEASURE_MEAN) {
            TRACK(m, TRACK_BEST) += value;
        } else if (value > TRACK(m, TRACK_BEST)) {
            TRACK(m, TRACK_BEST) = value;
            TRACK(m, TRACK_BEST_TIME) = t;
        }
    }
}

/* The sampled states at those times within the last step, a row of them for each. */
static void sample(const Lanes *lanes, const Lane *lane, const double *times, size_t count,
                   double *restrict out) {
    const LanePlan *plan = lanes->plan;
    size_t states = plan->sampled.count;
    double now = CELL(LANE_TIME), begin = CELL(LANE_BEGIN), rate = 1 / (now - begin);
    size_t inside = count - (plan->scheme == SCHEME_CLASSICAL || times[count - 1] == now);
    for (size_t i = 0; i < states; i++) {
        size_t row = plan->polynomial_row + i * POLYNOMIAL_TERMS;
        out[(count - 1) * states + i] = CELL(plan->state_row + plan->sampled.items[i]);
        if (!inside)
            continue;
        const double c[] = {CELL(row), CELL(row + 1), CELL(row + 2), CELL(row + 3), CELL(row + 4)};
        for (size_t k = 0; k < inside; k++) {
            double x = (times[k] - begin) * rate;
            out[k * states + i] = c[0] + x * (c[1] + x * (c[2] + x * (c[3] + x * c[4])));
        }
    }
}

static bool take_row(Lanes *lanes, Lane *lane, double t, const double *sampled, double *columns) {
    const LanePlan *plan = lanes->plan;
    for (size_t i = 0; i < plan->sampled.count; i++)
        lanes->state[plan->sampled.items[i]] = sampled[i];
    if (!make_columns(lanes, lane, t, columns))
        return false;
    if (!plan->task.courses && t > 0)
        track_row_measures(lanes, lane, t);
    return !lanes->job->sink || lanes->job->sink(lanes->job->context, t, NULL, columns);
}

/* Those that the last step has passed. */
static bool take_rows(Lanes *lanes, Lane *lane) {
    const LanePlan *plan = lanes->plan;
    const TimeGrid grid = plan->task.rows;
    size_t width = plan->task.program->column_size, count = ROW_BLOCK;
    double reached = CELL(LANE_TIME) + plan->task.options.step / 2, times[ROW_BLOCK];
    bool kept = plan->task.courses && !lanes->job->sink;
    for (; count == ROW_BLOCK; lane->row += count) {
        for (count = 0; count < ROW_BLOCK && lane->row + count < grid.count &&
                        (times[count] = time_grid_at(&grid, lane->row + count)) <= reached;)
            count++;
        double *course = kept ? lanes->job->results + (lane->which * grid.count + lane->row) * width : NULL;
        if (count)
            sample(lanes, lane, times, count, kept && plan->direct ? course : lanes->sampled);
        for (size_t k = 0; k < count && !(kept && plan->direct); k++)
            if (!take_row(lanes, lane, times[k], lanes->sampled + k * plan->sampled.count,
                          kept ? course + k * width : lanes->columns))
                return false;
    }
    return true;
}

static bool load(Lanes *lanes, Lane *lane, size_t which) {
    const LanePlan *plan = lanes->plan;
    const LaneJob *job = lanes->job;
    Run *run = lane->run;
    const Model *model = run->program->model;
    memset(run->held.values, 0, model->held_size * sizeof(double));
    for (size_t k = 0; k < job->knobs; k++)
        run->held.values[job->knob_places[k]] = job->inputs[which * job->knobs + k];
    held_at_time(model, &run->held, 0);
    machine_run(run->initial, 0, NULL, lanes->state);
    if (!all_finite(run->size, lanes->state))
        return false;
    solver_tolerances(model, &plan->task.options, lanes->state, run->atol);
    for (size_t row = 0; row < plan->tolerance_row; row++)
        HELD(row) = run->held.values[row];
    EACH (symbol, model->states)
        HELD(plan->tolerance_row + (*symbol)->infected) = run->atol[(*symbol)->array.offset];
    HELD(plan->tolerance_row + 2) = plan->most_tries;
    lane->floor = solver_floor(&plan->task.options, run->size, lanes->state);
    for (size_t i = 0; i < run->size; i++) {
        CELL(plan->state_row + i) = lanes->state[i];
        lane->floor = lanes->state[i] < 0 ? -INFINITY : lane->floor;
    }
    for (size_t m = 0; m < plan->task.measures->count; m++)
        TRACK(m, TRACK_BEST) = plan->task.measures->items[m].kind == MEASURE_MEAN ? 0 : -INFINITY;
    for (size_t row = plan->sunk_row; row < plan->state_row; row++)
        CELL(row) = 0;
    CELL(LANE_TIME) = CELL(LANE_LOWEST) = CELL(LANE_SUNK) = 0;
    CELL(LANE_STEP) = 1e-4 * plan->task.rows.end;
    CELL(LANE_LAST_ERROR) = 0.5;
    lane->which = which;
    lane->row = lane->stretch = 0;
    begin_stretch(lanes, lane);
    return !plan->samples || take_rows(lanes, lane);
}

static bool take_results(Lanes *lanes, Lane *lane) {
    const LanePlan *plan = lanes->plan;
    const LaneTask *task = &plan->task;
    for (size_t i = 0; i < lane->run->size; i++)
        lanes->state[i] = CELL(plan->state_row + i);
    /* The last row, if rows are taken, has left its columns. */
    bool sound =
        all_finite(lane->run->size, lanes->state) &&
        ((plan->samples && !task->courses) || make_columns(lanes, lane, task->rows.end, lanes->columns));
    curve_watch_look(lane->run->curves, task->rows.end, lanes->state);
    for (size_t m = 0; m < task->measures->count; m++) {
        const Measure *measure = &task->measures->items[m];
        double best = TRACK(m, TRACK_BEST),
               *result = &lanes->job->results[lane->which * task->measures->count + m];
        switch (measure->kind) {
        case MEASURE_R0: continue;
        case MEASURE_FINAL: *result = lanes->columns[measure->column]; break;
        case MEASURE_MAX: *result = best; break;
        case MEASURE_MIN: *result = -best; break;
        case MEASURE_ARGMAX: *result = TRACK(m, TRACK_BEST_TIME); break;
        case MEASURE_MEAN:
            *result = best / (measure->by_rows ? (double)(task->rows.count - 1) : task->rows.end);
            break;
        }
        sound &= isfinite(*result);
    }
    return sound;
}

static void count_tries(Lanes *lanes, Lane *lane) {
    lanes->job->tries += CELL(LANE_TRIES);
    lanes->job->expected_tries += CELL(LANE_TRIES);
}

/* Deals with a lane that has paused. Returns whether its run goes on. */
static bool carry_on(Lanes *lanes, Lane *lane) {
    const LanePlan *plan = lanes->plan;
    /* A single run's rows cannot be taken back, and should show the depth of a trough. */
    bool sound = CELL(LANE_TIME) >= CELL(LANE_DUE) && CELL(LANE_LOWEST) >= lane->floor &&
                 !(lanes->job->sink && CELL(LANE_SUNK)) && (!plan->samples || take_rows(lanes, lane));
    if (sound && CELL(LANE_TIME) < CELL(LANE_STOP) - plan->task.options.step / 2)
        return true;
    count_tries(lanes, lane);
    if (sound && CELL(LANE_STOP) < plan->task.rows.end) {
        begin_stretch(lanes, lane);
        return true;
    }
    lanes->job->done[lane->which] = sound && take_results(lanes, lane);
    lanes->job->expected_tries += lanes->job->done[lane->which] ? 0 : GENERAL_SOLVER_TRIES;
    return false;
}

/* Returns whether the lane is going afterwards. With a fixed step, runs start together or not at all. */
static bool attend(Lanes *lanes, Lane *lane, bool may_load) {
    bool going = lane->which != IDLE && carry_on(lanes, lane);
    while (!going && may_load && lanes->next < lanes->job->count)
        going = load(lanes, lane, lanes->next++);
    if (going) {
        set_due(lanes, lane);
    } else {
        lane->which = IDLE;
        CELL(LANE_DUE) = -INFINITY;
        CELL(LANE_SUNK) = 0;
    }
    return going;
}

static double attend_all(Lanes *lanes, bool may_load) {
    const LanePlan *plan = lanes->plan;
    double going = 0;
    lanes->any_fresh = false;
    for (Lane *lane = lanes->list; lane < lanes->list + plan->width; lane++) {
        CELL(LANE_FRESH) = 0;
        going += (CELL(LANE_TIME) < CELL(LANE_DUE) && CELL(LANE_TRIES) < plan->most_tries) ||
                 attend(lanes, lane, may_load);
    }
    lanes->held.version += lanes->any_fresh;
    if (lanes->any_fresh && lanes->prime)
        machine_run(lanes->prime, 0, lanes->rows, NULL);
    return going;
}

static void watch_sunk(Lanes *lanes) {
    size_t width = lanes->plan->width;
    const double *sunk = lanes->rows + LANE_SUNK * width;
    double count = 0;
#pragma omp simd reduction(+ : count)
    for (size_t i = 0; i < width; i++)
        count += sunk[i];
    if (count == 0)
        return;
    lanes->job->any_sunk = true;
    machine_run(lanes->watch, 0, lanes->rows, NULL);
}

void lanes_run(Lanes *lanes, LaneJob *job) {
    enum { PATIENCE = 3 };
    const LanePlan *plan = lanes->plan;
    bool fixed = plan->scheme == SCHEME_CLASSICAL;
    /* With data, all lanes stop at the same times, and it is quicker to wait a little for them all. */
    int patience = plan->task.program->model->series.count ? PATIENCE : 0;
    size_t steps = 0, most = job->most_steps ? job->most_steps : SIZE_MAX;
    unsigned mode = denormals_flush();
    lanes->job = job;
    lanes->next = 0;
    for (Lane *lane = lanes->list; lane < lanes->list + plan->width; lane++) {
        lane->which = IDLE;
        CELL(LANE_DUE) = -INFINITY;
    }
    for (double going, still; steps < most && ((going = attend_all(lanes, !fixed)) > 0 ||
                                               (fixed && (going = attend_all(lanes, true)) > 0));)
        for (int waited = 0; waited <= patience && steps < most; waited += still < going) {
            machine_run(lanes->step, 0, lanes->rows, &still);
            if (lanes->watch)
                watch_sunk(lanes);
            steps++;
            if (still == 0)
                break;
        }
    /* One run that is stuck must not speak for all. */
    for (Lane *lane = lanes->list; lane < lanes->list + plan->width; lane++)
        if (lane->which != IDLE)
            job->expected_tries += fmin((double)steps * (plan->task.rows.end / CELL(LANE_TIME) - 1),
                                        job->count > 1 ? 1e6 : INFINITY) +
                                   CELL(LANE_TRIES);
    denormals_restore(mode);
}
