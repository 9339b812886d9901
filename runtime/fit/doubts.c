/* What a user must know before trusting a fit. */
#include "lang/number.h"
#include "runtime/fit/fit.h"

#include <gsl/gsl_cdf.h>

static const char *describe_point(const Problem *problem, const double *u) {
    Text text = {0};
    for (size_t i = 0; i < problem->knobs; i++)
        text_printf(&text, "%s%s = %s", i ? ", " : "", problem->unknowns.items[i].name,
                    SHOW(unknown_value(&problem->unknowns.items[i], u[i])));
    return text_finish(&text, problem->model->arena);
}

static bool fail_impossible(const Problem *problem, const DataRow *record, size_t k,
                            const double arguments[2], Diagnostics *diagnostics) {
    const Observation *observation = &problem->model->observations.items[k];
    diag_report(diagnostics, E_FIT, record->span, "`%s` is %s at t = %s, which %s(%s%s%s) cannot give",
                observation->column, SHOW(record->observed[k]), SHOW(record->time),
                distribution_name(observation->distribution), SHOW(arguments[0]),
                observation->arguments[1] ? ", " : "", observation->arguments[1] ? SHOW(arguments[1]) : "");
    diag_hint(
        diagnostics, "%s",
        arguments[0] > 1e-6 || observation->distribution == DISTRIBUTION_NORMAL
            ? "an `sd` and a size are positive, a probability lies from 0 to 1, and a count is at most its n"
            : "start the model earlier with --start, leave the row out with --window, or add a background "
              "level to the mean");
    return false;
}

bool fit_explain_failure(const Objective *objective, const double *u, Diagnostics *diagnostics) {
    const Problem *problem = objective->problem;
    diag_note(diagnostics, "no start could be evaluated; the first was %s", describe_point(problem, u));
    if (objective->diagnostics.errors) {
        diag_merge(diagnostics, &objective->diagnostics, SEVERITY_ERROR);
        return false;
    }
    double arguments[2];
    for (size_t r = 0; r < problem->records->list.count; r++)
        for (size_t k = 0; k < problem->model->observations.count; k++) {
            const DataRow *record = &problem->records->list.items[r];
            if (!isnan(record->observed[k]) && !isfinite(objective_term(objective, u, r, k, arguments).cost))
                return fail_impossible(problem, record, k, arguments, diagnostics);
        }
    diag_report(diagnostics, E_FIT, NOWHERE, "the likelihood has no finite derivative");
    diag_hint(diagnostics, "look for a root or a logarithm of 0 in the `observe` statements");
    return false;
}

/* Pearson's statistic, where the distribution fixes the variance. */
static void check_scatter(const Fit *fit, const Observation *observation, double squares, double count,
                          Diagnostics *diagnostics) {
    double freedom = count * (1 - (double)fit->problem->knobs / (double)fit->problem->records->points);
    if (freedom < 1 || squares < 2 * freedom || gsl_cdf_chisq_Q(squares, freedom) > 0.01)
        return;
    diag_report(diagnostics, W_FIT, observation->span,
                "`%s` scatters about the model with %s times the variance that this allows, so the intervals "
                "are too narrow",
                observation->column, number_digits(squares / freedom, 3).text);
    diag_hint(diagnostics, "%s",
              observation->distribution <= DISTRIBUTION_LOGNORMAL ? "leave the `sd` out, to have it estimated"
              : observation->distribution == DISTRIBUTION_POISSON
                  ? "use `negbin(mean, size)` and vary its size, or mend the model"
                  : "vary more, or mend the model");
}

static bool compare_with_data(Fit *fit, size_t k, Diagnostics *diagnostics) {
    const Problem *problem = fit->problem;
    const Observation *observation = &problem->model->observations.items[k];
    double squares = 0, count = 0, arguments[2];
    for (size_t r = 0; r < problem->records->list.count; r++) {
        const DataRow *record = &problem->records->list.items[r];
        if (isnan(record->observed[k]))
            continue;
        Term term = objective_term(fit->objectives[0], fit->best.u, r, k, arguments);
        if (term.out_of_reach || !isfinite(term.cost)) {
            diag_note(diagnostics, "the best point found is %s", describe_point(problem, fit->best.u));
            return fail_impossible(problem, record, k, arguments, diagnostics);
        }
        double miss =
            observation->distribution == DISTRIBUTION_LOGNORMAL
                ? density_residual(DISTRIBUTION_LOGNORMAL, record->observed[k], arguments[0]) / arguments[1]
            : term.variance > 0 ? (record->observed[k] - term.mean) / sqrt(term.variance)
                                : 0;
        squares += miss * miss;
        count++;
        PUSH(problem->model->arena, fit->fitted,
             (Fitted){record,
                      k,
                      term.mean,
                      {density_quantile(observation->distribution, arguments, 0.025),
                       density_quantile(observation->distribution, arguments, 0.975)}});
    }
    check_scatter(fit, observation, squares, count, diagnostics);
    return true;
}

static void check_bound(const Fit *fit, size_t i, Diagnostics *diagnostics) {
    const Unknown *unknown = &fit->problem->unknowns.items[i];
    const Estimate *estimate = &fit->estimates[i];
    bool lower = fit->best.u[i] <= unknown->least;
    if (!estimate->at_bound)
        return;
    if (!unknown->what.symbol) {
        diag_report(diagnostics, W_FIT, NOWHERE, "the model fits `%s` to within the solver's accuracy",
                    fit->problem->model->observations.items[unknown->observation].column);
        diag_hint(diagnostics,
                  "the estimates stand, but the `sd`, the intervals and the likelihood mean little");
    } else if (isinf(lower ? unknown->low : unknown->high)) {
        diag_report(diagnostics, W_FIT, NOWHERE, "`%s` runs off without limit", unknown->name);
        diag_hint(diagnostics, "the data favour a simpler model; give it a range, or fix it with --set");
    } else {
        diag_report(diagnostics, W_FIT, NOWHERE, "`%s` sits on its %s bound, %s", unknown->name,
                    lower ? "lower" : "upper", SHOW(estimate->value));
        diag_hint(diagnostics, "the data would take it further; widen the range with --vary '%s=LOW..HIGH'",
                  unknown->name);
    }
}

static void check_identity(const Fit *fit, Diagnostics *diagnostics) {
    Arena *arena = fit->problem->model->arena;
    Strings tangled = {0}, loose = {0}, lost = {0};
    for (size_t i = 0; i <= fit->n; i++) {
        const Estimate *estimate = &fit->estimates[i];
        bool unseen = !estimate->identified && !fit_sees(fit, i);
        Strings *list =
            unseen || (estimate->identified && estimate->open[0] && estimate->open[1] && i < fit->n) ? &loose
            : !estimate->identified                                                             ? &tangled
            : !isnan(estimate->value) && (isnan(estimate->ends[0]) || isnan(estimate->ends[1])) ? &lost
                                                                                                : NULL;
        if (list)
            PUSH(arena, *list, arena_printf(arena, "`%s`", estimate->name));
    }
    if (tangled.count) {
        diag_report(diagnostics, W_FIT, NOWHERE,
                    "%s cannot be told apart: other values fit these data equally well",
                    text_list(arena, tangled.items, tangled.count));
        diag_hint(diagnostics, "fix one of them from outside knowledge, or observe something else too");
    }
    if (loose.count) {
        diag_report(diagnostics, W_FIT, NOWHERE, "the data say next to nothing about %s",
                    text_list(arena, loose.items, loose.count));
        diag_hint(diagnostics, "the value shown is one of many; leave it out of --vary");
    }
    if (lost.count) {
        diag_report(diagnostics, W_FIT, NOWHERE,
                    "the profile of %s could not be followed, so its interval lacks an end",
                    text_list(arena, lost.items, lost.count));
        diag_hint(diagnostics, "narrow the ranges, or sample with --mcmc");
    }
    for (size_t i = 0; i < fit->n; i++)
        for (size_t j = 0; j < i; j++)
            if (fabs(fit->correlation[i * fit->n + j]) > 0.995)
                diag_note(diagnostics, "`%s` and `%s` can hardly be told apart: their correlation is %s",
                          fit->estimates[j].name, fit->estimates[i].name,
                          number_digits(fit->correlation[i * fit->n + j], 5).text);
}

static void check_rivals(const Fit *fit, Diagnostics *diagnostics) {
    const Problem *problem = fit->problem;
    for (const Point *other = fit->tries; other < fit->tries + problem->starts; other++)
        for (size_t i = 0; other->cost < fit->best.cost + PROFILE_DROP - 0.05 && i < problem->knobs; i++) {
            double value = unknown_value(&problem->unknowns.items[i], other->u[i]);
            if (value < fit->estimates[i].ends[0] || value > fit->estimates[i].ends[1]) {
                diag_report(
                    diagnostics, W_FIT, NOWHERE,
                    "another optimum, outside the intervals, fits about as well: %s, with log-likelihood %s",
                    describe_point(problem, other->u), SHOW(-other->cost));
                diag_hint(diagnostics, "choose between them with narrower ranges");
                return;
            }
        }
    if (fit->agreeing < 2 && problem->starts > 1)
        diag_note(diagnostics,
                  "the other starts ended elsewhere, so a better optimum may exist; try more --starts");
}

static void remark_on_r0(const Fit *fit, Diagnostics *diagnostics) {
    Objective *objective = fit->objectives[0];
    diag_free(&objective->diagnostics);
    if (!isnan(objective_r0(objective, fit->best.u))) {
        r0_remark(objective->r0);
        diag_merge(diagnostics, &objective->diagnostics, SEVERITY_NOTE);
    } else if (objective->diagnostics.errors) {
        diag_note(diagnostics, "no R0 is given: %s", diag_first_error(&objective->diagnostics)->message);
    }
}

bool fit_review(Fit *fit, Diagnostics *diagnostics) {
    /* A new workspace, since a run gives some warnings only once. */
    Objective *objective = fit->objectives[0] = objective_new(fit->problem);
    Point point = point_new(fit->problem->model->arena, fit->n);
    point_copy(fit->n, &point, &fit->best);
    Model *model = fit->problem->model;
    Run *run = objective->predictor->plain.run;
    Excursion *excursions = excursions_new(model->arena, model);
    run->curves = curve_watch_new(model->arena, fit->problem->curves, &run->held, excursions);
    objective_evaluate(objective, &point, 0);
    run->curves = NULL;
    excursions_warn(model, excursions, diagnostics);
    diag_merge(diagnostics, &objective->diagnostics, SEVERITY_NOTE);
    bool ok = !objective->diagnostics.errors;
    for (size_t k = 0; ok && k < fit->problem->model->observations.count; k++)
        ok = compare_with_data(fit, k, diagnostics);
    if (!ok)
        return false;
    remark_on_r0(fit, diagnostics);
    for (size_t i = 0; i < fit->n; i++)
        check_bound(fit, i, diagnostics);
    if (fit->converged) {
        check_identity(fit, diagnostics);
        check_rivals(fit, diagnostics);
    } else {
        diag_report(
            diagnostics, W_FIT, NOWHERE,
            "the search did not converge, so this is only the best point found, and has no intervals");
        diag_hint(
            diagnostics,
            "narrow the ranges or vary less; where a switch makes the likelihood jump, sample with --mcmc");
    }
    return true;
}
