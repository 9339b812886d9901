#include "tests/unit/support.h"

#include <gsl/gsl_errno.h>

/* All the topics run as one group, so that there is one total. An argument picks tests by a pattern. */
int main(int count, char **arguments) {
    const Topic topics[] = {
#define X(name) name##_TESTS,
        TOPICS(X)
#undef X
    };
    gsl_set_error_handler_off();
    if (count > 1)
        cmocka_set_test_filter(arguments[1]);
    Arena arena = {0};
    VEC(struct CMUnitTest) tests = {0};
    for (size_t i = 0; i < COUNT_OF(topics); i++)
        for (size_t k = 0; k < topics[i].count; k++)
            PUSH(&arena, tests, topics[i].tests[k]);
    int failures = _cmocka_run_group_tests("epic", tests.items, tests.count, NULL, NULL);
    arena_free(&arena);
    return failures != 0;
}
