/* The numbers that summarise a run. */
#ifndef EPIC_ENSEMBLE_MEASURE_H
#define EPIC_ENSEMBLE_MEASURE_H

#include "runtime/solve/simulate.h"

#define MEASURES(X)                                                                                          \
    X(R0, "r0") X(FINAL, "final") X(MAX, "max") X(MIN, "min") X(ARGMAX, "argmax") X(MEAN, "mean")

typedef enum MeasureKind {
#define X(name, spelling) MEASURE_##name,
    MEASURES(X)
#undef X
} MeasureKind;

typedef struct Measure {
    MeasureKind kind;
    const char *name; /* as it was written */
    const Expr *value;
    Span span;
    bool by_rows;  /* it uses `incidence`, which exists only at output times */
    size_t column; /* of the program */
} Measure;

typedef VEC(Measure) Measures;

static inline bool measure_is_r0(const char *text) {
    return text_equal(text, "r0") || text_equal(text, "R0");
}

/* Parses `r0` or `max(X)` and the like. */
bool measure_parse(Model *model, const char *text, Measure *measure, Diagnostics *diagnostics);

static inline bool measure_is_extreme(const Measure *measure) {
    return measure->kind == MEASURE_MAX || measure->kind == MEASURE_MIN || measure->kind == MEASURE_ARGMAX;
}

/* Follows runs and takes their measures, over continuous time. */
typedef struct Gauge Gauge;
struct BreakPlan;

/* `breaks` may be null; see breaks.h. */
Gauge *gauge_new(Run *run, const Measures *measures, const struct BreakPlan *breaks);
/* Makes one run to the grid's end, and sets the result of each measure but `r0`. */
bool gauge_run(Gauge *gauge, const TimeGrid *rows, double *results);

#endif
