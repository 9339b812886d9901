/* What the unit tests share: a fixture with an arena and a seeded generator, random formulas, and a plain
 * evaluator that the fast paths are compared with. Set EPIC_TEST_SEED to try other random inputs. */
#ifndef EPIC_TESTS_SUPPORT_H
#define EPIC_TESTS_SUPPORT_H

#include "compiler/model/model.h"

#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>

#include <cmocka.h>

/* Each topic's file defines `const Topic NAME_TESTS`. */
#define TOPICS(X)                                                                                            \
    X(NUMBER)                                                                                                \
    X(DERIVATIVE)                                                                                            \
    X(PRINTING)                                                                                              \
    X(INTERVAL) X(ENGINE) X(LANE) X(LINEAR) X(THRESHOLD) X(INVARIANCE) X(UNLABELLED) X(FIT) X(LIBRARY)

typedef struct Topic {
    const struct CMUnitTest *tests;
    size_t count;
} Topic;

#define X(name) extern const Topic name##_TESTS;
TOPICS(X)
#undef X

typedef struct Fixture {
    Arena arena;
    Diagnostics diagnostics;
    uint64_t random;
} Fixture;

int fixture_setup(void **state);
int fixture_teardown(void **state);
/* The test's `*state` is a fresh Fixture. */
#define TEST(function) cmocka_unit_test_setup_teardown(function, fixture_setup, fixture_teardown)

uint64_t random_bits(Fixture *f);
size_t random_below(Fixture *f, size_t count);
double random_between(Fixture *f, double low, double high);
/* Any operator or function that can be written, each equally likely. */
Op random_op(Fixture *f);
/* `.epi` text over the leaves, with every operator and function. It may have no value at some points. */
const char *random_formula(Fixture *f, const char *const *leaves, size_t count, int depth);

/* These fail the test, showing `about` and the first error. */
void require(Fixture *f, bool ok, const char *about);
Model *compile_text(Fixture *f, const char *text);
const Expr *lower_text(Fixture *f, Model *model, const char *text);

/* By plain recursion, for an expression over scalar compartments and time. NaN unless every part of it is
 * finite and of moderate size. */
double evaluate_plainly(const Expr *e, double time, const double *state);
/* Within `tolerance` of each other, relative to 1 plus the expected value. */
void assert_near(double found, double expected, double tolerance, const char *about);

#endif
