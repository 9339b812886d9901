/* Builds the slow system, compiles its text, and judges that against the full model. */
#include "runtime/scales/reduce.h"

#include "compiler/expr/evaluate.h"
#include "compiler/expr/print.h"
#include "lang/number.h"
#include "runtime/analysis/r0_report.h"
#include "runtime/linear/eigen.h"
#include "runtime/solve/run.h"

typedef struct Pair {
    FastSystem fast;
    Model *reduced;
    Field *slow;
    const Expr **whole; /* each compartment of the full model, as a formula of the reduced one */
    double *state, *matrix;
    Diagnostics *diagnostics;
} Pair;

static bool choose_fast(FastSystem *fast, const Symbols *chosen, Diagnostics *diagnostics) {
    Model *model = fast->model;
    fast->is_fast = NEW_ARRAY(model->arena, bool, model->state_size);
    EACH (symbol, *chosen)
        for (size_t i = 0; i < array_size(&(*symbol)->array); i++)
            fast->is_fast[(*symbol)->array.offset + i] = true;
    for (size_t i = 0; i < model->compartment_size; i++)
        if (fast->is_fast[i])
            PUSH(model->arena, fast->places, i);
    if (fast->places.count == model->compartment_size) {
        diag_report(diagnostics, E_ANALYSIS, NOWHERE, "every compartment is fast, so no slow system is left");
        diag_hint(diagnostics, "leave some out of --fast; `epic equilibria` gives the states of rest");
        return false;
    }
    if (fast->places.count <= LIMIT_FAST_STATES)
        return true;
    diag_report(diagnostics, E_LIMIT, NOWHERE, "%zu compartments are fast, and the limit is %d",
                fast->places.count, LIMIT_FAST_STATES);
    diag_hint(diagnostics, "use fewer strata, or reduce in stages");
    return false;
}

static void link_compartments(Pair *pair) {
    const Model *model = pair->fast.model, *reduced = pair->reduced;
    size_t n = model->compartment_size;
    pair->whole = NEW_ARRAY(model->arena, const Expr *, n);
    pair->state = NEW_ARRAY(model->arena, double, n);
    pair->matrix = NEW_ARRAY(model->arena, double, n *n);
    for (size_t i = 0; i < n; i++) {
        const Array *array = &model_state_symbol(model, i)->array;
        EACH (symbol, reduced->symbols)
            if (text_equal((*symbol)->array.name, array->name))
                pair->whole[i] = model_fold(reduced, symbol_element(reduced, *symbol, i - array->offset));
    }
}

/* Moves both fields to `time`, and puts in `pair->state` the full state that a slow one stands for. */
static void lift(Pair *pair, double time, const double *slow) {
    pair->slow->time = pair->fast.field->time = time;
    field_refresh(pair->slow);
    field_refresh(pair->fast.field);
    for (size_t i = 0; i < pair->fast.field->n; i++)
        pair->state[i] = expr_evaluate(pair->reduced->pool, pair->whole[i],
                                       &(Values){time, slow, pair->slow->held.values});
}

static bool agrees_at(Pair *pair, const double *slow) {
    double full_slope[LIMIT_FIELD_STATES], slope[LIMIT_FIELD_STATES];
    size_t n = pair->fast.field->n;
    lift(pair, 0, slow);
    bool agrees = fast_is_at_rest(&pair->fast, pair->state) && field_evaluate(pair->slow, slow, slope) &&
                  field_evaluate(pair->fast.field, pair->state, full_slope);
    field_jacobian(pair->fast.field, pair->state, pair->matrix);
    for (size_t i = 0, k = 0; agrees && i < n; i++) {
        double size = fabs(full_slope[i]);
        for (size_t j = 0; j < n; j++)
            size += fmax(0, fabs(pair->matrix[i * n + j] * pair->state[j]));
        agrees = pair->fast.is_fast[i] || fabs(slope[k++] - full_slope[i]) <= 1e-8 * size;
    }
    return agrees;
}

/* At the point that chose the root, and at others beside it. */
static bool check_text(Pair *pair) {
    double slow[LIMIT_FIELD_STATES];
    for (int trial = 0; trial < 3; trial++) {
        for (size_t i = 0, k = 0; i < pair->fast.field->n; i++)
            if (!pair->fast.is_fast[i])
                slow[k++] = pair->fast.point[i] * (1 + 1e-3 * trial * sin((double)(i + 1) * trial));
        if (!agrees_at(pair, slow)) {
            diag_report(pair->diagnostics, E_ANALYSIS, NOWHERE,
                        "the formulas found for the fast compartments fail a numerical check");
            diag_hint(pair->diagnostics, "their state of rest may be degenerate at these values; try other "
                                         "initial values, or other fast compartments");
            return false;
        }
    }
    return true;
}

static TimeScales time_scales(Pair *pair, double time, const double *slow) {
    double values[2 * LIMIT_FIELD_STATES];
    size_t n = pair->slow->n;
    lift(pair, time, slow);
    TimeScales scales = {time, fast_decay(&pair->fast, pair->state), NAN, NAN};
    if (field_jacobian(pair->slow, slow, pair->matrix) && eigenvalues(n, pair->matrix, values))
        for (size_t i = 0; i < n; i++)
            scales.slow = fmax(scales.slow, hypot(values[2 * i], values[2 * i + 1]));
    scales.ratio = scales.fast <= 0 ? INFINITY : scales.slow / scales.fast;
    return scales;
}

static Run *start_run(Model *model, double until, Diagnostics *diagnostics) {
    SolverOptions options = SOLVER_DEFAULTS;
    Program *program = program_new(model);
    if (!program_build(program, diagnostics) ||
        !solver_prepare(program, &options, ENGINE_AUTO, solver_expected_calls(program, &options, until),
                        diagnostics))
        return NULL;
    Run *run = run_new(model->arena, program, &options, diagnostics);
    return run_start(run, until) ? run : NULL;
}

typedef struct Gap {
    double peak, size, time;
} Gap;

static void keep_largest(const Pair *pair, const Gap *gaps, Reduction *reduction) {
    const Model *model = pair->fast.model;
    for (size_t i = 0; i < model->compartment_size; i++) {
        double share = op_apply(OP_DIV, gaps[i].size, gaps[i].peak, 0);
        if (pair->fast.is_fast[i] || share <= reduction->error.share)
            continue;
        reduction->error.share = share;
        reduction->error.size = gaps[i].size;
        reduction->error.time = gaps[i].time;
        reduction->error.name = model_state_name(model, model->arena, i);
    }
}

static void keep_sample(Pair *pair, double time, const double *exact, const double *slow, bool steady,
                        Reduction *reduction) {
    Arena *arena = pair->fast.model->arena;
    lift(pair, time, slow);
    PUSH(arena, reduction->times, time);
    for (size_t i = 0; i < pair->fast.field->n; i++) {
        Comparison *course = &reduction->courses[i];
        course->is_fast = pair->fast.is_fast[i];
        PUSH(arena, course->full, exact[i]);
        PUSH(arena, course->reduced, steady || !course->is_fast ? pair->state[i] : NAN);
    }
}

static bool compare_runs(Pair *pair, double until, Reduction *reduction) {
    enum { SAMPLES = 2000, SAMPLES_PER_SPECTRUM = 10 };
    Run *full = start_run(pair->fast.model, until, pair->diagnostics),
        *reduced = full ? start_run(pair->reduced, until, pair->diagnostics) : NULL;
    /* A field does not see what events do to parameters. */
    bool steady = true;
    EACH (symbol, pair->reduced->symbols)
        steady &= !(*symbol)->set_by_event;
    Gap gaps[LIMIT_FIELD_STATES] = {0};
    for (int sample = 0; sample <= SAMPLES; sample++) {
        /* Closer together at the start, where the fast ones come to rest. */
        double time = until * pow((double)sample / SAMPLES, 2);
        const double *exact = reduced ? run_advance(full, time) : NULL,
                     *slow = exact ? run_advance(reduced, time) : NULL;
        if (!slow) {
            diag_note(pair->diagnostics, "that is in the run of the %s model", exact ? "reduced" : "full");
            return false;
        }
        for (size_t i = 0, k = 0; i < pair->fast.field->n; i++) {
            double size = pair->fast.is_fast[i] ? 0 : fabs(slow[k++] - exact[i]);
            gaps[i] = (Gap){fmax(gaps[i].peak, fabs(exact[i])), fmax(gaps[i].size, size),
                            size > gaps[i].size ? time : gaps[i].time};
        }
        if (reduction->courses)
            keep_sample(pair, time, exact, slow, steady, reduction);
        if (steady && sample % SAMPLES_PER_SPECTRUM == 0) {
            TimeScales scales = time_scales(pair, time, slow);
            reduction->worst = scales.ratio > reduction->worst.ratio ? scales : reduction->worst;
        }
    }
    keep_largest(pair, gaps, reduction);
    return true;
}

/* Reading a model for R0 multiplies its sums out, which takes minutes for long solutions. */
static bool is_short(const FastSystem *fast) {
    enum { LONGEST = 400 };
    bool fits = true;
    EACH (place, fast->places)
        fits &= expr_written_size(fast->solutions[*place], LONGEST) < LONGEST;
    return fits;
}

static void write_disease_free(const FastSystem *fast, Draft *draft) {
    Model *model = fast->model;
    Diagnostics ignored = {0};
    R0Report report;
    bool found = r0_report(model, &(R0Request){0}, &report, &ignored);
    diag_free(&ignored);
    draft->disease_free = (Equations){0};
    for (size_t i = 0; found && i < model->compartment_size; i++) {
        const Expr *formula = report.form.state ? report.form.state[i] : NULL;
        if (!formula || (formula->uses & USES_STATE))
            formula = expr_constant(model->pool, report.state[i]);
        if (!fast->is_fast[i] && !model_state_symbol(model, i)->infected)
            PUSH(model->arena, draft->disease_free,
                 (Equation){.target = model_state_element(model, i), .value = formula});
    }
}

/* A class that is refilled from a fast infected one seems to be filled only by infection, and the automatic
 * disease-free state would leave it empty. The full model's is then written out. */
static bool compare_r0(Pair *pair, Draft *draft, Reduction *reduction) {
    const double *full = NULL, *slow = NULL;
    reduction->full_r0 = r0_if_any(pair->fast.model, &full);
    reduction->r0_is_checked = is_short(&pair->fast);
    reduction->r0 = reduction->r0_is_checked ? r0_if_any(pair->reduced, &slow) : NAN;
    bool emptied = false;
    for (size_t i = 0, k = 0; full && slow && i < pair->fast.field->n; i++)
        if (!pair->fast.is_fast[i])
            emptied |= slow[k++] < 1e-6 * full[i];
    if (!emptied)
        return true;
    write_disease_free(&pair->fast, draft);
    if (!(pair->reduced = draft_compile(draft, pair->diagnostics)))
        return false;
    reduction->r0 = r0_if_any(pair->reduced, NULL);
    return true;
}

static void check_start(Pair *pair) {
    const Model *model = pair->fast.model;
    const double *initial = pair->fast.field->initial;
    bool fast_infected = false, slow_infected = false, has_slow_infected = false;
    lift(pair, 0, pair->slow->initial);
    for (size_t i = 0; i < model->compartment_size; i++) {
        bool infected = model_state_symbol(model, i)->infected, fast = pair->fast.is_fast[i];
        fast_infected |= infected && fast && initial[i] > 0;
        slow_infected |= infected && pair->state[i] > 0;
        has_slow_infected |= infected && !fast;
        if (fast && !(pair->state[i] >= -1e-9 * fabs(pair->fast.point[i])))
            diag_report(pair->diagnostics, W_TIME_SCALES, NOWHERE, "at the start, `%s` is at rest at %s",
                        model_state_name(model, model->arena, i), SHOW(pair->state[i]));
    }
    if (fast_infected && !slow_infected) {
        diag_report(pair->diagnostics, W_TIME_SCALES, NOWHERE,
                    "all the infected start in fast compartments, so the reduced model starts with none");
        diag_hint(pair->diagnostics, has_slow_infected
                                         ? "give a slow infected compartment an initial value, with --set"
                                         : "keep an infected compartment slow");
    }
}

static void warn(const Reduction *reduction, Diagnostics *diagnostics) {
    if (reduction->worst.fast <= 0) {
        diag_report(diagnostics, W_TIME_SCALES, NOWHERE,
                    "the fast system is not attracting at t = %s: a disturbance grows at the rate %s",
                    SHOW(reduction->worst.time), SHOW(fabs(reduction->worst.fast)));
        diag_hint(diagnostics,
                  "the full model does not follow the reduced one there; choose other fast compartments");
    }
    if ((reduction->full_r0 - 1) * (reduction->r0 - 1) < -1e-12) {
        diag_report(diagnostics, W_TIME_SCALES, NOWHERE, "the reduction moves R0 across 1, from %s to %s",
                    SHOW(reduction->full_r0), SHOW(reduction->r0));
        diag_hint(diagnostics, "do not use the reduced model for the threshold of invasion");
    }
}

static void describe(Draft *draft, const Symbols *fast) {
    Strings names = {0};
    EACH (symbol, *fast)
        PUSH(draft->arena, names, (*symbol)->array.name);
    PUSH(draft->arena, draft->remarks,
         arena_printf(draft->arena, "The slow system of %s, with %s at a quasi-steady state.", draft->name,
                      text_list(draft->arena, names.items, names.count)));
    draft->name = arena_printf(draft->arena, "%s_reduced", draft->name);
}

bool reduce_model(Model *model, const Symbols *fast, double until, bool keep_courses, Reduction *reduction,
                  Diagnostics *diagnostics) {
    if (model->discrete) {
        diag_report(diagnostics, E_ANALYSIS, NOWHERE, "a discrete model has one time scale, its step");
        diag_hint(diagnostics, "`reduce` takes a model in continuous time");
        return false;
    }
    Draft draft;
    Pair pair = {.fast.model = model, .diagnostics = diagnostics};
    if (!draft_of_model(model, &draft, diagnostics) || !choose_fast(&pair.fast, fast, diagnostics))
        return false;
    describe(&draft, fast);
    draft_split_flows(&draft, &draft.flows, NULL, NULL);
    EACH (event, draft.events)
        draft_split_flows(&draft, &event->moves, NULL, NULL);
    *reduction = (Reduction){.error.share = NAN};
    if (!(pair.fast.field = field_new(binder_new(model, BIND_VALUES), 0, diagnostics)) ||
        !fast_solve(&pair.fast, &draft, diagnostics) || !slow_draft(&pair.fast, &draft, diagnostics) ||
        !(pair.reduced = draft_compile(&draft, diagnostics)) || !compare_r0(&pair, &draft, reduction) ||
        !(pair.slow = field_new(binder_new(pair.reduced, BIND_VALUES), 0, diagnostics)))
        return false;
    link_compartments(&pair);
    if (!check_text(&pair))
        return false;
    check_start(&pair);
    reduction->reduced = pair.reduced;
    reduction->start = reduction->worst = time_scales(&pair, 0, pair.slow->initial);
    reduction->courses = keep_courses ? NEW_ARRAY(model->arena, Comparison, model->compartment_size) : NULL;
    bool ran = until <= 0 || compare_runs(&pair, until, reduction);
    warn(reduction, diagnostics);
    return ran;
}
