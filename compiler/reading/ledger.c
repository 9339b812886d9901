/* Fills the ledger, and answers questions about its terms. */
#include "compiler/reading/ledger.h"

#include <stdlib.h>
#include <string.h>

/* A term that more rows than this have, such as a birth rate, is matched among the first alone. */
enum { LONGEST_COLUMN = 200, LONGEST_SCANNED = 40 };
static const double MOST_PAIRS = 1e6;

Habits *habits_of(Ledger *ledger, const Expr *compartment) {
    Habits *habits = map_get(&ledger->habits, symbol_of(compartment));
    if (!habits)
        map_put(&ledger->habits, symbol_of(compartment), habits = NEW(ledger->arena, Habits));
    return habits;
}

Entry *row_add(Ledger *ledger, Row *row, Term term) {
    Entry *entry = arena_copy(
        ledger->arena, &(Entry){.term = term, .row = row, .position = row->entries.count}, 1, sizeof(Entry));
    const Monomial *key = term_key(ledger->canon, term);
    Entries *column = map_get(&ledger->columns, key);
    if (!column)
        map_put(&ledger->columns, key, column = NEW(ledger->arena, Entries));
    PUSH(ledger->arena, *column, entry);
    PUSH(ledger->arena, row->entries, entry);
    return entry;
}

Entries ledger_column(Ledger *ledger, Term term) {
    const Entries *known = map_get(&ledger->columns, term_key(ledger->canon, term));
    Entries column = known ? *known : (Entries){0};
    column.count = column.count < LONGEST_COLUMN ? column.count : LONGEST_COLUMN;
    return column;
}

Entry *row_find(Ledger *ledger, const Row *row, Term term, bool by_marker) {
    Entries entries = row->entries.count <= LONGEST_SCANNED ? row->entries : ledger_column(ledger, term);
    EACH (item, entries) {
        Term other = (*item)->term;
        if ((*item)->row == row && other.rate == term.rate && other.atom == term.atom &&
            numbers_match(term.number, other.number) && (!by_marker || other.marker == term.marker))
            return *item;
    }
    return NULL;
}

bool rows_can_trade(const Row *a, const Row *b) {
    bool same = a->owner != b->owner && a->where == b->where && a->domain.rank == b->domain.rank;
    for (int i = 0; same && i < a->domain.rank; i++)
        same = domain_has(&b->domain, a->domain.vars[i]);
    return same;
}

bool is_outweighed(Canon *canon, const Entry *entry) {
    double net = 0;
    EACH (other, entry->row->entries)
        if ((*other)->term.number != 0 && (*other)->term.atom == entry->term.atom &&
            are_related(canon, (*other)->term, entry->term))
            net += term_weight(canon, (*other)->term);
    return net * term_weight(canon, entry->term) < 0;
}

const Row *find_mirror(Ledger *ledger, const Entry *part, const Entry *whole, bool with_whole) {
    Entries column = ledger_column(ledger, part->term);
    EACH (other, column)
        if (numbers_match(part->term.number, -(*other)->term.number) &&
            rows_can_trade(part->row, (*other)->row) &&
            (row_find(ledger, (*other)->row, term_negated(whole->term), false) != NULL) == with_whole &&
            !is_outweighed(ledger->canon, *other))
            return (*other)->row;
    return NULL;
}

bool row_is_searchable(Ledger *ledger, const Row *row) {
    double gains = 0, losses = 0;
    bool has_contact_loss = false;
    EACH (entry, row->entries) {
        Term term = (*entry)->term;
        gains += term.number > 0;
        losses += term.number < 0;
        has_contact_loss |=
            term.number < 0 && !term.marker && term_opened(ledger->canon, term).atom->count > 1;
    }
    if (gains * losses <= MOST_PAIRS)
        return true;
    ledger->reading->unread = row->span;
    ledger->reading->is_unsafe |= has_contact_loss && is_infected(row->owner);
    return false;
}

bool term_has_factor(Canon *canon, Term term, const Expr *compartment) {
    EACH_POWER (power, term_opened(canon, term).atom) {
        Exprs inside = {0};
        if (power->exponent > 0 && power->base->kind == BASE_CALL)
            expr_elements(&canon->arena, power->base->expr, USES_COMPARTMENT, &inside);
        EACH (element, inside)
            if (*element == compartment)
                return true;
        if (power->exponent > 0 && power->base->expr == compartment)
            return true;
    }
    return false;
}

const Base *term_factor(Canon *canon, Term term, BaseKind kind, unsigned uses) {
    const Monomial *atom = term_opened(canon, term).atom;
    EACH_POWER (power, atom)
        if (power->exponent > 0 && power->base->kind == kind && (power->base->uses & uses))
            return power->base;
    return NULL;
}

static bool has_literal(Term term, const Power *literal) {
    EACH_POWER (power, term.literals)
        if ((power->base == literal->base || power->base->value == literal->base->value) &&
            (power->exponent > 0) == (literal->exponent > 0))
            return true;
    return false;
}

bool has_rate_of(Canon *canon, Term part, Term whole) {
    bool has_all = monomial_divides(term_opened(canon, whole).rate, term_opened(canon, part).rate);
    EACH_POWER (power, whole.literals)
        has_all = has_all && has_literal(part, power);
    return has_all;
}

bool are_related(Canon *canon, Term a, Term b) {
    a = term_opened(canon, a);
    b = term_opened(canon, b);
    EACH_POWER (power, a.rate)
        if (power->exponent > 0 && power->base->kind != BASE_CONDITION &&
            monomial_exponent(b.rate, power->base) > 0)
            return true;
    EACH_POWER (power, a.literals)
        if (power->exponent > 0 && has_literal(b, power))
            return true;
    return has_rate_of(canon, a, b) || has_rate_of(canon, b, a);
}

bool ledger_expand(Ledger *ledger, const Expr *e, Span span, Sum *sum, Diagnostics *diagnostics) {
    *sum = canon_expand(ledger->canon, e);
    if (!ledger->canon->misplaced_marker)
        return true;
    diag_report(diagnostics, E_READING, span, "a marker inside a function or a denominator marks no term");
    diag_hint(diagnostics, "put `new(...)` or `transition(...)` around the whole term");
    return false;
}

/* A base that stands for a long sum has no one sign, so only a marker can say what a term with it is. */
static void note_cuts(Ledger *ledger, const Row *row) {
    EACH (entry, row->entries)
        EACH_POWER (power, term_opened(ledger->canon, (*entry)->term).atom)
            if (power->base->is_cut && power->exponent > 0) {
                ledger->reading->unread = row->span;
                ledger->reading->is_unsafe |= power->base->hides_signs && is_infected(row->owner) &&
                                              !(*entry)->term.marker && !row->flow;
            }
}

static bool add_row(Ledger *ledger, Row row, const Expr *change, Diagnostics *diagnostics) {
    Sum sum;
    if (!ledger_expand(ledger, change, row.span, &sum, diagnostics))
        return false;
    Row *added = arena_copy(ledger->arena, &row, 1, sizeof row);
    Habits *habits = habits_of(ledger, row.owner);
    EACH (term, sum) {
        const Monomial *atom = row_add(ledger, added, *term)->term.atom;
        habits->is_depleted |= term->number < 0 && (monomial_uses(atom) & USES_INFECTED) &&
                               term_has_factor(ledger->canon, *term, row.owner);
    }
    /* In a map, it must be more than survival. */
    double growth = 0;
    EACH (entry, added->entries) {
        Term term = (*entry)->term;
        if (term.atom->count != 1 || term.atom->powers[0].base->expr != row.owner ||
            term.atom->powers[0].exponent != 1)
            continue;
        growth += term_weight(ledger->canon, term);
        habits->multiplies |= !ledger->model->discrete && !habits->multiplies && term.number > 0 &&
                              !is_outweighed(ledger->canon, *entry);
    }
    habits->multiplies |= growth > 0;
    note_cuts(ledger, added);
    PUSH(ledger->arena, habits->rows, added);
    PUSH(ledger->arena, ledger->rows, added);
    return true;
}

static void note_read(const Expr *e, void *ledger) {
    if (expr_has_role(e, ROLE_STATE))
        habits_of(ledger, e)->is_read = true;
}

static void note_flow(Ledger *ledger, const Flow *flow, const Expr *rate) {
    FlowEnds ends = flow_changes(ledger->arena, flow);
    EACH (end, ends)
        habits_of(ledger, end->element)->is_depleted |= end->count < 0 && (rate->uses & USES_INFECTED);
}

/* Named rates that differ by a whole multiple are alike; bare numbers must be equal. */
static void note_shared(Ledger *ledger, Term term, const Expr *owner) {
    Entries column = ledger_column(ledger, term);
    EACH (item, column)
        (*item)->is_shared |=
            term.atom->count && (*item)->row->owner != owner &&
            (term.rate->count || numbers_match(fabs(term.number), fabs((*item)->term.number)));
}

/* For a method that must know what changes together. */
static void find_shared(Ledger *ledger) {
    EACH (row, ledger->rows)
        EACH (entry, (*row)->entries)
            note_shared(ledger, (*entry)->term, (*row)->owner);
    EACH (flow, ledger->model->flows) {
        Sum sum = ledger->rows.count ? canon_expand(ledger->canon, flow->rate) : (Sum){0};
        EACH (term, sum)
            note_shared(ledger, *term, NULL);
    }
}

bool ledger_fill(Ledger *ledger, bool equations_only, Diagnostics *diagnostics) {
    const Model *model = ledger->model;
    Pool *pool = model->pool;
    Map seen = {0};
    bool ok = true;
    EACH (flow, model->flows) {
        const Expr *rate = bind_names(ledger->canon->binder, flow->rate);
        expr_walk(rate, USES_COMPARTMENT, &seen, note_read, ledger);
        if (!flow->from == !flow->to)
            note_flow(ledger, flow, rate);
        else if (!equations_only)
            ok = ok && add_row(ledger,
                               (Row){.domain = flow->domain,
                                     .where = flow->where,
                                     .owner = flow->to ? flow->to : flow->from,
                                     .flow = flow,
                                     .span = flow->span},
                               flow->to ? rate : expr_neg(pool, rate), diagnostics);
    }
    EACH (equation, model->equations) {
        const Expr *value = bind_names(ledger->canon->binder, equation->value);
        value = model->discrete ? change_in_step(pool, value, equation->target) : value;
        expr_walk(value, USES_COMPARTMENT, &seen, note_read, ledger);
        ok = ok && add_row(ledger,
                           (Row){.domain = equation->domain,
                                 .where = equation->where,
                                 .owner = equation->target,
                                 .span = equation->span},
                           value, diagnostics);
    }
    map_free(&seen);
    if (ok && equations_only)
        find_shared(ledger);
    return ok;
}
