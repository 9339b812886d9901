#include "runtime/ensemble/lanes/jump_lanes.h"

#include "runtime/chance/population.h"
#include "runtime/chance/waits.h"
#include "runtime/ensemble/lanes/writer.h"

enum { WIDTH = WAITS_LANES, MOST_JUMPS = 64 };

/* LANE_STEP holds the total rate, LANE_TRIES the blocks of jumps made, and LANE_LOWEST is negative once a
 * rate has been wrong. A lane that has ended has an infinite time. */

static Value *running_totals(Writer *w, LanePoint here, Value *lowest) {
    const JumpList *flows = &w->plan->task.program->jumps->flows;
    Value *totals = NEW_ARRAY(w->arena, Value, flows->jumps.count);
    Rewriter regrouper = kernel_regrouper(w->pool);
    EACH (route, flows->routes)
        for (size_t point = 0; point < (size_t)domain_size(&route->domain); point++)
            totals[route->first + point] = rewrite(
                &regrouper, expr_unroll(w->pool, expr_at_point(w->pool, route->rate, &route->domain, point)));
    rewriter_free(&regrouper);
    totals = evaluate_at(here, totals, flows->jumps.count);
    for (size_t j = 0; j < flows->jumps.count; j++) {
        *lowest = smaller(w, totals[j], *lowest);
        totals[j] = j ? APPLY(ADD, totals[j - 1], totals[j]) : totals[j];
    }
    return totals;
}

/* The stair that starts now is seen before it is left. */
static void record_extremes(Writer *w, LanePoint here) {
    const Measures *measures = w->plan->task.measures;
    for (size_t m = 0; m < measures->count; m++)
        if (measure_is_extreme(&measures->items[m])) {
            Value height = *evaluate_at(here, w->measured + 2 * m, 1),
                  best = w->rows[track_row(m, TRACK_BEST)];
            Value better = APPLY(AND, APPLY(GT, height, best), APPLY(LT, here.t, NUMBER(INFINITY)));
            set_row(w, track_row(m, TRACK_BEST), w->pool->one,
                    APPLY(ADD, CHOOSE(better, height, best), APPLY(SUB, height, height)));
            set_row(w, track_row(m, TRACK_BEST_TIME), better, here.t);
        }
}

static const Kernel *build_jump(Writer *w, Diagnostics *diagnostics) {
    const JumpList *flows = &w->plan->task.program->jumps->flows;
    size_t count = flows->jumps.count;
    w->builder = kernel_begin(w->pool, "jump");
    LanePoint here = {w, w->rows[LANE_TIME], .y = w->rows + w->plan->state_row};
    Value lowest = w->rows[LANE_LOWEST], *totals = running_totals(w, here, &lowest),
          total = totals[count - 1], one = w->pool->one;
    Value next = APPLY(ADD, here.t, expr_sealed(w->pool, APPLY(DIV, lane_row(w, ROLE_SEED, 0), total)));
    Value fires =
        APPLY(AND, APPLY(GT, total, w->pool->zero), APPLY(LE, next, NUMBER(w->plan->task.rows.end)));
    Value position = APPLY(MUL, lane_row(w, ROLE_SEED, 1), total),
          *y = arena_copy(w->arena, here.y, w->n, sizeof(Value));
    for (size_t j = 0; j < count; j++) {
        const Jump *jump = &flows->jumps.items[j];
        Value chosen = APPLY(AND, APPLY(AND, fires, j ? APPLY(LE, totals[j - 1], position) : one),
                             j + 1 < count ? APPLY(GT, totals[j], position) : one);
        const int places[] = {jump->from, jump->to, jump->counter};
        for (size_t k = 0; k < COUNT_OF(places); k++)
            if (places[k] != NO_PLACE)
                y[places[k]] = expr_binary(w->pool, k ? OP_ADD : OP_SUB, y[places[k]], chosen);
        for (int k = 0; k < jump->shift_count; k++) {
            Shift shift = jump->shifts[k];
            y[shift.place] = APPLY(ADD, y[shift.place], APPLY(MUL, NUMBER(shift.count), chosen));
        }
    }
    record_extremes(w, here);
    for (size_t i = 0; i < w->n; i++)
        set_row(w, w->plan->state_row + i, one, y[i]);
    set_row(w, LANE_LOWEST, one, CHOOSE(APPLY(LT, total, NUMBER(INFINITY)), lowest, NUMBER(-1)));
    set_row(w, LANE_STEP, one, total);
    set_row(w, LANE_TIME, one, CHOOSE(fires, next, NUMBER(INFINITY)));
    return kernel_finish(w->builder, NOWHERE, diagnostics);
}

static bool applies(const LaneTask *task) {
    const Program *program = task->program;
    const Model *model = program->model;
    bool plain = task->options.method == METHOD_GILLESPIE && program->jumps && !task->courses &&
                 !program->jumps->graph && !model->sites.rank && !model->events.count &&
                 !model->series.count && !model->curves.count && !program->switch_size &&
                 !program->follows_time;
    EACH (measure, *task->measures)
        plain &= !measure->by_rows && (measure->kind <= MEASURE_FINAL ||
                                       (measure_is_extreme(measure) && !(measure->value->uses & USES_TIME)));
    return plain && program->jumps->flows.jumps.count && program->jumps->flows.jumps.count <= MOST_JUMPS;
}

LanePlan *jump_lanes_prepare(const LaneTask *task, size_t runs) {
    if (!applies(task) || runs < WIDTH || !task->program->jumps->flows.rates.native)
        return NULL;
    Program *program = task->program;
    LanePlan *plan = NEW(program->model->arena, LanePlan);
    *plan = (LanePlan){*task, .width = WIDTH, .state_row = track_row(task->measures->count, 0),
                       .tolerance_row = program->binder->held_size};
    plan->rows = plan->state_row + program->size;
    Writer writer;
    Diagnostics ignored = {0};
    writer_start(&writer, plan);
    bool ok =
        (plan->step.kernel = build_jump(&writer, &ignored)) &&
        engine_compile(program->model->arena, ENGINE_JIT, (Routine *[]){&plan->step}, 1, NULL, &ignored);
    map_free(&writer.held_rows);
    diag_free(&ignored);
    return ok ? plan : NULL;
}

struct JumpLanes {
    const LanePlan *plan;
    Diagnostics diagnostics;
    Run *run; /* for each run's first state and last columns */
    Held held;
    Machine *step;
    double *rows, *waits, *columns;
    Stream streams[WIDTH];
    size_t which[WIDTH]; /* of the job's runs; past them when idle */
};

#define CELL(row) (lanes->rows[(size_t)(row)*WIDTH + lane])

JumpLanes *jump_lanes_new(Arena *arena, const LanePlan *plan) {
    JumpLanes *lanes = NEW(arena, JumpLanes);
    *lanes = (JumpLanes){plan,
                         .run = run_new(arena, plan->task.program, &plan->task.options, &lanes->diagnostics),
                         {.values = NEW_ARRAY(arena, double, plan->tolerance_row *WIDTH)},
                         .rows = NEW_ARRAY(arena, double, plan->rows *WIDTH),
                         NEW_ARRAY(arena, double, (size_t)2 * WAITS_BLOCK * WIDTH),
                         NEW_ARRAY(arena, double, plan->task.program->column_size)};
    lanes->step = machine_new(arena, &plan->step, &lanes->held, 1);
    return lanes;
}

/* A run that has anything to say is left to the general method. */
static bool load(JumpLanes *lanes, size_t lane, const LaneJob *job, size_t replicate) {
    const LanePlan *plan = lanes->plan;
    Run *run = lanes->run;
    for (size_t k = 0; k < job->knobs; k++)
        run->held.values[job->knob_places[k]] = job->inputs[lanes->which[lane] * job->knobs + k];
    run->replicate = replicate;
    bool ok = run_initial_state(run) && population_start(run) && !lanes->diagnostics.list.count;
    diag_free(&lanes->diagnostics);
    if (!ok)
        return false;
    lanes->streams[lane] = run->population->stream;
    for (size_t row = 0; row < plan->tolerance_row; row++)
        lanes->held.values[row * WIDTH + lane] = run->held.values[row];
    lanes->held.version++;
    for (size_t row = 0; row < plan->rows; row++)
        CELL(row) = row >= plan->state_row ? run->y1[row - plan->state_row]
                    : row >= LANE_ROWS     ? -INFINITY
                                           : 0;
    return true;
}

static bool take_results(JumpLanes *lanes, size_t lane, double *results) {
    const LanePlan *plan = lanes->plan;
    Run *run = lanes->run;
    for (size_t row = 0; row < plan->tolerance_row; row++)
        run->held.values[row] = lanes->held.values[row * WIDTH + lane];
    run->held.version++;
    for (size_t i = 0; i < run->size; i++)
        run->y1[i] = CELL(plan->state_row + i);
    machine_run(run->report, plan->task.rows.end, run->y1, lanes->columns);
    bool sound = true;
    for (size_t m = 0; m < plan->task.measures->count; m++) {
        const Measure *measure = &plan->task.measures->items[m];
        if (measure->kind == MEASURE_R0)
            continue;
        double best =
            measure->kind == MEASURE_FINAL ? lanes->columns[measure->column] : CELL(track_row(m, TRACK_BEST));
        results[m] = measure->kind == MEASURE_ARGMAX ? CELL(track_row(m, TRACK_BEST_TIME))
                     : measure->kind == MEASURE_MIN  ? -best
                                                     : best;
        sound &= isfinite(best);
    }
    return sound;
}

/* Whether the lane's run goes on. The general method enforces the limit on jumps. */
static bool carry_on(JumpLanes *lanes, size_t lane, const LaneJob *job) {
    const LanePlan *plan = lanes->plan;
    size_t which = lanes->which[lane];
    bool sound = CELL(LANE_LOWEST) >= 0;
    if (isinf(CELL(LANE_TIME))) {
        job->done[which] =
            sound && take_results(lanes, lane, job->results + which * plan->task.measures->count);
        return false;
    }
    return sound && ++CELL(LANE_TRIES) * WAITS_BLOCK < LIMIT_JUMPS &&
           CELL(LANE_STEP) * (plan->task.rows.end - CELL(LANE_TIME)) < 100.0 * LIMIT_JUMPS;
}

/* Runs change places only between blocks of random numbers. */
void jump_lanes_run(JumpLanes *lanes, const LaneJob *job, size_t first) {
    size_t next = 0;
    unsigned mode = denormals_flush();
    for (size_t lane = 0; lane < WIDTH; lane++)
        lanes->which[lane] = job->count;
    for (;;) {
        bool any = false;
        for (size_t lane = 0; lane < WIDTH; lane++) {
            bool going = lanes->which[lane] < job->count && carry_on(lanes, lane, job);
            while (!going && (lanes->which[lane] = next) < job->count)
                going = load(lanes, lane, job, first + next++);
            any |= going;
        }
        if (!any)
            break;
        waits_fill_lanes(lanes->streams, lanes->waits);
        for (size_t at = WAITS_BLOCK; at--;) {
            lanes->step->slots[ROLE_SEED] = lanes->waits + 2 * at * WIDTH;
            machine_run(lanes->step, 0, lanes->rows, NULL);
        }
    }
    denormals_restore(mode);
}
