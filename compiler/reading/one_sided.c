/* Terms with one end: the same sign in both classes, or a gain that nothing loses. */
#include "compiler/reading/evidence.h"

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
            /* A total has its classes' births too. */
            bool is_counted = is_gain && term_degree(wrong->term) == 1 && is_total(wrong->owner);
            if (other->owner == wrong->owner || other->owner->is_excused || is_counted ||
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

/* Births and shedding have several parents at one rate. A share of a loss has that loss's parameters. */
static bool explains(const Posting *other, const Posting *gain, const Class *source) {
    if (other->term.atom == gain->term.atom)
        return other->owner == source;
    if (term_degree(gain->term) < 2)
        return other->rest > 0;
    return other->rest < 0 && other->owner == source;
}

static bool is_explained(Balance *balance, const Posting *gain, const Class *source) {
    EACH_POWER (power, gain->term.rate) {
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
    return lost > 0 && (!balance->has_values || lost >= weight_of(balance, gain) * (1 - WEIGHT_SLACK));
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
    EACH_POWER (power, gain->term.atom) {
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
    /* Where births replace the dead, deaths look like one more way on. */
    bool may_shed = dies(source) || (class->symbol->infected && source->symbol->infected && source->leads_on);
    return takes_hosts(gain, source) && (is_kin || !may_shed || !class->is_read) &&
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
