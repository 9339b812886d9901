/* Fitting: gradients against differences, the coverage of intervals, and the summaries of chains. */
#include "runtime/fit/mcmc.h"
#include "tests/unit/support.h"

#include <gsl/gsl_randist.h>
#include <gsl/gsl_rng.h>

enum { DAYS = 20 };

static void free_generator(void *rng) {
    gsl_rng_free(rng);
}

static gsl_rng *new_generator(Fixture *f) {
    gsl_rng *rng = gsl_rng_alloc(gsl_rng_mt19937);
    gsl_rng_set(rng, 2024);
    arena_defer(&f->arena, free_generator, rng);
    return rng;
}

/* One record for each day, in which every column is 1 until the caller says otherwise. */
static Problem *new_problem(Fixture *f, const char *text, const char *const *unknowns) {
    Model *model = compile_text(f, text);
    Records *records = NEW(&f->arena, Records);
    for (int day = 0; day < DAYS; day++) {
        double *observed = NEW_ARRAY(&f->arena, double, model->observations.count);
        for (size_t k = 0; k < model->observations.count; k++, records->points++)
            observed[k] = 1;
        PUSH(&f->arena, records->list, (DataRow){day, day, day + 1, .observed = observed});
    }
    Problem *problem = NEW(&f->arena, Problem);
    *problem = (Problem){model, records, {.rtol = 1e-9}, ENGINE_AUTO, .threads = 1, .starts = 1};
    for (Selection what; *unknowns; unknowns++)
        require(f,
                model_select(model, "test", *unknowns, &what, &f->diagnostics) &&
                    problem_add_unknown(problem, what, NAN, NAN, &f->diagnostics),
                *unknowns);
    require(f, problem_prepare(problem, &f->diagnostics), text);
    return problem;
}

static void gradients_match_differences(void **state) {
    Fixture *f = *state;
    Problem *problem = new_problem(
        f,
        "index age = young, old\n"
        "param beta[age] = [0.6, 0.4], gamma = 0.2, size = 3, seeded = 2, width = 0.7, half = gamma / 2\n"
        "compartment S[age] = 50 - I[age]; infected I[age] = seeded\n"
        "flow S[age] -> I[age] : beta[age] * (if t < 7.5 then 1 else 0.5) * S[age] * sum(I) / 100 as "
        "infection\n"
        "flow I[age] -> : gamma + half per capita\n"
        "observe a ~ poisson(incidence(infection[young]))\n"
        "observe b ~ negbin(sum(I), size)\n"
        "observe c ~ binomial(3 + size, S[old] / 50)\n"
        "observe d ~ lognormal(1 + cumulative(infection), width)\n"
        "observe e ~ normal(I[old] * gamma)\n",
        (const char *[]){"beta", "gamma", "size", "seeded", "width", "S[young]", NULL});
    assert_non_null(problem->sensitive);
    Objective *objective = objective_new(problem);
    size_t n = objective->n;
    Point point = point_new(&f->arena, n), moved = point_new(&f->arena, n);
    for (size_t i = 0; i < n; i++)
        point.u[i] = unknown_coordinate(&problem->unknowns.items[i], problem->unknowns.items[i].start);
    assert_true(objective_evaluate(objective, &point, WITH_DERIVATIVES));
    for (size_t i = 0; i < n; i++) {
        double difference = 0;
        for (int side = -1; side <= 1; side += 2) {
            point_copy(n, &moved, &point);
            moved.u[i] += side * 1e-4;
            assert_true(objective_evaluate(objective, &moved, 0));
            difference += side * moved.cost / 2e-4;
        }
        assert_near(point.gradient[i], difference, 1e-5, problem->unknowns.items[i].name);
    }
}

/* An SIR's daily infections, by a plain midpoint rule. */
static void true_incidence(double beta, double gamma, double *daily) {
    enum { STEPS = 2000 };
    double s = 1990, i = 10, h = 1.0 / STEPS;
    for (int step = 0; step < DAYS * STEPS; step++) {
        double first = beta * s * i / 2000, middle = i + h / 2 * (first - gamma * i),
               infections = beta * (s - h / 2 * first) * middle / 2000;
        s -= h * infections;
        i += h * (infections - gamma * middle);
        daily[step / STEPS] += h * infections;
    }
}

/* Of 400 intervals, 380 should cover, with a standard deviation of 4.4. */
static void intervals_cover_the_truth(void **state) {
    enum { OUTBREAKS = 400 };
    Fixture *f = *state;
    Problem *problem = new_problem(f,
                                   "param beta = 1, gamma = 0.3; compartment S = 1990; infected I = 10\n"
                                   "flow S -> I : beta * S * I / 2000 as infection; flow I -> : gamma * I\n"
                                   "observe cases ~ poisson(incidence(infection))\n",
                                   (const char *[]){"beta", "gamma", NULL});
    const double truth[] = {0.9, 0.4, 0.9 / 0.4};
    double daily[DAYS] = {0};
    true_incidence(truth[0], truth[1], daily);
    gsl_rng *rng = new_generator(f);
    unsigned covered[3] = {0}, by_errors[3] = {0};
    for (int outbreak = 0; outbreak < OUTBREAKS; outbreak++) {
        for (int day = 0; day < DAYS; day++)
            problem->records->list.items[day].observed[0] = gsl_ran_poisson(rng, daily[day]);
        const Fit *fit = fit_run(problem, &f->diagnostics);
        require(f, fit && fit->converged, "a fit");
        for (size_t i = 0; fit && i < COUNT_OF(truth); i++) {
            const Estimate *estimate = &fit->estimates[i];
            covered[i] += estimate->ends[0] < truth[i] && truth[i] < estimate->ends[1];
            by_errors[i] += fabs(estimate->value - truth[i]) < 1.96 * estimate->se;
        }
    }
    for (size_t i = 0; i < COUNT_OF(truth); i++) {
        print_message("of %d, the profile covers %u and 1.96 standard errors %u\n", OUTBREAKS, covered[i],
                      by_errors[i]);
        assert_in_range(covered[i], 368, 392);
        assert_in_range(by_errors[i], 368, 392);
    }
}

/* An autoregression with coefficient 1/2 is worth a third of its length. */
static void chains_are_judged(void **state) {
    const size_t draws = 20000, total = CHAINS * draws;
    Fixture *f = *state;
    gsl_rng *rng = new_generator(f);
    double *values = NEW_ARRAY(&f->arena, double, total);
    for (size_t i = 1; i < total; i++)
        values[i] = values[i - 1] / 2 + gsl_ran_gaussian(rng, sqrt(0.75));
    ChainSummary summary = chains_summarise(values, CHAINS, draws);
    assert_near(summary.ess, (double)total / 3, 0.05, "the effective size");
    assert_near(summary.rhat, 1, 1e-3, "R-hat");
    assert_near(summary.ends[1], 1.96, 0.02, "the upper quantile");
    for (size_t i = 0; i < draws; i++)
        values[i] *= 3;
    assert_true(chains_summarise(values, CHAINS, draws).rhat > 1.1);
}

static const struct CMUnitTest tests[] = {TEST(gradients_match_differences), TEST(intervals_cover_the_truth),
                                          TEST(chains_are_judged)};
const Topic FIT_TESTS = {tests, COUNT_OF(tests)};
