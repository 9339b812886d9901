/* The checks for slips, in order, and how one is reported. */
#include "compiler/reading/balance.h"

#include "compiler/expr/print.h"
#include "lang/number.h"

static const char *base_text(Balance *balance, const Base *base) {
    enum { LONGEST_SHOWN = 24 };
    const Expr *e = base->expr;
    if (e->kind == EXPR_ELEMENT && e->array->owner)
        return e->array->name;
    if (expr_written_size(e, LONGEST_SHOWN) >= LONGEST_SHOWN)
        return "(...)";
    const char *text = expr_text(balance->arena, e);
    return expr_precedence(e) < BINDS_POWER ? PHRASE(balance, "(%s)", text) : text;
}

static void add_powers(Balance *balance, const Monomial *monomial, int side, Text *text) {
    EACH_POWER (power, monomial) {
        if (power->exponent * side < 0)
            continue;
        text_add(text, side > 0 ? (text->length ? " * " : "") : text->length ? " / " : "1 / ");
        text_add(text, base_text(balance, power->base));
        if (power->exponent * side > 1)
            text_printf(text, "^%d", power->exponent * side);
    }
}

const char *term_text(Balance *balance, Term term) {
    Text text = {0};
    if (fabs(term.number) != 1 || (!term.rate->count && !term.atom->count))
        text_add(&text, SHOW(fabs(term.number)));
    for (int side = 1; side >= -1; side -= 2) {
        add_powers(balance, term.rate, side, &text);
        add_powers(balance, term.atom, side, &text);
    }
    return text_finish(&text, balance->arena);
}

TermPlace posting_place(Balance *balance, const Posting *posting) {
    Exprs factors = {0};
    const Monomial *key = term_key(balance->canon, posting->term);
    EACH_POWER (power, key)
        if (power->exponent > 0 || power->base->kind != BASE_DENOMINATOR)
            expr_elements(balance->arena, power->base->expr, USES_PARAM | USES_COMPARTMENT, &factors);
    return posting->flow
               ? (TermPlace){.span = posting->span, .is_subtracted = posting->flow->from != NULL}
               : model_locate_term(balance->model, posting->span, factors, posting->term.number < 0);
}

void report_slip(Balance *balance, Code code, const Posting *at, const Posting *other, const char *message,
                 const char *cure) {
    at->owner->is_excused = true;
    if (other)
        other->owner->is_excused = true;
    if (balance->diagnostics->list.count >= LIMIT_ERRORS)
        return;
    diag_report(balance->diagnostics, code, posting_place(balance, at).span, "%s", message);
    if (other)
        diag_show_also(balance->diagnostics, posting_place(balance, other).span);
    diag_hint(balance->diagnostics, "%s", cure);
}

/* One slip upsets several balances, so the checks that can say most about its cure come first. */
Quantities model_find_slips(Model *model, bool warns_of_starts, Diagnostics *diagnostics) {
    /* The model's own work must not run out of nodes because of this. */
    if (model->pool->count > LIMIT_NODES / 4 || model->pool->overflow)
        return (Quantities){.is_too_large = true};
    Canon *canon = canon_new(model);
    Balance balance = {.model = model, .canon = canon, .arena = &canon->arena, .diagnostics = diagnostics};
    balance_fill(&balance);
    find_starts(&balance, warns_of_starts);
    find_endless_flows(&balance);
    find_wrong_signs(&balance);
    find_mistyped_deaths(&balance);
    find_near_misses(&balance);
    find_endless_losses(&balance);
    find_wrong_shares(&balance);
    join_by_shares(&balance);
    find_mistyped_deaths(&balance);
    find_gains_from_nowhere(&balance);
    find_gains_among_losses(&balance);
    find_immortals(&balance);
    find_undivided_contacts(&balance);
    Quantities quantities = find_quantities(&balance);
    quantities.is_too_large = balance.is_too_large;
    balance_free(&balance);
    model->pool->overflow = OVERFLOW_NONE;
    return quantities;
}
