/* What the initial values tell: a negative start, whether a population is counted or is in shares, and a
 * contact between counts that nothing divides. */
#include "compiler/reading/balance.h"

#include "compiler/expr/evaluate.h"
#include "compiler/model/valueless.h"
#include "lang/number.h"

/* Shares that are typed to a few digits do not add up to 1 exactly. */
static const double LARGEST_WHOLE = 1.05;
/* True mass action gives one case up to some tens of others in a whole population. A forgotten divisor gives
 * it a fair part of one in a population of one, and so hundreds, at more than one a day. */
static const double MOST_CASES = 100, FEWEST_CASES_IN_ONE = 0.02;

enum { MOST_POINTS = 1000, MOST_EVALUATED = 20000 };

/* An array that is too long to go through is sampled evenly. */
static void find_start(Balance *balance, Class *class, bool warns, double *budget) {

    Model *model = balance->model;
    const Symbol *symbol = class->symbol;
    const Expr *initial = valueless_in(symbol->formula) ? NULL : bind_initial(model->folder, symbol);
    /* A variable such as an anomaly of temperature may be negative. */
    warns = warns && (symbol->infected || !is_apart_from_transfers(class) || !balance->postings.count);
    double size = domain_size(&symbol->domain), total = 0;
    double cost = initial && (initial->uses & USES_REDUCTION) ? (double)model->state_size : 1;
    size_t points =
        !initial ? 0 : (size_t)fmin(initial->free->rank ? fmin(size, MOST_POINTS) : 1, *budget / cost);

    *budget -= (double)points * cost;
    for (size_t i = 0; i < points; i++) {
        size_t point = (size_t)((double)i * size / (double)points);
        const Expr *at = expr_at_point(model->pool, initial, &symbol->domain, point);
        double value = expr_evaluate(model->pool, at, &(Values){0});
        total += value;
        class->most = fmax(class->most, value);
        /* What is left of a whole, as 1 - 0.9 - 0.1, may be a rounding below 0. */
        if (value < -1e-9 && warns) {
            warns = false;
            diag_report(balance->diagnostics, W_NEGATIVE_START,
                        symbol->formula_span.source ? symbol->formula_span : symbol->span, "%s starts at %s",
                        array_element_name(balance->arena, &symbol->array, point), SHOW(value));
            diag_hint(balance->diagnostics, "a compartment cannot hold less than nothing; check that what is "
                                            "subtracted is in the same units, counts or shares");
        }
    }
    class->start = points ? total / (double)points : NAN;
}

void find_starts(Balance *balance, bool warns) {
    if (!warns && !balance->postings.count)
        return;
    double budget = MOST_EVALUATED + (double)balance->classes.count;
    EACH (class, balance->classes)
        find_start(balance, *class, warns, &budget);
    EACH (class, balance->classes) {
        Class *head = class_head(*class, TIE_TRANSFER);
        head->population += (*class)->start;
        head->has_individuals |=
            (*class)->most > LARGEST_WHOLE || ((*class)->most == 1 && (*class)->symbol->infected);
    }
}

static bool is_count(Class *class) {
    return class_head(class, TIE_TRANSFER)->has_individuals;
}

Quantities find_quantities(Balance *balance) {
    Quantities quantities = {0};
    EACH (item, balance->classes) {
        Class *class = *item;
        double population = class_head(class, TIE_TRANSFER)->population;
        if (balance->postings.count && is_count(class))
            PUSH(balance->model->arena, quantities.counts, (Symbol *)class->symbol);
        else if (balance->postings.count && population > 0 && population <= LARGEST_WHOLE)
            PUSH(balance->model->arena, quantities.shares, (Symbol *)class->symbol);
    }
    return quantities;
}

static double rate_of_leaving(Balance *balance, const Class *class) {
    double rate = 0;
    EACH (loss, class->postings)
        rate -=
            (*loss)->term.number < 0 && is_per_head(*loss) ? term_weight(balance->canon, (*loss)->term) : 0;
    return rate;
}

static void check_contact(Balance *balance, const Posting *loss) {
    const Symbol *declared = NULL;
    EACH_POWER (power, loss->term.rate)
        if (power->exponent > 0 && expr_has_role(power->base->expr, ROLE_PARAM) &&
            symbol_of(power->base->expr)->is_rate)
            declared = symbol_of(power->base->expr);
    bool is_divided = fabs(loss->term.number) * SMALLEST_POPULATION < 1;
    EACH_POWER (power, loss->term.rate)
        is_divided |= power->exponent < 0 && power->base->value > SMALLEST_POPULATION;
    const Power *powers = loss->term.atom->powers;
    if (!declared || is_divided || loss->term.atom->count != 2 || powers[0].exponent != 1 ||
        powers[1].exponent != 1)
        return;
    bool is_first = powers[0].base->expr == loss->owner->element;
    Class *host = class_of_base(balance, powers[!is_first].base),
          *agent = class_of_base(balance, powers[is_first].base);
    if (host != loss->owner || !agent || !is_count(agent) || !is_count(host))
        return;
    double population = class_head(host, TIE_TRANSFER)->population, leaving = rate_of_leaving(balance, agent);
    double weight = -term_weight(balance->canon, loss->term),
           cases = weight / (leaving > 0 ? leaving : balance->model->unit_days);
    if (!(cases > FEWEST_CASES_IN_ONE && cases * population > MOST_CASES &&
          weight * population > balance->model->unit_days))
        return;
    diag_report(balance->diagnostics, W_UNDIVIDED, posting_place(balance, loss).span,
                "`%s` is declared as a rate per %s, but it multiplies two counts, %s and %s",
                declared->array.name, model_time_unit(balance->model), class_name(host), class_name(agent));
    diag_show_also(balance->diagnostics, declared->formula_span);
    diag_hint(
        balance->diagnostics,
        "divide by the size of the population, as in `%s / N`; as it stands, one %s meets %s of %s in a %s",
        term_text(balance, loss->term), class_name(agent), SHOW(round(weight * population * 100) / 100),
        class_name(host), model_time_unit(balance->model));
    host->is_excused = true;
}

void find_undivided_contacts(Balance *balance) {
    EACH (loss, balance->postings)
        if (balance->has_values && (*loss)->term.number < 0 && (*loss)->partner &&
            !(*loss)->owner->is_excused)
            check_contact(balance, *loss);
}
