#include "compiler/reading/chart.h"

#include "compiler/expr/derive.h"
#include "compiler/reading/written.h"

#include <stdlib.h>

static const Symbol *compartment_of(const Expr *element) {
    return element && symbol_of(element)->kind == SYMBOL_COMPARTMENT ? symbol_of(element) : NULL;
}

static void add(Model *model, Arrows *arrows, ArrowKind kind, bool fed, Flow part) {
    Arrow wanted = {kind, compartment_of(part.from), compartment_of(part.to), .fed = fed};
    if ((!wanted.from && !wanted.to) || arrows->count > LIMIT_ARROWS)
        return;
    size_t i = 0;
    while (i < arrows->count && (arrows->items[i].kind != kind || arrows->items[i].fed != fed ||
                                 arrows->items[i].from != wanted.from || arrows->items[i].to != wanted.to))
        i++;
    if (i == arrows->count)
        PUSH(model->arena, *arrows, wanted);
    if (part.rate)
        PUSH(model->arena, arrows->items[i].parts, part);
}

/* Those who are only counted in a total do not infect: near the disease-free state they have no effect. */
static void add_contacts(Model *model, Arrows *arrows, const Transfer *transfer, const Expr *source) {
    Exprs infected = {0};
    expr_elements(model->arena, transfer->rate, USES_INFECTED, &infected);
    EACH (element, infected) {
        const Expr *effect = expr_partial(model->pool, transfer->rate, *element),
                   *exposed = source ? source : transfer->to;
        if ((*element)->array != exposed->array &&
            rewrite_once(without_infection(model->pool, NULL), effect) != model->pool->zero)
            add(model, arrows, ARROW_CONTACT, false, (Flow){.from = *element, .to = exposed});
    }
}

/* Where the infected infect only into their own compartment, as in SIR, the flow says it all. Beside other
 * sources, the lack of an arrow would say that they do not infect. */
static void drop_lone_contacts(Arrows *arrows) {
    size_t kept = 0;
    bool *lone = memory_zeroed(arrows->count + 1, sizeof *lone);
    EACH (contact, *arrows) {
        bool into_own = false, others = false;
        EACH (arrow, *arrows) {
            into_own |=
                arrow->kind == ARROW_INFECTION && arrow->from == contact->to && arrow->to == contact->from;
            others |= arrow->kind == ARROW_CONTACT && arrow->to == contact->to && arrow != contact;
        }
        lone[contact - arrows->items] = contact->kind == ARROW_CONTACT && into_own && !others;
    }
    for (size_t i = 0; i < arrows->count; i++)
        if (!lone[i])
            arrows->items[kept++] = arrows->items[i];
    arrows->count = kept;
    free(lone);
}

bool model_chart(Model *model, Arrows *arrows, Diagnostics *diagnostics) {
    Reading reading = {0};
    *arrows = (Arrows){0};
    if (!model_read(model, (ReadingOptions){0}, &reading, diagnostics))
        return false;
    size_t parts = 0;
    const Expr **rates = rates_as_written(model, &reading);
    EACH (transfer, reading.transfers) {
        const Expr *source = transfer->from ? transfer->from : transfer->upstream;
        if (++parts > LIMIT_ARROWS)
            break;
        add(model, arrows, transfer->is_new ? ARROW_INFECTION : ARROW_FLOW, source != transfer->from,
            (Flow){.where = transfer->where,
                   .from = source,
                   .to = transfer->to,
                   .rate = rates[transfer - reading.transfers.items]});
        if (transfer->is_new)
            add_contacts(model, arrows, transfer, source);
    }
    if (arrows->count <= LIMIT_ARROWS)
        drop_lone_contacts(arrows);
    EACH (flow, model->lattice.dispersal)
        add(model, arrows, ARROW_DISPERSAL, false,
            (Flow){.from = flow->from, .to = flow->from, .rate = flow->rate});
    EACH (event, model->events)
        EACH (move, event->moves)
            add(model, arrows, ARROW_EVENT, false, *move);
    if (parts <= LIMIT_ARROWS && arrows->count <= LIMIT_ARROWS && model->states.count <= LIMIT_ARROWS)
        return pool_check(model->pool, NOWHERE, diagnostics);
    diag_report(diagnostics, E_LIMIT, NOWHERE, "a diagram has at most %d arrows, and as many compartments",
                LIMIT_ARROWS);
    diag_hint(diagnostics, "declare like compartments as one array, which is drawn once");
    return false;
}
