#include "runtime/ensemble/lanes/writer.h"

#include "compiler/expr/derive.h"
#include "compiler/expr/terms.h"

Value lane_row(const Writer *w, Role role, size_t row) {
    return expr_element_over(w->pool, pool_array(w->pool, "lane", role, &w->lanes, row * w->plan->width),
                             &w->lanes);
}

Value held_row(Writer *w, size_t row) {
    Value key = NUMBER((double)row), element = map_get(&w->held_rows, key);
    if (!element)
        map_put(&w->held_rows, key, element = lane_row(w, ROLE_HELD, row));
    return element;
}

void set_row(Writer *w, size_t row, Value condition, Value value) {
    kernel_set(w->builder, &w->lanes, w->rows[row], CHOOSE(condition, value, w->rows[row]));
}

static const Expr *at_point(Rewriter *rewriter, const Expr *e) {
    const LanePoint *point = rewriter->context;
    if (e->kind != EXPR_ELEMENT)
        return NULL;
    Role role = e->array->role;
    return role == ROLE_TIME   ? point->t
           : role == ROLE_HELD ? held_row(point->writer, expr_place(e))
                               : (role == ROLE_SEED ? point->slope : point->y)[expr_place(e)];
}

Value *evaluate_at(LanePoint point, const Value *expressions, size_t count) {
    Rewriter rewriter = {point.writer->pool, at_point, .context = &point};
    Value *values = NEW_ARRAY(point.writer->arena, Value, count);
    for (size_t i = 0; i < count; i++)
        values[i] = expr_sealed(point.writer->pool, rewrite(&rewriter, expressions[i]));
    rewriter_free(&rewriter);
    return values;
}

Value *weighted(const Writer *w, const Value *first, Value factor, const double *weights, Value *const *k,
                int count) {
    Value *sums = NEW_ARRAY(w->arena, Value, w->n);
    for (size_t i = 0; i < w->n; i++) {
        sums[i] = first ? first[i] : w->pool->zero;
        for (int j = 0; j < count; j++)
            sums[i] = APPLY(ADD, sums[i], APPLY(MUL, expr_scale(w->pool, weights[j], factor), k[j][i]));
    }
    return sums;
}

Value time_at(const Writer *w, const Step *step, double share) {
    return share == 1 ? step->end : APPLY(ADD, step->first.t, expr_scale(w->pool, share, step->h));
}

typedef struct Ratio {
    Value above, below, total;
} Ratio;

/* As a fraction, since division is slow. `total` catches a NaN. */
static Ratio worst_error(Writer *w, const Step *step, const Value *errors, size_t first, size_t end) {
    if (end - first > 1) {
        Ratio a = worst_error(w, step, errors, first, (first + end) / 2),
              b = worst_error(w, step, errors, (first + end) / 2, end);
        Value worse = APPLY(GT, APPLY(MUL, a.above, b.below), APPLY(MUL, b.above, a.below));
        return (Ratio){CHOOSE(worse, a.above, b.above), CHOOSE(worse, a.below, b.below),
                       APPLY(ADD, a.total, b.total)};
    }
    const LaneTask *task = &w->plan->task;
    Value error = UNARY(ABS, errors[first]),
          size = larger(w, UNARY(ABS, step->first.y[first]), UNARY(ABS, step->last.y[first]));
    Value atol =
        held_row(w, w->plan->tolerance_row + model_state_symbol(task->program->model, first)->infected);
    return (Ratio){error, APPLY(ADD, atol, expr_scale(w->pool, task->options.rtol, size)), error};
}

Value error_ratio_of(Writer *w, const Step *step, const Value *errors, Value factor) {
    Ratio ratio = worst_error(w, step, errors, 0, w->n);
    return CHOOSE(APPLY(LT, ratio.total, NUMBER(INFINITY)),
                  expr_sealed(w->pool, APPLY(DIV, APPLY(MUL, factor, ratio.above), ratio.below)),
                  NUMBER(1e10));
}

static const Expr *along_flow(Tangent *tangent, const Expr *element) {
    return element == tangent->pool->time ? tangent->pool->one : mirror_element(tangent->context, element);
}

static void expand_model(Writer *w) {
    const LaneTask *task = &w->plan->task;
    Rewriter regrouper = kernel_regrouper(w->pool);
    w->sides = changes_expand(task->program->model, &task->program->changes);
    for (size_t i = 0; i < w->n; i++)
        w->sides[i] = expr_collect(w->pool, rewrite(&regrouper, w->sides[i]));
    Mirror seed = {.pool = w->pool, .role = ROLE_SEED};
    Tangent tangent = {w->pool, USES_STATE | USES_TIME, along_flow, .context = &seed};
    Value *next = w->measured = NEW_ARRAY(w->arena, Value, 2 * task->measures->count);
    EACH (measure, *task->measures) {
        bool continuous = measure->kind > MEASURE_FINAL && !measure->by_rows;
        Value value =
            continuous
                ? rewrite(&regrouper, expr_unroll(w->pool, bind_names(task->program->binder, measure->value)))
                : w->pool->zero;
        *next++ = value = measure->kind == MEASURE_MIN ? expr_neg(w->pool, value) : value;
        *next++ = tangent_of(&tangent, value);
        w->has_peaks |= continuous && measure_is_extreme(measure);
        w->has_means |= continuous && measure->kind == MEASURE_MEAN;
    }
    tangent_free(&tangent);
    mirror_free(&seed);
    rewriter_free(&regrouper);
}

void writer_start(Writer *w, LanePlan *plan) {
    Pool *pool = plan->task.program->model->pool;
    *w = (Writer){plan,
                  pool,
                  pool->arena,
                  plan->task.program->size,
                  {1, {pool_var(pool, "lane", pool_range(pool, plan->width))}},
                  .rows = NEW_ARRAY(pool->arena, Value, plan->rows)};
    for (size_t row = 0; row < plan->rows; row++)
        w->rows[row] = lane_row(w, ROLE_STATE, row);
    expand_model(w);
}
