/* A printed expression parses back to itself. */
#include "compiler/expr/print.h"
#include "tests/unit/support.h"

static bool has_finite_constants(const Expr *e) {
    bool finite = e->kind != EXPR_CONSTANT || isfinite(e->value);
    for (int k = 0; k < e->count; k++)
        finite &= has_finite_constants(e->operands[k]);
    return finite;
}

static void printed_formulas_parse_back(void **state) {
    enum { TRIALS = 10000 };
    static const char *const leaves[] = {"x", "β", "t", "z[young]", "z[\"5+\"]"};
    Fixture *f = *state;
    Model *model = compile_text(f, "index age = young, \"5+\"; compartment x, β, z[age]");
    int compared = 0;
    for (int trial = 0; trial < TRIALS; trial++) {
        const Expr *e = lower_text(f, model, random_formula(f, leaves, COUNT_OF(leaves), 4));
        if (!has_finite_constants(e))
            continue;
        const char *text = expr_text(&f->arena, e);
        const Expr *again = lower_text(f, model, text);
        assert_string_equal(expr_text(&f->arena, again), text);
        require(f, again == e, text);
        compared++;
    }
    assert_true(compared > TRIALS / 2);
}

static void only_needed_parentheses_are_printed(void **state) {
    static const char *const texts[] = {"x - (y - t)",
                                        "x - y - t",
                                        "x / (y * t)",
                                        "(-x)^2",
                                        "-x^2",
                                        "(x^y)^t",
                                        "x^y^t",
                                        "(x < y) < t",
                                        "1 + (if x > 0 then y else t)",
                                        "(x > 0 or y > 0) and t > 0",
                                        "sum(z)",
                                        "sum(a in k, a * z[a])"};
    Fixture *f = *state;
    Model *model = compile_text(f, "index k = 1 .. 9; compartment x, y, z[k]");
    for (size_t i = 0; i < COUNT_OF(texts); i++)
        assert_string_equal(expr_text(&f->arena, lower_text(f, model, texts[i])), texts[i]);
}

static const struct CMUnitTest tests[] = {TEST(printed_formulas_parse_back),
                                          TEST(only_needed_parentheses_are_printed)};
const Topic PRINTING_TESTS = {tests, COUNT_OF(tests)};
