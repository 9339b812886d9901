/* Equations fix only the mean change. Which changes happen together is certain where a gain is exactly one
 * loss, or has nothing to do with any. */
#include "compiler/expr/print.h"
#include "compiler/reading/reading.h"
#include "runtime/chance/jumps.h"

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
    Reading reading;
    if (!model_read(model, (ReadingOptions){.equations_only = true}, &reading, diagnostics))
        return false;
    EACH (item, reading.transfers) {
        Flow flow = {item->domain, item->where, item->from, item->to, item->rate, .span = item->span};
        if (item->upstream || item->is_tied)
            return refuse(model, &flow, diagnostics);
        PUSH(model->arena, *flows, flow);
    }
    note_reading(flows, diagnostics);
    return true;
}
