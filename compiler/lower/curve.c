/* polyfit(x, "file.csv", "x", "y", degree): the least-squares polynomial through a table. */
#include "compiler/lower/lower.h"
#include "compiler/model/polynomial.h"
#include "lang/source.h"

static bool read_points(Lowering *lowering, const Ast *call, Points *points) {
    const Ast *const *arguments = call->apply.arguments.items;
    const Table *table = open_table(
        lowering, source_path(lowering->arena, call->span.source, arguments[1]->string), arguments[1]->span);
    size_t columns[2];
    for (int k = 0; k < 2; k++)
        if (!table || !table_find_column(table, arguments[2 + k]->string, arguments[2 + k]->span, &columns[k],
                                         lowering->diagnostics))
            return false;
    return points_read(lowering->arena, table, columns, points, lowering->diagnostics);
}

static void record_use(Lowering *lowering, CurveUse use) {
    EACH (other, lowering->model->curves)
        if (other->value == use.value && other->argument == use.argument && other->guard == use.guard)
            return;
    if (!expr_equals(use.guard, 0))
        PUSH(lowering->arena, lowering->model->curves, use);
}

const Expr *lower_polyfit(Lowering *lowering, const Context *context, const Ast *call) {
    const Ast *const *arguments = call->apply.arguments.items;
    if (call->apply.arguments.count != 5 || arguments[1]->kind != AST_STRING ||
        arguments[2]->kind != AST_STRING || arguments[3]->kind != AST_STRING) {
        FAIL(lowering, E_ARGUMENTS, call->span, "`polyfit` does not take these arguments");
        HINT(lowering, "write `polyfit(T, \"file.csv\", \"x\", \"y\", 3)`");
        return NULL;
    }
    const Expr *x = lower_expression(lowering, context, arguments[0]);
    Points points;
    Polynomial curve;
    double degree;
    if (!x || !lower_number(lowering, arguments[4], "a polynomial's degree", true, &degree) ||
        !read_points(lowering, call, &points))
        return NULL;
    if (!polynomial_fit(&points, degree, &curve, NULL)) {
        polynomial_refuse(&points, degree, arguments[4]->span, lowering->diagnostics);
        return NULL;
    }
    Pool *pool = lowering->pool;
    const Expr *scaled = expr_div(pool, expr_sub(pool, x, expr_constant(pool, curve.centre)),
                                  expr_constant(pool, curve.radius)),
               *value = pool->zero;
    for (size_t k = curve.degree + 1; k--;)
        value = expr_add(pool, expr_constant(pool, curve.scaled[k]), expr_mul(pool, scaled, value));
    if (curve.degree)
        record_use(lowering, (CurveUse){x, value, context->guard, curve.low, curve.high, call->span});
    return value;
}
