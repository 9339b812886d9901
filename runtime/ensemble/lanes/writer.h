/* Shared by the files that write a fused step. Lanes cannot branch apart, so each choice is an `if` on
 * values: a lane whose step fails, or that has paused, keeps what it had. */
#ifndef EPIC_LANES_WRITER_H
#define EPIC_LANES_WRITER_H

#include "runtime/ensemble/lanes/lanes.h"
#include "runtime/solve/tableau.h"

typedef const Expr *Value;

typedef struct Writer {
    LanePlan *plan;
    Pool *pool;
    Arena *arena;
    size_t n;
    Domain lanes;
    Value *sides;    /* of each state, for one run */
    Value *measured; /* each measure, and then its rate of change, with the states' slopes as the seed */
    bool has_peaks, has_means;
    Map held_rows;
    Value *rows;
    KernelBuilder *builder;
} Writer;

/* A point at which the model is evaluated. */
typedef struct LanePoint {
    Writer *writer;
    Value t, *y, *slope;
} LanePoint;

/* What a scheme makes of one step. */
typedef struct Step {
    Value h, end, reaches;
    LanePoint first, last;
    Value error;                     /* over the tolerance */
    Value *powers[POLYNOMIAL_TERMS]; /* each state's polynomial */
    int nodes;                       /* of a rule for integrals over the step */
    LanePoint points[MOST_STAGES];
    Value weights[MOST_STAGES];
} Step;

/* L and U share the matrix. Its diagonal holds the pivots' reciprocals, by which L's columns are already
 * scaled. */
typedef struct Factored {
    Value *matrix;
    size_t *order;
} Factored;

#define NUMBER(x) expr_constant(w->pool, x)
#define APPLY(op, a, b) expr_binary(w->pool, OP_##op, a, b)
#define UNARY(op, a) expr_unary(w->pool, OP_##op, a)
#define CHOOSE(condition, a, b) expr_if(w->pool, condition, a, b)

static inline Value larger(const Writer *w, Value a, Value b) {
    return CHOOSE(APPLY(GT, a, b), a, b);
}

static inline Value smaller(const Writer *w, Value a, Value b) {
    return CHOOSE(APPLY(LT, a, b), a, b);
}

static inline size_t track_row(size_t measure, size_t row) {
    return LANE_ROWS + measure * TRACK_ROWS + row;
}

/* writer.c */
/* The plan's rows are laid out. */
void writer_start(Writer *w, LanePlan *plan);
Value lane_row(const Writer *w, Role role, size_t row);
Value held_row(Writer *w, size_t row);
void set_row(Writer *w, size_t row, Value condition, Value value);
Value *evaluate_at(LanePoint point, const Value *expressions, size_t count);
/* For each state: first + sum of factor * weights[j] * k[j]. `first` may be null. */
Value *weighted(const Writer *w, const Value *first, Value factor, const double *weights, Value *const *k,
                int count);
Value time_at(const Writer *w, const Step *step, double share);
/* The largest of `factor * errors` over its tolerance; huge if any is not a number. */
Value error_ratio_of(Writer *w, const Step *step, const Value *errors, Value factor);

/* schemes.c. Each fills in a step whose length and first point are set. */
void write_pair(Writer *w, Step *step, const Tableau *tableau);
void write_classical(Writer *w, Step *step);
/* stiff.c. False if the factors would be too large. */
bool write_rosenbrock(Writer *w, Step *step);

/* In place. False likewise. */
bool write_factors(const Writer *w, Factored *lu);

/* troughs.c */
/* Whether a denominator has sunk, or another group has sunk and returned. */
Value has_sunk_too_far(Writer *w, const Step *step, Value accepted);
/* Sets LANE_SUNK. */
void record_sinking(Writer *w, const Step *step, Value accepted);
const Kernel *build_watch(Writer *w, Diagnostics *diagnostics);

/* measures.c */
typedef struct Peak Peak;
/* Sets `*share` to the part of the step at which it should have ended, which is usually 1. */
const Peak *find_peaks(Writer *w, const Step *step, Value *share);
void record_measures(Writer *w, const Step *step, const Peak *peaks, Value accepted);

#endif
