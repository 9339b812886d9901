/* Exact arguments for a goal. Whatever is not arithmetic becomes a generator of which only the sign is known,
 * so the ring never settles a condition by its numeric point. The goal's equations then eliminate generators,
 * and signs.c looks at what is left. */
#include "compiler/expr/print.h"
#include "runtime/proof/prover.h"

enum { MOST_ELIMINATIONS = 40, DEEPEST_CASES = 5, HIGHEST_POWER = 32 };
static const double ALGEBRA_BUDGET = 3e7;

/* From the most general result to the least. */
typedef enum Scope { FOR_ALL_PARAMETERS, UNDER_CONDITIONS, AT_VALUES } Scope;

typedef struct Attempt {
    Argument argument;
    Prover *prover;
    const Goal *goal;
    Scope scope;
    Box everywhere;
    Exprs parameters;
    bool undefined; /* some part may not exist at every positive state */
    int eliminations;
    Fraction final;
} Attempt;

static Signs signs_of(Attempt *attempt, const Expr *e) {
    return fraction_signs(&attempt->argument, fraction_of(attempt->argument.ring, e));
}

static Fraction generator_for(Attempt *attempt, const Expr *e, Signs signs) {
    Ring *ring = attempt->argument.ring;
    if (signs == MAY_BE_ZERO)
        return ring->zero;
    Interval range = box_enclose(&attempt->everywhere, e);
    int g = ring_generator(ring, e, isfinite(range.low + range.high) ? (range.low + range.high) / 2 : 1);
    attempt->argument.facts[g] = (GeneratorFacts){signs, e->uses & USES_STATE, range};
    return fraction_generator(ring, g);
}

static Fraction read_element(Attempt *attempt, const Expr *e) {
    if (expr_has_role(e, ROLE_PARAM)) {
        const Expr *value = model_fold(attempt->prover->model, e);
        if (value->kind != EXPR_CONSTANT)
            return generator_for(attempt, e, ANY_SIGN);
        if (attempt->scope == AT_VALUES)
            return fraction_number(attempt->argument.ring, value->value);
        PUSH(attempt->prover->arena, attempt->parameters, e);
        return generator_for(attempt, e,
                             value->value > 0   ? MAY_BE_POSITIVE
                             : value->value < 0 ? MAY_BE_NEGATIVE
                                                : NOT_NEGATIVE);
    }
    bool positive = expr_has_role(e, ROLE_STATE) || expr_has_role(e, ROLE_SEED);
    bool may_be_zero = expr_has_role(e, ROLE_TIME) || expr_has_role(e, ROLE_OUT);
    return generator_for(attempt, e, positive ? MAY_BE_POSITIVE : may_be_zero ? NOT_NEGATIVE : ANY_SIGN);
}

/* The bits are in the order of the signs. */
static Signs signs_least(Signs a, Signs b) {
    Signs least = 0;
    for (Signs i = 1; i < ANY_SIGN; i *= 2)
        for (Signs j = 1; j < ANY_SIGN; j *= 2)
            least |= (a & i) && (b & j) ? (i < j ? i : j) : 0;
    return least;
}

/* No sign at all where the call may not exist. */
static Signs call_signs(Attempt *attempt, const Expr *e) {
    Op op = e->op;
    if (op_is_logical(op))
        return NOT_NEGATIVE;
    if (op == OP_IF)
        return signs_of(attempt, e->operands[1]) | signs_of(attempt, e->operands[2]);
    if (op == OP_SIN || op == OP_COS || op == OP_COSH)
        return op == OP_COSH ? MAY_BE_POSITIVE : ANY_SIGN;
    Signs a = signs_of(attempt, e->operands[0]), b = e->count > 1 ? signs_of(attempt, e->operands[1]) : 0;
    if (op == OP_SIGN || op == OP_ATAN || op == OP_SINH || op == OP_TANH || op == OP_ERF)
        return a;
    if (op == OP_MIN || op == OP_MAX)
        return op == OP_MIN ? signs_least(a, b)
                            : signs_flipped(signs_least(signs_flipped(a), signs_flipped(b)));
    if (op == OP_SQRT || op == OP_POW)
        return a == MAY_BE_POSITIVE || (!(a & MAY_BE_NEGATIVE) && (op == OP_SQRT || b == MAY_BE_POSITIVE))
                   ? a
                   : 0;
    if (op == OP_LOG || op == OP_LOG10)
        return a == MAY_BE_POSITIVE ? ANY_SIGN : 0;
    if (op == OP_FLOOR || op == OP_CEIL)
        return a | MAY_BE_ZERO;
    if (op == OP_ABS)
        return (a | signs_flipped(a)) & NOT_NEGATIVE;
    return op == OP_MOD && b == MAY_BE_POSITIVE ? NOT_NEGATIVE : 0;
}

/* exp(a) is written 1 + u or 1 / (1 + u), with u >= 0, where the sign of a is known. */
static Fraction read_exponential(Attempt *attempt, const Expr *e) {
    Ring *ring = attempt->argument.ring;
    Pool *pool = ring->pool;
    Signs signs = signs_of(attempt, e->operands[0]);
    bool falls = signs & MAY_BE_NEGATIVE;
    if (falls && (signs & MAY_BE_POSITIVE))
        return generator_for(attempt, e, MAY_BE_POSITIVE);
    const Expr *rising = falls ? expr_unary(pool, OP_EXP, expr_neg(pool, e->operands[0])) : e;
    Fraction u =
        generator_for(attempt, expr_sub(pool, rising, pool->one), falls ? signs_flipped(signs) : signs);
    return fraction_power(ring, fraction_add(ring, ring->one, u), falls ? -1 : 1);
}

static void read_node(const Expr *e, void *context) {
    Attempt *attempt = context;
    Ring *ring = attempt->argument.ring;
    if (e->kind == EXPR_CONSTANT || attempt->undefined || ring->exhausted)
        return;
    const Expr *b = e->count > 1 ? e->operands[1] : ring->pool->zero;
    if (e->kind == EXPR_ELEMENT)
        ring_substitute(ring, e, read_element(attempt, e));
    else if (e->op == OP_DIV)
        attempt->undefined = !signs_strict(signs_of(attempt, b));
    else if (e->op == OP_POW && b->kind == EXPR_CONSTANT && b->value == floor(b->value) &&
             fabs(b->value) <= HIGHEST_POWER)
        attempt->undefined = b->value < 0 && !signs_strict(signs_of(attempt, e->operands[0]));
    else if (e->op == OP_EXP)
        ring_substitute(ring, e, read_exponential(attempt, e));
    else if (e->op != OP_ADD && e->op != OP_SUB && e->op != OP_MUL && e->op != OP_NEG) {
        Signs signs = call_signs(attempt, e);
        attempt->undefined = !signs;
        ring_substitute(ring, e, generator_for(attempt, e, signs ? signs : ANY_SIGN));
    }
}

static bool has_sign(Attempt *attempt, Fraction value) {
    Grounds before = attempt->argument.grounds;
    Signs signs = fraction_signs(&attempt->argument, value);
    Signs allowed = attempt->goal->strict ? MAY_BE_POSITIVE : NOT_NEGATIVE;
    attempt->final = value;
    if (!((attempt->goal->sign > 0 ? signs : signs_flipped(signs)) & ~allowed))
        return true;
    attempt->argument.grounds = before;
    return false;
}

/* Without the factors that are never 0. */
static Poly essential(Argument *argument, Poly p) {
    Ring *ring = argument->ring;
    Factorisation found = poly_factor(ring, p);
    Fraction product = p->length ? ring->one : ring->zero;
    EACH (factor, found.factors)
        if (!signs_strict(term_signs(argument, factor->base)))
            product = fraction_mul(ring, product, fraction_whole(ring, factor->base));
    return product.above;
}

/* New values for some generators, which hold wherever an equation does. */
typedef struct Move {
    Fraction value;
    int generator; /* or -1 to multiply each compartment of `scaled` by the value */
    Poly scaled;
} Move;

/* Each term is multiplied by the scale to its degree in the compartments that are scaled. */
static Fraction poly_scaled(const Argument *argument, Poly p, Move move) {
    Ring *ring = argument->ring;
    const slong *powers = poly_exponents(ring, p);
    slong width = fmpz_mpoly_ctx_nvars(ring->context), highest = 0;
    slong *degrees = NEW_ARRAY(&ring->arena, slong, (size_t)p->length + 1);
    for (int g = 0; g < (int)ring->generators.count; g++) {
        bool is_scaled = argument->facts[g].varies && poly_degree(ring, move.scaled, g) > 0;
        for (slong i = 0; is_scaled && i < p->length; i++) {
            degrees[i] += powers[i * width + g];
            highest = degrees[i] > highest ? degrees[i] : highest;
        }
    }
    Fraction total = ring->zero;
    for (slong degree = highest; degree >= 0; degree--) {
        fmpz_mpoly_struct *part = poly_new(ring);
        for (slong i = 0; i < p->length; i++)
            if (degrees[i] == degree)
                fmpz_mpoly_push_term_fmpz_ui(part, p->coeffs + i, (const ulong *)powers + i * width,
                                             ring->context);
        total = fraction_add(ring, fraction_mul(ring, total, move.value), fraction_whole(ring, part));
    }
    return total;
}

static Fraction moved(const Argument *argument, Fraction a, Move move) {
    Ring *ring = argument->ring;
    return move.scaled ? fraction_div(ring, poly_scaled(argument, a.above, move),
                                      poly_scaled(argument, a.below, move))
                       : fraction_substitute(ring, a, move.generator, move.value);
}

static bool eliminate(Attempt *attempt, Fraction value, const Poly *equations, size_t count);

static bool try_move(Attempt *attempt, Fraction value, const Poly *equations, size_t count, Move move) {
    Ring *ring = attempt->argument.ring;
    if (attempt->eliminations >= MOST_ELIMINATIONS || ring->exhausted)
        return false;
    Poly *rest = NEW_ARRAY(&ring->arena, Poly, count + 1);
    for (size_t i = 0; i < count; i++)
        rest[i] = moved(&attempt->argument, fraction_whole(ring, equations[i]), move).above;
    return eliminate(attempt, moved(&attempt->argument, value, move), rest, count);
}

/* On x + y = n, x is n x / (x + y), which keeps what solving for y would lose: that x < n. */
static Move scaling_move(Argument *argument, Poly equation) {
    Ring *ring = argument->ring;
    Fraction constant = fraction_whole(ring, equation);
    for (int g = 0; g < (int)ring->generators.count; g++)
        if (argument->facts[g].varies)
            constant = fraction_substitute(ring, constant, g, ring->zero);
    Fraction rest = fraction_sub(ring, constant, fraction_whole(ring, equation));
    if (fraction_is_zero(constant) || !signs_strict(term_signs(argument, rest.above)))
        return (Move){0};
    return (Move){fraction_div(ring, constant, rest), -1, rest.above};
}

/* Solutions that are plainly positive come first, since they lose nothing of what is known. */
static bool eliminate(Attempt *attempt, Fraction value, const Poly *equations, size_t count) {
    Argument *argument = &attempt->argument;
    Ring *ring = argument->ring;
    if (!count || ring->exhausted) {
        attempt->eliminations++;
        return has_sign(attempt, value);
    }
    Poly equation = essential(argument, equations[0]);
    bool varies = poly_varies(argument, equation), tried = false;
    for (int plain = 1; plain >= 0 && (varies || !tried); plain--) {
        for (int g = 0; g < (int)ring->generators.count; g++) {
            if (poly_degree(ring, equation, g) != 1)
                continue;
            Poly a = poly_coefficient(ring, equation, g, 1), b = poly_coefficient(ring, equation, g, 0);
            Signs slope = term_signs(argument, a);
            if (!signs_strict(slope) ||
                plain == !!(signs_product(slope, term_signs(argument, b)) & MAY_BE_POSITIVE))
                continue;
            tried = true;
            Move move = {fraction_neg(ring, fraction_make(ring, b, a)), g, NULL};
            if (try_move(attempt, value, equations + 1, count - 1, move))
                return true;
        }
        Move scaling = plain && varies ? scaling_move(argument, equation) : (Move){0};
        if (scaling.scaled && try_move(attempt, value, equations + 1, count - 1, scaling))
            return true;
    }
    return !tried && eliminate(attempt, value, equations + 1, count - 1);
}

/* Unless the sign is plain at sight, the equations come first: failing without them can use up the budget. */
static bool holds_with_equations(Attempt *attempt, Fraction value) {
    Argument *argument = &attempt->argument;
    Ring *ring = argument->ring;
    if (attempt->goal->equations.count && term_signs(argument, value.above) == ANY_SIGN) {
        Polys equations = {0};
        EACH (equation, attempt->goal->equations)
            PUSH(&ring->arena, equations, fraction_of(ring, *equation).above);
        if (eliminate(attempt, value, equations.items, equations.count)) {
            argument->grounds.methods |= BY_EQUATIONS;
            return true;
        }
    }
    return has_sign(attempt, value);
}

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

static void read_goal(Attempt *attempt) {
    Prover *prover = attempt->prover;
    const Goal *goal = attempt->goal;
    Exprs parts = {0}, census = {0};
    PUSH(prover->arena, parts, goal->value);
    PUSH(prover->arena, parts, goal->defined ? goal->defined : prover->pool->zero);
    EACH (equation, goal->equations)
        PUSH(prover->arena, parts, *equation);
    EACH (part, parts)
        PUSH(prover->arena, census, attempt->scope == AT_VALUES ? model_fold(prover->model, *part) : *part);
    Values point = {.state = prover->field->initial, .held = prover->field->held.values};
    Ring *ring = ring_new(prover->model->folder, point, census.items, census.count);
    size_t room = (size_t)fmpz_mpoly_ctx_nvars(ring->context);
    attempt->argument = (Argument){ring, NEW_ARRAY(&ring->arena, GeneratorFacts, room),
                                   .may_assume = attempt->scope != FOR_ALL_PARAMETERS};
    Map seen = {0};
    EACH (part, parts)
        expr_walk(*part, 0, &seen, read_node, attempt);
    map_free(&seen);
}

static bool argue_within(Prover *prover, const Goal *goal, Scope scope, const Expr **shown) {
    if (prover->algebra > ALGEBRA_BUDGET)
        return false;
    Attempt attempt = {
        .prover = prover, .goal = goal, .scope = scope, .everywhere = {prover, .time = {0, INFINITY}}};
    read_goal(&attempt);
    Ring *ring = attempt.argument.ring;
    Fraction value = attempt.undefined ? ring->zero : fraction_of(ring, goal->value);
    bool holds = !attempt.undefined && holds_with_equations(&attempt, value);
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

static void find_branching(const Expr *e, void *context) {
    if (expr_is(e, OP_IF) || expr_is(e, OP_MIN) || expr_is(e, OP_MAX) || expr_is(e, OP_ABS))
        *(const Expr **)context = e;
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
    const Expr *part = NULL;
    Map seen = {0};
    expr_walk(goal->value, 0, &seen, find_branching, (void *)&part);
    map_free(&seen);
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
