/* Terms that leave as one thing and arrive as another. Many right models do not balance: a predator converts
 * its prey, and the infected shed. So a difference is a slip only where something else shows that individuals
 * move: the term is an infection, the two classes are of one population, or its parameter belongs elsewhere.
 */
#include "compiler/reading/balance.h"

#include "lang/number.h"

#include <string.h>

enum { MOST_STEMS = 16 };

static const double SLACK = 1e-5; /* the sample point is 1e-7 off the parameters' values */

static double weight_of(Balance *balance, const Posting *posting) {
    return fabs(term_weight(balance->canon, posting->term) * (posting->rest != 0 ? posting->rest : 1) /
                (posting->rest != 0 ? posting->term.number : 1));
}

static bool has_own_factor(Balance *balance, const Posting *posting) {
    return has_class_factor(balance, posting->term, posting->owner);
}

/* Whether `part` is `whole` times a compartment, or has one in place of a total that has its own equation. */
static bool is_taken_from(Balance *balance, Term part, Term whole) {
    const Monomial *ratio = monomial_times(balance->canon, part.atom, whole.atom, -1);
    int members = 0;
    EACH_POWER(power, ratio) {
        const Class *class = class_of_base(balance, power->base);
        if (!class || (power->exponent < 0 && !is_apart_from_transfers(class)))
            return false;
        members += power->exponent > 0 ? power->exponent : 0;
    }
    return members == 1 && (!part.rate->count || !whole.rate->count || share_a_parameter(part, whole));
}

/* Whether it is a term of a bracket such as b (N - I - R) I or r (1 - S / K) S, which has no other end. */
static bool is_in_remainder(Balance *balance, const Posting *posting) {
    EACH (item, posting->owner->postings) {
        const Posting *other = *item;
        if (other->rest * posting->rest < 0 &&
            !(is_death(other) && death_elsewhere(balance, other) && other->term.rate != posting->term.rate) &&
            (is_taken_from(balance, other->term, posting->term) ||
             is_taken_from(balance, posting->term, other->term)) &&
            (!posting->term.rate->count == !other->term.rate->count))
            return true;
    }
    return false;
}

static bool progresses(const Class *class) {
    EACH (loss, class->postings)
        if ((*loss)->term.number < 0 && (*loss)->partner && is_per_head(*loss))
            return true;
    return false;
}

/* With no infected declared, a class that is filled by contact and passes its members on is taken for one. */
static bool is_infection(Balance *balance, const Posting *gain, const Posting *loss) {
    if (term_degree(gain->term) < 2 && term_degree(loss->term) < 2)
        return false;
    return balance->has_infected ? gain->owner->symbol->infected && !loss->owner->symbol->infected
                                 : progresses(gain->owner);
}

static bool dies_apart_from(const Class *class, const Posting *loss) {
    EACH (posting, class->postings)
        if (*posting != loss && is_death(*posting))
            return true;
    return false;
}

/* A predator may be declared infected, to find whether it can invade. */
static bool may_be_prey(Balance *balance, const Posting *gain, const Posting *loss) {
    bool is_supplied = false;
    EACH (other, loss->owner->postings)
        is_supplied |= (*other)->rest > 0;
    return is_supplied && has_own_factor(balance, gain) && !gain->owner->leads_on &&
           !are_tied(gain->owner, loss->owner, TIE_KIN);
}

/* Cells that meet a virus need not all be infected, and nothing but the virus ties them to those that are. */
static bool may_abort(Balance *balance, const Posting *gain, const Posting *loss) {
    if (are_tied(gain->owner, loss->owner, TIE_KIN))
        return false;
    EACH_POWER(power, gain->term.atom) {
        const Class *agent = class_of_base(balance, power->base);
        if (agent && agent != loss->owner && agent != gain->owner && is_apart_from_transfers(agent))
            return true;
    }
    return may_be_prey(balance, gain, loss) ||
           (dies(loss->owner) && dies(gain->owner) && !gain->owner->leads_on);
}

/* Whether each individual that the one loses by this contact must turn up in the other. */
static bool is_contact_transfer(Balance *balance, const Posting *gain, const Posting *loss) {
    return is_infection(balance, gain, loss) ||
           (term_degree(loss->term) > 1 && are_tied(gain->owner, loss->owner, TIE_TRANSFER));
}

/* Whether it is a class of hosts, alive or dead, and not a reservoir that they shed into. */
static bool takes_hosts(const Posting *gain, Class *source) {
    Class *class = gain->owner;
    return are_tied(class, source, TIE_KIN) || class->leads_on || class->is_fed || !class->is_read;
}

/* Whether none of the loss can go elsewhere. What the infectious lose and nobody gains may be deaths, and
 * what larvae lose may be males. */
static bool must_arrive(Balance *balance, const Posting *gain, const Posting *loss) {
    Class *from = loss->owner, *to = gain->owner;
    if (term_degree(loss->term) > 1)
        return is_contact_transfer(balance, gain, loss) && !may_abort(balance, gain, loss);
    if (!is_per_head(loss) || !is_living(to) || (loss->rest < 0 && death_elsewhere(balance, loss)))
        return false;
    if (!from->symbol->infected)
        return balance->has_infected &&
               (are_tied(from, to, TIE_KIN) || (from->is_fed && !dies_apart_from(from, loss)));
    return !from->makes_contact && from->is_fed && to->symbol->infected && to->makes_contact &&
           (are_tied(from, to, TIE_KIN) || to->leads_on);
}

static void report_pair(Balance *balance, const Posting *gain, const Posting *loss, const char *cure) {
    report_slip(balance, W_MISMATCH, gain, loss,
                PHRASE(balance, "%s gains `%s`, but %s loses `%s`", class_name(gain->owner),
                       term_text(balance, gain->term), class_name(loss->owner),
                       term_text(balance, loss->term)),
                cure);
}

/* ---- One term, with one sign at both ends */

/* Births and crowding come at one rate for each of several classes. */
static bool has_sibling(Balance *balance, const Posting *posting, bool with_square) {
    EACH (item, posting->owner->postings) {
        Term other = (*item)->term;
        if (*item != posting && other.rate == posting->term.rate &&
            numbers_match(other.number, posting->term.number) &&
            term_degree(other) == term_degree(posting->term) &&
            (with_square ? other.atom->count < posting->term.atom->count : (*item)->rest != 0))
            return true;
    }
    return is_in_remainder(balance, posting);
}

/* A class that nothing else fills must reproduce by itself. */
static bool has_other_gain(const Posting *gain) {
    EACH (other, gain->owner->postings)
        if (*other != gain && (*other)->term.number > 0)
            return true;
    return !dies(gain->owner);
}

static bool should_be_loss(Balance *balance, const Posting *wrong, const Posting *gain) {
    if (!has_own_factor(balance, wrong) || is_in_remainder(balance, gain) ||
        (!is_living(gain->owner) && !gain->owner->is_read && dies(wrong->owner)))
        return false;
    if (term_degree(wrong->term) > 1)
        return !is_in_remainder(balance, wrong) &&
               (is_contact_transfer(balance, gain, wrong) ||
                (!has_own_factor(balance, gain) && !is_infection(balance, wrong, gain)));
    return !has_sibling(balance, wrong, false) && has_other_gain(wrong) && !wrong->is_between_strata;
}

/* A total such as N loses what its members die of, and takes no part in their transfers. */
static bool is_total(const Class *class) {
    bool has_gain = false;
    EACH (posting, class->postings)
        has_gain |= (*posting)->term.number > 0;
    return is_apart_from_transfers(class) && (has_gain || (class->start > 0 && !class->symbol->infected));
}

static bool should_be_gain(Balance *balance, const Posting *wrong, const Posting *loss) {
    if (!has_own_factor(balance, loss) || is_in_remainder(balance, wrong) || is_in_remainder(balance, loss))
        return false;
    if (!has_own_factor(balance, wrong))
        return !is_total(wrong->owner) && !(is_death(loss) && death_elsewhere(balance, loss));
    return is_infection(balance, wrong, loss) && !has_sibling(balance, wrong, true) &&
           !has_sibling(balance, loss, true);
}

void find_wrong_signs(Balance *balance) {
    EACH (item, balance->postings) {
        const Posting *wrong = *item;
        Postings column = index_get(&balance->by_key, term_key(balance->canon, wrong->term));
        bool is_gain = wrong->rest > 0, is_one_sided = wrong->rest != 0;
        EACH (other, column)
            is_one_sided &= (*other)->rest * wrong->rest > 0;
        for (size_t i = 0; is_one_sided && i < column.count && !wrong->owner->is_excused; i++) {
            const Posting *other = column.items[i];
            if (other->owner == wrong->owner || other->owner->is_excused ||
                !numbers_match(other->term.number, wrong->term.number) ||
                !(is_gain ? should_be_loss : should_be_gain)(balance, wrong, other))
                continue;
            report_slip(balance, W_MISMATCH, wrong, other,
                        PHRASE(balance, "%s and %s both %s `%s`, and nothing %s it", class_name(wrong->owner),
                               class_name(other->owner), is_gain ? "gain" : "lose",
                               term_text(balance, wrong->term), is_gain ? "loses" : "gains"),
                        PHRASE(balance, "if they move from %s to %s, this term needs the other sign",
                               class_name((is_gain ? wrong : other)->owner),
                               class_name((is_gain ? other : wrong)->owner)));
        }
    }
}

/* ---- A gain and a loss that differ in one factor */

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

static bool is_common_death(Balance *balance, const Posting *loss) {
    return is_death(loss) && death_elsewhere(balance, loss);
}

/* Whether all that the class loses of this atom is gained, at the values given. */
static bool adds_up(Balance *balance, const Posting *loss) {
    Postings alike = index_get(&balance->by_atom, loss->term.atom);
    double net = 0;
    EACH (item, alike)
        if ((*item)->rest != 0 && !is_common_death(balance, *item))
            net += copysign(weight_of(balance, *item), (*item)->rest);
    return fabs(net) <= SLACK * weight_of(balance, loss);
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
    /* Two spellings of one function, as log(1 + x / k) and log(k + x) - log(k), have different forms. */
    if (ratio->count == 2 && fabs(ratio->powers[0].base->value / ratio->powers[1].base->value - 1) < SLACK &&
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

/* A factor such as exp(-mu tau) is the share that lives through a delay. */
static bool has_survival(Term term) {
    EACH_POWER(power, term.rate)
    if (power->base->expr->kind != EXPR_ELEMENT)
        return true;
    return false;
}

/* Whether another class gains some of the same, so that their shares are to be judged together. */
static bool is_shared_out(Balance *balance, const Posting *gain) {
    Postings alike = index_get(&balance->by_atom, gain->term.atom);
    EACH (other, alike)
        if ((*other)->term.number > 0 && (*other)->owner != gain->owner && is_living((*other)->owner) &&
            share_a_parameter((*other)->term, gain->term))
            return true;
    return false;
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
    EACH_POWER(power, ratio) {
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
    EACH_POWER(power, key)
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

/* ---- Shares of a loss */

static const char SHARES_CURE[] = "shares of one loss must add up to 1, as `p` and `(1 - p)` do";

static const char *share_text(Balance *balance, double share) {
    return PHRASE(balance, "%s", SHOW(round(share * 1e4) / 1e4));
}

/* What other classes of hosts gain of one loss. */
typedef struct Shares {
    Postings gains; /* the first term of each class that gains */
    Postings parts; /* the terms that nothing cancels */
    int wholes;     /* the classes that gain all of it, or all but a part */
    double total;   /* as a share of the loss */
} Shares;

/* A running total may count any share of anything. But those who die cannot also recover. */
static bool holds_share(const Class *class, const Posting *loss) {
    bool ends_infection =
        loss->owner->makes_contact && !(loss->partner && loss->partner->owner->symbol->infected);
    return is_living(class) || (ends_infection && strchr("Dd", class_name(class)[0]));
}

static Shares shares_of(Balance *balance, const Posting *loss) {
    Shares shares = {0};
    Postings alike = index_get(&balance->by_atom, loss->term.atom);
    EACH (item, alike) {
        Posting *share = *item;
        const Posting *whole = share->term.number < 0 ? whole_of(share) : share;
        if (share->owner == loss->owner || !whole || !holds_share(share->owner, loss) ||
            !(takes_hosts(share, loss->owner) ||
              (share->owner->symbol->infected && !loss->owner->makes_contact &&
               term_weight(balance->canon, whole->term) <= -term_weight(balance->canon, loss->term))) ||
            !monomial_divides(loss->term.rate, whole->term.rate) ||
            (whole->partner && whole->partner != loss && whole->partner->owner == loss->owner) ||
            (share->flow && share->partner))
            continue;
        shares.total += term_weight(balance->canon, share->term) / -term_weight(balance->canon, loss->term);
        shares.wholes +=
            share->term.rate == loss->term.rate && numbers_match(share->term.number, -loss->term.number);
        if (share->term.number > 0 &&
            (!shares.gains.count || shares.gains.items[shares.gains.count - 1]->owner != share->owner))
            PUSH(balance->arena, shares.gains, share);
        if (share->rest != 0)
            PUSH(balance->arena, shares.parts, share);
    }
    return shares;
}

/* Beside (1 - p) x, a gain of p q x is a share of what is left, and one of q x is not. */
static bool exceeds_what_is_left(Shares shares) {
    EACH (gain, shares.parts) {
        bool is_covered = (*gain)->rest < 0;
        EACH (part, shares.parts)
            is_covered |= (*part)->rest < 0 && monomial_divides((*part)->term.rate, (*gain)->term.rate);
        if (!is_covered)
            return true;
    }
    return false;
}

/* A shortfall may be deaths, and so is no slip by itself. Shares that are all bare numbers, or all the same,
 * were meant to make a whole. */
static bool shares_are_wrong(Balance *balance, const Posting *loss, Shares shares) {
    if (shares.gains.count < 2 || (balance->has_values && fabs(shares.total - 1) < SLACK))
        return false;
    if (shares.wholes)
        return shares.parts.count && (shares.wholes > 1 || exceeds_what_is_left(shares));
    bool are_alike = true, are_shares = balance->has_values;
    EACH (gain, shares.gains) {
        are_alike &= (*gain)->term.rate == shares.gains.items[0]->term.rate;
        are_shares &= weight_of(balance, *gain) < fabs(term_weight(balance->canon, loss->term));
    }
    return are_shares && (are_alike || shares.total > 1);
}

static void report_bracket(Balance *balance, const Posting *part, const Posting *whole,
                           const Posting *other) {
    const char *share = term_text(balance, term_over(balance->canon, part->term, whole->term));
    report_slip(balance, W_MISMATCH, part, other,
                PHRASE(balance, "%s %s `(1 - %s) * %s`, but %s %s all of `%s`", class_name(part->owner),
                       whole->term.number < 0 ? "loses" : "gains", share, term_text(balance, whole->term),
                       class_name(other->owner), whole->term.number < 0 ? "gains" : "loses",
                       term_text(balance, other->term)),
                PHRASE(balance,
                       "`(1 - %s)` is in the equation of %s alone; both need it, or the rest must go to "
                       "another class",
                       share, class_name(part->owner)));
}

/* Whether a slip that has been reported may be what unbalances the terms with this atom. */
static bool is_upset(const Balance *balance, const Posting *posting) {
    Postings alike = index_get(&balance->by_atom, posting->term.atom);
    EACH (other, alike)
        if ((*other)->owner->is_excused)
            return true;
    return false;
}

/* A factor (1 - e) at one end of a transfer. */
static void check_bracket(Balance *balance, const Posting *part) {
    const Posting *whole = whole_of(part), *other = whole ? whole->partner : NULL;
    if (!other || other->owner->is_excused || other->owner == part->owner ||
        (whole->flow && whole->flow == other->flow))
        return;
    Term share = term_over(balance->canon, part->term, whole->term);
    if (balance->has_values && fabs(term_weight(balance->canon, share)) > 1)
        return;
    if (is_upset(balance, part) || (balance->has_values && adds_up(balance, part)))
        return;
    if (part->rest > 0
            ? has_own_factor(balance, whole)
            : must_arrive(balance, whole, other) && !is_shared_out(balance, whole) && !has_survival(share))
        report_bracket(balance, part, whole, other);
}

/* However it is divided, what must arrive has to add up at the values given. */
static void check_total(Balance *balance, const Posting *loss) {
    Postings alike = index_get(&balance->by_atom, loss->term.atom);
    const Posting *arrival = NULL, *open = NULL;
    double lost = 0, net = 0;
    EACH (item, alike) {
        const Posting *other = *item;
        bool is_own = other->owner == loss->owner;
        if (!share_a_parameter(other->term, loss->term) || !is_living(other->owner) ||
            (!is_own && other->term.number < 0 && !whole_of(other)) || is_common_death(balance, other))
            continue;
        if (other->owner->is_excused ||
            (other->rest != 0 && (has_survival(other->term) || is_in_remainder(balance, other))))
            return;
        if (!is_own && other->term.number > 0 && !is_consumption(balance, other) &&
            must_arrive(balance, other, loss))
            arrival = other;
        else if (!is_own && other->rest > 0 && !takes_hosts(other, loss->owner))
            continue;
        lost -= is_own ? term_weight(balance->canon, other->term) : 0;
        net += other->rest != 0 ? copysign(weight_of(balance, other), other->rest) : 0;
        open = other->rest != 0 && (!open || !is_own) ? other : open;
    }
    if (!arrival || !open || is_upset(balance, loss) || !(lost > 0) || !(fabs(net) > SLACK * lost) ||
        !is_shared_out(balance, arrival))
        return;
    report_slip(balance, W_MISMATCH, open->owner == loss->owner ? arrival : open, loss,
                PHRASE(balance, "the shares that others gain of what %s loses by `%s` add up to %s",
                       class_name(loss->owner), term_text(balance, loss->term),
                       share_text(balance, 1 + net / lost)),
                SHARES_CURE);
}

/* Flows conserve what they move, but (1 - q) x by one and p x by another were still meant to make x. */
static void check_branches(Balance *balance, const Posting *part) {
    const Posting *whole = whole_of(part), *other = NULL;
    if (!whole || whole->flow != part->flow || whole->term.number != -1)
        return;
    double total = 0;
    EACH (item, part->owner->postings) {
        const Posting *branch = *item;
        if (branch->flow && branch->flow->from && branch->term.atom == whole->term.atom &&
            monomial_divides(whole->term.rate, branch->term.rate) && !is_common_death(balance, branch)) {
            total += term_weight(balance->canon, branch->term) / term_weight(balance->canon, whole->term);
            other = branch->flow != part->flow ? branch : other;
        }
    }
    if (other && total > 1 + SLACK && total < 2)
        report_slip(balance, W_MISMATCH, part, other,
                    PHRASE(balance, "the shares of `%s` that leave %s add up to %s",
                           term_text(balance, whole->term), class_name(part->owner),
                           share_text(balance, total)),
                    SHARES_CURE);
}

void find_wrong_shares(Balance *balance) {
    EACH (item, balance->postings) {
        const Posting *loss = *item;
        if (loss->term.number > 0 || !loss->term.rate->count || loss->owner->is_excused ||
            !has_own_factor(balance, loss) || is_common_death(balance, loss))
            continue;
        Shares shares = shares_of(balance, loss);
        bool is_excused = false;
        Strings names = {0};
        EACH (gain, shares.gains) {
            is_excused |= (*gain)->owner->is_excused || is_in_remainder(balance, *gain);
            PUSH(balance->arena, names, class_name((*gain)->owner));
        }
        if (is_excused || !shares_are_wrong(balance, loss, shares))
            continue;
        const Posting *at = shares.parts.count ? shares.parts.items[0] : shares.gains.items[0];
        report_slip(
            balance, W_MISMATCH, at, loss,
            PHRASE(balance, "%s loses `%s`, but the shares that %s gain %s", class_name(loss->owner),
                   term_text(balance, loss->term), text_list(balance->arena, names.items, names.count),
                   balance->has_values ? PHRASE(balance, "add up to %s", share_text(balance, shares.total))
                                       : "do not add up to 1"),
            SHARES_CURE);
        EACH (gain, shares.gains)
            (*gain)->owner->is_excused = true;
    }
    EACH (part, balance->postings)
        if ((*part)->rest != 0 && !(*part)->owner->is_excused && !is_in_remainder(balance, *part))
            check_bracket(balance, *part);
    EACH (part, balance->postings)
        if (balance->has_values && (*part)->flow && (*part)->flow->from && (*part)->term.number > 0 &&
            !(*part)->owner->is_excused)
            check_branches(balance, *part);
    EACH (loss, balance->postings)
        if (balance->has_values && (*loss)->term.number < 0 && !(*loss)->owner->is_excused &&
            has_own_factor(balance, *loss))
            check_total(balance, *loss);
}

/* ---- A gain that nothing loses */

/* Births and shedding have several parents at one rate. A share of a loss has that loss's parameters. */
static bool explains(const Posting *other, const Posting *gain, const Class *source) {
    if (other->term.atom == gain->term.atom)
        return other->owner == source;
    if (term_degree(gain->term) < 2)
        return other->rest > 0;
    return other->rest < 0 && other->owner == source;
}

static bool is_explained(Balance *balance, const Posting *gain, const Class *source) {
    EACH_POWER(power, gain->term.rate) {
        Postings users = index_get(&balance->by_parameter, power->base);
        EACH (user, users)
            if (power->exponent > 0 && explains(*user, gain, source))
                return true;
    }
    /* A class that has no death in common with others may have one parameter for its whole rate of leaving.
     */
    double lost = 0;
    EACH (loss, source->postings) {
        if (is_common_death(balance, *loss))
            return (*loss)->term.rate == gain->term.rate || (balance->has_values && adds_up(balance, gain));
        lost += (*loss)->rest < 0 && (*loss)->term.atom == gain->term.atom ? weight_of(balance, *loss) : 0;
    }
    return lost > 0 && (!balance->has_values || lost >= weight_of(balance, gain) * (1 - SLACK));
}

/* Whether transfers lead from the one to the other, within a few steps. */
static bool feeds(Balance *balance, Class *from, const Class *to) {
    enum { MOST_REACHED = 64 };
    Classes reached = {0};
    PUSH(balance->arena, reached, from);
    for (size_t i = 0; i < reached.count && reached.count < MOST_REACHED; i++)
        EACH (loss, reached.items[i]->postings) {
            Class *next = (*loss)->term.number < 0 && (*loss)->partner ? (*loss)->partner->owner : NULL;
            if (next == to)
                return true;
            if (next && next->symbol->infected)
                PUSH(balance->arena, reached, next);
        }
    return false;
}

/* Whether the newborn of its kin go to another class. */
static bool is_born_elsewhere(Balance *balance, Class *class) {
    enum { MOST_TRIED = 1000 };
    for (size_t i = 0; i < balance->postings.count && i < MOST_TRIED; i++) {
        const Posting *gain = balance->postings.items[i];
        if (gain->rest > 0 && gain->owner != class && !gain->owner->symbol->infected &&
            (!gain->term.atom->count || is_per_head(gain)) && are_tied(gain->owner, class, TIE_KIN))
            return true;
    }
    return false;
}

/* Whether it may be the births of a class, or its new infections with the susceptible held fixed. */
static bool may_be_offspring(Balance *balance, const Posting *gain, const Class *source) {
    bool has_recruits = false, has_parent = false;
    EACH (item, gain->owner->postings) {
        const Posting *other = *item;
        if (other == gain || other->term.number < 0)
            continue;
        has_recruits |= !other->term.atom->count;
        has_parent |= other->term.atom == gain->term.atom;
    }
    if (gain->owner->symbol->infected)
        return feeds(balance, gain->owner, source);
    return gain->owner->leads_on && !has_recruits && !has_parent && dies(source) &&
           !is_born_elsewhere(balance, gain->owner);
}

/* The class that a gain would come out of: a factor of it, and an uninfected one if there is one. */
static Class *likely_source(Balance *balance, const Posting *gain) {
    Class *source = NULL;
    EACH_POWER(power, gain->term.atom) {
        Class *factor = power->exponent > 0 ? class_of_base(balance, power->base) : NULL;
        if (factor && factor != gain->owner && (!source || source->symbol->infected))
            source = factor;
    }
    return source;
}

static bool needs_a_loss(Balance *balance, const Posting *gain, Class *source) {
    Class *class = gain->owner;
    bool is_kin = are_tied(class, source, TIE_KIN);
    if (term_degree(gain->term) > 1)
        return class->symbol->infected && !source->symbol->infected && !source->is_divisor &&
               (is_kin || (term_degree(gain->term) == 2 && class->leads_on));
    if (!is_living(class))
        return !class->is_read && source->symbol->infected && !source->has_losses;
    return takes_hosts(gain, source) && (is_kin || !dies(source) || !class->is_read) &&
           !may_be_offspring(balance, gain, source);
}

void find_gains_from_nowhere(Balance *balance) {
    EACH (item, balance->postings) {
        const Posting *gain = *item;
        Class *source = is_open_gain(gain) && (gain->term.rate->count || !gain->owner->is_read)
                            ? likely_source(balance, gain)
                            : NULL;
        if (!source || source->is_excused || !source->postings.count || is_in_remainder(balance, gain) ||
            is_explained(balance, gain, source) || !needs_a_loss(balance, gain, source))
            continue;
        report_slip(balance, W_MISMATCH, gain, NULL,
                    PHRASE(balance, "%s gains `%s`, but %s does not lose it", class_name(gain->owner),
                           term_text(balance, gain->term), class_name(source)),
                    gain->flow ? PHRASE(balance, "if they move, write `flow %s -> %s`", class_name(source),
                                        class_name(gain->owner))
                               : PHRASE(balance, "if they move, the equation of %s needs `- %s`",
                                        class_name(source), term_text(balance, gain->term)));
        diag_show_also(balance->diagnostics, source->postings.items[0]->span);
        source->is_excused = true;
    }
}
