/* As for the model's own switches (solve/locate.c), a stretch is halved again and again, and a part is passed
 * over only when interval arithmetic shows that nothing flips in it. */
#include "runtime/ensemble/breaks.h"

#include "lang/number.h"
#include "runtime/solve/stepper.h"

enum { DEEPEST = 80, MOST_DOUBTS = 200, MOST_HASTY = 200, SPARE_CORNERS = 8 };

/* Something that stands still between breaks. */
typedef struct Flag {
    const Expr *value;
    const Measure *measure;
    size_t offset;
} Flag;

struct BreakPlan {
    VEC(Flag) flags;
    size_t size, jump_size; /* of the results of `sense`, in which jumps come before corners */
    Routine sense;
};

typedef struct Finder {
    Pool *pool;
    BreakPlan *plan;
    const Measure *measure;
    bool corners;
} Finder;

/* Moving quantities are equal only for an instant, which is no piece of time. */
static const Expr *flag_of(Pool *pool, const Expr *e, bool corners) {
    const Expr *a = e->operands[0], *b = e->count > 1 ? e->operands[1] : pool->zero;
    if (corners)
        return e->op == OP_ABS || e->op == OP_MIN || e->op == OP_MAX ? expr_binary(pool, OP_LT, a, b) : NULL;
    if (e->op == OP_MOD)
        return expr_unary(pool, OP_FLOOR, expr_div(pool, a, b));
    return op_jumps(e->op) && e->op != OP_EQ && e->op != OP_NE ? e : NULL;
}

static void add_flag(const Expr *e, void *context) {
    const Finder *finder = context;
    BreakPlan *plan = finder->plan;
    const Expr *value = e->kind == EXPR_APPLY ? flag_of(finder->pool, e, finder->corners) : NULL;
    if (!value)
        return;
    PUSH(finder->pool->arena, plan->flags, (Flag){value, finder->measure, plan->size});
    plan->size += (size_t)domain_size(value->free);
}

static void add_flags(BreakPlan *plan, Program *program, const Measures *measures, bool corners) {
    Map seen = {0};
    EACH (measure, *measures)
        if (measure->kind > MEASURE_FINAL && !measure->by_rows)
            expr_walk(bind_names(program->binder, measure->value), USES_LIVE, &seen, add_flag,
                      &(Finder){program->model->pool, plan, measure, corners});
    map_free(&seen);
}

bool break_plan_new(Program *program, const Measures *measures, const BreakPlan **result,
                    Diagnostics *diagnostics) {
    Pool *pool = program->model->pool;
    BreakPlan *plan = NEW(pool->arena, BreakPlan);
    *result = NULL;
    add_flags(plan, program, measures, false);
    plan->jump_size = plan->size;
    add_flags(plan, program, measures, true);
    if (!plan->size || program->model->discrete)
        return true;
    if (plan->size > LIMIT_ARRAY)
        return diag_error(diagnostics, E_LIMIT, NOWHERE,
                          "the measures have more switches than the limit of %d", LIMIT_ARRAY);
    KernelBuilder *builder = kernel_begin(pool, "breaks");
    EACH (flag, plan->flags) {
        const Domain *domain = flag->value->free;
        kernel_set(builder, domain,
                   expr_element_over(pool, pool_array(pool, "out", ROLE_OUT, domain, flag->offset), domain),
                   flag->value);
    }
    *result = plan;
    return (plan->sense.kernel = kernel_finish(builder, NOWHERE, diagnostics));
}

struct Breaks {
    Run *run;
    const BreakPlan *plan;
    Machine *sense;
    IntervalMachine machine;
    double *positions, *sensed; /* the flags at the piece's start, and where last looked at */
    double *bend;               /* a bound on each state's second derivative over the stretch */
    double *ends[2], *box[2], *results[2], *middles[DEEPEST];
    size_t flipped, flips, hasty_flips, corners_left;
    int doubts;
};

Breaks *breaks_new(Run *run, const BreakPlan *plan) {
    Breaks *b = NEW(run->arena, Breaks);
    *b = (Breaks){run, plan, machine_new(run->arena, &plan->sense, &run->held, 1),
                  .machine = interval_machine_new(run->arena, &plan->sense, &run->held)};
    double **states[] = {&b->bend, &b->ends[0], &b->ends[1], &b->box[0], &b->box[1]},
           **flags[] = {&b->positions, &b->sensed, &b->results[0], &b->results[1]};
    for (size_t i = 0; i < COUNT_OF(states); i++)
        *states[i] = NEW_ARRAY(run->arena, double, run->size);
    for (size_t i = 0; i < COUNT_OF(flags); i++)
        *flags[i] = NEW_ARRAY(run->arena, double, plan->size);
    return b;
}

void breaks_start_run(Breaks *b) {
    b->flips = b->hasty_flips = 0;
}

static double *state_at(const Breaks *b, double t, double *state) {
    run_state_at(b->run, b->run->population ? b->run->t1 : t, state);
    return state;
}

/* The bend comes from the cubic through the stretch's ends, with a margin. */
void breaks_start_stretch(Breaks *b, Interval stretch) {
    Run *run = b->run;
    const double *before = state_at(b, stretch.low, b->ends[0]),
                 *after = state_at(b, stretch.high, b->ends[1]);
    double h = stretch.high - stretch.low, *first = b->box[0], *last = b->box[1];
    bool known = !run->population && run_slope(run, stretch.low, before, first) &&
                 run_slope(run, stretch.high, after, last);
    for (size_t i = 0; i < run->size; i++) {
        double mean = (after[i] - before[i]) / h, most = fmax(fabs(6 * mean - 4 * first[i] - 2 * last[i]),
                                                              fabs(6 * mean - 2 * first[i] - 4 * last[i]));
        b->bend[i] = known ? 2 * most / h : 0;
    }
    b->corners_left = SPARE_CORNERS + 2 * (b->plan->size - b->plan->jump_size);
}

/* A corner that keeps turning is rounding, as in abs(S + I + R - N), and does no harm. */
static size_t watched(const Breaks *b) {
    return b->corners_left ? b->plan->size : b->plan->jump_size;
}

static bool is_flipped(Breaks *b, double t, const double *state) {
    machine_run(b->sense, t, state, b->sensed);
    for (size_t i = 0; i < watched(b); i++)
        if (b->sensed[i] != b->positions[i] && !isnan(b->sensed[i])) {
            b->flipped = i;
            return true;
        }
    return false;
}

static bool may_flip(Breaks *b, Interval time, const double *before, const double *after) {
    double width = time.high - time.low;
    for (size_t i = 0; i < b->run->size; i++) {
        double sag = b->bend[i] * width * width / 8, margin = fabs(after[i] - before[i]) >= 4 * sag ? 0 : sag;
        b->box[0][i] = fmin(before[i], after[i]) - margin;
        b->box[1][i] = fmax(before[i], after[i]) + margin;
    }
    interval_machine_run(&b->machine, time, b->box, b->results);
    for (size_t i = 0; i < watched(b); i++)
        if (b->results[0][i] != b->results[1][i])
            return true;
    return false;
}

/* Nothing has flipped at the start of `time`. `*gap` receives the times on either side of the first flip. */
static bool search(Breaks *b, Interval time, const double *before, const double *after, bool flipped,
                   int depth, Interval *gap) {
    double middle = time.low + (time.high - time.low) / 2;
    if (depth == DEEPEST || middle <= time.low || middle >= time.high) {
        *gap = time;
        return flipped;
    }
    if (!flipped && (b->doubts >= MOST_DOUBTS || !may_flip(b, time, before, after)))
        return false;
    b->doubts += !flipped;
    if (!b->middles[depth])
        b->middles[depth] = NEW_ARRAY(b->run->arena, double, b->run->size);
    const double *state = state_at(b, middle, b->middles[depth]);
    return search(b, (Interval){time.low, middle}, before, state, is_flipped(b, middle, state), depth + 1,
                  gap) ||
           search(b, (Interval){middle, time.high}, state, after, flipped, depth + 1, gap);
}

static bool count_jump(Breaks *b, double begin, double when) {
    Run *run = b->run;
    b->hasty_flips = when - begin <= 1e-9 * fmax(when, 1e-3 * run->horizon) ? b->hasty_flips + 1 : 0;
    bool chatters = b->hasty_flips > MOST_HASTY + 4 * b->plan->jump_size;
    if (!chatters && !is_past_limit(b->flips++, LIMIT_EVENTS, when / run->horizon))
        return true;
    const Measure *measure = NULL;
    EACH (flag, b->plan->flags)
        measure = flag->offset <= b->flipped ? flag->measure : measure;
    diag_report(run->diagnostics, E_CHATTER, NOWHERE, "near t = %s a switch in %s flips too often to follow",
                SHOW(when), measure->name);
    diag_hint(run->diagnostics, "if only rounding moves it, as in `S + I + R > N`, leave a margin; "
                                "otherwise measure something smoother");
    return false;
}

double breaks_cut(Breaks *b, Interval *piece) {
    Interval gap;
    machine_run(b->sense, piece->low, b->ends[0], b->positions);
    b->doubts = 0;
    if (!search(b, *piece, b->ends[0], b->ends[1], is_flipped(b, piece->high, b->ends[1]), 0, &gap))
        return INFINITY;
    piece->high = gap.low;
    state_at(b, gap.high, b->ends[0]);
    if (b->flipped >= b->plan->jump_size)
        b->corners_left--;
    else if (!count_jump(b, piece->low, gap.high))
        return NAN;
    return gap.high;
}
