/* Lays the lanes out, and writes the kernels: a scheme's step, with its control. */
#include "compiler/expr/derive.h"
#include "runtime/ensemble/lanes/writer.h"
#include "runtime/solve/stepper.h"

enum { LARGEST_STATE = 200, LARGEST_EXPANSION = 4000, USUAL_TRIES = 30000, MOST_STRETCHES = 1000000 };

/* The highest frequency of the sines and cosines through which alone time enters by plain arithmetic; else
 * infinite. */
static double frequency_of(const Writer *w, Value e, Map *seen) {
    if (!(e->uses & USES_TIME) || map_get(seen, e))
        return 0;
    map_put(seen, e, e);
    if (expr_is(e, OP_SIN) || expr_is(e, OP_COS)) {
        Value rate = expr_partial(w->pool, e->operands[0], w->pool->time);
        return rate->kind == EXPR_CONSTANT && !(e->uses & USES_STATE) ? fabs(rate->value) : INFINITY;
    }
    if (e->kind != EXPR_APPLY || e->op > OP_NEG)
        return INFINITY;
    return fmax(frequency_of(w, e->operands[0], seen), frequency_of(w, e->operands[e->count - 1], seen));
}

/* A smooth pulse could hide within a long step, but not if it is made of seasons. */
static double longest_step(const Writer *w) {
    enum { STEPS_A_SEASON = 24 };
    Map seen = {0};
    double frequency = 0;
    for (size_t i = 0; i < w->n + 2 * w->plan->task.measures->count; i++)
        frequency = fmax(frequency, frequency_of(w, i < w->n ? w->sides[i] : w->measured[i - w->n], &seen));
    map_free(&seen);
    return fmax(LONGEST_DRIVEN_STEP * w->plan->task.rows.end, 2 * M_PI / STEPS_A_SEASON / frequency);
}

/* Every power of the error is made of square roots. The fifth-order pair often runs at the edge of stability,
 * where it needs a PI controller: its powers are -1/8 and 1/16. */
static Value next_step(Writer *w, const Step *step, Value good, Value accepted) {
    Value quarter = UNARY(SQRT, UNARY(SQRT, larger(w, step->error, NUMBER(1e-12)))),
          eighth = UNARY(SQRT, quarter);
    Value above = NUMBER(0.85), below = eighth;
    if (w->plan->scheme == SCHEME_FIFTH_ORDER) {
        set_row(w, LANE_LAST_ERROR, accepted, larger(w, eighth, NUMBER(0.3)));
        above = CHOOSE(good, expr_scale(w->pool, 0.94, UNARY(SQRT, w->rows[LANE_LAST_ERROR])), NUMBER(0.9));
        below = CHOOSE(good, eighth, quarter);
    } else if (w->plan->scheme == SCHEME_STIFF) {
        below = APPLY(MUL, eighth, UNARY(SQRT, eighth));
    }
    Value next =
        APPLY(MUL, step->h,
              smaller(w, larger(w, expr_sealed(w->pool, APPLY(DIV, above, below)), NUMBER(0.1)), NUMBER(6)));
    next = CHOOSE(APPLY(AND, good, step->reaches), larger(w, next, w->rows[LANE_STEP]), next);
    double longest = longest_step(w);
    return isinf(longest) ? next : smaller(w, next, NUMBER(longest));
}

/* A fixed step's time comes from its count, so that no error gathers. */
static bool write_step(Writer *w, Step *step) {
    Value t = w->rows[LANE_TIME], remaining = APPLY(SUB, w->rows[LANE_STOP], t);
    *step = (Step){.reaches = APPLY(GE, expr_scale(w->pool, 1.01, w->rows[LANE_STEP]), remaining),
                   .first = {w, t, .y = w->rows + w->plan->state_row}};
    step->h = CHOOSE(step->reaches, remaining, w->rows[LANE_STEP]);
    step->end = CHOOSE(step->reaches, w->rows[LANE_STOP], APPLY(ADD, t, step->h));
    switch (w->plan->scheme) {
    case SCHEME_FIFTH_ORDER: write_pair(w, step, &DP_TABLEAU); break;
    case SCHEME_EIGHTH_ORDER: write_pair(w, step, &DP_EIGHTH_ORDER); break;
    case SCHEME_STIFF: return write_rosenbrock(w, step);
    case SCHEME_CLASSICAL:
        step->h = NUMBER(w->plan->task.options.step);
        step->end = APPLY(MUL, APPLY(ADD, w->rows[LANE_TRIES], w->pool->one), step->h);
        write_classical(w, step);
        break;
    }
    return true;
}

static Value is_going(Writer *w, Value t, Value tries) {
    return APPLY(AND, APPLY(LT, t, w->rows[LANE_DUE]),
                 APPLY(LT, tries, held_row(w, w->plan->tolerance_row + 2)));
}

static void keep_step(Writer *w, const Step *step, Value accepted) {
    const LanePlan *plan = w->plan;
    Value lowest = w->rows[LANE_LOWEST];
    for (size_t i = 0; i < w->n; i++) {
        set_row(w, plan->state_row + i, accepted, step->last.y[i]);
        if (plan->polynomial_row > plan->slope_row)
            set_row(w, plan->slope_row + i, accepted, step->last.slope[i]);
        lowest =
            i < plan->task.program->model->compartment_size ? smaller(w, step->last.y[i], lowest) : lowest;
    }
    if (plan->scheme != SCHEME_CLASSICAL) {
        lowest = CHOOSE(has_sunk_too_far(w, step, accepted), NUMBER(NAN), lowest);
        record_sinking(w, step, accepted);
    }
    set_row(w, LANE_LOWEST, accepted, lowest);
    for (size_t row = plan->polynomial_row; row < plan->rows; row++) {
        size_t place = row - plan->polynomial_row;
        set_row(w, row, accepted,
                step->powers[place % POLYNOMIAL_TERMS][plan->sampled.items[place / POLYNOMIAL_TERMS]]);
    }
    if (plan->samples)
        set_row(w, LANE_BEGIN, accepted, step->first.t);
    set_row(w, LANE_TIME, accepted, step->end);
}

static const Kernel *build_step(Writer *w, Diagnostics *diagnostics) {
    Step step;
    if (!write_step(w, &step))
        return NULL;
    w->builder = kernel_begin(w->pool, "step");
    /* With a fixed step all lanes pause together, and an idle one may do as it likes. */
    bool fixed = w->plan->scheme == SCHEME_CLASSICAL;
    Value share, going = fixed ? w->pool->one : is_going(w, w->rows[LANE_TIME], w->rows[LANE_TRIES]),
                 good = APPLY(LE, step.error, w->pool->one);
    const Peak *peaks = find_peaks(w, &step, &share);
    Value cut = APPLY(LT, share, w->pool->one),
          accepted = APPLY(AND, APPLY(AND, going, good), UNARY(NOT, cut)),
          tries = APPLY(ADD, w->rows[LANE_TRIES], w->pool->one);
    record_measures(w, &step, peaks, accepted);
    keep_step(w, &step, accepted);
    if (!fixed) {
        set_row(
            w, LANE_STEP, going,
            CHOOSE(APPLY(AND, good, cut), APPLY(MUL, share, step.h), next_step(w, &step, good, accepted)));
        /* A step that fails however short it is uses up the lane's tries at once. */
        Value least =
            APPLY(ADD, expr_scale(w->pool, 1e-15, step.first.t), NUMBER(1e-40 * w->plan->task.rows.end));
        tries =
            CHOOSE(APPLY(OR, good, APPLY(GT, step.h, least)), tries, held_row(w, w->plan->tolerance_row + 2));
    }
    set_row(w, LANE_TRIES, going, tries);
    kernel_add(w->builder, &w->lanes,
               expr_element_at(w->pool, pool_array(w->pool, "going", ROLE_OUT, NULL, 0), 0),
               is_going(w, CHOOSE(accepted, step.end, w->rows[LANE_TIME]), tries));
    return kernel_finish(w->builder, NOWHERE, diagnostics);
}

static const Kernel *build_prime(Writer *w, Diagnostics *diagnostics) {
    w->builder = kernel_begin(w->pool, "prime");
    Value *slope =
        evaluate_at((LanePoint){w, w->rows[LANE_TIME], .y = w->rows + w->plan->state_row}, w->sides, w->n);
    for (size_t i = 0; i < w->n; i++)
        set_row(w, w->plan->slope_row + i, w->rows[LANE_FRESH], slope[i]);
    return kernel_finish(w->builder, NOWHERE, diagnostics);
}

static bool is_whole_steps(double time, double step) {
    return times_meet(round(time / step) * step, time);
}

bool lanes_apply(const LaneTask *task) {
    const Program *program = task->program;
    const Model *model = program->model;
    Method method = task->options.method;
    bool fixed = method_has_fixed_step(method), by_rows = task->courses;
    bool smooth = !model->discrete && !model->sites.rank && !model->events.count && !program->switch_size &&
                  task->rows.end > 0 && !method_is_stochastic(method);
    EACH (measure, *task->measures) {
        smooth &= measure->by_rows || measure->kind <= MEASURE_FINAL ||
                  !(fixed || (measure->value->uses & USES_JUMP));
        by_rows |= measure->by_rows;
    }
    EACH (series, model->series)
        smooth &= series_pieces_within(*series, task->rows.end) <= MOST_STRETCHES;
    bool suits = fixed ? !model->series.count && is_whole_steps(task->rows.end, task->options.step) &&
                             (!by_rows || is_whole_steps(task->rows.step, task->options.step))
                       : method == METHOD_AUTO || method == METHOD_DOPRI5;
    return smooth && suits && program->size && program->size <= LARGEST_STATE &&
           changes_expanded_size(&program->changes) <= LARGEST_EXPANSION;
}

static void add_sampled(LanePlan *plan, size_t place) {
    EACH (known, plan->sampled)
        if (*known == place)
            return;
    PUSH(plan->task.program->model->arena, plan->sampled, place);
}

static void choose_sampled(LanePlan *plan) {
    Program *program = plan->task.program;
    Pool *pool = program->model->pool;
    plan->direct = plan->task.courses;
    EACH (column, program->columns)
        for (size_t point = 0; point < column_width(program, column); point++) {
            Value value = expr_unroll(pool, expr_at_point(pool, bind_names(program->binder, column->value),
                                                          &column->domain, point));
            Exprs elements = {0};
            expr_elements(pool->arena, value, USES_STATE, &elements);
            EACH (element, elements)
                add_sampled(plan, expr_place(*element));
            plan->direct &=
                expr_has_role(value, ROLE_STATE) && plan->sampled.count == column->offset + point + 1;
        }
}

LanePlan *lane_plan_new(const LaneTask *task, Scheme scheme, size_t width) {
    Program *program = task->program;
    LanePlan *plan = NEW(program->model->arena, LanePlan);
    *plan = (LanePlan){*task,
                       scheme,
                       width,
                       .sunk_row = track_row(task->measures->count, 0),
                       .member_row = track_row(task->measures->count, 0) + program->groups.count,
                       .tolerance_row = program->binder->held_size,
                       .most_tries = USUAL_TRIES,
                       .samples = task->courses};
    EACH (measure, *task->measures)
        plan->samples |= measure->by_rows;
    if (plan->samples)
        choose_sampled(plan);
    for (size_t i = 0; i < program->size && scheme != SCHEME_CLASSICAL; i++)
        if (groups_can_multiply(&program->groups, i))
            PUSH(program->model->arena, plan->members, i);
    plan->state_row = plan->member_row + MEMBER_ROWS * plan->members.count;
    plan->slope_row = plan->state_row + program->size;
    plan->polynomial_row = plan->slope_row + (scheme <= SCHEME_EIGHTH_ORDER ? program->size : 0);
    plan->rows =
        plan->polynomial_row + (scheme == SCHEME_CLASSICAL ? 0 : POLYNOMIAL_TERMS * plan->sampled.count);

    Writer writer;
    Diagnostics too_large = {0};
    writer_start(&writer, plan);
    /* The eighth order's steps are too long for a cubic to find peaks in, and its polynomial costs more
     * stages. */
    bool ok = !(scheme == SCHEME_EIGHTH_ORDER && (plan->samples || writer.has_peaks)) &&
              (scheme > SCHEME_EIGHTH_ORDER || (plan->prime.kernel = build_prime(&writer, &too_large))) &&
              (plan->step.kernel = build_step(&writer, &too_large)) &&
              (!plan->members.count || (plan->watch.kernel = build_watch(&writer, &too_large)));
    map_free(&writer.held_rows);
    diag_free(&too_large);
    return ok ? plan : NULL;
}

double lane_plan_operations(const LanePlan *plan) {
    const Kernel *kernel = plan->step.kernel;
    double count = 0;
    for (const Pass *pass = kernel->passes.items + kernel->setup_passes;
         pass < kernel->passes.items + kernel->passes.count; pass++)
        for (const Loop *loop = pass->loops; loop < pass->loops + pass->count; loop++)
            EACH (instruction, loop->tape)
                count += instruction->kind == INSTRUCTION_APPLY &&
                         (instruction->op <= OP_DIV || instruction->op == OP_SQRT);
    return count;
}
