/* Finds the compartments that the author eliminated. In b N I - b I^2 - b I R the terms are one multiple of
 * N - I - R, which is then a base like any compartment, in every row that has such a multiple. */
#include "compiler/reading/ledger.h"

#include <stdlib.h>

enum { MOST_ROWS_SEARCHED = 500 };

/* The gain `total` is `stem` times the remainder's total, and each of `parts` is -`stem` times a member. */
typedef struct Candidate {
    Entry *total;
    Term stem;
    Entries parts;
    bool has_infected, is_related;
} Candidate;

static bool is_countable(const Base *base) {
    if (base->kind != BASE_STRATA)
        return base->kind == BASE_COMPARTMENT;
    const Monomial *atom = base->inside.items[0].atom;
    return atom->count == 1 && atom->powers[0].exponent == 1 && is_countable(atom->powers[0].base);
}

/* The one compartment that the monomial is; or null. */
static const Base *as_member(const Monomial *monomial) {
    bool single = monomial->count == 1 && monomial->powers[0].exponent == 1;
    return single && is_countable(monomial->powers[0].base) ? monomial->powers[0].base : NULL;
}

static const Expr *compartment_of(const Base *member) {
    return member->kind == BASE_STRATA ? compartment_of(member->inside.items[0].atom->powers[0].base)
                                       : member->expr;
}

/* Whether the compartment loses what the gain brings, as the susceptible do and a total does not. */
static bool pays_for(Ledger *ledger, const Base *compartment, Term gain) {
    if (!is_countable(compartment) || monomial_exponent(gain.atom, compartment) <= 0)
        return false;
    const Habits *habits = habits_of(ledger, compartment_of(compartment));
    EACH (row, habits->rows)
        EACH (entry, (*row)->entries)
            if ((*entry)->term.number < 0 && (monomial_uses((*entry)->term.atom) & USES_INFECTED) &&
                term_has_factor(ledger->canon, (*entry)->term, (*row)->owner) &&
                are_related(ledger->canon, (*entry)->term, gain))
                return true;
    return !habits->rows.count && habits->is_depleted;
}

/* The loss over the gain must be a compartment, or a compartment over one that counts everyone. */
static bool find_stem(Ledger *ledger, const Entry *total, const Entry *part, Term *stem) {
    Canon *canon = ledger->canon;
    const Monomial *ratio = monomial_times(canon, part->term.atom, total->term.atom, -1);
    const Base *member = NULL, *whole = NULL;
    EACH_POWER(power, ratio)
    if (power->exponent == 1 && !member && is_countable(power->base))
        member = power->base;
    else if (power->exponent == -1 && !whole && power->base->uses == USES_UNINFECTED &&
             power->base->kind != BASE_REMAINDER)
        whole = power->base;
    else
        return false;
    if (!member || (whole && pays_for(ledger, whole, total->term)) ||
        (whole && monomial_exponent(total->term.atom, whole) > 0 && is_outweighed(canon, total)))
        return false;
    *stem = term_negated(term_over(canon, part->term, term_of(canon, member, 1)));
    /* Against a gain with no rate at all, any loss would pass. */
    return !whole || !term_is_bare(canon, total->term) || term_is_bare(canon, part->term);
}

/* A loss that another compartment gains is a flow of its own. */
static bool may_be_part(Ledger *ledger, const Entry *total, const Entry *part) {
    return part->term.number < 0 && part->term.marker == total->term.marker &&
           !find_mirror(ledger, part, total, false) && !is_outweighed(ledger->canon, part);
}

static bool gather(Ledger *ledger, Candidate *candidate) {
    Canon *canon = ledger->canon;
    const Row *row = candidate->total->row;
    bool multiplies = false, is_needed = is_infected(row->owner);
    Map seen = {0};
    EACH (item, row->entries) {
        Term term = (*item)->term;
        if (term.rate != candidate->stem.rate || !numbers_match(candidate->stem.number, -term.number))
            continue;
        const Base *member = as_member(monomial_times(canon, term.atom, candidate->stem.atom, -1));
        if (!member || map_get(&seen, member) || !may_be_part(ledger, candidate->total, *item))
            continue;
        map_put(&seen, member, member);
        PUSH(ledger->arena, candidate->parts, *item);
        candidate->has_infected |= (member->uses & USES_INFECTED) != 0;
        multiplies |=
            member->uses == USES_UNINFECTED && habits_of(ledger, compartment_of(member))->growth > 0;
        is_needed |= !term_has_factor(canon, term, row->owner);
    }
    map_free(&seen);
    /* What is left of a fixed number, after a class that multiplies, is room to grow in: p b I - b I N / K is
     * births and crowding. */
    bool is_room = multiplies && candidate->stem.atom == candidate->total->term.atom &&
                   !has_rate_of(canon, candidate->stem, candidate->total->term);
    return is_needed && !is_room;
}

static size_t simplicity(Canon *canon, const Candidate *candidate) {
    Term total = term_over(canon, candidate->total->term, candidate->stem);
    return total.rate->count + !numbers_match(total.number, 1);
}

static bool is_better(Canon *canon, const Candidate *a, const Candidate *b) {
    if (a->is_related != b->is_related || a->has_infected != b->has_infected)
        return a->is_related != b->is_related ? a->is_related : a->has_infected;
    if (a->parts.count != b->parts.count)
        return a->parts.count > b->parts.count;
    return simplicity(canon, a) < simplicity(canon, b);
}

/* Whether an uninfected member's own row loses by the stem's contact, at a rate that the stem has. */
static bool is_caught(Ledger *ledger, Term stem, const Base *member) {
    Canon *canon = ledger->canon;
    if (member->uses != USES_UNINFECTED)
        return false;
    const Monomial *atom = monomial_times(canon, stem.atom, monomial_of(canon, member, 1), 1);
    const Habits *habits = habits_of(ledger, compartment_of(member));
    EACH (row, habits->rows)
        EACH (entry, (*row)->entries) {
            Term term = (*entry)->term;
            if (term.atom == atom && term.number < 0 && has_rate_of(canon, stem, term) &&
                !term_is_bare(canon, term))
                return true;
        }
    return false;
}

/* In b (N - I - V) I + (1 - e) b V I the two b V I cancel. V is a member all the same, as its own loss shows.
 */
static void add_cancelled_members(Ledger *ledger, const Candidate *candidate, Sum *inside) {
    Canon *canon = ledger->canon;
    const Row *own = candidate->total->row;
    EACH (row, ledger->rows) {
        if (is_infected((*row)->owner) || !habits_of(ledger, (*row)->owner)->is_depleted)
            continue;
        Term member = term_negated(canon_expand(canon, (*row)->owner).items[0]),
             loss = term_times(canon, candidate->stem, member);
        if (!rows_can_trade(*row, own) || loss.atom == candidate->total->term.atom ||
            !is_caught(ledger, candidate->stem, as_member(member.atom)))
            continue;
        bool is_known = false;
        double net = 0;
        EACH (entry, own->entries)
            net += (*entry)->term.atom == loss.atom ? term_weight(canon, (*entry)->term) : 0;
        EACH (known, *inside)
            is_known |= known->atom == member.atom;
        if (!is_known && net <= 0)
            PUSH(ledger->arena, *inside, member);
    }
}

static const Base *remainder_base(Ledger *ledger, const Candidate *candidate) {
    Canon *canon = ledger->canon;
    Sum inside = sum_of(canon, term_over(canon, candidate->total->term, candidate->stem));
    EACH (part, candidate->parts) {
        Term member = term_over(canon, (*part)->term, candidate->stem);
        member.number = -1;
        PUSH(ledger->arena, inside, member);
    }
    if (is_infected(candidate->total->row->owner) && candidate->has_infected &&
        ledger->rows.count <= MOST_ROWS_SEARCHED)
        add_cancelled_members(ledger, candidate, &inside);
    const Form *form = sum_form(canon, inside);
    Base *base = map_get(&ledger->remainder_of, form);
    if (!base) {
        const Expr *expr = sum_expr(canon, inside);
        base =
            base_new(canon, BASE_REMAINDER, ledger->totals ? totals_freeze(ledger->totals, expr) : expr, 1);
        base->inside = sum_plain(canon, inside);
        map_put(&ledger->remainder_of, form, base);
        PUSH(ledger->arena, ledger->remainders, base);
    }
    return base;
}

/* If the entry is a multiple of the remainder's total, and the row has that multiple of each member. Beside
 * the infected ones, a member that infection depletes may have cancelled, and is put back. */
static bool contract(Ledger *ledger, Entry *total, const Base *remainder) {
    Canon *canon = ledger->canon;
    Term stem = term_over(canon, total->term, remainder->inside.items[0]);
    bool infects = false;
    EACH (member, remainder->inside)
        infects |= is_infected(total->row->owner) && (monomial_uses(member->atom) & USES_INFECTED);
    for (int pass = 0; pass < 2; pass++)
        for (size_t k = 1; k < remainder->inside.count; k++) {
            Term member = remainder->inside.items[k], wanted = term_times(canon, stem, member);
            Entry *part = row_find(ledger, total->row, wanted, true);
            if (!part && !(infects && is_caught(ledger, stem, as_member(member.atom))))
                return false;
            if (pass == 1 && part) {
                stem.literals = part->term.literals;
                part->term.number = 0;
            } else if (pass == 1) {
                row_add(ledger, total->row, term_negated(wanted));
            }
        }
    total->term.number = 0;
    row_add(ledger, total->row, term_times(canon, stem, term_of(canon, remainder, 1)));
    return true;
}

static bool has_contact_gain(Canon *canon, const Row *row) {
    EACH (entry, row->entries)
        if ((*entry)->term.number > 0 &&
            (term_factor(canon, (*entry)->term, BASE_COMPARTMENT, USES_UNINFECTED) ||
             term_factor(canon, (*entry)->term, BASE_REMAINDER, USES_UNINFECTED)))
            return true;
    return false;
}

/* Whether the row also loses, at the stem's rate, by meeting some who bring it no gain. */
static bool is_crowding(Canon *canon, const Candidate *candidate) {
    const Row *row = candidate->total->row;
    EACH (loss, row->entries) {
        Term term = (*loss)->term;
        if (term.rate != candidate->stem.rate || !numbers_match(candidate->stem.number, -term.number))
            continue;
        bool has_gain = false;
        EACH (gain, row->entries)
            has_gain |= (*gain)->term.number > 0 && (*gain)->term.atom->count &&
                        monomial_divides((*gain)->term.atom, term.atom);
        if (!has_gain && term_has_factor(canon, term, row->owner))
            return true;
    }
    return false;
}

/* With no rate in common, as in a I - b I^2, nothing else must account for the terms or for the infection. */
static bool is_last_resort(Ledger *ledger, const Candidate *candidate) {
    const Entry *total = candidate->total;
    return is_infected(total->row->owner) && candidate->has_infected &&
           !find_mirror(ledger, total, total, true) && !has_contact_gain(ledger->canon, total->row) &&
           !is_crowding(ledger->canon, candidate);
}

static void find_remainder(Ledger *ledger, Entry *total, bool related_only) {
    Canon *canon = ledger->canon;
    Candidate best = {0};
    EACH (part, total->row->entries) {
        Candidate candidate = {.total = total};
        if ((*part)->term.number >= 0 || !find_stem(ledger, total, *part, &candidate.stem) ||
            (best.total && best.stem.rate == candidate.stem.rate && best.stem.atom == candidate.stem.atom &&
             best.stem.number == candidate.stem.number) ||
            !may_be_part(ledger, total, *part))
            continue;
        candidate.is_related = are_related(canon, total->term, (*part)->term);
        if ((candidate.is_related || !related_only) && gather(ledger, &candidate) &&
            (candidate.is_related || is_last_resort(ledger, &candidate)) &&
            (!best.total || is_better(canon, &candidate, &best)))
            best = candidate;
    }
    if (!best.total)
        return;
    /* All its multiples go at once, or those that are subtracted would seem to be gains with remainders too.
     */
    const Base *remainder = remainder_base(ledger, &best);
    Row *row = total->row;
    contract(ledger, total, remainder);
    for (size_t i = 0; i < row->entries.count; i++)
        if (row->entries.items[i]->term.number != 0)
            contract(ledger, row->entries.items[i], remainder);
}

static void search_row(Ledger *ledger, Row *row, bool related_only) {
    Canon *canon = ledger->canon;
    for (size_t i = 0, count = row->entries.count; i < count; i++) {
        Term term = row->entries.items[i]->term;
        if (term.number > 0 && !term_factor(canon, term, BASE_REMAINDER, USES_UNINFECTED) &&
            (!is_infected(row->owner) || (monomial_uses(term.atom) & USES_INFECTED)))
            find_remainder(ledger, row->entries.items[i], related_only);
    }
}

/* A row that loses a multiple of a remainder has not found it by itself. */
static void contract_everywhere(Ledger *ledger) {
    enum { MOST_TRIED = 64 };
    EACH (item, ledger->rows) {
        Row *row = *item;
        for (size_t k = 0; k < ledger->remainders.count && k < MOST_TRIED; k++)
            for (size_t i = 0; i < row->entries.count; i++)
                if (row->entries.items[i]->term.number != 0 &&
                    (monomial_uses(row->entries.items[i]->term.atom) & USES_INFECTED))
                    contract(ledger, row->entries.items[i], ledger->remainders.items[k]);
    }
}

void find_remainders(Ledger *ledger) {
    for (int infected = 1; infected >= 0; infected--)
        EACH (row, ledger->rows)
            if (is_infected((*row)->owner) == infected && !((*row)->flow && (*row)->flow->from) &&
                row_is_searchable(ledger, *row)) {
                search_row(ledger, *row, true);
                search_row(ledger, *row, !infected);
            }
    contract_everywhere(ledger);
}

Sum without_remainders(Canon *canon, Sum sum) {
    Sum result = {0};
    EACH (term, sum) {
        Sum parts = sum_of(canon, *term);
        EACH_POWER(power, term->atom)
        for (int i = 0; power->base->kind == BASE_REMAINDER && i < power->exponent; i++)
            parts = sum_times(canon, sum_scaled(canon, parts, term_of(canon, power->base, -1)),
                              power->base->inside);
        EACH (part, parts)
            PUSH(&canon->arena, result, *part);
    }
    return result;
}
