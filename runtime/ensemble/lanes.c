/* Keeps the lanes full: steps them all until one ends, takes its results, and gives it the next run. */
#include "runtime/ensemble/lanes.h"

#include "runtime/solve/stepper.h"

#include <string.h>

#define IDLE SIZE_MAX

struct Lanes {
    const LanePlan *plan;
    Run *run;
    Held held;
    Machine *prime, *step;
    double *rows;
    size_t *job_of; /* each lane's run, or IDLE */
    double *floors; /* the run's floors, for each lane */
    double *state, *columns;
};

Lanes *lanes_new(const LanePlan *plan, Run *run) {
    Arena *arena = run->arena;
    Lanes *lanes = NEW(arena, Lanes);
    *lanes =
        (Lanes){plan, run, .held.values = NEW_ARRAY(arena, double, (plan->tolerance_row + 2) * plan->width)};
    lanes->prime = machine_new(arena, &plan->prime, &lanes->held, 1);
    lanes->step = machine_new(arena, &plan->step, &lanes->held, 1);
    lanes->rows = NEW_ARRAY(arena, double, plan->rows * plan->width);
    lanes->job_of = NEW_ARRAY(arena, size_t, plan->width);
    lanes->floors = NEW_ARRAY(arena, double, plan->width);
    lanes->state = NEW_ARRAY(arena, double, run->size);
    lanes->columns = NEW_ARRAY(arena, double, run->program->column_size);
    return lanes;
}

static double *cell(const Lanes *lanes, size_t row, size_t lane) {
    return &lanes->rows[row * lanes->plan->width + lane];
}

static double *held_cell(const Lanes *lanes, size_t row, size_t lane) {
    return &lanes->held.values[row * lanes->plan->width + lane];
}

static double *track_cell(const Lanes *lanes, size_t measure, size_t row, size_t lane) {
    return cell(lanes, LANE_ROWS + measure * TRACK_ROWS + row, lane);
}

/* Puts the lane on the pieces of data for its time, and aims it at their end. */
static void begin_stretch(Lanes *lanes, size_t lane) {
    double stop = lanes->plan->until;
    EACH (series, lanes->run->program->model->series) {
        double end = series_piece(*series, *cell(lanes, LANE_TIME, lane),
                                  held_cell(lanes, (*series)->held, lane), lanes->plan->width);
        stop = end < stop && !times_meet(end, stop) ? end : stop;
    }
    *cell(lanes, LANE_STOP, lane) = stop;
    *cell(lanes, LANE_TRIES, lane) = 0;
    *cell(lanes, LANE_FRESH, lane) = 1;
    lanes->held.version++;
}

static bool load(Lanes *lanes, size_t lane, const LaneJob *job, size_t which) {
    const LanePlan *plan = lanes->plan;
    Run *run = lanes->run;
    const Model *model = run->program->model;
    for (size_t k = 0; k < job->knobs; k++)
        run->held.values[job->knob_places[k]] = job->inputs[which * job->knobs + k];
    held_at_time(model, &run->held, 0);
    machine_run(run->initial, 0, NULL, lanes->state);
    if (!all_finite(run->size, lanes->state))
        return false;
    solver_tolerances(model, &plan->options, lanes->state, run->atol);
    for (size_t row = 0; row < plan->tolerance_row; row++)
        *held_cell(lanes, row, lane) = run->held.values[row];
    EACH (symbol, model->states)
        *held_cell(lanes, plan->tolerance_row + (*symbol)->infected, lane) =
            run->atol[(*symbol)->array.offset];
    lanes->floors[lane] = solver_floor(&plan->options, run->size, lanes->state);
    for (size_t i = 0; i < run->size; i++) {
        *cell(lanes, plan->state_row + i, lane) = lanes->state[i];
        lanes->floors[lane] = lanes->state[i] < 0 ? -INFINITY : lanes->floors[lane];
    }
    for (size_t m = 0; m < plan->measures->count; m++)
        *track_cell(lanes, m, TRACK_BEST, lane) =
            plan->measures->items[m].kind == MEASURE_MEAN ? 0 : -INFINITY;
    *cell(lanes, LANE_TIME, lane) = 0;
    *cell(lanes, LANE_STEP, lane) = 1e-4 * plan->until;
    *cell(lanes, LANE_LAST_ERROR, lane) = 0.5;
    begin_stretch(lanes, lane);
    lanes->job_of[lane] = which;
    return true;
}

/* False if the run is doubtful, and so is to be made again by the solver that can say why. */
static bool take_results(Lanes *lanes, size_t lane, double *results) {
    const LanePlan *plan = lanes->plan;
    Run *run = lanes->run;
    bool sound = true;
    for (size_t i = 0; i < run->size; i++) {
        lanes->state[i] = *cell(lanes, plan->state_row + i, lane);
        sound &= lanes->state[i] >= lanes->floors[lane] && isfinite(lanes->state[i]);
    }
    for (size_t row = 0; row < plan->tolerance_row; row++)
        run->held.values[row] = *held_cell(lanes, row, lane);
    held_at_time(run->program->model, &run->held, plan->until);
    curve_watch_look(run->curves, plan->until, lanes->state);
    machine_run(run->report, plan->until, lanes->state, lanes->columns);
    for (size_t m = 0; m < plan->measures->count; m++) {
        const Measure *measure = &plan->measures->items[m];
        double best = *track_cell(lanes, m, TRACK_BEST, lane);
        switch (measure->kind) {
        case MEASURE_R0: continue;
        case MEASURE_FINAL: results[m] = lanes->columns[measure->column]; break;
        case MEASURE_MAX: results[m] = best; break;
        case MEASURE_MIN: results[m] = -best; break;
        case MEASURE_ARGMAX: results[m] = *track_cell(lanes, m, TRACK_BEST_TIME, lane); break;
        case MEASURE_MEAN: results[m] = best / plan->until; break;
        }
        sound &= isfinite(results[m]) && isfinite(lanes->columns[measure->column]);
    }
    return sound;
}

/* Deals with a lane that is not going. Returns whether it is going afterwards. */
static bool attend(Lanes *lanes, size_t lane, const LaneJob *job, size_t *next) {
    size_t which = lanes->job_of[lane];
    double t = *cell(lanes, LANE_TIME, lane);
    bool arrived = which != IDLE && t >= *cell(lanes, LANE_STOP, lane);
    if (arrived && t < lanes->plan->until) {
        begin_stretch(lanes, lane);
        return true;
    }
    if (arrived)
        job->done[which] = take_results(lanes, lane, job->results + which * lanes->plan->measures->count);
    while (*next < job->count)
        if (load(lanes, lane, job, (*next)++))
            return true;
    lanes->job_of[lane] = IDLE;
    *cell(lanes, LANE_STOP, lane) = t;
    return false;
}

void lanes_run(Lanes *lanes, const LaneJob *job) {
    size_t width = lanes->plan->width, next = 0;
    /* With data, all lanes stop at the same times, and it is quicker to wait for them all. */
    bool in_step = lanes->run->program->model->series.count;
    unsigned mode = denormals_flush();
    for (size_t lane = 0; lane < width; lane++)
        lanes->job_of[lane] = IDLE;
    for (;;) {
        double going = 0, still;
        for (size_t lane = 0; lane < width; lane++) {
            *cell(lanes, LANE_FRESH, lane) = 0;
            bool busy = lanes->job_of[lane] != IDLE &&
                        *cell(lanes, LANE_TIME, lane) < *cell(lanes, LANE_STOP, lane) &&
                        *cell(lanes, LANE_TRIES, lane) < MOST_LANE_TRIES;
            going += busy || attend(lanes, lane, job, &next);
        }
        if (going == 0)
            break;
        machine_run(lanes->prime, 0, lanes->rows, NULL);
        do
            machine_run(lanes->step, 0, lanes->rows, &still);
        while (in_step ? still > 0 : still == going);
    }
    denormals_restore(mode);
}
