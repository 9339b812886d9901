/* Fills the balance: drops the subscripts, multiplies out, cancels like terms, and joins classes. */
#include "compiler/reading/balance.h"
#include "compiler/reading/reading.h"

#include "compiler/model/changes.h"
#include "compiler/model/valueless.h"

#include <string.h>

/* Slips are made by hand. What passes these bounds was written by a program, and is left alone. */
enum {
    LONGEST_LISTED = 64,
    MOST_IN_CLASS = 400,
    MOST_STATEMENTS = 2000,
    MOST_WORK = 100000,
    MOST_PAIRS = 200000
};
enum { DEEPEST_PARAMETER = 8, DEEPEST_SHARE = 3, LARGEST_MULTIPLE = 4 };

void index_add(Balance *balance, Map *index, const void *key, Posting *posting) {
    Postings *list = map_get(index, key);
    if (!list)
        map_put(index, key, list = NEW(balance->arena, Postings));
    PUSH(balance->arena, *list, posting);
}

Postings index_get(const Map *index, const void *key) {
    const Postings *known = map_get(index, key);
    Postings list = known ? *known : (Postings){0};
    list.count = list.count < LONGEST_LISTED ? list.count : LONGEST_LISTED;
    return list;
}

Class *class_of_base(const Balance *balance, const Base *base) {
    return base->kind == BASE_COMPARTMENT ? map_get(&balance->class_of, base->expr->array) : NULL;
}

Class *class_head(Class *class, Tie tie) {
    for (; class->joined_to[tie]; class = class->joined_to[tie])
        if (class->joined_to[tie]->joined_to[tie])
            class->joined_to[tie] = class->joined_to[tie]->joined_to[tie];
    return class;
}

static void join(Class *a, Class *b, Tie closest) {
    for (Tie tie = closest; tie < TIES; tie++)
        if (!are_tied(a, b, tie))
            class_head(b, tie)->joined_to[tie] = class_head(a, tie);
}

bool has_class_factor(Balance *balance, Term term, const Class *class) {
    EACH_POWER (power, term.atom) {
        Exprs inside = {0};
        if (power->exponent > 0 && power->base->expr == class->element)
            return true;
        if (power->exponent > 0 && power->base->kind == BASE_CALL)
            expr_elements(balance->arena, power->base->expr, USES_COMPARTMENT, &inside);
        EACH (element, inside)
            if (*element == class->element)
                return true;
    }
    return false;
}

bool share_a_parameter(Term a, Term b) {
    EACH_POWER (power, a.rate)
        if (power->exponent > 0 && monomial_exponent(b.rate, power->base) > 0)
            return true;
    return false;
}

int term_degree(Term term) {
    int degree = 0;
    EACH_POWER (power, term.atom)
        degree += power->exponent > 0 ? power->exponent : 0;
    return degree;
}

bool is_per_head(const Posting *posting) {
    const Monomial *atom = posting->term.atom;
    return atom->count == 1 && atom->powers[0].exponent == 1 &&
           atom->powers[0].base->expr == posting->owner->element;
}

/* `R' = gamma * I` and `D' = alpha * I` are the same equation. Only the field's custom tells the recovered
 * and the vaccinated from the dead: R, R_h, Hr, V, z or the word itself. */
bool has_living_name(const char *name) {
    size_t length = strlen(name);
    bool is_short = length <= 2 || name[1] == '_';
    return (is_short && (strchr("RrVvZz", name[0]) || strchr("Rr", name[length - 1]))) ||
           !strncmp(name + 1, "ecovered", strlen("ecovered"));
}

/* Whether it gains only what a class with losses of its own gains too. */
static bool is_tally(Balance *balance, const Class *class) {
    EACH (gain, class->postings) {
        Postings column = index_get(&balance->by_key, term_key(balance->canon, (*gain)->term));
        bool is_repeated = false;
        EACH (other, column)
            is_repeated |= (*other)->term.number == (*gain)->term.number && (*other)->owner->has_losses;
        if (!is_repeated)
            return false;
    }
    return true;
}

bool is_consumption(Balance *balance, const Posting *gain) {
    return term_degree(gain->term) > 1 && !gain->owner->symbol->infected &&
           has_class_factor(balance, gain->term, gain->owner);
}

bool is_death(const Posting *posting) {
    return posting->rest < 0 && is_per_head(posting);
}

bool dies(const Class *class) {
    EACH (posting, class->postings)
        if (is_death(*posting))
            return true;
    return false;
}

const Posting *death_elsewhere(const Balance *balance, const Posting *posting) {
    Postings alike = index_get(&balance->by_rate, posting->term.rate);
    double number = fabs(posting->rest != 0 ? posting->rest : posting->term.number);
    EACH (other, alike)
        if ((*other)->owner != posting->owner && is_death(*other) &&
            fabs((*other)->rest + number) <= 1e-9 * number && (posting->term.rate->count || number != 1))
            return *other;
    return NULL;
}

typedef struct Collapse {
    const Expr *alone; /* if set, the other strata of its compartment are empty */
    int depth;
    bool uses_position; /* a member's number is a factor, as in k * I[k], and cannot be dropped */
} Collapse;

/* Each array becomes its first element. A sum over strata becomes what it sums, and a choice among strata all
 * its branches. A parameter that follows from others, as k = gamma + mu does, is written out. */
static const Expr *collapse(Rewriter *rewriter, const Expr *e) {
    Collapse *state = rewriter->context;
    Pool *pool = rewriter->pool;
    if (e->kind == EXPR_REDUCE)
        return rewrite(rewriter, e->operands[0]);
    if (expr_is(e, OP_NEW) || expr_is(e, OP_TRANSITION))
        return rewrite(rewriter, e->operands[0]);
    if (expr_is(e, OP_IF) && e->operands[0]->free->rank && !(e->operands[0]->uses & USES_LIVE))
        return expr_add(pool, rewrite(rewriter, e->operands[1]), rewrite(rewriter, e->operands[2]));
    if (e->kind == EXPR_VAR ||
        (e->kind == EXPR_APPLY && op_is_logical(e->op) && e->free->rank && !(e->uses & USES_LIVE))) {
        state->uses_position = true;
        return pool->one;
    }
    if (e->kind != EXPR_ELEMENT || !e->array->owner)
        return e->kind == EXPR_ELEMENT && e->free->rank ? pool->one : NULL;
    if (state->alone && e->array == state->alone->array && e != state->alone)
        return pool->zero;
    const Symbol *symbol = symbol_of(e);
    bool is_derived = e->array->role == ROLE_PARAM && (symbol->formula->uses & USES_PARAM) && !e->count;
    if (!is_derived || state->depth >= DEEPEST_PARAMETER || e->depth + symbol->formula->depth > MOST_IN_CLASS)
        return e->count ? expr_element_at(pool, e->array, 0) : e;
    state->depth++;
    const Expr *formula = rewrite(rewriter, symbol->formula);
    state->depth--;
    return formula;
}

typedef struct Filler {
    Balance *balance;
    Rewriter collapser;
    Map seen, counted;
    size_t work;
} Filler;

static void note_read(const Expr *e, void *balance) {
    Class *class = e->kind == EXPR_ELEMENT ? map_get(&((Balance *)balance)->class_of, e->array) : NULL;
    if (class)
        class->is_read = true;
}

static void count_node(const Expr *e, void *filler) {
    (void)e;
    ((Filler *)filler)->work++;
}

static bool is_too_large(Filler *filler, const Expr *e) {
    expr_walk(e, 0, &filler->counted, count_node, filler);
    return filler->work >= MOST_WORK;
}

static Sum expand_collapsed(Filler *filler, Rewriter *collapser, const Expr *e) {
    Balance *balance = filler->balance;
    size_t before = collapser->done.count;
    e = model_expand(balance->model, e);
    if (is_too_large(filler, e))
        return (Sum){0};
    e = rewrite(collapser, e);
    expr_walk(e, USES_COMPARTMENT, &filler->seen, note_read, balance);
    Sum sum = sum_plain(balance->canon, canon_expand(balance->canon, e));
    filler->work += collapser->done.count - before + sum.count;
    return sum;
}

/* Statements about different strata of a class repeat its terms, which count once. */
static Posting *post(Balance *balance, Posting posting) {
    Class *owner = posting.owner;
    owner->is_excused |= owner->postings.count >= MOST_IN_CLASS;
    if (owner->postings.count >= MOST_IN_CLASS)
        return NULL;
    EACH_POWER (power, posting.term.atom)
        owner->is_excused |= power->base->is_cut;
    EACH (known, owner->postings)
        if (owner->element->count && !posting.flow && (*known)->term.rate == posting.term.rate &&
            (*known)->term.atom == posting.term.atom && (*known)->term.number == posting.term.number)
            return NULL;
    posting.rest = posting.term.number;
    owner->has_losses |= posting.term.number < 0 && has_class_factor(balance, posting.term, owner);
    Posting *added = arena_copy(balance->arena, &posting, 1, sizeof posting);
    PUSH(balance->arena, owner->postings, added);
    PUSH(balance->arena, balance->postings, added);
    index_add(balance, &balance->by_key, term_key(balance->canon, added->term), added);
    index_add(balance, &balance->by_atom, added->term.atom, added);
    index_add(balance, &balance->by_rate, added->term.rate, added);
    EACH_POWER (power, added->term.rate)
        index_add(balance, &balance->by_parameter, power->base, added);
    return added;
}

static void cancel(Posting *gain, Posting *loss, double amount) {
    gain->rest = 0;
    loss->rest = loss->rest + amount < -1e-9 * amount ? loss->rest + amount : 0;
    gain->partner = loss;
    if (!loss->partner || gain->owner->has_losses ||
        (is_living(gain->owner) && !loss->partner->owner->has_losses))
        loss->partner = gain;
}

static void post_flow(Filler *filler, const Flow *flow) {
    Balance *balance = filler->balance;
    Sum sum = expand_collapsed(filler, &filler->collapser, flow->rate);
    FlowEnds ends = flow_changes(balance->arena, flow);
    filler->work += sum.count * ends.count;
    for (size_t i = 0; i < sum.count && filler->work < MOST_WORK; i++) {
        Posting *source = NULL;
        EACH (end, ends) {
            Posting *posting =
                post(balance, (Posting){.term = term_times(balance->canon, sum.items[i],
                                                           term_number(balance->canon, end->count)),
                                        .owner = map_get(&balance->class_of, end->element->array),
                                        .span = flow->span,
                                        .flow = flow});
            if (posting && end->count < 0)
                source = posting;
            else if (posting && source)
                cancel(posting, source, INFINITY);
        }
    }
}

/* Without subscripts, k I[j - 1] - k I[j] would come to nothing. So what a stratum does by itself is found
 * apart, and the difference is a gain from the others. */
static void post_equation(Filler *filler, const Equation *equation) {
    Balance *balance = filler->balance;
    Canon *canon = balance->canon;
    Posting posting = {.owner = map_get(&balance->class_of, equation->target->array), .span = equation->span};
    const Expr *change =
        balance->model->discrete
            ? change_in_step(canon->pool, model_expand(balance->model, equation->value), equation->target)
            : equation->value;
    Sum sum = expand_collapsed(filler, &filler->collapser, change), own = {0};
    if (equation->target->count) {
        Collapse state = {.alone = equation->target};
        Rewriter alone = {canon->pool, collapse, &state, .only = 0};
        own = expand_collapsed(filler, &alone, change);
        posting.owner->is_excused |= state.uses_position;
        rewriter_free(&alone);
    }
    sum = sum_scaled(canon, sum, term_number(canon, 1));
    EACH (term, own) {
        posting.term = *term;
        if (!is_per_head(&posting))
            continue;
        post(balance, posting);
        PUSH(balance->arena, sum, term_times(canon, *term, term_number(canon, -1)));
    }
    sum = sum_collected(canon, sum);
    EACH (term, sum) {
        posting.term = *term;
        posting.is_between_strata = equation->target->count && is_per_head(&posting);
        post(balance, posting);
    }
}

typedef enum Fit { FIT_EXACT, FIT_MULTIPLE, FIT_PART, FITS } Fit;

/* A pair model counts one event twice or by halves. Bare numbers prove nothing by such a ratio. */
static bool fits(const Posting *gain, const Posting *loss, Fit fit) {
    double ratio = gain->term.number / -loss->term.number, multiple = ratio < 1 ? 1 / ratio : ratio;
    switch (fit) {
    case FIT_EXACT: return fabs(ratio - 1) < 1e-9;
    case FIT_MULTIPLE:
        return gain->term.rate->count && round(multiple) <= LARGEST_MULTIPLE &&
               fabs(multiple - round(multiple)) < 1e-9;
        /* A contact that is smaller by the size of a population is no share of the other. */
    case FIT_PART:
        return !(term_degree(gain->term) > 1 && gain->term.rate->count && multiple > SMALLEST_POPULATION &&
                 loss->term.number == -1) &&
               gain->term.number <= -loss->rest * (1 + 1e-9);
    case FITS: break;
    }
    return false;
}

/* Those who are caught come before those who catch them, and both before a total that only counts the loss.
 * Among equals, one that is not yet spoken for comes first. */
static int rank_as_source(Balance *balance, const Posting *loss) {
    int rank = has_class_factor(balance, loss->term, loss->owner) ? 2 + !loss->owner->symbol->infected : 1;
    return 2 * rank + (loss->rest < 0);
}

static void match_gain(Balance *balance, Posting *gain, Fit fit) {
    Postings column = index_get(&balance->by_key, term_key(balance->canon, gain->term));
    Posting *best = NULL;
    EACH (item, column) {
        Posting *loss = *item;
        if (loss->term.number < 0 && (loss->owner != gain->owner || gain->is_between_strata) &&
            fits(gain, loss, fit) && (!best || rank_as_source(balance, loss) > rank_as_source(balance, best)))
            best = loss;
    }
    if (best)
        cancel(gain, best, fit == FIT_PART ? gain->term.number : INFINITY);
}

static void join_total(Balance *balance, const Base *denominator) {
    Class *first = NULL;
    EACH (term, denominator->inside) {
        Class *member = term->atom->count == 1 && term->rate == denominator->inside.items[0].rate
                            ? class_of_base(balance, term->atom->powers[0].base)
                            : NULL;
        if (member && first) {
            join(first, member, TIE_KIN);
            first->is_counted = member->is_counted = true;
        }
        first = first ? first : member;
    }
}

const Posting *whole_of(const Posting *part) {
    EACH (item, part->owner->postings) {
        const Posting *whole = *item;
        bool is_unit = !whole->term.atom->count && numbers_match(whole->term.number, -part->term.number);
        if (whole->term.atom == part->term.atom && whole->term.number * part->term.number < 0 &&
            whole->term.rate != part->term.rate && (whole->term.rate->count || is_unit) &&
            monomial_divides(whole->term.rate, part->term.rate))
            return whole;
    }
    return NULL;
}

/* A gain that is only a part of a loss, as (1 - e) k T V is, is no proof of one population. */
static bool is_cut_down(const Posting *gain) {
    EACH (part, gain->owner->postings)
        if ((*part)->rest < 0 && (*part)->term.atom == gain->term.atom && whole_of(*part) == gain)
            return true;
    return false;
}

/* The class that a gain's individuals come out of, or null. The p x that cancels a part of another's gain
 * (1 - p) x comes from where that does. */
static Class *source_of(Balance *balance, const Posting *gain) {
    const Posting *loss = gain->term.number > 0 ? gain->partner : NULL;
    for (int depth = 0; loss && depth < DEEPEST_SHARE && loss->owner != gain->owner; depth++) {
        if (has_class_factor(balance, gain->term, loss->owner))
            return loss->owner;
        const Posting *whole = whole_of(loss);
        loss = whole ? whole->partner : NULL;
    }
    return NULL;
}

/* The contacts b (N - I) I are a gain and a loss that differ only in N for I. Unlike the susceptible, N does
 * not lose that gain. */
static void find_minuend(Balance *balance, const Posting *loss) {
    EACH (item, loss->owner->postings) {
        const Posting *gain = *item;
        if (gain->term.rate != loss->term.rate || gain->term.number < 0)
            continue;
        const Monomial *ratio = monomial_times(balance->canon, gain->term.atom, loss->term.atom, -1);
        if (ratio->count != 2 || ratio->powers[0].exponent * ratio->powers[1].exponent != -1)
            continue;
        Class *total = class_of_base(balance, ratio->powers[ratio->powers[0].exponent < 0].base);
        if (total && total != loss->owner && !(gain->partner && gain->partner->owner == total))
            total->is_minuend = true;
    }
}

static void find_populations(Balance *balance) {
    Map totals = {0};
    EACH (item, balance->postings) {
        if ((*item)->term.number < 0 && term_degree((*item)->term) > 1)
            find_minuend(balance, *item);
        Class *source = source_of(balance, *item);
        if (source) {
            (*item)->owner->is_fed |= !whole_of(*item);
            source->leads_on = true;
            if (!is_cut_down(*item))
                join(source, (*item)->owner, TIE_TRANSFER);
        }
        EACH_POWER (power, (*item)->term.atom) {
            if (power->exponent > 0 && term_degree((*item)->term) > 1 && (*item)->term.number > 0 &&
                power->base->kind == BASE_COMPARTMENT)
                class_of_base(balance, power->base)->makes_contact = true;
            if (power->exponent < 0 && power->base->kind == BASE_COMPARTMENT)
                class_of_base(balance, power->base)->is_divisor = true;
            if (power->base->kind == BASE_DENOMINATOR && !map_get(&totals, power->base)) {
                map_put(&totals, power->base, power->base);
                join_total(balance, power->base);
            }
        }
    }
    map_free(&totals);
    EACH (item, balance->postings) {
        const Posting *other = is_death(*item) ? death_elsewhere(balance, *item) : NULL;
        balance->has_healthy_deaths |= is_death(*item) && !(*item)->owner->symbol->infected;
        if (other)
            join(other->owner, (*item)->owner, TIE_KIN);
    }
}

void join_by_shares(Balance *balance) {
    EACH (item, balance->postings) {
        const Posting *gain = *item;
        Postings alike = gain->rest > 0 ? index_get(&balance->by_atom, gain->term.atom) : (Postings){0};
        Class *source = source_of(balance, gain);
        if (source)
            join(source, gain->owner, TIE_TRANSFER);
        EACH (loss, alike)
            if ((*loss)->rest < 0 && (*loss)->term.rate->count &&
                monomial_divides((*loss)->term.rate, gain->term.rate) &&
                has_class_factor(balance, gain->term, (*loss)->owner) && !is_consumption(balance, gain) &&
                term_weight(balance->canon, gain->term) <= -term_weight(balance->canon, (*loss)->term))
                join((*loss)->owner, gain->owner, TIE_TRANSFER);
    }
}

void balance_fill(Balance *balance) {
    Model *model = balance->model;
    balance->has_values = !model_valueless(model).count;
    EACH (symbol, model->states) {
        Class *class = NEW(balance->arena, Class);
        *class = (Class){.symbol = *symbol, .element = expr_element_at(model->pool, &(*symbol)->array, 0)};
        map_put(&balance->class_of, &(*symbol)->array, class);
        if ((*symbol)->kind == SYMBOL_COMPARTMENT)
            PUSH(balance->arena, balance->classes, class);
        balance->has_infected |= (*symbol)->infected;
    }
    Collapse state = {0};
    Filler filler = {.balance = balance, .collapser = {model->pool, collapse, &state, .only = 0}};
    if (model->flows.count + model->equations.count > MOST_STATEMENTS)
        filler.work = MOST_WORK;
    for (size_t i = 0; i < model->flows.count && filler.work < MOST_WORK; i++)
        post_flow(&filler, &model->flows.items[i]);
    for (size_t i = 0; i < model->equations.count && filler.work < MOST_WORK; i++)
        post_equation(&filler, &model->equations.items[i]);
    rewriter_free(&filler.collapser);
    map_free(&filler.seen);
    map_free(&filler.counted);
    /* The terms of a class are compared with one another, in pairs. */
    size_t pairs = 0;
    EACH (class, balance->classes)
        pairs += (*class)->postings.count * (*class)->postings.count;
    balance->is_too_large = filler.work >= MOST_WORK || pairs > MOST_PAIRS || model->pool->overflow;
    if (balance->is_too_large) {
        balance->postings.count = 0;
        EACH (class, balance->classes)
            (*class)->postings.count = 0;
    }
    EACH (class, balance->classes)
        (*class)->seems_living = has_living_name(class_name(*class)) && !is_tally(balance, *class);
    for (Fit fit = FIT_EXACT; fit < FITS; fit++)
        EACH (gain, balance->postings)
            if ((*gain)->rest > 0)
                match_gain(balance, *gain, fit);
    find_populations(balance);
}

void balance_free(Balance *balance) {
    Map *maps[] = {&balance->class_of, &balance->by_key, &balance->by_atom, &balance->by_rate,
                   &balance->by_parameter};
    for (size_t i = 0; i < COUNT_OF(maps); i++)
        map_free(maps[i]);
    canon_free(balance->canon);
}
