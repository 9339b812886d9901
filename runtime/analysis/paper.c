/* Names go into F and V, and K is then derived again. Putting them into the finished formula would miss those
 * that its algebra has multiplied out, as k1 k2 - a b. */
#include "runtime/analysis/paper.h"

#include "compiler/algebra/abbreviate.h"
#include "compiler/expr/print.h"
#include "compiler/expr/terms.h"
#include "runtime/analysis/radius.h"
#include "runtime/analysis/routes.h"

/* In names and operations: a formula that needs no names, one that is still worth seeing whole beside its
 * routes, the same for a product of passages, and a disease-free value that would clutter a formula. */
enum { SHORT_FORMULA = 22, SHORT_BESIDE_ROUTES = 26, SHORT_CYCLE = 45, LONG_STATE = 10 };
/* Of the working: in infected states, and in the terms of one entry. */
enum { LARGEST_SHOWN = 12, LONGEST_SHOWN = 60 };

typedef struct Author {
    Derivation *d;
    const Plan *plan;
    Model *model;
    const ClosedForm *form;
    Fraction *state; /* in the names of the totals */
    Paper paper;
    const double *other_values; /* held values that are near the model's */
} Author;

typedef struct Style {
    bool names_exits, names_states;
} Style;

static size_t size_of(const Expr *e) {
    return expr_written_size(e, LONGEST_FORMULA);
}

static bool is_sum(const Expr *e) {
    return expr_is(e, OP_ADD) || expr_is(e, OP_SUB);
}

static bool agree_at(const Author *author, const Expr *a, const Expr *b, Values at) {
    double values[2];
    for (int k = 0; k < 2; k++)
        values[k] = expr_evaluate(author->model->pool, bind_names(author->plan->binder, k ? b : a), &at);
    return fabs(values[0] - values[1]) <= 1e-12 * fabs(values[1]);
}

/* The modeller's name for that quantity, if it has one: a formula that agrees with it at other values too. */
static const char *own_name(const Author *author, const Expr *e, unsigned uses) {
    Values here = author->d->ring->point, nearby = here;
    nearby.held = author->other_values;
    EACH (item, author->model->symbols) {
        const Symbol *symbol = *item;
        if ((symbol->kind != SYMBOL_LET && symbol->kind != SYMBOL_PARAM) || symbol->array.rank ||
            symbol->formula->free->rank || symbol->formula->kind != EXPR_APPLY ||
            !(symbol->formula->uses & uses))
            continue;
        const Expr *name = symbol_element(author->model, symbol, 0);
        if (agree_at(author, name, e, here) &&
            (uses == USES_COMPARTMENT || agree_at(author, name, e, nearby)))
            return symbol->array.name;
    }
    return NULL;
}

/* Totals. */

/* In N - 7 and 7 they cancel, and in 0.99 N and 0.01 N they make a whole. */
static bool shows_first_cases(const Ring *ring, Fraction uninfected, Fraction total) {
    bool is_product = total.above->length == 1 && total.below->length == 1 &&
                      fmpz_equal(total.above->coeffs, total.below->coeffs);
    return total.above->length >= uninfected.above->length && !is_product &&
           !fmpz_mpoly_is_fmpz(total.above, ring->context);
}

/* R0 does depend on a total such as S0 + I0, but a paper calls it N. */
static void name_total(Author *author, Binder *names, size_t population) {
    const DiseaseFree *found = author->d->r0->disease_free;
    Ring *ring = author->d->ring;
    Fraction sums[2] = {ring->zero, ring->zero};
    for (size_t i = 0; i < author->plan->size; i++)
        if (found->population_of[i] == population)
            sums[author->plan->is_infected[i]] =
                fraction_add(ring, sums[author->plan->is_infected[i]],
                             fraction_of(ring, bind_at_start(names, model_state_element(author->model, i))));
    Fraction total = fraction_add(ring, sums[0], sums[1]);
    if (fraction_is_zero(sums[1]) || !shows_first_cases(ring, sums[0], total))
        return;
    const Expr *name = NULL;
    for (size_t i = 0; i < author->plan->size; i++) {
        if (!author->form->state[i] || found->population_of[i] != population)
            continue;
        Fraction share = fraction_div(ring, author->state[i], total);
        if (size_of(fraction_expr(ring, share)) >= size_of(author->form->state[i]))
            continue;
        if (!name) {
            Part *part =
                part_add(author->model, &author->paper.parts, PART_TOTAL, fraction_expr(ring, total), 0);
            const char *own = own_name(author, part->formula, USES_COMPARTMENT);
            part_spell(part, own ? own : "");
            name = part->name;
        }
        author->state[i] = fraction_mul(ring, share, fraction_of(ring, name));
        author->paper.state[i] = fraction_expr(ring, author->state[i]);
    }
}

/* The disease-free state. */

static bool mentions(const Expr *e, const Expr *name, Pool *pool) {
    return e && expr_replace(pool, e, name, pool->time) != e;
}

static bool has_long_state(const Author *author) {
    const Derivation *d = author->d;
    Exprs states = {0};
    for (size_t i = 0; i < d->n * d->n; i++)
        expr_elements(&d->ring->arena, expr_add(d->ring->pool, d->f[i], d->v[i]), USES_UNINFECTED, &states);
    EACH (state, states) {
        const Expr *formula =
            expr_has_role(*state, ROLE_STATE) ? author->paper.state[expr_place(*state)] : NULL;
        if (formula && size_of(formula) >= LONG_STATE)
            return true;
    }
    return false;
}

/* From now on each compartment stands for its disease-free value, or stays a name: with `compound` where its
 * value is more than a name or a number, and with `numbers` where it is a number such as 200000. */
static void put_state(const Author *author, bool compound, bool numbers) {
    Ring *ring = author->d->ring;
    for (size_t i = 0; i < author->plan->size; i++) {
        const Expr *formula = author->paper.state[i], *element = model_state_element(author->model, i);
        if (!formula)
            continue;
        bool stays = formula->kind == EXPR_CONSTANT ? numbers && formula->value != 0 && formula->value != 1
                                                    : compound && size_of(formula) > 1;
        ring_substitute(ring, element,
                        stays ? fraction_generator(ring, ring_generator(ring, element, NAN))
                              : author->state[i]);
    }
}

static const Expr **readable_matrix(const Derivation *d, const Expr **entries) {
    const Expr **matrix = NEW_ARRAY(d->ring->pool->arena, const Expr *, d->n * d->n);
    for (size_t i = 0; i < d->n * d->n; i++)
        matrix[i] = entries == d->f && d->r0->generation->is_absent[i % d->n]
                        ? d->ring->pool->zero
                        : fraction_expr(d->ring, fraction_of(d->ring, entries[i]));
    return matrix;
}

/* Exit rates. */

/* 1 / D + mu, and not (1 + D mu) / D. */
static const Expr *as_sum_of_rates(Ring *ring, const Expr *e) {
    if (!expr_is(e, OP_DIV) || !is_sum(e->operands[0]))
        return e;
    Exprs terms = {0};
    expr_summands(ring->pool, &ring->arena, e->operands[0], LONGEST_SHOWN, &terms);
    EACH (term, terms)
        *term = fraction_expr(ring, fraction_of(ring, expr_div(ring->pool, *term, e->operands[1])));
    const Expr *sum = expr_combine(ring->pool, OP_ADD, terms.items, terms.count);
    return size_of(sum) <= size_of(e) + 4 ? sum : e;
}

static const Expr *within_terms(Rewriter *rewriter, const Expr *e) {
    return is_sum(e) ? expr_binary(rewriter->pool, e->op, within_terms(rewriter, e->operands[0]),
                                   rewrite(rewriter, e->operands[1]))
                     : rewrite(rewriter, e);
}

/* Only a whole sum is replaced: mu + c + theta is not k1 + theta. */
static const Expr *put_exit(Rewriter *rewriter, const Expr *e) {
    const Expr *name = map_get(rewriter->context, e);
    return name || !is_sum(e) ? name : within_terms(rewriter, e);
}

/* Where the equations use a `let` for the rate, its definition is repeated. */
static const Expr *definition_of(const Model *model, const Expr *e) {
    const Symbol *symbol = expr_has_role(e, ROLE_NAMED) ? symbol_of(e) : NULL;
    const Expr *formula = symbol && symbol->kind == SYMBOL_LET && !symbol->hidden
                              ? expr_unroll(model->pool, expr_substitute(model->pool, symbol->formula,
                                                                         &symbol->domain, e->operands))
                              : NULL;
    return formula && is_sum(formula) && size_of(formula) <= SHORT_FORMULA ? formula : NULL;
}

static void name_exits(const Author *author, Derivation *named, Parts *parts) {
    Model *model = author->model;
    Ring *ring = author->d->ring;
    size_t n = named->n;
    Map name_of = {0};
    for (size_t i = 0; i < n; i++) {
        const Expr *rate = named->v[i * n + i], *name = map_get(&name_of, rate),
                   *defined = definition_of(model, rate);
        if (!name && defined) {
            name = part_add(model, parts, PART_EXIT, defined, i)->name = rate;
        } else if (!name && fraction_of(ring, rate).above->length > 1) {
            Part *part = part_add(model, parts, PART_EXIT, as_sum_of_rates(ring, rate), i);
            const char *own = own_name(author, rate, USES_PARAM);
            part_spell(part, own ? own : "");
            name = part->name;
        } else {
            EACH (part, *parts)
                if (part->name == name)
                    PUSH(model->arena, part->about, i);
        }
        if (name)
            map_put(&name_of, rate, name);
    }
    Rewriter rewriter = {model->pool, put_exit, .context = &name_of};
    for (size_t i = 0; i < n * n; i++) {
        named->f[i] = rewrite(&rewriter, named->f[i]);
        named->v[i] = rewrite(&rewriter, named->v[i]);
    }
    rewriter_free(&rewriter);
    map_free(&name_of);
}

/* The whole. */

static const Expr **readable_generation(const Derivation *d) {
    const Expr **k = NEW_ARRAY(d->ring->pool->arena, const Expr *, d->n * d->n);
    for (size_t i = 0; i < d->n * d->n; i++)
        if (d->k[i].above->length > LONGEST_SHOWN)
            return NULL;
    for (size_t i = 0; i < d->n * d->n; i++)
        k[i] = fraction_is_zero(d->k[i]) ? d->ring->pool->zero : generation_entry(d, i / d->n, i % d->n);
    return d->ring->exhausted ? NULL : k;
}

static bool is_worth_showing(const Paper *paper, const Expr *r0) {
    bool is_cycle = true;
    EACH (part, paper->parts)
        is_cycle &= part->kind > PART_OTHER ||
                    (part->kind == PART_PASSAGE && part->about.items[0] != part->about.items[1]);
    return size_of(r0) <= (is_cycle ? SHORT_CYCLE : SHORT_BESIDE_ROUTES);
}

/* False where the names hide a cancellation, so that the formula is the longer for them. */
static bool derive_in_names(Author *author, Style style, bool with_working) {
    const Derivation *d = author->d;
    Arena *arena = author->model->arena;
    Paper paper = author->paper;
    size_t cells = d->n * d->n;
    paper.parts = (Parts){0};
    EACH (total, author->paper.parts)
        PUSH(arena, paper.parts, *total);
    put_state(author, style.names_states && has_long_state(author), style.names_states);
    Derivation named = {d->r0, .n = d->n, .f = readable_matrix(d, d->f), .v = readable_matrix(d, d->v)};
    if (style.names_exits)
        name_exits(author, &named, &paper.parts);
    if (d->ring->exhausted)
        return false;
    const Expr **all = NEW_ARRAY(arena, const Expr *, 2 * cells);
    for (size_t i = 0; i < 2 * cells; i++)
        all[i] = i < cells ? named.f[i] : named.v[i - cells];
    named.ring = ring_new(d->ring->binder, d->ring->point, all, 2 * cells);
    named.ring->has_decimals = d->ring->has_decimals;
    derivation_multiply_out(&named);
    ClosedForm form = {.variable = author->form->variable, .r0 = author->form->r0};
    if (form.r0 && (style.names_exits || style.names_states || paper.parts.count))
        find_radius(&named, &form);
    bool ok = !author->form->r0 || (form.r0 && size_of(form.r0) <= size_of(author->form->r0));
    if (ok && form.r0) {
        size_t before = paper.parts.count;
        paper.by_routes = name_routes(&named, form.variable, &paper.parts);
        paper.by_routes = named.ring->exhausted ? NULL : paper.by_routes;
        paper.parts.count = paper.by_routes ? paper.parts.count : before;
        paper.r0 = !paper.by_routes || is_worth_showing(&paper, form.r0) ? form.r0 : NULL;
    }
    paper.k = ok && with_working ? readable_generation(&named) : NULL;
    ring_free(named.ring);
    if (ok)
        author->paper = paper;
    return ok;
}

static bool is_used(const Paper *paper, const Expr *name, Pool *pool) {
    bool used = mentions(paper->r0, name, pool);
    EACH (part, paper->parts)
        used = used || mentions(part->formula, name, pool);
    return used;
}

/* An exit rate that cancels from R0, as that of a latent stage may, is written out in the working. */
static void drop_unused_exits(Author *author) {
    Paper *paper = &author->paper;
    Pool *pool = author->model->pool;
    Parts kept = {0};
    EACH (part, paper->parts) {
        if (part->kind != PART_EXIT || is_used(paper, part->name, pool))
            PUSH(pool->arena, kept, *part);
        else if (symbol_of(part->name)->hidden)
            for (size_t i = 0; paper->k && i < author->d->n * author->d->n; i++)
                paper->k[i] = expr_replace(pool, paper->k[i], part->name, part->formula);
    }
    paper->parts = kept;
}

static void add_working(Author *author) {
    const Derivation *d = author->d;
    Paper *paper = &author->paper;
    put_state(author, true, false);
    const Expr **f = readable_matrix(d, d->f), **v = readable_matrix(d, d->v);
    for (size_t i = 0; i < d->n; i++)
        v[i * (d->n + 1)] = as_sum_of_rates(d->ring, v[i * (d->n + 1)]);
    EACH (part, paper->parts)
        for (size_t i = 0; part->kind == PART_EXIT && i < part->about.count; i++)
            v[part->about.items[i] * (d->n + 1)] = part->name;
    paper->f = d->ring->exhausted ? NULL : f;
    paper->v = d->ring->exhausted ? NULL : v;
}

static const Expr *redefine(Rewriter *rewriter, const Expr *e) {
    return map_get(rewriter->context, e);
}

/* A name stands for its formula as that was before it was shortened. Each is bound anew, after those that it
 * uses, so that the check sees what is printed. */
static void rebind(const Model *model, Paper *paper, Part *part, Map *renewed) {
    if (part->kind > PART_OTHER || map_get(renewed, part->name))
        return;
    EACH (other, paper->parts)
        if (other != part && mentions(part->formula, other->name, model->pool))
            rebind(model, paper, other, renewed);
    part->formula = rewrite_once((Rewriter){model->pool, redefine, .context = renewed}, part->formula);
    map_put(renewed, part->name, name_for(model, part->name->array->name, part->formula));
}

static void shorten(const Model *model, Paper *paper) {
    size_t count = paper->parts.count;
    const Expr **formulas = NEW_ARRAY(model->arena, const Expr *, count + 1);
    for (size_t i = 0; i < count; i++)
        formulas[i] = paper->parts.items[i].kind < PART_OTHER ? paper->parts.items[i].formula : NULL;
    formulas[count] = paper->by_routes ? NULL : paper->r0;
    Abbreviations others = abbreviate(model, formulas, count + 1, 3 * USUAL_FORMULA / 4);
    if (!others.count)
        return;
    for (size_t i = 0; i < count; i++)
        paper->parts.items[i].formula = formulas[i] ? formulas[i] : paper->parts.items[i].formula;
    EACH (other, others)
        PUSH(model->arena, paper->parts, (Part){PART_OTHER, other->name, .formula = other->value});
    Map renewed = {0};
    EACH (part, paper->parts)
        rebind(model, paper, part, &renewed);
    Rewriter rewriter = {model->pool, redefine, .context = &renewed};
    EACH (part, paper->parts)
        part->name = rewrite(&rewriter, part->name);
    if (paper->by_routes)
        paper->by_routes = rewrite(&rewriter, paper->by_routes);
    else
        paper->r0 = rewrite(&rewriter, formulas[count]);
    rewriter_free(&rewriter);
    map_free(&renewed);
}

/* Adds the compartments that are named, and puts all in order, with their values. */
static Paper finish(const R0 *r0, Paper paper) {
    const Plan *plan = r0->disease_free->plan;
    const Model *model = plan->model;
    shorten(model, &paper);
    Parts ordered = {0};
    for (PartKind kind = PART_ROUTE; kind <= PART_TOTAL; kind++) {
        EACH (part, paper.parts)
            if (part->kind == kind)
                PUSH(model->arena, ordered, *part);
        for (size_t i = 0; kind == PART_STATE && i < plan->size; i++)
            if (paper.state[i] && is_used(&paper, model_state_element(model, i), model->pool))
                PUSH(model->arena, ordered,
                     (Part){kind, model_state_element(model, i), .formula = paper.state[i]});
    }
    EACH (part, ordered)
        part->value = formula_value(r0, part->name);
    paper.parts = ordered;
    return paper;
}

Paper paper_plain(const R0 *r0, const ClosedForm *form) {
    return finish(r0, (Paper){.r0 = form->r0, .state = form->state});
}

Paper paper_write(Derivation *d, const ClosedForm *form, Binder *names, bool with_working) {
    static const Style styles[] = {{true, true}, {true, false}, {false, true}, {false, false}};
    const Plan *plan = d->r0->disease_free->plan;
    Arena *arena = plan->model->arena;
    double *nearby = arena_copy(arena, d->r0->held.values, plan->binder->held_size, sizeof(double));
    binder_perturb(plan->binder, nearby, 0.05, true);
    Author author = {d,
                     plan,
                     plan->model,
                     form,
                     .other_values = nearby,
                     .state = arena_copy(&d->ring->arena, d->state, plan->size, sizeof(Fraction)),
                     .paper.state = arena_copy(arena, form->state, plan->size, sizeof(const Expr *))};
    with_working &= d->n <= LARGEST_SHOWN;
    d->ring->work = 0;
    for (size_t p = 0; form->r0 && p < d->r0->disease_free->populations.count; p++)
        name_total(&author, names, p);
    size_t style = form->r0 && size_of(form->r0) > SHORT_FORMULA ? 0 : COUNT_OF(styles) - 1;
    while (style < COUNT_OF(styles) && !derive_in_names(&author, styles[style], with_working))
        style++;
    if (style == COUNT_OF(styles))
        return paper_plain(d->r0, form);
    drop_unused_exits(&author);
    if (with_working)
        add_working(&author);
    parts_spell(plan, &author.paper.parts);
    return finish(d->r0, author.paper);
}

static const Expr *write_out(Rewriter *rewriter, const Expr *e) {
    const Paper *paper = rewriter->context;
    const Symbol *symbol = expr_has_role(e, ROLE_NAMED) ? symbol_of(e) : NULL;
    const Expr *formula = expr_has_role(e, ROLE_STATE) ? paper->state[expr_place(e)]
                          : symbol && symbol->hidden   ? symbol->formula
                                                       : NULL;
    return formula ? rewrite(rewriter, formula) : NULL;
}

const Expr *paper_whole(const Model *model, const Paper *paper, const Expr *e) {
    const Expr *whole = rewrite_once((Rewriter){model->pool, write_out, .context = (void *)paper}, e);
    return size_of(whole) < LONGEST_FORMULA ? whole : NULL;
}
