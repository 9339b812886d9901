/* Tells compartments that hold hosts from those that only follow them: free virus, a reservoir, a memory of
 * cases. Hosts leave a compartment for another, or die at the rate of the susceptible. What follows them
 * fades at a rate of its own, and goes nowhere. So does a last stage of infection where R is left out, so
 * this only decides between rivals for one loss, and where a gain is not the whole of one. */
#include "compiler/reading/ledger.h"

#include <string.h>

/* Those in the first go on to the second. */
typedef struct Lead {
    Habits *from, *to;
} Lead;

typedef VEC(Lead) Leads;

const Expr *term_sole_compartment(Canon *canon, Term term) {
    const Expr *sole = NULL;
    EACH_POWER (power, term_opened(canon, term).atom) {
        if (power->exponent < 0)
            continue;
        if (sole || power->base->kind != BASE_COMPARTMENT)
            return NULL;
        sole = power->base->expr;
    }
    return sole;
}

static bool is_susceptible(Ledger *ledger, const Expr *compartment) {
    return !is_infected(compartment) && habits_of(ledger, compartment)->is_depleted;
}

static bool is_own_loss(Canon *canon, const Entry *entry) {
    return entry->term.number < 0 && term_sole_compartment(canon, entry->term) == entry->row->owner;
}

/* The members of a sum such as S + I + R, or N - I - R, are one population. The room to grow in, K - W, is
 * no such sum. */
static void note_total(Ledger *ledger, const Base *base) {
    bool is_total = base->kind == BASE_REMAINDER && base->inside.count > 2;
    for (int round = 0; round < 2; round++)
        EACH (term, base->inside) {
            const Expr *member = term_sole_compartment(ledger->canon, *term);
            if (member && round == 0)
                is_total |= is_susceptible(ledger, member);
            else if (member)
                habits_of(ledger, member)->is_kept |= is_total;
        }
}

/* Gives, for each atom, a compartment that loses it of itself; and the named rates at which the susceptible
 * leave. */
static void find_own_losses(Ledger *ledger, Map *loser_of, Map *death_rates) {
    Map totals = {0};
    EACH (row, ledger->rows)
        EACH (entry, (*row)->entries) {
            Term term = (*entry)->term;
            EACH_POWER (power, term_opened(ledger->canon, term).atom)
                if (power->base->inside.count && !map_get(&totals, power->base)) {
                    map_put(&totals, power->base, power->base);
                    note_total(ledger, power->base);
                }
            if (!is_own_loss(ledger->canon, *entry))
                continue;
            map_put(loser_of, term.atom, habits_of(ledger, (*row)->owner));
            habits_of(ledger, (*row)->owner)->fades = true;
            if (term.rate->count && is_susceptible(ledger, (*row)->owner))
                map_put(death_rates, term.rate, term.rate);
        }
    map_free(&totals);
}

/* A flow's transfers follow one another, and end with what it makes over and above what it takes. */
static Transfer *next_product(const Transfers *transfers, Transfer *transfer) {
    for (Transfer *next = transfer + 1;
         next < transfers->items + transfers->count && !memcmp(&next->span, &transfer->span, sizeof(Span));
         next++)
        if (!next->from)
            return next;
    return NULL;
}

static Leads find_leads(Ledger *ledger) {
    Map loser_of = {0}, death_rates = {0};
    Leads leads = {0};
    find_own_losses(ledger, &loser_of, &death_rates);
    EACH (row, ledger->rows) {
        Habits *habits = habits_of(ledger, (*row)->owner);
        EACH (entry, (*row)->entries) {
            Term term = (*entry)->term;
            Habits *loser = term.number > 0 ? map_get(&loser_of, term.atom) : NULL;
            if (loser && loser != habits)
                PUSH(ledger->arena, leads, (Lead){loser, habits});
            bool is_caught = is_infected((*row)->owner) && term.number > 0 &&
                             term_factor(ledger->canon, term, BASE_COMPARTMENT, USES_UNINFECTED);
            habits->is_kept |=
                is_caught || (is_own_loss(ledger->canon, *entry) && map_get(&death_rates, term.rate));
        }
    }
    EACH (transfer, ledger->reading->transfers)
        if (transfer->from && transfer->to && transfer->from->array != transfer->to->array) {
            PUSH(ledger->arena, leads,
                 (Lead){habits_of(ledger, transfer->from), habits_of(ledger, transfer->to)});
            habits_of(ledger, transfer->to)->is_kept |=
                transfer->is_new &&
                !(is_infected(transfer->from) && next_product(&ledger->reading->transfers, transfer));
        }
    map_free(&loser_of);
    map_free(&death_rates);
    return leads;
}

void find_standing(Ledger *ledger) {
    enum { LONGEST_CHAIN = 64 };
    Leads leads = find_leads(ledger);
    EACH (lead, leads)
        lead->from->leads_on = true;
    EACH (symbol, ledger->model->states) {
        const Expr *element = expr_element_over(ledger->model->pool, &(*symbol)->array, &(*symbol)->domain);
        Habits *habits = habits_of(ledger, element);
        bool is_end = !habits->fades && !habits->leads_on;
        habits->is_tally = is_end && !habits->is_read && (*symbol)->formula == ledger->model->pool->zero &&
                           !has_living_name((*symbol)->array.name);
        habits->is_kept |= is_end || is_susceptible(ledger, element);
        habits->fades &= !habits->is_kept;
    }
    /* Each is what it leads to: kept if any of that is, and otherwise fading if any of that is. */
    for (int round = 0, any = true; any && round < LONGEST_CHAIN; round++) {
        any = false;
        for (size_t i = leads.count; i--;) {
            Habits *from = leads.items[i].from, *to = leads.items[i].to;
            if (from->is_kept || !(to->is_kept || (to->fades && !from->fades)))
                continue;
            from->is_kept = to->is_kept;
            from->fades = to->fades;
            any = true;
        }
    }
}

/* `gain` is what a flow makes over and above `move`, which takes from the infected. */
static void part_products(Ledger *ledger, Transfer *move, Transfer *gain) {
    if (move->to == gain->to) {
        gain->rate = expr_add(ledger->model->pool, gain->rate, move->rate);
        move->to = NULL;
        move->is_new = false;
    } else if (!habits_of(ledger, gain->to)->fades && !habits_of(ledger, gain->to)->is_tally &&
               gain->rate == move->rate) {
        const Expr *shed = move->to;
        move->to = gain->to;
        gain->to = shed;
        bool is_new = move->is_new;
        move->is_new = gain->is_new;
        gain->is_new = is_new;
    }
}

void find_shedding_flows(Ledger *ledger) {
    Transfers *transfers = &ledger->reading->transfers;
    EACH (move, *transfers)
        for (Transfer *gain = next_product(transfers, move); gain; gain = next_product(transfers, gain))
            if (is_infected(move->from) && move->to && habits_of(ledger, move->to)->fades)
                part_products(ledger, move, gain);
}
