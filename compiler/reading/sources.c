/* Finds where each gain comes from. Terms that cancel down a column are a transfer. A gain that is only a
 * share of a loss, or that is caught by contact, is said to have its source upstream. */
#include "compiler/reading/ledger.h"

#include <stdlib.h>
#include <string.h>

/* The sample point is 1e-7 off the parameters' values. */
static const double SLACK = 1e-5;

/* A flow out of a compartment is a loss, whatever the signs of its terms. */
static bool is_gain(const Piece *piece) {
    const Flow *flow = piece->whole->row->flow;
    return piece->is_gain && piece->whole->term.number != 0 &&
           !(flow && flow->from && !piece->whole->term.marker);
}

/* The weight of the piece's terms that have that atom. */
static double weight_in(Canon *canon, const Piece *piece, const Monomial *atom) {
    double weight = 0;
    EACH (entry, piece->entries)
        weight += (*entry)->term.atom == atom ? term_weight(canon, (*entry)->term) : 0;
    return weight;
}

/* Whether the gains that are like the term add up to the row's losses that are, as 0.3 x and 0.7 x do to x.
 */
static bool shares_add_up(Ledger *ledger, const Row *row, Term term) {
    Entries column = ledger_column(ledger, term);
    double gains = 0, losses = 0;
    EACH (item, column) {
        const Entry *entry = *item;
        if (entry->row == row)
            losses -= entry->term.number;
        else if (entry->piece && is_gain(entry->piece) && rows_can_trade(entry->row, row))
            gains += entry->term.number;
    }
    return losses > 0 && fabs(gains - losses) <= 1e-13 * losses;
}

static bool is_largest_of_atom(Canon *canon, const Entry *entry) {
    EACH (other, entry->piece->entries)
        if ((*other)->term.atom == entry->term.atom &&
            fabs(term_weight(canon, (*other)->term)) > fabs(term_weight(canon, entry->term)))
            return false;
    return true;
}

/* The row must lose each atom of the gain at that atom's main rate, and lose no less of it than is gained. */
static bool can_supply(Ledger *ledger, const Row *row, const Piece *gain) {
    Canon *canon = ledger->canon;
    EACH (item, gain->entries) {
        Term term = (*item)->term;
        if (term.number == 0 || (*item != gain->whole &&
                                 (term.atom == gain->whole->term.atom || !is_largest_of_atom(canon, *item))))
            continue;
        const Entry *opposite = row_find(ledger, row, term_negated(term), false);
        if (!opposite && !shares_add_up(ledger, row, term))
            return false;
        if (opposite && opposite->piece &&
            -weight_in(canon, opposite->piece, term.atom) / weight_in(canon, gain, term.atom) < 1 - SLACK)
            return false;
    }
    return true;
}

/* Those who are caught come before those who catch them, and both before a total that only counts the loss.
 */
static int rank_as_source(Canon *canon, const Row *row, Term term) {
    return term_has_factor(canon, term, row->owner) ? 2 + !is_infected(row->owner) : 1;
}

static Row *find_supplier(Ledger *ledger, const Piece *gain) {
    Row *best = NULL;
    int best_rank = 0;
    Term whole = gain->whole->term;
    Entries column = ledger_column(ledger, whole);
    EACH (item, column) {
        Row *row = (*item)->row;
        /* In new(a - b) the second part is no recovery. */
        bool is_marked = (*item)->term.marker == MARKER_NEW && is_infected(row->owner) &&
                         !is_infected(gain->whole->row->owner);
        if ((*item)->term.number >= 0 || is_marked || !rows_can_trade(row, gain->whole->row))
            continue;
        int rank = rank_as_source(ledger->canon, row, whole);
        bool wins = rank > best_rank || (best && rank == best_rank &&
                                         strcmp(row->owner->array->name, best->owner->array->name) < 0);
        if (wins && can_supply(ledger, row, gain)) {
            best = row;
            best_rank = rank;
        }
    }
    return best;
}

/* Takes the term off the row's losses. Returns the marker that it had there. */
static Marker draw(Ledger *ledger, Row *row, Term term, Piece *piece) {
    Entry *entry = row_find(ledger, row, term_negated(term), false);
    Entries column = ledger_column(ledger, term);
    for (size_t i = 0; !entry && i < column.count; i++)
        if (column.items[i]->row == row && column.items[i]->term.number * term.number < 0)
            entry = column.items[i];
    if (entry) {
        double rest = entry->term.number + term.number;
        entry->term.number = fabs(rest) <= 1e-13 * fabs(term.number) ? 0 : rest;
        return entry->term.marker;
    }
    term.marker = MARKER_NONE;
    entry = row_add(ledger, row, term);
    if ((entry->piece = piece))
        PUSH(ledger->arena, piece->entries, entry);
    return MARKER_NONE;
}

static void take_gain(Ledger *ledger, Piece *piece, Row *supplier) {
    Gain gain = {.row = piece->whole->row, .whole = piece->whole->term, .marker = piece->whole->term.marker};
    const Entry *opposite = supplier ? row_find(ledger, supplier, term_negated(gain.whole), false) : NULL;
    EACH (item, piece->entries) {
        Entry *entry = *item;
        if (entry->term.number == 0)
            continue;
        PUSH(ledger->arena, gain.sum, entry->term);
        Marker marker =
            supplier ? draw(ledger, supplier, entry->term, opposite ? opposite->piece : NULL) : MARKER_NONE;
        gain.marker = gain.marker ? gain.marker : marker;
        gain.is_tied |= entry->is_shared;
        entry->term.number = 0;
    }
    if (supplier) {
        gain.from = supplier->owner;
        gain.row->is_touched = supplier->is_touched = true;
    }
    PUSH(ledger->arena, ledger->gains, gain);
}

/* Where two compartments gain what one loses, in the same turn, the other is taken to count it. */
typedef struct Claimant {
    Row *row;
    int claim;
    size_t position;
} Claimant;

static int by_claim(const void *left, const void *right) {
    const Claimant *a = left, *b = right;
    int names = strcmp(a->row->owner->array->name, b->row->owner->array->name);
    return a->claim != b->claim ? b->claim - a->claim
           : names              ? names
                                : (a->position > b->position) - (a->position < b->position);
}

static Rows rows_by_claim(Ledger *ledger) {
    size_t count = ledger->rows.count;
    Claimant *claimants = NEW_ARRAY(ledger->arena, Claimant, count);
    for (size_t i = 0; i < count; i++) {
        Row *row = ledger->rows.items[i];
        claimants[i] =
            (Claimant){.row = row,
                       .claim = 4 * is_infected(row->owner) + 2 * habits_of(ledger, row->owner)->is_read +
                                (symbol_of(row->owner)->formula != ledger->model->pool->zero),
                       .position = i};
    }
    if (count)
        qsort(claimants, count, sizeof *claimants, by_claim);
    Rows rows = {0};
    for (size_t i = 0; i < count; i++)
        PUSH(ledger->arena, rows, claimants[i].row);
    return rows;
}

/* Who takes from the losses, in turn. Those who stay in the population have a better claim than a compartment
 * that fades, unless it is filled by contact; and a tally has the worst. */
typedef enum Turn { TURN_INFECTED, TURN_KEPT, TURN_FADING_INFECTED, TURN_REST } Turn;

static bool yields(Ledger *ledger, const Row *row, Term gain) {
    return habits_of(ledger, row->owner)->fades && term_sole_compartment(ledger->canon, gain);
}

static Turn turn_of(Ledger *ledger, const Row *row, Term gain) {
    if (is_infected(row->owner))
        return yields(ledger, row, gain) ? TURN_FADING_INFECTED : TURN_INFECTED;
    return yields(ledger, row, gain) || habits_of(ledger, row->owner)->is_tally ? TURN_REST : TURN_KEPT;
}

/* Whether the recovered, or the like, still want a share of the loss: p * g * I, beside a gain of g * I. */
static bool is_spoken_for(Ledger *ledger, Term gain) {
    enum { MOST_TRIED = 64 };
    for (size_t i = 0; gain.rate->count && i < ledger->rows.count && i < MOST_TRIED; i++) {
        const Row *row = ledger->rows.items[i];
        const Habits *habits = habits_of(ledger, row->owner);
        if (!habits->is_kept || is_infected(row->owner) ||
            !(habits->is_read || has_living_name(row->owner->array->name)))
            continue;
        EACH (piece, row->pieces) {
            Term share = (*piece)->whole->term;
            if (is_gain(*piece) && share.atom == gain.atom && share.rate != gain.rate &&
                has_rate_of(ledger->canon, share, gain) &&
                term_weight(ledger->canon, share) < term_weight(ledger->canon, gain))
                return true;
        }
    }
    return false;
}

static bool may_take(Ledger *ledger, const Piece *piece, Turn turn) {
    const Row *row = piece->whole->row;
    Term gain = piece->whole->term;
    return is_gain(piece) && turn_of(ledger, row, gain) <= turn &&
           !(yields(ledger, row, gain) && piece->entries.count == 1 && is_spoken_for(ledger, gain));
}

static bool match_row(Ledger *ledger, Row *row, Turn turn) {
    bool any = false;
    if (row->is_touched && !is_infected(row->owner))
        find_pieces(ledger, row);
    EACH (piece, row->pieces) {
        Row *supplier = may_take(ledger, *piece, turn) ? find_supplier(ledger, *piece) : NULL;
        if (supplier)
            take_gain(ledger, *piece, supplier);
        any |= supplier != NULL;
    }
    return any;
}

/* Taking (1 - p) x from x leaves p x for a gain that was passed over, so it takes several rounds. */
static void match_gains(Ledger *ledger, Rows rows) {
    enum { MOST_ROUNDS = 6 };
    for (Turn turn = TURN_INFECTED; turn <= TURN_REST; turn++)
        for (int round = 0, any = true; any && round < MOST_ROUNDS; round++) {
            any = false;
            EACH (row, rows)
                any |= (turn != TURN_INFECTED || is_infected((*row)->owner)) && match_row(ledger, *row, turn);
        }
}

/* What a row still loses of one atom, and the gains that have been given shares of it. */
typedef struct Outlet {
    const Row *row;
    Sum terms;
    double capacity, used;
} Outlet;

typedef VEC(Outlet) Outlets;

/* The same for atoms that differ in their subscripts alone. */
static const void *outline_of(Canon *canon, Term term) {
    uint64_t hash = 0;
    EACH_POWER (power, term_opened(canon, term).atom) {
        const Base *base = power->base;
        hash += hash_mix(base->kind == BASE_COMPARTMENT ? (uintptr_t)base->expr->array : base->kind,
                         (uint64_t)power->exponent);
    }
    return (const void *)(uintptr_t)(hash | 1);
}

static Map find_outlets(Ledger *ledger) {
    Map outlets_of = {0};
    EACH (row, ledger->rows)
        EACH (item, (*row)->entries) {
            Term term = (*item)->term;
            if (term.number == 0 || !term.atom->count)
                continue;
            Outlets *outlets = map_get(&outlets_of, outline_of(ledger->canon, term));
            if (!outlets)
                map_put(&outlets_of, outline_of(ledger->canon, term), outlets = NEW(ledger->arena, Outlets));
            if (!outlets->count || outlets->items[outlets->count - 1].row != *row)
                PUSH(ledger->arena, *outlets, (Outlet){.row = *row});
            Outlet *outlet = &outlets->items[outlets->count - 1];
            PUSH(ledger->arena, outlet->terms, term);
            outlet->capacity -= term_weight(ledger->canon, term);
        }
    return outlets_of;
}

/* The parameters in the term's rate, subscripts aside, and those that they are defined from. */
static void find_names(Canon *canon, Term term, Map *names) {
    enum { MOST_NAMES = 64 };
    Exprs elements = {0};
    EACH_POWER (power, term_opened(canon, term).rate)
        if (power->base->kind != BASE_CONDITION)
            expr_elements(&canon->arena, power->base->expr, USES_PARAM | USES_NAME, &elements);
    for (size_t i = 0; i < elements.count && names->count < MOST_NAMES; i++) {
        const Symbol *symbol = symbol_of(elements.items[i]);
        if (symbol && !map_get(names, symbol)) {
            map_put(names, symbol, symbol);
            expr_elements(&canon->arena, symbol->formula, USES_PARAM | USES_NAME, &elements);
        }
    }
}

typedef enum Evidence { EVIDENCE_NONE, EVIDENCE_OF_NUMBERS, EVIDENCE_OF_NAMES } Evidence;

static Evidence evidence_for(Canon *canon, Term gain, const Outlet *outlet) {
    enum { MOST_COMPARED = 32 };
    Map own = {0};
    find_names(canon, gain, &own);
    Evidence evidence = EVIDENCE_NONE;
    for (size_t i = 0; i < outlet->terms.count && i < MOST_COMPARED && evidence != EVIDENCE_OF_NAMES; i++) {
        Map other = {0};
        find_names(canon, outlet->terms.items[i], &other);
        evidence = other.count ? evidence : EVIDENCE_OF_NUMBERS;
        for (size_t k = 0; k < other.capacity; k++)
            if (other.entries[k].key && map_get(&own, other.entries[k].key))
                evidence = EVIDENCE_OF_NAMES;
        map_free(&other);
    }
    map_free(&own);
    return evidence;
}

/* The gain's factor from that array, other than the compartment that gains. */
static const Expr *factor_from(Canon *canon, const Gain *gain, const Array *array) {
    EACH_POWER (power, term_opened(canon, gain->whole).atom) {
        const Expr *factor = power->base->expr;
        if (power->exponent > 0 && power->base->kind == BASE_COMPARTMENT && factor->array == array &&
            factor != gain->row->owner)
            return factor;
    }
    return NULL;
}

typedef struct Share {
    const Outlet *outlet; /* null, unless it is of an infected compartment other than the one that gains */
    bool is_named;
} Share;

/* Shares of a loss cannot come to more than all of it. What does is shedding, or growth that it feeds. */
static Share find_share(Ledger *ledger, Gain *gain, const Map *outlets_of) {
    enum { MOST_TRIED = 64 };
    Canon *canon = ledger->canon;
    Outlets *outlets = map_get(outlets_of, outline_of(canon, gain->whole)), none = {0};
    Outlet *best = NULL;
    int best_rank = 0;
    double weight = 0;
    EACH (term, gain->sum)
        weight += term->atom == gain->whole.atom ? term_weight(canon, *term) : 0;
    outlets = outlets ? outlets : &none;
    for (size_t i = 0; i < outlets->count && i < MOST_TRIED; i++) {
        Outlet *outlet = &outlets->items[i];
        const Expr *source = factor_from(canon, gain, outlet->row->owner->array);
        Evidence evidence = source ? evidence_for(canon, gain->whole, outlet) : EVIDENCE_NONE;
        bool moves = evidence && source->array == gain->row->owner->array;
        int rank = evidence ? (int)evidence + 2 * !is_infected(source) : 0;
        if (rank > best_rank && (moves || outlet->used + weight <= outlet->capacity * (1 + SLACK))) {
            best = outlet;
            best_rank = rank;
            gain->upstream = source;
        }
    }
    /* Those who move between strata leave the array no faster for it. */
    if (best && gain->upstream->array != gain->row->owner->array)
        best->used += weight;
    bool is_onward = best && is_infected(gain->upstream) && gain->upstream->array != gain->row->owner->array;
    return (Share){is_onward ? best : NULL, best_rank == EVIDENCE_OF_NAMES};
}

/* Those who are infected by contact come from the compartment that contact depletes. */
static void find_host(Ledger *ledger, Gain *gain) {
    Exprs hosts = {0};
    /* In a map, I exp(-k S) is those who survive the crowding. */
    bool may_survive =
        ledger->model->discrete && term_has_factor(ledger->canon, gain->whole, gain->row->owner);
    EACH_POWER (power, term_opened(ledger->canon, gain->whole).atom)
        if (power->exponent > 0 &&
            (power->base->kind == BASE_COMPARTMENT ||
             (power->base->kind == BASE_CALL && !(may_survive && power->base->uses == USES_UNINFECTED))))
            expr_elements(ledger->arena, power->base->expr, USES_UNINFECTED, &hosts);
    EACH (host, hosts)
        if ((!gain->upstream || is_infected(gain->upstream)) && habits_of(ledger, *host)->is_depleted &&
            (gain->upstream == NULL || term_has_factor(ledger->canon, gain->whole, *host)))
            gain->upstream = *host;
}

static void find_upstream(Ledger *ledger, Gain *gain, const Map *outlets_of, Share *share) {
    const Base *remainder = term_factor(ledger->canon, gain->whole, BASE_REMAINDER, USES_UNINFECTED);
    if (!gain->from && !remainder)
        *share = find_share(ledger, gain, outlets_of);
    if (!gain->from && is_infected(gain->row->owner))
        find_host(ledger, gain);
    gain->remainder = gain->from || gain->upstream ? NULL : remainder;
    habits_of(ledger, gain->row->owner)->holds_hosts |=
        gain->from && gain->from->array != gain->row->owner->array;
}

/* Beside a loss of g * I, a gain of e * g * I may be a stage or may be slow shedding. It is in doubt if
 * nothing else fills its compartment, that fades, and the shares leave some of the loss over. Shedding is the
 * safer error: a reservoir's numbers, counted back among the hosts, would swamp them. Where only numbers tie
 * the two, the gain is not even drawn as coming from there. */
static void find_upstreams(Ledger *ledger) {
    Map outlets_of = find_outlets(ledger);
    Share *shares = NEW_ARRAY(ledger->arena, Share, ledger->gains.count);
    for (Turn turn = TURN_INFECTED; turn <= TURN_REST; turn++)
        EACH (gain, ledger->gains)
            if (turn_of(ledger, gain->row, gain->whole) == turn)
                find_upstream(ledger, gain, &outlets_of, &shares[gain - ledger->gains.items]);
    EACH (gain, ledger->gains) {
        Share share = shares[gain - ledger->gains.items];
        const Habits *habits = habits_of(ledger, gain->row->owner);
        if (!share.outlet || !is_infected(gain->row->owner) || !is_infected(gain->upstream) ||
            share.outlet->used >= share.outlet->capacity * (1 - SLACK) || !habits->fades ||
            habits->holds_hosts)
            continue;
        PUSH(ledger->model->arena, ledger->reading->doubts,
             (Transfer){.to = gain->row->owner, .upstream = gain->upstream});
        gain->upstream = share.is_named ? gain->upstream : NULL;
    }
    map_free(&outlets_of);
}

const Expr *doubted_source(const Reading *reading, const Transfer *transfer) {
    EACH (doubt, reading->doubts)
        if (!transfer->from && transfer->to == doubt->to &&
            (!transfer->upstream || transfer->upstream == doubt->upstream))
            return doubt->upstream;
    return NULL;
}

void find_sources(Ledger *ledger) {
    find_standing(ledger);
    find_shedding_flows(ledger);
    Rows rows = rows_by_claim(ledger);
    match_gains(ledger, rows);
    EACH (row, rows)
        EACH (piece, (*row)->pieces)
            if (is_gain(*piece))
                take_gain(ledger, *piece, NULL);
    find_upstreams(ledger);
}
