/* Operators, and what an expression may depend on. References are in reference.c, and calls in call.c. */
#include "compiler/expr/terms.h"
#include "compiler/kernel/machine.h"
#include "compiler/lower/lower.h"
#include "compiler/model/valueless.h"

/* A function's body is lowered anew for other arguments, so the work can exceed the size of the text. */
static const size_t MOST_WORK = (size_t)8 * LIMIT_NODES;

static const Op OPS[] = {
    [AST_ADD] = OP_ADD,     [AST_SUBTRACT] = OP_SUB, [AST_MULTIPLY] = OP_MUL, [AST_DIVIDE] = OP_DIV,
    [AST_POWER] = OP_POW,   [AST_LESS] = OP_LT,      [AST_AT_MOST] = OP_LE,   [AST_GREATER] = OP_GT,
    [AST_AT_LEAST] = OP_GE, [AST_EQUAL] = OP_EQ,     [AST_UNEQUAL] = OP_NE,   [AST_AND] = OP_AND,
    [AST_OR] = OP_OR,       [AST_NEGATE] = OP_NEG,   [AST_NOT] = OP_NOT,      [AST_IF] = OP_IF};

static const Expr *lower_literal(Lowering *lowering, const Ast *ast) {
    Name unit = ast->number.unit;
    if (!unit.text)
        return expr_constant(lowering->pool, ast->number.value);
    if (lowering->model->unit_days > 0)
        return expr_constant(lowering->pool,
                             ast->number.value * unit_days(unit.text) / lowering->model->unit_days);
    FAIL(lowering, E_UNIT, unit.span, "`%s` needs the model's unit of time", unit.text);
    HINT(lowering, "add a line such as `time day`");
    return NULL;
}

/* A very long sum or product is combined as a balanced tree. */
static const Expr *lower_chain(Lowering *lowering, const Context *context, const Ast *ast) {
    enum { LONG_CHAIN = 32 };
    Pool *pool = lowering->pool;
    Arena scratch = {0};
    AstList links;
    const Expr *result = lower_expression(lowering, context, ast_chain(&scratch, ast, &links));
    Exprs direct = {0}, inverse = {0};
    bool ok = result;
    PUSH(&scratch, direct, result);
    EACH (link, links) {
        Op op = OPS[(*link)->operation.op];
        const Expr *operand = lower_expression(lowering, context, (*link)->operation.operands[1]);
        ok = ok && operand;
        if (ok && links.count <= LONG_CHAIN)
            result = expr_binary(pool, op, result, operand);
        else if (ok && op == OP_DIV)
            PUSH(&scratch, inverse, operand);
        else if (ok)
            PUSH(&scratch, direct, op == OP_SUB ? expr_neg(pool, operand) : operand);
    }
    if (ok && links.count > LONG_CHAIN) {
        Op op = ast->operation.op <= AST_SUBTRACT ? OP_ADD : OP_MUL;
        result = expr_div(pool, expr_combine(pool, op, direct.items, direct.count),
                          expr_combine(pool, OP_MUL, inverse.items, inverse.count));
    }
    arena_free(&scratch);
    return ok ? result : NULL;
}

/* A number taken as a condition is compared with 0, so that the solver sees every switch as a comparison. */
static const Expr *as_condition(Lowering *lowering, const Expr *e) {
    const Expr *meant = model_expand(lowering->model, e);
    return meant->kind == EXPR_APPLY && op_is_logical(meant->op)
               ? e
               : expr_binary(lowering->pool, OP_NE, e, lowering->pool->zero);
}

/* A constant condition that follows from `condition` being true, or being false. */
static const Expr *implied(Pool *pool, const Expr *condition, bool holds, int depth) {
    if (!(condition->uses & (USES_LIVE | USES_HELD)))
        return holds ? condition : expr_unary(pool, OP_NOT, condition);
    if (expr_is(condition, OP_NOT) && depth)
        return implied(pool, condition->operands[0], !holds, depth - 1);
    if (!expr_is(condition, holds ? OP_AND : OP_OR) || !depth)
        return pool->one;
    return expr_binary(pool, OP_AND, implied(pool, condition->operands[0], holds, depth - 1),
                       implied(pool, condition->operands[1], holds, depth - 1));
}

static const Expr *lower_guarded(Lowering *lowering, const Context *context, const Ast *ast,
                                 const Expr *condition, bool holds) {
    enum { DEEPEST_CONDITION = 12 };
    Context inner = *context;
    const Expr *known = condition ? implied(lowering->pool, model_expand(lowering->model, condition), holds,
                                            DEEPEST_CONDITION)
                                  : lowering->pool->zero;
    inner.guard = expr_binary(lowering->pool, OP_AND, context->guard, known);
    return lower_expression(lowering, &inner, ast);
}

static const Expr *lower_logic(Lowering *lowering, const Context *context, const Ast *ast) {
    Op op = OPS[ast->operation.op];
    const Ast *const *operands = ast->operation.operands;
    const Expr *a = lower_expression(lowering, context, operands[0]);
    a = a ? as_condition(lowering, a) : NULL;
    if (op == OP_NOT)
        return a ? expr_unary(lowering->pool, op, a) : NULL;
    const Expr *b = lower_guarded(lowering, context, operands[1], a, op != OP_OR);
    const Expr *c = op == OP_IF ? lower_guarded(lowering, context, operands[2], a, false) : b;
    if (!a || !b || !c)
        return NULL;
    return op == OP_IF ? expr_if(lowering->pool, a, b, c)
                       : expr_binary(lowering->pool, op, a, as_condition(lowering, b));
}

/* Beside an index variable, a word is first looked for among that index's members. */
static const Expr *lower_compared(Lowering *lowering, const Context *context, const Ast *ast,
                                  const Ast *other) {
    const Scope *bound = other->kind == AST_REFERENCE ? context_find(context, other->apply.name.text) : NULL;
    const Index *index =
        bound && bound->value && bound->value->kind == EXPR_VAR ? bound->value->var->index : NULL;
    const char *word = ast_word(ast);
    if (!index || !index->labels || !word ||
        (ast->kind != AST_STRING &&
         (context_find(context, word) ||
          (isnan(index_member(index, word)) && dictionary_get(&lowering->entries, word)))))
        return lower_expression(lowering, context, ast);
    return lower_subscript(lowering, context, ast, index);
}

static const Expr *lower_operation(Lowering *lowering, const Context *context, const Ast *ast) {
    Op op = OPS[ast->operation.op];
    const Ast *left = ast->operation.operands[0], *right = ast->operation.operands[1];
    if (ast->operation.op <= AST_DIVIDE)
        return lower_chain(lowering, context, ast);
    if (op == OP_AND || op == OP_OR || op == OP_NOT || op == OP_IF)
        return lower_logic(lowering, context, ast);
    bool compares = op_is_comparison(op);
    const Expr *a =
        compares ? lower_compared(lowering, context, left, right) : lower_expression(lowering, context, left);
    const Expr *b = !right     ? a
                    : compares ? lower_compared(lowering, context, right, left)
                               : lower_expression(lowering, context, right);
    return a && b ? expr_binary(lowering->pool, op, a, b) : NULL;
}

static const Expr *misplaced(Lowering *lowering, const Ast *ast, const char *what, const char *cure) {
    FAIL(lowering, E_MISUSE, ast->span, "%s has no meaning here", what);
    HINT(lowering, "%s", cure);
    return NULL;
}

static const Expr *lower_node(Lowering *lowering, const Context *context, const Ast *ast) {
    switch (ast->kind) {
    case AST_NUMBER: return lower_literal(lowering, ast);
    case AST_TIME:
        return context->calls
                   ? misplaced(
                         lowering, ast, "`t`",
                         "a function uses only its arguments and the parameters; pass `t` as an argument")
                   : lowering->pool->time;
    case AST_REFERENCE: return lower_reference(lowering, context, ast);
    case AST_CALL: return lower_call(lowering, context, ast);
    case AST_OPERATION: return lower_operation(lowering, context, ast);
    case AST_STRING:
        if (context->in_observation)
            return lower_data_column(lowering, (Name){ast->string, ast->span});
        return misplaced(lowering, ast, "text",
                         "a label in quotes is a subscript, or is compared with an index variable");
    case AST_LIST:
        return misplaced(
            lowering, ast, "a list",
            "a list is the whole value of an array, as in `param n[age] = [1, 2]`; group with ( )");
    case AST_BINDING:
        return misplaced(
            lowering, ast, "`in`",
            "bind a name in a declaration's subscripts, after `for`, or first in `sum` or `prod`");
    case AST_OPTION: return misplaced(lowering, ast, "`=`", "write `==` to compare");
    }
    return NULL;
}

bool within_limits(Lowering *lowering, Span span) {
    if (!lowering->past_limit)
        lowering->past_limit = !pool_check(lowering->pool, span, lowering->diagnostics);
    return !lowering->past_limit;
}

const Expr *lower_expression(Lowering *lowering, const Context *context, const Ast *ast) {
    if (!lowering->pool->overflow && (lowering->depth > LIMIT_DEPTH || lowering->work > MOST_WORK))
        lowering->pool->overflow = lowering->depth > LIMIT_DEPTH ? OVERFLOW_DEPTH : OVERFLOW_NODES;
    if (!within_limits(lowering, ast->span))
        return NULL;
    lowering->depth++;
    lowering->work++;
    const Expr *result = lower_node(lowering, context, ast);
    lowering->depth--;
    return result;
}

bool forbid(Lowering *lowering, const Expr *e, unsigned forbidden, Span span, const char *what) {
    unsigned found = e->uses & forbidden;
    if (!found)
        return true;
    const char *cause = found & USES_COMPARTMENT ? "a compartment"
                        : found & USES_COUNTER   ? "`incidence` or `cumulative`"
                        : found & USES_HELD      ? "a column of the data"
                                                 : "time";
    FAIL(lowering, E_MISUSE, span, "%s cannot depend on %s", what, cause);
    if (found == USES_COUNTER)
        HINT(lowering, "those belong in outputs; to act on a running total, give it a compartment");
    else if (found == USES_HELD)
        HINT(lowering, "in `observe`, a name that is not declared is a column; to choose by one, use `if`");
    else
        HINT(lowering, "for something that changes during a run, use `let`, `input` or `if`");
    return false;
}

static void mark_structural(const Expr *e, void *seen) {
    Symbol *symbol = e->kind == EXPR_ELEMENT ? symbol_of(e) : NULL;
    if (symbol && !symbol->structural) {
        symbol->structural = true;
        expr_walk(symbol->formula, USES_PARAM | USES_NAME, seen, mark_structural, seen);
    }
}

const Expr *fold_structural(Lowering *lowering, const Expr *e, Span span, const char *what) {
    if (!forbid(lowering, e, USES_LIVE | USES_SERIES | USES_HELD, span, what) ||
        (lowering->has_valueless && !expr_require_values(e, span, what, lowering->diagnostics)))
        return NULL;
    Map seen = {0};
    expr_walk(e, USES_PARAM | USES_NAME, &seen, mark_structural, &seen);
    map_free(&seen);
    return model_fold(lowering->model, e);
}

bool lower_number(Lowering *lowering, const Ast *ast, const char *what, bool structural, double *value) {
    Context context = context_new(lowering);
    const Expr *e = lower_expression(lowering, &context, ast);
    if (!e || !forbid(lowering, e, USES_LIVE | USES_SERIES, ast->span, what) ||
        !expr_require_values(e, ast->span, what, lowering->diagnostics))
        return false;
    e = structural ? fold_structural(lowering, e, ast->span, what) : model_fold(lowering->model, e);
    if (e->free->rank)
        return diag_error(lowering->diagnostics, E_MISUSE, ast->span, "%s cannot vary by site", what);
    const double *result = kernel_tabulate(lowering->pool, e->free, e, ast->span, lowering->diagnostics);
    if (result && !isfinite(*result))
        return diag_error(lowering->diagnostics, E_VALUE, ast->span, "%s must be a finite number", what);
    *value = result ? *result : NAN;
    return result;
}
