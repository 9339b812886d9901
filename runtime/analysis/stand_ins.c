#include "runtime/analysis/stand_ins.h"

#include "compiler/model/valueless.h"
#include "runtime/analysis/closed_form.h"

#include <string.h>

enum { DRAWS = 96 };

double stand_in_chance(uint64_t draw, uint64_t place) {
    uint64_t bits = (draw + 1) * 0x9e3779b97f4a7c15U + place * 0xd1b54a32d192ed03U;
    for (int round = 0; round < 2; round++)
        bits = (bits ^ bits >> 29) * 0xbf58476d1ce4e5b9U;
    return ((double)(bits >> 11) + 0.5) * 0x1p-53;
}

bool ask_for_values(const Model *model, const char *reason, Diagnostics *diagnostics) {
    Symbols valueless = model_valueless(model);
    diag_report(diagnostics, E_NO_VALUE, valueless.items[0]->span, "R0 needs a value for `%s`%s, as %s",
                valueless.items[0]->array.name, valueless.count > 1 ? " and the others that have none" : "",
                reason);
    diag_hint(diagnostics, "give `%s`", valueless_flags(model->arena, &valueless));
    return false;
}

/* What the model says of a parameter's size. */

typedef struct Finder {
    const Model *model;
    Map seen;
    Exprs found;
} Finder;

static bool is_left_over(const Expr *e) {
    return expr_is(e, OP_SUB) && expr_has_role(e->operands[1], ROLE_PARAM) &&
           (expr_equals(e->operands[0], 1) || is_left_over(e->operands[0]));
}

static void note_left_over(const Expr *e, void *context) {
    Finder *finder = context;
    if (is_left_over(e) && valueless_in(e))
        PUSH(finder->model->arena, finder->found, e);
}

static Exprs all_left_over(const Model *model) {
    Finder finder = {.model = model};
    EACH (symbol, model->symbols)
        if ((*symbol)->kind != SYMBOL_OUTPUT)
            expr_walk((*symbol)->formula, USES_PARAM, &finder.seen, note_left_over, &finder);
    EACH (flow, model->flows)
        expr_walk(flow->rate, USES_PARAM, &finder.seen, note_left_over, &finder);
    EACH (equation, model->equations)
        expr_walk(equation->value, USES_PARAM, &finder.seen, note_left_over, &finder);
    map_free(&finder.seen);
    return finder.found;
}

Exprs shares_left_over(const Model *model) {
    Exprs all = all_left_over(model), written_out = {0};
    EACH (e, all)
        for (size_t point = 0; point < (size_t)fmin(domain_size((*e)->free), MOST_DERIVED_STATES); point++)
            PUSH(model->arena, written_out, expr_at_point(model->pool, *e, (*e)->free, point));
    return written_out;
}

static bool has_symbol(Arena *arena, const Expr *e, const Symbol *symbol) {
    Exprs elements = {0};
    expr_elements(arena, e, USES_PARAM, &elements);
    EACH (element, elements)
        if (symbol_of(*element) == symbol)
            return true;
    return false;
}

typedef enum Sort { SORT_RATE, SORT_SHARE, SORT_POPULATION } Sort;

/* The N of `S = N - I0` must be large, and its I0 must not. */
static Sort sort_of(const Model *model, const Exprs *left_over, const Symbol *symbol) {
    EACH (e, *left_over)
        if (has_symbol(model->arena, *e, symbol))
            return SORT_SHARE;
    Sort sort = SORT_RATE;
    EACH (state, model->states) {
        const Expr *initial = model_expand(model, (*state)->formula);
        if ((*state)->infected && initial->kind == EXPR_ELEMENT && symbol_of(initial) == symbol)
            return SORT_RATE;
        sort = !(*state)->infected && has_symbol(model->arena, initial, symbol) ? SORT_POPULATION : sort;
    }
    return sort;
}

/* The first draws take the first two in turn, and later ones the others. Values below 1 suit maps and
 * unmarked shares; wide ones may be needed beside the values that are given. */
static const struct {
    double low, high, largest_share, population;
} SPREADS[] = {{0.02, 0.9, 0.9, 1e4}, {0.005, 0.9, 0.3, 1}, {0.01, 100, 0.3, 1e6}, {1e-5, 1e4, 0.9, 1e9}};

static double drawn(const Symbol *symbol, Sort sort, size_t draw, double chance) {
    __typeof__(*SPREADS) spread = SPREADS[draw % 2 + (draw < DRAWS / 2 ? 0 : 2)];
    if (symbol->low < symbol->high) {
        double high = sort == SORT_SHARE && symbol->low < 1 ? fmin(symbol->high, 1) : symbol->high;
        return symbol->low + (high - symbol->low) * (0.02 + 0.96 * chance);
    }
    if (sort == SORT_SHARE)
        return spread.largest_share * (0.1 + 0.9 * chance);
    return spread.low * pow(spread.high / spread.low, chance) *
           (sort == SORT_POPULATION ? spread.population : 1);
}

typedef struct Search {
    Model *model;
    R0Options options;
    double time;
    Symbols valueless;
    Sort *sorts;
    size_t steps_left; /* of settling, for the next draw */
    bool passed_over;  /* some draw has run out of them */
} Search;

/* A draw's twin is close to it, so that the same things are said of both, with other numbers. */
static R0 *try_draw(Search *search, size_t draw, bool twin, Arena *arena, Diagnostics *diagnostics) {
    enum { LARGEST_NUDGED = MOST_DERIVED_STATES * MOST_DERIVED_STATES };
    Dictionary stand_ins = {0};
    uint64_t place = 0;
    for (size_t k = 0; k < search->valueless.count; k++) {
        const Symbol *symbol = search->valueless.items[k];
        double *values = NEW_ARRAY(arena, double, array_size(&symbol->array));
        for (size_t i = 0; i < array_size(&symbol->array); i++, place++)
            values[i] = drawn(symbol, search->sorts[k], draw, stand_in_chance(draw, place)) *
                        (twin ? 1 - 0.01 * stand_in_chance(DRAWS, place) : 1);
        dictionary_put(arena, &stand_ins, symbol->array.name, values);
    }
    Model *model = model_with_stand_ins(search->model, arena, stand_ins, diagnostics);
    if (!model || model->stand_ins_fail)
        return NULL;
    Binder *binder = binder_new(model, BIND_VALUES);
    binder_allow_nudges(binder, LARGEST_NUDGED, NULL);
    const Plan *plan = plan_new(binder, diagnostics);
    R0 *r0 = plan ? r0_new(arena, plan, search->options, diagnostics) : NULL;
    if (!r0)
        return NULL;
    r0->disease_free->steps_left = search->steps_left;
    bool ok = r0_compute(r0, search->time);
    search->steps_left = r0->disease_free->steps_left;
    r0->disease_free->steps_left = SIZE_MAX;
    return ok ? r0 : NULL;
}

bool starts_negative(const R0 *r0) {
    for (size_t i = 0; i < r0->disease_free->plan->size; i++)
        if (r0->disease_free->initial[i] < 0)
            return true;
    return false;
}

enum { MERIT_REFUSED, MERIT_USELESS, MERIT_USABLE };

/* A usable point has more for each compartment that is not empty, and the most if nobody has died out,
 * or has no initial value and could not get in. */
static size_t merit(const R0 *r0) {
    const Plan *plan = r0->disease_free->plan;
    Exprs left_over = shares_left_over(plan->model);
    bool usable = r0->value > 0 && !starts_negative(r0);
    EACH (e, left_over)
        usable &= formula_value(r0, *e) > 0;
    size_t present = MERIT_USABLE;
    bool any_lost = r0_extinct(r0);
    for (size_t i = 0; i < plan->size; i++) {
        present += r0->disease_free->state[i] > 0;
        bool is_expected = r0->disease_free->start[i] > 0 ||
                           (plan->has_no_start[i] && r0->disease_free->is_naive[i] && !plan->is_counter[i]);
        any_lost |= is_expected && r0->disease_free->state[i] == 0;
    }
    return !usable ? MERIT_USELESS : any_lost ? present : SIZE_MAX;
}

/* Diagnostics. */

static size_t word_length(const char *text) {
    return *text == ' ' || *text == '\n' ? 1 : strcspn(text, " \n");
}

/* The text, with "..." for each word in which its twin differs. Null if they are not of one pattern. */
static const char *masked(Arena *arena, const char *text, const char *twin) {
    Text kept = {0};
    for (; *text && *twin; text += word_length(text), twin += word_length(twin)) {
        size_t length = word_length(text);
        bool same = length == word_length(twin) && strncmp(text, twin, length) == 0;
        if (!same && strcspn(text, "0123456789") >= length)
            break;
        text_append(&kept, same ? text : "...", same ? length : strlen("..."));
    }
    const char *result = text_finish(&kept, arena);
    return *text || *twin ? NULL : result;
}

/* Passes on what is said of both a draw and its twin. */
static void merge_masked(Diagnostics *into, Diagnostics *own, const Diagnostics *twins) {
    size_t kept = 0;
    EACH (diagnostic, own->list) {
        const char *message = NULL, *hint = NULL;
        EACH (twin, twins->list)
            if (!message && (message = masked(&own->arena, diagnostic->message, twin->message)))
                hint =
                    diagnostic->hint && twin->hint ? masked(&own->arena, diagnostic->hint, twin->hint) : NULL;
        diagnostic->message = message;
        diagnostic->hint = hint;
        if (message)
            own->list.items[kept++] = *diagnostic;
    }
    own->list.count = kept;
    diag_merge(into, own, SEVERITY_NOTE);
}

static void release_diagnostics(void *diagnostics) {
    diag_free(diagnostics);
}

static R0 *take_draw(Search *search, size_t draw, Diagnostics *diagnostics) {
    enum { MOST_STEPS = 150000 };
    Arena scratch = {0};
    Diagnostics *own = NEW(search->model->arena, Diagnostics), twins = {0};
    search->steps_left = MOST_STEPS;
    R0 *r0 = try_draw(search, draw, false, search->model->arena, own);
    bool gave_up = !r0 && !search->steps_left;
    search->steps_left = gave_up ? 0 : MOST_STEPS;
    R0 *twin = gave_up ? NULL : try_draw(search, draw, true, &scratch, &twins);
    if (r0)
        r0_remark(r0);
    if (twin)
        r0_remark(twin);
    merge_masked(diagnostics, own, &twins);
    arena_defer(search->model->arena, release_diagnostics, own);
    diag_free(&twins);
    arena_free(&scratch);
    return r0;
}

typedef struct Choice {
    size_t draw, merit;
} Choice;

/* A draw that takes over `each` steps to settle is passed over. */
static Choice best_draw(Search *search, Choice best, size_t each) {
    enum { MOST_STEPS = 200000 };
    for (size_t draw = 0, work = 0; draw < DRAWS && best.merit < SIZE_MAX && work < MOST_STEPS; draw++) {
        Arena scratch = {0};
        Diagnostics ignored = {0};
        search->steps_left = each;
        const R0 *r0 = try_draw(search, draw, false, &scratch, &ignored);
        Choice own = {draw, r0 ? merit(r0) : MERIT_REFUSED};
        best = own.merit > best.merit ? own : best;
        work += each - search->steps_left;
        search->passed_over |= !search->steps_left;
        diag_free(&ignored);
        arena_free(&scratch);
    }
    return best;
}

/* Every check of the formula settles again, so values at which that is quick come first. At others, a
 * predator and its prey may swing for millions of steps. */
R0 *r0_at_stand_ins(Model *model, R0Options options, double time, Diagnostics *diagnostics) {
    enum { FEW_STEPS = 3000, MANY_STEPS = 40000 };
    Search search = {model, options, time, .valueless = model_valueless(model)};
    Exprs left_over = all_left_over(model);
    search.sorts = NEW_ARRAY(model->arena, Sort, search.valueless.count);
    for (size_t k = 0; k < search.valueless.count; k++)
        search.sorts[k] = sort_of(model, &left_over, search.valueless.items[k]);
    size_t errors = diagnostics->errors;
    Choice best = best_draw(&search, (Choice){0, MERIT_REFUSED}, FEW_STEPS);
    if (search.passed_over)
        best = best_draw(&search, best, MANY_STEPS);
    R0 *r0 = take_draw(&search, best.draw, diagnostics);
    if (r0 && merit(r0) >= MERIT_USABLE)
        return r0;
    if (diagnostics->errors == errors)
        ask_for_values(model,
                       r0 || search.steps_left ? "no values were found at which anyone can be infected"
                                               : "no values were found at which the population soon settles",
                       diagnostics);
    return NULL;
}
