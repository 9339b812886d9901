/* Decides which gains of the infected are new infections. A marker settles it. Otherwise:
 *
 *   - a gain that comes out of an infected compartment is not new;
 *   - nor is one that is a plain multiple of the infected, such as shedding;
 *   - any other is.
 *
 * Where papers differ, the gain is also listed as a choice, so that R0 can be given both ways. */
#include "compiler/reading/ledger.h"

void add_choice(Ledger *ledger, const Row *row, Sum sum, bool is_new) {
    PUSH(ledger->model->arena, ledger->reading->choices,
         (Transfer){.domain = row->domain,
                    .where = row->where,
                    .to = row->owner,
                    .rate = ledger_expr(ledger, sum),
                    .is_new = is_new,
                    .span = row->span});
}

static const Expr *source_of(const Gain *gain) {
    return gain->from ? gain->from : gain->upstream;
}

static bool is_linear(Canon *canon, Term term) {
    const Monomial *atom = term_opened(canon, term).atom;
    return atom->count == 1 && atom->powers[0].exponent == 1 &&
           atom->powers[0].base->kind == BASE_COMPARTMENT && atom->powers[0].base->uses == USES_INFECTED;
}

static bool is_plain_multiple(Canon *canon, const Gain *gain) {
    EACH (term, gain->sum)
        if (!is_linear(canon, *term))
            return false;
    return true;
}

/* As the a I^2 of a model in proportions is. It has no part in R0. */
static bool is_of_second_order(Canon *canon, Term term) {
    int order = 0;
    EACH_POWER (power, term_opened(canon, term).atom)
        if (power->exponent > 0 && (power->base->uses & USES_INFECTED))
            order += power->exponent;
    return order > 1;
}

static bool has_host(Canon *canon, Term term) {
    return term_factor(canon, term, BASE_COMPARTMENT, USES_UNINFECTED) != NULL;
}

/* As the m A I of -m (1 - A) I is. */
static bool lessens_a_loss(Canon *canon, const Gain *gain) {
    EACH (entry, gain->row->entries) {
        Term loss = (*entry)->term;
        if (loss.number < 0 && loss.atom != gain->whole.atom && !term_is_bare(canon, loss) &&
            monomial_divides(loss.atom, gain->whole.atom) && has_rate_of(canon, gain->whole, loss))
            return true;
    }
    return false;
}

/* Whether a map would otherwise keep nobody in the compartment from one step to the next. */
static bool is_only_survival(Ledger *ledger, const Gain *gain) {
    double kept = 1;
    EACH (entry, gain->row->entries)
        if (is_linear(ledger->canon, (*entry)->term) &&
            term_has_factor(ledger->canon, (*entry)->term, gain->row->owner))
            kept += term_weight(ledger->canon, (*entry)->term);
    return ledger->model->discrete && kept <= 0;
}

/* The compartments that are seen to be infected. */
static Exprs find_susceptible(Ledger *ledger) {
    Exprs susceptible = {0};
    EACH (transfer, ledger->reading->transfers)
        if (transfer->is_new && transfer->from)
            PUSH(ledger->arena, susceptible, transfer->from);
    EACH (gain, ledger->gains) {
        const Base *host = term_factor(ledger->canon, gain->whole, BASE_COMPARTMENT, USES_UNINFECTED);
        const Expr *source = source_of(gain) || !host || gain->remainder ? source_of(gain) : host->expr;
        if (is_infected(gain->row->owner) && source && !is_infected(source) &&
            !is_plain_multiple(ledger->canon, gain))
            PUSH(ledger->arena, susceptible, source);
    }
    return susceptible;
}

static bool is_shed_into(Ledger *ledger, const Row *row) {
    EACH (gain, ledger->gains)
        if (gain->row->owner == row->owner && !source_of(gain) && is_plain_multiple(ledger->canon, gain))
            return true;
    return false;
}

/* Beside susceptible that are written out, I (1 - N / K) may be growth or survival: among hosts that
 * multiply, in a reservoir, or where it is not the infected who fill the room. */
static bool is_room_to_grow(Ledger *ledger, const Gain *gain, Exprs susceptible) {
    enum { MOST_TRIED = 64 };
    bool has_infected = false;
    EACH (member, gain->remainder->inside) {
        const Base *base = term_factor(ledger->canon, *member, BASE_COMPARTMENT, USES_UNINFECTED);
        has_infected |= (monomial_uses(member->atom) & USES_INFECTED) != 0;
        for (size_t i = 0; base && member->number < 0 && i < susceptible.count && i < MOST_TRIED; i++)
            if (base->expr->array == susceptible.items[i]->array)
                return habits_of(ledger, base->expr)->multiplies;
    }
    return susceptible.count && (!has_infected || is_shed_into(ledger, gain->row));
}

/* Whether the remainder is room for the young, and the uninfected give birth into it at the same rate. */
static bool is_birth(Ledger *ledger, const Gain *gain) {
    EACH (member, gain->remainder->inside) {
        const Base *base = term_factor(ledger->canon, *member, BASE_COMPARTMENT, USES_UNINFECTED);
        Rows rows = base && member->number < 0 ? habits_of(ledger, base->expr)->rows : (Rows){0};
        EACH (row, rows)
            EACH (other, ledger->gains)
                if (other->row == *row && !other->from && has_host(ledger->canon, other->whole) &&
                    !(monomial_uses(other->whole.atom) & USES_INFECTED) && other->whole.rate->count &&
                    has_rate_of(ledger->canon, gain->whole, other->whole))
                    return true;
    }
    return false;
}

/* Whether those who bring the gain leave fast enough that it could be they who arrive. */
static bool is_within_exits(Ledger *ledger, const Gain *gain) {
    Canon *canon = ledger->canon;
    const Base *carrier = term_factor(canon, gain->whole, BASE_COMPARTMENT, USES_INFECTED);
    Rows rows = carrier ? habits_of(ledger, carrier->expr)->rows : (Rows){0};
    double exits = 0;
    EACH (row, rows)
        EACH (entry, (*row)->entries)
            if (is_linear(canon, (*entry)->term) && term_has_factor(canon, (*entry)->term, (*row)->owner))
                exits -= term_weight(canon, (*entry)->term);
    return term_weight(canon, gain->whole) * term_weight(canon, gain->remainder->inside.items[0]) <= exits;
}

/* A class that breeds, dies and is crowded, as a strain of mosquito does, spreads by its births. */
static bool is_breeding(Canon *canon, const Gain *gain) {
    bool dies = false, is_crowded = false;
    EACH (entry, gain->row->entries)
        if ((*entry)->term.number < 0 && term_has_factor(canon, (*entry)->term, gain->row->owner))
            *(is_linear(canon, (*entry)->term) ? &dies : &is_crowded) = true;
    return dies && is_crowded && term_has_factor(canon, gain->whole, gain->row->owner);
}

/* One that is not linear, and has no source. */
static void judge_unsourced(Ledger *ledger, Gain *gain, Exprs susceptible) {
    Canon *canon = ledger->canon;
    bool by_contact = has_host(canon, gain->whole),
         is_own = term_has_factor(canon, gain->whole, gain->row->owner);
    gain->is_last_resort = true;
    if (gain->remainder && !by_contact)
        gain->is_open = (is_own && is_room_to_grow(ledger, gain, susceptible)) || is_birth(ledger, gain) ||
                        (gain->remainder->is_guessed && !is_own && is_within_exits(ledger, gain));
    else
        gain->is_open = by_contact ? lessens_a_loss(canon, gain) : susceptible.count > 0;
    if (by_contact)
        gain->is_new = !gain->is_open;
    else if (!gain->remainder && is_of_second_order(canon, gain->whole))
        gain->is_new = gain->is_open = false;
    else
        gain->is_new = !(is_own && (gain->is_open || !gain->remainder) && is_only_survival(ledger, gain));
}

/* The rates at which the uninfected are born and die. */
static Map find_vital_rates(Ledger *ledger) {
    Map rates = {0};
    EACH (row, ledger->rows)
        EACH (entry, (*row)->entries) {
            Term term = (*entry)->term;
            if (!is_infected((*row)->owner) && !(monomial_uses(term.atom) & USES_INFECTED) &&
                term.rate->count)
                map_put(&rates, term.rate, term.rate);
        }
    return rates;
}

/* As the v mu I of a later stage's mu I is: it may be their young as well as they themselves. */
static bool is_at_vital_rate(Canon *canon, const Gain *gain, const Map *vital) {
    EACH_POWER (power, gain->whole.rate)
        if (power->exponent == 1 && map_get(vital, monomial_of(canon, power->base, 1)))
            return is_plain_multiple(canon, gain) && gain->upstream->array != gain->row->owner->array;
    return false;
}

/* Whether another flow takes out again, at the gain's rate, those who were there already: a x (1 - y) in two.
 */
static bool is_half_of_contact(Ledger *ledger, const Gain *gain) {
    Canon *canon = ledger->canon;
    Term loss = term_times(canon, gain->whole, canon_expand(canon, gain->row->owner).items[0]);
    Rows rows = gain->row->flow ? habits_of(ledger, gain->row->owner)->rows : (Rows){0};
    EACH (row, rows)
        EACH (entry, (*row)->entries)
            if ((*entry)->term.number < 0 && (*entry)->term.atom == loss.atom &&
                are_related(canon, (*entry)->term, loss))
                return true;
    return false;
}

static void judge(Ledger *ledger, Gain *gain, Exprs susceptible, const Map *vital) {
    Canon *canon = ledger->canon;
    const Expr *source = source_of(gain);
    if (gain->marker) {
        gain->is_new = gain->marker == MARKER_NEW;
    } else if (is_infected(source)) {
        gain->is_last_resort =
            has_host(canon, gain->whole) || term_factor(canon, gain->whole, BASE_REMAINDER, USES_UNINFECTED);
        gain->is_open = !gain->from && (gain->is_last_resort || is_at_vital_rate(canon, gain, vital));
    } else if (!source && is_plain_multiple(canon, gain) && is_half_of_contact(ledger, gain)) {
        gain->is_new = gain->is_open = true;
    } else if (is_plain_multiple(canon, gain)) {
        gain->is_open = source;
        gain->is_last_resort = source || is_breeding(canon, gain);
    } else if (source) {
        gain->is_new = true;
    } else {
        judge_unsourced(ledger, gain, susceptible);
    }
}

/* With bare numbers, nothing says whether a loss by meeting the susceptible is a part of their infection, as
 * the 0.24 S I of (1 - 0.3) 0.8 S I is. It is not where they lose the same, by crowding or with what they
 * absorb. */
static bool may_lessen_infection(Ledger *ledger, const Piece *loss) {
    Term term = loss->whole->term;
    const Base *host = term_factor(ledger->canon, term, BASE_COMPARTMENT, USES_UNINFECTED);
    if (!host || term.rate->count || term.marker || loss->entries.count > 1 ||
        !habits_of(ledger, host->expr)->is_depleted)
        return false;
    EACH (row, habits_of(ledger, host->expr)->rows)
        if (row_find(ledger, *row, term, false))
            return false;
    return true;
}

/* In p b I - b I, where b is a rate of birth and death, the first may be those born infected. */
void find_open_losses(Ledger *ledger) {
    Canon *canon = ledger->canon;
    Map vital = find_vital_rates(ledger);
    EACH (row, ledger->rows)
        EACH (piece, (*row)->pieces) {
            Term whole = (*piece)->whole->term;
            if (is_infected((*row)->owner) && !(*row)->flow && !(*piece)->is_gain &&
                may_lessen_infection(ledger, *piece))
                add_choice(ledger, *row, sum_of(canon, whole), false);
            if (!is_infected((*row)->owner) || (*row)->flow || (*piece)->is_gain || whole.marker ||
                !is_linear(canon, whole) || !map_get(&vital, whole.rate))
                continue;
            Sum births = {0};
            bool has_gain = false;
            EACH (entry, (*piece)->entries)
                if (*entry != (*piece)->whole) {
                    PUSH(ledger->arena, births, (*entry)->term);
                    has_gain |= (*entry)->term.number > 0;
                }
            if (has_gain)
                add_choice(ledger, *row, births, false);
        }
    map_free(&vital);
}

/* As the two who are single again are, of the pair that parts. */
static bool is_whole_multiple(Ledger *ledger, const Gain *gain) {
    Entries column = ledger_column(ledger, gain->whole);
    EACH (entry, column)
        if (gain->whole.rate->count && gain->whole.number > 1 && (*entry)->row != gain->row &&
            is_infected((*entry)->row->owner) &&
            term_has_factor(ledger->canon, gain->whole, (*entry)->row->owner))
            return true;
    return false;
}

static void note_hosts(Ledger *ledger, const Expr *source, const Expr *target, bool is_new) {
    if (target)
        habits_of(ledger, target)->holds_hosts |= is_new || (source && source->array != target->array);
}

void find_new_infections(Ledger *ledger) {
    Exprs susceptible = find_susceptible(ledger);
    Map vital = find_vital_rates(ledger);
    bool any_new = false;
    EACH (transfer, ledger->reading->transfers) {
        any_new |= transfer->is_new;
        note_hosts(ledger, transfer->from, transfer->to, transfer->is_new);
    }
    EACH (gain, ledger->gains)
        if (is_infected(gain->row->owner)) {
            judge(ledger, gain, susceptible, &vital);
            any_new |= gain->is_new;
            note_hosts(ledger, source_of(gain), gain->row->owner, gain->is_new && !gain->is_open);
        }
    map_free(&vital);
    EACH (gain, ledger->gains) {
        if (!is_infected(gain->row->owner) || gain->marker)
            continue;
        if (!any_new && gain->is_last_resort) {
            gain->is_new = true;
            gain->is_open = false;
        }
        /* Hosts are not shed, so these are born infected, or are infected by a contact that is not written.
         */
        if (!gain->is_new && !source_of(gain) && is_plain_multiple(ledger->canon, gain)) {
            gain->is_open =
                habits_of(ledger, gain->row->owner)->holds_hosts && !is_whole_multiple(ledger, gain);
            if (!ledger->reading->uncounted)
                ledger->reading->uncounted = ledger_expr(ledger, gain->sum);
        }
        if (gain->is_open)
            add_choice(ledger, gain->row, gain->sum, gain->is_new);
    }
}
