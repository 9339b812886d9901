#include "runtime/fit/problem.h"

#include "compiler/model/valueless.h"
#include "lang/number.h"

/* Where no bound is given, the search ends at this multiple of the starting value. */
#define FARTHEST 1e9

double unknown_value(const Unknown *unknown, double coordinate) {
    if (coordinate <= unknown->least && isfinite(unknown->low))
        return unknown->low;
    if (coordinate >= unknown->most && isfinite(unknown->high))
        return unknown->high;
    return unknown->scale > 0 ? coordinate * unknown->scale
                              : fmax(exp(coordinate) - unknown->shift, unknown->low);
}

double unknown_coordinate(const Unknown *unknown, double value) {
    return unknown->scale > 0 ? value / unknown->scale : log(value + unknown->shift);
}

double unknown_stretch(const Unknown *unknown, double coordinate) {
    return unknown->scale > 0 ? unknown->scale : exp(coordinate);
}

/* NaN where it differs between sites, follows data, or has no value. */
static double present_value(Model *model, Selection what, Diagnostics *diagnostics) {
    const Expr *element = symbol_element(model, what.symbol, what.position);
    if (valueless_in(element) || valueless_in(what.symbol->formula))
        return NAN;
    const Expr *e = bind_at_start(model->folder, element);
    const double *value = e->free->rank || (e->uses & USES_HELD)
                              ? NULL
                              : kernel_tabulate(model->pool, e->free, e, NOWHERE, diagnostics);
    return value ? *value : NAN;
}

static void choose_coordinate(Unknown *unknown) {
    double low = unknown->low, high = unknown->high;
    if (!(unknown->start >= low && unknown->start <= high))
        unknown->start = low > 0 ? sqrt(low * high) : (low + high) / 2;
    double size = unknown->start != 0 ? fabs(unknown->start) : isfinite(high) ? 0.01 * (high - low) : 1;
    if (low < 0)
        unknown->scale = isfinite(high) ? (high - low) / 4 : size;
    else if (low == 0)
        unknown->shift = 1e-3 * size;
    unknown->least = unknown_coordinate(unknown, isfinite(low) ? low : -FARTHEST * size);
    unknown->most = unknown_coordinate(unknown, isfinite(high) ? high : FARTHEST * size);
}

static bool add_element(Problem *problem, Selection what, double low, double high, Diagnostics *diagnostics) {
    Model *model = problem->model;
    const Symbol *symbol = what.symbol;
    Unknown unknown = {symbol_element_name(model, model->arena, symbol, what.position), what,
                       .start = present_value(model, what, diagnostics),
                       .low = isnan(low) ? symbol->low : low, .high = isnan(low) ? symbol->high : high};
    if (isnan(unknown.low) && lacks_value(symbol, what.position)) {
        unknown.start = 1;
        diag_note(diagnostics, "`%s` has no value and no range, so the search starts from 1", unknown.name);
        diag_hint(diagnostics, "--set gives another start, and --vary '%s=LOW..HIGH' a range", unknown.name);
    }
    if (isnan(unknown.low) && isfinite(unknown.start)) {
        unknown.low = unknown.start < 0 ? -INFINITY : 0;
        unknown.high = INFINITY;
    }
    if (!(unknown.low < unknown.high)) {
        diag_report(diagnostics, E_VALUE, NOWHERE, "`%s` needs a range that runs upwards", unknown.name);
        diag_hint(diagnostics, "write --vary '%s=LOW..HIGH'; to hold it at one value, use --set",
                  unknown.name);
        return false;
    }
    if (problem->knobs++ == LIMIT_UNKNOWNS)
        return diag_error(diagnostics, E_LIMIT, NOWHERE, "a fit has at most %d unknowns", LIMIT_UNKNOWNS);
    choose_coordinate(&unknown);
    PUSH(model->arena, problem->unknowns, unknown);
    return true;
}

bool problem_add_unknown(Problem *problem, Selection what, double low, double high,
                         Diagnostics *diagnostics) {
    Domain strata = symbol_strata(problem->model, what.symbol);
    if (!binder_add_knob(binder_new(problem->model, BIND_VALUES), what, &(size_t){0}, diagnostics))
        return false;
    if (!what.whole || !strata.rank)
        return add_element(problem, what, low, high, diagnostics);
    for (size_t i = 0; i < (size_t)domain_size(&strata); i++)
        if (!add_element(problem, (Selection){what.symbol, false, i}, low, high, diagnostics))
            return false;
    return true;
}

/* Data that a model fits exactly would drive an `sd` down into the solver's own error. */
static void add_deviations(Problem *problem) {
    const Model *model = problem->model;
    for (size_t k = 0; k < model->observations.count; k++) {
        const Observation *observation = &model->observations.items[k];
        double squares = 0, count = 0;
        EACH (record, problem->records->list)
            if (!isnan(record->observed[k])) {
                squares += record->observed[k] * record->observed[k];
                count++;
            }
        if (observation->arguments[1] || observation->distribution == DISTRIBUTION_POISSON || count == 0)
            continue;
        double size = observation->distribution == DISTRIBUTION_NORMAL && squares > 0 ? sqrt(squares / count)
                                                                                      : 1,
               low = fmin(1e3 * problem->solver.rtol, 1e-3) * size;
        PUSH(model->arena, problem->unknowns,
             (Unknown){arena_printf(model->arena, "sd(%s)", observation->column), .observation = k,
                       .start = size, .low = low, .high = INFINITY, .least = log(low),
                       .most = log(FARTHEST * FARTHEST * size)});
    }
}

/* On a lattice, R0's model is not the fit's, so unknowns are found again by name. */
static size_t *add_knobs(const Problem *problem, Binder *binder, Diagnostics *diagnostics) {
    size_t *places = NEW_ARRAY(problem->model->arena, size_t, problem->knobs);
    for (size_t i = 0; i < problem->knobs; i++) {
        const Unknown *unknown = &problem->unknowns.items[i];
        Selection what = unknown->what;
        if ((binder->model != problem->model &&
             !model_select(binder->model, "--vary", unknown->name, &what, diagnostics)) ||
            !binder_add_knob(binder, what, &places[i], diagnostics))
            return NULL;
    }
    return binder_require_values(binder, diagnostics) ? places : NULL;
}

static Program *new_program(const Problem *problem, bool sensitive, size_t **knobs,
                            Diagnostics *diagnostics) {
    Program *program = program_new(problem->model);
    if (!(*knobs = add_knobs(problem, program->binder, diagnostics)))
        return NULL;
    for (size_t i = 0; sensitive && i < problem->knobs; i++) {
        const Unknown *unknown = &problem->unknowns.items[i];
        program_follow_knob(program, (*knobs)[i],
                            unknown_stretch(unknown, unknown_coordinate(unknown, unknown->start)));
    }
    EACH (observation, problem->model->observations)
        for (int k = 0; k < 2; k++)
            program_add_value(program, observation->column,
                              observation->arguments[k] ? observation->arguments[k]
                                                        : problem->model->pool->zero,
                              observation->span);
    return program_build(program, diagnostics) ? program : NULL;
}

/* The sensitivities' equations hold across a jump only if its time and its size are fixed. */
static bool jumps_move(const Problem *problem) {
    Exprs elements = {0};
    EACH (item, problem->plain->switches.list)
        expr_elements(problem->model->arena, item->live, USES_STATE | USES_HELD, &elements);
    EACH (element, elements)
        for (size_t i = 0; i < problem->knobs; i++)
            if (expr_has_role(*element, ROLE_STATE) ||
                (expr_has_role(*element, ROLE_HELD) && (*element)->array->offset == problem->plain_knobs[i]))
                return true;
    return problem->model->events.count;
}

static void prepare_r0(Problem *problem, Diagnostics *diagnostics) {
    Diagnostics own = {0};
    Model *site = model_single_site(problem->model, &own);
    Binder *binder = site ? binder_new(site, BIND_VALUES) : NULL;
    if (binder && (problem->plan_knobs = add_knobs(problem, binder, &own)))
        problem->plan = plan_new(binder, &own);
    if (!problem->plan && own.errors)
        diag_note(diagnostics, "no R0 is given: %s", diag_first_error(&own)->message);
    diag_free(&own);
}

bool problem_prepare(Problem *problem, Diagnostics *diagnostics) {
    enum { RUNS_A_START = 25, RUNS_A_PROFILE = 30, CHAIN_RUNS_A_DRAW = 8 };
    const Records *records = problem->records;
    add_deviations(problem);
    if (records->points < problem->unknowns.count) {
        diag_report(diagnostics, E_ANALYSIS, NOWHERE,
                    "there are %zu unknowns, and the data have only %zu value%s", problem->unknowns.count,
                    records->points, records->points == 1 ? "" : "s");
        diag_hint(diagnostics, "vary less%s, or fit more rows",
                  problem->unknowns.count > problem->knobs ? ", give `observe` its `sd`" : "");
        return false;
    }
    problem->starts = problem->starts ? problem->starts : problem->knobs < 7 ? 4 + 4 * problem->knobs : 32;
    problem->horizon = records->list.items[records->list.count - 1].end;
    problem->solver.threads = 1;
    if (!model_covers(problem->model, 0, problem->horizon, diagnostics) ||
        !(problem->plain = new_program(problem, false, &problem->plain_knobs, diagnostics)))
        return false;
    if (!jumps_move(problem) &&
        (double)problem->model->state_size * (double)(problem->knobs + 1) <= LIMIT_STATES &&
        !(problem->sensitive = new_program(problem, true, &problem->sensitive_knobs, diagnostics)))
        return false;
    problem->curves = curve_plan_new(problem->plain->binder, true);
    prepare_r0(problem, diagnostics);

    double calls = solver_expected_calls(problem->plain, &problem->solver, problem->horizon),
           searches =
               (double)(RUNS_A_START * problem->starts + RUNS_A_PROFILE * (problem->unknowns.count + 1)),
           plain_runs = (double)(CHAIN_RUNS_A_DRAW * problem->draws) +
                        (problem->sensitive ? 0 : searches * (double)(2 * problem->knobs + 1));
    return solver_prepare(problem->plain, &problem->solver, problem->engine, plain_runs * calls,
                          diagnostics) &&
           (!problem->sensitive || solver_prepare(problem->sensitive, &problem->solver, problem->engine,
                                                  searches * calls, diagnostics));
}
