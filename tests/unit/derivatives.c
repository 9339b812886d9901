/* Symbolic derivatives against finite differences. */
#include "compiler/expr/derive.h"
#include "tests/unit/support.h"

static const char *const LEAVES[] = {"x", "y", "t"};

static double difference(const Expr *e, const double *at, double left, double right) {
    return (evaluate_plainly(e, at[2], (double[]){at[0] + right, at[1]}) -
            evaluate_plainly(e, at[2], (double[]){at[0] + left, at[1]})) /
           (right - left);
}

/* At a random point. False if the formula has no value there, or the differences cannot be trusted. */
static bool compare(Fixture *f, Model *model, const char *text) {
    const double h = 1e-6;
    const Expr *e = lower_text(f, model, text);
    double at[3];
    for (int i = 0; i < 3; i++)
        at[i] = random_between(f, -1, 2);
    double slope = evaluate_plainly(expr_partial(model->pool, e, lower_text(f, model, "x")), at[2], at);
    if (isnan(slope) || !(fabs(difference(e, at, -h, 0) - difference(e, at, 0, h)) < 1e-4))
        return false;
    assert_near(slope, difference(e, at, -h, h), 1e-5, text);
    return true;
}

static void every_function_has_its_derivative(void **state) {
    static const Op functions[] = {
#define X(name, spelling, arity, value) OP_##name,
        FUNCTIONS(X)
#undef X
    };
    Fixture *f = *state;
    Model *model = compile_text(f, "compartment x, y");
    for (size_t i = 0; i < COUNT_OF(functions); i++) {
        const char *text = arena_printf(&f->arena, "%s(x * y%s)", op_spelling(functions[i]),
                                        op_arity(functions[i]) == 2 ? ", t - x / 3" : "");
        int compared = 0;
        for (int trial = 0; trial < 100; trial++)
            compared += compare(f, model, text);
        require(f, compared >= 25, text);
    }
}

static void random_formulas_have_their_derivatives(void **state) {
    enum { TRIALS = 10000 };
    Model *model = compile_text(*state, "compartment x, y");
    int compared = 0;
    for (int trial = 0; trial < TRIALS; trial++)
        compared += compare(*state, model, random_formula(*state, LEAVES, COUNT_OF(LEAVES), 4));
    assert_true(compared > TRIALS / 3);
}

static const struct CMUnitTest tests[] = {TEST(every_function_has_its_derivative),
                                          TEST(random_formulas_have_their_derivatives)};
const Topic DERIVATIVE_TESTS = {tests, COUNT_OF(tests)};
