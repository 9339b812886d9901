/* Keeps a rate graph's values up to date. A change spreads depth by depth, and stops at a node whose value
 * stays the same, as a total population's does. */
#include "runtime/chance/graph.h"

/* In `next`. Node 0 is a state, which never waits, so lists can be made of positive numbers. */
enum { NOT_WAITING = 0, LAST = -1 };

RateBounds *bounds_new(Arena *arena, const RateGraph *graph) {
    size_t count = graph->nodes.count;
    RateBounds *bounds = NEW(arena, RateBounds);
    *bounds = (RateBounds){graph, NEW_ARRAY(arena, Interval, count), .width = 1};
    while (bounds->width < graph->rates.count)
        bounds->width *= 2;
    bounds->sums = NEW_ARRAY(arena, double, 2 * bounds->width);
    bounds->waiting = NEW_ARRAY(arena, int, (size_t)graph->deepest + 1);
    for (int depth = 0; depth <= graph->deepest; depth++)
        bounds->waiting[depth] = LAST;
    bounds->next = NEW_ARRAY(arena, int, count);
    bounds->exact = NEW_ARRAY(arena, double, count);
    bounds->stamps = NEW_ARRAY(arena, unsigned long, count);
    return bounds;
}

static Interval point(double value) {
    return (Interval){value, value};
}

static inline Interval compute(const RateBounds *bounds, const RateNode *node) {
    Interval a = bounds->values[node->operands[0]], b = bounds->values[node->operands[1]],
             c = bounds->values[node->operands[2]];
    if (!node->timed || (a.low == a.high && b.low == b.high && c.low == c.high))
        return point(op_apply(node->op, a.low, b.low, c.low));
    /* The usual cases, which need no search among corners. */
    if ((node->op == OP_MUL || node->op == OP_GUARDED_MUL) && a.low >= 0 && b.low >= 0 &&
        a.high + b.high < INFINITY)
        return (Interval){a.low * b.low, a.high * b.high};
    if (node->op == OP_IF && a.low == a.high)
        return a.low != 0 ? b : c;
    return interval_apply(node->op, a, b, c);
}

static double upper_bound(RateBounds *bounds, size_t jump) {
    double high = bounds_of(bounds, jump).high;
    if (high < LEAST_RATE)
        bounds->faulty = (long)jump;
    return high < 0 ? 0 : high;
}

static double sum_all(RateBounds *bounds) {
    double low = 0, *sums = bounds->sums;
    for (size_t jump = 0; jump < bounds->graph->rates.count; jump++) {
        sums[bounds->width + jump] = upper_bound(bounds, jump);
        low += bounds_of(bounds, jump).low;
    }
    for (size_t i = bounds->width - 1; i > 0; i--)
        sums[i] = sums[2 * i] + sums[2 * i + 1];
    return low;
}

void bounds_reset(RateBounds *bounds, double t, const double *state, const double *held) {
    const RateGraph *graph = bounds->graph;
    bounds->faulty = -1;
    for (int i = 0; i < graph->time; i++)
        bounds->values[i] = point(state[i]);
    bounds->values[graph->time] = point(t);
    EACH (leaf, graph->leaves)
        bounds->values[leaf->node] = point(leaf->held == NO_PLACE ? leaf->value : held[leaf->held]);
    for (size_t i = (size_t)graph->time; i < graph->nodes.count; i++)
        if (graph->nodes.items[i].depth)
            bounds->values[i] = compute(bounds, &graph->nodes.items[i]);
    sum_all(bounds);
}

double bounds_set_time(RateBounds *bounds, Interval time) {
    const RateGraph *graph = bounds->graph;
    bounds->values[graph->time] = time;
    EACH (node, graph->timed)
        bounds->values[*node] = compute(bounds, &graph->nodes.items[*node]);
    return sum_all(bounds);
}

static inline void set_value(RateBounds *bounds, int node, Interval value) {
    const RateGraph *graph = bounds->graph;
    if (value.low == bounds->values[node].low && value.high == bounds->values[node].high)
        return;
    bounds->values[node] = value;
    for (int i = graph->first_user[node], end = graph->first_user[node + 1]; i < end; i++) {
        int user = graph->users[i], jump = ~user;
        if (user < 0) {
            size_t at = bounds->width + (size_t)jump;
            double sum = bounds->sums[at] = upper_bound(bounds, (size_t)jump);
            for (; at > 1; at /= 2)
                bounds->sums[at / 2] = sum += bounds->sums[at ^ 1];
        } else if (bounds->next[user] == NOT_WAITING) {
            int *list = &bounds->waiting[graph->nodes.items[user].depth];
            bounds->next[user] = *list;
            *list = user;
        }
    }
}

void bounds_follow(RateBounds *bounds, const Jump *jump, const double *state) {
    const RateGraph *graph = bounds->graph;
    const int places[] = {jump->from, jump->to, jump->counter};
    for (size_t k = 0; k < COUNT_OF(places); k++)
        if (places[k] != NO_PLACE)
            set_value(bounds, places[k], point(state[places[k]]));
    for (int k = 0; k < jump->shift_count; k++)
        set_value(bounds, jump->shifts[k].place, point(state[jump->shifts[k].place]));
    for (int depth = 1; depth <= graph->deepest; depth++)
        for (int node; (node = bounds->waiting[depth]) != LAST;) {
            bounds->waiting[depth] = bounds->next[node];
            bounds->next[node] = NOT_WAITING;
            bounds->updates++;
            set_value(bounds, node, compute(bounds, &graph->nodes.items[node]));
        }
}

size_t bounds_pick(const RateBounds *bounds, double position) {
    size_t at = 1;
    while (at < bounds->width) {
        double left = bounds->sums[2 * at];
        /* Rounding must never lead to a jump whose rate is 0. */
        bool right = (position >= left) & (bounds->sums[2 * at + 1] > 0);
        position -= left * right;
        at = 2 * at + right;
    }
    return at - bounds->width;
}

static double exact_value(RateBounds *bounds, int at, double t) {
    const RateNode *node = &bounds->graph->nodes.items[at];
    if (!node->timed || !node->depth)
        return node->timed ? t : bounds->values[at].low;
    if (bounds->stamps[at] != bounds->stamp) {
        bounds->stamps[at] = bounds->stamp;
        bounds->exact[at] =
            op_apply(node->op, exact_value(bounds, node->operands[0], t),
                     exact_value(bounds, node->operands[1], t), exact_value(bounds, node->operands[2], t));
    }
    return bounds->exact[at];
}

double bounds_exact(RateBounds *bounds, size_t jump, double t) {
    bounds->stamp++;
    return exact_value(bounds, bounds->graph->rates.items[jump], t);
}
