/* Kernels as LLVM IR. */
#ifndef EPIC_LLVM_EMIT_H
#define EPIC_LLVM_EMIT_H

#include "compiler/kernel/provider.h"

#include <llvm-c/Core.h>

typedef struct Codegen {
    LLVMContextRef context;
    LLVMModuleRef module;
    LLVMBuilderRef builder;
    LLVMTypeRef real, integer;
    unsigned native_width; /* doubles in one of the host's vector registers */
    const JitRequest *request;
} Codegen;

/* LLVM's usual work takes time with the square of a straight run of code: minutes for a model of thousands of
 * equations written out. */
static inline bool is_long_and_straight(const Loop *loop) {
    enum { LONGEST_OPTIMISED = 5000 };
    return !loop->rank && loop->tape.count > LONGEST_OPTIMISED;
}

/* double, or a vector of `width` of them. */
LLVMTypeRef real_type(const Codegen *codegen, unsigned width);
LLVMValueRef emit_splat(const Codegen *codegen, LLVMValueRef scalar, unsigned width);
LLVMValueRef emit_constant(const Codegen *codegen, double value, unsigned width);
LLVMValueRef emit_lane(const Codegen *codegen, LLVMValueRef value, unsigned lane, unsigned width);
LLVMValueRef emit_set_lane(const Codegen *codegen, LLVMValueRef into, LLVMValueRef scalar, unsigned lane,
                           unsigned width);
LLVMValueRef emit_multiply_add(const Codegen *codegen, LLVMValueRef a, LLVMValueRef b, LLVMValueRef c);
LLVMValueRef emit_operation(const Codegen *codegen, Op op, LLVMValueRef *operands, unsigned width);
/* Calls the function at `address`. */
LLVMValueRef emit_call_to(const Codegen *codegen, void (*address)(void), LLVMTypeRef result,
                          LLVMValueRef *arguments, unsigned count);

/* Adds a function of type NativePass. */
LLVMValueRef emit_pass(const Codegen *codegen, const Kernel *kernel, const Pass *pass, const char *name);

#endif
