/* Runs in lanes against the scalar solver, on random models. */
#include "runtime/ensemble/sweep.h"
#include "tests/unit/support.h"

#include <string.h>

enum { RUNS = 37, COMPARTMENTS = 4, MOST_RESULTS = 80 };
static const char *const MEASURED[] = {"final(x1)",       "mean(x3)",        "max(x1)",
                                       "min(x0 + x2)",    "max(x1 * x2)",    "max(new_cases)",
                                       "mean(new_cases)", "final(new_cases)"};

static const char *random_model(Fixture *f) {
    static const char *const shapes[] = {"1", "k", "k * x1", "1 / (1 + x2)", "exp(-x3)", "(1 + sin(t) / 2)"};
    Text text = {0};
    text_add(&text, "param k = 1; compartment x0 = 2, x1 = k / 10, x2, x3 = 0.5; flow x0 -> x1 : k * x0 * x1 "
                    "as infection\n"
                    "output new_cases = incidence(infection)\n");
    for (size_t i = 0; i < 6; i++) {
        size_t from = i % COMPARTMENTS, to = (from + 1 + random_below(f, COMPARTMENTS - 1)) % COMPARTMENTS;
        double rate = random_between(f, 0.05, 0.6);
        text_printf(&text, "flow x%zu -> x%zu : %.3f * %s per capita\n", from, to, rate,
                    shapes[random_below(f, COUNT_OF(shapes))]);
    }
    return text_finish(&text, &f->arena);
}

typedef struct Kept {
    double *results;
    size_t width;
} Kept;

static bool keep_batch(void *context, Batch *batch) {
    const Kept *kept = context;
    memcpy(kept->results + batch->first * kept->width, batch->results,
           batch->count * kept->width * sizeof(double));
    return batch->failures == 0;
}

/* A scheme of -1 is the general solver. */
static double *sweep_results(Fixture *f, const char *text, Engine engine, int scheme, size_t measures) {
    Sweep sweep = {.model = compile_text(f, text),
                   .solver = SOLVER_DEFAULTS,
                   .engine = ENGINE_INTERPRETER,
                   .threads = 1};
    Factor factor = {"k", .low = 0.2, .high = 3, .count = RUNS};
    require(f, model_select(sweep.model, "test", "k", &factor.what, &f->diagnostics), text);
    PUSH(&f->arena, sweep.factors, factor);
    for (size_t i = 0; i < measures; i++) {
        Measure measure;
        require(f, measure_parse(sweep.model, MEASURED[i], &measure, &f->diagnostics), text);
        PUSH(&f->arena, sweep.measures, measure);
    }
    for (size_t i = 0; !measures && i < 2; i++) {
        Selection column;
        require(f,
                model_select(sweep.model, "test",
                             i                  ? "x0"
                             : strlen(text) % 2 ? "x3"
                                                : "new_cases",
                             &column, &f->diagnostics),
                text);
        PUSH(&f->arena, sweep.course, column);
    }
    require(f,
            time_grid(0, 15, 0.4, true, &sweep.rows, &f->diagnostics) &&
                sweep_prepare(&sweep, &f->diagnostics),
            text);
    assert_non_null(sweep.lanes);
    double *results = NEW_ARRAY(&f->arena, double, RUNS *MOST_RESULTS), inputs[RUNS];
    if (scheme < 0) {
        sweep.lanes = NULL;
        require(f, sweep_run(&sweep, (SweepSink){NULL, keep_batch, &(Kept){results, sweep.width}}), text);
        return results;
    }
    LanePlan *plan = lane_plan_new(&sweep.lanes->task, (Scheme)scheme, 8);
    require(
        f,
        engine_compile(&f->arena, engine, (Routine *[]){&plan->prime, &plan->step}, 2, NULL, &f->diagnostics),
        text);
    bool done[RUNS] = {0};
    for (size_t i = 0; i < RUNS; i++)
        sweep_point(&sweep, i, &inputs[i]);
    lanes_run(lanes_new(&f->arena, plan, NULL, NULL),
              &(LaneJob){RUNS, 1, sweep.program_knobs, inputs, results, .done = done});
    for (size_t i = 0; i < RUNS; i++)
        assert_true(done[i]);
    return results;
}

static void lanes_agree_with_the_scalar_solver(void **state) {
    Fixture *f = *state;
    for (int trial = 0; trial < 45; trial++) {
        const char *text = random_model(f);
        int scheme = trial % SCHEME_CLASSICAL;
        size_t measures = scheme == SCHEME_EIGHTH_ORDER ? 2 : trial % 2 ? COUNT_OF(MEASURED) : 0;
        const double *scalar = sweep_results(f, text, ENGINE_INTERPRETER, -1, measures);
        const double *lanes =
            sweep_results(f, text, trial < 6 ? ENGINE_JIT : ENGINE_INTERPRETER, scheme, measures);
        for (size_t i = 0; i < (size_t)RUNS * MOST_RESULTS; i++)
            if (fabs(lanes[i] - scalar[i]) > 1e-9 || isnan(lanes[i]))
                assert_near(lanes[i], scalar[i], 1e-6,
                            arena_printf(&f->arena, "result %zu, by scheme %d, of\n%s", i, scheme, text));
    }
}

static const struct CMUnitTest tests[] = {TEST(lanes_agree_with_the_scalar_solver)};
const Topic LANE_TESTS = {tests, COUNT_OF(tests)};
