/* Runs in lanes against the scalar solver, on random models. */
#include "runtime/ensemble/sweep.h"
#include "tests/unit/support.h"

#include <string.h>

enum { RUNS = 37, COMPARTMENTS = 4 };
static const char *const MEASURED[] = {"final(x1)", "max(x1)", "min(x0 + x2)", "mean(x3)", "max(x1 * x2)"};

static const char *random_model(Fixture *f) {
    static const char *const shapes[] = {"1", "k", "k * x1", "1 / (1 + x2)", "exp(-x3)", "(1 + sin(t) / 2)"};
    Text text = {0};
    text_add(&text,
             "param k = 1; compartment x0 = 2, x1 = k / 10, x2, x3 = 0.5; flow x0 -> x1 : k * x0 * x1\n");
    for (size_t i = 0; i < 6; i++) {
        size_t from = i % COMPARTMENTS, to = (from + 1 + random_below(f, COMPARTMENTS - 1)) % COMPARTMENTS;
        double rate = random_between(f, 0.05, 0.6);
        text_printf(&text, "flow x%zu -> x%zu : %.3f * %s per capita\n", from, to, rate,
                    shapes[random_below(f, COUNT_OF(shapes))]);
    }
    return text_finish(&text, &f->arena);
}

static void ignore_batch(void *results, Batch *batch) {
    (void)results;
    (void)batch;
}

static bool keep_batch(void *results, Batch *batch) {
    memcpy((double *)results + batch->first * COUNT_OF(MEASURED), batch->results,
           batch->count * COUNT_OF(MEASURED) * sizeof(double));
    return batch->failures == 0;
}

static double *sweep_results(Fixture *f, const char *text, Engine engine, bool in_lanes) {
    Sweep sweep = {.model = compile_text(f, text), .solver = SOLVER_DEFAULTS, .engine = engine, .threads = 1};
    Factor factor = {"k", .low = 0.2, .high = 3, .count = RUNS};
    require(f, model_select(sweep.model, "test", "k", &factor.what, &f->diagnostics), text);
    PUSH(&f->arena, sweep.factors, factor);
    for (size_t i = 0; i < COUNT_OF(MEASURED); i++) {
        Measure measure;
        require(f, measure_parse(sweep.model, MEASURED[i], &measure, &f->diagnostics), text);
        PUSH(&f->arena, sweep.measures, measure);
    }
    require(f,
            time_grid(0, 15, 1, true, &sweep.rows, &f->diagnostics) && sweep_prepare(&sweep, &f->diagnostics),
            text);
    assert_non_null(sweep.lanes);
    sweep.lanes = in_lanes ? sweep.lanes : NULL;
    double *results = NEW_ARRAY(&f->arena, double, RUNS *COUNT_OF(MEASURED));
    require(f, sweep_run(&sweep, (SweepSink){ignore_batch, keep_batch, results}), text);
    return results;
}

static void lanes_agree_with_the_scalar_solver(void **state) {
    for (int trial = 0; trial < 24; trial++) {
        const char *text = random_model(*state);
        const double *scalar = sweep_results(*state, text, ENGINE_INTERPRETER, false);
        const double *lanes = sweep_results(*state, text, trial % 6 ? ENGINE_INTERPRETER : ENGINE_JIT, true);
        for (size_t i = 0; i < RUNS * COUNT_OF(MEASURED); i++)
            assert_near(lanes[i], scalar[i], 1e-6,
                        arena_printf(&((Fixture *)*state)->arena, "%s in run %zu of\n%s",
                                     MEASURED[i % COUNT_OF(MEASURED)], i / COUNT_OF(MEASURED), text));
    }
}

static const struct CMUnitTest tests[] = {TEST(lanes_agree_with_the_scalar_solver)};
const Topic LANE_TESTS = {tests, COUNT_OF(tests)};
