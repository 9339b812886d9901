/* Lanes have fixed tolerances (see solve/sinking.h). What sinks below them does no harm if it only dies out,
 * so a run is given up once what has sunk returns, or could multiply. The second test is needed because the
 * stiff scheme's long steps damp growth as they do decay. It is a kernel of its own, which runs only while
 * some lane has a sunk state. */
#include "compiler/expr/derive.h"
#include "runtime/ensemble/lanes/writer.h"

/* Below this size the tolerance spoils a state's digits. */
static Value least_size(Writer *w, bool infected) {
    return expr_scale(w->pool, fmax(1e2, 1e-3 / w->plan->task.options.rtol),
                      held_row(w, w->plan->tolerance_row + infected));
}

Value has_sunk_too_far(Writer *w, const Step *step, Value accepted) {
    Value doubt = w->pool->zero;
    EACH (group, w->plan->task.program->groups) {
        Value size = w->pool->zero;
        bool infected = true;
        EACH (member, group->members) {
            infected &= member->symbol->infected;
            for (size_t i = member->first; i < member->end; i++)
                size = APPLY(ADD, size, UNARY(ABS, step->last.y[i]));
        }
        Value least = least_size(w, infected),
              sunk = APPLY(AND, APPLY(LT, size, least), APPLY(GT, size, w->pool->zero));
        if (!group->is_denominator) {
            size_t row = w->plan->sunk_row + (size_t)(group - w->plan->task.program->groups.items);
            set_row(w, row, APPLY(AND, accepted, sunk), w->pool->one);
            sunk = APPLY(GT, APPLY(MUL, w->rows[row], size), expr_scale(w->pool, 1e3, least));
        }
        doubt = APPLY(OR, doubt, sunk);
    }
    return doubt;
}

static size_t member_row(const Writer *w, size_t member, size_t row) {
    return w->plan->member_row + member * MEMBER_ROWS + row;
}

/* As in the general solver, a state counts only once it has been up. With --atol that solver would do no
 * better, and is needed only to warn. */
static Value is_sunk(Writer *w, size_t member, const Value *y, Value peak) {
    const LaneTask *task = &w->plan->task;
    size_t place = w->plan->members.items[member];
    Value least = task->options.atol > 0
                      ? NUMBER(1e2 * task->options.atol)
                      : least_size(w, model_state_symbol(task->program->model, place)->infected);
    return APPLY(AND, APPLY(LT, UNARY(ABS, y[place]), least), APPLY(GE, peak, least));
}

void record_sinking(Writer *w, const Step *step, Value accepted) {
    Value any = w->pool->zero;
    for (size_t m = 0; m < w->plan->members.count; m++) {
        size_t row = member_row(w, m, MEMBER_PEAK);
        Value peak = larger(w, step->first.y[w->plan->members.items[m]], w->rows[row]);
        set_row(w, row, w->pool->one, peak);
        any = APPLY(OR, any, is_sunk(w, m, step->last.y, peak));
    }
    if (w->plan->members.count)
        set_row(w, LANE_SUNK, APPLY(AND, accepted, any), w->pool->one);
}

/* 1 / horizon - J in the rows of the states that have sunk, with each coupling taken as a gain. */
static Value *decay_matrix(Writer *w, const Value *sunk) {
    const Sizes *members = &w->plan->members;
    Value *matrix = NEW_ARRAY(w->arena, Value, w->n * w->n), zero = w->pool->zero;
    for (size_t i = 0; i < w->n * w->n; i++)
        matrix[i] = zero;
    EACH (i, *members) {
        Exprs drivers = {0};
        expr_elements(w->arena, w->sides[*i], USES_STATE, &drivers);
        EACH (driver, drivers)
            if (sunk[expr_place(*driver)])
                matrix[*i * w->n + expr_place(*driver)] = expr_partial(w->pool, w->sides[*i], *driver);
    }
    matrix = evaluate_at((LanePoint){w, w->rows[LANE_TIME], .y = w->rows + w->plan->state_row}, matrix,
                         w->n * w->n);
    for (size_t i = 0; i < w->n; i++)
        for (size_t j = 0; j < w->n; j++) {
            Value *entry = &matrix[i * w->n + j];
            if (*entry != zero)
                *entry = CHOOSE(APPLY(AND, sunk[i], sunk[j]),
                                UNARY(NEG, i == j ? *entry : UNARY(ABS, *entry)), zero);
            if (i == j)
                *entry = APPLY(ADD, *entry, NUMBER(1 / w->plan->task.rows.end));
        }
    return matrix;
}

/* Nothing grows faster than 1 / horizon just if that is an M-matrix, whose pivots are all positive. Where the
 * factors are too large, columns with positive sums are enough. */
static Value all_decay(Writer *w, const Value *sunk) {
    Factored lu = {decay_matrix(w, sunk), NEW_ARRAY(w->arena, size_t, w->n)};
    Value by_sums = w->pool->one, by_pivots = w->pool->one;
    EACH (j, w->plan->members) {
        Value sum = w->pool->zero;
        EACH (i, w->plan->members)
            sum = APPLY(ADD, sum, lu.matrix[*i * w->n + *j]);
        by_sums = APPLY(AND, by_sums, APPLY(GT, sum, w->pool->zero));
    }
    if (!write_factors(w, &lu))
        return by_sums;
    EACH (i, w->plan->members)
        by_pivots = APPLY(AND, by_pivots, APPLY(GT, lu.matrix[*i * w->n + *i], w->pool->zero));
    return by_pivots;
}

const Kernel *build_watch(Writer *w, Diagnostics *diagnostics) {
    w->builder = kernel_begin(w->pool, "watch");
    Value *sunk = NEW_ARRAY(w->arena, Value, w->n);
    for (size_t m = 0; m < w->plan->members.count; m++) {
        size_t row = member_row(w, m, MEMBER_SUNK);
        Value now = is_sunk(w, m, w->rows + w->plan->state_row, w->rows[member_row(w, m, MEMBER_PEAK)]);
        sunk[w->plan->members.items[m]] = APPLY(OR, w->rows[row], now);
        set_row(w, row, now, w->pool->one);
    }
    Value doubt = APPLY(AND, w->rows[LANE_SUNK], UNARY(NOT, all_decay(w, sunk)));
    set_row(w, LANE_LOWEST, doubt, NUMBER(NAN));
    set_row(w, LANE_DUE, doubt, NUMBER(-INFINITY));
    return kernel_finish(w->builder, NOWHERE, diagnostics);
}
