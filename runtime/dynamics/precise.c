#include "runtime/dynamics/precise.h"

#include "compiler/expr/derive.h"

#include <stdlib.h>
#include <string.h>

typedef struct Step {
    const Expr *e;
    struct Step **operands;
    Wide value;
} Step;

/* The nodes, operands first: those of the sides, and then those that only their derivatives need. */
typedef struct Precise {
    Arena *arena;
    Map step_of;
    VEC(Step *) steps;
    size_t slope_steps;
    const Step **sides, **entries; /* an entry that is always 0 is null */
} Precise;

Wide shaken(double x, Shake shake) {
    if (shake == SHAKE_NONE || x == floor(x))
        return wide(x);
    uint64_t bits;
    memcpy(&bits, &(double){fabs(x)}, sizeof bits);
    return wide_sum(x, x * 1e-17 * ((double)(hash_mix(hash_mix(bits, shake), 1) % 2001) - 1000));
}

static void add_step(const Expr *e, void *context) {
    Precise *precise = context;
    Step *step = NEW(precise->arena, Step);
    *step = (Step){e, .operands = NEW_ARRAY(precise->arena, Step *, (size_t)e->count)};
    for (int i = 0; i < e->count; i++)
        step->operands[i] = (Step *)map_get(&precise->step_of, e->operands[i]);
    map_put(&precise->step_of, e, step);
    PUSH(precise->arena, precise->steps, step);
}

static const Step *add_formula(Precise *precise, Map *seen, const Expr *e) {
    expr_walk(e, 0, seen, add_step, precise);
    return map_get(&precise->step_of, e);
}

static Precise *precise_new(const Field *field) {
    Arena *arena = field->model->arena;
    Pool *pool = field->model->pool;
    size_t n = field->n;
    Precise *precise = NEW(arena, Precise);
    *precise = (Precise){arena, .sides = NEW_ARRAY(arena, const Step *, n),
                         .entries = NEW_ARRAY(arena, const Step *, n *n)};
    Map seen = {0};
    for (size_t i = 0; i < n; i++)
        precise->sides[i] = add_formula(precise, &seen, expr_unroll(pool, field->sides[i]));
    precise->slope_steps = precise->steps.count;
    for (size_t i = 0; i < n; i++) {
        Exprs elements = {0};
        expr_elements(arena, precise->sides[i]->e, USES_COMPARTMENT, &elements);
        EACH (element, elements)
            if (expr_has_role(*element, ROLE_STATE))
                precise->entries[i * n + expr_place(*element)] =
                    add_formula(precise, &seen, expr_partial(pool, precise->sides[i]->e, *element));
    }
    map_free(&seen);
    map_free(&precise->step_of);
    return precise;
}

static Wide whole_power(Wide base, int exponent) {
    Wide result = wide(1);
    for (int i = 0; i < abs(exponent); i++)
        result = wide_mul(result, base);
    return exponent < 0 ? wide_div(wide(1), result) : result;
}

/* `rounded` is the result in doubles. The forms for exp keep the digits of a risk such as 1 - exp(-x). */
static Wide apply(Op op, Wide a, Wide b, double rounded, Shake shake) {
    enum { HIGHEST_POWER = 32 };
    if (op == OP_DIV && rounded != 0)
        return wide_div(a, b);
    if (op == OP_NEG || op == OP_ABS)
        return rounded == a.high ? a : wide_neg(a);
    if (op == OP_MIN || op == OP_MAX || op == OP_SEAL || op == OP_NEW || op == OP_TRANSITION)
        return rounded == a.high ? a : b;
    if (op == OP_POW && b.high == floor(b.high) && fabs(b.high) <= HIGHEST_POWER)
        return whole_power(a, (int)b.high);
    if (op == OP_EXP && fabs(a.high) < 1)
        return wide_add(wide_sum(1, a.low * rounded), shaken(expm1(a.high), shake));
    return op == OP_SQRT ? wide_sqrt(a) : shaken(rounded, shake);
}

static Wide step_value(const Field *field, const Step *step, const Wide *state, Shake shake) {
    const Expr *e = step->e;
    if (e->kind == EXPR_CONSTANT)
        return shaken(e->value, shake);
    /* Most steps end here. The rules for an infinity come below. */
    if (e->kind == EXPR_APPLY &&
        (e->op == OP_ADD || e->op == OP_SUB || e->op == OP_MUL || e->op == OP_GUARDED_MUL)) {
        Wide a = step->operands[0]->value, b = step->operands[1]->value,
             value = e->op == OP_ADD   ? wide_add(a, b)
                     : e->op == OP_SUB ? wide_sub(a, b)
                                       : wide_mul(a, b);
        if (isfinite(value.high))
            return value;
    }
    double rounded[LIMIT_LOOP_DEPTH] = {0};
    for (int i = 0; i < e->count; i++)
        rounded[i] = step->operands[i]->value.high;
    if (expr_has_role(e, ROLE_STATE))
        return state[expr_place(e)];
    if (expr_has_role(e, ROLE_HELD))
        return shaken(field->held.values[e->array->offset + array_position(e->array, rounded)], shake);
    if (e->kind == EXPR_ELEMENT)
        return expr_has_role(e, ROLE_TIME) ? wide(field->time)
                                           : shaken(array_value(e->array, rounded), shake);
    if (e->op == OP_IF)
        return step->operands[rounded[0] != 0 ? 1 : 2]->value;
    Op op = e->op == OP_MUL && (e->uses & USES_POLE) ? OP_GUARDED_MUL : e->op;
    double result = op_apply(op, rounded[0], rounded[1], rounded[2]);
    return isfinite(result) && isfinite(rounded[0]) && isfinite(rounded[1])
               ? apply(op, step->operands[0]->value, step->operands[e->count > 1]->value, result, shake)
               : wide(result);
}

void precise_evaluate(Field *field, const Wide *state, Shake shake, Wide *slope, Wide *jacobian) {
    if (!field->precise)
        field->precise = precise_new(field);
    const Precise *precise = field->precise;
    for (size_t k = 0; k < (jacobian ? precise->steps.count : precise->slope_steps); k++)
        precise->steps.items[k]->value = step_value(field, precise->steps.items[k], state, shake);
    for (size_t i = 0; i < field->n; i++)
        slope[i] = precise->sides[i]->value;
    for (size_t i = 0; jacobian && i < field->n * field->n; i++)
        jacobian[i] = precise->entries[i] ? precise->entries[i]->value : wide(0);
}
