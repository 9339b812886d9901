/* Equations fix only the mean change. Which changes happen together is certain where a gain is exactly one
 * loss, or has nothing to do with any. */
#include "compiler/algebra/reading.h"
#include "compiler/algebra/summands.h"
#include "compiler/expr/print.h"
#include "runtime/chance/jumps.h"

static double print_of(Fingerprints *prints, const Expr *rate) {
    return fingerprint(prints, model_expand(prints->model, rate));
}

/* Whether another flow has this one's rate, as when an equation counts cases. */
static bool has_twin(Fingerprints *prints, const Flow *flow, const Flows *others) {
    double print = print_of(prints, flow->rate);
    EACH (other, *others) {
        const Expr *end = flow->to ? flow->to : flow->from;
        if (other->from != end && other->to != end &&
            fingerprints_match(print, print_of(prints, other->rate)))
            return true;
    }
    return false;
}

static bool refuse(Model *model, const Flow *flow, Diagnostics *diagnostics) {
    diag_report(diagnostics, E_MISUSE, flow->span,
                "a stochastic method needs to know what else changes when %s %s `%s`",
                expr_text(model->arena, flow->to ? flow->to : flow->from), flow->to ? "gains" : "loses",
                expr_text(model->arena, flow->rate));
    diag_hint(diagnostics, "write the equations as flows, such as `flow I -> R : p * gamma * I`; to count a "
                           "flow, name it and use `cumulative(NAME)`");
    return false;
}

static void note_reading(const Flows *flows, Diagnostics *diagnostics) {
    enum { MOST_SHOWN = 24 };
    Arena scratch = {0};
    Text text = {0};
    for (size_t i = 0; i < flows->count && i < MOST_SHOWN; i++) {
        const Flow *flow = &flows->items[i];
        text_printf(&text, "%s%s%s->%s%s", i ? ", " : "", flow->from ? expr_text(&scratch, flow->from) : "",
                    flow->from ? " " : "", flow->to ? " " : "",
                    flow->to ? expr_text(&scratch, flow->to) : "");
    }
    if (flows->count)
        diag_note(diagnostics, "the equations are read as the flows %s%s", text_string(&text),
                  flows->count > MOST_SHOWN ? ", and more" : "");
    text_free(&text);
    arena_free(&scratch);
}

bool equations_as_flows(Model *model, Flows *flows, Diagnostics *diagnostics) {
    /* Flows stay as they are written: the reader would pair a birth with a death of the same rate. */
    Model *equations = arena_copy(model->arena, model, 1, sizeof *model);
    equations->flows = (Flows){0};
    Reading reading;
    if (!model_read(equations, false, &reading, diagnostics))
        return false;
    EACH (item, reading.transfers)
        PUSH(model->arena, *flows,
             (Flow){item->domain, item->where, item->from, item->to, item->rate, .span = item->span});
    Fingerprints prints = {.model = model};
    bool ok = true;
    for (size_t i = 0; ok && i < flows->count; i++) {
        const Flow *flow = &flows->items[i];
        if ((flow->from && flow->to) || !(flow->rate->uses & USES_COMPARTMENT))
            continue;
        if (reading.transfers.items[i].upstream || has_twin(&prints, flow, flows) ||
            has_twin(&prints, flow, &model->flows))
            ok = refuse(model, flow, diagnostics);
    }
    fingerprints_free(&prints);
    if (ok)
        note_reading(flows, diagnostics);
    return ok;
}
