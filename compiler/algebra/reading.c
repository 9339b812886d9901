/* Splits the statements into terms, and pairs each gain with the loss that equals it. */
#include "compiler/algebra/reader.h"

#include <stdlib.h>

static bool split(Reader *reader, const Expr *e, Splitting how, Span span, Summands *summands) {
    e = bind_names(reader->binder, e);
    if (!split_summands(reader->model, &reader->scratch, reader->totals ? rewrite(reader->totals, e) : e, how,
                        summands)) {
        diag_report(reader->diagnostics, E_LIMIT, span, "this has more summands than the limit of %d",
                    LIMIT_SUMMANDS);
        diag_hint(reader->diagnostics, "write it as flows between compartments");
        return false;
    }
    EACH (summand, *summands)
        if (summand->value->uses & USES_MARKER) {
            diag_report(reader->diagnostics, E_READING, span,
                        "a marker inside a function or a denominator marks no term");
            diag_hint(reader->diagnostics, "put `new(...)` or `transition(...)` around the whole term");
            return false;
        }
    return true;
}

static bool counts_as_new(const Expr *from, const Expr *to, Marker marker) {
    return is_infected(to) && (marker ? marker == MARKER_NEW : !is_infected(from));
}

static bool read_route(Reader *reader, const Flow *flow) {
    Summands summands;
    if (!split(reader, flow->rate, SPLIT_MARKERS, flow->span, &summands))
        return false;
    EACH (summand, summands) {
        const Expr *rate = summand->negative ? expr_neg(reader->pool, summand->value) : summand->value;
        PUSH(reader->model->arena, reader->reading->transfers,
             (Transfer){flow->domain, flow->where, flow->from, flow->to, rate,
                        .is_new = counts_as_new(flow->from, flow->to, summand->marker), .span = flow->span});
    }
    return true;
}

static bool read_terms(Reader *reader, Term term, bool outward, Splitting how) {
    Summands summands;
    if (!split(reader, term.value, how, term.span, &summands))
        return false;
    if (how == SPLIT_USUAL)
        join_summands(reader, term.owner, outward, &summands);
    EACH (summand, summands) {
        term.value = summand->value;
        term.marker = summand->marker;
        term.print =
            fingerprint(&reader->exact, expr_if(reader->pool, term.where, term.value, reader->pool->zero));
        Terms *list = summand->negative == outward ? &reader->gains : &reader->losses;
        if (how != SPLIT_EVERYTHING)
            PUSH(&reader->scratch, *list, term);
        else if (summand->negative)
            PUSH(&reader->scratch, reader->hidden_losses, term);
    }
    return true;
}

static bool read_statements(Reader *reader) {
    const Model *model = reader->model;
    bool ok = true;
    EACH (flow, model->flows)
        if (flow->from && flow->to)
            ok = ok && read_route(reader, flow);
        else
            ok = ok && read_terms(reader,
                                  (Term){flow->domain, flow->where, flow->to ? flow->to : flow->from,
                                         flow->rate, .span = flow->span},
                                  flow->from, SPLIT_USUAL);
    EACH (equation, model->equations) {
        Term term = {equation->domain, equation->where, equation->target, equation->value,
                     .span = equation->span};
        ok = ok && read_terms(reader, term, false, SPLIT_USUAL);
        if (model->discrete && !is_infected(equation->target))
            ok = ok && read_terms(reader, term, false, SPLIT_EVERYTHING);
    }
    return ok;
}

static int by_print(const void *left, const void *right) {
    const Term *a = *(Term *const *)left, *b = *(Term *const *)right;
    return a->print != b->print ? (a->print > b->print) - (a->print < b->print) : (a > b) - (a < b);
}

/* `sorted` has the losses in order of fingerprint. */
static Term *find_loss(Term *const *sorted, size_t count, const Term *gain) {
    size_t low = 0;
    for (size_t high = count; low < high;) {
        size_t middle = (low + high) / 2;
        if (sorted[middle]->print < gain->print && !fingerprints_match(gain->print, sorted[middle]->print))
            low = middle + 1;
        else
            high = middle;
    }
    for (; low < count && fingerprints_match(gain->print, sorted[low]->print); low++)
        if (!sorted[low]->matched && sorted[low]->owner != gain->owner &&
            same_points(&sorted[low]->domain, &gain->domain))
            return sorted[low];
    return NULL;
}

void add_match(Reader *reader, Term *loss, Term *gain) {
    gain->matched = loss->matched = true;
    bool is_new = counts_as_new(loss->owner, gain->owner, gain->marker ? gain->marker : loss->marker);
    PUSH(reader->model->arena, reader->reading->transfers,
         (Transfer){gain->domain, gain->where, loss->owner, gain->owner, gain->value, .is_new = is_new,
                    .is_inferred = !gain->marker && !loss->marker, .span = gain->span});
}

/* The infected choose first, so that a counter of cases does not take their loss. */
static void match_terms(Reader *reader) {
    Term **sorted = NEW_ARRAY(&reader->scratch, Term *, reader->losses.count);
    size_t count = 0;
    EACH (loss, reader->losses)
        if (!isnan(loss->print))
            sorted[count++] = loss;
    qsort(sorted, count, sizeof(Term *), by_print);
    for (int infected = 1; infected >= 0; infected--)
        EACH (gain, reader->gains) {
            Term *loss = is_infected(gain->owner) == infected ? find_loss(sorted, count, gain) : NULL;
            if (loss)
                add_match(reader, loss, gain);
        }
}

bool model_read(Model *model, bool hold_totals, Reading *reading, Diagnostics *diagnostics) {
    Reader reader = {model,
                     model->pool,
                     diagnostics,
                     reading,
                     binder_new(model, BIND_STATEFUL),
                     .exact = {.model = model},
                     .blind = {.model = model, .blind = true}};
    reader.totals = hold_totals ? totals_holder(model) : NULL;
    *reading = (Reading){0};
    bool ok = read_statements(&reader);
    if (ok) {
        match_terms(&reader);
        join_remainders(&reader);
        read_unmatched(&reader);
    }
    fingerprints_free(&reader.exact);
    fingerprints_free(&reader.blind);
    map_free(&reader.degrees);
    map_free(&reader.ledgers);
    arena_free(&reader.scratch);
    return ok && pool_check(model->pool, NOWHERE, diagnostics);
}
