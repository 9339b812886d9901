/* Joins the terms of a row that are one to a modeller. A term of the other sign is a part taken off another
 * where the two have a rate in common, as in (1 - p) b S I or b S I (1 - A), or where it could not stand
 * alone: a compartment cannot lose at a rate that goes on when it is empty. Other terms stay apart: in a S I
 * - S I / K the first is infection and the second crowding. */
#include "compiler/reading/ledger.h"

typedef VEC(Entries *) Lots;

static Piece *root_of(Piece *piece) {
    while (piece->joined_to)
        piece = piece->joined_to;
    return piece;
}

static void join(Ledger *ledger, Piece *whole, Piece *part) {
    if ((whole = root_of(whole)) == (part = root_of(part)))
        return;
    part->joined_to = whole;
    EACH (entry, part->entries) {
        PUSH(ledger->arena, whole->entries, *entry);
        (*entry)->piece = whole;
    }
}

static void weigh(Canon *canon, Piece *piece) {
    double net = 0, largest = -1;
    EACH (entry, piece->entries)
        net += term_weight(canon, (*entry)->term);
    piece->is_gain = net != 0 ? net > 0 : piece->entries.items[0]->term.number > 0;
    EACH (entry, piece->entries) {
        double size =
            ((*entry)->term.number > 0) == piece->is_gain ? fabs(term_weight(canon, (*entry)->term)) : 0;
        piece->whole = !(size <= largest) ? *entry : piece->whole;
        largest = fmax(largest, size);
    }
}

/* The entries that are left, by their atoms. */
static Lots lots_of(Ledger *ledger, Row *row) {
    Lots lots = {0};
    Map lot_of[MARKER_TRANSITION + 1] = {0};
    EACH (item, row->entries) {
        Entry *entry = *item;
        if (entry->term.number == 0)
            continue;
        const Monomial *atom = term_opened(ledger->canon, entry->term).atom;
        Entries *lot = map_get(&lot_of[entry->term.marker], atom);
        if (!lot) {
            map_put(&lot_of[entry->term.marker], atom, lot = NEW(ledger->arena, Entries));
            PUSH(ledger->arena, lots, lot);
        }
        PUSH(ledger->arena, *lot, entry);
        entry->piece = NEW(ledger->arena, Piece);
        PUSH(ledger->arena, entry->piece->entries, entry);
    }
    for (size_t i = 0; i < COUNT_OF(lot_of); i++)
        map_free(&lot_of[i]);
    return lots;
}

static Pieces pieces_in(Ledger *ledger, Entries entries) {
    Pieces pieces = {0};
    EACH (entry, entries)
        if ((*entry)->term.number != 0 && (*entry)->piece->entries.items[0] == *entry)
            PUSH(ledger->arena, pieces, (*entry)->piece);
    return pieces;
}

static Sum sum_of_piece(Ledger *ledger, const Piece *piece) {
    Sum sum = {0};
    EACH (entry, piece->entries)
        PUSH(ledger->arena, sum, (*entry)->term);
    return sum;
}

/* Infection and its reverse by the same contact, as in (b1 - b2) S I, are one flow unless they are marked. */
static bool is_reverse(Ledger *ledger, const Piece *gain, const Piece *loss) {
    Canon *canon = ledger->canon;
    Term whole = gain->whole->term;
    return is_infected(gain->whole->row->owner) &&
           (term_factor(canon, whole, BASE_REMAINDER, USES_UNINFECTED) ||
            (term_factor(canon, whole, BASE_COMPARTMENT, USES_UNINFECTED) &&
             find_mirror(ledger, loss->whole, gain->whole, true)));
}

/* In a model of proportions, deaths from the disease come to a i (1 - i), which is no part of infection. */
static bool is_dilution(Canon *canon, const Piece *loss) {
    const Base *remainder = term_factor(canon, loss->whole->term, BASE_REMAINDER, USES_UNINFECTED);
    Term total = remainder ? remainder->inside.items[0] : loss->whole->term;
    return remainder && loss->whole->term.rate->count && remainder->inside.count == 2 && total.number == 1 &&
           term_key(canon, total) == canon->one &&
           term_has_factor(canon, remainder->inside.items[1], loss->whole->row->owner);
}

/* Whether another row has a term of that sign with the gain's atom, at a rate that the gain has; or a gain at
 * just its rate. */
static bool is_echoed(Ledger *ledger, const Piece *gain, int sign) {
    enum { MOST_TRIED = 16 };
    Canon *canon = ledger->canon;
    Term whole = term_opened(canon, gain->whole->term);
    EACH_POWER (power, whole.atom) {
        Rows rows =
            power->base->kind == BASE_COMPARTMENT ? habits_of(ledger, power->base->expr)->rows : (Rows){0};
        for (size_t i = 0; i < rows.count && i < MOST_TRIED; i++)
            EACH (entry, rows.items[i]->entries) {
                Term term = term_opened(canon, (*entry)->term);
                term.literals = term.rate->count ? canon->one : term.literals;
                if (rows.items[i] != gain->whole->row && term.number * sign > 0 &&
                    (term.atom == whole.atom || (sign > 0 && term.rate == whole.rate && term.rate->count)) &&
                    has_rate_of(canon, whole, term) &&
                    (!term_is_bare(canon, term) || term_is_bare(canon, whole)))
                    return true;
            }
    }
    return false;
}

/* A gain by contact that nobody loses, beside a larger loss by the same contact, is taken off
 * that loss: the b of a death rate (a - b) N / K. `pieces` has the losses first. Returns whether there was
 * one. */
static bool join_to_loss(Ledger *ledger, const Row *row, Pieces pieces) {
    Canon *canon = ledger->canon;
    Pieces unpaid = {0};
    Piece *loss = NULL;
    double net = 0;
    EACH (piece, pieces) {
        if ((*piece)->is_gain && is_echoed(ledger, *piece, -1) && !(loss && is_reverse(ledger, *piece, loss)))
            continue;
        loss = (*piece)->is_gain ? loss : *piece;
        PUSH(ledger->arena, unpaid, *piece);
        EACH (entry, (*piece)->entries)
            net += term_weight(canon, (*entry)->term);
    }
    bool any = false;
    EACH (piece, unpaid)
        any |= (*piece)->is_gain && loss && net < 0;
    for (size_t i = 0; any && i < unpaid.count; i++) {
        Piece *piece = unpaid.items[i];
        if (piece->is_gain && is_infected(row->owner) && !is_echoed(ledger, piece, 1))
            add_choice(ledger, row, sum_of_piece(ledger, piece), false);
        join(ledger, loss, piece);
    }
    return any;
}

static void join_unrelated(Ledger *ledger, const Row *row, Entries lot) {
    Canon *canon = ledger->canon;
    Term sample = term_opened(canon, lot.items[0]->term);
    Pieces mixed = pieces_in(ledger, lot), pieces = {0};
    for (int gains = 0; gains < 2; gains++)
        EACH (piece, mixed)
            if ((*piece)->is_gain == gains)
                PUSH(ledger->arena, pieces, *piece);
    bool stands_alone = term_has_factor(canon, sample, row->owner),
         by_contact = sample.atom->count > 1 || (sample.atom->count && sample.atom->powers[0].exponent > 1);
    if (stands_alone && by_contact && !sample.marker &&
        !term_factor(canon, sample, BASE_REMAINDER, USES_UNINFECTED) && join_to_loss(ledger, row, pieces))
        return;
    double net = 0;
    EACH (entry, lot)
        net += term_weight(canon, (*entry)->term);
    EACH (loss, pieces) {
        bool is_joined = false;
        EACH (gain, pieces)
            if (!(*loss)->is_gain && (*gain)->is_gain &&
                (!stands_alone || (net > 0 && is_reverse(ledger, *gain, *loss)))) {
                bool stays_apart = stands_alone && is_dilution(canon, *loss) && !(*loss)->whole->term.marker;
                if (stands_alone && !is_joined && !(*loss)->whole->term.marker)
                    add_choice(ledger, row, sum_of_piece(ledger, *loss), !stays_apart);
                if (!stays_apart)
                    join(ledger, *gain, *loss);
                is_joined = true;
            }
    }
}

static void join_lot(Ledger *ledger, const Row *row, Entries lot, bool searchable) {
    for (size_t i = 0; searchable && i < lot.count; i++)
        for (size_t k = 0; lot.items[i]->term.number > 0 && k < lot.count; k++)
            if (lot.items[k]->term.number < 0 &&
                are_related(ledger->canon, lot.items[i]->term, lot.items[k]->term))
                join(ledger, lot.items[i]->piece, lot.items[k]->piece);
    for (int pass = 0; pass < 2; pass++) {
        Pieces pieces = pieces_in(ledger, lot);
        EACH (piece, pieces)
            weigh(ledger->canon, *piece);
        if (pass == 0 && searchable && pieces.count > 1)
            join_unrelated(ledger, row, lot);
    }
}

/* Whether the loss is the gain times something more. A remainder may be left out of the gain, since what is
 * taken off it is a further member. */
static bool is_part_of(Ledger *ledger, const Piece *loss, const Piece *gain) {
    Canon *canon = ledger->canon;
    const Row *row = gain->whole->row;
    Term whole = term_opened(canon, gain->whole->term), part = term_opened(canon, loss->whole->term);
    const Base *remainder = term_factor(canon, whole, BASE_REMAINDER, USES_UNINFECTED);
    if (remainder)
        whole = term_over(canon, whole, term_of(canon, remainder, 1));
    const Base *call = term_factor(canon, part, BASE_CALL, USES_INFECTED);
    /* S exp(-k I) (1 - exp(-b I)) comes to the difference of two parts that vanish. */
    const Base *own_call = term_factor(canon, whole, BASE_CALL, USES_INFECTED);
    if (call && own_call && call != own_call && call->centre && own_call->centre &&
        whole.marker == part.marker && whole.rate == part.rate &&
        term_factor(canon, whole, BASE_COMPARTMENT, USES_UNINFECTED) &&
        term_over(canon, whole, term_of(canon, own_call, 1)).atom ==
            term_over(canon, part, term_of(canon, call, 1)).atom)
        return true;
    if (call && call->centre)
        part.atom = monomial_times(canon, part.atom, call->centre, 1);
    if (whole.marker != part.marker || !monomial_divides(whole.atom, part.atom) ||
        !has_rate_of(canon, part, whole))
        return false;
    /* In 0.2 I (1 - I) - 0.2 I the loss has nothing more than the gain: it is a rate of the same size. */
    if (part.atom == whole.atom && part.rate == whole.rate && part.literals->count == whole.literals->count)
        return false;
    bool is_infection = is_infected(row->owner) && (monomial_uses(whole.atom) & USES_INFECTED) &&
                        (!term_is_bare(canon, whole) || (call && call->centre));
    return (is_infection || !term_has_factor(canon, part, row->owner)) &&
           !find_mirror(ledger, loss->whole, gain->whole, false);
}

static size_t length_of(Canon *canon, const Piece *piece) {
    Term whole = term_opened(canon, piece->whole->term);
    return 4 * whole.atom->count + whole.rate->count;
}

void find_pieces(Ledger *ledger, Row *row) {
    bool searchable = row_is_searchable(ledger, row);
    Lots lots = lots_of(ledger, row);
    EACH (lot, lots)
        join_lot(ledger, row, **lot, searchable);
    Pieces pieces = pieces_in(ledger, row->entries);
    EACH (loss, pieces) {
        Piece *nearest = NULL;
        for (size_t i = 0; searchable && !(*loss)->is_gain && i < pieces.count; i++)
            if (pieces.items[i]->is_gain &&
                (!nearest || length_of(ledger->canon, pieces.items[i]) > length_of(ledger->canon, nearest)) &&
                is_part_of(ledger, *loss, pieces.items[i]))
                nearest = pieces.items[i];
        if (nearest)
            join(ledger, nearest, *loss);
    }
    row->pieces = pieces_in(ledger, row->entries);
}
