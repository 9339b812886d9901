/* Rt: the same F and V as for R0, at today's uninfected and today's totals. */
#include "lang/number.h"
#include "runtime/analysis/indicators.h"

struct Effective {
    DiseaseFree *disease_free;
    Generation *generation;
    double *state;
    bool started;
};

const Plan *effective_plan(Program *program, Diagnostics *diagnostics) {
    if (!program->model->sites.rank)
        return plan_new_for_today(program->binder, diagnostics);
    diag_report(diagnostics, E_MISUSE, program->model->lattice.span, "each site of a lattice has its own Rt");
    diag_hint(diagnostics, "leave out --rt");
    return NULL;
}

Effective *effective_new(Arena *arena, const Plan *plan, const Held *held, Diagnostics *diagnostics) {
    Effective *effective = NEW(arena, Effective);
    effective->disease_free = disease_free_new(arena, plan, held, diagnostics);
    effective->generation = generation_new(arena, effective->disease_free, false);
    effective->state = NEW_ARRAY(arena, double, plan->size);
    return effective;
}

bool effective_number(Effective *effective, double t, const double *state, double *value) {
    DiseaseFree *found = effective->disease_free;
    size_t size = found->plan->size;
    /* Importation does no harm here, so only the map of who comes from where is wanted. */
    if (!effective->started) {
        disease_free_start(found);
        undo_survey(found);
    }
    effective->started = true;
    /* An emptied compartment may be a rounding below 0. */
    double largest = 0;
    for (size_t i = 0; i < size; i++)
        largest = fmax(largest, fabs(state[i]));
    for (size_t i = 0; i < size; i++)
        effective->state[i] = state[i] < 0 && state[i] > -1e-7 * largest ? 0 : state[i];
    bool ok = generation_evaluate(effective->generation, t, effective->state);
    *value = ok ? generation_radius(effective->generation) : NAN;
    return isfinite(*value) ||
           diag_error(found->diagnostics, E_ANALYSIS, NOWHERE, "Rt has no value at t = %s", SHOW(t));
}
