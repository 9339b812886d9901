/* MathML to expressions. A call stays a call, and its function is added to the draft on first use. */
#include "compiler/exchange/sbml/importer.h"
#include "compiler/expr/print.h"
#include "lang/bounds.h"
#include "lang/parse.h"

#include <string.h>

static const Expr *refuse_operator(Importer *importer, const char *name, size_t count) {
    if (text_equal(name, "delay"))
        return sbml_refuse(importer, "a delay in a formula", "a chain of compartments approximates a delay");
    return sbml_refuse(importer,
                       arena_printf(importer->arena, "MathML's `%s` with %zu operands", name, count),
                       "write it with other functions");
}

static const Expr *call_text(Importer *importer, const char *name, const Expr *const *x, size_t count) {
    Text text = {0};
    text_printf(&text, "%s(", name);
    for (size_t i = 0; i < count; i++)
        text_printf(&text, "%s%s", i ? ", " : "", expr_text(importer->arena, x[i]));
    text_add(&text, ")");
    return sbml_word(importer, text_finish(&text, importer->arena));
}

/* 170! is the last that a double holds. */
static const Expr *factorial(Importer *importer, const Expr *n) {
    if (n->kind == EXPR_CONSTANT)
        return expr_constant(importer->pool, round(tgamma(n->value + 1)));
    const char *name = dictionary_get(&importer->functions, "!");
    if (!name) {
        const char *index = sbml_fresh_name(importer, "factors");
        name = sbml_fresh_name(importer, "factorial");
        dictionary_put(importer->arena, &importer->functions, "!", name);
        PUSH(importer->arena, importer->draft.functions,
             arena_printf(importer->arena,
                          "index %s = 1 .. 171\nfunction %s(n) = prod(k in %s, if k <= n then k else 1)",
                          index, name, index));
    }
    return call_text(importer, name, &n, 1);
}

static const Expr *inverse_hyperbolic(Pool *pool, const char *name, const Expr *x) {
    if (text_equal(name, "arctanh"))
        return expr_scale(
            pool, 0.5,
            expr_unary(pool, OP_LOG,
                       expr_div(pool, expr_add(pool, pool->one, x), expr_sub(pool, pool->one, x))));
    bool odd = text_equal(name, "arcsinh");
    if (!odd && !text_equal(name, "arccosh"))
        return NULL;
    const Expr *square = expr_binary(pool, OP_POW, x, expr_constant(pool, 2)),
               *root = expr_unary(pool, OP_SQRT, expr_binary(pool, odd ? OP_ADD : OP_SUB, square, pool->one));
    const Expr *usual = expr_unary(pool, OP_LOG, expr_add(pool, x, root));
    /* Far below 0 the sum cancels, so the function's symmetry is used. */
    return odd ? expr_if(pool, expr_binary(pool, OP_LT, x, expr_constant(pool, -1)),
                         expr_neg(pool, expr_unary(pool, OP_LOG, expr_sub(pool, root, x))), usual)
               : usual;
}

/* This and the next two give null for an operator that is not theirs. */
static const Expr *unary(Importer *importer, const char *name, const Expr *x) {
    static const struct {
        const char *name;
        Op op;
    } plain[] = {{"minus", OP_NEG},    {"not", OP_NOT},    {"abs", OP_ABS},   {"exp", OP_EXP},
                 {"ln", OP_LOG},       {"log", OP_LOG10},  {"root", OP_SQRT}, {"floor", OP_FLOOR},
                 {"ceiling", OP_CEIL}, {"sin", OP_SIN},    {"cos", OP_COS},   {"tan", OP_TAN},
                 {"sinh", OP_SINH},    {"cosh", OP_COSH},  {"tanh", OP_TANH}, {"arcsin", OP_ASIN},
                 {"arccos", OP_ACOS},  {"arctan", OP_ATAN}};
    static const char *const reciprocals[][2] = {{"sec", "cos"},   {"csc", "sin"},   {"cot", "tan"},
                                                 {"sech", "cosh"}, {"csch", "sinh"}, {"coth", "tanh"}};
    Pool *pool = importer->pool;
    for (size_t i = 0; i < COUNT_OF(plain); i++)
        if (text_equal(name, plain[i].name))
            return expr_unary(pool, plain[i].op, x);
    for (size_t i = 0; i < COUNT_OF(reciprocals); i++) {
        if (text_equal(name, reciprocals[i][0]))
            return expr_div(pool, pool->one, unary(importer, reciprocals[i][1], x));
        if (strncmp(name, "arc", 3) == 0 && text_equal(name + 3, reciprocals[i][0]))
            return unary(importer, arena_printf(importer->arena, "arc%s", reciprocals[i][1]),
                         expr_div(pool, pool->one, x));
    }
    return text_equal(name, "factorial") ? factorial(importer, x) : inverse_hyperbolic(pool, name, x);
}

static const Expr *binary(Pool *pool, const char *name, const Expr *a, const Expr *b) {
    if (text_equal(name, "minus"))
        return expr_sub(pool, a, b);
    if (text_equal(name, "divide"))
        return expr_div(pool, a, b);
    if (text_equal(name, "power"))
        return expr_binary(pool, OP_POW, a, b);
    if (text_equal(name, "implies"))
        return expr_binary(pool, OP_OR, expr_unary(pool, OP_NOT, a), b);
    if (text_equal(name, "root"))
        return expr_equals(a, 2) ? expr_unary(pool, OP_SQRT, b)
                                 : expr_binary(pool, OP_POW, b, expr_div(pool, pool->one, a));
    if (text_equal(name, "log"))
        return expr_equals(a, 10) ? expr_unary(pool, OP_LOG10, b)
                                  : expr_div(pool, expr_unary(pool, OP_LOG, b), expr_unary(pool, OP_LOG, a));
    if (!text_equal(name, "quotient") && !text_equal(name, "rem"))
        return NULL;
    /* Both round towards zero, unlike `mod`. */
    const Expr *ratio = expr_div(pool, a, b),
               *whole = expr_if(pool, expr_binary(pool, OP_LT, ratio, pool->zero),
                                expr_unary(pool, OP_CEIL, ratio), expr_unary(pool, OP_FLOOR, ratio));
    return text_equal(name, "rem") ? expr_sub(pool, a, expr_mul(pool, b, whole)) : whole;
}

static const Expr *chain(Pool *pool, const char *name, const Expr *const *x, size_t count) {
    static const struct {
        const char *name;
        Op op;
        double empty;
    } folds[] = {{"plus", OP_ADD, 0},  {"times", OP_MUL, 1}, {"and", OP_AND, 1},
                 {"or", OP_OR, 0},     {"xor", OP_NE, 0},    {"min", OP_MIN, NAN},
                 {"max", OP_MAX, NAN}, {"true", OP_AND, 1},  {"false", OP_OR, 0}},
      relations[] = {{"lt", OP_LT, 1},  {"leq", OP_LE, 1}, {"gt", OP_GT, 1},
                     {"geq", OP_GE, 1}, {"eq", OP_EQ, 1},  {"neq", OP_NE, 1}};
    const Expr *result = NULL;
    for (size_t k = 0; k < COUNT_OF(folds); k++)
        if (text_equal(name, folds[k].name)) {
            for (size_t i = 0; i < count; i++) {
                bool is_truth = x[i]->kind == EXPR_APPLY && op_is_logical(x[i]->op);
                const Expr *next =
                    folds[k].op == OP_NE && !is_truth ? expr_binary(pool, OP_NE, x[i], pool->zero) : x[i];
                result = i ? expr_binary(pool, folds[k].op, result, next) : next;
            }
            return count ? result : expr_constant(pool, folds[k].empty);
        }
    for (size_t k = 0; k < COUNT_OF(relations); k++)
        for (size_t i = 1; i < count && text_equal(name, relations[k].name); i++) {
            const Expr *link = expr_binary(pool, relations[k].op, x[i - 1], x[i]);
            result = result ? expr_binary(pool, OP_AND, result, link) : link;
        }
    return result;
}

/* Where no piece applies the value is undefined, and a run that comes there stops. */
static const Expr *piecewise(Importer *importer, const Expr *const *x, size_t count) {
    const Expr *result = count % 2 ? x[count - 1] : sbml_word(importer, "sqrt(-1)");
    for (size_t i = count / 2; i-- > 0;)
        result = expr_if(importer->pool, x[2 * i + 1], x[2 * i], result);
    return result;
}

static const Expr *apply(Importer *importer, const char *name, const Expr *const *x, size_t count) {
    if (text_equal(name, "piecewise"))
        return piecewise(importer, x, count);
    if (text_equal(name, "pi"))
        return dictionary_get(&importer->taken, "pi") ? expr_constant(importer->pool, M_PI)
                                                      : sbml_word(importer, "pi");
    if (text_equal(name, "exponentiale"))
        return sbml_word(importer, "exp(1)");
    const Expr *result = chain(importer->pool, name, x, count);
    if (!result && count == 1)
        result = unary(importer, name, x[0]);
    if (!result && count == 2)
        result = binary(importer->pool, name, x[0], x[1]);
    return result ? result : refuse_operator(importer, name, count);
}

static const SbmlFunction *find_function(const Importer *importer, const char *id) {
    EACH (function, importer->document.functions)
        if (function->element.id && function->body && text_equal(function->element.id, id))
            return function;
    return NULL;
}

static const Expr *body_at(Importer *importer, const SbmlFunction *function, const Expr *const *x,
                           Moment moment) {
    Dictionary arguments = {0};
    for (size_t i = 0; i < function->arguments.count; i++)
        dictionary_put(importer->arena, &arguments, function->arguments.items[i], x[i]);
    return sbml_math(importer, function->body, (Scope){moment, .arguments = &arguments});
}

static const char *define_function(Importer *importer, const SbmlFunction *function) {
    static const char *const special[] = {"sum",    "prod",    "pow",       "series",     "table", "sparse",
                                          "labels", "polyfit", "incidence", "cumulative", "star"};
    const char *id = function->element.id, *name = dictionary_get(&importer->functions, id);
    if (name)
        return name;
    Op op;
    bool builtin = op_find_function(id, &op);
    for (size_t i = 0; i < COUNT_OF(special); i++)
        builtin |= text_equal(id, special[i]);
    name = sbml_fresh_name(importer, builtin ? arena_printf(importer->arena, "%s_", id) : id);
    Exprs x = {0};
    EACH (argument, function->arguments)
        PUSH(importer->arena, x,
             sbml_word(importer, parse_is_name(*argument) && !text_equal(*argument, "pi")
                                     ? *argument
                                     : arena_printf(importer->arena, "%s_", *argument)));
    const Expr *head = call_text(importer, name, x.items, x.count),
               *body = body_at(importer, function, x.items, MOMENT_RUNNING);
    PUSH(importer->arena, importer->draft.functions,
         arena_printf(importer->arena, "function %s = %s", head->array->name,
                      expr_text(importer->arena, body)));
    dictionary_put(importer->arena, &importer->functions, id, name);
    return name;
}

static bool mentions_time(const Math *math) {
    EACH (operand, math->operands)
        if (mentions_time(operand))
            return true;
    return math->kind == MATH_TIME;
}

static const Expr *call(Importer *importer, const char *id, const Exprs *x, Scope scope) {
    const SbmlFunction *function = find_function(importer, id);
    if (!function || function->arguments.count != x->count)
        return sbml_invalid(importer, "the model has no function `%s` of %zu arguments", id, x->count);
    if (function->body->kind == MATH_NUMBER && isnan(function->body->value))
        return sbml_refuse(importer,
                           arena_printf(importer->arena, "`%s`, which only an annotation defines", id),
                           "give the function a formula");
    /* `export` writes the markers as identity functions. */
    if (x->count == 1 && (text_equal(id, "new") || text_equal(id, "transition")) &&
        function->body->kind == MATH_NAME && text_equal(function->body->name, function->arguments.items[0]))
        return expr_unary(importer->draft.pool, text_equal(id, "new") ? OP_NEW : OP_TRANSITION, x->items[0]);
    if (scope.expands || !x->count || mentions_time(function->body))
        return body_at(importer, function, x->items, scope.moment);
    return call_text(importer, define_function(importer, function), x->items, x->count);
}

static Quantity *find_quantity(Importer *importer, const char *id, Scope scope) {
    Quantity *quantity = scope.locals ? dictionary_get(scope.locals, id) : NULL;
    return quantity || scope.arguments ? quantity : dictionary_get(&importer->ids, id);
}

/* Before SBML had rateOf, COPASI wrote it as a function whose value is NaN. */
static bool is_rate_of(const Importer *importer, const Math *math) {
    if (!text_equal(math->name, "rateOf") || math->operands.count != 1)
        return false;
    const SbmlFunction *function = math->kind == MATH_CALL ? find_function(importer, math->name) : NULL;
    return !function || (function->body->kind == MATH_NUMBER && isnan(function->body->value));
}

static const Expr *compound(Importer *importer, const Math *math, Scope scope) {
    if (is_rate_of(importer, math)) {
        const Math *target = math->operands.items;
        Quantity *quantity = target->kind == MATH_NAME ? find_quantity(importer, target->name, scope) : NULL;
        return quantity && quantity->variable
                   ? sbml_rate_of(importer, quantity, scope.moment)
                   : sbml_refuse(importer, "rateOf of anything but a variable", "write the derivative out");
    }
    Scope inner = scope;
    inner.expands &= math->kind == MATH_OPERATOR && text_equal(math->name, "times");
    Exprs x = {0};
    EACH (operand, math->operands)
        PUSH(importer->arena, x, sbml_math(importer, operand, inner));
    return math->kind == MATH_CALL ? call(importer, math->name, &x, scope)
                                   : apply(importer, math->name, x.items, x.count);
}

static const Expr *translate(Importer *importer, const Math *math, Scope scope) {
    switch (math->kind) {
    case MATH_NUMBER:
        return isfinite(math->value) ? expr_constant(importer->pool, math->value)
                                     : sbml_word(importer, isnan(math->value) ? "sqrt(-1)"
                                                           : math->value > 0  ? "(1 / 0)"
                                                                              : "(-1 / 0)");
    case MATH_TIME: return scope.moment == MOMENT_RUNNING ? importer->pool->time : importer->pool->zero;
    case MATH_CALL:
    case MATH_OPERATOR: return compound(importer, math, scope);
    case MATH_NAME: break;
    }
    const Expr *argument = scope.arguments ? dictionary_get(scope.arguments, math->name) : NULL;
    Quantity *quantity = find_quantity(importer, math->name, scope);
    return argument   ? argument
           : quantity ? sbml_value(importer, quantity, scope.moment)
                      : sbml_invalid(importer, "a formula uses `%s`, which is not defined there", math->name);
}

const Expr *sbml_math(Importer *importer, const Math *math, Scope scope) {
    /* A circle of definitions must not be followed down each of its branches in turn. */
    if (importer->depth > LIMIT_DEPTH)
        return importer->pool->one;
    if (++importer->depth > LIMIT_DEPTH)
        return sbml_invalid(importer, "a formula is defined from itself, or is deeper than the limit of %d",
                            LIMIT_DEPTH);
    const Expr *result = translate(importer, math, scope);
    importer->depth -= importer->depth <= LIMIT_DEPTH;
    return result;
}
