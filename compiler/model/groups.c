#include "compiler/model/groups.h"

#include "compiler/expr/derive.h"

enum { MOST_INFECTED = 64, MOST_STATES = 400, LARGEST_EXPANSION = 4000 };

static Stretch whole(const Symbol *symbol) {
    return (Stretch){symbol, symbol->array.offset, symbol->array.offset + array_size(&symbol->array)};
}

static size_t root_of(const size_t *parents, size_t place) {
    while (parents[place] != place)
        place = parents[place];
    return place;
}

/* Two are joined if one drives the other while infection is rare. */
static void join_strains(const Model *model, const Changes *changes, size_t *parents) {
    const Expr **sides = changes_expand(model, changes);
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

static void add_strains(const Model *model, const Changes *changes, StateGroups *groups) {
    StateGroup all = {0};
    size_t count = 0, parents[MOST_STATES], group_of[MOST_STATES];
    EACH (symbol, model->states)
        if ((*symbol)->infected) {
            PUSH(model->arena, all.members, whole(*symbol));
            count += array_size(&(*symbol)->array);
        }
    if (count < 2 || count > MOST_INFECTED || model->state_size > MOST_STATES ||
        changes_expanded_size(changes) > LARGEST_EXPANSION) {
        if (count)
            PUSH(model->arena, *groups, all);
        return;
    }
    for (size_t i = 0; i < MOST_STATES; i++)
        parents[i] = i;
    join_strains(model, changes, parents);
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

typedef struct Finder {
    const Model *model;
    Rewriter emptier;
    Map denominators;
    StateGroups groups;
} Finder;

static const Expr *empty_state(Rewriter *rewriter, const Expr *e) {
    return expr_has_role(e, ROLE_STATE) ? rewriter->pool->zero : NULL;
}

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
    Finder finder = {model, .emptier = {model->pool, empty_state, .only = USES_COMPARTMENT}};
    if (model->discrete || model->sites.rank)
        return finder.groups;
    add_strains(model, changes, &finder.groups);
    Map seen = {0};
    EACH (change, *changes)
        expr_walk(change->value, USES_COMPARTMENT, &seen, consider_quotient, &finder);
    map_free(&seen);
    map_free(&finder.denominators);
    rewriter_free(&finder.emptier);
    return finder.groups;
}
