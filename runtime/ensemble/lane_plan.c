/* Writes the fused step. Lanes cannot branch apart, so each choice is an `if` on values: a lane whose step
 * fails, or that has reached its stop, keeps what it had. */
#include "compiler/expr/derive.h"
#include "compiler/expr/terms.h"
#include "runtime/ensemble/lanes.h"
#include "runtime/solve/stepper.h"

enum { LARGEST_STATE = 200, LARGEST_EXPANSION = 4000 };

typedef const Expr *Value;

typedef struct Writer {
    const LanePlan *plan;
    Pool *pool;
    Arena *arena;
    size_t n;
    Domain lanes;
    Value *sides;    /* of each state, for one run */
    Value *measured; /* each measure, and then its rate of change, with the states' slopes as the seed */
    Map held_rows;
    Value *rows;
    KernelBuilder *builder;
} Writer;

/* A point at which the model is evaluated. */
typedef struct Point {
    Writer *writer;
    Value t, *y, *slope;
} Point;

#define NUMBER(x) expr_constant(w->pool, x)
#define APPLY(op, a, b) expr_binary(w->pool, OP_##op, a, b)
#define CHOOSE(condition, a, b) expr_if(w->pool, condition, a, b)

static Value larger(const Writer *w, Value a, Value b) {
    return CHOOSE(APPLY(GT, a, b), a, b);
}

static Value smaller(const Writer *w, Value a, Value b) {
    return CHOOSE(APPLY(LT, a, b), a, b);
}

static Value lane_row(const Writer *w, Role role, size_t row) {
    return expr_element_over(w->pool, pool_array(w->pool, "lane", role, &w->lanes, row * w->plan->width),
                             &w->lanes);
}

static Value held_row(Writer *w, size_t row) {
    Value key = NUMBER((double)row), element = map_get(&w->held_rows, key);
    if (!element)
        map_put(&w->held_rows, key, element = lane_row(w, ROLE_HELD, row));
    return element;
}

static const Expr *at_point(Rewriter *rewriter, const Expr *e) {
    const Point *point = rewriter->context;
    if (e->kind != EXPR_ELEMENT)
        return NULL;
    Role role = e->array->role;
    return role == ROLE_TIME   ? point->t
           : role == ROLE_HELD ? held_row(point->writer, expr_place(e))
                               : (role == ROLE_SEED ? point->slope : point->y)[expr_place(e)];
}

static Value *evaluate(Point point, const Value *expressions, size_t count) {
    Rewriter rewriter = {point.writer->pool, at_point, .context = &point};
    Value *values = NEW_ARRAY(point.writer->arena, Value, count);
    for (size_t i = 0; i < count; i++)
        values[i] = rewrite(&rewriter, expressions[i]);
    rewriter_free(&rewriter);
    return values;
}

static void set_row(Writer *w, size_t row, Value condition, Value value) {
    kernel_set(w->builder, &w->lanes, w->rows[row], CHOOSE(condition, value, w->rows[row]));
}

static size_t track_row(size_t measure, size_t row) {
    return LANE_ROWS + measure * TRACK_ROWS + row;
}

/* first + sum of weights[j] * k[j][i] */
static Value weighted(const Writer *w, Value first, const Value *weights, Value *const *k, int count,
                      size_t i) {
    for (int j = 0; j < count; j++)
        first = APPLY(ADD, first, APPLY(MUL, weights[j], k[j][i]));
    return first;
}

typedef struct Step {
    Value h, end, reaches;
    Point points[DP_STAGES];
    Value *k[DP_STAGES];
    Value weights[DP_STAGES]; /* of the solution, times h */
} Step;

static void take_stages(Writer *w, Step *step) {
    Value t = w->rows[LANE_TIME], remaining = APPLY(SUB, w->rows[LANE_STOP], t);
    step->reaches = APPLY(GE, expr_scale(w->pool, 1.01, w->rows[LANE_STEP]), remaining);
    step->h = CHOOSE(step->reaches, remaining, w->rows[LANE_STEP]);
    step->end = CHOOSE(step->reaches, w->rows[LANE_STOP], APPLY(ADD, t, step->h));
    step->k[0] = w->rows + w->plan->slope_row;
    step->points[0] = (Point){w, t, w->rows + w->plan->state_row, step->k[0]};
    for (int s = 1; s < DP_STAGES; s++) {
        for (int j = 0; j < s; j++)
            step->weights[j] = expr_scale(w->pool, DP_TABLEAU.a[s][j], step->h);
        Point *point = &step->points[s];
        *point = (Point){w,
                         DP_TABLEAU.c[s] == 1 ? step->end
                                              : APPLY(ADD, t, expr_scale(w->pool, DP_TABLEAU.c[s], step->h)),
                         .y = NEW_ARRAY(w->arena, Value, w->n)};
        for (size_t i = 0; i < w->n; i++)
            point->y[i] = weighted(w, step->points[0].y[i], step->weights, step->k, s, i);
        point->slope = step->k[s] = evaluate(*point, w->sides, w->n);
    }
}

typedef struct Ratio {
    Value above, below, total;
} Ratio;

/* The largest error over its tolerance, as a fraction, since division is slow. `total` catches a NaN. */
static Ratio worst_error(Writer *w, const Step *step, size_t first, size_t end) {
    if (end - first > 1) {
        Ratio a = worst_error(w, step, first, (first + end) / 2),
              b = worst_error(w, step, (first + end) / 2, end);
        Value worse = APPLY(GT, APPLY(MUL, a.above, b.below), APPLY(MUL, b.above, a.below));
        return (Ratio){CHOOSE(worse, a.above, b.above), CHOOSE(worse, a.below, b.below),
                       APPLY(ADD, a.total, b.total)};
    }
    Value weights[DP_STAGES];
    for (int j = 0; j < DP_STAGES; j++)
        weights[j] = NUMBER(DP_TABLEAU.error[j]);
    Value error = expr_unary(w->pool, OP_ABS, weighted(w, w->pool->zero, weights, step->k, DP_STAGES, first));
    Value size = larger(w, expr_unary(w->pool, OP_ABS, step->points[0].y[first]),
                        expr_unary(w->pool, OP_ABS, step->points[DP_STAGES - 1].y[first]));
    Value atol =
        held_row(w, w->plan->tolerance_row + model_state_symbol(w->plan->program->model, first)->infected);
    return (Ratio){error, APPLY(ADD, atol, expr_scale(w->pool, w->plan->options.rtol, size)), error};
}

typedef struct Peak {
    Value inside, share, height; /* whether the step has one, where, and how high */
    Value value, slope;          /* at the step's end */
} Peak;

/* From the cubic through the step's ends. */
static Peak find_peak(Writer *w, const Step *step, size_t measure) {
    Value *last = evaluate(step->points[DP_STAGES - 1], w->measured + 2 * measure, 2);
    Value first = w->rows[track_row(measure, TRACK_VALUE)],
          a = APPLY(MUL, step->h, w->rows[track_row(measure, TRACK_SLOPE)]);
    Value gain = APPLY(SUB, last[0], first), z = APPLY(MUL, step->h, last[1]);
    Value c = APPLY(SUB, APPLY(ADD, a, z), expr_scale(w->pool, 2, gain)),
          b = APPLY(SUB, APPLY(SUB, gain, a), c);
    Value root = expr_unary(
        w->pool, OP_SQRT,
        expr_unary(w->pool, OP_ABS, APPLY(SUB, APPLY(MUL, b, b), expr_scale(w->pool, 3, APPLY(MUL, a, c)))));
    Value x = APPLY(DIV, a, APPLY(SUB, root, b));
    Value height =
        APPLY(ADD, first, APPLY(MUL, x, APPLY(ADD, a, APPLY(MUL, x, APPLY(ADD, b, APPLY(MUL, x, c))))));
    return (Peak){APPLY(AND, APPLY(GT, a, w->pool->zero), APPLY(LT, z, w->pool->zero)), x, height, last[0],
                  last[1]};
}

/* The cubic is accurate only near the step's ends. So a step with a new highest peak in its middle is taken
 * again, to end at the peak. */
static Value must_end_at(const Writer *w, const Peak *peak, size_t measure) {
    Value known = larger(w, w->rows[track_row(measure, TRACK_BEST)], peak->value);
    Value higher =
        APPLY(GT, APPLY(SUB, peak->height, known),
              expr_scale(w->pool, 0.1 * w->plan->options.rtol, expr_unary(w->pool, OP_ABS, known)));
    Value middle =
        APPLY(LT, expr_unary(w->pool, OP_ABS, APPLY(SUB, peak->share, NUMBER(0.5))), NUMBER(0.495));
    return APPLY(AND, peak->inside, APPLY(AND, higher, middle));
}

static void record_peak(Writer *w, const Step *step, const Peak *peak, size_t measure, Value accepted) {
    Value inside = APPLY(AND, peak->inside, APPLY(GT, peak->height, peak->value)),
          height = CHOOSE(inside, peak->height, peak->value);
    Value better = APPLY(AND, accepted, APPLY(GT, height, w->rows[track_row(measure, TRACK_BEST)]));
    set_row(w, track_row(measure, TRACK_BEST), better, height);
    set_row(w, track_row(measure, TRACK_BEST_TIME), better,
            CHOOSE(inside, APPLY(ADD, w->rows[LANE_TIME], APPLY(MUL, peak->share, step->h)), step->end));
    set_row(w, track_row(measure, TRACK_VALUE), accepted, peak->value);
    set_row(w, track_row(measure, TRACK_SLOPE), accepted, peak->slope);
}

static void record_integral(Writer *w, const Step *step, size_t measure, Value accepted) {
    Value *values[DP_STAGES - 1];
    for (int s = 0; s < DP_STAGES - 1; s++)
        values[s] = evaluate(step->points[s], w->measured + 2 * measure, 1);
    size_t row = track_row(measure, TRACK_BEST);
    set_row(w, row, accepted, weighted(w, w->rows[row], step->weights, values, DP_STAGES - 1, 0));
}

static Value fourth_root(const Writer *w, Value x) {
    return expr_unary(w->pool, OP_SQRT, expr_unary(w->pool, OP_SQRT, x));
}

/* A PI controller whose powers, -1/8 and 1/16, need only square roots. A failed step shrinks by the power
 * -1/4. */
static Value next_step(Writer *w, const Step *step, Value error, Value good, Value accepted) {
    Value quarter = fourth_root(w, larger(w, error, NUMBER(1e-12))),
          eighth = expr_unary(w->pool, OP_SQRT, quarter);
    set_row(w, LANE_LAST_ERROR, accepted, larger(w, eighth, NUMBER(0.3)));
    Value factor =
        APPLY(DIV,
              CHOOSE(good, expr_scale(w->pool, 0.94, expr_unary(w->pool, OP_SQRT, w->rows[LANE_LAST_ERROR])),
                     NUMBER(0.9)),
              CHOOSE(good, eighth, quarter));
    Value next = APPLY(MUL, step->h, smaller(w, larger(w, factor, NUMBER(0.1)), NUMBER(6)));
    next = CHOOSE(APPLY(AND, good, step->reaches), larger(w, next, w->rows[LANE_STEP]), next);
    bool driven = w->plan->program->follows_time;
    EACH (measure, *w->plan->measures)
        driven |= measure->kind > MEASURE_FINAL && (measure->value->uses & USES_TIME);
    return driven ? smaller(w, next, NUMBER(LONGEST_DRIVEN_STEP * w->plan->until)) : next;
}

static Value is_going(const Writer *w, Value t, Value tries) {
    return APPLY(AND, APPLY(LT, t, w->rows[LANE_STOP]), APPLY(LT, tries, NUMBER(MOST_LANE_TRIES)));
}

static const Kernel *build_step(Writer *w, Diagnostics *diagnostics) {
    const Measures *measures = w->plan->measures;
    w->builder = kernel_begin(w->pool, "step");
    Step step;
    take_stages(w, &step);
    Ratio ratio = worst_error(w, &step, 0, w->n);
    Value error = CHOOSE(APPLY(LT, ratio.total, NUMBER(INFINITY)),
                         APPLY(DIV, APPLY(MUL, step.h, ratio.above), ratio.below), NUMBER(1e10));
    Value going = is_going(w, w->rows[LANE_TIME], w->rows[LANE_TRIES]), good = APPLY(LE, error, w->pool->one),
          share = w->pool->one;
    Peak *peaks = NEW_ARRAY(w->arena, Peak, measures->count);
    for (size_t m = 0; m < measures->count; m++)
        if (measure_is_extreme(&measures->items[m])) {
            peaks[m] = find_peak(w, &step, m);
            share = CHOOSE(must_end_at(w, &peaks[m], m), smaller(w, share, peaks[m].share), share);
        }
    Value cut = APPLY(LT, share, w->pool->one),
          accepted = APPLY(AND, APPLY(AND, going, good), expr_unary(w->pool, OP_NOT, cut));

    for (size_t m = 0; m < measures->count; m++)
        if (measure_is_extreme(&measures->items[m]))
            record_peak(w, &step, &peaks[m], m, accepted);
        else if (measures->items[m].kind == MEASURE_MEAN)
            record_integral(w, &step, m, accepted);
    for (size_t i = 0; i < w->n; i++) {
        set_row(w, w->plan->state_row + i, accepted, step.points[DP_STAGES - 1].y[i]);
        set_row(w, w->plan->slope_row + i, accepted, step.k[DP_STAGES - 1][i]);
    }
    Value tries = APPLY(ADD, w->rows[LANE_TRIES], w->pool->one);
    set_row(
        w, LANE_STEP, going,
        CHOOSE(APPLY(AND, good, cut), APPLY(MUL, share, step.h), next_step(w, &step, error, good, accepted)));
    set_row(w, LANE_TIME, accepted, step.end);
    set_row(w, LANE_TRIES, going, tries);
    kernel_add(w->builder, &w->lanes,
               expr_element_at(w->pool, pool_array(w->pool, "going", ROLE_OUT, NULL, 0), 0),
               is_going(w, CHOOSE(accepted, step.end, w->rows[LANE_TIME]), tries));
    return kernel_finish(w->builder, NOWHERE, diagnostics);
}

static const Kernel *build_prime(Writer *w, Diagnostics *diagnostics) {
    w->builder = kernel_begin(w->pool, "prime");
    Point point = {w, w->rows[LANE_TIME], w->rows + w->plan->state_row, NULL};
    Value fresh = w->rows[LANE_FRESH];
    point.slope = evaluate(point, w->sides, w->n);
    for (size_t i = 0; i < w->n; i++)
        set_row(w, w->plan->slope_row + i, fresh, point.slope[i]);
    for (size_t m = 0; m < w->plan->measures->count; m++) {
        if (!measure_is_extreme(&w->plan->measures->items[m]))
            continue;
        Value *now = evaluate(point, w->measured + 2 * m, 2),
              better = APPLY(AND, fresh, APPLY(GT, now[0], w->rows[track_row(m, TRACK_BEST)]));
        set_row(w, track_row(m, TRACK_VALUE), fresh, now[0]);
        set_row(w, track_row(m, TRACK_SLOPE), fresh, now[1]);
        set_row(w, track_row(m, TRACK_BEST), better, now[0]);
        set_row(w, track_row(m, TRACK_BEST_TIME), better, point.t);
    }
    return kernel_finish(w->builder, NOWHERE, diagnostics);
}

static const Expr *along_flow(Tangent *tangent, const Expr *element) {
    return element == tangent->pool->time ? tangent->pool->one : mirror_element(tangent->context, element);
}

static void expand_model(Writer *w) {
    Program *program = w->plan->program;
    Rewriter regrouper = kernel_regrouper(w->pool);
    w->sides = changes_expand(program->model, &program->changes);
    for (size_t i = 0; i < w->n; i++)
        w->sides[i] = expr_collect(w->pool, rewrite(&regrouper, w->sides[i]));
    Mirror seed = {.pool = w->pool, .role = ROLE_SEED};
    Tangent tangent = {w->pool, USES_STATE | USES_TIME, along_flow, .context = &seed};
    Value *next = w->measured = NEW_ARRAY(w->arena, Value, 2 * w->plan->measures->count);
    EACH (measure, *w->plan->measures) {
        Value value =
            measure->kind > MEASURE_FINAL
                ? rewrite(&regrouper, expr_unroll(w->pool, bind_names(program->binder, measure->value)))
                : w->pool->zero;
        *next++ = value = measure->kind == MEASURE_MIN ? expr_neg(w->pool, value) : value;
        *next++ = tangent_of(&tangent, value);
    }
    tangent_free(&tangent);
    mirror_free(&seed);
    rewriter_free(&regrouper);
}

bool lanes_apply(const Program *program, const Measures *measures, const SolverOptions *options) {
    const Model *model = program->model;
    bool smooth = !model->discrete && !model->sites.rank && !model->events.count && !program->switch_size &&
                  options->method == METHOD_AUTO;
    EACH (measure, *measures)
        smooth &= !measure->by_rows && !(measure->kind > MEASURE_FINAL && (measure->value->uses & USES_JUMP));
    return smooth && program->size && program->size <= LARGEST_STATE &&
           changes_expanded_size(&program->changes) <= LARGEST_EXPANSION;
}

LanePlan *lane_plan_new(Program *program, const Measures *measures, const SolverOptions *options,
                        double until, size_t width, Diagnostics *diagnostics) {
    Pool *pool = program->model->pool;
    LanePlan *plan = NEW(pool->arena, LanePlan);
    *plan = (LanePlan){program,
                       measures,
                       *options,
                       until,
                       width,
                       .state_row = track_row(measures->count, 0),
                       .tolerance_row = program->binder->held_size};
    plan->slope_row = plan->state_row + program->size;
    plan->rows = plan->slope_row + program->size;

    Writer writer = {plan,
                     pool,
                     pool->arena,
                     program->size,
                     {1, {pool_var(pool, "lane", pool_range(pool, width))}},
                     .rows = NEW_ARRAY(pool->arena, Value, plan->rows)};
    for (size_t row = 0; row < plan->rows; row++)
        writer.rows[row] = lane_row(&writer, ROLE_STATE, row);
    expand_model(&writer);
    bool ok = (plan->prime.kernel = build_prime(&writer, diagnostics)) &&
              (plan->step.kernel = build_step(&writer, diagnostics));
    map_free(&writer.held_rows);
    return ok ? plan : NULL;
}
