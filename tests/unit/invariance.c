/* R0 of random models does not depend on how they are written down, and agrees with a value computed from
 * their tables of rates. Set EPIC_TEST_MODELS to try more of them. */
#include "runtime/analysis/r0.h"
#include "tests/unit/epidemics.h"

#include <stdlib.h>

/* Each has an arena of its own, so that a long run stays small. */
static void check_spelling(Fixture *f, const Epidemic *epidemic, Spelling spelling) {
    Fixture own = {.random = random_bits(f)};
    const char *text = epidemic_text(&own, epidemic, spelling);
    const Plan *plan = plan_new(binder_new(compile_text(&own, text), BIND_VALUES), &own.diagnostics);
    require(&own, plan, text);
    R0 *r0 = r0_new(&own.arena, plan, (R0Options){0}, &own.diagnostics);
    require(&own, r0_compute(r0, 0), text);
    double expected = epidemic_r0(epidemic);
    assert_near(expected > 0 ? r0->value / expected - 1 : r0->value, 0, 1e-7, text);
    diag_free(&own.diagnostics);
    arena_free(&own.arena);
}

static void check_models(Fixture *f, double decades) {
    const char *wanted = getenv("EPIC_TEST_MODELS");
    for (long count = wanted ? strtol(wanted, NULL, 10) : 60; count > 0; count--) {
        Epidemic epidemic = random_epidemic(f, decades);
        check_spelling(f, &epidemic, (Spelling){FORM_FLOWS, .time = 1, .size = 1});
        for (Form form = FORM_FLOWS; form <= FORM_FACTORED; form++) {
            Spelling spelling = {form, .shuffled = true};
            spelling.time = pow(10, random_between(f, -5, epidemic.discrete ? 0 : 6));
            spelling.size = pow(10, random_between(f, -6, 10));
            check_spelling(f, &epidemic, spelling);
        }
    }
}

static void r0_is_the_same_however_a_model_is_written(void **state) {
    check_models(*state, 2);
}

static void r0_is_the_same_with_rates_far_apart(void **state) {
    check_models(*state, 12);
}

static const struct CMUnitTest tests[] = {TEST(r0_is_the_same_however_a_model_is_written),
                                          TEST(r0_is_the_same_with_rates_far_apart)};
const Topic INVARIANCE_TESTS = {tests, COUNT_OF(tests)};
