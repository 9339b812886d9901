/* Questions about a gain and a loss, which several checks ask. */
#include "compiler/reading/evidence.h"

double weight_of(Balance *balance, const Posting *posting) {
    return fabs(term_weight(balance->canon, posting->term) * (posting->rest != 0 ? posting->rest : 1) /
                (posting->rest != 0 ? posting->term.number : 1));
}

bool has_own_factor(Balance *balance, const Posting *posting) {
    return has_class_factor(balance, posting->term, posting->owner);
}

bool is_taken_from(Balance *balance, Term part, Term whole) {
    const Monomial *ratio = monomial_times(balance->canon, part.atom, whole.atom, -1);
    int members = 0;
    EACH_POWER (power, ratio) {
        const Class *class = class_of_base(balance, power->base);
        if (!class || (power->exponent < 0 && !class->is_minuend && !is_apart_from_transfers(class)))
            return false;
        members += power->exponent > 0 ? power->exponent : 0;
    }
    return members == 1 && (!part.rate->count || !whole.rate->count || share_a_parameter(part, whole));
}

bool is_crowding(const Posting *posting) {
    Term term = posting->term;
    EACH (item, posting->owner->postings) {
        Term square = (*item)->term;
        if (term_degree(term) == 2 && term_degree(square) == 2 && square.atom->count == 1 &&
            square.atom != term.atom && square.rate == term.rate &&
            (term.rate->count ? square.number * term.number > 0 : numbers_match(square.number, term.number)))
            return true;
    }
    return false;
}

bool is_in_remainder(Balance *balance, const Posting *posting) {
    EACH (item, posting->owner->postings) {
        const Posting *other = *item;
        if (other->rest * posting->rest < 0 &&
            !(is_death(other) && death_elsewhere(balance, other) && other->term.rate != posting->term.rate) &&
            (is_taken_from(balance, other->term, posting->term) ||
             is_taken_from(balance, posting->term, other->term)) &&
            (!posting->term.rate->count == !other->term.rate->count))
            return true;
    }
    return is_crowding(posting);
}

static bool progresses(const Class *class) {
    EACH (loss, class->postings)
        if ((*loss)->term.number < 0 && (*loss)->partner && is_per_head(*loss))
            return true;
    return false;
}

bool is_infection(Balance *balance, const Posting *gain, const Posting *loss) {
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

bool may_be_prey(Balance *balance, const Posting *gain, const Posting *loss) {
    bool is_supplied = false;
    EACH (other, loss->owner->postings)
        is_supplied |= (*other)->rest > 0;
    return is_supplied && has_own_factor(balance, gain) && !gain->owner->leads_on &&
           !are_tied(gain->owner, loss->owner, TIE_KIN);
}

bool may_abort(Balance *balance, const Posting *gain, const Posting *loss) {
    if (are_tied(gain->owner, loss->owner, TIE_KIN))
        return false;
    EACH_POWER (power, gain->term.atom) {
        const Class *agent = class_of_base(balance, power->base);
        if (agent && agent != loss->owner && agent != gain->owner && is_apart_from_transfers(agent))
            return true;
    }
    return may_be_prey(balance, gain, loss) ||
           (dies(loss->owner) && dies(gain->owner) && !gain->owner->leads_on);
}

bool is_contact_transfer(Balance *balance, const Posting *gain, const Posting *loss) {
    return is_infection(balance, gain, loss) ||
           (term_degree(loss->term) > 1 && are_tied(gain->owner, loss->owner, TIE_TRANSFER));
}

bool takes_hosts(const Posting *gain, Class *source) {
    Class *class = gain->owner;
    return are_tied(class, source, TIE_KIN) || class->leads_on || class->is_fed || !class->is_read;
}

bool must_arrive(Balance *balance, const Posting *gain, const Posting *loss) {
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

void report_pair(Balance *balance, const Posting *gain, const Posting *loss, const char *cure) {
    report_slip(balance, W_MISMATCH, gain, loss,
                PHRASE(balance, "%s gains `%s`, but %s loses `%s`", class_name(gain->owner),
                       term_text(balance, gain->term), class_name(loss->owner),
                       term_text(balance, loss->term)),
                cure);
}

bool has_sibling(Balance *balance, const Posting *posting, bool with_square) {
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

bool is_common_death(Balance *balance, const Posting *loss) {
    return is_death(loss) && death_elsewhere(balance, loss);
}

bool adds_up(Balance *balance, const Posting *loss) {
    Postings alike = index_get(&balance->by_atom, loss->term.atom);
    double net = 0;
    EACH (item, alike)
        if ((*item)->rest != 0 && !is_common_death(balance, *item))
            net += copysign(weight_of(balance, *item), (*item)->rest);
    return fabs(net) <= WEIGHT_SLACK * weight_of(balance, loss);
}

bool has_survival(Term term) {
    EACH_POWER (power, term.rate)
        if (power->base->expr->kind != EXPR_ELEMENT)
            return true;
    return false;
}

bool is_shared_out(Balance *balance, const Posting *gain) {
    Postings alike = index_get(&balance->by_atom, gain->term.atom);
    EACH (other, alike)
        if ((*other)->term.number > 0 && (*other)->owner != gain->owner && is_living((*other)->owner) &&
            share_a_parameter((*other)->term, gain->term))
            return true;
    return false;
}
