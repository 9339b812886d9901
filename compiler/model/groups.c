#include "compiler/model/groups.h"

#include "compiler/expr/derive.h"
#include "compiler/expr/terms.h"

enum { MOST_STATES = 2000, LARGEST_EXPANSION = 30000, MOST_IN_POPULATIONS = 64 };

static Stretch whole(const Symbol *symbol) {
    return (Stretch){symbol, symbol->array.offset, symbol->array.offset + array_size(&symbol->array)};
}

static size_t root_of(const size_t *parents, size_t place) {
    while (parents[place] != place)
        place = parents[place];
    return place;
}

/* Two are joined if one drives the other while infection is rare. */
static void join_strains(const Model *model, const Expr *const *sides, size_t *parents) {
    for (size_t i = 0; i < model->compartment_size; i++) {
        Exprs drivers = {0};
        if (model_state_symbol(model, i)->infected)
            expr_elements(model->arena, sides[i], USES_INFECTED, &drivers);
        EACH (driver, drivers) {
            size_t a = root_of(parents, i), b = root_of(parents, expr_place(*driver));
            if (a != b && !expr_equals(expr_without(model->pool, expr_partial(model->pool, sides[i], *driver),
                                                    USES_INFECTED),
                                       0))
                parents[a > b ? a : b] = a > b ? b : a;
        }
    }
}

/* Without `sides` there is one. */
static void add_strains(const Model *model, const Expr *const *sides, StateGroups *groups) {
    StateGroup all = {0};
    size_t count = 0;
    EACH (symbol, model->states)
        if ((*symbol)->infected) {
            PUSH(model->arena, all.members, whole(*symbol));
            count += array_size(&(*symbol)->array);
        }
    if (count < 2 || !sides) {
        if (count)
            PUSH(model->arena, *groups, all);
        return;
    }
    size_t *parents = NEW_ARRAY(model->arena, size_t, 2 * model->state_size),
           *group_of = parents + model->state_size;
    for (size_t i = 0; i < model->state_size; i++)
        parents[i] = i;
    join_strains(model, sides, parents);
    EACH (member, all.members)
        for (size_t i = member->first; i < member->end; i++) {
            /* A root is the first of its strain. */
            if (parents[i] == i) {
                group_of[i] = groups->count;
                PUSH(model->arena, *groups, (StateGroup){0});
            }
            PUSH(model->arena, groups->items[group_of[root_of(parents, i)]].members,
                 (Stretch){member->symbol, i, i + 1});
        }
}

static const Expr *empty_others(Rewriter *rewriter, const Expr *e) {
    return expr_has_role(e, ROLE_STATE) && e != rewriter->context ? rewriter->pool->zero : NULL;
}

static bool has_gain(const Model *model, const Expr *side) {
    enum { MOST_TERMS = 64 };
    Exprs terms = {0};
    expr_summands(model->pool, model->arena, side, MOST_TERMS, &terms);
    EACH (term, terms)
        if (!expr_is(*term, OP_NEG) && ((*term)->uses & USES_COMPARTMENT))
            return true;
    return false;
}

/* The compartments that can by themselves add to this one, as bits. What needs others, as a predator does, is
 * its own source if it cannot change without itself. */
static uint64_t sources_of(const Model *model, const Expr *side, size_t place) {
    Pool *pool = model->pool;
    Exprs drivers = {0};
    uint64_t sources = 0;
    expr_elements(model->arena, side, USES_COMPARTMENT, &drivers);
    EACH (driver, drivers) {
        if (expr_place(*driver) == place && expr_replace(pool, side, *driver, pool->zero) == pool->zero)
            return (uint64_t)has_gain(model, side) << place;
        Rewriter alone = {pool, empty_others, (void *)*driver, .only = USES_COMPARTMENT};
        sources |= (uint64_t)has_gain(model, rewrite_once(alone, side)) << expr_place(*driver);
    }
    return sources;
}

/* A population is a compartment that is among its own sources, with all of those. */
static void add_populations(const Model *model, const Expr *const *sides, StateGroups *groups) {
    size_t n = model->compartment_size;
    uint64_t sources[MOST_IN_POPULATIONS], placed = 0;
    for (size_t i = 0; i < n; i++)
        sources[i] = sources_of(model, sides[i], i);
    for (size_t via = 0; via < n; via++)
        for (size_t i = 0; i < n; i++)
            sources[i] |= sources[i] >> via & 1 ? sources[via] : 0;
    for (size_t i = 0; i < n; i++) {
        if (!(sources[i] >> i & 1) || (placed >> i & 1) || model_state_symbol(model, i)->infected)
            continue;
        StateGroup group = {0};
        for (size_t j = 0; j < n; j++)
            if (sources[i] >> j & 1) {
                PUSH(model->arena, group.members, (Stretch){model_state_symbol(model, j), j, j + 1});
                placed |= (uint64_t)(sources[j] == sources[i]) << j;
            }
        PUSH(model->arena, *groups, group);
    }
}

typedef struct Finder {
    const Model *model;
    Rewriter emptier;
    Map denominators;
    StateGroups groups;
} Finder;

static void consider_quotient(const Expr *e, void *context) {
    Finder *finder = context;
    const Expr *below = expr_is(e, OP_DIV) ? e->operands[1] : NULL;
    if (!below || !(below->uses & USES_COMPARTMENT) || map_get(&finder->denominators, below))
        return;
    map_put(&finder->denominators, below, below);
    if (!expr_equals(rewrite(&finder->emptier, below), 0))
        return;
    Arena scratch = {0};
    Exprs elements = {0};
    StateGroup group = {.is_denominator = true};
    expr_elements(&scratch, below, USES_COMPARTMENT, &elements);
    EACH (element, elements)
        PUSH(finder->model->arena, group.members, whole(symbol_of(*element)));
    PUSH(finder->model->arena, finder->groups, group);
    arena_free(&scratch);
}

StateGroups model_state_groups(const Model *model, const Changes *changes) {
    Finder finder = {model, .emptier = {model->pool, empty_others, .only = USES_COMPARTMENT}};
    if (model->discrete)
        return finder.groups;
    bool small = !model->sites.rank && model->state_size <= MOST_STATES &&
                 changes_expanded_size(changes) <= LARGEST_EXPANSION;
    const Expr **sides = small ? changes_expand(model, changes) : NULL;
    add_strains(model, sides, &finder.groups);
    if (small && model->compartment_size <= MOST_IN_POPULATIONS)
        add_populations(model, sides, &finder.groups);
    Map seen = {0};
    EACH (change, *changes)
        expr_walk(change->value, USES_COMPARTMENT, &seen, consider_quotient, &finder);
    map_free(&seen);
    map_free(&finder.denominators);
    rewriter_free(&finder.emptier);
    return finder.groups;
}

bool groups_can_multiply(const StateGroups *groups, size_t place) {
    EACH (group, *groups)
        EACH (member, group->members)
            if (!group->is_denominator && member->first <= place && place < member->end)
                return true;
    return false;
}
