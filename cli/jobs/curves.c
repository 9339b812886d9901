#include "cli/jobs/curves.h"

#include "runtime/seasons/cycle.h"

static CurveWatch *watch_field(const Field *field, Excursion *excursions) {
    return curve_watch_new(field->model->arena, curve_plan_new(field->binder, false), &field->held,
                           excursions);
}

/* A curve outside its data may be the reason that there is no equilibrium, so then the start is looked at. */
void curves_check_equilibria(const Field *field, const Equilibria *found, Diagnostics *diagnostics) {
    Excursion *excursions = excursions_new(field->model->arena, field->model);
    CurveWatch *watch = watch_field(field, excursions);
    EACH (equilibrium, found->list)
        curve_watch_look(watch, field->time, equilibrium->state);
    if (!found->list.count)
        curve_watch_look(watch, field->time, field->initial);
    excursions_warn(field->model, excursions, diagnostics);
}

void curves_check_branches(const Diagram *diagram, Diagnostics *diagnostics) {
    Field field = *diagram->field;
    Excursion *excursions = excursions_new(field.model->arena, field.model);
    CurveWatch *watch = watch_field(&field, excursions);
    EACH (branch, diagram->branches)
        EACH (point, *branch) {
            field.held.values[field.binder->knobs.items[0].held] = point->value;
            field.held.version++;
            curve_watch_look(watch, field.time, point->state);
        }
    excursions_warn(field.model, excursions, diagnostics);
}

static bool look_along(void *watch, double t, double duration, const double *state, Stage into) {
    (void)duration;
    (void)into;
    curve_watch_look(watch, t, state);
    return true;
}

/* A sampler sees the orbit alone, where the run's own watch would see the model's initial state too. */
void curves_check_orbits(const Model *model, double period, const Orbits *orbits, Diagnostics *diagnostics) {
    Diagnostics said_already = {0};
    Cycle *cycle = model->curves.count ? cycle_new(model, period, false, &said_already) : NULL;
    diag_free(&said_already);
    if (!cycle)
        return;
    Run *run = cycle->run;
    Excursion *excursions = excursions_new(model->arena, model);
    CurveWatch *watch =
        curve_watch_new(model->arena, curve_plan_new(run->program->binder, false), &run->held, excursions);
    double *state = NEW_ARRAY(model->arena, double, cycle->n);
    Sampler sampler = {1, (size_t[]){0}, look_along, .context = watch};
    EACH (orbit, *orbits) {
        for (size_t i = 0; i < cycle->n; i++)
            state[i] = isnan(orbit->state[i]) ? 0 : orbit->state[i];
        cycle_turn(cycle, state, state, &sampler, 1);
    }
    excursions_warn(model, excursions, diagnostics);
}
