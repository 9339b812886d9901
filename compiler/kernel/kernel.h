/* The kernel form, which feeds both the interpreter and the JIT.
 *
 * A kernel is a list of loop nests. Each nest runs one straight tape of instructions at each point and then
 * does its stores. There are no branches and no inner loops: a sum is a nest of its own that adds into a work
 * array.
 *
 * Either engine runs the innermost loop several points at a time. That is the only kind of vector code: a
 * lane is a stratum, a lattice site or a whole run of a sweep, according to what the loop ranges over. */
#ifndef EPIC_KERNEL_KERNEL_H
#define EPIC_KERNEL_KERNEL_H

#include "compiler/expr/array.h"
#include "compiler/expr/op.h"

/* Slots below this are the buffers of the roles with the same numbers; the rest are constant tables. */
enum { FIRST_TABLE_SLOT = ROLE_WORK + 1, NO_REGISTER = -1 };

/* slots[slot][base + sum of strides[k] * counter[k] + the value of register `offset`] */
typedef struct Address {
    int slot, offset;
    long base;
    long strides[LIMIT_LOOP_DEPTH];
} Address;

typedef enum InstructionKind {
    INSTRUCTION_CONSTANT,
    INSTRUCTION_COUNTER, /* the counter of loop `level`, from 0 */
    INSTRUCTION_LOAD,
    INSTRUCTION_LOOKUP, /* an element of a sparse matrix, by search */
    INSTRUCTION_APPLY,
} InstructionKind;

/* A register is the position of the instruction that sets it. */
typedef struct Instruction {
    InstructionKind kind;
    Op op;
    int count, operands[3];
    int uses; /* by later instructions and by stores */
    int cell; /* storage for the interpreter, shared by registers that are never needed together */
    union {
        double value;
        int level;
        const Address *address;
        const Array *matrix;
    };
} Instruction;

typedef enum StoreMode { STORE_SET, STORE_ADD, STORE_MULTIPLY } StoreMode;

typedef struct Store {
    StoreMode mode;
    int value;
    Address address;
} Store;

/* A loop that is out[targets[e]] += sign * weights[e] * in[sources[e]], as a sparse matrix times a vector is.
 * Either engine runs it from these tables, which is several times quicker than from its tape. */
typedef struct SparseProduct {
    int out_slot, in_slot;
    Address weights;
    double sign;
    const int *targets, *sources;
} SparseProduct;

typedef struct Loop {
    const SparseProduct *product; /* or null; such a loop is a pass by itself */
    int rank, cells;
    size_t extents[LIMIT_LOOP_DEPTH];
    VEC(Instruction) tape;
    VEC(Store) stores;
} Loop;

/* Loops that run one after another. A parallel pass is one loop, whose outermost range threads may share. */
typedef struct Pass {
    const Loop *loops;
    size_t count;
    bool parallel;
} Pass;

typedef struct Kernel {
    const char *name;
    VEC(Pass) passes;
    size_t setup_passes; /* the first ones, which need running only when the held values have changed */
    VEC(const double *) tables;
    size_t work_size;
    double operations; /* in one run after the setup: the measure by which an engine is chosen */
    size_t instructions;
} Kernel;

/* A compiled pass. `begin` and `end` bound the outermost counter of a parallel one. */
typedef void (*NativePass)(double *const *slots, long begin, long end);

static inline long address_step(const Loop *loop, const Address *address) {
    return loop->rank ? address->strides[loop->rank - 1] : 0;
}

/* Whether every point of the innermost loop adds into one place. */
static inline bool store_reduces(const Loop *loop, const Store *store) {
    return loop->rank && store->mode != STORE_SET && store->address.offset == NO_REGISTER &&
           address_step(loop, &store->address) == 0;
}

void kernel_dump(const Kernel *kernel, Text *out);

#endif
