/* Exact arguments for a goal: in ever narrower scopes, and by cases. What one rests on is kept in the prover.
 */
#include "compiler/expr/print.h"
#include "runtime/proof/attempt.h"

enum { DEEPEST_CASES = 5 };
static const double ALGEBRA_BUDGET = 3e7;

static void add_once(Arena *arena, Strings *list, const char *text) {
    EACH (item, *list)
        if (text_equal(*item, text))
            return;
    PUSH(arena, *list, text);
}

/* With a budget of its own, as the argument is over. Null if it is too large. */
static const Expr *readable(Ring *ring, Fraction a) {
    ring->work = 0;
    ring->exhausted = false;
    const Expr *e = fraction_expr(ring, a);
    return ring->exhausted ? NULL : e;
}

/* False if a condition cannot be written down, which leaves the argument of no use. */
static bool record(Attempt *attempt) {
    static const char *const METHODS[] = {"even powers", "the inequality of arithmetic and geometric means",
                                          "the discriminant of a quadratic", "elimination"};
    Prover *prover = attempt->prover;
    Ring *ring = attempt->argument.ring;
    EACH (p, attempt->argument.grounds.assumed) {
        /* Clearing the denominators of long decimals leaves huge coefficients. */
        fmpz_mpoly_struct *scale = poly_new(ring);
        fmpz_mpoly_set_fmpz(scale, (*p)->coeffs, ring->context);
        fmpz_abs(scale->coeffs, scale->coeffs);
        const Expr *e =
            readable(ring, (Fraction){*p, fmpz_bits(scale->coeffs) > 20 ? scale : ring->one.below});
        if (!e)
            return false;
        const char *when = e->uses & USES_TIME ? " at all times" : "";
        bool sides = expr_is(e, OP_SUB);
        add_once(prover->arena, &prover->conditions,
                 arena_printf(prover->arena, "%s > %s%s",
                              expr_text(prover->arena, sides ? e->operands[0] : e),
                              sides ? expr_text(prover->arena, e->operands[1]) : "0", when));
    }
    add_once(prover->arena, &prover->proof->methods, "the signs of the terms");
    for (size_t i = 0; i < COUNT_OF(METHODS); i++)
        if (attempt->argument.grounds.methods >> i & 1)
            add_once(prover->arena, &prover->proof->methods, METHODS[i]);
    EACH (parameter, attempt->parameters)
        PUSH(prover->arena, prover->parameters, *parameter);
    prover->at_values |= attempt->scope == AT_VALUES;
    return true;
}

static bool argue_within(Prover *prover, const Goal *goal, Scope scope, const Expr **shown) {
    if (prover->algebra > ALGEBRA_BUDGET)
        return false;
    Attempt attempt = {
        .prover = prover, .goal = goal, .scope = scope, .everywhere = {prover, .time = {0, INFINITY}}};
    attempt_read(&attempt);
    Ring *ring = attempt.argument.ring;
    Fraction value = attempt.undefined ? ring->zero : fraction_of(ring, goal->value);
    bool holds = !attempt.undefined && attempt_holds(&attempt, value);
    prover->algebra += ring->work;
    holds = holds && !ring->exhausted && record(&attempt);
    if (holds && shown && scope != AT_VALUES) {
        const Expr *simple = readable(ring, prover->proof->star ? attempt.final : value);
        prover->algebra += ring->work;
        if (simple && expr_written_size(simple, 1000) <= expr_written_size(*shown, 1000))
            *shown = simple;
    }
    box_clear(&attempt.everywhere);
    ring_free(ring);
    return holds;
}

static const Expr *branch_of(Pool *pool, const Expr *whole, const Expr *part, int branch) {
    const Expr *a = part->operands[0];
    if (part->op == OP_IF && a->kind == EXPR_APPLY && op_is_logical(a->op))
        return expr_replace(pool, whole, a, expr_constant(pool, branch));
    return expr_replace(pool, whole, part,
                        part->op == OP_ABS ? (branch ? expr_neg(pool, a) : a)
                                           : part->operands[branch + (part->op == OP_IF)]);
}

/* Each branch must have the sign at all states, whichever of them take it. */
static bool argue_by_cases(Prover *prover, const Goal *goal, Scope scope, int depth, const Expr **shown) {
    if (argue_within(prover, goal, scope, shown))
        return true;
    const Expr *part = expr_find_branching(goal->value, 0);
    for (int branch = 0; branch < 2; branch++) {
        if (!part || depth == DEEPEST_CASES)
            return false;
        Goal narrower = *goal;
        narrower.value = branch_of(prover->pool, goal->value, part, branch);
        if (!argue_by_cases(prover, &narrower, scope, depth + 1, NULL))
            return false;
    }
    add_once(prover->arena, &prover->proof->methods, "cases");
    return true;
}

bool goal_argue(Prover *prover, const Goal *goal, const Expr **shown) {
    for (Scope scope = FOR_ALL_PARAMETERS; scope <= AT_VALUES; scope++) {
        Prover before = *prover;
        size_t methods = prover->proof->methods.count;
        if (argue_by_cases(prover, goal, scope, 0, shown))
            return true;
        before.algebra = prover->algebra;
        *prover = before;
        prover->proof->methods.count = methods;
    }
    return false;
}
