/* Losses that go on when their compartment is empty, and deaths that are missing or mistyped. */
#include "compiler/reading/evidence.h"

#include "compiler/expr/print.h"

static const Expr *empty_source(Rewriter *rewriter, const Expr *e) {
    const Expr *source = rewriter->context;
    if (expr_has_role(e, ROLE_STATE) && e->array == source->array)
        return rewriter->pool->zero;
    return NULL;
}

static bool vanishes(const Expr *e, int depth) {
    if (expr_equals(e, 0) || depth == 0)
        return expr_equals(e, 0);
    if (expr_is(e, OP_MIN) || expr_is(e, OP_MUL))
        return vanishes(e->operands[0], depth - 1) || vanishes(e->operands[1], depth - 1);
    if (expr_is(e, OP_IF))
        return vanishes(e->operands[1], depth - 1) && vanishes(e->operands[2], depth - 1);
    bool keeps_zero =
        expr_is(e, OP_POW) || expr_is(e, OP_DIV) || expr_is(e, OP_NEG) || e->kind == EXPR_REDUCE;
    return keeps_zero && vanishes(e->operands[0], depth - 1);
}

/* A total loses what its members lose, and the susceptible lose what their pairs with the infected do. Such a
 * loss stops in time, because the class cannot be empty while the other is not. */
static bool repeats_a_loss(Balance *balance, const Posting *loss) {
    bool has_gain = false;
    EACH (other, loss->owner->postings)
        has_gain |= (*other)->term.number > 0;
    Postings column = index_get(&balance->by_key, term_key(balance->canon, loss->term));
    EACH (other, column)
        if ((*other)->term.number < 0 && (*other)->owner != loss->owner &&
            has_class_factor(balance, loss->term, (*other)->owner))
            return (!loss->owner->is_fed || !loss->partner) && (has_gain || !loss->owner->symbol->infected);
    return false;
}

static void check_outflow(Balance *balance, const Flow *flow, const Expr *element) {
    enum { DEEPEST = 16 };
    Model *model = balance->model;
    Class *class = map_get(&balance->class_of, element->array);
    if (balance->diagnostics->list.count >= LIMIT_ERRORS)
        return;
    const Expr *left =
        rewrite_once((Rewriter){model->pool, empty_source, (void *)element, .only = USES_COMPARTMENT},
                     model_expand(model, flow->rate));
    if (vanishes(left, DEEPEST) || vanishes(model_fold(model, left), DEEPEST))
        return;
    EACH (loss, class->postings)
        if ((*loss)->flow == flow && (*loss)->term.atom->count &&
            (class->is_divisor || (is_apart_from_transfers(class) && !flow->to && !flow_is_compound(flow) &&
                                   repeats_a_loss(balance, *loss))))
            return;
    const char *source = expr_text(balance->arena, element), *rate = span_text(balance->arena, flow->span);
    bool sum = expr_precedence(flow->rate) < BINDS_PRODUCT;
    diag_report(balance->diagnostics, W_OUTFLOW, flow->span, "this flow goes on when %s is empty", source);
    bool lone = !flow_is_compound(flow) || (flow->sources.count == 1 && flow->sources.items[0].count == 1);
    if (lone && (left->uses & USES_COMPARTMENT) && flow->rate->depth <= 3)
        diag_hint(balance->diagnostics,
                  "the rate must have `%s` as a factor; is another compartment in its place?", source);
    else
        diag_hint(balance->diagnostics, "a flow's rate is a total; write `%s%s%s * %s`%s", sum ? "(" : "",
                  rate, sum ? ")" : "", source, lone ? PHRASE(balance, ", or `%s per capita`", rate) : "");
    class->is_excused = true;
    if (flow->to)
        ((Class *)map_get(&balance->class_of, flow->to->array))->is_excused = true;
}

/* The flow's rate as a whole must vanish, so this needs no terms, and holds for a model of any size. */
void find_endless_flows(Balance *balance) {
    EACH (flow, balance->model->flows) {
        FlowEnds sources = flow_sources(balance->arena, flow);
        EACH (source, sources)
            check_outflow(balance, flow, source->element);
    }
}

static const char *rate_text(Balance *balance, const Posting *death) {
    Term rate = death->term;
    rate.atom = balance->canon->one;
    rate.number = death->rest < 0 ? death->rest : rate.number;
    return term_text(balance, rate);
}

/* A term at the rate at which the others die, in a class that does not die at it. */
static void check_death(Balance *balance, const Posting *wrong) {
    Class *class = wrong->owner;
    const Posting *death = death_elsewhere(balance, wrong);
    if (!death || is_death(wrong) || !wrong->term.rate->count || term_degree(wrong->term) > 1 ||
        !are_tied(class, death->owner, TIE_TRANSFER) || (wrong->rest > 0 && !is_per_head(wrong)) ||
        wrong->is_between_strata || (wrong->rest < 0 && is_apart_from_transfers(class)))
        return;
    /* The lone loss of a class such as the recovered is more likely to be waning. */
    if (!class->symbol->infected && !death->owner->symbol->infected && death->owner->is_fed &&
        !death_elsewhere(balance, death))
        return;
    EACH (other, class->postings)
        if (*other != wrong && (*other)->term.rate == wrong->term.rate && (*other)->term.atom->count)
            return;
    const char *right = PHRASE(balance, "%s * %s", rate_text(balance, death), class_name(class));

    report_slip(
        balance, W_DEATH, wrong, death,
        PHRASE(balance, "%s %s `%s`, where %s dies at `%s`", class_name(class),
               wrong->rest > 0 ? "gains" : "loses", term_text(balance, wrong->term), class_name(death->owner),
               term_text(balance, death->term)),
        wrong->rest > 0
            ? PHRASE(
                  balance,
                  "if these are deaths, %s must lose `%s`; inside a bracket of losses every term has a plus",
                  class_name(class), right)
            : PHRASE(balance, "if these are deaths, write `%s`", right));
}

void find_mistyped_deaths(Balance *balance) {
    EACH (wrong, balance->postings)
        if ((*wrong)->rest != 0 && !(*wrong)->owner->is_excused)
            check_death(balance, *wrong);
}

/* The a I of -(g + m - a) I is the same function as births of infected young. Only the way in which it is
 * written tells them apart, so this check alone looks at that. Cells and reservoirs, which do multiply, have
 * no death in common with the hosts. */
void find_gains_among_losses(Balance *balance) {
    EACH (item, balance->postings) {
        const Posting *gain = *item;
        const Class *class = gain->owner;
        if (!is_open_gain(gain) || !is_per_head(gain) || !class->symbol->infected || !class->is_fed ||
            gain->is_between_strata || gain->term.rate->count != 1 ||
            index_get(&balance->by_parameter, gain->term.rate->powers[0].base).count > 1)
            continue;
        bool is_host = !balance->has_healthy_deaths && class->leads_on;
        EACH (loss, class->postings)
            is_host |= is_death(*loss) && death_elsewhere(balance, *loss);
        if (is_host && posting_place(balance, gain).is_subtracted)
            report_slip(balance, W_DEATH, gain, NULL,
                        PHRASE(balance, "%s gains `%s`, from a minus inside its losses", class_name(class),
                               term_text(balance, gain->term)),
                        "inside a bracket of losses every term has a plus; if this is a gain, write it as a "
                        "term of its own");
    }
}

/* Whether a gain of the class may have the loss as its part, as in mu (1 - p I) or w (N - S - I). Crowding,
 * as in (b - c N) N, has a rate of its own, but the parents of the births for a factor. */
static bool is_covered(Balance *balance, const Posting *loss) {
    double net = 0;
    bool is_part = false;
    EACH (item, loss->owner->postings) {
        Term other = (*item)->term;
        bool is_related =
            !other.rate->count || !loss->term.rate->count || share_a_parameter(other, loss->term);
        net += other.atom == loss->term.atom ? term_weight(balance->canon, other) : 0;
        if (other.number < 0)
            continue;
        if (other.atom == loss->term.atom)
            is_part |= is_related;
        else if (other.atom->count && monomial_divides(other.atom, loss->term.atom))
            is_part = true;
        else if (is_related && loss->term.atom->count)
            is_part |= (*item)->rest > 0 || term_degree(other) < term_degree(loss->term) ||
                       is_taken_from(balance, loss->term, other);
    }
    return is_part || (net >= 0 && (loss->term.atom->count || !loss->term.rate->count));
}

static bool is_switched(const Posting *posting) {
    EACH_POWER (power, posting->term.rate)
        if (power->base->expr->uses & (USES_COMPARTMENT | USES_TIME | USES_SERIES))
            return true;
    return false;
}

void find_endless_losses(Balance *balance) {
    EACH (item, balance->postings) {
        const Posting *loss = *item;
        Class *class = loss->owner;
        if (loss->term.number > 0 || loss->flow || class->is_excused || class->is_divisor ||
            is_switched(loss) || has_class_factor(balance, loss->term, class) || is_covered(balance, loss) ||
            repeats_a_loss(balance, loss) || (!balance->has_infected && is_apart_from_transfers(class)))
            continue;
        const char *text = term_text(balance, loss->term), *name = class_name(class);
        report_slip(
            balance, W_OUTFLOW, loss, loss->partner,
            PHRASE(balance, "%s loses `%s` even when it is empty, so it can go negative", name, text),
            loss->term.atom->count
                ? PHRASE(
                      balance,
                      "a loss of %s must have `%s` as a factor; check this term's sign and its compartment",
                      name, name)
                : PHRASE(balance, "if this is a rate for each individual, write `%s * %s`", text, name));
    }
}

/* The ways out of a population. */
typedef struct Mortality {
    Classes immortal;
    size_t mortal;
    const Posting *common;  /* a death that two classes have */
    const Posting *last;    /* any death */
    const Posting *healthy; /* of an uninfected class */
    size_t healthy_count;
    bool is_excused; /* a slip in one class can look like deaths in another */
} Mortality;

/* A death that is replaced by a birth is a transfer to the newborn's class. Unlike recovery or waning, it
 * comes at one rate from both the infected and the uninfected. */
static bool is_replaced(const Posting *loss) {
    if (!loss->partner || !loss->term.rate->count || loss->partner->owner->symbol->infected)
        return false;
    bool has_parents[2] = {false, false};
    EACH (item, loss->partner->owner->postings) {
        Term birth = (*item)->term;
        if (birth.number > 0 && birth.rate == loss->term.rate && birth.atom->count == 1)
            has_parents[(monomial_uses(birth.atom) & USES_INFECTED) != 0] = true;
    }
    return has_parents[0] && has_parents[1];
}

/* Any loss counts that no living class gains, whatever its form. */
static const Posting *find_death(Balance *balance, const Class *class) {
    const Posting *found = NULL;
    EACH (item, class->postings) {
        const Posting *loss = *item;
        if (loss->term.number > 0)
            continue;
        if (is_per_head(loss) &&
            (loss->rest < 0 ? death_elsewhere(balance, loss) != NULL : is_replaced(loss)))
            return loss;
        if (loss->rest < 0 ? !found || is_per_head(loss)
                           : !found && loss->partner && !is_living(loss->partner->owner))
            found = loss;
    }
    return found;
}

/* Whether other classes give birth at the same named rate, which is then no rate of net growth. */
static bool is_gross_birth(const Posting *gain) {
    EACH (other, gain->owner->postings)
        if (*other != gain && is_per_head(gain) && gain->term.rate->count &&
            (*other)->term.rate == gain->term.rate && (*other)->term.number > 0)
            return true;
    return false;
}

static bool breeds_at(const Class *class, const Monomial *rate) {
    EACH (gain, class->postings)
        if ((*gain)->rest > 0 && is_per_head(*gain) && (*gain)->term.rate == rate)
            return true;
    return false;
}

/* Its deaths may be hidden in its net growth, or it is a stage such as eggs, whose deaths are in the rate of
 * laying. */
static bool may_hide_deaths(Balance *balance, const Class *class) {
    EACH (item, class->postings) {
        const Posting *gain = *item;
        bool is_newborn = term_degree(gain->term) == 1 && !class->is_fed && !class->makes_contact &&
                          !class->symbol->infected;
        if (gain->term.number < 0 || gain->is_between_strata)
            continue;
        if (gain->rest > 0
                ? is_newborn || (has_class_factor(balance, gain->term, class) && !is_gross_birth(gain))
                : gain->partner && is_replaced(gain->partner) && !breeds_at(class, gain->term.rate))
            return true;
    }
    return false;
}

static void note_mortality(Balance *balance, Mortality *mortality, Class *class) {
    const Posting *death = find_death(balance, class);
    if (!death && !may_hide_deaths(balance, class)) {
        PUSH(balance->arena, mortality->immortal, class);
        return;
    }
    mortality->mortal++;
    if (!death || !is_per_head(death))
        return;
    mortality->last = death;
    const Posting *other = death->rest < 0 ? death_elsewhere(balance, death) : NULL;
    if (other ? are_tied(class, other->owner, TIE_TRANSFER) : death->rest == 0 && is_replaced(death))
        mortality->common = death;
    if (!class->symbol->infected && death->rest < 0) {
        mortality->healthy = death;
        mortality->healthy_count++;
    }
}

static bool is_recruited(const Class *class) {
    EACH (gain, class->postings)
        if ((*gain)->rest > 0 && !(*gain)->term.atom->count)
            return true;
    return false;
}

/* A death that shows the population to have natural deaths, or null. The infected may leave for a class that
 * is not modelled, and cells in an eclipse phase do not die, so not every loss shows it. */
static const Posting *natural_death(Balance *balance, const Mortality *mortality, const Class *class,
                                    bool others_die) {
    bool is_infected = class->symbol->infected;
    /* The susceptible's own births and deaths cancel, where all deaths are replaced. */
    if (mortality->common && mortality->common->rest == 0)
        return is_infected || !class->makes_contact || breeds_at(class, mortality->common->term.rate)
                   ? mortality->common
                   : NULL;
    /* With no births either, the model leaves out demography. */
    bool is_renewed = class->is_fed;
    EACH (gain, class->postings)
        is_renewed |= (*gain)->rest > 0;
    if (!is_renewed && !is_infected)
        return NULL;
    if (mortality->common)
        return mortality->healthy || is_infected ? mortality->common : NULL;
    if (!balance->has_infected)
        return NULL;
    /* Beside a class that was eliminated, a loss at a rate of its own may go there, as waning does. */
    EACH (posting, class->postings)
        if (is_in_remainder(balance, *posting))
            return NULL;
    if (mortality->mortal == 1)
        return is_infected ? mortality->healthy : others_die && is_recruited(class) ? mortality->last : NULL;
    return mortality->healthy_count > 1 || !is_infected ? mortality->healthy : NULL;
}

static void check_mortality(Balance *balance, const Mortality *mortality, bool others_die) {
    Class *class = mortality->immortal.count == 1 ? mortality->immortal.items[0] : NULL;
    const Posting *death = class ? natural_death(balance, mortality, class, others_die) : NULL;
    if (!death || mortality->is_excused || !class->postings.count)
        return;
    /* Births may have cancelled its deaths, and in a map survival may be a factor of the whole right side. */
    EACH (loss, class->postings)
        if ((*loss)->term.number < 0 && death->term.rate->count && (*loss)->term.rate == death->term.rate)
            return;
    /* Or they are taken off another's gain, as from the recoveries (1 - mu) I when the rate of leaving is 1.
     */
    Postings alike = index_get(&balance->by_rate, death->term.rate);
    EACH (loss, alike)
        if ((*loss)->rest < 0 && death->term.rate->count && term_degree((*loss)->term) == 1 &&
            has_class_factor(balance, (*loss)->term, class))
            return;
    const Posting *first = class->postings.items[0];
    const char *name = class_name(class), *rate = rate_text(balance, death);
    diag_report(balance->diagnostics, W_DEATH, first->flow ? class->symbol->span : first->span,
                "%s never dies, though the rest of its population does, as %s does at the rate `%s`", name,
                class_name(death->owner), rate);
    diag_show_also(balance->diagnostics, posting_place(balance, death).span);
    if (first->flow)
        diag_hint(balance->diagnostics, "if it should, add `flow %s -> %s: %s per capita`", name,
                  death->rest == 0 ? PHRASE(balance, "%s ", class_name(death->partner->owner)) : "", rate);
    else
        diag_hint(balance->diagnostics, "if it should, its equation needs `- %s * %s`", rate, name);
}

void find_immortals(Balance *balance) {
    Map mortality_of = {0};
    bool has_natural_deaths = false;
    EACH (class, balance->classes) {
        Class *head = class_head(*class, TIE_TRANSFER);
        Mortality *mortality = map_get(&mortality_of, head);
        if (!mortality)
            map_put(&mortality_of, head, mortality = NEW(balance->arena, Mortality));
        mortality->is_excused |= (*class)->is_excused;
        if (is_living(*class))
            note_mortality(balance, mortality, *class);
        has_natural_deaths |= mortality->healthy && mortality->common;
    }
    EACH (class, balance->classes) {
        const Mortality *mortality = map_get(&mortality_of, *class);
        if (mortality)
            check_mortality(balance, mortality, has_natural_deaths && !mortality->healthy);
    }
    map_free(&mortality_of);
}
