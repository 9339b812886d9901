#include "compiler/algebra/abbreviate.h"

#include "compiler/expr/print.h"
#include "compiler/expr/rewrite.h"
#include "compiler/model/valueless.h"

enum { SHORT_FORMULA = 36, SMALLEST_REPEATED = 7, SMALLEST_LONG = 12, MOST_PARTS = 20, LARGEST = 5000 };

typedef struct Uses {
    size_t count;
    bool whole; /* somewhere it is more than the first few terms of a sum or factors of a product */
} Uses;

typedef struct Search {
    Map uses;
    Arena arena;
    const Expr *best;
    size_t best_gain;
    size_t longest; /* of a part that is named for its length alone; 0 for none */
} Search;

static bool is_whole(const Expr *parent, int k) {
    const Expr *e = parent->operands[k];
    if (expr_is(parent, OP_DIV) && expr_is(e, OP_MUL))
        return false;
    return k > 0 || expr_precedence(e) != expr_precedence(parent) || op_is_function(parent->op);
}

/* A power is never named, since its base can be. */
static void tally(Search *search, const Expr *e, bool whole) {
    if (e->kind != EXPR_APPLY)
        return;
    Uses *uses = map_get(&search->uses, e);
    if (!uses)
        map_put(&search->uses, e, uses = NEW(&search->arena, Uses));
    uses->count++;
    uses->whole |= whole && e->op != OP_POW && e->op != OP_NEG;
    size_t size = expr_written_size(e, LARGEST), gain = uses->count > 1 ? LARGEST + size : size;
    size_t smallest = SMALLEST_REPEATED + (e->op == OP_MUL ? 2 : 0);
    bool wanted = uses->count > 1 ? size >= smallest || (size >= 5 && uses->count > 3 && e->op != OP_MUL)
                                  : size >= SMALLEST_LONG && size <= search->longest;
    if (uses->whole && wanted && gain > search->best_gain) {
        search->best = e;
        search->best_gain = gain;
    }
    for (int k = 0; k < e->count; k++)
        tally(search, e->operands[k], is_whole(e, k));
}

static const Expr *best_part(const Expr **formulas, size_t count, const Abbreviations *parts,
                             size_t longest) {
    Search search = {0};
    for (size_t i = 0; i < count + parts->count; i++) {
        const Expr *e = i < count ? formulas[i] : parts->items[i - count].value;
        size_t size = e ? expr_written_size(e, LARGEST) : 0;
        search.longest = size <= longest ? 0 : longest < size * 2 / 3 ? longest : size * 2 / 3;
        if (e && size < LARGEST)
            tally(&search, e, false);
    }
    map_free(&search.uses);
    arena_free(&search.arena);
    return search.best;
}

const Expr *name_for(const Model *model, const char *name, const Expr *formula) {
    Symbol *symbol = NEW(model->arena, Symbol);
    *symbol = (Symbol){.array = {name, ROLE_NAMED, .uses = USES_NAME | formula->uses, .owner = symbol},
                       .kind = SYMBOL_LET,
                       .span.begin = (uint32_t)(LIMIT_MODEL_BYTES + model->pool->count),
                       .formula = formula,
                       .follows_valueless = valueless_in(formula),
                       .hidden = true};
    return expr_element_at(model->pool, &symbol->array, 0);
}

static const Expr *fresh_name(const Model *model, size_t number, const Expr *formula) {
    for (const char *stem = "Q";; stem = arena_printf(model->arena, "%sQ", stem)) {
        const char *name = arena_printf(model->arena, "%s_%zu", stem, number);
        bool taken = false;
        EACH (symbol, model->symbols)
            taken |= text_equal((*symbol)->array.name, name);
        if (!taken)
            return name_for(model, name, formula);
    }
}

typedef struct Numbering {
    const Model *model;
    Abbreviations found, ordered;
} Numbering;

/* Parts are numbered as they are read, each after those that it uses. */
static const Expr *renumber(Rewriter *rewriter, const Expr *e) {
    Numbering *numbering = rewriter->context;
    EACH (part, numbering->found)
        if (part->name == e) {
            const Expr *value = rewrite(rewriter, part->value),
                       *name = fresh_name(numbering->model, numbering->ordered.count + 1, value);
            PUSH(numbering->model->arena, numbering->ordered, (Abbreviation){name, value});
            return name;
        }
    return NULL;
}

Abbreviations abbreviate(const Model *model, const Expr **formulas, size_t count, size_t longest) {
    Pool *pool = model->pool;
    Numbering numbering = {.model = model};
    bool any_long = false;
    for (size_t i = 0; i < count; i++)
        any_long |= formulas[i] && expr_written_size(formulas[i], LARGEST) > SHORT_FORMULA;
    const Expr *best;
    while (any_long && numbering.found.count < MOST_PARTS &&
           (best = best_part(formulas, count, &numbering.found, longest))) {
        const Expr *name = fresh_name(model, 0, best);
        for (size_t i = 0; i < count; i++)
            formulas[i] = formulas[i] ? expr_replace(pool, formulas[i], best, name) : NULL;
        EACH (part, numbering.found)
            part->value = expr_replace(pool, part->value, best, name);
        PUSH(model->arena, numbering.found, (Abbreviation){name, best});
    }
    Rewriter rewriter = {pool, renumber, .context = &numbering};
    for (size_t i = 0; i < count; i++)
        formulas[i] = formulas[i] ? rewrite(&rewriter, formulas[i]) : NULL;
    rewriter_free(&rewriter);
    return numbering.ordered;
}

static void count_operands(const Expr *e, void *size) {
    *(size_t *)size += e->kind == EXPR_ELEMENT ? 0 : (size_t)e->count;
}

size_t abbreviated_size(const Expr *formula) {
    Map seen = {0};
    size_t size = 1;
    expr_walk(formula, 0, &seen, count_operands, &size);
    map_free(&seen);
    return size;
}
