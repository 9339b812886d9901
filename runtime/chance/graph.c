/* Writes the rates out. The expression pool is not used for this, since it would keep every term for good. */
#include "runtime/chance/graph.h"
#include "runtime/chance/population.h"

enum { NO_NODE = -1 };

typedef struct Term {
    int node; /* or NO_NODE, for the constant `value` */
    double value;
} Term;

typedef struct Expander {
    Pool *pool;
    RateGraph *graph;
    Arena scratch;
    double *members; /* the value of each variable, by its id */
    Map known;
    VEC(Term) stack;
    size_t work;
} Expander;

static Term expand(Expander *x, const Expr *e);

static Term constant(double value) {
    return (Term){NO_NODE, value};
}

static bool is_zero(Term term) {
    return term.node == NO_NODE && term.value == 0;
}

static int add_node(Expander *x, RateNode node) {
    PUSH(&x->scratch, x->graph->nodes, node);
    return (int)x->graph->nodes.count - 1;
}

static int add_leaf(Expander *x, int held, double value) {
    int node = add_node(x, (RateNode){0});
    PUSH(x->pool->arena, x->graph->leaves, (RateLeaf){node, held, value});
    return node;
}

static int node_of(Expander *x, Term term) {
    return term.node == NO_NODE ? add_leaf(x, NO_PLACE, term.value) : term.node;
}

static Term apply(Expander *x, Op op, const Term *terms, int count) {
    Term a = terms[0], b = terms[count > 1], c = terms[count - 1];
    if (a.node == NO_NODE && b.node == NO_NODE && c.node == NO_NODE)
        return constant(op_apply(op, a.value, b.value, c.value));
    if (((op == OP_MUL || op == OP_GUARDED_MUL) && (is_zero(a) || is_zero(b))) ||
        (op == OP_IF && is_zero(b) && is_zero(c)))
        return constant(0);
    if (op == OP_ADD && (is_zero(a) || is_zero(b)))
        return is_zero(a) ? b : a;
    RateGraph *graph = x->graph;
    RateNode node = {.op = op};
    for (int k = 0; k < 3; k++) {
        node.operands[k] = k < count ? node_of(x, terms[k]) : node.operands[0];
        const RateNode *operand = &graph->nodes.items[node.operands[k]];
        node.timed |= operand->timed;
        node.depth = operand->depth < node.depth ? node.depth : operand->depth + 1;
    }
    graph->deepest = node.depth > graph->deepest ? node.depth : graph->deepest;
    if (node.timed)
        PUSH(x->pool->arena, graph->timed, (int)graph->nodes.count);
    return (Term){add_node(x, node), 0};
}

static Term expand_element(Expander *x, const Expr *e) {
    const Array *array = e->array;
    double members[LIMIT_LOOP_DEPTH] = {0};
    for (int k = 0; k < e->count; k++)
        members[k] = expand(x, e->operands[k]).value;
    if (array->role == ROLE_CONSTANT)
        return constant(array_value(array, members));
    if (array->role == ROLE_TIME)
        return (Term){x->graph->time, 0};
    int place = (int)(array->offset + array_position(array, members));
    return (Term){array->role == ROLE_STATE ? place : add_leaf(x, place, 0), 0};
}

static Term expand_apply(Expander *x, const Expr *e) {
    Term terms[3] = {expand(x, e->operands[0])};
    if (e->op == OP_IF && terms[0].node == NO_NODE)
        return expand(x, e->operands[terms[0].value != 0 ? 1 : 2]);
    for (int k = 1; k < e->count; k++)
        terms[k] = expand(x, e->operands[k]);
    return apply(x, e->op, terms, e->count);
}

static void push_term(Expander *x, const Expr *reduction, double member) {
    const Var *var = reduction->var;
    if (member < (double)var->first || member >= (double)var->first + (double)var->count)
        return;
    x->members[var->id] = member;
    Term term = expand(x, reduction->operands[0]);
    if (reduction->op != OP_ADD || !is_zero(term))
        PUSH(&x->scratch, x->stack, term);
}

/* Visits only the non-zeros, if the sum is along a row or a column of a sparse factor. */
static bool push_sparse_terms(Expander *x, const Expr *sum) {
    const Expr *body = sum->operands[0], *factor = sum->op == OP_ADD && (body->uses & USES_SPARSE)
                                                       ? sparse_factor(body, body->free)
                                                       : NULL;
    if (!factor || !domain_has(factor->free, sum->var))
        return false;
    const Pattern *pattern = factor->array->pattern;
    const double *lists[] = {pattern->rows.data, pattern->columns.data};
    int along = factor->operands[1]->var == sum->var;
    double fixed = x->members[factor->operands[!along]->var->id];
    for (size_t i = 0; i < pattern->entries.count; i++)
        if (lists[!along][i] == fixed)
            push_term(x, sum, lists[along][i]);
    return true;
}

static Term expand_reduction(Expander *x, const Expr *e) {
    size_t base = x->stack.count;
    if (!push_sparse_terms(x, e))
        for (size_t i = 0; i < e->var->count && x->work <= LIMIT_RATE_TERMS; i++)
            push_term(x, e, (double)e->var->first + (double)i);
    size_t count = x->stack.count - base;
    if (!count)
        return constant(e->op == OP_MUL);
    Term *terms = x->stack.items + base;
    for (; count > 1; count = (count + 1) / 2)
        for (size_t i = 0; i < count; i += 2)
            terms[i / 2] = i + 1 < count ? apply(x, e->op, terms + i, 2) : terms[i];
    x->stack.count = base;
    return terms[0];
}

/* A number for the expression at the present values of its variables. */
static const void *key_of(const Expander *x, const Expr *e) {
    uintptr_t point = 0;
    for (int k = 0; k < e->free->rank; k++) {
        const Var *var = e->free->vars[k];
        point = point * var->count + (uintptr_t)((long)x->members[var->id] - var->first);
    }
    return (const void *)(point * (x->pool->count + 1) + e->id + 1); /* NOLINT(performance-no-int-to-ptr) */
}

static Term expand(Expander *x, const Expr *e) {
    if (e->kind == EXPR_CONSTANT || e->kind == EXPR_VAR)
        return constant(e->kind == EXPR_VAR ? x->members[e->var->id] : e->value);
    if (e->kind == EXPR_ELEMENT && e->array->role != ROLE_HELD)
        return expand_element(x, e);
    const void *key = key_of(x, e);
    const Term *known = map_get(&x->known, key);
    if (known)
        return *known;
    if (++x->work > LIMIT_RATE_TERMS)
        return constant(0);
    Term term = e->kind == EXPR_ELEMENT ? expand_element(x, e)
                : e->kind == EXPR_APPLY ? expand_apply(x, e)
                                        : expand_reduction(x, e);
    map_put(&x->known, key, arena_copy(&x->scratch, &term, 1, sizeof term));
    return term;
}

/* The first pass counts, and the second fills each node's stretch from its end. */
static void link_users(Arena *arena, RateGraph *graph) {
    size_t count = graph->nodes.count;
    int *first = graph->first_user = NEW_ARRAY(arena, int, count + 1);
    for (int pass = 0; pass < 2; pass++) {
        for (size_t i = 0; i < count + graph->rates.count; i++) {
            const RateNode *node = i < count ? &graph->nodes.items[i] : NULL;
            const int *used = node ? node->operands : &graph->rates.items[i - count];
            for (int k = 0; k < (!node ? 1 : node->depth ? op_arity(node->op) : 0); k++)
                if (pass)
                    graph->users[--first[used[k]]] = node ? (int)i : ~(int)(i - count);
                else
                    first[used[k]]++;
        }
        for (size_t i = 0; !pass && i < count; i++)
            first[i + 1] += first[i];
        if (!pass)
            graph->users = NEW_ARRAY(arena, int, (size_t)first[count]);
    }
}

const RateGraph *graph_new(const Model *model, const JumpList *list) {
    RateGraph *graph = NEW(model->arena, RateGraph);
    Expander x = {.pool = model->pool, .graph = graph};
    x.members = NEW_ARRAY(&x.scratch, double, model->pool->vars + 1);
    for (size_t i = 0; i < model->state_size; i++)
        add_node(&x, (RateNode){0});
    graph->time = add_node(&x, (RateNode){.timed = true});
    EACH (route, list->routes)
        for (size_t i = 0; i < (size_t)domain_size(&route->domain) && x.work <= LIMIT_RATE_TERMS; i++) {
            double point[LIMIT_LOOP_DEPTH];
            domain_point(&route->domain, i, point);
            for (int k = 0; k < route->domain.rank; k++)
                x.members[route->domain.vars[k]->id] = point[k];
            PUSH(model->arena, graph->rates, node_of(&x, expand(&x, route->rate)));
        }
    bool fits = x.work <= LIMIT_RATE_TERMS;
    if (fits) {
        graph->nodes.items =
            arena_copy(model->arena, graph->nodes.items, graph->nodes.count, sizeof(RateNode));
        link_users(model->arena, graph);
    }
    map_free(&x.known);
    arena_free(&x.scratch);
    return fits ? graph : NULL;
}

/* By trial at an arbitrary state, since a change often stops at a total that the jump keeps. */
double graph_mean_reach(const RateGraph *graph, const JumpList *list, size_t held_size) {
    enum { SAMPLES = 61 };
    Arena scratch = {0};
    size_t size = held_size + (size_t)graph->time;
    double *state = NEW_ARRAY(&scratch, double, size);
    for (size_t i = 0; i < size; i++)
        state[i] = (double)(100 + i % 7);
    RateBounds *bounds = bounds_new(&scratch, graph);
    bounds_reset(bounds, 0, state, state + graph->time);
    for (size_t i = 0; list->jumps.count && i < SAMPLES; i++) {
        const Jump *jump = &list->jumps.items[i * list->jumps.count / SAMPLES];
        jump_apply(jump, 1, state);
        bounds_follow(bounds, jump, state);
    }
    double reach = (double)bounds->updates / SAMPLES;
    arena_free(&scratch);
    return reach;
}
