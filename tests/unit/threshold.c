/* R0 of random models, against its closed form, the growth rate and a simulated invasion; and its formula and
 * elasticities against its number. */
#include "compiler/expr/print.h"
#include "runtime/analysis/r0_report.h"
#include "runtime/solve/run.h"
#include "tests/unit/support.h"

typedef struct Staged {
    const char *text;
    double r0;
} Staged;

/* A flow, or the same as terms of two equations. Compartment 0 is the susceptibles. */
static void add_transfer(Text *flows, Text *equations, size_t from, size_t to, const char *rate) {
    text_printf(flows, "flow x%zu -> x%zu : %s\n", from, to, rate);
    text_printf(&equations[from], " - %s", rate);
    text_printf(&equations[to], " + %s", rate);
}

/* R0 adds up, over the stages, the chance of reaching one times the infections made while in it. */
static Staged random_staged(Fixture *f, bool discrete, bool as_equations) {
    enum { MOST_STAGES = 5 };
    size_t stages = 1 + random_below(f, MOST_STAGES);
    Text text = {0}, flows = {0}, equations[MOST_STAGES + 1] = {0};
    double r0 = 0, reaching = 1;
    text_printf(&text, "%scompartment x0 = 1\n", discrete ? "time discrete\n" : "");
    for (size_t i = 1; i <= stages; i++) {
        double beta = random_between(f, 0, 0.35), back = random_between(f, 0.05, 0.3);
        double onward = i < stages ? random_between(f, 0.05, 0.5) : 0;
        text_printf(&text, "infected x%zu = 1e-100\n", i);
        add_transfer(&flows, equations, 0, 1, arena_printf(&f->arena, "%.17g * x0 * x%zu", beta, i));
        add_transfer(&flows, equations, i, 0, arena_printf(&f->arena, "%.17g * x%zu", back, i));
        if (i < stages)
            add_transfer(&flows, equations, i, i + 1, arena_printf(&f->arena, "%.17g * x%zu", onward, i));
        r0 += reaching * beta / (back + onward);
        reaching *= onward / (back + onward);
    }
    for (size_t i = 0; i <= stages; i++) {
        if (as_equations && discrete)
            text_printf(&text, "next x%zu = x%zu%s\n", i, i, text_string(&equations[i]));
        else if (as_equations)
            text_printf(&text, "x%zu' = 0%s\n", i, text_string(&equations[i]));
        text_free(&equations[i]);
    }
    text_add(&text, as_equations ? "" : text_string(&flows));
    text_free(&flows);
    return (Staged){text_finish(&text, &f->arena), r0};
}

/* Between two times late enough for the stages to be in their steady proportions. */
static double simulated_growth(Fixture *f, const char *text) {
    Program *program = program_new(compile_text(f, text));
    SolverOptions options = SOLVER_DEFAULTS;
    options.atol = 1e-250;
    require(f, program_build(program, &f->diagnostics), text);
    Run *run = run_new(&f->arena, program, &options, &f->diagnostics);
    require(f, run_start(run, 300), text);
    double infected[2];
    for (int i = 0; i < 2; i++) {
        const double *state = run_advance(run, 290 + 10 * i);
        require(f, state, text);
        infected[i] = state[1];
    }
    return log(infected[1] / infected[0]) / 10;
}

static void r0_exceeds_1_exactly_when_infection_grows(void **state) {
    enum { TRIALS = 200 };
    Fixture *f = *state;
    int above = 0;
    for (int trial = 0; trial < TRIALS; trial++) {
        Staged staged = random_staged(f, trial & 1, trial & 2);
        R0Report report;
        require(f, r0_report(compile_text(f, staged.text), &(R0Request){0}, &report, &f->diagnostics),
                staged.text);
        assert_near(report.r0, staged.r0, 1e-10, staged.text);
        require(f, (report.r0 > 1) == (report.growth_rate > 0), staged.text);
        assert_near(report.growth_rate, simulated_growth(f, staged.text), 1e-3, staged.text);
        above += report.r0 > 1;
    }
    assert_in_range(above, TRIALS / 5, 4 * TRIALS / 5);
}

/* A model in the parameters p0, p1, ..., whose values are declared apart so that they can be changed. */
enum { MOST_PARAMETERS = 32 };
typedef struct Network {
    const char *flows;
    size_t count;
    double values[MOST_PARAMETERS];
} Network;

static size_t new_parameter(Fixture *f, Network *network) {
    network->values[network->count] = random_between(f, 0.05, 0.2);
    return network->count++;
}

/* One or two species, each closed, recruited or logistic and perhaps vaccinated, whose stages of infection
 * may relapse. The last stage of each infects the next species, and other stages may infect either. */
static Network random_network(Fixture *f, bool discrete) {
    Network n = {0};
    Text text = {0};
    size_t species = 1 + random_below(f, 2), stages = 1 + random_below(f, 4 - species);
    text_add(&text, discrete ? "time discrete\n" : "");
    for (size_t s = 0; s < species; s++) {
        size_t demography = random_below(f, 3), death = new_parameter(f, &n);
        text_printf(&text, "compartment S%zu = 5 * p%zu\n", s, new_parameter(f, &n));
        if (demography == 1)
            text_printf(&text, "flow -> S%zu : p%zu\n", s, new_parameter(f, &n));
        if (demography == 2)
            text_printf(&text, "flow -> S%zu : (0.3 + p%zu) * S%zu * (1 - S%zu)\n", s, new_parameter(f, &n),
                        s, s);
        if (demography)
            text_printf(&text, "flow S%zu -> : p%zu * S%zu\n", s, death, s);
        if (random_below(f, 2)) {
            text_printf(&text, "compartment V%zu\nflow S%zu -> V%zu : p%zu * S%zu\n", s, s, s,
                        new_parameter(f, &n), s);
            text_printf(&text, "flow V%zu -> S%zu : p%zu * V%zu\n", s, s, new_parameter(f, &n), s);
        }
        text_printf(&text, "flow S%zu -> I%zu_0 : p%zu * S%zu * I%zu_%zu\n", s, s, new_parameter(f, &n), s,
                    (s + 1) % species, stages - 1);
        if (random_below(f, 2)) {
            size_t from = random_below(f, species), stage = random_below(f, stages);
            text_printf(&text, "flow S%zu -> I%zu_0 : p%zu * S%zu * I%zu_%zu\n", s, s, new_parameter(f, &n),
                        s, from, stage);
        }
        for (size_t i = 0; i < stages; i++) {
            text_printf(&text, "infected I%zu_%zu\nflow I%zu_%zu -> : p%zu per capita\n", s, i, s, i, death);
            if (i + 1 < stages)
                text_printf(&text, "flow I%zu_%zu -> I%zu_%zu : p%zu per capita\n", s, i, s, i + 1,
                            new_parameter(f, &n));
            if (i && random_below(f, 2))
                text_printf(&text, "flow I%zu_%zu -> I%zu_%zu : p%zu per capita\n", s, i, s, i - 1,
                            new_parameter(f, &n));
        }
    }
    n.flows = text_finish(&text, &f->arena);
    return n;
}

static const char *network_text(Fixture *f, const Network *network) {
    Text text = {0};
    text_add(&text, network->flows);
    for (size_t i = 0; i < network->count; i++)
        text_printf(&text, "param p%zu = %.17g\n", i, network->values[i]);
    return text_finish(&text, &f->arena);
}

/* With none of the algebra. */
static double numeric_r0(Fixture *f, const Network *network) {
    const char *text = network_text(f, network);
    const Plan *plan = plan_new(binder_new(compile_text(f, text), BIND_VALUES), &f->diagnostics);
    require(f, plan, text);
    R0 *r0 = r0_new(&f->arena, plan, (R0Options){0}, &f->diagnostics);
    require(f, r0_compute(r0, 0), text);
    return r0->value;
}

static void check_formula(Fixture *f, const Network *network, const char *formula) {
    const char *text = network_text(f, network);
    const Expr *value = lower_text(f, compile_text(f, text), formula);
    require(f, value->kind == EXPR_CONSTANT, formula);
    assert_near(value->value, numeric_r0(f, network), 1e-9, text);
}

static void formula_and_elasticities_agree_with_the_number(void **state) {
    enum { TRIALS = 60 };
    const double step = 1e-4;
    Fixture *f = *state;
    for (int trial = 0; trial < TRIALS; trial++) {
        Network network = random_network(f, trial & 1), other = network;
        const char *text = network_text(f, &network);
        R0Report report;
        require(f, r0_report(compile_text(f, text), &(R0Request){0}, &report, &f->diagnostics), text);
        require(f, report.form.r0 && report.elasticities.count == network.count, text);
        const char *formula = expr_text(&f->arena, report.form.r0);
        check_formula(f, &network, formula);
        for (size_t i = 0; i < other.count; i++)
            other.values[i] = random_between(f, 0.05, 0.2);
        check_formula(f, &other, formula);
        for (size_t i = 0; i < network.count; i++) {
            Network above = network, below = network;
            above.values[i] *= exp(step);
            below.values[i] *= exp(-step);
            assert_near(report.elasticities.items[i].value,
                        log(numeric_r0(f, &above) / numeric_r0(f, &below)) / (2 * step), 1e-6, text);
        }
    }
}

static const struct CMUnitTest tests[] = {TEST(r0_exceeds_1_exactly_when_infection_grows),
                                          TEST(formula_and_elasticities_agree_with_the_number)};
const Topic THRESHOLD_TESTS = {tests, COUNT_OF(tests)};
