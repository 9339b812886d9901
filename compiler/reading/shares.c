/* Shares of one loss that do not add up, and a factor (1 - e) at one end of a transfer. */
#include "compiler/reading/evidence.h"

#include "lang/number.h"

#include <string.h>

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
    if (shares.gains.count < 2 || (balance->has_values && fabs(shares.total - 1) < WEIGHT_SLACK))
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
    /* Less than nothing arrives where the gain has cancelled against a class that was eliminated. */
    if (!arrival || !open || net < -lost * (1 + WEIGHT_SLACK) || is_upset(balance, loss) || !(lost > 0) ||
        !(fabs(net) > WEIGHT_SLACK * lost) || !is_shared_out(balance, arrival))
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
    if (other && total > 1 + WEIGHT_SLACK && total < 2)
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
