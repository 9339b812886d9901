/* Builds what a sweep's workers run. The engine is chosen from the whole job. */
#include "compiler/model/valueless.h"
#include "runtime/ensemble/breaks.h"
#include "runtime/ensemble/worker.h"

static size_t *add_knobs(const Sweep *sweep, Binder *binder, Diagnostics *diagnostics) {
    size_t *places = NEW_ARRAY(sweep->model->arena, size_t, sweep->factors.count);
    for (size_t i = 0; i < sweep->factors.count; i++)
        if (!binder_add_knob(binder, sweep->factors.items[i].what, &places[i], diagnostics))
            return NULL;
    return binder_require_values(binder, diagnostics) ? places : NULL;
}

/* The pilot's runs are spread over the whole job by the golden ratio, which no grid keeps time with. */
static LaneJob pilot_job(const Sweep *sweep) {
    enum { PILOT_RUNS = 16 };
    size_t knobs = sweep->factors.count;
    double *inputs = NEW_ARRAY(sweep->model->arena, double, PILOT_RUNS *knobs);
    for (size_t i = 0; i < PILOT_RUNS; i++)
        sweep_point(sweep, (size_t)(fmod(0.6180339887498949 * (double)i + 0.97, 1) * (double)sweep->runs),
                    inputs + i * knobs);
    return (LaneJob){PILOT_RUNS, knobs, sweep->program_knobs, .inputs = inputs};
}

static const Expr *total_infected(const Model *model) {
    Pool *pool = model->pool;
    const Expr *total = pool->zero;
    EACH (symbol, model->states) {
        Domain domain = (*symbol)->domain, strata = symbol_strata(model, *symbol);
        for (int i = 0; i < strata.rank; i++)
            domain.vars[i] = pool_var(pool, strata.vars[i]->name, strata.vars[i]->index);
        const Expr *sum = expr_element_over(pool, &(*symbol)->array, &domain);
        for (int i = 0; i < strata.rank; i++)
            sum = expr_reduce(pool, OP_ADD, domain.vars[i], sum);
        total = (*symbol)->infected ? expr_add(pool, total, sum) : total;
    }
    return total;
}

static bool prepare_runs(Sweep *sweep, Diagnostics *diagnostics) {
    Program *program = sweep->program = program_new(sweep->model);
    EACH (column, sweep->course)
        program_add_column(program, *column);
    if (sweep->counts_infected)
        program_add_value(program, "infected", total_infected(sweep->model), NOWHERE);
    EACH (measure, sweep->measures)
        if (measure->kind != MEASURE_R0) {
            measure->column = program->column_size;
            program_add_value(program, measure->name, measure->value, measure->span);
        }
    if (!model_covers(sweep->model, 0, sweep->rows.end, diagnostics) ||
        !(sweep->program_knobs = add_knobs(sweep, program->binder, diagnostics)) ||
        !program_build(program, diagnostics) ||
        !break_plan_new(program, &sweep->measures, &sweep->breaks, diagnostics))
        return false;
    double calls = (double)sweep->runs * solver_expected_calls(program, &sweep->solver, sweep->rows.end);
    /* Lanes show only their last state, which says nothing of where a curve has been. */
    const CurvePlan *curves = sweep->program_curves = curve_plan_new(program->binder, true);
    LaneTask task = {program, &sweep->measures, sweep->course.count > 0, sweep->solver, sweep->rows};
    if (task.courses && (double)sweep->rows.count * (double)program->column_size > LIMIT_ARRAY)
        return diag_error(diagnostics, E_LIMIT, NOWHERE, "each run of an ensemble has at most %d values",
                          LIMIT_ARRAY);
    sweep->width = task.courses ? sweep->rows.count * program->column_size : sweep->width;
    if (!(curves && curves->follows_run) && !sweep->breaks && lanes_apply(&task) &&
        !lanes_prepare(&task, pilot_job(sweep), sweep->runs, sweep->engine, &sweep->lanes, diagnostics))
        return false;
    if (!sweep->lanes && !solver_prepare(program, &sweep->solver, sweep->engine, calls, diagnostics))
        return false;
    sweep->jump_lanes = jump_lanes_prepare(&task, sweep->runs);
    return true;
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
    sweep->width = sweep->measures.count;
    bool any_r0 = false, any_run = sweep->course.count;
    EACH (measure, sweep->measures)
        *(measure->kind == MEASURE_R0 ? &any_r0 : &any_run) = true;
    return (!any_r0 || prepare_r0(sweep, diagnostics)) && (!any_run || prepare_runs(sweep, diagnostics));
}
