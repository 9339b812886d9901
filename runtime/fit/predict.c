#include "runtime/fit/predict.h"

#include <string.h>

static void follower_start(Follower *follower, Arena *arena, const Problem *problem, Program *program,
                           const size_t *knobs, Diagnostics *diagnostics) {
    *follower = (Follower){run_new(arena, program, &problem->solver, diagnostics), knobs,
                           held_new(arena, program->binder), .state = NEW_ARRAY(arena, double, program->size),
                           NEW_ARRAY(arena, double, program->size)};
    follower->report = machine_new(arena, &program->report, &follower->held, 1);
}

Predictor *predictor_new(Arena *arena, const Problem *problem, Diagnostics *diagnostics) {
    Predictor *predictor = NEW(arena, Predictor);
    size_t width = problem->plain->column_size, size = problem->records->list.count * width;
    *predictor = (Predictor){problem,
                             .width = width,
                             NEW_ARRAY(arena, double, size *(problem->knobs + 1)),
                             NEW_ARRAY(arena, double, problem->knobs),
                             NEW_ARRAY(arena, double, size),
                             NEW_ARRAY(arena, double, size)};
    follower_start(&predictor->plain, arena, problem, problem->plain, problem->plain_knobs, diagnostics);
    if (problem->sensitive)
        follower_start(&predictor->sensitive, arena, problem, problem->sensitive, problem->sensitive_knobs,
                       diagnostics);
    return predictor;
}

/* Makes each `incidence` come to what its counter gained between the two states. */
static void set_incidence(Follower *follower, const double *first, const double *last) {
    const Program *program = follower->run->program;
    for (size_t copy = 0; copy <= program->sensitivities.count; copy++)
        EACH (counter, program->model->counters) {
            size_t from = copy * program->model->state_size + counter->symbol->array.offset;
            double *previous = follower->held.values + counter->previous->offset +
                               (copy ? program->sensitivities.items[copy - 1]->previous.shift : 0);
            for (size_t i = from, end = from + array_size(counter->previous); i < end; i++)
                *previous++ = first[i] + (follower->state[i] - last[i]);
        }
}

static bool keep_state(Run *run, double t, double *copy) {
    const double *state = run_advance(run, t);
    return state && memcpy(copy, state, run->size * sizeof *state);
}

static bool follow_record(Follower *follower, const DataRow *record, double *out) {
    Run *run = follower->run;
    const Model *model = run->program->model;
    if (!keep_state(run, record->begin, follower->first) || !keep_state(run, record->time, follower->state))
        return false;
    memcpy(follower->held.values, run->held.values, run->program->binder->held_size * sizeof(double));
    const double *last = record->end > record->time ? run_advance(run, record->end) : follower->state;
    if (!last)
        return false;
    set_incidence(follower, follower->first, last);
    for (size_t i = 0; i < model->data_columns.count; i++)
        follower->held.values[model->data_columns.items[i].held->offset] = record->given[i];
    follower->held.version++;
    machine_run(follower->report, record->time, follower->state, out);
    return true;
}

static bool follow(const Predictor *predictor, Follower *follower, double *out, size_t stride) {
    const Problem *problem = predictor->problem;
    for (size_t i = 0; i < problem->knobs; i++)
        follower->run->held.values[follower->knobs[i]] = predictor->values[i];
    if (!run_start(follower->run, problem->horizon))
        return false;
    for (size_t r = 0; r < problem->records->list.count; r++)
        if (!follow_record(follower, &problem->records->list.items[r], out + r * stride))
            return false;
    return true;
}

/* Central differences, which stay within the bounds. */
static bool take_differences(Predictor *predictor, const double *u) {
    const Problem *problem = predictor->problem;
    size_t width = predictor->width;
    for (size_t k = 0; k < problem->knobs; k++) {
        const Unknown *unknown = &problem->unknowns.items[k];
        double step = 0.1 * cbrt(problem->solver.rtol),
               ends[] = {fmax(u[k] - step, unknown->least), fmin(u[k] + step, unknown->most)};
        for (int side = 0; side < 2; side++) {
            predictor->values[k] = unknown_value(unknown, ends[side]);
            if (!follow(predictor, &predictor->plain, side ? predictor->ahead : predictor->behind, width))
                return false;
        }
        predictor->values[k] = unknown_value(unknown, u[k]);
        for (size_t i = 0; i < problem->records->list.count * width; i++)
            predicted(predictor, i / width)[(k + 1) * width + i % width] =
                (predictor->ahead[i] - predictor->behind[i]) / (ends[1] - ends[0]);
    }
    return true;
}

static void to_coordinates(Predictor *predictor, const double *u) {
    const Problem *problem = predictor->problem;
    for (size_t k = 0; k < problem->knobs; k++) {
        double stretch = unknown_stretch(&problem->unknowns.items[k], u[k]);
        for (size_t r = 0; r < problem->records->list.count; r++)
            for (size_t i = 0; i < predictor->width; i++)
                predicted(predictor, r)[(k + 1) * predictor->width + i] *= stretch;
    }
}

bool predict(Predictor *predictor, const double *u, bool derivatives) {
    const Problem *problem = predictor->problem;
    size_t stride = predictor->width * (problem->knobs + 1);
    for (size_t i = 0; i < problem->knobs; i++)
        predictor->values[i] = unknown_value(&problem->unknowns.items[i], u[i]);
    if (derivatives && problem->sensitive &&
        follow(predictor, &predictor->sensitive, predictor->arguments, stride)) {
        to_coordinates(predictor, u);
        return true;
    }
    /* A run may be sound where its derivative is not, as for I^0.97 from I = 0. */
    return follow(predictor, &predictor->plain, predictor->arguments, stride) &&
           (!derivatives || take_differences(predictor, u));
}
