#include "runtime/solve/halving.h"

/* Intervals overestimate, as for S + I > 1000 in a closed population. After this many looks into parts whose
 * ends show no flip, the ends alone are trusted. */
enum { MOST_DOUBTS = 200 };

Halving *halving_new(Run *run, const Routine *routine, Machine *sense, size_t size) {
    Halving *h = NEW(run->arena, Halving);
    *h = (Halving){
        .run = run, .sense = sense, .machine = interval_machine_new(run->arena, routine, &run->held)};
    h->bend = NEW_ARRAY(run->arena, double, run->size);
    h->sensed = NEW_ARRAY(run->arena, double, size);
    for (int end = 0; end < 2; end++) {
        h->box[end] = NEW_ARRAY(run->arena, double, run->size);
        h->results[end] = NEW_ARRAY(run->arena, double, size);
    }
    return h;
}

/* From the cubic through the ends, with a margin. A stochastic path is flat between jumps. */
void halving_bound(Halving *h, Interval time, const double *before, const double *after) {
    Run *run = h->run;
    double width = time.high - time.low, *first = h->box[0], *last = h->box[1];
    bool known =
        !run->population && run_slope(run, time.low, before, first) && run_slope(run, time.high, after, last);
    for (size_t i = 0; i < run->size; i++) {
        double mean = (after[i] - before[i]) / width,
               most = fmax(fabs(6 * mean - 4 * first[i] - 2 * last[i]),
                           fabs(6 * mean - 2 * first[i] - 4 * last[i]));
        h->bend[i] = known ? 2 * most / width : 0;
    }
}

static bool is_flipped(Halving *h, double t, const double *state) {
    machine_run(h->sense, t, state, h->sensed);
    for (size_t i = 0; i < h->watched; i++)
        if (h->sensed[i] != h->positions[i] && !isnan(h->sensed[i])) {
            h->flipped = i;
            return true;
        }
    return false;
}

static bool may_flip(Halving *h, Interval time, const double *before, const double *after) {
    double width = time.high - time.low;
    for (size_t i = 0; i < h->run->size; i++) {
        double sag = h->bend[i] * width * width / 8, margin = fabs(after[i] - before[i]) >= 4 * sag ? 0 : sag;
        h->box[0][i] = fmin(before[i], after[i]) - margin;
        h->box[1][i] = fmax(before[i], after[i]) + margin;
    }
    interval_machine_run(&h->machine, time, h->box, h->results);
    for (size_t i = 0; i < h->watched; i++)
        if (h->results[0][i] != h->results[1][i])
            return true;
    return false;
}

static const double *state_at(Halving *h, double t, int depth) {
    if (!h->middles[depth])
        h->middles[depth] = NEW_ARRAY(h->run->arena, double, h->run->size);
    h->run->stepper->state_at(h->run, t, h->middles[depth]);
    return h->middles[depth];
}

/* Nothing has flipped at the start of `time`. */
static const double *search(Halving *h, Interval time, const double *before, const double *after,
                            bool flipped, int depth, Interval *gap) {
    double middle = time.low + (time.high - time.low) / 2;
    if (depth == DEEPEST_HALVING || middle <= time.low || middle >= time.high) {
        *gap = time;
        return flipped ? after : NULL;
    }
    if (!flipped && (h->doubts >= MOST_DOUBTS || !may_flip(h, time, before, after)))
        return NULL;
    h->doubts += !flipped;
    const double *state = h->is_flat ? before : state_at(h, middle, depth);
    const double *found =
        search(h, (Interval){time.low, middle}, before, state, is_flipped(h, middle, state), depth + 1, gap);
    return found ? found : search(h, (Interval){middle, time.high}, state, after, flipped, depth + 1, gap);
}

const double *halving_search(Halving *h, Interval time, const double *before, const double *after,
                             Interval *gap) {
    h->doubts = 0;
    return search(h, time, before, after, is_flipped(h, time.high, after), 0, gap);
}
