/* The steps of a reading, and its transfers. A flow with both ends stays as it is written. */
#include "compiler/reading/ledger.h"

#include <stdlib.h>

const Expr *ledger_expr(Ledger *ledger, Sum sum) {
    Canon *canon = ledger->canon;
    const Expr *written = ledger->totals ? NULL : sum_as_written(canon, without_remainders(canon, sum));
    return written ? written : sum_expr(canon, sum);
}

static Exprs parts_of(Ledger *ledger, Sum sum) {
    enum { MOST_PARTS = 64 };
    VEC(Sum) lots = {0};
    EACH (term, sum) {
        size_t i = 0;
        while (i < lots.count && lots.items[i].items[0].atom != term->atom)
            i++;
        if (i == MOST_PARTS)
            return (Exprs){0};
        if (i == lots.count)
            PUSH(ledger->arena, lots, (Sum){0});
        PUSH(ledger->arena, lots.items[i], *term);
    }
    Exprs parts = {0};
    for (size_t i = 0; lots.count > 1 && i < lots.count; i++)
        PUSH(ledger->model->arena, parts, ledger_expr(ledger, lots.items[i]));
    return parts;
}

static void add_transfer(Ledger *ledger, Sum sum, Transfer transfer) {
    transfer.rate = ledger_expr(ledger, sum);
    if (ledger->totals)
        transfer.rate = totals_hold(ledger->totals, transfer.rate);
    else if ((transfer.from && !is_infected(transfer.from)) || (transfer.to && !is_infected(transfer.to)))
        transfer.parts = parts_of(ledger, sum);
    if (transfer.rate != ledger->model->pool->zero)
        PUSH(ledger->model->arena, ledger->reading->transfers, transfer);
}

static void add_route(Ledger *ledger, const Flow *flow, FlowEnd from, FlowEnd to, const Expr *rate,
                      Marker marker) {
    int count = from.element ? from.count : to.count;
    bool is_new = is_infected(to.element) &&
                  (marker ? marker == MARKER_NEW : from.element && !is_infected(from.element));
    PUSH(ledger->model->arena, ledger->reading->transfers,
         (Transfer){.domain = flow->domain,
                    .where = flow->where,
                    .from = from.element,
                    .to = to.element,
                    .rate = expr_scale(ledger->model->pool, count,
                                       ledger->totals ? totals_hold(ledger->totals, rate) : rate),
                    .is_new = is_new,
                    .span = flow->span});
}

/* Pairs the ends off. As many as the uninfected lose in all are infected; then like goes with like. */
static void add_routes(Ledger *ledger, const Flow *flow, const Expr *rate, Marker marker) {
    if (flow->from && flow->to) {
        add_route(ledger, flow, (FlowEnd){flow->from, 1}, (FlowEnd){flow->to, 1}, rate, marker);
        return;
    }
    FlowEnds ends = flow_changes(ledger->arena, flow);
    int caught = 0;
    EACH (end, ends)
        caught -= is_infected(end->element) ? 0 : end->count;
    for (int round = 0; round < 3; round++)
        EACH (from, ends)
            EACH (to, ends) {
                bool infects = !is_infected(from->element) && is_infected(to->element),
                     is_like = is_infected(from->element) == is_infected(to->element);
                int count = -from->count < to->count ? -from->count : to->count;
                count = round == 0 && caught < count ? caught : count;
                if (count <= 0 || (round == 0 ? !infects : round == 1 && !is_like))
                    continue;
                add_route(ledger, flow, (FlowEnd){from->element, count}, (FlowEnd){to->element, count}, rate,
                          marker);
                from->count += count;
                to->count -= count;
                caught -= count;
            }
    EACH (end, ends)
        if (end->count < 0)
            add_route(ledger, flow, (FlowEnd){end->element, -end->count}, (FlowEnd){0}, rate, marker);
        else if (end->count > 0)
            add_route(ledger, flow, (FlowEnd){0}, *end, rate, marker);
}

static bool read_flow(Ledger *ledger, const Flow *flow, Diagnostics *diagnostics) {
    const Expr *rate = bind_names(ledger->canon->binder, flow->rate);
    Sum sum;
    if (!(rate->uses & USES_MARKER)) {
        if (rate != ledger->model->pool->zero)
            add_routes(ledger, flow, rate, MARKER_NONE);
        return true;
    }
    if (!ledger_expand(ledger, rate, flow->span, &sum, diagnostics))
        return false;
    for (Marker marker = MARKER_NONE; marker <= MARKER_TRANSITION; marker++) {
        Sum part = {0};
        EACH (term, sum)
            if (term->marker == marker)
                PUSH(ledger->arena, part, *term);
        if (part.count)
            add_routes(ledger, flow, sum_expr(ledger->canon, part), marker);
    }
    return true;
}

typedef VEC(Gain) Gains;

static bool is_of_other_strata(Canon *canon, const Gain *gain) {
    EACH_POWER (power, term_opened(canon, gain->whole).atom)
        if (power->exponent > 0 && power->base->kind == BASE_COMPARTMENT &&
            power->base->expr != gain->row->owner && power->base->expr->array == gain->row->owner->array)
            return true;
    return false;
}

/* The gains of a row that have the same source and are of one kind are one transfer. */
static void merge_gain(Ledger *ledger, Gains *merged, const Gain *gain) {
    enum { MOST_TRIED = 200 };
    for (size_t i = 0; i < merged->count && i < MOST_TRIED; i++) {
        Gain *like = &merged->items[merged->count - 1 - i];
        if (like->from == gain->from && like->upstream == gain->upstream &&
            like->remainder == gain->remainder && like->is_new == gain->is_new &&
            like->is_open == gain->is_open &&
            is_of_other_strata(ledger->canon, like) == is_of_other_strata(ledger->canon, gain)) {
            EACH (term, gain->sum)
                PUSH(ledger->arena, like->sum, *term);
            like->is_tied |= gain->is_tied;
            return;
        }
    }
    PUSH(ledger->arena, *merged, *gain);
}

static void add_gain(Ledger *ledger, const Gain *gain) {
    const Row *row = gain->row;
    add_transfer(ledger, gain->sum,
                 (Transfer){.domain = row->domain,
                            .where = row->where,
                            .from = gain->from,
                            .to = row->owner,

                            .upstream = gain->upstream,
                            .remainder = gain->remainder ? gain->remainder->expr : NULL,
                            .is_new = gain->is_new,
                            .is_open = gain->is_open,
                            .is_tied = gain->is_tied && !gain->from,
                            .of_other_strata = is_of_other_strata(ledger->canon, gain),
                            .span = row->span});
}

/* What is left of a row is its loss. Except that in new(a - b) both parts are marked, and that what is left
 * of a flow into the uninfected is still that flow. */
static Gain take_rest(Ledger *ledger, Row *row, Gains *gains) {
    Gain loss = {.row = row};
    EACH (item, row->entries) {
        Term term = (*item)->term;
        bool is_marked = term.marker == MARKER_NEW && is_infected(row->owner);
        if (term.number != 0 && (is_marked || (row->flow && row->flow->to && !is_infected(row->owner)))) {
            merge_gain(
                ledger, gains,
                &(Gain){.row = row, .sum = sum_of(ledger->canon, term), .whole = term, .is_new = is_marked});
        } else if (term.number != 0) {
            PUSH(ledger->arena, loss.sum, term_negated(term));
            loss.is_tied |= (*item)->is_shared;
        }
    }
    return loss;
}

/* In the order of the statements: infections and what follows them, other transfers, other gains, losses. */
static void add_transfers(Ledger *ledger) {
    Map gains_of = {0};
    Gains losses = {0};
    EACH (row, ledger->rows)
        map_put(&gains_of, *row, NEW(ledger->arena, Gains));
    EACH (gain, ledger->gains)
        merge_gain(ledger, map_get(&gains_of, gain->row), gain);
    EACH (row, ledger->rows)
        PUSH(ledger->arena, losses, take_rest(ledger, *row, map_get(&gains_of, *row)));
    for (int turn = 0; turn < 3; turn++)
        EACH (row, ledger->rows) {
            const Gains *gains = map_get(&gains_of, *row);
            EACH (gain, *gains)
                if (turn == (!gain->from ? 2 : !is_infected((*row)->owner)))
                    add_gain(ledger, gain);
        }
    EACH (loss, losses)
        add_transfer(ledger, loss->sum,
                     (Transfer){.domain = loss->row->domain,
                                .where = loss->row->where,
                                .from = loss->row->owner,

                                .is_tied = loss->is_tied,
                                .span = loss->row->span});
    map_free(&gains_of);
}

bool model_read(Model *model, ReadingOptions options, Reading *reading, Diagnostics *diagnostics) {
    Canon *canon = canon_new(model);
    Ledger ledger = {.canon = canon,
                     .arena = &canon->arena,
                     .model = model,
                     .reading = reading,
                     .totals = options.hold_totals ? totals_new(model) : NULL};
    canon->shows_denominators = options.hold_totals;
    *reading = (Reading){0};
    bool ok = true;
    EACH (flow, model->flows)
        if (!flow->from == !flow->to && !options.equations_only)
            ok = ok && read_flow(&ledger, flow, diagnostics);
    if ((ok = ok && ledger_fill(&ledger, options.equations_only, diagnostics))) {
        find_remainders(&ledger);
        EACH (row, ledger.rows)
            find_pieces(&ledger, *row);
        find_open_losses(&ledger);
        find_sources(&ledger);
        find_new_infections(&ledger);
        add_transfers(&ledger);
    }
    map_free(&ledger.columns);
    map_free(&ledger.habits);
    map_free(&ledger.remainder_of);
    canon_free(canon);
    return ok && pool_check(model->pool, NOWHERE, diagnostics);
}
