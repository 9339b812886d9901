/* Numbers to and from text, against the C library. */
#include "lang/number.h"
#include "tests/unit/support.h"

#include <float.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum { TRIALS = 100000 };

/* Of any size; of an everyday size; or a short decimal, which may lie at a tie in rounding. */
static double random_number(Fixture *f) {
    double sign = random_below(f, 2) ? 1 : -1, fraction = random_between(f, 1, 2);
    switch (random_below(f, 3)) {
    case 0: return sign * ldexp(fraction, (int)random_below(f, 2097) - 1074);
    case 1: return sign * ldexp(fraction, (int)random_below(f, 120) - 60);
    default: {
        double digits = floor(fraction * pow(10, (double)random_below(f, 14))) + 0.5;
        return sign * digits / pow(10, (double)random_below(f, 12));
    }
    }
}

static void assert_written_as_printf(double value, int digits) {
    char expected[NUMBER_BYTES];
    snprintf(expected, sizeof expected, "%.*g", digits, value);
    assert_string_equal(number_digits(value, digits).text, expected);
}

static void numbers_are_written_as_printf_does(void **state) {
    const double edges[] = {0,    1,       0.1,    1e-4, 1e-5, 9.9999995e-5, 999999.5, 999999999999.5,
                            1e22, DBL_MAX, DBL_MIN};
    for (int digits = 1; digits <= 17; digits++)
        for (size_t i = 0; i < COUNT_OF(edges); i++)
            assert_written_as_printf(edges[i], digits);
    for (int i = 0; i < TRIALS; i++)
        assert_written_as_printf(random_number(*state), i % 2 ? DIGITS_DATA : 1 + i / 2 % 17);
}

static void exact_numbers_read_back(void **state) {
    assert_string_equal(number_exact(0.1).text, "0.1");
    assert_string_equal(number_exact(0.1 + 0.2).text, "0.30000000000000004");
    for (int i = 0; i < TRIALS / 5; i++) {
        double value = random_number(*state);
        assert_near(strtod(number_exact(value).text, NULL), value, 0, "an exact number");
    }
}

static void numbers_are_read_as_strtod_does(void **state) {
    for (int i = 0; i < TRIALS; i++) {
        char text[NUMBER_BYTES];
        double value;
        snprintf(text, sizeof text, i % 2 ? "%.*g" : "%.*e", 2 + i / 2 % 20, random_number(*state));
        assert_true(number_read(text, strlen(text), &value));
        assert_near(value, strtod(text, NULL), 0, text);
    }
}

static void other_text_is_no_number(void **state) {
    const char *const texts[] = {"",      "-",    ".",   "1e",  "e5",  "1,5",
                                 "1.2.3", "0x10", "nan", "inf", "1 2", "--1"};
    for (size_t i = 0; i < COUNT_OF(texts); i++)
        require(*state, !number_read(texts[i], strlen(texts[i]), &(double){0}), texts[i]);
}

static const struct CMUnitTest tests[] = {
    TEST(numbers_are_written_as_printf_does), TEST(exact_numbers_read_back),
    TEST(numbers_are_read_as_strtod_does), TEST(other_text_is_no_number)};
const Topic NUMBER_TESTS = {tests, COUNT_OF(tests)};
