/* Compartments that start empty. One with no initial value stands for whatever the population comes to, and
 * any may be able to invade the state at which the others have settled. */
#include "runtime/analysis/settling.h"
#include "runtime/linear/eigen.h"

#include <stdlib.h>
#include <string.h>

/* Past this many empty states that feed one another, they are let in without a test. */
enum { LARGEST_TESTED = 200 };
/* Invaders enter as this share of the least that is present, which leaves any conserved total as it was. */
static const double FEW = 1e-12;

/* Prey with no initial value are unknown beside a predator that has one, and dies out for want of them. */
size_t empty_find_unknown(const DiseaseFree *found, bool has_settled, bool *is_unknown) {
    const Plan *plan = found->plan;
    const double *state = has_settled ? found->state : found->start;
    bool *is_known = memory_zeroed(found->populations.count, sizeof(bool));
    size_t count = 0;
    for (size_t i = 0; i < plan->size; i++)
        is_known[found->population_of[i]] |=
            (state[i] != 0 && !plan->is_counter[i]) || (plan->is_given[i] && !plan->is_infected[i]);
    for (size_t i = 0; i < plan->size; i++)
        count += is_unknown[i] = plan->has_no_start[i] && found->is_naive[i] && !plan->is_counter[i] &&
                                 !is_known[found->population_of[i]] &&
                                 !population_at(found, i)->has_remainder && found->start[i] == 0 &&
                                 !(has_settled && found->settling->peak[i] > 0);
    free(is_known);
    return count;
}

void empty_fill(DiseaseFree *found, const bool *is_unknown, Filling filling) {
    const Plan *plan = found->plan;
    size_t *counts = memory_zeroed(found->populations.count, sizeof(size_t));
    for (size_t i = 0; i < plan->size; i++)
        counts[found->population_of[i]] += is_unknown[i];
    for (size_t i = 0; i < plan->size; i++) {
        bool is_filled = is_unknown[i] && (population_at(found, i)->has_infected || !filling.hosts_only);
        double size = filling.size * (filling.is_uneven ? 1.3 + arbitrary_share(plan, i, 0) : 1);
        found->filling[i] = is_filled ? size / (double)counts[found->population_of[i]] : 0;
    }
    free(counts);
}

bool empty_ask_for_start(const DiseaseFree *found, size_t place) {
    const Symbol *symbol = model_state_symbol(found->plan->model, place);
    const char *name = symbol->array.name;
    diag_report(found->diagnostics, E_NO_START, symbol->span,
                "R0 depends on the size of the population of %s, which has no initial value", name);
    diag_hint(
        found->diagnostics,
        "give it one where it is declared, or with `--set %s=...`; for the formula alone, write `%s = %s0` "
        "and `param %s0`",
        name, name, name, name);
    return false;
}

static bool is_absent(const DiseaseFree *found, size_t place) {
    const Settling *s = found->settling;
    return s->unknown_of[place] != NOT_AN_UNKNOWN && matters(found, place) && found->state[place] == 0 &&
           s->peak[place] == 0;
}

/* Row 0 or column 1 of an entry of the Jacobian. */
static size_t key_of(const DiseaseFree *found, size_t entry, size_t which) {
    return (size_t)found->settling->jacobian->slots[ROLE_KEYS][2 * entry + which];
}

static bool joins_absent(const DiseaseFree *found, size_t entry) {
    return found->settling->entries[entry] != 0 && is_absent(found, key_of(found, entry, 0)) &&
           is_absent(found, key_of(found, entry, 1));
}

/* Absent states that feed one another, with their entries of the Jacobian. */
typedef struct Cluster {
    Sizes members, entries;
    bool has_surplus; /* one of them makes more of them than it loses */
} Cluster;

static size_t test_cluster(const DiseaseFree *found, Arena *arena, const Cluster *cluster,
                           const size_t *index_of, bool *invades) {
    size_t n = cluster->members.count, count = 0;
    if (n > LARGEST_TESTED) {
        EACH (member, cluster->members)
            invades[*member] = true;
        return n;
    }
    double *matrix = NEW_ARRAY(arena, double, n *n), *part = NEW_ARRAY(arena, double, n *n),
           *gross = NEW_ARRAY(arena, double, n);
    EACH (entry, cluster->entries) {
        size_t row = index_of[key_of(found, *entry, 0)], column = index_of[key_of(found, *entry, 1)];
        matrix[row * n + column] += found->settling->entries[*entry];
        gross[row] += row == column ? fabs(found->settling->entries[*entry]) : 0;
    }
    size_t *block_of = NEW_ARRAY(arena, size_t, n), *members = NEW_ARRAY(arena, size_t, n);
    for (size_t block = irreducible_blocks(n, matrix, block_of); block--;) {
        size_t m = block_members(n, block_of, block, members);
        double scale = 0;
        for (size_t i = 0; i < m * m; i++) {
            part[i] = matrix[members[i / m] * n + members[i % m]];
            scale = fmax(scale, fmax(fabs(part[i]), gross[members[i / m]]));
        }
        bool grows = perron_root(m, part) > 1e-9 * scale;
        for (size_t i = 0; grows && i < m; i++, count++)
            invades[cluster->members.items[members[i]]] = true;
    }
    return count;
}

static size_t test_clusters(const DiseaseFree *found, const double *surplus, bool *invades) {
    const Plan *plan = found->plan;
    Arena scratch = {0};
    size_t *parents = NEW_ARRAY(&scratch, size_t, plan->size),
           *index_of = NEW_ARRAY(&scratch, size_t, plan->size), count = 0;
    Cluster *clusters = NEW_ARRAY(&scratch, Cluster, plan->size);
    for (size_t i = 0; i < plan->size; i++)
        parents[i] = i;
    for (size_t e = 0; e < plan->free_entries; e++)
        if (joins_absent(found, e))
            sets_join(parents, key_of(found, e, 0), key_of(found, e, 1));
    for (size_t e = 0; e < plan->free_entries; e++)
        if (joins_absent(found, e))
            PUSH(&scratch, clusters[sets_root(parents, key_of(found, e, 0))].entries, e);
    for (size_t i = 0; i < plan->size; i++) {
        Cluster *cluster = &clusters[sets_root(parents, i)];
        index_of[i] = cluster->members.count;
        cluster->has_surplus |= surplus[i] > 0;
        if (cluster->entries.count)
            PUSH(&scratch, cluster->members, i);
    }
    for (size_t i = 0; i < plan->size; i++)
        count += clusters[i].has_surplus ? test_cluster(found, &scratch, &clusters[i], index_of, invades) : 0;
    arena_free(&scratch);
    return count;
}

/* The Jacobian among the absent has nothing negative off its diagonal, so none can invade unless some column
 * has a positive sum. That spares most models the eigenvalues. */
size_t empty_find_invaders(DiseaseFree *found, bool *invades) {
    const Plan *plan = found->plan;
    const Settling *s = found->settling;
    double *surplus = s->k2;
    memset(surplus, 0, plan->size * sizeof(double));
    memset(invades, 0, plan->size * sizeof(bool));
    for (size_t e = 0; e < plan->free_entries; e++)
        if (joins_absent(found, e))
            surplus[key_of(found, e, 1)] += s->entries[e] - 1e-12 * fabs(s->entries[e]);
    for (size_t i = 0; i < plan->size; i++)
        if (surplus[i] > 0)
            return test_clusters(found, surplus, invades);
    return 0;
}

/* A population that never settled goes back to its start, since the invaders may be what holds it. */
bool empty_admit(DiseaseFree *found, const bool *invades) {
    size_t size = found->plan->size;
    double *start = found->start, *onset = memory_zeroed(size, sizeof(double)), least = INFINITY;
    for (size_t i = 0; i < size; i++) {
        onset[i] = population_at(found, i)->fate == FATE_SETTLES ? found->state[i] : start[i];
        least = onset[i] > 0 ? fmin(least, onset[i]) : least;
    }
    for (size_t i = 0; i < size; i++)
        onset[i] = invades[i] ? FEW * (isfinite(least) ? least : 1) : onset[i];
    found->start = onset;
    bool settled = settle_state(found);
    found->start = start;
    free(onset);
    return settled;
}

bool empty_admit_unset(DiseaseFree *found) {
    const Plan *plan = found->plan;
    bool *invades = found->settling->invades;
    memset(found->has_invaded, 0, plan->size * sizeof(bool));
    for (;;) {
        size_t example = SIZE_MAX;
        for (size_t i = 0; example == SIZE_MAX && i < plan->size; i++)
            example = plan->has_no_start[i] && !found->has_invaded[i] && is_absent(found, i) ? i : example;
        if (example == SIZE_MAX || !empty_find_invaders(found, invades))
            return true;
        example = SIZE_MAX;
        for (size_t i = plan->size; i--;) {
            invades[i] &= plan->has_no_start[i] && !found->has_invaded[i];
            found->has_invaded[i] |= invades[i];
            example = invades[i] ? i : example;
        }
        if (example == SIZE_MAX)
            return true;
        if (!empty_admit(found, invades)) {
            const char *name = model_state_name(plan->model, &found->diagnostics->arena, example);
            diag_note(found->diagnostics,
                      "%s has no initial value and can invade, so it was let in; `%s = 0` keeps it out", name,
                      model_state_symbol(plan->model, example)->array.name);
            return false;
        }
    }
}
