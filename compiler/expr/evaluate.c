#include "compiler/expr/evaluate.h"

#include "compiler/expr/rewrite.h"

typedef struct Evaluation {
    const Values *values;
    Map known;
    Arena arena;
} Evaluation;

static double element_value(const Expr *e, const Values *values, const double *members) {
    const Array *array = e->array;
    if (array->role == ROLE_TIME || array->role == ROLE_CONSTANT)
        return array->role == ROLE_TIME ? values->time : array_value(array, members);
    const double *buffer = array->role == ROLE_STATE  ? values->state
                           : array->role == ROLE_HELD ? values->held
                                                      : NULL;
    return buffer ? buffer[array->offset + array_position(array, members)] : NAN;
}

static double evaluate(Evaluation *evaluation, const Expr *e) {
    const double *known = e->kind == EXPR_CONSTANT ? &e->value : map_get(&evaluation->known, e);
    if (known)
        return *known;
    double operands[LIMIT_LOOP_DEPTH] = {0}, value = NAN;
    for (int i = 0; i < e->count; i++)
        operands[i] = evaluate(evaluation, e->operands[i]);
    if (e->kind == EXPR_ELEMENT)
        value = element_value(e, evaluation->values, operands);
    else if (e->kind == EXPR_APPLY)
        value = op_apply(e->op == OP_MUL && (e->uses & USES_POLE) ? OP_GUARDED_MUL : e->op, operands[0],
                         operands[1], operands[2]);
    map_put(&evaluation->known, e, arena_copy(&evaluation->arena, &value, 1, sizeof value));
    return value;
}

double expr_evaluate(Pool *pool, const Expr *e, const Values *values) {
    Evaluation evaluation = {.values = values};
    double value = evaluate(&evaluation, expr_unroll(pool, e));
    map_free(&evaluation.known);
    arena_free(&evaluation.arena);
    return value;
}
