/* polyfit(x, "file.csv", "x", "y", degree): the least-squares polynomial through a table. */
#include "compiler/model/lower.h"
#include "lang/number.h"
#include "lang/source.h"

#include <gsl/gsl_linalg.h>

enum { HIGHEST_DEGREE = 20 };

/* Powers of x itself would lose most digits, so the polynomial is in (x - centre) / radius. */
typedef struct Curve {
    size_t terms;
    double centre, radius, coefficients[HIGHEST_DEGREE + 1];
} Curve;

static size_t count_distinct(const Numbers *values, size_t enough) {
    double seen[HIGHEST_DEGREE + 1];
    size_t count = 0;
    EACH (value, *values) {
        size_t k = 0;
        while (k < count && seen[k] != *value)
            k++;
        if (k == count && count < enough)
            seen[count++] = *value;
    }
    return count;
}

static void fit(Arena *arena, const Numbers *x, const Numbers *y, Curve *curve) {
    double low = INFINITY, high = -INFINITY;
    EACH (value, *x) {
        low = fmin(low, *value);
        high = fmax(high, *value);
    }
    curve->centre = (low + high) / 2;
    curve->radius = high > low ? (high - low) / 2 : 1;
    gsl_matrix_view basis =
        gsl_matrix_view_array(NEW_ARRAY(arena, double, x->count * curve->terms), x->count, curve->terms);
    for (size_t i = 0; i < x->count * curve->terms; i++)
        basis.matrix.data[i] =
            i % curve->terms
                ? basis.matrix.data[i - 1] * (x->items[i / curve->terms] - curve->centre) / curve->radius
                : 1;
    gsl_vector_view reflections = gsl_vector_view_array(NEW_ARRAY(arena, double, curve->terms), curve->terms),
                    values = gsl_vector_view_array(y->items, y->count);
    gsl_vector_view result = gsl_vector_view_array(curve->coefficients, curve->terms),
                    residuals = gsl_vector_view_array(NEW_ARRAY(arena, double, y->count), y->count);
    gsl_linalg_QR_decomp(&basis.matrix, &reflections.vector);
    gsl_linalg_QR_lssolve(&basis.matrix, &reflections.vector, &values.vector, &result.vector,
                          &residuals.vector);
}

/* Rows with either value missing are left out. */
static bool read_points(Lowering *lowering, const Ast *call, Numbers points[2]) {
    const Ast *const *arguments = call->apply.arguments.items;
    const Table *table = open_table(
        lowering, source_path(lowering->arena, call->span.source, arguments[1]->string), arguments[1]->span);
    const double *columns[2];
    for (int k = 0; k < 2; k++) {
        size_t column;
        if (!table ||
            !table_find_column(table, arguments[2 + k]->string, arguments[2 + k]->span, &column,
                               lowering->diagnostics) ||
            !(columns[k] = table_numbers(lowering->arena, table, column, lowering->diagnostics)))
            return false;
    }
    for (size_t row = 0; row < table->rows; row++)
        for (int k = 0; k < 2 && !isnan(columns[0][row] + columns[1][row]); k++)
            PUSH(lowering->arena, points[k], columns[k][row]);
    return true;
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
    Numbers points[2] = {0};
    double degree;
    if (!x || !lower_number(lowering, arguments[4], "a polynomial's degree", true, &degree) ||
        !read_points(lowering, call, points))
        return NULL;
    size_t distinct = count_distinct(&points[0], HIGHEST_DEGREE + 1);
    if (degree < 0 || degree != floor(degree) || degree >= (double)distinct) {
        FAIL(lowering, E_VALUE, arguments[4]->span, "these data cannot give a polynomial of degree %s",
             SHOW(degree));
        HINT(lowering,
             "the degree is a whole number, at most %d and less than the number of different x values",
             HIGHEST_DEGREE);
        return NULL;
    }
    Curve curve = {.terms = (size_t)degree + 1};
    fit(lowering->arena, &points[0], &points[1], &curve);
    Pool *pool = lowering->pool;
    const Expr *scaled = expr_div(pool, expr_sub(pool, x, expr_constant(pool, curve.centre)),
                                  expr_constant(pool, curve.radius)),
               *value = pool->zero;
    for (size_t k = curve.terms; k--;)
        value = expr_add(pool, expr_constant(pool, curve.coefficients[k]), expr_mul(pool, scaled, value));
    return value;
}
