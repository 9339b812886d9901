#include "cli/jobs/steady.h"

#include "cli/jobs/curves.h"
#include "lang/number.h"

void remark_on_field(const Field *field, Diagnostics *diagnostics) {
    const Model *model = field->model;
    Strings counters = {0};
    for (size_t i = 0; i < field->n; i++)
        if (field->is_counter[i])
            PUSH(model->arena, counters, model_state_name(model, model->arena, i));
    if (counters.count)
        diag_note(diagnostics, "left out, as counters that nothing depends on: %s",
                  text_list(model->arena, counters.items, counters.count));
    if (model_depends_on_time(model))
        diag_note(diagnostics, "the model depends on time, and is frozen here at t = %s", SHOW(field->time));
    if (model->events.count)
        diag_note(diagnostics, "events are ignored");
    if (model->lattice.coordinates.rank)
        diag_note(diagnostics, "this is for one site of the lattice, the central one");
}

const Field *find_equilibria(Model *model, double time, bool all, Equilibria *found,
                             Diagnostics *diagnostics) {
    enum { LARGEST_NUDGED = 1024 };
    Binder *binder = binder_new(model, BIND_VALUES);
    binder_allow_nudges(binder, LARGEST_NUDGED, NULL);
    Field *field = field_new(binder, time, diagnostics);
    if (!field)
        return NULL;
    *found = equilibria_find(field, all);
    equilibria_describe(field, found);
    remark_on_field(field, diagnostics);
    curves_check_equilibria(field, found, diagnostics);
    return pool_check(model->pool, NOWHERE, diagnostics) ? field : NULL;
}
