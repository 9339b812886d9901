/* Loop nests. The innermost loop is written twice: several lanes at a time, and then one at a time for what
 * is left. The vector code is ours and not LLVM's vectoriser's, which without fast-math would not split a
 * sum. */
#include "compiler/llvm/emit.h"

#include <stdlib.h>

typedef struct Nest {
    const Codegen *codegen;
    const Loop *loop;
    LLVMValueRef function;
    LLVMValueRef *slots;
    LLVMValueRef counters[LIMIT_LOOP_DEPTH];
    LLVMValueRef *registers;
    LLVMValueRef *partial_sums; /* for each reducing store, one for each lane */
    unsigned width;
} Nest;

static LLVMValueRef integer(const Nest *nest, long value) {
    return LLVMConstInt(nest->codegen->integer, (unsigned long long)value, true);
}

/* Stack space must come from the entry block for LLVM to turn it into registers. */
static LLVMValueRef local(const Nest *nest, LLVMTypeRef type) {
    LLVMBuilderRef builder = nest->codegen->builder;
    LLVMBasicBlockRef here = LLVMGetInsertBlock(builder);
    LLVMPositionBuilderBefore(builder, LLVMGetFirstInstruction(LLVMGetEntryBasicBlock(nest->function)));
    LLVMValueRef variable = LLVMBuildAlloca(builder, type, "");
    LLVMPositionBuilderAtEnd(builder, here);
    return variable;
}

static LLVMValueRef pointer_to(const Nest *nest, const Address *address, unsigned lane) {
    const Codegen *codegen = nest->codegen;
    LLVMBuilderRef builder = codegen->builder;
    LLVMValueRef at = integer(nest, address->base + (long)lane * address_step(nest->loop, address));
    for (int k = 0; k < nest->loop->rank; k++)
        if (address->strides[k])
            at = LLVMBuildAdd(
                builder, LLVMBuildMul(builder, nest->counters[k], integer(nest, address->strides[k]), ""), at,
                "");
    if (address->offset != NO_REGISTER)
        at = LLVMBuildAdd(
            builder, at,
            LLVMBuildFPToSI(builder, emit_lane(codegen, nest->registers[address->offset], lane, nest->width),
                            codegen->integer, ""),
            "");
    return LLVMBuildInBoundsGEP2(builder, codegen->real, nest->slots[address->slot], &at, 1, "");
}

static LLVMValueRef as_vector(const Nest *nest, LLVMValueRef pointer, unsigned width) {
    return LLVMBuildBitCast(nest->codegen->builder, pointer,
                            LLVMPointerType(real_type(nest->codegen, width), 0), "");
}

static LLVMValueRef load(const Nest *nest, LLVMValueRef pointer, unsigned width) {
    LLVMValueRef value = LLVMBuildLoad2(nest->codegen->builder, real_type(nest->codegen, width),
                                        as_vector(nest, pointer, width), "");
    LLVMSetAlignment(value, sizeof(double));
    return value;
}

static void store_to(const Nest *nest, StoreMode mode, LLVMValueRef pointer, LLVMValueRef value,
                     unsigned width) {
    if (mode != STORE_SET)
        value = emit_operation(nest->codegen, mode == STORE_ADD ? OP_ADD : OP_MUL,
                               (LLVMValueRef[]){load(nest, pointer, width), value}, width);
    LLVMSetAlignment(LLVMBuildStore(nest->codegen->builder, value, as_vector(nest, pointer, width)),
                     sizeof(double));
}

static bool is_contiguous(const Nest *nest, const Address *address) {
    return address->offset == NO_REGISTER && address_step(nest->loop, address) == 1;
}

static LLVMValueRef emit_load(const Nest *nest, const Address *address) {
    if (is_contiguous(nest, address))
        return load(nest, pointer_to(nest, address, 0), nest->width);
    if (address->offset == NO_REGISTER && address_step(nest->loop, address) == 0)
        return emit_splat(nest->codegen, load(nest, pointer_to(nest, address, 0), 1), nest->width);
    LLVMValueRef value = NULL;
    for (unsigned lane = 0; lane < nest->width; lane++)
        value = emit_set_lane(nest->codegen, value, load(nest, pointer_to(nest, address, lane), 1), lane,
                              nest->width);
    return value;
}

static LLVMValueRef emit_counter(const Nest *nest, int level) {
    const Codegen *codegen = nest->codegen;
    LLVMValueRef first = emit_splat(
        codegen, LLVMBuildSIToFP(codegen->builder, nest->counters[level], codegen->real, ""), nest->width);
    LLVMValueRef lanes = NULL;
    for (unsigned lane = 0; lane < nest->width; lane++)
        lanes =
            emit_set_lane(codegen, lanes, emit_constant(codegen, level == nest->loop->rank - 1 ? lane : 0, 1),
                          lane, nest->width);
    return LLVMBuildFAdd(codegen->builder, first, lanes, "");
}

static LLVMValueRef emit_lookup(const Nest *nest, const Instruction *instruction) {
    const Codegen *codegen = nest->codegen;
    LLVMValueRef members = local(nest, real_type(codegen, 2)), value = NULL;
    for (unsigned lane = 0; lane < nest->width; lane++) {
        LLVMValueRef pair = NULL;
        for (unsigned k = 0; k < 2; k++)
            pair = emit_set_lane(
                codegen, pair,
                emit_lane(codegen, nest->registers[instruction->operands[k]], lane, nest->width), k, 2);
        LLVMBuildStore(codegen->builder, pair, members);
        LLVMValueRef arguments[] = {integer(nest, (long)(intptr_t)instruction->matrix), members};
        value = emit_set_lane(
            codegen, value,
            emit_call_to(codegen, (void (*)(void))codegen->request->lookup, codegen->real, arguments, 2),
            lane, nest->width);
    }
    return value;
}

/* A sum with a product is one fused instruction. A flow is in two sums, so its product may have two uses. */
static LLVMValueRef emit_fused(const Nest *nest, const Instruction *sum) {
    for (int side = 1; side >= 0 && (sum->op == OP_ADD || sum->op == OP_SUB); side--) {
        const Instruction *product = &nest->loop->tape.items[sum->operands[side]];
        if (product->kind != INSTRUCTION_APPLY || product->op != OP_MUL || product->uses > 2)
            continue;
        LLVMValueRef a = nest->registers[product->operands[0]], other = nest->registers[sum->operands[!side]];
        if (sum->op == OP_SUB && side == 1)
            a = LLVMBuildFNeg(nest->codegen->builder, a, "");
        else if (sum->op == OP_SUB)
            other = LLVMBuildFNeg(nest->codegen->builder, other, "");
        return emit_multiply_add(nest->codegen, a, nest->registers[product->operands[1]], other);
    }
    return NULL;
}

/* LLVM searches all of a function's constants for each new one, so long code reads them from the tape. */
static LLVMValueRef emit_number(const Nest *nest, const double *number) {
    const Codegen *codegen = nest->codegen;
    if (!is_long_and_straight(nest->loop))
        return emit_constant(codegen, *number, nest->width);
    LLVMValueRef address = LLVMConstInt(codegen->integer, (uintptr_t)number, false);
    return LLVMBuildLoad2(codegen->builder, codegen->real,
                          LLVMConstIntToPtr(address, LLVMPointerType(codegen->real, 0)), "");
}

static LLVMValueRef emit_instruction(const Nest *nest, const Instruction *instruction) {
    switch (instruction->kind) {
    case INSTRUCTION_CONSTANT: return emit_number(nest, &instruction->value);
    case INSTRUCTION_COUNTER: return emit_counter(nest, instruction->level);
    case INSTRUCTION_LOAD: return emit_load(nest, instruction->address);
    case INSTRUCTION_LOOKUP: return emit_lookup(nest, instruction);
    case INSTRUCTION_APPLY: break;
    }
    LLVMValueRef operands[3] = {0}, fused = emit_fused(nest, instruction);
    for (int k = 0; k < instruction->count; k++)
        operands[k] = nest->registers[instruction->operands[k]];
    return fused ? fused : emit_operation(nest->codegen, instruction->op, operands, nest->width);
}

static void emit_body(const Nest *nest) {
    const Loop *loop = nest->loop;
    for (size_t i = 0; i < loop->tape.count; i++)
        nest->registers[i] = emit_instruction(nest, &loop->tape.items[i]);
    for (size_t i = 0; i < loop->stores.count; i++) {
        const Store *store = &loop->stores.items[i];
        LLVMValueRef value = nest->registers[store->value];
        if (store_reduces(loop, store))
            store_to(nest, store->mode, nest->partial_sums[i], value, nest->width);
        else if (is_contiguous(nest, &store->address))
            store_to(nest, store->mode, pointer_to(nest, &store->address, 0), value, nest->width);
        else
            for (unsigned lane = 0; lane < nest->width; lane++)
                store_to(nest, store->mode, pointer_to(nest, &store->address, lane),
                         emit_lane(nest->codegen, value, lane, nest->width), 1);
    }
}

static void emit_level(Nest *nest, int level, LLVMValueRef begin, LLVMValueRef end);

/* Runs the next level for each value of this one's counter. The range is not empty. */
static void emit_range(Nest *nest, int level, LLVMValueRef begin, LLVMValueRef end, long step) {
    const Codegen *codegen = nest->codegen;
    LLVMBasicBlockRef before = LLVMGetInsertBlock(codegen->builder),
                      top = LLVMAppendBasicBlockInContext(codegen->context, nest->function, "loop");
    LLVMBuildBr(codegen->builder, top);
    LLVMPositionBuilderAtEnd(codegen->builder, top);
    LLVMValueRef counter = nest->counters[level] = LLVMBuildPhi(codegen->builder, codegen->integer, "i");
    if (level + 1 == nest->loop->rank)
        emit_body(nest);
    else
        emit_level(nest, level + 1, integer(nest, 0), integer(nest, (long)nest->loop->extents[level + 1]));
    LLVMValueRef next = LLVMBuildNSWAdd(codegen->builder, counter, integer(nest, step), "");
    LLVMAddIncoming(counter, (LLVMValueRef[]){begin, next},
                    (LLVMBasicBlockRef[]){before, LLVMGetInsertBlock(codegen->builder)}, 2);
    LLVMBasicBlockRef after = LLVMAppendBasicBlockInContext(codegen->context, nest->function, "after");
    LLVMBuildCondBr(codegen->builder, LLVMBuildICmp(codegen->builder, LLVMIntSLT, next, end, ""), top, after);
    LLVMPositionBuilderAtEnd(codegen->builder, after);
}

static void emit_innermost(Nest *nest, long begin, long end, unsigned width) {
    const Loop *loop = nest->loop;
    if (begin == end)
        return;
    nest->width = width;
    for (size_t i = 0; i < loop->stores.count; i++)
        if (store_reduces(loop, &loop->stores.items[i])) {
            nest->partial_sums[i] = local(nest, real_type(nest->codegen, width));
            LLVMBuildStore(nest->codegen->builder,
                           emit_constant(nest->codegen, loop->stores.items[i].mode == STORE_MULTIPLY, width),
                           nest->partial_sums[i]);
        }
    emit_range(nest, loop->rank - 1, integer(nest, begin), integer(nest, end), width);
    for (size_t i = 0; i < loop->stores.count; i++) {
        const Store *store = &loop->stores.items[i];
        if (!store_reduces(loop, store))
            continue;
        LLVMValueRef lanes[32] = {0}, partial = load(nest, nest->partial_sums[i], width);
        for (unsigned lane = 0; lane < width; lane++)
            lanes[lane] = emit_lane(nest->codegen, partial, lane, width);
        for (unsigned half = width / 2; half; half /= 2)
            for (unsigned lane = 0; lane < half; lane++)
                lanes[lane] = emit_operation(nest->codegen, store->mode == STORE_ADD ? OP_ADD : OP_MUL,
                                             (LLVMValueRef[]){lanes[lane], lanes[lane + half]}, 1);
        store_to(nest, store->mode, pointer_to(nest, &store->address, 0), lanes[0], 1);
    }
}

/* Two vectors in flight hide the latency of a short tape, such as a sum's. A long one has work enough in
 * hand. Gathers and scatters are no faster in vectors. */
static unsigned choose_width(const Nest *nest) {
    enum { SHORT_TAPE = 16 };
    const Loop *loop = nest->loop;
    EACH (instruction, loop->tape)
        if (instruction->kind == INSTRUCTION_LOOKUP ||
            (instruction->kind == INSTRUCTION_LOAD && instruction->count))
            return 1;
    EACH (store, loop->stores)
        if (store->address.offset != NO_REGISTER)
            return 1;
    unsigned width = nest->codegen->native_width * (loop->tape.count <= SHORT_TAPE ? 2 : 1);
    while (width > loop->extents[loop->rank - 1])
        width /= 2;
    return width;
}

static void emit_level(Nest *nest, int level, LLVMValueRef begin, LLVMValueRef end) {
    if (level + 1 < nest->loop->rank) {
        emit_range(nest, level, begin, end, 1);
        return;
    }
    unsigned width = choose_width(nest);
    long extent = (long)nest->loop->extents[level], whole = extent - extent % width;
    emit_innermost(nest, 0, whole, width);
    emit_innermost(nest, whole, extent, 1);
}

static void emit_loop(Nest *nest, bool parallel) {
    const Loop *loop = nest->loop;
    nest->registers = calloc(loop->tape.count + loop->stores.count, sizeof(LLVMValueRef));
    if (!nest->registers)
        abort();
    nest->partial_sums = nest->registers + loop->tape.count;
    nest->width = 1;
    if (!loop->rank)
        emit_body(nest);
    else if (parallel)
        emit_level(nest, 0, LLVMGetParam(nest->function, 1), LLVMGetParam(nest->function, 2));
    else
        emit_level(nest, 0, integer(nest, 0), integer(nest, (long)loop->extents[0]));
    free(nest->registers);
}

LLVMValueRef emit_pass(const Codegen *codegen, const Kernel *kernel, const Pass *pass, const char *name) {
    LLVMTypeRef buffer = LLVMPointerType(codegen->real, 0),
                parameters[] = {LLVMPointerType(buffer, 0), codegen->integer, codegen->integer};
    Nest nest = {.codegen = codegen};
    nest.function =
        LLVMAddFunction(codegen->module, name,
                        LLVMFunctionType(LLVMVoidTypeInContext(codegen->context), parameters, 3, false));
    LLVMPositionBuilderAtEnd(codegen->builder,
                             LLVMAppendBasicBlockInContext(codegen->context, nest.function, "entry"));
    size_t slots = FIRST_TABLE_SLOT + kernel->tables.count;
    nest.slots = calloc(slots, sizeof(LLVMValueRef));
    if (!nest.slots)
        abort();
    for (size_t i = 0; i < slots; i++) {
        LLVMValueRef at = integer(&nest, (long)i);
        nest.slots[i] = LLVMBuildLoad2(
            codegen->builder, buffer,
            LLVMBuildInBoundsGEP2(codegen->builder, buffer, LLVMGetParam(nest.function, 0), &at, 1, ""), "");
    }
    for (nest.loop = pass->loops; nest.loop < pass->loops + pass->count; nest.loop++)
        emit_loop(&nest, pass->parallel);
    LLVMBuildRetVoid(codegen->builder);
    free(nest.slots);
    return nest.function;
}
