/* Runs the model past the data, for the arguments of each observation's distribution and their derivatives.
 */
#ifndef EPIC_FIT_PREDICT_H
#define EPIC_FIT_PREDICT_H

#include "runtime/fit/problem.h"

/* One program's workspace. An interval's incidence is known only after its row's time may have passed, so the
 * row is reported from a copy of the run at that time. */
typedef struct Follower {
    Run *run;
    const size_t *knobs;
    Held held;
    Machine *report;
    double *state, *first;
} Follower;

/* One thread's workspace. */
typedef struct Predictor {
    const Problem *problem;
    Follower plain, sensitive;
    size_t width;      /* two arguments for each observation */
    double *arguments; /* for each record: `width` values, and then their derivatives by each knob */
    double *values, *ahead, *behind;
} Predictor;

Predictor *predictor_new(Arena *arena, const Problem *problem, Diagnostics *diagnostics);
/* `u` has the unknowns' coordinates, and the derivatives, if wanted, are by those. */
bool predict(Predictor *predictor, const double *u, bool derivatives);

static inline double *predicted(const Predictor *predictor, size_t record) {
    return predictor->arguments + record * predictor->width * (predictor->problem->knobs + 1);
}

#endif
