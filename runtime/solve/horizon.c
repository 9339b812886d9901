#include "runtime/solve/horizon.h"

#include "compiler/model/bind.h"
#include "runtime/solve/simulate.h"

enum { LOOKS = 60, MOST_TRIALS = 24, MOST_STEPS = 5000, MOST_STATES = 500, USUAL_RUNG = 12, LAST_RUNG = 30 };

/* 1, 1.5, 2, 3, 5, 7, 10, 15, ... */
static double rung(int number) {
    static const double round_numbers[] = {1, 1.5, 2, 3, 5, 7};
    int decade = number / (int)COUNT_OF(round_numbers);
    return round_numbers[number % (int)COUNT_OF(round_numbers)] * pow(10, decade);
}

typedef struct Watch {
    const Model *model;
    size_t count;
    double infected[LOOKS + 1], first[LOOKS + 1];
} Watch;

static bool look(void *context, double t, const double *state, const double *columns) {
    (void)t, (void)columns;
    Watch *watch = context;
    if (watch->count > LOOKS)
        return true;
    EACH (symbol, watch->model->states)
        for (size_t i = 0, size = (*symbol)->infected ? array_size(&(*symbol)->array) : 0; i < size; i++)
            watch->infected[watch->count] += state[(*symbol)->array.offset + i];
    watch->first[watch->count++] = watch->model->state_size ? state[0] : 0;
    return true;
}

static double spread_of(const double *values, size_t begin, size_t end) {
    double low = INFINITY, high = -INFINITY;
    for (size_t i = begin; i < end; i++) {
        low = fmin(low, values[i]);
        high = fmax(high, values[i]);
    }
    return high - low;
}

/* With no infection to follow, the first compartment stands in. */
static bool has_settled(const Watch *watch) {
    const double *values = spread_of(watch->infected, 0, watch->count) > 0 ? watch->infected : watch->first;
    return spread_of(values, watch->count * 3 / 4, watch->count) < 0.02 * spread_of(values, 0, watch->count);
}

/* An outbreak needs time to take off, and timed events should be seen. */
static double least_time(Model *model, double growth_rate) {
    double least = fmax(model->discrete ? 10 : 1, growth_rate > 0 ? 5 / growth_rate : 0);
    EACH (event, model->events) {
        const Expr *start = event->start ? model_fold(model, event->start) : NULL;
        least = start && start->kind == EXPR_CONSTANT ? fmax(least, 1.5 * start->value) : least;
    }
    return least;
}

static double settling_time(Model *model, double growth_rate) {
    Diagnostics ignored = {0};
    SolverOptions options = {.rtol = 1e-6, .threads = 1, .most_steps = MOST_STEPS};
    int first = 0, settled = -1;
    for (double least = least_time(model, growth_rate); first < LAST_RUNG && rung(first) < least;)
        first++;
    /* Trial runs of a large model would cost more than they tell. Four rungs up is five times as long. */
    if (model->state_size > MOST_STATES)
        return rung(growth_rate > 0 ? first + 4 : first > USUAL_RUNG ? first : USUAL_RUNG);
    Program *program = program_new(model);
    bool ok = program_build(program, &ignored) &&
              solver_prepare(program, &options, ENGINE_AUTO, MOST_STEPS, &ignored);
    Run *run = ok ? run_new(model->arena, program, &options, &ignored) : NULL;
    for (int i = first; ok && settled < 0 && i < first + MOST_TRIALS && i <= LAST_RUNG; i++) {
        Watch watch = {.model = model};
        TimeGrid grid;
        double step = model->discrete ? ceil(rung(i) / LOOKS) : rung(i) / LOOKS;
        ok = time_grid(0, rung(i), step, true, &grid, &ignored) && simulate(run, &grid, look, &watch);
        settled = ok && has_settled(&watch) ? i : -1;
    }
    diag_free(&ignored);
    return rung(settled >= 0 ? settled : first > USUAL_RUNG ? first : USUAL_RUNG);
}

double horizon_choose(Model *model, double growth_rate) {
    enum { TWO_YEARS = 730 };
    double until = model->unit && model_depends_on_time(model)
                       ? ceil(fmax(TWO_YEARS / model->unit_days - 0.01, least_time(model, NAN)))
                       : settling_time(model, growth_rate);
    EACH (series, model->series)
        if ((*series)->request.outside == OUTSIDE_ERROR && (*series)->knots[(*series)->count] >= 1)
            until = fmin(until, floor((*series)->knots[(*series)->count]));
    return until;
}
