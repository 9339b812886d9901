#include "tests/unit/support.h"

#include "compiler/model/bind.h"
#include "lang/parse.h"
#include "lang/source.h"

#include <stdlib.h>

int fixture_setup(void **state) {
    Fixture *f = *state = memory_zeroed(1, sizeof *f);
    const char *seed = getenv("EPIC_TEST_SEED");
    f->random = seed ? strtoull(seed, NULL, 10) : 1;
    return 0;
}

int fixture_teardown(void **state) {
    Fixture *f = *state;
    arena_free(&f->arena);
    diag_free(&f->diagnostics);
    free(f);
    return 0;
}

/* SplitMix64. */
uint64_t random_bits(Fixture *f) {
    uint64_t z = f->random += 0x9e3779b97f4a7c15;
    z = (z ^ z >> 30) * 0xbf58476d1ce4e5b9;
    z = (z ^ z >> 27) * 0x94d049bb133111eb;
    return z ^ z >> 31;
}

size_t random_below(Fixture *f, size_t count) {
    return random_bits(f) % count;
}

double random_between(Fixture *f, double low, double high) {
    return low + (high - low) * ldexp((double)(random_bits(f) >> 11), -53);
}

Op random_op(Fixture *f) {
    static const Op ops[] = {
#define X(name, spelling, arity, value) OP_##name,
        OPERATIONS(X)
#undef X
    };
    Op op = ops[random_below(f, COUNT_OF(ops))];
    return op == OP_SEAL ? random_op(f) : op;
}

const char *random_formula(Fixture *f, const char *const *leaves, size_t count, int depth) {
    if (depth == 0 || random_below(f, 8) == 0)
        return random_below(f, 4) ? leaves[random_below(f, count)]
                                  : arena_printf(&f->arena, "%g", 0.25 * (double)random_below(f, 13));
    /* Arithmetic comes up more often, as it does in models. */
    static const Op arithmetic[] = {OP_ADD, OP_SUB, OP_MUL, OP_DIV, OP_NEG, OP_POW};
    Op op = random_below(f, 2) ? random_op(f) : arithmetic[random_below(f, COUNT_OF(arithmetic))];
    op = op == OP_GUARDED_MUL || op == OP_NEW || op == OP_TRANSITION ? OP_MUL : op;
    const char *parts[3] = {"", "", ""}, *name = op_spelling(op);
    for (int k = 0; k < op_arity(op); k++)
        parts[k] = random_formula(f, leaves, count, depth - 1);
    if (op == OP_IF)
        return arena_printf(&f->arena, "(if %s > 1 then %s else %s)", parts[0], parts[1], parts[2]);
    if (op_is_function(op))
        return arena_printf(&f->arena, "%s(%s%s%s)", name, parts[0], *parts[1] ? ", " : "", parts[1]);
    return op_arity(op) == 1 ? arena_printf(&f->arena, "(%s %s)", name, parts[0])
                             : arena_printf(&f->arena, "(%s %s %s)", parts[0], name, parts[1]);
}

void require(Fixture *f, bool ok, const char *about) {
    if (ok)
        return;
    const Diagnostic *error = diag_first_error(&f->diagnostics);
    fail_msg("%s\n%s", about, error ? error->message : "(no diagnostic)");
    abort();
}

Model *compile_text(Fixture *f, const char *text) {
    Model *model =
        model_compile(&f->arena, source_from_string(&f->arena, "test", text), NULL, &f->diagnostics);
    require(f, model, text);
    return model;
}

const Expr *lower_text(Fixture *f, Model *model, const char *text) {
    AstList list = {0};
    const Source *source = source_from_string(&f->arena, "test", text);
    require(f, parse_expressions(&f->arena, source, &list, &f->diagnostics) && list.count == 1, text);
    const Expr *e = model_lower(model, list.items[0], &f->diagnostics);
    require(f, e, text);
    return model_fold(model, e);
}

double evaluate_plainly(const Expr *e, double time, const double *state) {
    if (e->kind == EXPR_ELEMENT)
        return expr_has_role(e, ROLE_TIME) ? time : state[expr_place(e)];
    double operands[3] = {0};
    for (int k = 0; k < e->count; k++)
        if (isnan(operands[k] = evaluate_plainly(e->operands[k], time, state)))
            return NAN;
    double value =
        e->kind == EXPR_CONSTANT ? e->value : op_apply(e->op, operands[0], operands[1], operands[2]);
    return fabs(value) < 1e4 ? value : NAN;
}

void assert_near(double found, double expected, double tolerance, const char *about) {
    if (!(fabs(found - expected) <= tolerance * (1 + fabs(expected))))
        fail_msg("%.17g, not %.17g, for %s", found, expected, about);
}
