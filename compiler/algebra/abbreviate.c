#include "compiler/algebra/abbreviate.h"

#include "compiler/expr/print.h"
#include "compiler/expr/rewrite.h"

/* Sizes are counts of names and operations. */
enum {
    SHORT_FORMULA = 36,
    LONG_FORMULA = 80,
    SMALLEST_REPEATED = 7,
    SMALLEST_LONG = 12,
    MOST_PARTS = 20,
    LARGEST = 5000
};

typedef struct Search {
    Map counts;
    Arena arena;
    const Expr *best;
    size_t best_gain;
    bool repeated_only;
} Search;

/* Only whole operands count, and not the first few terms of a sum or factors of a product. */
static void tally(Search *search, const Expr *e, const Expr *parent) {
    if (e->kind != EXPR_APPLY)
        return;
    bool whole = parent && (expr_precedence(e) != expr_precedence(parent) || op_is_function(parent->op)) &&
                 !(expr_is(parent, OP_DIV) && expr_is(e, OP_MUL));
    size_t *count = map_get(&search->counts, e), size = expr_written_size(e, LARGEST);
    if (!count)
        map_put(&search->counts, e, count = NEW(&search->arena, size_t));
    *count += whole;
    bool wanted = *count > 1 ? size >= SMALLEST_REPEATED
                             : !search->repeated_only && size >= SMALLEST_LONG && size <= LONG_FORMULA;
    size_t gain = *count > 1 ? LARGEST + size : size;
    if (whole && wanted && gain > search->best_gain) {
        search->best = e;
        search->best_gain = gain;
    }
    for (int i = 0; i < e->count; i++)
        tally(search, e->operands[i], e);
}

static const char *fresh_name(const Model *model, size_t number) {
    for (const char *stem = "Q";; stem = arena_printf(model->arena, "%sQ", stem)) {
        const char *name = arena_printf(model->arena, "%s_%zu", stem, number);
        bool taken = false;
        EACH (symbol, model->symbols)
            taken |= text_equal((*symbol)->array.name, name);
        if (!taken)
            return name;
    }
}

const Expr *abbreviate(const Model *model, const Expr *formula, Abbreviations *parts) {
    Pool *pool = model->pool;
    *parts = (Abbreviations){0};
    if (expr_written_size(formula, LARGEST) <= SHORT_FORMULA ||
        expr_written_size(formula, LARGEST) >= LARGEST)
        return formula;
    while (parts->count < MOST_PARTS) {
        Search search = {.repeated_only = expr_written_size(formula, LARGEST) <= LONG_FORMULA};
        tally(&search, formula, NULL);
        search.repeated_only = true;
        EACH (part, *parts)
            tally(&search, part->value, NULL);
        map_free(&search.counts);
        arena_free(&search.arena);
        if (!search.best)
            break;
        Abbreviation found = {
            expr_element_at(pool, pool_array(pool, fresh_name(model, parts->count + 1), ROLE_WORK, NULL, 0),
                            0),
            search.best};
        formula = expr_replace(pool, formula, found.value, found.name);
        EACH (part, *parts)
            part->value = expr_replace(pool, part->value, found.value, found.name);
        PUSH(model->arena, *parts, found);
    }
    return formula;
}
