/* Finds the compartments that the author eliminated. In b N I - b I^2 - b I R the terms are one multiple of
 * N - I - R, which is then a base like any compartment, in every row that has such a multiple.
 *
 * A gain, and the losses that are its stem times a compartment, suggest a remainder. So do the members that
 * two of those have in common: in (1 - x) (x + y), the gain x suggests 1 - x - y. The one that accounts for
 * most of the row is taken, and the search goes on in what is left. */
#include "compiler/reading/ledger.h"

#include <stdlib.h>

enum {
    MOST_GAINS_TRIED = 12, /* at a time, the simplest first */
    MOST_CANDIDATES = 40,
    MOST_IN_A_ROW = 16,
    MOST_ROWS_SEARCHED = 500, /* for members that have cancelled */
    MOST_TRIED_EVERYWHERE = 64,
};

typedef struct Candidate {
    Sum inside; /* the total, and then each member, subtracted */
    bool is_related, has_infected;
    size_t covered; /* the terms of the row that it accounts for */
} Candidate;

typedef VEC(Candidate) Candidates;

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

static bool has_member(Sum inside, const Monomial *atom) {
    EACH (term, inside)
        if (term->atom == atom)
            return true;
    return false;
}

/* Whether the compartment loses what the gain brings, as the susceptible do and a total does not. */
static bool pays_for(Ledger *ledger, const Base *compartment, Term gain) {
    const Habits *habits = habits_of(ledger, compartment_of(compartment));
    EACH (row, habits->rows)
        EACH (entry, (*row)->entries)
            if ((*entry)->term.number < 0 && (monomial_uses((*entry)->term.atom) & USES_INFECTED) &&
                term_has_factor(ledger->canon, (*entry)->term, (*row)->owner) &&
                are_related(ledger->canon, (*entry)->term, gain))
                return true;
    return !habits->rows.count && habits->is_depleted;
}

/* A total is uninfected, or is a sum such as N - Q. */
static bool may_count_everyone(Ledger *ledger, const Base *base, const Entry *gain) {
    if (base->kind == BASE_DENOMINATOR) {
        EACH (term, base->inside)
            if ((monomial_uses(term->atom) & USES_INFECTED) && term->number > 0)
                return false;
        return true;
    }
    bool is_factor = is_countable(base) && monomial_exponent(gain->term.atom, base) > 0;
    return base->uses == USES_UNINFECTED && base->kind != BASE_REMAINDER &&
           !(is_factor && (pays_for(ledger, base, gain->term) || is_outweighed(ledger->canon, gain)));
}

/* The loss over the gain must be a compartment, or a compartment over one that counts everyone. */
static bool find_stem(Ledger *ledger, const Entry *gain, const Entry *loss, Term *stem) {
    Canon *canon = ledger->canon;
    const Monomial *ratio = monomial_times(canon, loss->term.atom, gain->term.atom, -1);
    const Base *member = NULL, *total = NULL;
    EACH_POWER (power, ratio)
        if (power->exponent == 1 && !member && is_countable(power->base))
            member = power->base;
        else if (power->exponent == -1 && !total)
            total = power->base;
        else
            return false;
    if (!member || (total && !may_count_everyone(ledger, total, gain)))
        return false;
    *stem = term_negated(term_over(canon, loss->term, term_of(canon, member, 1)));
    /* Against a gain with no rate at all, any loss would pass. */
    return !total || !term_is_bare(canon, gain->term) || term_is_bare(canon, loss->term);
}

/* A loss that another compartment gains is a flow of its own. */
static bool may_be_member(Ledger *ledger, const Entry *gain, const Entry *loss) {
    return loss->term.number < 0 && loss->term.marker == gain->term.marker &&
           !find_mirror(ledger, loss, gain, false) && !is_outweighed(ledger->canon, loss);
}

/* Whether `number` is `unit` once or several times, as the 2 b E I of b (1 - E - I) (E + I) is. */
static bool is_multiple(double number, double unit) {
    return number / unit > 0.5 && numbers_match(number, round(number / unit) * unit);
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

/* In b (N - I - V) I + (1 - e) b V I the two b V I cancel. V is a member all the same, as its loss shows. */
static void add_cancelled_members(Ledger *ledger, const Row *own, Term stem, Sum *inside) {
    Canon *canon = ledger->canon;
    EACH (row, ledger->rows) {
        if (is_infected((*row)->owner) || !habits_of(ledger, (*row)->owner)->is_depleted)
            continue;
        Term member = term_negated(canon_expand(canon, (*row)->owner).items[0]);
        if (!rows_can_trade(*row, own) || has_member(*inside, member.atom) ||
            !is_caught(ledger, stem, as_member(member.atom)))
            continue;
        const Monomial *atom = term_times(canon, stem, member).atom;
        double net = 0;
        EACH (entry, own->entries)
            net += (*entry)->term.atom == atom ? term_weight(canon, (*entry)->term) : 0;
        if (net <= 0)
            PUSH(ledger->arena, *inside, member);
    }
}

/* False where the terms do as well apart. */
static bool gather(Ledger *ledger, const Entry *gain, Term stem, Candidate *candidate) {
    Canon *canon = ledger->canon;
    const Row *row = gain->row;
    bool multiplies = false, is_needed = is_infected(row->owner);
    candidate->inside = sum_of(canon, term_over(canon, gain->term, stem));
    EACH (loss, row->entries) {
        Term term = (*loss)->term;
        if (term.rate != stem.rate ||
            !(term.rate->count ? is_multiple : numbers_match)(-term.number, stem.number))
            continue;
        const Monomial *atom = monomial_times(canon, term.atom, stem.atom, -1);
        const Base *member = as_member(atom);
        if (!member || has_member(candidate->inside, atom) || !may_be_member(ledger, gain, *loss))
            continue;
        PUSH(ledger->arena, candidate->inside, term_negated(term_of(canon, member, 1)));
        candidate->has_infected |= (member->uses & USES_INFECTED) != 0;
        multiplies |=
            member->uses == USES_UNINFECTED && habits_of(ledger, compartment_of(member))->multiplies;
        is_needed |= !term_has_factor(canon, term, row->owner);
    }
    if (is_infected(row->owner) && candidate->has_infected && ledger->rows.count <= MOST_ROWS_SEARCHED)
        add_cancelled_members(ledger, row, stem, &candidate->inside);
    /* What is left of a fixed number, after a class that multiplies, is room to grow in: p b I - b I N / K is
     * births and crowding. */
    bool is_room = multiplies && stem.atom == gain->term.atom && !has_rate_of(canon, stem, gain->term);
    return is_needed && !is_room;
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
static bool is_crowding(Canon *canon, const Row *row, Term stem) {
    EACH (loss, row->entries) {
        Term term = (*loss)->term;
        if (term.rate != stem.rate || !numbers_match(stem.number, -term.number))
            continue;
        bool has_gain = false;
        EACH (gain, row->entries) {
            const Monomial *atom = (*gain)->term.atom;
            EACH_POWER (power, atom)
                has_gain |= (*gain)->term.number > 0 && power->exponent > 0 &&
                            (power->base->uses & USES_INFECTED) &&
                            monomial_exponent(term.atom, power->base) > 0;
        }
        if (!has_gain && term_has_factor(canon, term, row->owner))
            return true;
    }
    return false;
}

/* If the rate of leaving does not stand apart, it has been added into the gain, and is lost. */
static bool has_plain_exit(const Row *row) {
    EACH (entry, row->entries) {
        int above = 0;
        bool is_own = false;
        EACH_POWER (power, (*entry)->term.atom) {
            above += power->exponent > 0 ? power->exponent : 0;
            is_own |= power->base->expr == row->owner;
        }
        if ((*entry)->term.number < 0 && is_own && above == 1)
            return true;
    }
    return row->flow;
}

/* Whether the loss is at the rate of a contact in the row of those who bring the gain. Then it is their
 * infecting of this row's class, as the b I L of q I - b I L is beside b I (1 - I). */
static bool is_reinfection(Ledger *ledger, const Entry *gain, Term stem) {
    const Base *carrier = as_member(gain->term.atom);
    Rows rows = carrier ? habits_of(ledger, compartment_of(carrier))->rows : (Rows){0};
    bool has_rate = false;
    double exits = 0;
    EACH (row, rows)
        EACH (entry, (*row)->entries) {
            Term term = (*entry)->term;
            has_rate |= *row != gain->row && term.rate == stem.rate &&
                        numbers_match(stem.number, fabs(term.number)) && term.atom != gain->term.atom &&
                        monomial_divides(gain->term.atom, term.atom);
            exits -= term.atom == gain->term.atom && term.number < 0 ? term_weight(ledger->canon, term) : 0;
        }
    return has_rate && term_weight(ledger->canon, gain->term) <= exits;
}

/* With no rate in common, as in a I - b I^2, nothing else must account for the terms or for the infection. */
static bool is_last_resort(Ledger *ledger, const Entry *gain, Term stem) {
    return is_infected(gain->row->owner) && !find_mirror(ledger, gain, gain, true) &&
           !has_contact_gain(ledger->canon, gain->row) && !is_reinfection(ledger, gain, stem);
}

static bool has_named_rate(Term term) {
    EACH_POWER (power, term.rate)
        if (power->exponent > 0)
            return true;
    return false;
}

static void propose(Ledger *ledger, Candidates *candidates, Candidate candidate) {
    const Form *form = sum_form(ledger->canon, candidate.inside);
    EACH (known, *candidates)
        if (known->inside.items == form->sum.items) {
            known->is_related |= candidate.is_related;
            return;
        }
    /* The form keeps the order in which it was first seen. */
    Sum shared = form->sum;
    for (size_t i = 1; i < shared.count; i++)
        if (shared.items[i].number > 0) {
            Term total = shared.items[i];
            shared.items[i] = shared.items[0];
            shared.items[0] = total;
        }
    candidate.inside = shared;
    if (shared.count > 1 && candidates->count < MOST_CANDIDATES)
        PUSH(ledger->arena, *candidates, candidate);
}

static void propose_for_gain(Ledger *ledger, const Entry *gain, Candidates *candidates) {
    Term tried = {0};
    EACH (loss, gain->row->entries) {
        Term stem;
        if ((*loss)->term.number >= 0 || !find_stem(ledger, gain, *loss, &stem) ||
            (stem.rate == tried.rate && stem.atom == tried.atom && stem.number == tried.number) ||
            !may_be_member(ledger, gain, *loss))
            continue;
        tried = stem;
        Candidate candidate = {.is_related = are_related(ledger->canon, gain->term, (*loss)->term)};
        if (!candidate.is_related && candidates->count && candidates->items[0].is_related)
            continue;
        /* Numbers alone are weak evidence. */
        if (is_infected(gain->row->owner) && (!candidate.is_related || !has_named_rate(stem)) &&
            (is_crowding(ledger->canon, gain->row, stem) || !has_plain_exit(gain->row)))
            continue;
        if (gather(ledger, gain, stem, &candidate) &&
            (candidate.is_related || (candidate.has_infected && is_last_resort(ledger, gain, stem))))
            propose(ledger, candidates, candidate);
    }
}

static void propose_common_members(Ledger *ledger, Candidates *candidates) {
    for (size_t i = 0, count = candidates->count; i < count; i++)
        for (size_t k = 0; k < i; k++) {
            Candidate a = candidates->items[i], b = candidates->items[k],
                      common = {.is_related = a.is_related && b.is_related};
            if (term_key(ledger->canon, a.inside.items[0]) != term_key(ledger->canon, b.inside.items[0]) ||
                !numbers_match(a.inside.items[0].number, b.inside.items[0].number))
                continue;
            EACH (term, a.inside)
                if (has_member(b.inside, term->atom)) {
                    PUSH(ledger->arena, common.inside, *term);
                    common.has_infected |= term->number < 0 && (monomial_uses(term->atom) & USES_INFECTED);
                }
            propose(ledger, candidates, common);
        }
}

/* An entry that the term can be taken out of, wholly if it can be. */
static Entry *find_holder(Ledger *ledger, const Row *row, Term term) {
    Entry *exact = row_find(ledger, row, term, true);
    Entries column = exact || !term.rate->count ? (Entries){0} : ledger_column(ledger, term);
    EACH (entry, column)
        if ((*entry)->row == row && (*entry)->term.marker == term.marker &&
            is_multiple((*entry)->term.number, term.number))
            return *entry;
    return exact;
}

/* If the entry is a multiple of the total, and the row has that multiple of each member, they go out of the
 * row. Unless this is a trial, `remainder` comes in for them, and a member that had cancelled is put back. */
static bool contract(Ledger *ledger, Entry *gain, Sum inside, const Base *remainder) {
    Canon *canon = ledger->canon;
    Term stem = term_over(canon, gain->term, inside.items[0]);
    bool infects = false;
    EACH (member, inside)
        infects |= is_infected(gain->row->owner) && member->number < 0 &&
                   (monomial_uses(member->atom) & USES_INFECTED);
    for (int pass = 0; pass < 2; pass++)
        for (size_t k = 1; k < inside.count; k++) {
            Term wanted = term_times(canon, stem, inside.items[k]);
            Entry *holder = find_holder(ledger, gain->row, wanted);
            if (!holder && pass == 0 &&
                !(infects && is_caught(ledger, stem, as_member(inside.items[k].atom))))
                return false;
            if (pass == 1 && holder) {
                bool is_all = numbers_match(holder->term.number, wanted.number);
                stem.literals = is_all ? holder->term.literals : stem.literals;
                holder->term.number = is_all ? 0 : holder->term.number - wanted.number;
            } else if (pass == 1 && remainder) {
                row_add(ledger, gain->row, term_negated(wanted));
            }
        }
    gain->term.number = 0;
    if (remainder)
        row_add(ledger, gain->row, term_times(canon, stem, term_of(canon, remainder, 1)));
    return true;
}

/* Whether it may be a multiple of a total. In a row of the infected, that is by contact with them. */
static bool may_hold_total(Canon *canon, const Entry *entry) {
    return entry->term.number != 0 && !term_factor(canon, entry->term, BASE_REMAINDER, USES_UNINFECTED) &&
           (!is_infected(entry->row->owner) || (monomial_uses(entry->term.atom) & USES_INFECTED));
}

static int order_of(const Entry *entry) {
    int order = 0;
    EACH_POWER (power, entry->term.atom)
        order += abs(power->exponent) * (power->base->uses & USES_INFECTED ? 64 : 8);
    return order + (int)entry->term.rate->count;
}

static int by_order(const void *left, const void *right) {
    const Entry *a = *(Entry *const *)left, *b = *(Entry *const *)right;
    return order_of(a) != order_of(b) ? order_of(a) - order_of(b)
                                      : (a->position > b->position) - (a->position < b->position);
}

/* Those that may hold a total, the simplest first: the others may be members' terms. */
static Entries by_simplicity(Ledger *ledger, const Row *row) {
    Entries entries = {0};
    EACH (entry, row->entries)
        if (may_hold_total(ledger->canon, *entry))
            PUSH(ledger->arena, entries, *entry);
    if (entries.count)
        qsort(entries.items, entries.count, sizeof(Entry *), by_order);
    return entries;
}

static size_t contract_all(Ledger *ledger, Entries entries, Sum inside, const Base *remainder) {
    size_t covered = 0;
    EACH (entry, entries)
        if ((*entry)->term.number != 0 && contract(ledger, *entry, inside, remainder))
            covered += inside.count;
    return covered;
}

static size_t try_out(Ledger *ledger, const Row *row, Entries entries, Sum inside) {
    double *numbers = memory_zeroed(row->entries.count + 1, sizeof *numbers);
    for (size_t i = 0; i < row->entries.count; i++)
        numbers[i] = row->entries.items[i]->term.number;
    size_t covered = contract_all(ledger, entries, inside, NULL);
    for (size_t i = 0; i < row->entries.count; i++)
        row->entries.items[i]->term.number = numbers[i];
    free(numbers);
    return covered;
}

static bool is_better(const Candidate *a, const Candidate *b) {
    if (a->is_related != b->is_related || a->has_infected != b->has_infected)
        return a->is_related != b->is_related ? a->is_related : a->has_infected;
    if (a->covered != b->covered)
        return a->covered > b->covered;
    Term first = a->inside.items[0], second = b->inside.items[0];
    return first.rate->count + (first.number != 1) < second.rate->count + (second.number != 1);
}

static Base *remainder_base(Ledger *ledger, Sum inside) {
    Base *base = map_get(&ledger->remainder_of, inside.items);
    if (!base) {
        const Expr *expr = sum_expr(ledger->canon, inside);
        base = base_new(ledger->canon, BASE_REMAINDER,
                        ledger->totals ? totals_freeze(ledger->totals, expr) : expr, 1);
        base->inside = inside;
        map_put(&ledger->remainder_of, inside.items, base);
        PUSH(ledger->arena, ledger->remainders, base);
    }
    return base;
}

static bool take_remainder(Ledger *ledger, const Row *row) {
    Entries entries = by_simplicity(ledger, row);
    Candidates candidates = {0};
    size_t tried = 0;
    for (size_t i = 0; i < entries.count && tried < MOST_GAINS_TRIED; i++) {
        if (entries.items[i]->term.number > 0)
            propose_for_gain(ledger, entries.items[i], &candidates);
        tried += candidates.count && entries.items[i]->term.number > 0;
    }
    propose_common_members(ledger, &candidates);
    const Candidate *best = NULL;
    EACH (candidate, candidates)
        if ((!best || !best->is_related || candidate->is_related) &&
            (candidate->covered = try_out(ledger, row, entries, candidate->inside)) &&
            (!best || is_better(candidate, best)))
            best = candidate;
    if (!best)
        return false;
    Base *remainder = remainder_base(ledger, best->inside);
    remainder->is_guessed |= !best->is_related;
    return contract_all(ledger, entries, best->inside, remainder);
}

void find_remainders(Ledger *ledger) {
    for (int infected = 1; infected >= 0; infected--)
        EACH (row, ledger->rows) {
            bool wanted = is_infected((*row)->owner) == infected && !((*row)->flow && (*row)->flow->from) &&
                          row_is_searchable(ledger, *row);
            for (int round = 0; wanted && round < MOST_IN_A_ROW; round++)
                wanted = take_remainder(ledger, *row);
        }
    /* A row that only loses a multiple of one has not found it by itself. */
    EACH (row, ledger->rows) {
        Entries entries = ledger->remainders.count ? by_simplicity(ledger, *row) : (Entries){0},
                contacts = {0};
        EACH (entry, entries)
            if (monomial_uses((*entry)->term.atom) & USES_INFECTED)
                PUSH(ledger->arena, contacts, *entry);
        for (size_t k = 0; k < ledger->remainders.count && k < MOST_TRIED_EVERYWHERE; k++)
            contract_all(ledger, contacts, ledger->remainders.items[k]->inside, ledger->remainders.items[k]);
    }
}

Sum without_remainders(Canon *canon, Sum sum) {
    Sum result = {0};
    EACH (term, sum) {
        Sum parts = sum_of(canon, *term);
        EACH_POWER (power, term->atom)
            for (int i = 0; power->base->kind == BASE_REMAINDER && i < power->exponent; i++)
                parts = sum_times(canon, sum_scaled(canon, parts, term_of(canon, power->base, -1)),
                                  power->base->inside);
        EACH (part, parts)
            PUSH(&canon->arena, result, *part);
    }
    return result;
}
