/* Counts heads. The model's own rates, at arbitrary states, show whether the plain sum of a population's
 * compartments is a count of its individuals, and whether some other number is that count. */
#include "runtime/analysis/undoing.h"

#include <string.h>

/* The sums of rates that are kept for each population. */
enum { SUM_USUAL, SUM_NAIVE, SUM_OTHER, SUM_OTHER_NAIVE, SUMS };
/* Past these many compartments, their signs and their subsets are not tried one by one. */
enum { MOST_TRIED_ALONE = 64, MOST_SINKS = 10 };

void census_new(DiseaseFree *found) {
    const Plan *plan = found->plan;
    Arena *arena = found->arena;
    Census *census = &found->undoing->census;
    *census = (Census){.slope = machine_new(arena, &plan->slope, found->held, 1),
                       .headcounts = machine_new(arena, &plan->headcount_values, found->held, 1),
                       .base = NEW_ARRAY(arena, double, plan->size),
                       .point = NEW_ARRAY(arena, double, plan->model->state_size),
                       .rates = NEW_ARRAY(arena, double, plan->model->state_size),
                       .changes = NEW_ARRAY(arena, double, SUMS * plan->size),
                       .gross = NEW_ARRAY(arena, double, plan->size),
                       .upkeep = NEW_ARRAY(arena, Upkeep, plan->size),
                       .is_headcount = NEW_ARRAY(arena, bool, plan->size)};
    census->headcounts->slots[ROLE_KEYS] = NEW_ARRAY(arena, double, 2 * plan->headcount_entries);
}

/* No compartment is far below the others of its population, or its terms would be lost beside theirs. */
static void find_base(DiseaseFree *found) {
    Census *census = &found->undoing->census;
    double *largest = census->gross, smallest = INFINITY;
    memset(largest, 0, found->populations.count * sizeof(double));
    for (size_t i = 0; i < found->plan->size; i++) {
        largest[found->population_of[i]] = fmax(largest[found->population_of[i]], found->initial[i]);
        smallest = found->initial[i] > 0 ? fmin(smallest, found->initial[i]) : smallest;
    }
    for (size_t i = 0; i < found->plan->size; i++) {
        double scale = largest[found->population_of[i]];
        census->base[i] = fmax(found->initial[i], 0.05 * (scale > 0 ? scale : fmin(smallest, 1)));
    }
}

static double drawn(const DiseaseFree *found, size_t place, size_t draw) {
    return found->undoing->census.base[place] * (0.3 + 0.7 * arbitrary_share(found->plan, place, draw));
}

void census_evaluate(DiseaseFree *found) {
    Census *census = &found->undoing->census;
    machine_run(census->slope, found->time, census->point, census->rates);
    for (size_t i = 0; found->plan->model->discrete && i < found->plan->size; i++)
        census->rates[i] -= census->point[i];
}

void census_probe(DiseaseFree *found, size_t draw) {
    for (size_t i = 0; i < found->plan->size; i++)
        found->undoing->census.point[i] = drawn(found, i, draw);
    census_evaluate(found);
}

/* The naive have that draw. Of the others, only those from `begin` to `end` are present. */
static void probe_part(DiseaseFree *found, size_t draw, size_t begin, size_t end) {
    for (size_t i = 0; i < found->plan->size; i++)
        found->undoing->census.point[i] = found->is_naive[i]      ? drawn(found, i, draw)
                                          : i >= begin && i < end ? drawn(found, i, 0)
                                                                  : 0;
    census_evaluate(found);
}

static const double *add_up(DiseaseFree *found, size_t which) {
    const Plan *plan = found->plan;
    Census *census = &found->undoing->census;
    double *sums = census->changes + which * plan->size;
    memset(sums, 0, found->populations.count * sizeof(double));
    for (size_t i = 0; i < plan->size; i++)
        if (found->is_naive[i] || !undo_is_tally(found, i)) {
            sums[found->population_of[i]] += census->rates[i];
            census->gross[found->population_of[i]] +=
                fabs(census->rates[i]) + (plan->model->discrete ? census->point[i] : 0);
        }
    return sums;
}

/* A loss from one compartment may hide a gain from another. */
static void look_for_gains(DiseaseFree *found, const double *naive) {
    const Model *model = found->plan->model;
    Census *census = &found->undoing->census;
    for (size_t k = 0; model->states.count <= MOST_TRIED_ALONE && k < model->states.count; k++) {
        const Array *array = &model->states.items[k]->array;
        bool any = false;
        for (size_t i = array->offset; i < array->offset + array_size(array) && i < found->plan->size; i++)
            any |= !found->is_naive[i] && census->upkeep[found->population_of[i]] == UPKEEP_LEAKS;
        if (!any)
            continue;
        probe_part(found, 0, array->offset, array->offset + array_size(array));
        const double *alone = add_up(found, SUM_OTHER);
        for (size_t p = 0; p < found->populations.count; p++)
            if (alone[p] - naive[p] > ROUNDING_SHARE * census->gross[p])
                census->upkeep[p] = UPKEEP_UNEVEN;
    }
}

/* Those who die or recover do so whatever the number of the naive. Infection, which depends on that number,
 * must leave the sum alone. */
void census_take(DiseaseFree *found) {
    Census *census = &found->undoing->census;
    size_t size = found->plan->size, count = found->populations.count;
    find_base(found);
    memset(census->gross, 0, count * sizeof(double));
    memset(census->is_headcount, 0, size * sizeof(bool));
    census_probe(found, 0);
    const double *usual = add_up(found, SUM_USUAL);
    bool all_whole = true;
    for (size_t p = 0; p < count; p++) {
        census->upkeep[p] = UPKEEP_WHOLE;
        all_whole &= fabs(usual[p]) <= ROUNDING_SHARE * census->gross[p];
    }
    if (all_whole)
        return;
    probe_part(found, 0, 0, 0);
    const double *naive = add_up(found, SUM_NAIVE);
    probe_part(found, 1, 0, size);
    const double *other = add_up(found, SUM_OTHER);
    probe_part(found, 1, 0, 0);
    const double *other_naive = add_up(found, SUM_OTHER_NAIVE);
    for (size_t p = 0; p < count; p++) {
        double change = usual[p] - naive[p], noise = ROUNDING_SHARE * census->gross[p];
        if (!(fabs(other[p] - other_naive[p] - change) <= noise && change <= noise))
            census->upkeep[p] = UPKEEP_UNEVEN;
        else if (change < -noise)
            census->upkeep[p] = UPKEEP_LEAKS;
    }
    look_for_gains(found, naive);
    for (size_t p = 0; p < count; p++)
        if (census->upkeep[p] == UPKEEP_UNEVEN && found->populations.items[p].is_one_for_one)
            census->upkeep[p] = UPKEEP_LEAKS;
}

/* One element of a headcount, with the states of the populations that it alone may count. */
typedef struct Group {
    const Symbol *symbol;
    size_t place; /* of a compartment */
    double value;
    Sizes members;
} Group;

static bool may_count(const DiseaseFree *found, const Headcount *headcount, size_t place, SymbolKind kind) {
    if (headcount->symbol->kind != kind || kind == SYMBOL_PARAM)
        return headcount->symbol->kind == kind && !headcount->is_period;
    return found->is_naive[place] && population_at(found, place)->size == 1 &&
           !found->plan->is_given[place] &&
           found->undoing->census.upkeep[found->population_of[place]] != UPKEEP_UNEVEN;
}

/* One for each element of the plan's headcounts; or null, if none is of that kind and may count anyone. Of
 * two that are not a population's own size, neither is trusted. */
static Group *find_groups(DiseaseFree *found, SymbolKind kind) {
    const Plan *plan = found->plan;
    Census *census = &found->undoing->census;
    Arena *scratch = &found->undoing->scratch;
    Group *groups = NULL, contested = {0};
    EACH (headcount, plan->headcounts)
        for (size_t i = 0; i < array_size(&headcount->symbol->array); i++)
            if (may_count(found, headcount, headcount->symbol->array.offset + i, kind)) {
                groups = groups ? groups : NEW_ARRAY(scratch, Group, plan->headcount_size);
                groups[headcount->first + i] =
                    (Group){.symbol = headcount->symbol, .place = headcount->symbol->array.offset + i};
            }
    if (!groups)
        return NULL;
    double *values = NEW_ARRAY(scratch, double, plan->headcount_entries),
           *totals = NEW_ARRAY(scratch, double, found->populations.count);
    machine_run(census->headcounts, found->time, found->initial, values);
    for (size_t i = 0; i < plan->size; i++)
        totals[found->population_of[i]] += found->is_naive[i] || plan->is_infected[i] ? found->initial[i] : 0;
    const double *keys = census->headcounts->slots[ROLE_KEYS];
    Group **owners = NEW_ARRAY(scratch, Group *, found->populations.count);
    for (size_t e = 0; e < plan->headcount_entries; e++) {
        size_t p = found->population_of[(size_t)keys[2 * e]];
        Group *group = &groups[(size_t)keys[2 * e + 1]];
        group->value = values[e];
        bool is_count = census->upkeep[p] != UPKEEP_UNEVEN || found->populations.items[p].has_remainder;
        if (group->symbol && is_count && group->value >= totals[p] * (1 - 1e-9))
            owners[p] = !owners[p] || owners[p] == group ? group : &contested;
    }
    for (size_t i = 0; i < plan->size; i++) {
        Group *owner = owners[found->population_of[i]];
        if (owner && owner != &contested)
            PUSH(scratch, owner->members, i);
    }
    return groups;
}

/* What the states that are not naive add to each rate. */
static const double *aftermath(DiseaseFree *found) {
    Census *census = &found->undoing->census;
    census_probe(found, 0);
    double *rates = arena_copy(&found->undoing->scratch, census->rates, found->plan->size, sizeof(double));
    probe_part(found, 0, 0, 0);
    for (size_t i = 0; i < found->plan->size; i++)
        rates[i] -= census->rates[i];
    return rates;
}

/* The counters that gain just what the headcount loses. Where the dead and the recovered gain alike, the
 * initial values tell them apart. */
static Weights find_dead(DiseaseFree *found, const Group *group, const double *rates) {
    const Model *model = found->plan->model;
    struct {
        const Symbol *symbol;
        double rate, initial;
    } sinks[MOST_SINKS];
    size_t count = 0;
    double excess = -group->value, least = INFINITY;
    EACH (member, group->members) {
        excess += found->initial[*member];
        if (found->is_naive[*member] || !found->plan->is_counter[*member])
            continue;
        const Symbol *symbol = model_state_symbol(model, *member);
        if (!count || sinks[count - 1].symbol != symbol) {
            if (count == MOST_SINKS)
                return (Weights){0};
            sinks[count].symbol = symbol;
            sinks[count].rate = sinks[count].initial = 0;
            count++;
        }
        sinks[count - 1].rate += rates[*member];
        sinks[count - 1].initial += found->initial[*member];
    }
    unsigned best = 0;
    for (unsigned subset = 1; subset < 1U << count; subset++) {
        double rate = rates[group->place], initial = 0;
        for (size_t k = 0; k < count; k++) {
            rate += subset >> k & 1 ? sinks[k].rate : 0;
            initial += subset >> k & 1 ? sinks[k].initial : 0;
        }
        if (fabs(rate) < 1e-7 * fabs(rates[group->place]) && fabs(excess - initial) < least) {
            least = fabs(excess - initial);
            best = subset;
        }
    }
    Weights dead = {0};
    for (size_t k = 0; k < count; k++)
        EACH (member, group->members)
            if ((best >> k & 1) && model_state_symbol(model, *member) == sinks[k].symbol)
                PUSH(&found->undoing->scratch, dead, (Weight){*member, 1});
    return dead;
}

/* The naive of the group's closed populations, if those lose members faster than the headcount does. Such
 * members are still counted, and so are a recovered class. `loss` is the headcount's rate with its dead. */
static Weights find_shortfall(DiseaseFree *found, const Group *group, const double *rates, double loss) {
    Weights naive = {0};
    double change = -loss, gross = 0;
    EACH (member, group->members) {
        const Population *population = population_at(found, *member);
        if (population->has_births || population->has_remainder || found->plan->is_given[*member] ||
            found->undoing->census.upkeep[found->population_of[*member]] == UPKEEP_UNEVEN)
            continue;
        change += rates[*member];
        gross += fabs(rates[*member]);
        if (found->is_naive[*member])
            PUSH(&found->undoing->scratch, naive, (Weight){*member, 1});
    }
    return change < -ROUNDING_SHARE * gross ? naive : (Weights){0};
}

bool headcounts_restore(DiseaseFree *found) {
    Arena *scratch = &found->undoing->scratch;
    Group *groups = find_groups(found, SYMBOL_COMPARTMENT);
    const double *rates = groups ? aftermath(found) : NULL;
    for (size_t k = 0; groups && k < found->plan->headcount_size; k++) {
        const Group *group = &groups[k];
        if (!group->members.count)
            continue;
        found->undoing->census.is_headcount[group->place] = true;
        Law living = {.before = find_dead(found, group, rates), .headcount = SIZE_MAX};
        double loss = living.before.count ? 0 : rates[group->place];
        PUSH(scratch, living.before, (Weight){group->place, 1});
        PUSH(scratch, living.after, (Weight){group->place, 1});
        Law recovered = {find_shortfall(found, group, rates, loss), living.before, .headcount = group->place};
        if (!laws_restore(found, &living, 1) ||
            (recovered.after.count && !laws_restore(found, &recovered, 1)))
            return false;
    }
    return true;
}

const Symbol *headcounts_fill_parameter(DiseaseFree *found, double *start) {
    if (!found->plan->headcounts.count)
        return NULL;
    census_take(found);
    Group *groups = find_groups(found, SYMBOL_PARAM);
    const double *rates = groups ? aftermath(found) : NULL;
    const Symbol *symbol = NULL;
    memcpy(start, found->start, found->plan->size * sizeof(double));
    for (size_t k = 0; groups && k < found->plan->headcount_size; k++) {
        Weights naive = find_shortfall(found, &groups[k], rates, 0);
        double total = 0;
        EACH (weight, naive)
            total += start[weight->place];
        if (!(total > 0 && total < groups[k].value * (1 - 1e-9)))
            continue;
        symbol = groups[k].symbol;
        EACH (weight, naive)
            start[weight->place] *= groups[k].value / total;
    }
    return symbol;
}
