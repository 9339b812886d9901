/* Reads the gains that equal no loss: whether each is a new infection, and where those in it come from. */
#include "compiler/algebra/reader.h"
#include "compiler/expr/derive.h"
#include "compiler/expr/terms.h"

#include <stdlib.h>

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

typedef struct OpenTerm {
    Term *term;
    Exprs factors;
    double moving; /* the fingerprint of its factors with compartments, which any share of it has too */
    double shared; /* the part of a loss that gains have been given */
    Sizes guesses; /* the infected transfers that have taken a share with only a number to show for it */
} OpenTerm;

typedef VEC(OpenTerm) OpenTerms;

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
static bool takes_share(Reader *reader, const Term *gain, const Exprs *factors, OpenTerm *loss) {
    double share =
        coefficient(reader, factors, gain->value) / coefficient(reader, &loss->factors, loss->term->value);
    if (loss->shared + share > 1 + 1e-9 &&
        !(gain->domain.rank && gain->owner->array == loss->term->owner->array))
        return false;
    loss->shared += isnan(share) || gain->domain.rank ? 0 : share;
    return true;
}

/* The terms of one compartment, or of one array of them. */
typedef struct Ledger {
    VEC(const Term *) gains, losses;
    bool has_equation;
    bool carried_whole; /* it is one of its own gains */
    bool depleted; /* infection changes it in proportion to itself, as it does the susceptible and not a total
                    */
} Ledger;

static Ledger *ledger_of(Reader *reader, const Expr *element) {
    Ledger *ledger = map_get(&reader->ledgers, element->array);
    if (!ledger)
        map_put(&reader->ledgers, element->array, ledger = NEW(&reader->scratch, Ledger));
    return ledger;
}

static Ledger *enter_term(Reader *reader, const Term *term) {
    Ledger *ledger = ledger_of(reader, term->owner);
    Exprs elements = {0};
    if (!ledger->depleted && !is_infected(term->owner) && (term->value->uses & USES_INFECTED))
        expr_elements(&reader->scratch, term->value, USES_UNINFECTED, &elements);
    EACH (other, elements)
        ledger->depleted |= (*other)->array == term->owner->array;
    return ledger;
}

static void fill_ledgers(Reader *reader) {
    EACH (equation, reader->model->equations)
        ledger_of(reader, equation->target)->has_equation = true;
    EACH (gain, reader->gains) {
        Ledger *ledger = enter_term(reader, gain);
        ledger->carried_whole |= gain->value == gain->owner;
        PUSH(&reader->scratch, ledger->gains, gain);
    }
    EACH (loss, reader->losses) {
        Ledger *ledger = enter_term(reader, loss);
        PUSH(&reader->scratch, ledger->losses, loss);
    }
}

static double moving_print(Reader *reader, const Exprs *factors) {
    double print = 1;
    EACH (factor, *factors)
        print *= (*factor)->uses & USES_COMPARTMENT ? fingerprint(&reader->blind, *factor) : 1;
    return print;
}

/* Open terms in order of `moving`. */
typedef VEC(OpenTerm *) Ranking;

static int by_moving(const void *left, const void *right) {
    const OpenTerm *a = *(OpenTerm *const *)left, *b = *(OpenTerm *const *)right;
    return (a->moving > b->moving) - (a->moving < b->moving);
}

static int by_address(const void *left, const void *right) {
    const OpenTerm *a = *(OpenTerm *const *)left, *b = *(OpenTerm *const *)right;
    return (a > b) - (a < b);
}

static Ranking rank_terms(Reader *reader, const OpenTerms *terms) {
    Ranking ranking = {0};
    EACH (term, *terms)
        if (!isnan(term->moving) && !term->term->matched)
            PUSH(&reader->scratch, ranking, term);
    if (ranking.count)
        qsort(ranking.items, ranking.count, sizeof(OpenTerm *), by_moving);
    return ranking;
}

/* Those that move as `moving` does, in the order written. */
static void moving_alike(Arena *arena, const Ranking *all, double moving, Ranking *found) {
    double margin = 1e-11 * fabs(moving);
    size_t low = 0;
    for (size_t high = all->count; low < high;) {
        size_t middle = (low + high) / 2;
        if (all->items[middle]->moving < moving - margin)
            low = middle + 1;
        else
            high = middle;
    }
    for (found->count = 0; low < all->count && all->items[low]->moving <= moving + margin; low++)
        PUSH(arena, *found, all->items[low]);
    if (found->count)
        qsort(found->items, found->count, sizeof(OpenTerm *), by_address);
}

/* Gains that add up to a loss, as p * x and (1 - p) * x do to x, are flows out of its compartment. */
static void match_shares(Reader *reader, const OpenTerm *loss, const Ranking *gains) {
    VEC(Term *) shares = {0};
    double total = 0;
    for (size_t i = 0; i < gains->count; i++) {
        const OpenTerm *gain = gains->items[i];
        if (!gain->term->matched && gain->term->owner != loss->term->owner &&
            same_points(&gain->term->domain, &loss->term->domain) &&
            is_share(reader, &gain->factors, &loss->factors)) {
            PUSH(&reader->scratch, shares, gain->term);
            total += gain->term->print;
        }
    }
    for (size_t i = 0; fingerprints_match(loss->term->print, total) && i < shares.count; i++)
        add_match(reader, loss->term, shares.items[i]);
}

/* The gain is to be the next transfer. */
static const Expr *find_sharer(Reader *reader, const OpenTerm *open, const Ranking *losses) {
    const Term *gain = open->term;
    const Exprs *factors = &open->factors;
    for (size_t i = 0; i < losses->count; i++) {
        OpenTerm *loss = losses->items[i];
        const Expr *owner = loss->term->owner,
                   *source = find_factor(factors, USES_COMPARTMENT, owner->array, NULL);
        if (!source && same_points(&gain->domain, &loss->term->domain) &&
            (loss->term->value->uses & USES_COMPARTMENT))
            source = owner;
        if (source && source != gain->owner && is_share(reader, factors, &loss->factors) &&
            takes_share(reader, gain, factors, loss)) {
            if (loss->factors.count == 1 && is_infected(gain->owner) && gain->owner->array != source->array)
                PUSH(&reader->scratch, loss->guesses, reader->reading->transfers.count);
            return source;
        }
    }
    return NULL;
}

/* A map may say what leaves a compartment, as flows do and as `next I = I - ...` does. Otherwise what leaves
 * is simply what is not carried over, so a gain in proportion to `source` comes out of it unless the two
 * together would be more than all of it, as for shedding. */
static bool drains(Reader *reader, const Term *gain, const Expr *source) {
    const Ledger *ledger = ledger_of(reader, source);
    if (!ledger->has_equation || ledger->carried_whole)
        return false;
    const Expr *total = gain->value;
    EACH (other, ledger->gains)
        if ((*other)->owner == source && !((*other)->value->uses & USES_UNINFECTED))
            total = expr_add(reader->pool, total, (*other)->value);
    EACH (loss, ledger->losses)
        if ((*loss)->owner == source)
            total = expr_sub(reader->pool, total, (*loss)->value);
    const Expr *share =
        model_fold(reader->model,
                   expr_without(reader->pool, expr_partial(reader->pool, total, source), USES_COMPARTMENT));
    return share->kind != EXPR_CONSTANT || share->value <= 1 + 1e-9;
}

/* A map's gain may be survival, which often depends on density. It is surely new if it is a product of
 * compartments, or is the uninfected times a risk, or is taken from the uninfected. A remainder may stand for
 * them, if its `total` is given. */
static bool is_surely_new(const Transfer *transfer, const Exprs *factors, bool shared, const Expr *total) {
    bool monomial = true;
    EACH (factor, *factors)
        monomial &= (*factor)->kind == EXPR_ELEMENT || !((*factor)->uses & USES_COMPARTMENT);
    if (shared)
        return !is_infected(transfer->upstream);
    if (total)
        return expr_has_role(total, ROLE_STATE) || !find_factor(factors, USES_INFECTED, NULL, NULL);
    return find_factor(factors, USES_UNINFECTED, NULL, NULL) &&
           (monomial || !find_factor(factors, USES_INFECTED, NULL, NULL));
}

/* The N of a factor such as N - I - R, or null. */
static const Expr *remainder_total(Reader *reader, const Exprs *factors) {
    EACH (factor, *factors) {
        Exprs terms = {0};
        const Expr *total = NULL;
        bool less_infected = false;
        expr_summands(reader->pool, &reader->scratch, *factor, LIMIT_SUMMANDS, &terms);
        EACH (term, terms) {
            const Expr *part = expr_is(*term, OP_NEG) ? (*term)->operands[0] : NULL;
            total = part ? total : *term;
            while (part && part->kind == EXPR_REDUCE)
                part = part->operands[0];
            less_infected |= part && expr_has_role(part, ROLE_STATE) && is_infected(part);
        }
        if (total && less_infected)
            return total;
    }
    return NULL;
}

static Transfer read_gain(Reader *reader, const OpenTerm *open, const Ranking *losses) {
    bool discrete = reader->model->discrete;
    const Term *gain = open->term;
    Exprs factors = open->factors;
    Transfer transfer = {gain->domain,      gain->where, NULL,
                         gain->owner,       gain->value, find_sharer(reader, open, losses),
                         .span = gain->span};
    bool shared = transfer.upstream,
         by_rule = (gain->value->uses & USES_UNINFECTED) || degree(reader, gain->value) > 1;
    transfer.is_new = is_infected(gain->owner) && (gain->marker ? gain->marker == MARKER_NEW : by_rule);
    const Expr *host = transfer.is_new && !shared ? find_factor(&factors, USES_UNINFECTED, NULL, NULL) : NULL,
               *total = transfer.is_new && !shared && !host ? remainder_total(reader, &factors) : NULL;
    if (transfer.is_new && !gain->marker)
        transfer.uncertain =
            discrete ? !is_surely_new(&transfer, &factors, shared, total) : is_infected(transfer.upstream);
    if (host && ledger_of(reader, host)->depleted)
        transfer.upstream = host;
    transfer.of_remainder = total;
    transfer.of_other_strata = find_factor(&factors, USES_UNINFECTED, gain->owner->array, gain->owner);
    if (discrete && !transfer.is_new && !shared) {
        EACH (factor, factors)
            transfer.stays |= *factor == gain->owner;
        const Expr *source =
            transfer.stays ? NULL : find_factor(&factors, USES_COMPARTMENT, NULL, gain->owner);
        transfer.upstream =
            source && (!is_infected(gain->owner) || drains(reader, gain, source)) ? source : NULL;
    }
    transfer.is_shed = is_infected(gain->owner) && !gain->marker && !by_rule && !transfer.upstream &&
                       !transfer.stays && (gain->value->uses & USES_INFECTED);
    return transfer;
}

static bool leads_on(const Reading *reading, const Array *array) {
    EACH (transfer, reading->transfers) {
        const Expr *source = transfer_source(transfer);
        if (source && source->array == array && transfer->to && transfer->to->array != array)
            return true;
    }
    return false;
}

/* Beside a loss of 0.1 * I, a gain of 0.05 * I may be a stage or may be slow shedding. It is taken for
 * shedding if it leads nowhere and the shares leave some of the loss over. That is the safer error: a
 * reservoir's numbers, counted back among the hosts, would swamp them. */
static void revise_guesses(Reading *reading, const OpenTerm *loss) {
    EACH (guess, loss->guesses) {
        Transfer *transfer = &reading->transfers.items[*guess];
        if (transfer->is_new || loss->shared > 1 - 1e-9 || leads_on(reading, transfer->to->array))
            continue;
        transfer->upstream = NULL;
        transfer->is_shed = true;
    }
}

static void open_terms(Reader *reader, const Terms *terms, OpenTerms *open) {
    EACH (term, *terms)
        if (!term->matched) {
            Exprs factors = {0};
            open_factors(reader, term->value, &factors);
            PUSH(&reader->scratch, *open,
                 (OpenTerm){term, factors, .moving = moving_print(reader, &factors)});
        }
}

void read_unmatched(Reader *reader) {
    OpenTerms gains = {0}, losses = {0};
    fill_ledgers(reader);
    open_terms(reader, &reader->gains, &gains);
    open_terms(reader, &reader->losses, &losses);
    Ranking ranked = rank_terms(reader, &gains), alike = {0};
    EACH (loss, losses) {
        moving_alike(&reader->scratch, &ranked, loss->moving, &alike);
        match_shares(reader, loss, &alike);
    }
    open_terms(reader, &reader->hidden_losses, &losses);
    ranked = rank_terms(reader, &losses);
    EACH (gain, gains)
        if (!gain->term->matched) {
            moving_alike(&reader->scratch, &ranked, gain->moving, &alike);
            Transfer transfer = read_gain(reader, gain, &alike);
            PUSH(reader->model->arena, reader->reading->transfers, transfer);
        }
    EACH (loss, losses)
        revise_guesses(reader->reading, loss);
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
