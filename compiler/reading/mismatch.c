/* A gain and a loss that differ in one factor: a parameter, a compartment or a divisor. */
#include "compiler/reading/evidence.h"

enum { MOST_STEMS = 16 };

/* Whether the parameter has a role of its own, in a transfer or a common death of another class. */
static bool belongs_elsewhere(Balance *balance, const Base *parameter, const Posting *here, bool or_death) {
    Postings users = index_get(&balance->by_parameter, parameter);
    EACH (user, users)
        if (((*user)->partner && (*user)->term.number < 0 && has_own_factor(balance, *user) &&
             (or_death || (*user)->term.rate->count <= here->term.rate->count + 1)) ||
            (or_death && *user != here && is_death(*user) &&
             (term_degree(here->term) > 1 || death_elsewhere(balance, *user))))
            return true;
    return false;
}

/* All the terms of a class that has been rescaled have the scale in them. */
static bool is_scale_of(const Class *class, const Base *base) {
    bool has_gain = false;
    EACH (posting, class->postings)
        has_gain |= (*posting)->term.number > 0;
    EACH (posting, class->postings)
        if (!monomial_exponent((*posting)->term.rate, base))
            return false;
    return has_gain && class->has_losses;
}

static const char *factor_text(Balance *balance, const Power *power) {
    const char *text = term_text(balance, term_of(balance->canon, power->base, 1));
    return power->exponent < 0 ? PHRASE(balance, "`/ %s`", text) : PHRASE(balance, "`%s`", text);
}

/* In shares of a population that shrinks, each class x gains a x i where the infected lose a i. */
static bool is_renormalised(Balance *balance, const Posting *gain) {
    EACH (other, gain->owner->postings)
        if (*other != gain && (*other)->rest > 0 && term_degree((*other)->term) == 2 &&
            has_own_factor(balance, *other))
            return true;
    return false;
}

static bool atoms_are_mistyped(Balance *balance, const Posting *gain, const Posting *loss,
                               const Monomial *ratio) {
    bool is_contact = is_contact_transfer(balance, gain, loss);
    /* The two variables of an oscillator drive each other, and nobody moves. */
    if (!balance->has_infected && is_apart_from_transfers(gain->owner) &&
        is_apart_from_transfers(loss->owner) && !has_own_factor(balance, loss))
        return false;
    /* Two spellings of one function, as log(1 + x / k) and log(k + x) - log(k), have different forms. */
    if (ratio->count == 2 &&
        fabs(ratio->powers[0].base->value / ratio->powers[1].base->value - 1) < WEIGHT_SLACK &&
        ratio->powers[0].base->kind == BASE_CALL)
        return false;
    if (!gain->term.rate->count)
        return is_contact && fabs(gain->term.number) != 1;
    /* That is the term of a model in shares, or a predator's, unless it is an infection. */
    if (ratio->count == 1 && ratio->powers[0].exponent > 0 &&
        ratio->powers[0].base->expr == gain->owner->element)
        return is_contact;
    if (!is_contact && ratio->count == 1 && has_own_factor(balance, loss) && !takes_hosts(gain, loss->owner))
        return false;
    return !is_common_death(balance, loss) &&
           (is_contact || term_degree(loss->term) < 2 || !has_own_factor(balance, gain) ||
            gain->owner->symbol->infected == loss->owner->symbol->infected);
}

/* `extra` is in the gain alone, or with its exponent reversed in the loss alone. */
static bool factor_is_mistyped(Balance *balance, const Posting *gain, const Posting *loss,
                               const Power *extra) {
    bool in_gain = monomial_exponent(gain->term.rate, extra->base) != 0,
         is_divisor = monomial_exponent(gain->term.rate, extra->base) < 0 ||
                      monomial_exponent(loss->term.rate, extra->base) < 0;
    bool shrinks = balance->has_values ? weight_of(balance, gain) < weight_of(balance, loss) : in_gain;
    if (is_scale_of((in_gain ? gain : loss)->owner, extra->base) ||
        (in_gain && has_survival(term_of(balance->canon, extra->base, 1))) ||
        !(in_gain ? loss : gain)->term.rate->count)
        return false;
    /* A duration above the line at one end, and below it at the other */
    if (monomial_exponent(gain->term.rate, extra->base) * monomial_exponent(loss->term.rate, extra->base) < 0)
        return is_contact_transfer(balance, gain, loss) || takes_hosts(gain, loss->owner);
    if (in_gain && !is_divisor && shrinks)
        return must_arrive(balance, gain, loss) && !is_shared_out(balance, gain);
    if (!is_contact_transfer(balance, gain, loss))
        return !in_gain && !is_divisor && !is_common_death(balance, loss) && takes_hosts(gain, loss->owner) &&
               !is_consumption(balance, gain);
    if (may_be_prey(balance, gain, loss))
        return is_divisor && extra->base->value > SMALLEST_POPULATION;
    if (is_divisor)
        return true;
    /* A multiple, such as a burst size, is no share. */
    return in_gain ? are_tied(gain->owner, loss->owner, TIE_TRANSFER)
                   : !shrinks || !may_abort(balance, gain, loss);
}

static bool swap_is_mistyped(Balance *balance, const Posting *gain, const Posting *loss,
                             const Monomial *ratio) {
    bool first_in_gain = monomial_exponent(gain->term.rate, ratio->powers[0].base) != 0;
    const Base *gained = ratio->powers[!first_in_gain].base, *lost = ratio->powers[first_in_gain].base;
    bool is_borrowed =
        belongs_elsewhere(balance, gained, gain, true) || belongs_elsewhere(balance, lost, loss, false);
    if (is_contact_transfer(balance, gain, loss))
        return is_borrowed || belongs_elsewhere(balance, lost, loss, true) ||
               are_tied(gain->owner, loss->owner, TIE_KIN) || !may_abort(balance, gain, loss);
    /* Where nobody else dies, one rate of leaving cannot be the sum of progression and death. */
    is_borrowed |=
        !balance->has_healthy_deaths && loss->owner->symbol->infected && must_arrive(balance, gain, loss);
    return is_borrowed && !is_common_death(balance, loss) && !has_sibling(balance, gain, false) &&
           takes_hosts(gain, loss->owner) && !is_consumption(balance, gain);
}

/* Null unless the difference between the two is a slip. */
static const char *cure_for(Balance *balance, const Posting *gain, const Posting *loss) {
    Canon *canon = balance->canon;
    const Monomial *ratio =
        monomial_times(canon, term_key(canon, gain->term), term_key(canon, loss->term), -1);
    const char *from = class_name(loss->owner), *to = class_name(gain->owner);
    bool in_atom = gain->term.atom != loss->term.atom;
    if (!numbers_match(gain->term.number, -loss->term.number))
        return !ratio->count && is_infection(balance, gain, loss) &&
                       (loss->term.number != -1 || loss->term.rate->count) && !is_shared_out(balance, gain) &&
                       !is_renormalised(balance, gain) && !may_abort(balance, gain, loss)
                   ? PHRASE(balance, "if they move from %s to %s, both need the same number", from, to)
                   : NULL;
    if (!ratio->count || (in_atom && gain->term.rate != loss->term.rate) ||
        (!in_atom && (adds_up(balance, loss) || whole_of(loss) || whole_of(gain))))
        return NULL;
    if (in_atom             ? !atoms_are_mistyped(balance, gain, loss, ratio)
        : ratio->count == 1 ? !factor_is_mistyped(balance, gain, loss, ratio->powers)
                            : !swap_is_mistyped(balance, gain, loss, ratio))
        return NULL;
    Power own[2] = {0};
    EACH_POWER (power, ratio) {
        int in_gain = monomial_exponent(term_key(canon, gain->term), power->base),
            in_loss = monomial_exponent(term_key(canon, loss->term), power->base);
        bool is_gains = in_gain * in_gain > in_loss * in_loss;
        own[is_gains] = (Power){power->base, is_gains ? in_gain : in_loss};
    }
    if (own[0].base && own[1].base)
        return PHRASE(balance, "if they move from %s to %s, write %s in both or %s in both", from, to,
                      factor_text(balance, &own[0]), factor_text(balance, &own[1]));
    return PHRASE(balance,
                  "%s is in the equation of %s alone; if they move from %s to %s, both need it or neither",
                  factor_text(balance, &own[own[1].base != NULL]), own[1].base ? to : from, from, to);
}

/* A term's key, and that key with one power of one base taken out. Terms that differ in one factor have one
 * of these in common. */
static size_t find_stems(Canon *canon, Term term, const Monomial **stems) {
    const Monomial *key = term_key(canon, term);
    size_t count = 0;
    stems[count++] = key;
    EACH_POWER (power, key)
        if (count < MOST_STEMS)
            stems[count++] =
                monomial_times(canon, key, monomial_of(canon, power->base, 1), power->exponent > 0 ? -1 : 1);
    return count;
}

/* The -p x of a gain (1 - p) x stands for a share of the loss of x. */
static const Posting *true_loss(Balance *balance, const Posting *loss) {
    const Posting *whole = whole_of(loss);
    if (!whole || !whole->partner)
        return loss;
    Posting share = *whole->partner;
    share.term = loss->term;
    return arena_copy(balance->arena, &share, 1, sizeof share);
}

/* Bare numbers that have been matched in part are equal to others by chance. */
static bool may_be_mistyped(Balance *balance, const Posting *loss) {
    if (!is_open_loss(loss) || is_in_remainder(balance, loss))
        return false;
    const Posting *whole = whole_of(loss);
    return whole ? whole->partner != NULL : loss->term.rate->count || !loss->partner;
}

static void find_near_miss(Balance *balance, const Posting *gain, const Map *losses, bool in_atom) {
    const Monomial *stems[MOST_STEMS];
    size_t count = find_stems(balance->canon, gain->term, stems);
    for (size_t i = 0; i < count; i++) {
        Postings near = index_get(losses, stems[i]);
        EACH (item, near) {
            const Posting *loss = *item;
            if (!is_open_loss(loss) || loss->owner == gain->owner ||
                (loss->term.atom != gain->term.atom) != in_atom)
                continue;
            const char *cure = cure_for(balance, gain, loss);
            if (cure) {
                report_pair(balance, gain, true_loss(balance, loss), cure);
                loss->owner->is_excused = true;
                return;
            }
        }
    }
}

/* In R' = mu I, the gain cancels the deaths of I, and what should have arrived then looks like its deaths. */
static void check_borrowed_death(Balance *balance, const Posting *gain) {
    const Posting *loss = gain->partner,
                  *death = loss && is_per_head(loss) ? death_elsewhere(balance, loss) : NULL;
    Class *class = gain->owner;
    if (!death || !gain->term.rate->count || !is_living(class) || loss->flow || loss->rest != 0 ||
        loss->owner == class || loss->owner->is_excused || (death->owner->symbol->infected) ||
        (!class->symbol->infected && class->makes_contact && !dies(class)))
        return;
    EACH (other, class->postings)
        if (*other != gain && (*other)->term.number > 0 && (*other)->term.rate == gain->term.rate)
            return;
    const Posting *meant = NULL;
    EACH (other, loss->owner->postings) {
        if (is_common_death(balance, *other))
            return;
        meant = is_death(*other) && !meant ? *other : meant;
    }
    if (meant)
        report_pair(balance, gain, meant,
                    PHRASE(balance, "`%s` looks like deaths; if they move from %s to %s, write `%s` in both",
                           term_text(balance, gain->term), class_name(loss->owner), class_name(class),
                           term_text(balance, meant->term)));
}

/* A loss with the gain's own rate is likelier to be its other end than one with another rate. */
void find_near_misses(Balance *balance) {
    Map losses = {0};
    EACH (loss, balance->postings) {
        const Monomial *stems[MOST_STEMS];
        size_t count = may_be_mistyped(balance, *loss) ? find_stems(balance->canon, (*loss)->term, stems) : 0;
        for (size_t i = 0; i < count; i++)
            index_add(balance, &losses, stems[i], *loss);
    }
    for (int in_atom = 1; in_atom >= 0; in_atom--)
        EACH (gain, balance->postings)
            if (is_open_gain(*gain) && !is_in_remainder(balance, *gain))
                find_near_miss(balance, *gain, &losses, in_atom);
    map_free(&losses);
    EACH (gain, balance->postings)
        if ((*gain)->term.number > 0 && !(*gain)->owner->is_excused)
            check_borrowed_death(balance, *gain);
}
