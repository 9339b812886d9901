/* Methods and tolerances, and readying a program for them. */
#include "runtime/chance/jumps.h"
#include "runtime/solve/stepper.h"

const char *method_name(Method method) {
    static const char *const names[] = {
#define X(name, spelling, stepper) spelling,
        METHODS(X)
#undef X
    };
    return names[method];
}

bool method_has_fixed_step(Method method) {
    return (method >= METHOD_EULER && method <= METHOD_RK4) || method == METHOD_TAU;
}

bool method_is_implicit(Method method) {
    return method == METHOD_MSBDF || method == METHOD_BSIMP;
}

/* The scale is the smallest initial value. Infection can sink to almost nothing between epidemics and return,
 * at a time that depends on how low it sank, so infected states are followed much further down. */
void solver_tolerances(const Model *model, const SolverOptions *options, const double *initial,
                       double *atol) {
    double scale = INFINITY;
    for (size_t i = 0; i < model->compartment_size; i++)
        scale = initial[i] != 0 && fabs(initial[i]) < scale ? fabs(initial[i]) : scale;
    scale = isfinite(scale) ? fmax(scale, 1e-30) : 1;
    EACH (symbol, model->states) {
        double share = (*symbol)->infected && !model->sites.rank ? 1e-18 : 1e-6;
        for (size_t i = 0, size = array_size(&(*symbol)->array); i < size; i++)
            atol[(*symbol)->array.offset + i] =
                options->atol > 0 ? options->atol : options->rtol * share * scale;
    }
}

double solver_floor(const SolverOptions *options, size_t size, const double *initial) {
    double largest = 0;
    for (size_t i = 0; i < size; i++)
        largest = fabs(initial[i]) > largest ? fabs(initial[i]) : largest;
    return -fmax(100 * options->atol, fmax(1e-9, options->rtol) * (largest > 0 ? largest : 1));
}

double solver_expected_calls(const Program *program, const SolverOptions *options, double until) {
    if (program->model->discrete)
        return until;
    if (options->method == METHOD_GILLESPIE)
        return jumps_expected(program->model, until);
    if (method_has_fixed_step(options->method))
        return until / options->step * (options->method == METHOD_RK4 ? 4 : 2);
    return 6 * fmin(until, 1e6) + 500;
}

/* The graph does without the kernel of rates. */
static bool prepare_jumps(Program *program, Method method, Engine engine, double calls,
                          Diagnostics *diagnostics) {
    JumpPlan *plan = program->jumps = jump_plan_new(program, method == METHOD_GILLESPIE, diagnostics);
    if (!plan)
        return false;
    if (engine == ENGINE_AUTO &&
        !engine_worthwhile(plan->graph ? program->report.kernel : plan->flows.rates.kernel, calls))
        engine = ENGINE_INTERPRETER;
    Routine *routines[] = {&program->report, &program->sense, &plan->flows.rates};
    return engine_compile(program->model->arena, engine, routines, COUNT_OF(routines) - (plan->graph != NULL),
                          NULL, diagnostics);
}

bool solver_prepare(Program *program, const SolverOptions *options, Engine engine, double calls,
                    Diagnostics *diagnostics) {
    enum { LARGEST_EAGER_JACOBIAN = 64 };
    bool discrete = program->model->discrete;
    if (discrete && options->method != METHOD_AUTO) {
        diag_report(diagnostics, E_MISUSE, NOWHERE, "a discrete model has no use for `--method %s`",
                    method_name(options->method));
        diag_hint(diagnostics,
                  method_is_stochastic(options->method)
                      ? "a stochastic method needs rates: write the model as flows in continuous time"
                      : "it always takes steps of 1; leave the flag out");
        return false;
    }
    if (method_is_stochastic(options->method) && program->size)
        return prepare_jumps(program, options->method, engine, calls, diagnostics);
    if (method_is_implicit(options->method) && program->size > LIMIT_IMPLICIT_STATES) {
        diag_report(diagnostics, E_LIMIT, NOWHERE, "`%s` uses dense matrices, and is limited to %d states",
                    method_name(options->method), LIMIT_IMPLICIT_STATES);
        diag_hint(diagnostics, "use `--method auto`");
        return false;
    }
    if (engine == ENGINE_AUTO && !engine_worthwhile(program->slope.kernel, calls))
        engine = ENGINE_INTERPRETER;
    bool may_need_jacobian = options->method == METHOD_AUTO && !discrete && engine == ENGINE_JIT &&
                             program->size <= LARGEST_EAGER_JACOBIAN;
    if ((method_is_implicit(options->method) || may_need_jacobian) &&
        !program_differentiate(program, diagnostics))
        return false;
    return program_compile(program, engine, NULL, diagnostics);
}

bool method_is_stochastic(Method method) {
    return method > METHOD_BSIMP;
}
