/* Rt: the same F and V as for R0, at today's uninfected and today's totals. */
#include "lang/number.h"
#include "runtime/analysis/indicators.h"

struct Effective {
    DiseaseFree *disease_free;
    Generation *generation;
    double *state;
    bool started;
};

/* In S (1 - (S + R) / N), holding N leaves nothing to vary with the infected. */
static bool check_not_hidden(const Plan *plan, const Transfer *transfer, Diagnostics *diagnostics) {
    Exprs elements = {0};
    if (transfer->is_new && !(transfer->rate->uses & USES_INFECTED))
        expr_elements(plan->model->arena, transfer->rate, USES_UNINFECTED, &elements);
    EACH (element, elements)
        if (symbol_of(*element)->infected) {
            diag_report(diagnostics, E_READING, transfer->span,
                        "the infected enter this only through a total, which Rt holds at its present value");
            diag_hint(diagnostics, "write the infected themselves, as in `beta * S * I / N`");
            return false;
        }
    return true;
}

const Plan *effective_plan(Program *program, Diagnostics *diagnostics) {
    if (program->model->sites.rank) {
        diag_report(diagnostics, E_MISUSE, program->model->lattice.span,
                    "each site of a lattice has its own Rt");
        diag_hint(diagnostics, "leave out --rt");
        return NULL;
    }
    const Plan *plan = plan_new_for_today(program->binder, diagnostics);
    if (!plan)
        return NULL;
    bool varies = false;
    EACH (transfer, plan->reading.transfers)
        varies |= transfer->is_new && (transfer->rate->uses & USES_INFECTED);
    EACH (transfer, plan->reading.transfers)
        if (!varies && !check_not_hidden(plan, transfer, diagnostics))
            return NULL;
    plan_remark(plan, diagnostics);
    return plan;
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
