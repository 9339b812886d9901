/* A random model that declares no infected has the R0 that its table of rates gives, or is refused. */
#include "runtime/analysis/infected.h"
#include "runtime/analysis/r0.h"
#include "tests/unit/epidemics.h"

#include <stdlib.h>
#include <string.h>

static const char *without_labels(Fixture *f, const char *text) {
    Text plain = {0};
    for (const char *word; (word = strstr(text, "infected")); text = word + strlen("infected"))
        text_printf(&plain, "%.*scompartment", (int)(word - text), text);
    text_add(&plain, text);
    return text_finish(&plain, &f->arena);
}

/* Whether there is an answer. */
static bool check_spelling(Fixture *f, const Epidemic *epidemic, Spelling spelling) {
    Fixture own = {.random = random_bits(f)};
    const char *text = without_labels(&own, epidemic_text(&own, epidemic, spelling));
    Model *model = model_find_infected(compile_text(&own, text), 0, &own.diagnostics);
    double r0 = model ? r0_if_any(model, NULL) : NAN, expected = epidemic_r0(epidemic);
    if (!isnan(r0))
        assert_near(expected > 0 ? r0 / expected - 1 : r0, 0, 1e-7, text);
    diag_free(&own.diagnostics);
    arena_free(&own.arena);
    return !isnan(r0) || expected == 0;
}

static void the_infected_that_are_found_give_the_same_r0(void **state) {
    Fixture *f = *state;
    const char *wanted = getenv("EPIC_TEST_MODELS");
    long tried = 0, answered = 0;
    for (long count = wanted ? strtol(wanted, NULL, 10) : 40; count > 0; count--) {
        Epidemic epidemic = random_epidemic(f, 2);
        /* Whom to count back from a dead end depends on its label, so nobody starts in one. */
        for (int i = 0; i < epidemic.count; i++)
            epidemic.compartments[i].initial = epidemic.compartments[i].disease_free;
        for (Form form = FORM_FLOWS; form <= FORM_FACTORED; form++, tried++) {
            Spelling spelling = {form, .shuffled = true};
            spelling.time = pow(10, random_between(f, -5, epidemic.discrete ? 0 : 6));
            spelling.size = pow(10, random_between(f, -3, 10));
            answered += check_spelling(f, &epidemic, spelling);
        }
    }
    assert_in_range(answered, tried * 9 / 10, tried);
}

static const struct CMUnitTest tests[] = {TEST(the_infected_that_are_found_give_the_same_r0)};
const Topic UNLABELLED_TESTS = {tests, COUNT_OF(tests)};
