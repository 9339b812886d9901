#include "runtime/ensemble/breaks.h"

#include "lang/number.h"
#include "runtime/solve/halving.h"

enum { MOST_HASTY = 200, SPARE_CORNERS = 8 };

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
    Halving *halving;
    double *positions; /* the flags at the piece's start */
    double *ends[2];
    size_t flips, hasty_flips, corners_left;
};

Breaks *breaks_new(Run *run, const BreakPlan *plan) {
    Breaks *b = NEW(run->arena, Breaks);
    *b = (Breaks){run, plan, .positions = NEW_ARRAY(run->arena, double, plan->size)};
    b->halving =
        halving_new(run, &plan->sense, machine_new(run->arena, &plan->sense, &run->held, 1), plan->size);
    b->halving->positions = b->positions;
    for (int end = 0; end < 2; end++)
        b->ends[end] = NEW_ARRAY(run->arena, double, run->size);
    return b;
}

void breaks_start_run(Breaks *b) {
    b->flips = b->hasty_flips = 0;
}

static double *state_at(const Breaks *b, double t, double *state) {
    run_state_at(b->run, b->run->population ? b->run->t1 : t, state);
    return state;
}

void breaks_start_stretch(Breaks *b, Interval stretch) {
    b->halving->is_flat = b->run->population;
    halving_bound(b->halving, stretch, state_at(b, stretch.low, b->ends[0]),
                  state_at(b, stretch.high, b->ends[1]));
    b->corners_left = SPARE_CORNERS + 2 * (b->plan->size - b->plan->jump_size);
}

static bool count_jump(Breaks *b, double begin, double when) {
    Run *run = b->run;
    b->hasty_flips = when - begin <= 1e-9 * fmax(when, 1e-3 * run->horizon) ? b->hasty_flips + 1 : 0;
    bool chatters = b->hasty_flips > MOST_HASTY + 4 * b->plan->jump_size;
    if (!chatters && !is_past_limit(b->flips++, LIMIT_EVENTS, when / run->horizon))
        return true;
    const Measure *measure = b->plan->flags.items[0].measure;
    EACH (flag, b->plan->flags)
        measure = flag->offset <= b->halving->flipped ? flag->measure : measure;
    diag_report(run->diagnostics, E_CHATTER, NOWHERE, "near t = %s a switch in %s flips too often to follow",
                SHOW(when), measure->name);
    diag_hint(run->diagnostics, "if only rounding moves it, as in `S + I + R > N`, leave a margin; "
                                "otherwise measure something smoother");
    return false;
}

double breaks_cut(Breaks *b, Interval *piece) {
    Interval gap;
    machine_run(b->halving->sense, piece->low, b->ends[0], b->positions);
    /* A corner that keeps turning is rounding, as in abs(S + I + R - N), and does no harm. */
    b->halving->watched = b->corners_left ? b->plan->size : b->plan->jump_size;
    if (!halving_search(b->halving, *piece, b->ends[0], b->ends[1], &gap))
        return INFINITY;
    piece->high = gap.low;
    state_at(b, gap.high, b->ends[0]);
    if (b->halving->flipped >= b->plan->jump_size)
        b->corners_left--;
    else if (!count_jump(b, piece->low, gap.high))
        return NAN;
    return gap.high;
}
