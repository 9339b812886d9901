/* Builds what a sweep's workers run. The engine is chosen from the whole job. */
#include "runtime/ensemble/worker.h"

enum { JIT_LANES = 16, INTERPRETER_LANES = 32 };

static size_t *add_knobs(const Sweep *sweep, Binder *binder, Diagnostics *diagnostics) {
    size_t *places = NEW_ARRAY(sweep->model->arena, size_t, sweep->factors.count);
    for (size_t i = 0; i < sweep->factors.count; i++)
        if (!binder_add_knob(binder, sweep->factors.items[i].what, &places[i], diagnostics))
            return NULL;
    return places;
}

static bool prepare_lanes(Sweep *sweep, double calls, Diagnostics *diagnostics) {
    /* A lane in the interpreter costs about a tenth of a scalar run. */
    Engine engine =
        sweep->engine == ENGINE_AUTO && !engine_worthwhile(sweep->program->slope.kernel, calls / 10)
            ? ENGINE_INTERPRETER
            : sweep->engine;
    sweep->lanes = lane_plan_new(sweep->program, &sweep->measures, &sweep->solver, sweep->rows.end,
                                 engine == ENGINE_INTERPRETER ? INTERPRETER_LANES : JIT_LANES, diagnostics);
    return sweep->lanes &&
           engine_compile(sweep->model->arena, engine,
                          (Routine *[]){&sweep->lanes->prime, &sweep->lanes->step}, 2, NULL, diagnostics);
}

static bool prepare_runs(Sweep *sweep, Diagnostics *diagnostics) {
    Program *program = sweep->program = program_new(sweep->model);
    EACH (measure, sweep->measures)
        if (measure->kind != MEASURE_R0) {
            measure->column = program->column_size;
            program_add_value(program, measure->name, measure->value, measure->span);
        }
    if (!model_covers(sweep->model, 0, sweep->rows.end, diagnostics) ||
        !(sweep->program_knobs = add_knobs(sweep, program->binder, diagnostics)) ||
        !program_build(program, diagnostics))
        return false;
    double calls = (double)sweep->runs * solver_expected_calls(program, &sweep->solver, sweep->rows.end);
    /* Lanes show only their last state, which says nothing of where a curve has been. */
    const CurvePlan *curves = sweep->program_curves = curve_plan_new(program->binder, true);
    if (sweep->rows.end > 0 && !(curves && curves->follows_run) &&
        lanes_apply(program, &sweep->measures, &sweep->solver))
        return prepare_lanes(sweep, calls, diagnostics);
    return solver_prepare(program, &sweep->solver, sweep->engine, calls, diagnostics);
}

static bool prepare_r0(Sweep *sweep, Diagnostics *diagnostics) {
    if (sweep->model->sites.rank) {
        diag_report(diagnostics, E_MISUSE, sweep->model->lattice.span,
                    "R0 is for one site and the other measures are for the whole lattice");
        diag_hint(diagnostics, "sweep `r0` by itself");
        return false;
    }
    Binder *binder = binder_new(sweep->model, BIND_VALUES);
    if (!(sweep->plan_knobs = add_knobs(sweep, binder, diagnostics)) ||
        !(sweep->plan = plan_new(binder, diagnostics)))
        return false;
    sweep->plan_curves = curve_plan_new(binder, false);
    return true;
}

bool sweep_compile(Sweep *sweep, Diagnostics *diagnostics) {
    sweep->solver.threads = 1;
    sweep->excursions = excursions_new(sweep->model->arena, sweep->model);
    bool any_r0 = false, any_run = false;
    EACH (measure, sweep->measures)
        *(measure->kind == MEASURE_R0 ? &any_r0 : &any_run) = true;
    return (!any_r0 || prepare_r0(sweep, diagnostics)) && (!any_run || prepare_runs(sweep, diagnostics));
}
