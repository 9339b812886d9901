/* Explains a run that goes wrong, in the modeller's terms. The kernels do not say which flow gave a NaN, so
 * on failure each is evaluated by itself. */
#include "compiler/expr/print.h"
#include "lang/number.h"
#include "runtime/solve/stepper.h"

#include <float.h>

/* The first value of `e` over the domain that is not finite, or 0. */
static double bad_value(Run *run, Arena *scratch, const Domain *domain, const Expr *e, double t,
                        const double *state) {
    Pool *pool = run->program->model->pool;
    KernelBuilder *builder = kernel_begin(pool, "fault");
    size_t count = kernel_list(builder, domain, bind_names(run->program->binder, e),
                               (const Expr *[]){pool->zero, pool->zero});
    Routine routine = {.kernel = kernel_finish(builder, NOWHERE, run->diagnostics)};
    if (!routine.kernel)
        return 0;
    Machine *machine = machine_new(scratch, &routine, &run->held, 1);
    double *values = NEW_ARRAY(scratch, double, count);
    machine->slots[ROLE_KEYS] = NEW_ARRAY(scratch, double, 2 * count);
    machine_run(machine, t, state, values);
    for (size_t i = 0; i < count; i++)
        if (!isfinite(values[i]))
            return values[i];
    return 0;
}

static bool blame(Run *run, Span span, const char *what, double value, double t) {
    diag_report(run->diagnostics, E_NOT_FINITE, span, "%s is %s at t = %s", what,
                isnan(value) ? "not a number" : "infinite", SHOW(t));
    diag_hint(
        run->diagnostics,
        isnan(value)
            ? "look for a root, logarithm or fractional power of a negative number; `max(0, x)` guards one"
            : "look for a division by zero, or for growth without bound");
    return true;
}

static bool blame_statement(Run *run, Arena *scratch, double t, const double *state) {
    const Model *model = run->program->model;
    double value;
    EACH (flow, model->flows)
        if ((value = bad_value(run, scratch, &flow->domain, flow_amount(model->pool, flow), t, state)) != 0)
            return blame(run, flow->span, flow_description(scratch, flow), value, t);
    EACH (equation, model->equations)
        if ((value = bad_value(run, scratch, &equation->domain,
                               expr_if(model->pool, equation->where, equation->value, model->pool->zero), t,
                               state)) != 0)
            return blame(run, equation->span,
                         arena_printf(scratch, "the equation of %s", expr_text(scratch, equation->target)),
                         value, t);
    return false;
}

bool fail_not_finite(Run *run, double t, const double *state) {
    const Model *model = run->program->model;
    Arena scratch = {0};
    bool blamed = false;
    for (size_t i = 0; i < model->state_size && !blamed; i++)
        if (!isfinite(state[i])) {
            const Symbol *symbol = model_state_symbol(model, i);
            blamed = blame(run, t == 0 ? symbol->formula_span : symbol->span,
                           model_state_name(model, &scratch, i), state[i], t);
        }
    for (size_t i = 0; i < model->state_size && !blamed; i++)
        if ((blamed = fabs(state[i]) > 1e150)) {
            diag_report(run->diagnostics, E_NOT_FINITE, model_state_symbol(model, i)->span,
                        "%s has grown to %s by t = %s, and the rates are infinite",
                        model_state_name(model, &scratch, i), SHOW(state[i]), SHOW(t));
            diag_hint(run->diagnostics, "look for growth without bound, or shorten the run");
        }
#pragma omp critical(epic_pool)
    blamed = blamed || blame_statement(run, &scratch, t, state);
    if (!blamed)
        blame(run, NOWHERE, "the right-hand side", INFINITY, t);
    arena_free(&scratch);
    return false;
}

bool fail_step_too_small(Run *run) {
    if (run->has_bad_point && run->bad_time >= run->t0 && all_finite(run->size, run->bad_state))
        return fail_not_finite(run, run->bad_time, run->bad_state);
    size_t fastest = 0;
    run_slope(run, run->t0, run->y0, run->scratch);
    for (size_t i = 0; i < run->program->model->state_size; i++) {
        run->scratch[i] = fabs(run->scratch[i]) / (run->atol[i] + run->options.rtol * fabs(run->y0[i]));
        fastest = run->scratch[i] > run->scratch[fastest] ? i : fastest;
    }
    Arena scratch = {0};
    const Model *model = run->program->model;
    diag_report(run->diagnostics, E_SOLVER, model_state_symbol(model, fastest)->span,
                "the solver cannot pass t = %s, where %s is %s and changes too fast to follow", SHOW(run->t0),
                model_state_name(model, &scratch, fastest), SHOW(run->y0[fastest]));
    diag_hint(run->diagnostics, "look for growth without bound or a denominator that reaches zero; otherwise "
                                "loosen --rtol or --atol");
    arena_free(&scratch);
    return false;
}

bool may_retry_step(Run *run, double h) {
    if (run->lowered && h < 1e-11 * run->t0)
        sinking_give_up(run);
    return (h > 4 * DBL_EPSILON * run->t0 && h >= 1e-200) || fail_step_too_small(run);
}

void warn_if_negative(Run *run) {
    const Model *model = run->program->model;
    for (size_t s = 0; s < model->states.count; s++) {
        const Symbol *symbol = model->states.items[s];
        size_t end = symbol->array.offset + array_size(&symbol->array);
        for (size_t i = symbol->array.offset; i < end; i++) {
            if (run->y1[i] >= run->floors[s])
                continue;
            double low = run->t0, high = run->t1;
            for (int halving = 0; !model->discrete && low < high && halving < 30; halving++) {
                run_state_at(run, (low + high) / 2, run->scratch);
                *(run->scratch[i] < 0 ? &high : &low) = (low + high) / 2;
            }
            Arena scratch = {0};
            diag_report(run->diagnostics, W_NEGATIVE, symbol->span, "%s is negative from t = %s",
                        model_state_name(model, &scratch, i), SHOW(high));
            diag_hint(run->diagnostics,
                      method_has_fixed_step(run->options.method)
                          ? "try a shorter --step, and check that each outflow stops when its source is empty"
                          : "check that each outflow stops when its source is empty");
            arena_free(&scratch);
            run->floors[s] = -INFINITY;
        }
    }
}
