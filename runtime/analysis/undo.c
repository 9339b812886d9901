/* Undoes past infection in the initial state. The transfers, listed point by point, are a graph on the
 * states; what each carries with and without infection shows which states are filled only by way of it. */
#include "lang/number.h"
#include "runtime/analysis/undoing.h"

#include <stdlib.h>
#include <string.h>

static bool is_nonzero(double rate) {
    return rate != 0 && !isnan(rate);
}

/* Whether the route joins two states. Between the uninfected, one that carries nothing does not. */
static bool is_link(const DiseaseFree *found, size_t route) {
    const Undoing *undoing = found->undoing;
    long from = end_of(undoing, route, 0), to = end_of(undoing, route, 1);
    return from >= 0 && to >= 0 && (found->counts_doubted || !undoing->is_doubted[route]) &&
           (undoing->is_infected[from] || undoing->is_infected[to] || is_nonzero(undoing->usual[route]));
}

static Adjacency index_routes(DiseaseFree *found, int end) {
    const Plan *plan = found->plan;
    Adjacency adjacency = {NEW_ARRAY(found->arena, size_t, found->undoing->nodes + 2),
                           NEW_ARRAY(found->arena, size_t, plan->route_count)};
    for (size_t route = 0; route < plan->route_count; route++)
        if (end_of(found->undoing, route, end) >= 0)
            adjacency.starts[end_of(found->undoing, route, end) + 2]++;
    for (size_t i = 0; i < found->undoing->nodes; i++)
        adjacency.starts[i + 2] += adjacency.starts[i + 1];
    for (size_t route = 0; route < plan->route_count; route++)
        if (end_of(found->undoing, route, end) >= 0)
            adjacency.routes[adjacency.starts[end_of(found->undoing, route, end) + 1]++] = route;
    return adjacency;
}

static void release(void *arena) {
    arena_free(arena);
}

static Undoing *undoing_new(DiseaseFree *found) {
    const Plan *plan = found->plan;
    Arena *arena = found->arena;
    size_t n = plan->size + plan->remainder_entries, routes = plan->route_count;
    Undoing *undoing = found->undoing = NEW(arena, Undoing);
    *undoing = (Undoing){.machine = machine_new(arena, &plan->routes, found->held, 1),
                         .probe = NEW_ARRAY(arena, double, n),
                         .is_infected = NEW_ARRAY(arena, bool, n),
                         .sizes = NEW_ARRAY(arena, double, n),
                         .risks = NEW_ARRAY(arena, double, n),
                         .usual = NEW_ARRAY(arena, double, routes),
                         .uninfected = NEW_ARRAY(arena, double, routes),
                         .owners = NEW_ARRAY(arena, const Transfer *, routes),
                         .is_doubted = NEW_ARRAY(arena, bool, routes),
                         .tainted = NEW_ARRAY(arena, bool, n),
                         .has_naive = NEW_ARRAY(arena, bool, n),
                         .queue = NEW_ARRAY(arena, size_t, n),
                         .visited = NEW_ARRAY(arena, size_t, n)};
    arena_defer(arena, release, &undoing->scratch);
    undoing->machine->slots[ROLE_KEYS] = NEW_ARRAY(arena, double, 2 * routes);
    for (size_t route = 0, i = 0; route < routes; route++) {
        while (plan->route_ends[i] <= route)
            i++;
        undoing->owners[route] = &plan->reading.transfers.items[i];
        undoing->is_doubted[route] = doubted_source(&plan->reading, undoing->owners[route]);
    }
    machine_run(undoing->machine, found->time, undoing->probe, undoing->usual);
    undoing->keys = arena_copy(arena, undoing->machine->slots[ROLE_KEYS], 2 * routes, sizeof(double));
    memcpy(undoing->is_infected, plan->is_infected, plan->size * sizeof(bool));
    census_new(found);
    eliminated_find(found);
    undoing->out = index_routes(found, 0);
    undoing->in = index_routes(found, 1);
    eliminated_find_overlaps(found);
    return undoing;
}

/* The arbitrary state is a little below the initial one, with something in each empty compartment. */
static void measure_routes(DiseaseFree *found) {
    const Plan *plan = found->plan;
    Undoing *undoing = found->undoing;
    double smallest = 1;
    for (size_t i = 0; i < plan->size; i++)
        smallest = found->initial[i] > 0 ? fmin(smallest, found->initial[i]) : smallest;
    for (size_t i = 0; i < plan->size; i++)
        undoing->probe[i] = (found->initial[i] > 0 ? found->initial[i] : 0.01 * smallest) *
                            (0.7 + 0.2 * arbitrary_share(plan, i, 0));
    machine_run(undoing->machine, found->time, undoing->probe, undoing->usual);
    eliminated_sizes(found, undoing->probe, undoing->probe);
    double *uninfected = undoing->census.point;
    for (size_t i = 0; i < plan->size; i++)
        uninfected[i] = plan->is_infected[i] ? 0 : undoing->probe[i];
    machine_run(undoing->machine, found->time, uninfected, undoing->uninfected);
}

static bool report_importation(const DiseaseFree *found, size_t place, size_t route, bool inward) {
    const Transfer *transfer = found->undoing->owners[route];
    Diagnostics *diagnostics = found->diagnostics;
    const char *name = model_state_name(found->plan->model, &diagnostics->arena, place);
    const Expr *source = transfer_source(transfer);
    diag_report(diagnostics, E_IMPORTATION, transfer->span,
                "this %s %s when nobody is infected, so there is no disease-free state",
                inward ? "fills" : "drains", name);
    if (!inward)
        diag_hint(diagnostics, "a flow's rate is a total: multiply it by %s, or add `per capita`", name);
    else if (source && !is_infected(source) &&
             found->undoing
                 ->tainted[end_of(found->undoing, route, 0) < 0 ? place
                                                                : (size_t)end_of(found->undoing, route, 0)])
        diag_hint(diagnostics, "if those in %s carry infection, latent or dormant, declare it `infected`",
                  source->array->name);
    else
        diag_hint(diagnostics, "set the importation to 0 with --set; or, if the source is a compartment that "
                               "carries infection, declare it `infected`");
    return false;
}

/* F would have one half of a difference, and V the other. */
static bool report_parted(const DiseaseFree *found, size_t route) {
    diag_report(
        found->diagnostics, E_READING, found->undoing->owners[route]->span,
        "a term here reads as new infection, yet with nobody infected it is only cancelled by another");
    diag_hint(found->diagnostics, "put `new(...)` around both together, or write them as one product");
    return false;
}

/* Terms of an equation may cancel with nobody infected, so it is each state's total that must vanish, and
 * that of its new infections. */
static bool check_importation(DiseaseFree *found) {
    const Plan *plan = found->plan;
    const Undoing *undoing = found->undoing;
    for (size_t k = 0; k < plan->infected_count; k++) {
        size_t place = plan->infected[k], largest[2] = {0};
        double totals[2] = {0}, most[2] = {0}, arriving = 0;
        for (int inward = 0; inward < 2; inward++) {
            const Adjacency *adjacency = inward ? &undoing->in : &undoing->out;
            for (size_t i = adjacency->starts[place]; i < adjacency->starts[place + 1]; i++) {
                size_t route = adjacency->routes[i];
                double rate = undoing->uninfected[route];
                if (!is_nonzero(rate) || (!inward && !undoing->owners[route]->from))
                    continue;
                totals[inward] += rate;
                arriving += inward && undoing->owners[route]->is_new ? rate : 0;
                largest[inward] = fabs(rate) > most[inward] ? route : largest[inward];
                most[inward] = fmax(most[inward], fabs(rate));
            }
        }
        bool inward = most[1] >= most[0];
        if (!(fabs(totals[1] - totals[0]) <= 1e-12 * most[inward]) || isinf(most[inward]))
            return report_importation(found, place, largest[inward], inward);
        if (fabs(arriving) > 1e-12 * most[1])
            return report_parted(found, largest[1]);
    }
    return true;
}

/* Extends the marked states along links, never into the infected. `uninfected_only` keeps to what flows
 * without them. */
static void spread_marks(DiseaseFree *found, bool *marks, bool uninfected_only) {
    Undoing *undoing = found->undoing;
    size_t count = 0;
    for (size_t i = 0; i < undoing->nodes; i++)
        if (marks[i])
            undoing->queue[count++] = i;
    for (size_t at = 0; at < count; at++)
        for (size_t i = undoing->out.starts[undoing->queue[at]];
             i < undoing->out.starts[undoing->queue[at] + 1]; i++) {
            size_t route = undoing->out.routes[i];
            long to = end_of(undoing, route, 1);
            if (!is_link(found, route) || marks[to] || found->plan->is_infected[to] ||
                (uninfected_only && !is_nonzero(undoing->uninfected[route])))
                continue;
            marks[to] = true;
            undoing->queue[count++] = (size_t)to;
        }
}

static void find_populations(DiseaseFree *found) {
    const Plan *plan = found->plan;
    const Undoing *undoing = found->undoing;
    size_t *parents = undoing->queue;
    for (size_t i = 0; i < undoing->nodes; i++)
        parents[i] = i;
    for (size_t route = 0; route < plan->route_count; route++)
        if (is_link(found, route))
            sets_join(parents, (size_t)end_of(undoing, route, 0), (size_t)end_of(undoing, route, 1));
    found->populations.count = 0;
    for (size_t i = 0; i < undoing->nodes; i++) {
        size_t root = sets_root(parents, i);
        /* A remainder that no route leaves is no population, so there are never more of those than states. */
        if (root >= plan->size) {
            found->population_of[i] = 0;
            continue;
        }
        found->population_of[i] = root == i ? found->populations.count : found->population_of[root];
        if (root == i)
            PUSH(found->arena, found->populations, (Population){.first = i});
        Population *population = population_at(found, i);
        population->size++;
        population->has_infected |= undoing->is_infected[i];
        population->has_remainder |= i >= plan->size;
    }
}

static void find_tainted(DiseaseFree *found) {
    const Plan *plan = found->plan;
    Undoing *undoing = found->undoing;
    memcpy(undoing->tainted, undoing->is_infected, undoing->nodes * sizeof(bool));
    for (size_t route = 0; route < plan->route_count; route++)
        if (end_of(undoing, route, 1) >= 0 && is_nonzero(undoing->usual[route]) &&
            !is_nonzero(undoing->uninfected[route]))
            undoing->tainted[end_of(undoing, route, 1)] = true;
    spread_marks(found, undoing->tainted, false);
    memset(found->is_naive, 0, undoing->nodes * sizeof(bool));
    if (undoing->eliminated.count) {
        eliminated_trace(found);
        spread_marks(found, undoing->tainted, false);
    }
}

/* Whether the route is a way to be infected. In a model of pairs, what the susceptible lose by infection need
 * not be what any one compartment gains. */
static bool is_catching(const Undoing *undoing, size_t route) {
    long from = end_of(undoing, route, 0), to = end_of(undoing, route, 1);
    if (from < 0 || undoing->is_infected[from])
        return false;
    return to >= 0 ? undoing->is_infected[to]
                   : is_nonzero(undoing->usual[route]) && !is_nonzero(undoing->uninfected[route]);
}

/* A closed SIS with vaccinated has the same transfers as an SIR with reinfection: V -> I <-> S, and S -> I
 * <-> R. The class that recovery fills is the susceptible if it is more at risk than the other. */
static void find_refilled(DiseaseFree *found, size_t target) {
    Undoing *undoing = found->undoing;
    const size_t *first = undoing->in.routes + undoing->in.starts[target],
                 *end = undoing->in.routes + undoing->in.starts[target + 1];
    double greatest = -1;
    for (const size_t *route = first; route < end; route++)
        if (is_catching(undoing, *route))
            undoing->risks[end_of(undoing, *route, 0)] = 0;
    for (const size_t *route = first; route < end; route++) {
        long from = end_of(undoing, *route, 0);
        if (is_catching(undoing, *route) && is_nonzero(undoing->usual[*route]))
            undoing->risks[from] += undoing->usual[*route] / undoing->probe[from];
        if (is_catching(undoing, *route) && found->is_naive[from])
            greatest = fmax(greatest, undoing->risks[from]);
    }
    for (const size_t *route = first; greatest >= 0 && route < end; route++) {
        long from = end_of(undoing, *route, 0);
        if (is_catching(undoing, *route) && !found->is_naive[from] && !undoing->eliminated.has_overlap[from])
            found->is_refilled[from] |= undoing->risks[from] > greatest * (1 + 1e-9);
    }
}

/* Hosts that pass the infection to nobody need not be declared `infected`, and are exposed all the same. */
static void find_dead_end_hosts(DiseaseFree *found) {
    Undoing *undoing = found->undoing;
    bool *is_anchored = NEW_ARRAY(&undoing->scratch, bool, found->populations.count);
    for (size_t i = 0; i < found->plan->size; i++)
        is_anchored[found->population_of[i]] |= found->is_naive[i] || found->plan->is_infected[i];
    for (size_t route = 0; route < found->plan->route_count; route++) {
        long from = end_of(undoing, route, 0);
        if (is_link(found, route) && from < (long)found->plan->size &&
            !is_anchored[found->population_of[from]] && is_nonzero(undoing->usual[route]) &&
            !is_nonzero(undoing->uninfected[route]))
            found->is_naive[from] = true;
    }
}

/* The naive are those that infection does not fill, those filled from outside, and wherever they go on to. A
 * population that has none to infect, such as an SIS, gets those that can be infected. */
static void find_naive(DiseaseFree *found) {
    const Plan *plan = found->plan;
    Undoing *undoing = found->undoing;
    for (size_t i = 0; i < undoing->nodes; i++) {
        found->is_naive[i] |= !undoing->tainted[i];
        found->is_refilled[i] = undoing->has_naive[i] = false;
    }
    for (size_t route = 0; route < plan->route_count; route++) {
        long to = end_of(undoing, route, 1);
        if (end_of(undoing, route, 0) == END_OUTSIDE && !plan->is_infected[to] &&
            !undoing->owners[route]->of_other_strata && is_nonzero(undoing->uninfected[route]))
            found->is_naive[to] = population_at(found, (size_t)to)->has_births = true;
    }
    spread_marks(found, found->is_naive, true);
    for (size_t k = 0; k < plan->infected_count; k++)
        if (!population_at(found, plan->infected[k])->has_births)
            find_refilled(found, plan->infected[k]);
    for (int round = 0; round < 2; round++)
        for (size_t route = 0; route < plan->route_count; route++) {
            long from = end_of(undoing, route, 0);
            if (!is_catching(undoing, route))
                continue;
            bool *has_naive = &undoing->has_naive[found->population_of[from]];
            if (round == 0)
                *has_naive |= found->is_naive[from] && end_of(undoing, route, 1) >= 0;
            else
                found->is_naive[from] |= !*has_naive || found->is_refilled[from];
        }
    find_dead_end_hosts(found);
    spread_marks(found, found->is_naive, true);
    /* A population goes by the name of its first naive compartment that matters. */
    for (size_t i = plan->size; i--;) {
        Population *population = population_at(found, i);
        population->has_naive |= found->is_naive[i];
        population->has_exposed |= !found->is_naive[i];
        population->first = found->is_naive[i] && !plan->is_counter[i] ? i : population->first;
    }
}

/* No route leads into a remainder. One that is not naive is the recovered, so the search goes by way of those
 * whom it fills. */
size_t undo_upstream(DiseaseFree *found, size_t place, const size_t **naive) {
    Undoing *undoing = found->undoing;
    size_t *queue = undoing->queue, count = 1, kept = 0;
    queue[0] = place;
    undoing->visited[place] = ++undoing->visit;
    for (size_t at = 0; at < count && !kept;) {
        size_t level_end = count;
        for (; at < level_end; at++) {
            bool is_remainder = queue[at] >= found->plan->size;
            const Adjacency *adjacency = is_remainder ? &undoing->out : &undoing->in;
            for (size_t i = adjacency->starts[queue[at]]; i < adjacency->starts[queue[at] + 1]; i++) {
                long next = end_of(undoing, adjacency->routes[i], is_remainder);
                if (is_link(found, adjacency->routes[i]) && undoing->visited[next] != undoing->visit) {
                    undoing->visited[next] = undoing->visit;
                    queue[count++] = (size_t)next;
                }
            }
        }
        for (size_t i = level_end; i < count; i++)
            if (found->is_naive[queue[i]])
                queue[kept++] = queue[i];
    }
    *naive = queue;
    return kept;
}

size_t undo_remainder(const DiseaseFree *found, const Transfer *transfer, size_t place) {
    const Undoing *undoing = found->undoing;
    for (size_t i = undoing->in.starts[place]; i < undoing->in.starts[place + 1]; i++) {
        long from = end_of(undoing, undoing->in.routes[i], 0);
        if (undoing->owners[undoing->in.routes[i]] == transfer && from >= (long)found->plan->size)
            return (size_t)from;
    }
    return SIZE_MAX;
}

static int by_trust(const void *left, const void *right) {
    const Link *a = left, *b = right;
    for (size_t k = 0; k < COUNT_OF(a->doubts); k++)
        if (a->doubts[k] != b->doubts[k])
            return a->doubts[k] < b->doubts[k] ? -1 : 1;
    return 0;
}

Links undo_links(DiseaseFree *found) {
    const Plan *plan = found->plan;
    Undoing *undoing = found->undoing;
    size_t *depth = NEW_ARRAY(&undoing->scratch, size_t, plan->size), count = 0;
    for (size_t i = 0; i < plan->size; i++)
        if ((depth[i] = found->is_naive[i]))
            undoing->queue[count++] = i;
    Links links = {0};
    for (size_t at = 0; at < count; at++)
        for (size_t from = undoing->queue[at], i = undoing->out.starts[from];
             i < undoing->out.starts[from + 1]; i++) {
            size_t route = undoing->out.routes[i], to = (size_t)end_of(undoing, route, 1);
            if (!is_link(found, route))
                continue;
            if (!depth[to]) {
                depth[to] = depth[from] + 1;
                undoing->queue[count++] = to;
            }
            size_t kind = !plan->is_counter[to] ? 0 : undoing->owners[route]->from ? 1 : 2;
            PUSH(&undoing->scratch, links,
                 (Link){from, to, {kind, depth[from], plan->rank[from], plan->rank[to]}});
        }
    if (links.count)
        qsort(links.items, links.count, sizeof(Link), by_trust);
    return links;
}

bool undo_is_tally(const DiseaseFree *found, size_t place) {
    const Undoing *undoing = found->undoing;
    bool is_tally = found->plan->is_counter[place];
    for (size_t i = undoing->in.starts[place]; is_tally && i < undoing->in.starts[place + 1]; i++)
        is_tally = !undoing->owners[undoing->in.routes[i]]->from;
    return is_tally;
}

/* A variable outside the infected populations, such as an anomaly of temperature, may be negative. */
static bool check_not_negative(DiseaseFree *found) {
    const Plan *plan = found->plan;
    for (size_t i = 0; i < plan->size; i++)
        if (found->initial[i] < 0 && population_at(found, i)->has_infected) {
            diag_report(found->diagnostics, E_VALUE, model_state_symbol(plan->model, i)->formula_span,
                        "%s starts at %s", model_state_name(plan->model, &found->diagnostics->arena, i),
                        SHOW(found->initial[i]));
            diag_hint(found->diagnostics, "a compartment cannot be negative");
            return false;
        }
    return true;
}

/* Crowding and births make the sum of a population depend on its infected in any way at all, so it takes the
 * transfers to show that it is a count. A share of those who leave a stage of infection is still individuals.
 */
static void find_one_for_one(DiseaseFree *found) {
    const Undoing *undoing = found->undoing;
    EACH (population, found->populations)
        population->is_one_for_one = population->has_infected && population->has_naive;
    for (size_t route = 0; route < found->plan->route_count; route++) {
        long from = end_of(undoing, route, 0), to = end_of(undoing, route, 1);
        if (to < 0 && is_catching(undoing, route))
            population_at(found, (size_t)from)->is_one_for_one = false;
        if (to >= 0 && !found->is_naive[to] && is_nonzero(undoing->usual[route]) &&
            !undoing->owners[route]->from && !undoing->owners[route]->of_other_strata &&
            (from < 0 || found->is_naive[from]))
            population_at(found, (size_t)to)->is_one_for_one = false;
    }
}

void undo_survey(DiseaseFree *found) {
    if (!found->undoing)
        undoing_new(found);
    arena_free(&found->undoing->scratch);
    found->laws = (Laws){0};
    measure_routes(found);
    find_populations(found);
    find_tainted(found);
    find_naive(found);
    find_one_for_one(found);
}

/* A remainder needs no moving: it takes up whatever the states lose. */
static void move_upstream(DiseaseFree *found) {
    const Plan *plan = found->plan;
    Undoing *undoing = found->undoing;
    double *sizes = undoing->sizes;
    memcpy(sizes, found->initial, plan->size * sizeof(double));
    eliminated_sizes(found, found->initial, sizes);
    for (size_t i = plan->size; i < undoing->nodes; i++)
        sizes[i] = fmax(sizes[i], 0);
    for (size_t i = 0; i < plan->size; i++)
        found->start[i] = found->is_naive[i] ? sizes[i] : 0;
    for (size_t i = 0; i < undoing->nodes; i++) {
        const size_t *naive = NULL;
        size_t count = found->is_naive[i] || sizes[i] == 0 ? 0 : undo_upstream(found, i, &naive);
        double total = 0;
        for (size_t k = 0; k < count; k++)
            total += sizes[naive[k]];
        for (size_t k = 0; k < count; k++)
            if (naive[k] < plan->size)
                found->start[naive[k]] +=
                    sizes[i] * (total > 0 ? sizes[naive[k]] / total : 1 / (double)count);
    }
}

/* Most models are spared the census. */
static bool may_be_overruled(const DiseaseFree *found) {
    EACH (headcount, found->plan->headcounts)
        if (headcount->symbol->kind == SYMBOL_COMPARTMENT)
            return true;
    EACH (population, found->populations)
        if (population->has_naive && !population->is_one_for_one && !population->has_remainder)
            return true;
    return false;
}

bool undo_infection(DiseaseFree *found) {
    undo_survey(found);
    if (!check_importation(found) || !check_not_negative(found))
        return false;
    move_upstream(found);
    if (!may_be_overruled(found))
        return true;
    census_take(found);
    return headcounts_restore(found) && conservation_restore(found);
}
