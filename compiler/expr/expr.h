/* The expression graph. Nodes are immutable and shared: equal expressions are one pointer. The constructors
 * fold constants and drop zeros and ones, but never reorder or collect terms, so a formula stays as its
 * author wrote it. */
#ifndef EPIC_EXPR_EXPR_H
#define EPIC_EXPR_EXPR_H

#include "compiler/expr/array.h"
#include "compiler/expr/op.h"
#include "lang/diagnostics.h"
#include "lang/map.h"

typedef enum ExprKind {
    EXPR_CONSTANT,
    EXPR_VAR,     /* the value of an index variable */
    EXPR_ELEMENT, /* of an array; the operands are members' values */
    EXPR_APPLY,
    EXPR_REDUCE, /* the sum (OP_ADD) or product (OP_MUL) of the operand over `var` */
} ExprKind;

typedef struct Expr Expr;

struct Expr {
    ExprKind kind;
    Op op;
    int count; /* of operands */
    int depth;
    unsigned uses;
    unsigned id;        /* in order of creation */
    const Domain *free; /* the unbound variables, by ascending id */
    union {
        double value;
        const Var *var;
        const Array *array;
        uint64_t payload;
    };
    const Expr *operands[];
};

typedef VEC(const Expr *) Exprs;

typedef enum Overflow {
    OVERFLOW_NONE,
    OVERFLOW_NODES,
    OVERFLOW_DEPTH,
    OVERFLOW_CHAIN,
    OVERFLOW_INDICES
} Overflow;

/* Past a limit of bounds.h the constructors return NaN and set `overflow`; pool_check reports that. */
typedef struct Pool {
    Arena *arena;
    const Expr **table;
    size_t count, capacity;
    unsigned vars;
    Overflow overflow;
    const Expr *zero, *one, *time;
} Pool;

/* Lives as long as the arena. */
Pool *pool_new(Arena *arena);
bool pool_check(const Pool *pool, Span span, Diagnostics *diagnostics);
/* A fresh variable over all of `index`. Each reduction must bind a variable of its own. */
Var *pool_var(Pool *pool, const char *name, const Index *index);
/* An unnamed numeric index, 0 to count - 1. */
const Index *pool_range(Pool *pool, size_t count);
/* An array with one axis for each variable of `domain`. Its `uses` follow from the role. */
Array *pool_array(Pool *pool, const char *name, Role role, const Domain *domain, size_t offset);
/* Keeps the two lists, which are sorted by row and then column. */
const Pattern *pool_pattern(Pool *pool, const double *rows, const double *columns, size_t count);

const Expr *expr_constant(Pool *pool, double value);
const Expr *expr_var(Pool *pool, const Var *var);
const Expr *expr_element(Pool *pool, const Array *array, const Expr *const *subscripts);
/* The element whose subscripts are the domain's variables. */
const Expr *expr_element_over(Pool *pool, const Array *array, const Domain *domain);
const Expr *expr_element_at(Pool *pool, const Array *array, size_t position);
const Expr *expr_apply(Pool *pool, Op op, const Expr *a, const Expr *b, const Expr *c);
const Expr *expr_reduce(Pool *pool, Op op, const Var *var, const Expr *body);
/* `like` with other operands. */
const Expr *expr_rebuild(Pool *pool, const Expr *like, const Expr *const *operands);

/* A member's position from 0. It is clamped to the index, so that a branch not taken can be evaluated safely.
 */
const Expr *expr_position(Pool *pool, const Index *index, const Expr *member);
/* An element's place in its role's buffer, for constant subscripts and as a formula. */
size_t expr_place(const Expr *element);
const Expr *expr_place_formula(Pool *pool, const Expr *element);

static inline bool expr_is(const Expr *e, Op op) {
    return e->kind == EXPR_APPLY && e->op == op;
}
static inline bool expr_equals(const Expr *e, double value) {
    return e->kind == EXPR_CONSTANT && e->value == value;
}
static inline bool expr_has_role(const Expr *e, Role role) {
    return e->kind == EXPR_ELEMENT && e->array->role == role;
}
static inline const Expr *expr_unary(Pool *pool, Op op, const Expr *a) {
    return expr_apply(pool, op, a, NULL, NULL);
}
static inline const Expr *expr_binary(Pool *pool, Op op, const Expr *a, const Expr *b) {
    return expr_apply(pool, op, a, b, NULL);
}
static inline const Expr *expr_add(Pool *pool, const Expr *a, const Expr *b) {
    return expr_binary(pool, OP_ADD, a, b);
}
static inline const Expr *expr_sub(Pool *pool, const Expr *a, const Expr *b) {
    return expr_binary(pool, OP_SUB, a, b);
}
static inline const Expr *expr_mul(Pool *pool, const Expr *a, const Expr *b) {
    return expr_binary(pool, OP_MUL, a, b);
}
static inline const Expr *expr_div(Pool *pool, const Expr *a, const Expr *b) {
    return expr_binary(pool, OP_DIV, a, b);
}
static inline const Expr *expr_neg(Pool *pool, const Expr *a) {
    return expr_unary(pool, OP_NEG, a);
}
static inline const Expr *expr_scale(Pool *pool, double factor, const Expr *a) {
    return expr_mul(pool, expr_constant(pool, factor), a);
}
/* For a result that is finite whenever it matters: products with it need no guard. */
static inline const Expr *expr_sealed(Pool *pool, const Expr *a) {
    return a->uses & USES_POLE ? expr_unary(pool, OP_SEAL, a) : a;
}
static inline const Expr *expr_if(Pool *pool, const Expr *condition, const Expr *a, const Expr *b) {
    return expr_apply(pool, OP_IF, condition, a, b);
}

#endif
