#include "compiler/algebra/reading.h"

#include "compiler/algebra/summands.h"
#include "compiler/expr/derive.h"
#include "compiler/expr/terms.h"

#include <stdlib.h>

/* A summand of an equation, or of a flow with one end, that has yet to find its other end. */
typedef struct Term {
    Domain domain;
    const Expr *where, *owner, *value;
    Marker marker;
    Span span;
    double print;
    bool matched;
} Term;

typedef VEC(Term) Terms;

typedef struct Reader {
    Model *model;
    Pool *pool;
    Diagnostics *diagnostics;
    Reading *reading;
    Binder *binder;
    Rewriter *totals;

    Arena scratch;
    Terms gains, losses;
    Terms hidden_losses; /* of a map's uninfected, found by splitting every difference */
    Fingerprints exact, blind;
    Map degrees;
} Reader;

static bool split(Reader *reader, const Expr *e, Splitting how, Span span, Summands *summands) {
    e = bind_names(reader->binder, e);
    if (!split_summands(reader->model, &reader->scratch, reader->totals ? rewrite(reader->totals, e) : e, how,
                        summands)) {
        diag_report(reader->diagnostics, E_LIMIT, span, "this has more summands than the limit of %d",
                    LIMIT_SUMMANDS);
        diag_hint(reader->diagnostics, "write it as flows between compartments");
        return false;
    }
    EACH (summand, *summands)
        if (summand->value->uses & USES_MARKER) {
            diag_report(reader->diagnostics, E_READING, span,
                        "a marker inside a function or a denominator marks no term");
            diag_hint(reader->diagnostics, "put `new(...)` or `transition(...)` around the whole term");
            return false;
        }
    return true;
}

static bool counts_as_new(const Expr *from, const Expr *to, Marker marker) {
    return is_infected(to) && (marker ? marker == MARKER_NEW : !is_infected(from));
}

static bool read_route(Reader *reader, const Flow *flow) {
    Summands summands;
    if (!split(reader, flow->rate, SPLIT_MARKERS, flow->span, &summands))
        return false;
    EACH (summand, summands) {
        const Expr *rate = summand->negative ? expr_neg(reader->pool, summand->value) : summand->value;
        PUSH(reader->model->arena, reader->reading->transfers,
             (Transfer){flow->domain, flow->where, flow->from, flow->to, rate,
                        .is_new = counts_as_new(flow->from, flow->to, summand->marker), .span = flow->span});
    }
    return true;
}

static bool read_terms(Reader *reader, Term term, bool outward, Splitting how) {
    Summands summands;
    if (!split(reader, term.value, how, term.span, &summands))
        return false;
    EACH (summand, summands) {
        term.value = summand->value;
        term.marker = summand->marker;
        term.print =
            fingerprint(&reader->exact, expr_if(reader->pool, term.where, term.value, reader->pool->zero));
        Terms *list = summand->negative == outward ? &reader->gains : &reader->losses;
        if (how != SPLIT_EVERYTHING)
            PUSH(&reader->scratch, *list, term);
        else if (summand->negative)
            PUSH(&reader->scratch, reader->hidden_losses, term);
    }
    return true;
}

static bool read_statements(Reader *reader) {
    const Model *model = reader->model;
    bool ok = true;
    EACH (flow, model->flows)
        if (flow->from && flow->to)
            ok = ok && read_route(reader, flow);
        else
            ok = ok && read_terms(reader,
                                  (Term){flow->domain, flow->where, flow->to ? flow->to : flow->from,
                                         flow->rate, .span = flow->span},
                                  flow->from, SPLIT_USUAL);
    EACH (equation, model->equations) {
        Term term = {equation->domain, equation->where, equation->target, equation->value,
                     .span = equation->span};
        ok = ok && read_terms(reader, term, false, SPLIT_USUAL);
        if (model->discrete && !is_infected(equation->target))
            ok = ok && read_terms(reader, term, false, SPLIT_EVERYTHING);
    }
    return ok;
}

/* The degree in the infected compartments: 0, 1, or 2 for anything that is not linear. */
static int degree(Reader *reader, const Expr *e) {
    static const int degrees[] = {0, 1, 2};
    if (!(e->uses & USES_INFECTED) || e->kind == EXPR_ELEMENT)
        return (e->uses & USES_INFECTED) != 0;
    const int *known = map_get(&reader->degrees, e);
    if (known)
        return *known;
    int a = degree(reader, e->operands[0]), b = e->count > 1 ? degree(reader, e->operands[1]) : 0, result = 2;
    if (e->op == OP_ADD || e->op == OP_SUB || e->op == OP_NEG || (e->op == OP_DIV && !b))
        result = a > b ? a : b;
    else if (expr_is(e, OP_MUL))
        result = a && b ? 2 : a + b;
    else if (e->op == OP_IF && !a)
        result = b == 2 ? 2 : degree(reader, e->operands[2]) == 2 ? 2 : 1;
    map_put(&reader->degrees, e, &degrees[result]);
    return result;
}

static int by_print(const void *left, const void *right) {
    const Term *a = *(Term *const *)left, *b = *(Term *const *)right;
    return a->print != b->print ? (a->print > b->print) - (a->print < b->print) : (a > b) - (a < b);
}

static bool same_points(const Domain *a, const Domain *b) {
    bool same = a->rank == b->rank;
    for (int i = 0; same && i < a->rank; i++)
        same = domain_has(b, a->vars[i]);
    return same;
}

/* `sorted` has the losses in order of fingerprint. */
static Term *find_loss(Term *const *sorted, size_t count, const Term *gain) {
    size_t low = 0;
    for (size_t high = count; low < high;) {
        size_t middle = (low + high) / 2;
        if (sorted[middle]->print < gain->print && !fingerprints_match(gain->print, sorted[middle]->print))
            low = middle + 1;
        else
            high = middle;
    }
    for (; low < count && fingerprints_match(gain->print, sorted[low]->print); low++)
        if (!sorted[low]->matched && sorted[low]->owner != gain->owner &&
            same_points(&sorted[low]->domain, &gain->domain))
            return sorted[low];
    return NULL;
}

/* The infected choose first, so that a counter of cases does not take their loss. */
static void match_terms(Reader *reader) {
    Term **sorted = NEW_ARRAY(&reader->scratch, Term *, reader->losses.count);
    size_t count = 0;
    EACH (loss, reader->losses)
        if (!isnan(loss->print))
            sorted[count++] = loss;
    qsort(sorted, count, sizeof(Term *), by_print);
    for (int infected = 1; infected >= 0; infected--)
        EACH (gain, reader->gains) {
            Term *loss = is_infected(gain->owner) == infected ? find_loss(sorted, count, gain) : NULL;
            if (!loss)
                continue;
            gain->matched = loss->matched = true;
            bool is_new = counts_as_new(loss->owner, gain->owner, gain->marker ? gain->marker : loss->marker);
            PUSH(reader->model->arena, reader->reading->transfers,
                 (Transfer){gain->domain, gain->where, loss->owner, gain->owner, gain->value,
                            .is_new = is_new, .span = gain->span});
        }
}

/* A term's factors, looking inside sums over an index and past constant conditions. Denominators are
 * inverted. */
static void open_factors(Reader *reader, const Expr *e, Exprs *list) {
    Factors *factors = NEW(&reader->scratch, Factors);
    expr_factors(e, factors);
    for (size_t i = 0; i < factors->above_count; i++) {
        const Expr *factor = factors->above[i];
        if (factor->kind == EXPR_REDUCE && factor->op == OP_ADD)
            open_factors(reader, factor->operands[0], list);
        else if (expr_is(factor, OP_IF) && expr_equals(factor->operands[2], 0) &&
                 !(factor->operands[0]->uses & USES_COMPARTMENT))
            open_factors(reader, factor->operands[1], list);
        else
            PUSH(&reader->scratch, *list, factor);
    }
    for (size_t i = 0; i < factors->below_count; i++)
        PUSH(&reader->scratch, *list, expr_div(reader->pool, reader->pool->one, factors->below[i]));
}

/* Whether the gain is the loss times something with no compartment in it, subscripts aside. */
static bool is_share(Reader *reader, const Exprs *gain, const Exprs *loss) {
    bool taken[2 * MOST_FACTORS] = {0};
    if (gain->count > COUNT_OF(taken))
        return false;
    EACH (wanted, *loss) {
        size_t i = 0;
        while (i < gain->count &&
               (taken[i] || !fingerprints_match(fingerprint(&reader->blind, gain->items[i]),
                                                fingerprint(&reader->blind, *wanted))))
            i++;
        if (i == gain->count)
            return false;
        taken[i] = true;
    }
    for (size_t i = 0; i < gain->count; i++)
        if (!taken[i] && (gain->items[i]->uses & USES_COMPARTMENT))
            return false;
    return true;
}

static const Expr *find_factor(const Exprs *factors, unsigned uses, const Array *array, const Expr *except) {
    EACH (factor, *factors)
        if (expr_has_role(*factor, ROLE_STATE) && ((*factor)->array->uses & uses) &&
            (!array || (*factor)->array == array) && *factor != except)
            return *factor;
    return NULL;
}

typedef struct OpenLoss {
    const Term *term;
    Exprs factors;
    double moving; /* the fingerprint of its factors with compartments, which any share of it has too */
    double shared; /* the part of it that gains have been given */
} OpenLoss;

typedef VEC(OpenLoss) OpenLosses;

/* A term's size, for comparing two that differ only by constant factors; NaN where it varies over an index.
 */
static double coefficient(Reader *reader, const Exprs *factors, const Expr *term) {
    Factors numbers;
    for (expr_factors(term, &numbers);
         numbers.above_count == 1 && numbers.above[0]->kind == EXPR_REDUCE && numbers.coefficient == 1;)
        expr_factors(numbers.above[0]->operands[0], &numbers);
    double size = numbers.coefficient;
    EACH (factor, *factors) {
        const Expr *value =
            (*factor)->uses & USES_COMPARTMENT ? reader->pool->one : model_fold(reader->model, *factor);
        size *= value->kind == EXPR_CONSTANT ? value->value : NAN;
    }
    return size;
}

/* Shares of a loss cannot come to more than all of it. What does is shedding, or growth that it feeds. */
static bool takes_share(Reader *reader, const Term *gain, const Exprs *factors, OpenLoss *loss) {
    double share =
        coefficient(reader, factors, gain->value) / coefficient(reader, &loss->factors, loss->term->value);
    if (loss->shared + share > 1 + 1e-9 &&
        !(gain->domain.rank && gain->owner->array == loss->term->owner->array))
        return false;
    loss->shared += isnan(share) || gain->domain.rank ? 0 : share;
    return true;
}

/* Whether infection changes the compartment in proportion to itself, as it does the susceptible and not a
 * total. */
static bool is_depleted(Reader *reader, const Expr *element) {
    const Terms *lists[] = {&reader->gains, &reader->losses};
    for (size_t i = 0; i < COUNT_OF(lists); i++)
        EACH (term, *lists[i]) {
            Exprs elements = {0};
            if (term->owner->array == element->array && (term->value->uses & USES_INFECTED))
                expr_elements(&reader->scratch, term->value, USES_UNINFECTED, &elements);
            EACH (other, elements)
                if ((*other)->array == element->array)
                    return true;
        }
    return false;
}

static double moving_print(Reader *reader, const Exprs *factors) {
    double print = 1;
    EACH (factor, *factors)
        print *= (*factor)->uses & USES_COMPARTMENT ? fingerprint(&reader->blind, *factor) : 1;
    return print;
}

static const Expr *find_sharer(Reader *reader, const Term *gain, const Exprs *factors,
                               const OpenLosses *losses) {
    double moving = moving_print(reader, factors);
    EACH (loss, *losses) {
        if (!(fabs(loss->moving - moving) <= 1e-11 * fabs(moving)))
            continue;
        const Expr *owner = loss->term->owner,
                   *source = find_factor(factors, USES_COMPARTMENT, owner->array, NULL);
        if (!source && same_points(&gain->domain, &loss->term->domain) &&
            (loss->term->value->uses & USES_COMPARTMENT))
            source = owner;
        if (source && source != gain->owner && is_share(reader, factors, &loss->factors) &&
            takes_share(reader, gain, factors, loss))
            return source;
    }
    return NULL;
}

/* In a map what leaves a compartment is simply what is not carried over, so a gain in proportion to `source`
 * comes out of it unless the two together would be more than all of it, as for shedding. */
static bool drains(Reader *reader, const Term *gain, const Expr *source) {
    const Expr *total = gain->value;
    EACH (other, reader->gains)
        if (other->owner == source && !(other->value->uses & USES_UNINFECTED))
            total = expr_add(reader->pool, total, other->value);
    EACH (loss, reader->losses)
        if (loss->owner == source)
            total = expr_sub(reader->pool, total, loss->value);
    const Expr *share =
        model_fold(reader->model,
                   expr_without(reader->pool, expr_partial(reader->pool, total, source), USES_COMPARTMENT));
    return share->kind != EXPR_CONSTANT || share->value <= 1 + 1e-9;
}

/* A map's gain may be survival, which often depends on density. It is surely new if it is a product of
 * compartments, or is the uninfected times a risk, or is taken from the uninfected. */
static bool is_surely_new(const Transfer *transfer, const Exprs *factors, bool shared) {
    bool monomial = true;
    EACH (factor, *factors)
        monomial &= (*factor)->kind == EXPR_ELEMENT || !((*factor)->uses & USES_COMPARTMENT);
    if (shared)
        return !is_infected(transfer->upstream);
    return find_factor(factors, USES_UNINFECTED, NULL, NULL) &&
           (monomial || !find_factor(factors, USES_INFECTED, NULL, NULL));
}

static Transfer read_gain(Reader *reader, const Term *gain, const OpenLosses *losses) {
    bool discrete = reader->model->discrete;
    Exprs factors = {0};
    open_factors(reader, gain->value, &factors);
    Transfer transfer = {gain->domain,      gain->where, NULL,
                         gain->owner,       gain->value, find_sharer(reader, gain, &factors, losses),
                         .span = gain->span};
    bool shared = transfer.upstream,
         by_rule = (gain->value->uses & USES_UNINFECTED) || degree(reader, gain->value) > 1;
    transfer.is_new = is_infected(gain->owner) && (gain->marker ? gain->marker == MARKER_NEW : by_rule);
    if (transfer.is_new && !gain->marker)
        transfer.uncertain =
            discrete ? !is_surely_new(&transfer, &factors, shared) : is_infected(transfer.upstream);
    const Expr *host = transfer.is_new && !shared ? find_factor(&factors, USES_UNINFECTED, NULL, NULL) : NULL;
    if (host && is_depleted(reader, host))
        transfer.upstream = host;
    if (discrete && !transfer.is_new && !shared) {
        EACH (factor, factors)
            transfer.stays |= *factor == gain->owner;
        const Expr *source =
            transfer.stays ? NULL : find_factor(&factors, USES_COMPARTMENT, NULL, gain->owner);
        transfer.upstream =
            source && (!is_infected(gain->owner) || drains(reader, gain, source)) ? source : NULL;
    }
    return transfer;
}

static void read_unmatched(Reader *reader) {
    OpenLosses open = {0};
    const Terms *lists[] = {&reader->losses, &reader->hidden_losses};
    for (size_t i = 0; i < COUNT_OF(lists); i++)
        EACH (loss, *lists[i])
            if (!loss->matched) {
                Exprs factors = {0};
                open_factors(reader, loss->value, &factors);
                PUSH(&reader->scratch, open, (OpenLoss){loss, factors, moving_print(reader, &factors), 0});
            }
    EACH (gain, reader->gains)
        if (!gain->matched)
            PUSH(reader->model->arena, reader->reading->transfers, read_gain(reader, gain, &open));
    EACH (loss, reader->losses) {
        Transfer transfer = {loss->domain, loss->where, loss->owner, NULL, loss->value, .span = loss->span};
        /* In new(a - b) both parts are marked. */
        if (loss->marker == MARKER_NEW && is_infected(loss->owner))
            transfer = (Transfer){
                loss->domain,   loss->where,       NULL, loss->owner, expr_neg(reader->pool, loss->value),
                .is_new = true, .span = loss->span};
        if (!loss->matched)
            PUSH(reader->model->arena, reader->reading->transfers, transfer);
    }
}

bool model_read(Model *model, bool hold_totals, Reading *reading, Diagnostics *diagnostics) {
    Reader reader = {model,
                     model->pool,
                     diagnostics,
                     reading,
                     binder_new(model, BIND_STATEFUL),
                     .exact = {.model = model},
                     .blind = {.model = model, .blind = true}};
    reader.totals = hold_totals ? totals_holder(model) : NULL;
    *reading = (Reading){0};
    bool ok = read_statements(&reader);
    if (ok) {
        match_terms(&reader);
        read_unmatched(&reader);
    }
    fingerprints_free(&reader.exact);
    fingerprints_free(&reader.blind);
    map_free(&reader.degrees);
    arena_free(&reader.scratch);
    return ok && pool_check(model->pool, NOWHERE, diagnostics);
}

/* The number of the transfer that is the `I` of `next I = I + ...`, or the count of them all. */
static size_t find_carried_whole(const Reading *reading, const Equation *equation) {
    EACH (transfer, reading->transfers)
        if (transfer->stays && transfer->to == equation->target && transfer->rate == equation->target &&
            transfer->where == equation->where)
            return (size_t)(transfer - reading->transfers.items);
    return reading->transfers.count;
}

void reading_split(const Reading *reading, Binder *binder, Changes *infections, Changes *transitions) {
    const Model *model = binder->model;
    Pool *pool = model->pool;
    Arena *arena = model->arena;
    *infections = *transitions = (Changes){0};
    EACH (symbol, model->states)
        if ((*symbol)->infected) {
            Change nothing = {(*symbol)->domain,
                              expr_element_over(pool, &(*symbol)->array, &(*symbol)->domain), pool->zero,
                              (*symbol)->span, false};
            PUSH(arena, *infections, nothing);
            PUSH(arena, *transitions, nothing);
        }
    /* What a map carries over whole cancels the 1 of 1 - T here, before it can round away a slow rate. */
    bool *cancelled = NEW_ARRAY(arena, bool, reading->transfers.count);
    EACH (equation, model->equations) {
        if (!model->discrete || !is_infected(equation->target))
            continue;
        size_t whole = find_carried_whole(reading, equation);
        if (whole < reading->transfers.count)
            cancelled[whole] = true;
        else
            PUSH(arena, *transitions,
                 (Change){equation->domain, equation->target,
                          expr_if(pool, equation->where, equation->target, pool->zero), equation->span,
                          false});
    }
    EACH (transfer, reading->transfers) {
        const Expr *amount = bind_names(binder, expr_if(pool, transfer->where, transfer->rate, pool->zero));
        if (is_infected(transfer->from))
            PUSH(arena, *transitions,
                 (Change){transfer->domain, transfer->from, amount, transfer->span, false});
        if (transfer->is_new)
            PUSH(arena, *infections, (Change){transfer->domain, transfer->to, amount, transfer->span, false});
        else if (is_infected(transfer->to) && !cancelled[transfer - reading->transfers.items])
            PUSH(arena, *transitions,
                 (Change){transfer->domain, transfer->to, expr_neg(pool, amount), transfer->span, false});
    }
}

static const Expr *barely_infected(Rewriter *rewriter, const Expr *e) {
    return expr_has_role(e, ROLE_STATE) ? expr_constant(rewriter->pool, 1e-100) : NULL;
}

static const Expr *uninfect(Rewriter *rewriter, const Expr *e) {
    if (expr_has_role(e, ROLE_STATE))
        return rewriter->pool->zero;
    if (e->kind == EXPR_APPLY && op_jumps(e->op) && e->op != OP_MOD)
        return rewrite_once((Rewriter){rewriter->pool, barely_infected, .only = USES_INFECTED}, e);
    if (expr_is(e, OP_DIV) && rewriter->context && (e->operands[1]->uses & USES_INFECTED) &&
        rewrite(rewriter, e->operands[1]) == rewriter->pool->zero)
        *(bool *)rewriter->context = true;
    return NULL;
}

Rewriter without_infection(Pool *pool, bool *singular) {
    return (Rewriter){pool, uninfect, singular, .only = USES_INFECTED};
}
