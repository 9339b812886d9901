/* Extremes and means over continuous time, within a fused step. */
#include "runtime/ensemble/lanes/writer.h"

struct Peak {
    Value inside, share, height; /* whether the step has one, where, and how high */
    Value first, last;           /* the values at the step's ends */
};

/* From the cubic through the step's ends. */
static Peak find_peak(Writer *w, const Step *step, size_t measure) {
    Value *first = evaluate_at(step->first, w->measured + 2 * measure, 2),
          *last = evaluate_at(step->last, w->measured + 2 * measure, 2);
    Value a = APPLY(MUL, step->h, first[1]), z = APPLY(MUL, step->h, last[1]),
          gain = APPLY(SUB, last[0], first[0]);
    Value c = APPLY(SUB, APPLY(ADD, a, z), expr_scale(w->pool, 2, gain)),
          b = APPLY(SUB, APPLY(SUB, gain, a), c);
    Value root =
        UNARY(SQRT, UNARY(ABS, APPLY(SUB, APPLY(MUL, b, b), expr_scale(w->pool, 3, APPLY(MUL, a, c)))));
    Value x = expr_sealed(w->pool, APPLY(DIV, a, APPLY(SUB, root, b)));
    Value height =
        APPLY(ADD, first[0], APPLY(MUL, x, APPLY(ADD, a, APPLY(MUL, x, APPLY(ADD, b, APPLY(MUL, x, c))))));
    return (Peak){APPLY(AND, APPLY(GT, a, w->pool->zero), APPLY(LT, z, w->pool->zero)), x, height, first[0],
                  last[0]};
}

/* The cubic is accurate only near the step's ends. So a step with a new highest peak in its middle is taken
 * again, to end at the peak. */
static Value must_end_at(const Writer *w, const Peak *peak, size_t measure) {
    Value known = larger(w, w->rows[track_row(measure, TRACK_BEST)], peak->last);
    Value higher = APPLY(GT, APPLY(SUB, peak->height, known),
                         expr_scale(w->pool, 0.1 * w->plan->task.options.rtol, UNARY(ABS, known)));
    Value middle = APPLY(LT, UNARY(ABS, APPLY(SUB, peak->share, NUMBER(0.5))), NUMBER(0.495));
    return APPLY(AND, peak->inside, APPLY(AND, higher, middle));
}

const Peak *find_peaks(Writer *w, const Step *step, Value *share) {
    const Measures *measures = w->plan->task.measures;
    Peak *peaks = NEW_ARRAY(w->arena, Peak, measures->count);
    *share = w->pool->one;
    for (size_t m = 0; m < measures->count; m++)
        if (measure_is_extreme(&measures->items[m]) && !measures->items[m].by_rows) {
            peaks[m] = find_peak(w, step, m);
            *share = CHOOSE(must_end_at(w, &peaks[m], m), smaller(w, *share, peaks[m].share), *share);
        }
    return peaks;
}

/* Of equal heights the earliest is kept. */
static void record_peak(Writer *w, const Step *step, const Peak *peak, size_t measure, Value accepted) {
    Value inside = APPLY(AND, peak->inside, APPLY(GT, peak->height, peak->last)),
          height = CHOOSE(inside, peak->height, peak->last);
    Value time = CHOOSE(inside, APPLY(ADD, step->first.t, APPLY(MUL, peak->share, step->h)), step->end),
          later = APPLY(GT, height, peak->first);
    height = CHOOSE(later, height, peak->first);
    Value better = APPLY(AND, accepted, APPLY(GT, height, w->rows[track_row(measure, TRACK_BEST)]));
    set_row(w, track_row(measure, TRACK_BEST), better, height);
    set_row(w, track_row(measure, TRACK_BEST_TIME), better, CHOOSE(later, time, step->first.t));
}

static void record_integral(Writer *w, const Step *step, size_t measure, Value accepted) {
    size_t row = track_row(measure, TRACK_BEST);
    Value sum = w->rows[row];
    for (int j = 0; j < step->nodes; j++)
        sum =
            APPLY(ADD, sum,
                  APPLY(MUL, step->weights[j], *evaluate_at(step->points[j], w->measured + 2 * measure, 1)));
    set_row(w, row, accepted, sum);
}

void record_measures(Writer *w, const Step *step, const Peak *peaks, Value accepted) {
    const Measures *measures = w->plan->task.measures;
    for (size_t m = 0; m < measures->count; m++)
        if (peaks[m].inside)
            record_peak(w, step, &peaks[m], m, accepted);
        else if (measures->items[m].kind == MEASURE_MEAN && !measures->items[m].by_rows)
            record_integral(w, step, m, accepted);
}
