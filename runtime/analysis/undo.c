/* Undoes past infection in the initial state. The transfers, listed point by point, are a graph on the
 * states; what each carries with and without infection shows which states are filled only by way of it. */
#include "lang/number.h"
#include "runtime/analysis/disease_free.h"

#include <string.h>

/* For each state, the routes that start there or that end there. */
typedef struct Adjacency {
    size_t *starts, *routes;
} Adjacency;

typedef struct Undoing {
    Machine *machine;
    const double *keys;
    double *probe;
    double *usual, *uninfected; /* what each route carries at an arbitrary state, and with nobody infected */
    const Transfer **owners;    /* of the routes */
    Adjacency out, in;
    bool *tainted, *has_naive;
    size_t *queue, *visited, visit;
} Undoing;

static long end_of(const Undoing *undoing, size_t route, int end) {
    return (long)undoing->keys[2 * route + (size_t)end];
}

static bool is_nonzero(double rate) {
    return rate != 0 && !isnan(rate);
}

/* Whether the route joins two states. Between the uninfected, one that carries nothing does not. */
static bool is_link(const DiseaseFree *found, size_t route) {
    const Undoing *undoing = found->undoing;
    long from = end_of(undoing, route, 0), to = end_of(undoing, route, 1);
    return from >= 0 && to >= 0 &&
           (found->plan->is_infected[from] || found->plan->is_infected[to] ||
            is_nonzero(undoing->usual[route]));
}

static Adjacency index_routes(DiseaseFree *found, int end) {
    const Plan *plan = found->plan;
    Adjacency adjacency = {NEW_ARRAY(found->arena, size_t, plan->size + 2),
                           NEW_ARRAY(found->arena, size_t, plan->route_count)};
    for (size_t route = 0; route < plan->route_count; route++)
        if (end_of(found->undoing, route, end) >= 0)
            adjacency.starts[end_of(found->undoing, route, end) + 2]++;
    for (size_t i = 0; i < plan->size; i++)
        adjacency.starts[i + 2] += adjacency.starts[i + 1];
    for (size_t route = 0; route < plan->route_count; route++)
        if (end_of(found->undoing, route, end) >= 0)
            adjacency.routes[adjacency.starts[end_of(found->undoing, route, end) + 1]++] = route;
    return adjacency;
}

static Undoing *undoing_new(DiseaseFree *found) {
    const Plan *plan = found->plan;
    Arena *arena = found->arena;
    size_t n = plan->size, routes = plan->route_count;
    Undoing *undoing = found->undoing = NEW(arena, Undoing);
    *undoing = (Undoing){.machine = machine_new(arena, &plan->routes, found->held, 1),
                         .probe = NEW_ARRAY(arena, double, n),
                         .usual = NEW_ARRAY(arena, double, routes),
                         .uninfected = NEW_ARRAY(arena, double, routes),
                         .owners = NEW_ARRAY(arena, const Transfer *, routes),
                         .tainted = NEW_ARRAY(arena, bool, n),
                         .has_naive = NEW_ARRAY(arena, bool, n),
                         .queue = NEW_ARRAY(arena, size_t, n),
                         .visited = NEW_ARRAY(arena, size_t, n)};
    undoing->keys = undoing->machine->slots[ROLE_KEYS] = NEW_ARRAY(arena, double, 2 * routes);
    for (size_t route = 0, i = 0; route < routes; route++) {
        while (plan->route_ends[i] <= route)
            i++;
        undoing->owners[route] = &plan->reading.transfers.items[i];
    }
    machine_run(undoing->machine, found->time, undoing->probe, undoing->usual);
    undoing->out = index_routes(found, 0);
    undoing->in = index_routes(found, 1);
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
                            (0.7 + 0.2 * (double)(hash_mix(i, 7) % 1009) / 1009);
    machine_run(undoing->machine, found->time, undoing->probe, undoing->usual);
    for (size_t i = 0; i < plan->infected_count; i++)
        undoing->probe[plan->infected[i]] = 0;
    machine_run(undoing->machine, found->time, undoing->probe, undoing->uninfected);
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
    for (size_t i = 0; i < found->plan->size; i++)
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

static size_t root_of(size_t *parents, size_t i) {
    while (parents[i] != i)
        i = parents[i] = parents[parents[i]];
    return i;
}

static void find_populations(DiseaseFree *found) {
    const Plan *plan = found->plan;
    size_t *parents = found->undoing->queue;
    for (size_t i = 0; i < plan->size; i++)
        parents[i] = i;
    for (size_t route = 0; route < plan->route_count; route++)
        if (is_link(found, route)) {
            size_t a = root_of(parents, (size_t)end_of(found->undoing, route, 0)),
                   b = root_of(parents, (size_t)end_of(found->undoing, route, 1));
            parents[a > b ? a : b] = a > b ? b : a;
        }
    found->populations.count = 0;
    for (size_t i = 0; i < plan->size; i++) {
        size_t root = root_of(parents, i);
        found->population_of[i] = root == i ? found->populations.count : found->population_of[root];
        if (root == i)
            PUSH(found->arena, found->populations, (Population){.first = i});
    }
}

static void find_tainted(DiseaseFree *found) {
    const Plan *plan = found->plan;
    Undoing *undoing = found->undoing;
    memcpy(undoing->tainted, plan->is_infected, plan->size * sizeof(bool));
    for (size_t route = 0; route < plan->route_count; route++)
        if (end_of(undoing, route, 1) >= 0 && is_nonzero(undoing->usual[route]) &&
            !is_nonzero(undoing->uninfected[route]))
            undoing->tainted[end_of(undoing, route, 1)] = true;
    spread_marks(found, undoing->tainted, false);
}

/* The naive are those that infection does not fill, those filled from outside, and wherever they go on to. A
 * population that has none to infect, such as an SIS, gets those that can be infected. */
static void find_naive(DiseaseFree *found) {
    const Plan *plan = found->plan;
    Undoing *undoing = found->undoing;
    for (size_t i = 0; i < plan->size; i++)
        found->is_naive[i] = !undoing->tainted[i];
    for (size_t route = 0; route < plan->route_count; route++) {
        long to = end_of(undoing, route, 1);
        if (end_of(undoing, route, 0) == END_OUTSIDE && !plan->is_infected[to] &&
            !undoing->owners[route]->of_other_strata && is_nonzero(undoing->uninfected[route]))
            found->is_naive[to] = true;
    }
    spread_marks(found, found->is_naive, true);
    memset(undoing->has_naive, 0, plan->size * sizeof(bool));
    for (int round = 0; round < 2; round++)
        for (size_t route = 0; route < plan->route_count; route++) {
            long from = end_of(undoing, route, 0), to = end_of(undoing, route, 1);
            if (to >= 0 && undoing->owners[route]->remainder && undoing->owners[route]->is_new)
                undoing->has_naive[found->population_of[to]] = true;
            if (from < 0 || to < 0 || plan->is_infected[from] || !plan->is_infected[to])
                continue;
            bool *has_naive = &undoing->has_naive[found->population_of[from]];
            if (round == 0)
                *has_naive |= found->is_naive[from];
            else
                found->is_naive[from] |= !*has_naive;
        }
    spread_marks(found, found->is_naive, true);
}

size_t undo_upstream(DiseaseFree *found, size_t place, const size_t **naive) {
    Undoing *undoing = found->undoing;
    size_t *queue = undoing->queue, count = 1, kept = 0;
    queue[0] = place;
    undoing->visited[place] = ++undoing->visit;
    for (size_t at = 0; at < count && !kept;) {
        size_t level_end = count;
        for (; at < level_end; at++)
            for (size_t i = undoing->in.starts[queue[at]]; i < undoing->in.starts[queue[at] + 1]; i++) {
                long from = end_of(undoing, undoing->in.routes[i], 0);
                if (undoing->owners[undoing->in.routes[i]]->remainder)
                    return 0;
                if (is_link(found, undoing->in.routes[i]) && undoing->visited[from] != undoing->visit) {
                    undoing->visited[from] = undoing->visit;
                    queue[count++] = (size_t)from;
                }
            }
        for (size_t i = level_end; i < count; i++)
            if (found->is_naive[queue[i]])
                queue[kept++] = queue[i];
    }
    *naive = queue;
    return kept;
}

/* A variable outside the infected populations, such as an anomaly of temperature, may be negative. */
static bool check_not_negative(DiseaseFree *found) {
    const Plan *plan = found->plan;
    bool *has_infected = found->undoing->has_naive;
    memset(has_infected, 0, plan->size * sizeof(bool));
    for (size_t k = 0; k < plan->infected_count; k++)
        has_infected[found->population_of[plan->infected[k]]] = true;
    for (size_t i = 0; i < plan->size; i++)
        if (found->initial[i] < 0 && has_infected[found->population_of[i]]) {
            diag_report(found->diagnostics, E_VALUE, model_state_symbol(plan->model, i)->formula_span,
                        "%s starts at %s", model_state_name(plan->model, &found->diagnostics->arena, i),
                        SHOW(found->initial[i]));
            diag_hint(found->diagnostics, "a compartment cannot be negative");
            return false;
        }
    return true;
}

void undo_survey(DiseaseFree *found) {
    if (!found->undoing)
        undoing_new(found);
    measure_routes(found);
    find_tainted(found);
    find_populations(found);
    find_naive(found);
}

bool undo_infection(DiseaseFree *found) {
    const Plan *plan = found->plan;
    undo_survey(found);
    if (!check_importation(found) || !check_not_negative(found))
        return false;
    for (size_t i = 0; i < plan->size; i++)
        found->start[i] = found->is_naive[i] ? found->initial[i] : 0;
    for (size_t i = 0; i < plan->size; i++) {
        const size_t *naive = NULL;
        size_t count = found->is_naive[i] || found->initial[i] == 0 ? 0 : undo_upstream(found, i, &naive);
        double total = 0;
        for (size_t k = 0; k < count; k++)
            total += found->initial[naive[k]];
        for (size_t k = 0; k < count; k++)
            found->start[naive[k]] +=
                found->initial[i] * (total > 0 ? found->initial[naive[k]] / total : 1 / (double)count);
    }
    return true;
}
