/* An interval result holds every value that its operands allow. */
#include "compiler/kernel/interval.h"
#include "tests/unit/support.h"

/* Whole numbers are where the special cases lie. */
static double random_end(Fixture *f) {
    double value = random_between(f, -4, 4);
    return random_below(f, 2) ? round(value) + 0.0 : value;
}

static Interval random_interval(Fixture *f) {
    double a = random_end(f), b = random_below(f, 4) ? random_end(f) : a;
    return (Interval){fmin(a, b), fmax(a, b)};
}

static double random_inside(Fixture *f, Interval range) {
    double value = random_between(f, range.low, range.high);
    return fmin(fmax(random_below(f, 2) ? round(value) + 0.0 : value, range.low), range.high);
}

static void intervals_enclose_their_points(void **state) {
    Fixture *f = *state;
    for (int trial = 0; trial < 100000; trial++) {
        Op op = random_op(f);
        Interval in[3];
        for (int k = 0; k < 3; k++)
            in[k] = random_interval(f);
        Interval out = interval_apply(op, in[0], in[1], in[2]);
        for (int point = 0; point < 8; point++) {
            double at[3];
            for (int k = 0; k < 3; k++)
                at[k] = random_inside(f, in[k]);
            double value = op_apply(op, at[0], at[1], at[2]), slack = 1e-12 * (1 + fabs(value));
            if (isfinite(value) && !(out.low - slack <= value && value <= out.high + slack))
                fail_msg("`%s` of [%g, %g] and [%g, %g] is [%g, %g], but of %g and %g is %g", op_spelling(op),
                         in[0].low, in[0].high, in[1].low, in[1].high, out.low, out.high, at[0], at[1],
                         value);
        }
    }
}

/* An enclosure of everything would pass the test above, and leave the solver to search every step. */
static void intervals_of_points_are_points(void **state) {
    Fixture *f = *state;
    for (int trial = 0; trial < 2000; trial++) {
        Op op = random_op(f);
        double a = random_between(f, 0.1, 0.9), b = random_between(f, 0.1, 0.9);
        Interval out = interval_apply(op, (Interval){a, a}, (Interval){b, b}, (Interval){2, 2});
        assert_near(out.low, op_apply(op, a, b, 2), 1e-12, op_spelling(op));
        assert_near(out.high, op_apply(op, a, b, 2), 1e-12, op_spelling(op));
    }
}

static const struct CMUnitTest tests[] = {TEST(intervals_enclose_their_points),
                                          TEST(intervals_of_points_are_points)};
const Topic INTERVAL_TESTS = {tests, COUNT_OF(tests)};
