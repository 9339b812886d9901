#include "compiler/expr/expr.h"

#include <stdlib.h>
#include <string.h>

static const Domain NO_VARS = {0};

static uint64_t hash_parts(const Expr *head, const Expr *const *operands) {
    uint64_t hash = hash_mix((uint64_t)head->kind << 8 | head->op, head->payload);
    for (int i = 0; i < head->count; i++)
        hash = hash_mix(hash, (uintptr_t)operands[i]);
    return hash;
}

static const Expr **slot_of(const Pool *pool, const Expr *head, const Expr *const *operands) {
    size_t mask = pool->capacity - 1;
    for (size_t at = hash_parts(head, operands) & mask;; at = (at + 1) & mask) {
        const Expr *other = pool->table[at];
        bool same =
            other && other->kind == head->kind && other->op == head->op && other->payload == head->payload;
        for (int i = 0; same && i < head->count; i++)
            same = other->operands[i] == operands[i];
        if (!other || same)
            return &pool->table[at];
    }
}

static void grow(Pool *pool) {
    const Expr **old = pool->table;
    size_t capacity = pool->capacity;
    pool->capacity = capacity ? 2 * capacity : 1024;
    pool->table = memory_zeroed(pool->capacity, sizeof(const Expr *));
    for (size_t i = 0; i < capacity; i++)
        if (old[i])
            *slot_of(pool, old[i], old[i]->operands) = old[i];
    free(old);
}

/* The operands' free variables, less the one that a reduction binds. Null if they are too many. */
static const Domain *free_vars(Pool *pool, const Expr *head, const Expr *const *operands) {
    Domain all = {0};
    if (head->kind == EXPR_VAR)
        domain_add(&all, head->var);
    for (int i = 0; i < head->count; i++)
        for (int k = 0; k < operands[i]->free->rank; k++) {
            const Var *var = operands[i]->free->vars[k];
            if (!(head->kind == EXPR_REDUCE && var == head->var) && !domain_add(&all, var))
                return NULL;
        }
    for (int i = 1; i < all.rank; i++)
        for (int k = i; k > 0 && all.vars[k]->id < all.vars[k - 1]->id; k--) {
            const Var *earlier = all.vars[k];
            all.vars[k] = all.vars[k - 1];
            all.vars[k - 1] = earlier;
        }
    for (int i = 0; i < head->count; i++)
        if (domain_equal(&all, operands[i]->free))
            return operands[i]->free;
    return all.rank ? arena_copy(pool->arena, &all, 1, sizeof all) : &NO_VARS;
}

static const Expr *intern(Pool *pool, const Expr *head, const Expr *const *operands) {
    if (2 * pool->count >= pool->capacity)
        grow(pool);
    const Expr **slot = slot_of(pool, head, operands);
    if (*slot)
        return *slot;
    int depth = 0;
    unsigned uses = head->uses;
    for (int i = 0; i < head->count; i++) {
        depth = operands[i]->depth > depth ? operands[i]->depth : depth;
        uses |= operands[i]->uses;
    }
    const Domain *free = free_vars(pool, head, operands);
    if (head->kind != EXPR_CONSTANT && (!free || depth > 2 * LIMIT_DEPTH || pool->count > LIMIT_NODES)) {
        if (!pool->overflow)
            pool->overflow = !free                       ? OVERFLOW_INDICES
                             : pool->count > LIMIT_NODES ? OVERFLOW_NODES
                                                         : OVERFLOW_DEPTH;
        return expr_constant(pool, NAN);
    }
    Expr *node = arena_alloc(pool->arena, 1, sizeof(Expr) + (size_t)head->count * sizeof(const Expr *));
    *node = *head;
    node->depth = depth + 1;
    node->uses = expr_is(head, OP_SEAL) ? uses & ~(unsigned)USES_POLE : uses;
    node->free = free;
    node->id = (unsigned)pool->count++;
    for (int i = 0; i < head->count; i++)
        node->operands[i] = operands[i];
    return *slot = node;
}

static void release_table(void *pool) {
    free(((Pool *)pool)->table);
}

Pool *pool_new(Arena *arena) {
    static const Array time = {.name = "t", .role = ROLE_TIME, .uses = USES_TIME};
    Pool *pool = NEW(arena, Pool);
    pool->arena = arena;
    arena_defer(arena, release_table, pool);
    pool->zero = expr_constant(pool, 0);
    pool->one = expr_constant(pool, 1);
    pool->time = expr_element_over(pool, &time, &NO_VARS);
    return pool;
}

bool pool_check(const Pool *pool, Span span, Diagnostics *diagnostics) {
    static const char use_index[] = "write repeated structure with an `index`, which is never expanded";
    static const struct {
        const char *what;
        int limit;
        const char *cure;
    } causes[] = {
        [OVERFLOW_NODES] = {"the formulas have more operations", LIMIT_NODES, use_index},
        [OVERFLOW_DEPTH] = {"with its names written out, a formula nests deeper", LIMIT_DEPTH, use_index},
        [OVERFLOW_CHAIN] = {"definitions build on one another deeper", LIMIT_CHAIN, use_index},
        [OVERFLOW_INDICES] = {"a formula ranges over more indices at once", LIMIT_LOOP_DEPTH,
                              "nest fewer sums"},
    };
    if (!pool->overflow)
        return true;
    diag_report(diagnostics, E_LIMIT, span, "%s than the limit of %d", causes[pool->overflow].what,
                causes[pool->overflow].limit);
    diag_hint(diagnostics, "%s", causes[pool->overflow].cure);
    return false;
}

Var *pool_var(Pool *pool, const char *name, const Index *index) {
    Var *var = NEW(pool->arena, Var);
    *var = (Var){name, index, index->first, index->count, pool->vars++};
    return var;
}

const Index *pool_range(Pool *pool, size_t count) {
    Index *index = NEW(pool->arena, Index);
    *index = (Index){.name = "range", .count = count};
    return index;
}

Array *pool_array(Pool *pool, const char *name, Role role, const Domain *domain, size_t offset) {
    Array *array = NEW(pool->arena, Array);
    *array = (Array){.name = name, .role = role, .rank = domain ? domain->rank : 0, .offset = offset};
    array->uses = role == ROLE_HELD    ? USES_HELD
                  : role == ROLE_SEED  ? USES_SEED
                  : role == ROLE_STATE ? USES_UNINFECTED
                                       : 0;
    for (int i = 0; i < array->rank; i++)
        array->axes[i] = domain->vars[i]->index;
    return array;
}

const Pattern *pool_pattern(Pool *pool, const double *rows, const double *columns, size_t count) {
    Pattern *pattern = NEW(pool->arena, Pattern);
    pattern->entries = (Index){.name = "entries", .count = count};
    pattern->entry = *pool_var(pool, "entry", &pattern->entries);
    pattern->rows = (Array){"row", ROLE_CONSTANT, .rank = 1, .axes = {&pattern->entries}, .data = rows};
    pattern->columns =
        (Array){"column", ROLE_CONSTANT, .rank = 1, .axes = {&pattern->entries}, .data = columns};
    return pattern;
}

const Expr *expr_constant(Pool *pool, double value) {
    return intern(pool,
                  &(Expr){.kind = EXPR_CONSTANT,
                          .value = isnan(value) ? NAN
                                   : value == 0 ? 0
                                                : value},
                  NULL);
}

const Expr *expr_var(Pool *pool, const Var *var) {
    return intern(pool, &(Expr){.kind = EXPR_VAR, .var = var}, NULL);
}

static bool constant_values(const Expr *const *operands, int count, double *values) {
    for (int i = 0; i < count; i++) {
        if (operands[i]->kind != EXPR_CONSTANT)
            return false;
        values[i] = operands[i]->value;
    }
    return true;
}

const Expr *expr_element(Pool *pool, const Array *array, const Expr *const *subscripts) {
    double members[LIMIT_LOOP_DEPTH] = {0};
    if (array->role == ROLE_CONSTANT && constant_values(subscripts, array->rank, members))
        return expr_constant(pool, array_value(array, members));
    Expr head = {.kind = EXPR_ELEMENT, .count = array->rank, .array = array};
    head.uses = array->uses | (array->pattern ? USES_SPARSE : 0);
    return intern(pool, &head, subscripts);
}

const Expr *expr_element_over(Pool *pool, const Array *array, const Domain *domain) {
    const Expr *subscripts[LIMIT_LOOP_DEPTH];
    for (int i = 0; i < array->rank; i++)
        subscripts[i] = expr_var(pool, domain->vars[i]);
    return expr_element(pool, array, subscripts);
}

const Expr *expr_element_at(Pool *pool, const Array *array, size_t position) {
    const Expr *subscripts[LIMIT_LOOP_DEPTH];
    for (int i = 0; i < array->rank; i++) {
        const Index *axis = array->axes[i];
        subscripts[i] = expr_constant(
            pool, (double)(axis->first + (long)(position / array_stride(array, i) % axis->count)));
    }
    return expr_element(pool, array, subscripts);
}

size_t expr_place(const Expr *element) {
    double members[LIMIT_LOOP_DEPTH] = {0};
    constant_values(element->operands, element->count, members);
    return element->array->offset + array_position(element->array, members);
}

const Expr *expr_position(Pool *pool, const Index *index, const Expr *member) {
    const Expr *position = expr_sub(pool, member, expr_constant(pool, (double)index->first));
    if (member->kind == EXPR_VAR && member->var->index == index)
        return position;
    const Expr *capped = expr_binary(pool, OP_MIN, position, expr_constant(pool, (double)index->count - 1));
    return expr_if(pool, expr_binary(pool, OP_GE, position, pool->zero), capped, pool->zero);
}

const Expr *expr_place_formula(Pool *pool, const Expr *element) {
    const Array *array = element->array;
    const Expr *place = expr_constant(pool, (double)array->offset);
    for (int i = 0; i < array->rank; i++)
        place = expr_add(pool, place,
                         expr_scale(pool, (double)array_stride(array, i),
                                    expr_position(pool, array->axes[i], element->operands[i])));
    return place;
}

/* The operand without its minus sign, or null if it has none. */
static const Expr *unsigned_part(Pool *pool, const Expr *e) {
    if (e->kind == EXPR_CONSTANT && e->value < 0)
        return expr_constant(pool, -e->value);
    return expr_is(e, OP_NEG) ? e->operands[0] : NULL;
}

static const Expr *simplify_sum(Pool *pool, Op op, const Expr *a, const Expr *b) {
    if (b == pool->zero)
        return a;
    if (a == pool->zero)
        return op == OP_ADD ? b : expr_neg(pool, b);
    const Expr *positive = unsigned_part(pool, b);
    return positive ? expr_binary(pool, op == OP_ADD ? OP_SUB : OP_ADD, a, positive) : NULL;
}

static const Expr *simplify_product(Pool *pool, Op op, const Expr *a, const Expr *b) {
    if (a == pool->zero || (op == OP_MUL && b == pool->zero))
        return pool->zero;
    if (b == pool->one)
        return a;
    if (op == OP_MUL && a == pool->one)
        return b;
    const Expr *positive = unsigned_part(pool, a);
    if (positive)
        return expr_neg(pool, expr_binary(pool, op, positive, b));
    positive = unsigned_part(pool, b);
    return positive ? expr_neg(pool, expr_binary(pool, op, a, positive)) : NULL;
}

static const Expr *simplify_logic(Pool *pool, Op op, const Expr *known, const Expr *other) {
    if ((known->value != 0) == (op == OP_OR))
        return op == OP_OR ? pool->one : pool->zero;
    return other->kind == EXPR_APPLY && op_is_logical(other->op) ? other : NULL;
}

static const Expr *simplify(Pool *pool, Op op, const Expr *a, const Expr *b, const Expr *c) {
    if (op == OP_ADD || op == OP_SUB)
        return simplify_sum(pool, op, a, b);
    if (op == OP_MUL || op == OP_DIV)
        return simplify_product(pool, op, a, b);
    if (op == OP_NEG && expr_is(a, OP_NEG))
        return a->operands[0];
    if (op == OP_POW)
        return b == pool->one ? a : b == pool->zero ? pool->one : NULL;
    if (op == OP_IF)
        return a == pool->zero ? c : a->kind == EXPR_CONSTANT || b == c ? b : NULL;
    if ((op == OP_AND || op == OP_OR) && (a->kind == EXPR_CONSTANT || b->kind == EXPR_CONSTANT))
        return a->kind == EXPR_CONSTANT ? simplify_logic(pool, op, a, b) : simplify_logic(pool, op, b, a);
    return NULL;
}

static unsigned own_uses(Op op, const Expr *b) {
    if (op == OP_DIV)
        return b->kind != EXPR_CONSTANT || b->value == 0 ? USES_POLE : 0;
    if (op == OP_POW)
        return b->kind != EXPR_CONSTANT || b->value < 0 ? USES_POLE : 0;
    return op == OP_NEW || op == OP_TRANSITION ? USES_MARKER : op_jumps(op) ? USES_JUMP : 0;
}

const Expr *expr_apply(Pool *pool, Op op, const Expr *a, const Expr *b, const Expr *c) {
    const Expr *operands[] = {a, b ? b : a, c ? c : a};
    double values[3] = {0};
    if (constant_values(operands, op_arity(op), values) &&
        !(op == OP_MUL && (a == pool->zero || b == pool->zero)))
        return expr_constant(pool, op_apply(op, values[0], values[1], values[2]));
    const Expr *simpler = simplify(pool, op, a, operands[1], operands[2]);
    if (simpler)
        return simpler;
    Expr head = {.kind = EXPR_APPLY, .op = op, .count = op_arity(op), .uses = own_uses(op, operands[1])};
    return intern(pool, &head, operands);
}

const Expr *expr_reduce(Pool *pool, Op op, const Var *var, const Expr *body) {
    if (!domain_has(body->free, var)) {
        const Expr *count = expr_constant(pool, (double)var->count);
        return op == OP_ADD ? expr_mul(pool, count, body) : expr_binary(pool, OP_POW, body, count);
    }
    if (op == OP_ADD && expr_is(body, OP_NEG))
        return expr_neg(pool, expr_reduce(pool, op, var, body->operands[0]));
    return intern(
        pool, &(Expr){.kind = EXPR_REDUCE, .op = op, .count = 1, .uses = USES_REDUCTION, .var = var}, &body);
}

const Expr *expr_rebuild(Pool *pool, const Expr *like, const Expr *const *operands) {
    bool same = true;
    for (int i = 0; i < like->count; i++)
        same &= operands[i] == like->operands[i];
    if (same)
        return like;
    if (like->kind == EXPR_ELEMENT)
        return expr_element(pool, like->array, operands);
    if (like->kind == EXPR_REDUCE)
        return expr_reduce(pool, like->op, like->var, operands[0]);
    return expr_apply(pool, like->op, operands[0], like->count > 1 ? operands[1] : NULL,
                      like->count > 2 ? operands[2] : NULL);
}
