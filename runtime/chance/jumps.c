#include "runtime/chance/graph.h"

typedef struct Lister {
    Program *program;
    Pool *pool;
    JumpList *list;
    KernelBuilder *builder;
    Diagnostics *diagnostics;
    bool ok;
} Lister;

/* The places of a route. Those of its shifts come last. */
enum { PART_FROM, PART_TO, PART_COUNTER, PART_SHIFTS };

static Lister lister_new(Program *program, JumpList *list, Diagnostics *diagnostics) {
    Pool *pool = program->model->pool;
    return (Lister){program, pool, list, kernel_begin(pool, "rates"), diagnostics, true};
}

static bool lister_finish(Lister *lister) {
    lister->list->rates.kernel = kernel_finish(lister->builder, NOWHERE, lister->diagnostics);
    return lister->ok && lister->list->rates.kernel;
}

static const Expr *place_of(Pool *pool, const Expr *element) {
    return element ? expr_place_formula(pool, element) : expr_constant(pool, NO_PLACE);
}

/* Jumps are numbered by the variables' own ranges, which may be narrower than their indices. */
static const Expr *listed_at(Pool *pool, const Domain *domain, size_t first) {
    Array *out = pool_array(pool, "rate", ROLE_OUT, domain, first);
    for (int k = 0; k < domain->rank; k++)
        out->axes[k] =
            arena_copy(pool->arena, &(Index){"range", domain->vars[k]->first, domain->vars[k]->count, NULL},
                       1, sizeof(Index));
    return expr_element_over(pool, out, domain);
}

/* `places` has each end's place, `stride` apart. Ends that are in one place make one shift. */
static void add_shifts(Arena *arena, Jump *jump, FlowEnds ends, const double *places, size_t stride) {
    Shift *shifts = NEW_ARRAY(arena, Shift, ends.count);
    jump->shifts = shifts;
    for (size_t k = 0; k < ends.count; k++) {
        int place = (int)places[k * stride], i = 0;
        while (i < jump->shift_count && shifts[i].place != place)
            i++;
        shifts[i] = (Shift){place, shifts[i].count + ends.items[k].count};
        jump->shift_count += i == jump->shift_count;
    }
}

static bool list_places(Lister *lister, const Route *route, const Exprs *parts, FlowEnds shifted) {
    Pool *pool = lister->pool;
    size_t count = (size_t)domain_size(&route->domain);
    KernelBuilder *builder = kernel_begin(pool, "places");
    for (size_t k = 0; k < parts->count; k++)
        kernel_set(builder, &route->domain, listed_at(pool, &route->domain, k * count), parts->items[k]);
    Arena scratch = {0};
    const double *places = kernel_run_once(builder, NEW_ARRAY(&scratch, double, parts->count *count),
                                           route->flow.span, lister->diagnostics);
    for (size_t i = 0; places && i < count; i++) {
        Jump jump = {.from = (int)places[PART_FROM * count + i],
                     .to = (int)places[PART_TO * count + i],
                     .counter = (int)places[PART_COUNTER * count + i]};
        if (shifted.count)
            add_shifts(pool->arena, &jump, shifted, places + PART_SHIFTS * count + i, count);
        PUSH(pool->arena, lister->list->jumps, jump);
    }
    arena_free(&scratch);
    return places != NULL;
}

static const Expr *on_route(Lister *lister, const Expr *e, const Expr *sparse) {
    e = bind_names(lister->program->binder, e);
    return sparse ? sparse_restrict(lister->pool, e, sparse) : e;
}

/* Only the non-zeros of a sparse factor become jumps. */
static void add_route(Lister *lister, const Flow *flow, const Expr *to, const Expr *counter,
                      const Expr *rate) {
    Pool *pool = lister->pool;
    if (!lister->ok || rate == pool->zero || domain_size(&flow->domain) == 0)
        return;
    const Expr *sparse = sparse_factor(rate, &flow->domain),
               *fixed[PART_SHIFTS] = {place_of(pool, flow->from), to, place_of(pool, counter)};
    FlowEnds shifted = flow->from || flow->to ? (FlowEnds){0} : flow_changes(pool->arena, flow);
    Exprs parts = {0};
    for (size_t k = 0; k < PART_SHIFTS; k++)
        PUSH(pool->arena, parts, on_route(lister, fixed[k], sparse));
    EACH (end, shifted)
        PUSH(pool->arena, parts, on_route(lister, place_of(pool, end->element), sparse));
    Route route = {*flow, sparse ? sparse_domain(&flow->domain, sparse) : flow->domain,
                   on_route(lister, rate, sparse), lister->list->jumps.count};
    if ((double)route.first + domain_size(&route.domain) > LIMIT_JUMP_KINDS) {
        diag_report(lister->diagnostics, E_LIMIT, flow->span,
                    "a stochastic method is limited to %d flows, counting each stratum and site",
                    LIMIT_JUMP_KINDS);
        diag_hint(lister->diagnostics, "use smaller indices, or `sparse(...)` for a matrix of mostly zeros");
        lister->ok = false;
        return;
    }
    lister->ok = list_places(lister, &route, &parts, shifted);
    kernel_set(lister->builder, &route.domain, listed_at(pool, &route.domain, route.first), route.rate);
    PUSH(pool->arena, lister->list->routes, route);
}

/* In S[a] + S[b] the two are one compartment where a is b, and it must then hold both. */
static const Expr *has_enough(Lister *lister, FlowEnds sources, const FlowEnd *source) {
    Pool *pool = lister->pool;
    const Expr *needed = expr_constant(pool, source->count);
    for (const FlowEnd *other = sources.items; other < source; other++)
        if (other->element->array == source->element->array) {
            const Expr *same =
                expr_binary(pool, OP_EQ, place_of(pool, other->element), place_of(pool, source->element));
            needed = expr_add(pool, needed, expr_scale(pool, other->count, same));
        }
    return needed == pool->one ? source->element : expr_binary(pool, OP_GE, source->element, needed);
}

static const Expr *rate_of(Lister *lister, const Flow *flow) {
    Pool *pool = lister->pool;
    const Expr *rate =
        rewrite_once(kernel_regrouper(pool), bind_names(lister->program->binder, flow_amount(pool, flow)));
    FlowEnds sources = flow_sources(pool->arena, flow);
    EACH (source, sources)
        rate = expr_if(pool, has_enough(lister, sources, source), rate, pool->zero);
    return rate;
}

static void add_flow(Lister *lister, const Flow *flow) {
    const Expr *total = NULL;
    EACH (counter, lister->program->model->counters)
        if (text_equal(counter->flow, flow->name))
            total = expr_element_over(lister->pool, &counter->symbol->array, &counter->symbol->domain);
    add_route(lister, flow, place_of(lister->pool, flow->to), total, rate_of(lister, flow));
}

static void add_direction(Lister *lister, const Flow *flow, const Expr *rate, const int *step) {
    const Model *model = lister->program->model;
    Pool *pool = lister->pool;
    const Expr *there[2], *inside = pool->one;
    for (int k = 0; k < model->sites.rank; k++) {
        const Expr *side = expr_constant(pool, (double)model->sites.vars[k]->count);
        there[k] = expr_add(pool, expr_var(pool, model->sites.vars[k]), expr_constant(pool, step[k]));
        const Expr *within = step[k] < 0 ? expr_binary(pool, OP_GE, there[k], pool->one)
                                         : expr_binary(pool, OP_LE, there[k], side);
        there[k] = expr_if(pool, within, there[k], step[k] < 0 ? side : pool->one);
        if (model->lattice.boundary != BOUNDARY_PERIODIC)
            inside = expr_binary(pool, OP_AND, inside, within);
    }
    const Expr *to = place_of(pool, expr_substitute(pool, flow->from, &model->sites, there));
    add_route(lister, flow, expr_if(pool, inside, to, place_of(pool, NULL)), NULL,
              model->lattice.boundary == BOUNDARY_REFLECTING ? expr_if(pool, inside, rate, pool->zero)
                                                             : rate);
}

static void add_dispersal(Lister *lister, const Flow *flow) {
    const Model *model = lister->program->model;
    bool plane = model->sites.rank == 2, moore = model->lattice.moore;
    const Expr *rate = expr_scale(lister->pool, !plane ? 0.5 : moore ? 0.125 : 0.25, rate_of(lister, flow));
    for (int i = -1; i <= 1; i++)
        for (int j = -1; j <= 1; j++)
            if ((i || j) && (plane ? moore || !i || !j : !j))
                add_direction(lister, flow, rate, (int[]){i, j});
}

static bool list_flows(Program *program, JumpList *list, Diagnostics *diagnostics) {
    Model *model = program->model;
    Flows read = {0};
    if (model->equations.count && !equations_as_flows(model, &read, diagnostics))
        return false;
    Lister lister = lister_new(program, list, diagnostics);
    EACH (flow, model->flows)
        add_flow(&lister, flow);
    EACH (flow, read)
        add_flow(&lister, flow);
    EACH (flow, model->lattice.dispersal)
        if (model->sites.rank)
            add_dispersal(&lister, flow);
    return lister_finish(&lister);
}

static bool list_moves(Program *program, const ProgramEvent *event, JumpList *list,
                       Diagnostics *diagnostics) {
    Lister lister = lister_new(program, list, diagnostics);
    Pool *pool = lister.pool;
    const Expr *firing =
        event->firing ? expr_element_over(pool, event->firing, &program->model->sites) : pool->one;
    EACH (move, event->event->moves)
        add_route(&lister, move, place_of(pool, move->to), NULL,
                  expr_if(pool, firing, bind_names(program->binder, flow_amount(pool, move)), pool->zero));
    return lister_finish(&lister);
}

/* Rates that move with time need the graph's bounds. Otherwise it must beat computing every rate afresh. */
static bool choose_graph(const Program *program, JumpPlan *plan, Diagnostics *diagnostics) {
    /* Rough costs in nanoseconds. They are fixed, so that a seed gives the same path on every machine. */
    const double operation = 0.3, sum = 1.2, node = 15, least = 150;
    double afresh = operation * plan->flows.rates.kernel->operations + sum * (double)plan->flows.jumps.count;
    if (!plan->timed_rates && afresh < least)
        return true;
    const RateGraph *graph = graph_new(program->model, &plan->flows);
    if (!graph) {
        diag_report(diagnostics, E_LIMIT, NOWHERE,
                    "written out, the rates have more terms than the limit of %d for `--method gillespie`",
                    LIMIT_RATE_TERMS);
        diag_hint(diagnostics, "use `--method tau` with a --step");
        return false;
    }
    if (plan->timed_rates ||
        node * graph_mean_reach(graph, &plan->flows, program->binder->held_size) < afresh)
        plan->graph = graph;
    return true;
}

JumpPlan *jump_plan_new(Program *program, bool exact, Diagnostics *diagnostics) {
    const Model *model = program->model;
    JumpPlan *plan = NEW(model->arena, JumpPlan);
    if (!list_flows(program, &plan->flows, diagnostics))
        return NULL;
    plan->longest = plan->flows.jumps.count;
    plan->moves = NEW_ARRAY(model->arena, JumpList, program->events.count);
    for (size_t i = 0; i < program->events.count; i++) {
        const Expr *condition = program->events.items[i].event->condition;
        if (!list_moves(program, &program->events.items[i], &plan->moves[i], diagnostics))
            return NULL;
        if (plan->moves[i].jumps.count > plan->longest)
            plan->longest = plan->moves[i].jumps.count;
        plan->any_condition |= condition != NULL;
        plan->timed_conditions |= condition && (bind_names(program->binder, condition)->uses & USES_TIME);
    }
    EACH (route, plan->flows.routes)
        plan->timed_rates |= (route->rate->uses & USES_TIME) != 0;
    EACH (item, program->switches.list)
        plan->timed_switches |= (item->live->uses & USES_TIME) != 0;
    return !exact || choose_graph(program, plan, diagnostics) ? plan : NULL;
}

double jumps_expected(Model *model, double until) {
    Binder *binder = binder_new(model, BIND_VALUES);
    Diagnostics reported_later = {0};
    double population = 1000;
    EACH (state, model->states) {
        const Expr *initial = bind_initial(binder, *state);
        const double *values =
            initial->uses & (USES_HELD | USES_LIVE)
                ? NULL
                : kernel_tabulate(model->pool, &(*state)->domain, initial, NOWHERE, &reported_later);
        for (size_t i = 0, size = array_size(&(*state)->array); values && i < size; i++)
            population += fmax(values[i], 0);
    }
    diag_free(&reported_later);
    return population * fmax(1, until / 100);
}

const Flow *jump_flow(const JumpList *list, size_t jump) {
    const Route *route = list->routes.items + list->routes.count - 1;
    while (route->first > jump)
        route--;
    return &route->flow;
}
