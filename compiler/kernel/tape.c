#include "compiler/kernel/tape.h"

#include <stdlib.h>

/* Operations in a loop below which starting threads costs more than it saves. */
static const double PARALLEL_OPERATIONS = 4e5;

typedef struct Emitter {
    Pool *pool;
    Kernel *kernel;
    const Domain *domain;
    Loop *loop;
    Arena scratch;
    Map registers;
} Emitter;

static int emit(Emitter *emitter, const Expr *e);

static int level_of(const Emitter *emitter, const Var *var) {
    int level = 0;
    while (level + 1 < emitter->domain->rank && emitter->domain->vars[level] != var)
        level++;
    return level;
}

/* Adds `sign * e` to constant + sum of steps[k] * counter[k], if it has that form. */
static bool add_affine(const Emitter *emitter, const Expr *e, long sign, long *constant, long *steps) {
    if (e->kind == EXPR_CONSTANT && fabs(e->value) < 1e15 && e->value == floor(e->value)) {
        *constant += sign * (long)e->value;
        return true;
    }
    if (e->kind == EXPR_VAR) {
        *constant += sign * e->var->first;
        steps[level_of(emitter, e->var)] += sign;
        return true;
    }
    return (expr_is(e, OP_ADD) || expr_is(e, OP_SUB)) && e->depth < 8 &&
           add_affine(emitter, e->operands[0], sign, constant, steps) &&
           add_affine(emitter, e->operands[1], e->op == OP_ADD ? sign : -sign, constant, steps);
}

/* Folds a subscript into the address's strides, if it is affine and never leaves its index. */
static bool add_subscript(const Emitter *emitter, const Expr *subscript, const Index *axis, long stride,
                          Address *address) {
    long constant = -axis->first, steps[LIMIT_LOOP_DEPTH] = {0};
    if (!add_affine(emitter, subscript, 1, &constant, steps))
        return false;
    long low = constant, high = constant;
    for (int k = 0; k < emitter->loop->rank; k++)
        *(steps[k] < 0 ? &low : &high) += steps[k] * ((long)emitter->loop->extents[k] - 1);
    if (low < 0 || high >= (long)axis->count)
        return false;
    address->base += stride * constant;
    for (int k = 0; k < emitter->loop->rank; k++)
        address->strides[k] += stride * steps[k];
    return true;
}

static int slot_of(const Emitter *emitter, const Array *array) {
    Kernel *kernel = emitter->kernel;
    if (array->role != ROLE_CONSTANT)
        return (int)array->role;
    size_t table = 0;
    while (table < kernel->tables.count && kernel->tables.items[table] != array->data)
        table++;
    if (table == kernel->tables.count)
        PUSH(emitter->pool->arena, kernel->tables, array->data);
    return FIRST_TABLE_SLOT + (int)table;
}

static Address address_of(Emitter *emitter, const Expr *element) {
    Pool *pool = emitter->pool;
    const Array *array = element->array;
    Address address = {.slot = slot_of(emitter, array), .offset = NO_REGISTER, .base = (long)array->offset};
    const Expr *computed = pool->zero;
    for (int i = 0; i < array->rank; i++) {
        long stride = (long)array_stride(array, i);
        if (!add_subscript(emitter, element->operands[i], array->axes[i], stride, &address))
            computed = expr_add(
                pool, computed,
                expr_scale(pool, (double)stride, expr_position(pool, array->axes[i], element->operands[i])));
    }
    if (computed != pool->zero)
        address.offset = emit(emitter, computed);
    return address;
}

static int append(Emitter *emitter, Instruction instruction) {
    PUSH(emitter->pool->arena, emitter->loop->tape, instruction);
    return (int)emitter->loop->tape.count - 1;
}

static int emit_var(Emitter *emitter, const Var *var) {
    int counter =
        append(emitter, (Instruction){.kind = INSTRUCTION_COUNTER, .level = level_of(emitter, var)});
    int first = emit(emitter, expr_constant(emitter->pool, (double)var->first));
    return append(
        emitter,
        (Instruction){.kind = INSTRUCTION_APPLY, .op = OP_ADD, .count = 2, .operands = {counter, first}});
}

static int emit_load(Emitter *emitter, const Expr *element) {
    Address address = address_of(emitter, element);
    return append(emitter,
                  (Instruction){.kind = INSTRUCTION_LOAD,
                                .count = address.offset != NO_REGISTER,
                                .operands = {address.offset},
                                .address = arena_copy(emitter->pool->arena, &address, 1, sizeof address)});
}

static bool is_nonzero_constant(const Expr *e) {
    return e->kind == EXPR_CONSTANT && isnormal(e->value);
}

static int emit_operation(Emitter *emitter, const Expr *e) {
    Instruction instruction = {.kind = INSTRUCTION_APPLY, .op = e->op, .count = e->count};
    for (int i = 0; i < e->count; i++)
        instruction.operands[i] = emit(emitter, e->operands[i]);
    if (e->kind == EXPR_ELEMENT) {
        instruction.kind = INSTRUCTION_LOOKUP;
        instruction.matrix = e->array;
    } else if (e->op == OP_MUL && (e->uses & USES_POLE) && !is_nonzero_constant(e->operands[0]) &&
               !is_nonzero_constant(e->operands[1])) {
        instruction.op = OP_GUARDED_MUL;
    }
    return append(emitter, instruction);
}

static int emit(Emitter *emitter, const Expr *e) {
    const int *known = map_get(&emitter->registers, e);
    if (known)
        return *known;
    int result;
    if (e->kind == EXPR_CONSTANT)
        result = append(emitter, (Instruction){.kind = INSTRUCTION_CONSTANT, .value = e->value});
    else if (expr_is(e, OP_SEAL))
        result = emit(emitter, e->operands[0]);
    else if (e->kind == EXPR_VAR)
        result = emit_var(emitter, e->var);
    else if (e->kind == EXPR_ELEMENT && !e->array->pattern)
        result = emit_load(emitter, e);
    else
        result = emit_operation(emitter, e);
    map_put(&emitter->registers, e, arena_copy(&emitter->scratch, &result, 1, sizeof result));
    return result;
}

/* A cell is free again after the last use of its register, but never within that same instruction. */
static void assign_cells(Loop *loop, Arena *scratch) {
    Instruction *tape = loop->tape.items;
    EACH (instruction, loop->tape)
        for (int k = 0; k < instruction->count; k++)
            tape[instruction->operands[k]].uses++;
    EACH (store, loop->stores) {
        tape[store->value].uses++;
        if (store->address.offset != NO_REGISTER)
            tape[store->address.offset].uses++;
    }
    int *used = NEW_ARRAY(scratch, int, loop->tape.count), *spare = NEW_ARRAY(scratch, int, loop->tape.count),
        spares = 0;
    EACH (instruction, loop->tape) {
        instruction->cell = spares ? spare[--spares] : loop->cells++;
        for (int k = 0; k < instruction->count; k++)
            if (++used[instruction->operands[k]] == tape[instruction->operands[k]].uses)
                spare[spares++] = tape[instruction->operands[k]].cell;
    }
}

static bool is_by_entry(const Expr *e) {
    return e->kind == EXPR_ELEMENT && e->count == 1 && e->operands[0]->kind == EXPR_VAR &&
           e->operands[0]->var->count == e->array->axes[0]->count;
}

static bool is_indirect(const Expr *e) {
    bool indirect = e->kind == EXPR_ELEMENT && !e->array->pattern && e->free->rank;
    for (int k = 0; indirect && k < e->count; k++)
        indirect = e->operands[k]->kind == EXPR_CONSTANT ||
                   (expr_has_role(e->operands[k], ROLE_CONSTANT) && is_by_entry(e->operands[k]));
    return indirect;
}

/* The factor of a sparse product that is read indirectly; null if the assignment is not one. */
static const Expr *product_input(const Assignment *assignment, const Expr **weights) {
    const Expr *value =
        expr_is(assignment->value, OP_NEG) ? assignment->value->operands[0] : assignment->value;
    if (assignment->mode != STORE_ADD || assignment->domain.rank != 1 || !is_indirect(assignment->target) ||
        !expr_is(value, OP_MUL))
        return NULL;
    for (int k = 0; k < 2; k++) {
        *weights = value->operands[k];
        if (is_by_entry(*weights) && is_indirect(value->operands[!k]))
            return value->operands[!k];
    }
    return NULL;
}

static const int *place_table(Pool *pool, const Expr *element, const Var *entry) {
    int *places = NEW_ARRAY(pool->arena, int, entry->count);
    double members[LIMIT_LOOP_DEPTH];
    for (size_t e = 0; e < entry->count; e++) {
        for (int k = 0; k < element->count; k++)
            members[k] = element->operands[k]->kind == EXPR_CONSTANT ? element->operands[k]->value
                                                                     : element->operands[k]->array->data[e];
        places[e] = (int)(element->array->offset + array_position(element->array, members));
    }
    return places;
}

static const SparseProduct *as_product(Emitter *emitter, const Assignment *assignment) {
    const Expr *weights, *input = product_input(assignment, &weights);
    if (!input)
        return NULL;
    const Var *entry = assignment->domain.vars[0];
    SparseProduct product = {slot_of(emitter, assignment->target->array),
                             slot_of(emitter, input->array),
                             address_of(emitter, weights),
                             expr_is(assignment->value, OP_NEG) ? -1 : 1,
                             place_table(emitter->pool, assignment->target, entry),
                             place_table(emitter->pool, input, entry)};
    return arena_copy(emitter->pool->arena, &product, 1, sizeof product);
}

static Loop emit_loop(Pool *pool, Kernel *kernel, const Assignment *assignments, size_t count) {
    Loop loop = {.rank = assignments->domain.rank};
    for (int k = 0; k < loop.rank; k++)
        loop.extents[k] = assignments->domain.vars[k]->count;
    Emitter emitter = {.pool = pool, .kernel = kernel, .domain = &assignments->domain, .loop = &loop};
    for (size_t i = 0; i < count; i++) {
        int value = emit(&emitter, assignments[i].value);
        PUSH(pool->arena, loop.stores,
             (Store){assignments[i].mode, value, address_of(&emitter, assignments[i].target)});
    }
    loop.product = as_product(&emitter, assignments);
    assign_cells(&loop, &emitter.scratch);
    map_free(&emitter.registers);
    arena_free(&emitter.scratch);
    return loop;
}

/* Whether different values of the outermost counter write to different places. */
static bool writes_apart(const Assignment *assignments, size_t count) {
    for (size_t i = 0; i < count; i++) {
        if (assignments[i].mode == STORE_SET)
            continue;
        const Expr *target = assignments[i].target;
        bool own = false;
        for (int k = 0; k < target->count; k++)
            own |= target->operands[k]->kind == EXPR_VAR &&
                   target->operands[k]->var == assignments->domain.vars[0];
        for (size_t other = 0; own && other < count; other++)
            own = assignments[other].target == target || assignments[other].target->array != target->array;
        if (!own)
            return false;
    }
    return true;
}

static int compare_groups(const Assignment *a, const Assignment *b) {
    if (a->live != b->live || a->level != b->level)
        return a->live != b->live ? a->live - b->live : a->level < b->level ? -1 : 1;
    if (a->domain.rank != b->domain.rank)
        return a->domain.rank - b->domain.rank;
    for (int k = 0; k < a->domain.rank; k++)
        if (a->domain.vars[k] != b->domain.vars[k])
            return a->domain.vars[k]->id < b->domain.vars[k]->id ? -1 : 1;
    /* A sparse product is fused with nothing. */
    const Expr *weights;
    size_t first = product_input(a, &weights) ? a->order + 1 : 0,
           second = product_input(b, &weights) ? b->order + 1 : 0;
    return (first > second) - (first < second);
}

static int compare_assignments(const void *left, const void *right) {
    const Assignment *a = left, *b = right;
    int groups = compare_groups(a, b);
    return groups ? groups : (a->order > b->order) - (a->order < b->order);
}

void tape_assemble(Pool *pool, Assignment *assignments, size_t count, Kernel *kernel) {
    if (count)
        qsort(assignments, count, sizeof *assignments, compare_assignments);
    size_t groups = count > 0;
    for (size_t i = 1; i < count; i++)
        groups += compare_groups(&assignments[i - 1], &assignments[i]) != 0;
    Loop *loop = NEW_ARRAY(pool->arena, Loop, groups);
    for (size_t first = 0, end = 0; first < count; first = end, loop++) {
        const Assignment *group = &assignments[first];
        while (end < count && compare_groups(group, &assignments[end]) == 0)
            end++;
        *loop = emit_loop(pool, kernel, group, end - first);
        double operations = domain_size(&group->domain) * (double)(loop->tape.count + loop->stores.count);
        kernel->operations += group->live ? operations : 0;
        kernel->instructions += loop->tape.count;

        bool parallel =
            loop->rank > 1 && operations >= PARALLEL_OPERATIONS && writes_apart(group, end - first);
        Pass *last =
            first && group[-1].live == group->live ? &kernel->passes.items[kernel->passes.count - 1] : NULL;
        if (last && !last->parallel && !parallel && !last->loops->product && !loop->product)
            last->count++;
        else
            PUSH(pool->arena, kernel->passes, (Pass){loop, 1, parallel});
        if (!group->live)
            kernel->setup_passes = kernel->passes.count;
    }
}
