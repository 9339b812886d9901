/* R0 of random staged models, against its closed form, the growth rate and a simulated invasion. */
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

static const struct CMUnitTest tests[] = {TEST(r0_exceeds_1_exactly_when_infection_grows)};
const Topic THRESHOLD_TESTS = {tests, COUNT_OF(tests)};
