/* The operations of expressions and kernels. One table gives each its spelling, its number of operands and
 * its value, so constant folding and the interpreter cannot disagree. */
#ifndef EPIC_EXPR_OP_H
#define EPIC_EXPR_OP_H

#include <math.h>
#include <stdbool.h>

/* An empty population is no error: 0 / 0 is 0, and GUARDED_MUL, which stands for a product that has a
 * denominator somewhere, is 0 when either factor is. SEAL hides its operand's denominators from the products
 * around it. MIN and MAX pass a NaN on. */
#define OPERATORS(X)                                                                                         \
    X(ADD, "+", 2, a + b)                                                                                    \
    X(SUB, "-", 2, a - b)                                                                                    \
    X(MUL, "*", 2, (a) * (b))                                                                                \
    X(GUARDED_MUL, "*?", 2, a == 0 || b == 0 ? 0 : a * b)                                                    \
    X(DIV, "/", 2, a == 0 ? 0 : a / b)                                                                       \
    X(NEG, "-", 1, -a)                                                                                       \
    X(POW, "^", 2, pow(a, b))                                                                                \
    X(LT, "<", 2, a < b)                                                                                     \
    X(LE, "<=", 2, a <= b)                                                                                   \
    X(GT, ">", 2, a > b)                                                                                     \
    X(GE, ">=", 2, a >= b)                                                                                   \
    X(EQ, "==", 2, a == b)                                                                                   \
    X(NE, "!=", 2, a != b)                                                                                   \
    X(AND, "and", 2, a != 0 && b != 0)                                                                       \
    X(OR, "or", 2, a != 0 || b != 0)                                                                         \
    X(NOT, "not", 1, a == 0)                                                                                 \
    X(IF, "if", 3, a != 0 ? b : c)                                                                           \
    X(SEAL, "seal", 1, a)

#define FUNCTIONS(X)                                                                                         \
    X(EXP, "exp", 1, exp(a))                                                                                 \
    X(LOG, "log", 1, log(a))                                                                                 \
    X(LOG10, "log10", 1, log10(a))                                                                           \
    X(SQRT, "sqrt", 1, sqrt(a))                                                                              \
    X(ABS, "abs", 1, fabs(a))                                                                                \
    X(SIGN, "sign", 1, a > 0 ? 1 : a < 0 ? -1 : a)                                                           \
    X(SIN, "sin", 1, sin(a))                                                                                 \
    X(COS, "cos", 1, cos(a))                                                                                 \
    X(TAN, "tan", 1, tan(a))                                                                                 \
    X(ASIN, "asin", 1, asin(a))                                                                              \
    X(ACOS, "acos", 1, acos(a))                                                                              \
    X(ATAN, "atan", 1, atan(a))                                                                              \
    X(SINH, "sinh", 1, sinh(a))                                                                              \
    X(COSH, "cosh", 1, cosh(a))                                                                              \
    X(TANH, "tanh", 1, tanh(a))                                                                              \
    X(ERF, "erf", 1, erf(a))                                                                                 \
    X(FLOOR, "floor", 1, floor(a))                                                                           \
    X(CEIL, "ceil", 1, ceil(a))                                                                              \
    X(MOD, "mod", 2, a - b * floor(a / b))                                                                   \
    X(MIN, "min", 2, a < b || isnan(a) ? a : b)                                                              \
    X(MAX, "max", 2, a > b || isnan(a) ? a : b)                                                              \
    X(NEW, "new", 1, a)                                                                                      \
    X(TRANSITION, "transition", 1, a)

#define OPERATIONS(X) OPERATORS(X) FUNCTIONS(X)

typedef enum Op {
#define X(name, spelling, arity, value) OP_##name,
    OPERATIONS(X)
#undef X
} Op;

const char *op_spelling(Op op);
int op_arity(Op op);

/* The function of that name, if there is one. */
bool op_find_function(const char *name, Op *op);
bool op_is_function(Op op);

static inline double op_apply(Op op, double a, double b, double c) {
    switch (op) {
#define X(name, spelling, arity, value)                                                                      \
    case OP_##name: return value;
        OPERATIONS(X)
#undef X
    }
    return NAN;
}

static inline bool op_is_comparison(Op op) {
    return op >= OP_LT && op <= OP_NE;
}

/* Whether the value is always 0 or 1. */
static inline bool op_is_logical(Op op) {
    return op >= OP_LT && op <= OP_NOT;
}

/* Whether the value jumps as an operand moves smoothly. */
static inline bool op_jumps(Op op) {
    return op_is_comparison(op) || op == OP_SIGN || op == OP_FLOOR || op == OP_CEIL || op == OP_MOD;
}

#endif
