/* A remainder such as N - I - R - V is a compartment that the author eliminated. If infection draws on it, it
 * is a node of the graph like any state. Others, as in births mu (N - S), are only a supply from outside. */
#include "runtime/analysis/undoing.h"

#include <stdlib.h>
#include <string.h>

/* A remainder is linear, and at a state this many times too large its total is lost in rounding. */
static const double HUGE_SCALE = 0x1p100;

typedef struct Print {
    double value;
    size_t entry;
} Print;

static int by_value(const void *left, const void *right) {
    const Print *a = left, *b = right;
    return (a->value > b->value) - (a->value < b->value);
}

/* Entries that subtract the same states are one remainder. Gives each entry's node, or 0 for none. */
static size_t *number_remainders(DiseaseFree *found, Arena *scratch) {
    const Plan *plan = found->plan;
    Eliminated *eliminated = &found->undoing->eliminated;
    const double *keys = eliminated->machine->slots[ROLE_KEYS];
    size_t count = plan->remainder_entries, *node_of = NEW_ARRAY(scratch, size_t, count);
    double *point = found->undoing->census.point;
    for (size_t i = 0; i < plan->size; i++)
        point[i] = HUGE_SCALE * (1 + arbitrary_share(plan, i, 0));
    machine_run(eliminated->machine, found->time, point, eliminated->values);
    Print *prints = NEW_ARRAY(scratch, Print, count);
    for (size_t e = 0; e < count; e++)
        prints[e] = (Print){isfinite(eliminated->values[e]) ? eliminated->values[e] : 0, e};
    qsort(prints, count, sizeof *prints, by_value);
    for (size_t first = 0, end; first < count; first = end) {
        double value = prints[first].value;
        bool is_drawn_on = false;
        for (end = first; end < count && prints[end].value - value <= 1e-14 * fabs(value); end++)
            is_drawn_on |= plan->reading.transfers.items[(size_t)keys[2 * prints[end].entry + 1]].is_new;
        if (!is_drawn_on || value == 0)
            continue;
        for (size_t k = first; k < end; k++)
            node_of[prints[k].entry] = plan->size + eliminated->count;
        eliminated->entry_of[eliminated->count++] = prints[first].entry;
    }
    return node_of;
}

void eliminated_find(DiseaseFree *found) {
    const Plan *plan = found->plan;
    Undoing *undoing = found->undoing;
    Eliminated *eliminated = &undoing->eliminated;
    size_t count = plan->remainder_entries;
    undoing->nodes = plan->size;
    if (!count)
        return;
    *eliminated = (Eliminated){.machine = machine_new(found->arena, &plan->remainders, found->held, 1),
                               .entry_of = NEW_ARRAY(found->arena, size_t, count),
                               .values = NEW_ARRAY(found->arena, double, count),
                               .gains = NEW_ARRAY(found->arena, double, 2 * count)};
    const double *keys = eliminated->machine->slots[ROLE_KEYS] = NEW_ARRAY(found->arena, double, 2 * count);
    Arena scratch = {0};
    size_t *node_of = number_remainders(found, &scratch),
           *node_into = NEW_ARRAY(&scratch, size_t, plan->size);
    /* Both lists are in the order of the transfers. */
    for (size_t route = 0, e = 0; route < plan->route_count; route++) {
        const Transfer *transfer = undoing->owners[route];
        for (; e < count && plan->reading.transfers.items + (size_t)keys[2 * e + 1] <= transfer; e++)
            if (eliminated->values[e] != 0)
                node_into[(size_t)keys[2 * e]] = node_of[e];
        long to = end_of(undoing, route, 1);
        if (transfer->remainder && to >= 0 && node_into[to])
            undoing->keys[2 * route] = (double)node_into[to];
    }
    undoing->nodes += eliminated->count;
    arena_free(&scratch);
}

static bool mentions(Arena *arena, const Expr *e, const Expr *compartment) {
    Exprs elements = {0};
    expr_elements(arena, e, USES_UNINFECTED, &elements);
    EACH (element, elements)
        if ((*element)->array == compartment->array)
            return true;
    return false;
}

/* b S I + k b (N - S - I) I is also (1 - k) b S I + k b (N - I) I, whose remainder has S in it. A true
 * remainder leaves out every other source of the same infected. */
void eliminated_find_overlaps(DiseaseFree *found) {
    const Plan *plan = found->plan;
    Undoing *undoing = found->undoing;
    Eliminated *eliminated = &undoing->eliminated;
    Arena scratch = {0};
    size_t *last_node = NEW_ARRAY(&scratch, size_t, eliminated->count ? plan->size : 0);
    eliminated->has_overlap = NEW_ARRAY(found->arena, bool, undoing->nodes);
    for (size_t node = plan->size; node < undoing->nodes; node++)
        for (size_t i = undoing->out.starts[node]; i < undoing->out.starts[node + 1]; i++) {
            const Transfer *transfer = undoing->owners[undoing->out.routes[i]];
            long to = end_of(undoing, undoing->out.routes[i], 1);
            for (size_t k = undoing->in.starts[to]; transfer->is_new && k < undoing->in.starts[to + 1]; k++) {
                const Expr *source = transfer_source(undoing->owners[undoing->in.routes[k]]);
                long from = end_of(undoing, undoing->in.routes[k], 0);
                if (!source || from < 0 || plan->is_infected[from] || last_node[from] == node ||
                    mentions(&scratch, transfer->remainder, source))
                    continue;
                last_node[from] = node;
                eliminated->has_overlap[node] = true;
                PUSH(found->arena, eliminated->overlaps, (Overlap){node, (size_t)from});
            }
        }
    arena_free(&scratch);
}

static void sizes_at(DiseaseFree *found, const double *state, double *sizes) {
    Eliminated *eliminated = &found->undoing->eliminated;
    if (eliminated->count)
        machine_run(eliminated->machine, found->time, state, eliminated->values);
    for (size_t k = 0; k < eliminated->count; k++)
        sizes[k] = eliminated->values[eliminated->entry_of[k]];
    EACH (overlap, eliminated->overlaps)
        sizes[overlap->node - found->plan->size] -= state[overlap->place];
}

void eliminated_sizes(DiseaseFree *found, const double *state, double *nodes) {
    sizes_at(found, state, nodes + found->plan->size);
}

/* What enters each at the census's point: its net change, and what the routes take out of it. Their sizes are
 * added to `gross`, for each population. */
static void find_gains(DiseaseFree *found, double *gains, double *gross) {
    const Plan *plan = found->plan;
    Undoing *undoing = found->undoing;
    Census *census = &undoing->census;
    double *carried = NEW_ARRAY(&undoing->scratch, double, plan->route_count);
    machine_run(undoing->machine, found->time, census->point, carried);
    census_evaluate(found);
    for (size_t i = 0; i < plan->size; i++) {
        gross[found->population_of[i]] +=
            fabs(census->rates[i]) + (plan->model->discrete ? census->point[i] : 0);
        census->rates[i] *= HUGE_SCALE;
    }
    sizes_at(found, census->rates, gains);
    double *sizes = NEW_ARRAY(&undoing->scratch, double, undoing->eliminated.count);
    sizes_at(found, census->point, sizes);
    for (size_t k = 0; k < undoing->eliminated.count; k++) {
        size_t node = plan->size + k;
        /* The rest of what the routes carry comes out of the states that overlap it. */
        double whole = undoing->eliminated.values[undoing->eliminated.entry_of[k]],
               own = whole != 0 ? sizes[k] / whole : 1;
        gains[k] /= HUGE_SCALE;
        for (size_t i = undoing->out.starts[node]; i < undoing->out.starts[node + 1]; i++)
            gains[k] += isnan(carried[undoing->out.routes[i]]) ? 0 : own * carried[undoing->out.routes[i]];
    }
}

void eliminated_trace(DiseaseFree *found) {
    const Plan *plan = found->plan;
    Undoing *undoing = found->undoing;
    size_t count = undoing->eliminated.count;
    double *usual = undoing->eliminated.gains, *untainted = usual + count, *gross = undoing->census.gross;
    memset(gross, 0, found->populations.count * sizeof(double));
    memcpy(undoing->census.point, undoing->probe, plan->size * sizeof(double));
    find_gains(found, usual, gross);
    for (size_t i = 0; i < plan->size; i++)
        undoing->census.point[i] = undoing->tainted[i] ? 0 : undoing->probe[i];
    find_gains(found, untainted, gross);
    for (size_t k = 0; k < count; k++) {
        size_t node = plan->size + k;
        double noise = ROUNDING_SHARE * gross[found->population_of[node]];
        undoing->tainted[node] = usual[k] - untainted[k] > noise;
        found->is_naive[node] = untainted[k] > noise;
    }
}
