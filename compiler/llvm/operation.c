/* Each operation of op.h on a scalar or a vector. The elementary functions come from SLEEF, for vectors where
 * the host has a version, and otherwise from the C library a lane at a time. */
#include "compiler/llvm/emit.h"

#include <dlfcn.h>
#include <stdio.h>
#include <string.h>

enum { WIDEST = 32 };

LLVMTypeRef real_type(const Codegen *codegen, unsigned width) {
    return width == 1 ? codegen->real : LLVMVectorType(codegen->real, width);
}

static LLVMValueRef lane_index(const Codegen *codegen, unsigned lane) {
    return LLVMConstInt(LLVMInt32TypeInContext(codegen->context), lane, false);
}

/* Lanes first, first + step, ... of `a` followed by `b`. */
static LLVMValueRef shuffle(const Codegen *codegen, LLVMValueRef a, LLVMValueRef b, unsigned first,
                            unsigned step, unsigned width) {
    LLVMValueRef mask[WIDEST];
    for (unsigned i = 0; i < width; i++)
        mask[i] = lane_index(codegen, first + i * step);
    return LLVMBuildShuffleVector(codegen->builder, a, b, LLVMConstVector(mask, width), "");
}

LLVMValueRef emit_lane(const Codegen *codegen, LLVMValueRef value, unsigned lane, unsigned width) {
    return width == 1 ? value
                      : LLVMBuildExtractElement(codegen->builder, value, lane_index(codegen, lane), "");
}

LLVMValueRef emit_set_lane(const Codegen *codegen, LLVMValueRef into, LLVMValueRef scalar, unsigned lane,
                           unsigned width) {
    if (width == 1)
        return scalar;
    return LLVMBuildInsertElement(codegen->builder, into ? into : LLVMGetUndef(real_type(codegen, width)),
                                  scalar, lane_index(codegen, lane), "");
}

LLVMValueRef emit_splat(const Codegen *codegen, LLVMValueRef scalar, unsigned width) {
    LLVMValueRef first = emit_set_lane(codegen, NULL, scalar, 0, width);
    return width == 1 ? scalar : shuffle(codegen, first, first, 0, 0, width);
}

LLVMValueRef emit_constant(const Codegen *codegen, double value, unsigned width) {
    return emit_splat(codegen, LLVMConstReal(codegen->real, value), width);
}

static LLVMValueRef intrinsic(const Codegen *codegen, const char *name, LLVMValueRef *arguments,
                              unsigned count) {
    unsigned id = LLVMLookupIntrinsicID(name, strlen(name));
    LLVMTypeRef type = LLVMTypeOf(arguments[0]);
    return LLVMBuildCall2(codegen->builder, LLVMIntrinsicGetType(codegen->context, id, &type, 1),
                          LLVMGetIntrinsicDeclaration(codegen->module, id, &type, 1), arguments, count, "");
}

LLVMValueRef emit_multiply_add(const Codegen *codegen, LLVMValueRef a, LLVMValueRef b, LLVMValueRef c) {
    return intrinsic(codegen, "llvm.fmuladd", (LLVMValueRef[]){a, b, c}, 3);
}

LLVMValueRef emit_call_to(const Codegen *codegen, void (*address)(void), LLVMTypeRef result,
                          LLVMValueRef *arguments, unsigned count) {
    LLVMTypeRef types[2];
    for (unsigned i = 0; i < count; i++)
        types[i] = LLVMTypeOf(arguments[i]);
    LLVMTypeRef type = LLVMFunctionType(result, types, count, false);
    LLVMValueRef callee = LLVMConstIntToPtr(LLVMConstInt(codegen->integer, (uintptr_t)address, false),
                                            LLVMPointerType(type, 0));
    return LLVMBuildCall2(codegen->builder, type, callee, arguments, count, "");
}

static LLVMValueRef call_named(const Codegen *codegen, const char *name, LLVMValueRef *arguments,
                               unsigned count) {
    LLVMTypeRef real = LLVMTypeOf(arguments[0]),
                type = LLVMFunctionType(real, (LLVMTypeRef[]){real, real}, count, false);
    LLVMValueRef function = LLVMGetNamedFunction(codegen->module, name);
    return LLVMBuildCall2(codegen->builder, type,
                          function ? function : LLVMAddFunction(codegen->module, name, type), arguments,
                          count, "");
}

static LLVMValueRef library_call(const Codegen *codegen, const char *name, LLVMValueRef *operands,
                                 unsigned count, unsigned width) {
    LLVMValueRef parts[2], result = NULL;
    if (width > codegen->native_width) {
        LLVMValueRef halves[2];
        for (unsigned half = 0; half < 2; half++) {
            for (unsigned k = 0; k < count; k++)
                parts[k] = shuffle(codegen, operands[k], operands[k], half * width / 2, 1, width / 2);
            halves[half] = library_call(codegen, name, parts, count, width / 2);
        }
        return shuffle(codegen, halves[0], halves[1], 0, 1, width);
    }
    char vector_name[64];
    snprintf(vector_name, sizeof vector_name, "Sleef_%sd%u_u10%s", name, width,
             width == 8   ? "avx512f"
             : width == 4 ? "avx2"
                          : "");
    if (width > 1 && dlsym(RTLD_DEFAULT, vector_name))
        return call_named(codegen, vector_name, operands, count);
    for (unsigned lane = 0; lane < width; lane++) {
        for (unsigned k = 0; k < count; k++)
            parts[k] = emit_lane(codegen, operands[k], lane, width);
        result = emit_set_lane(codegen, result, call_named(codegen, name, parts, count), lane, width);
    }
    return result;
}

/* A call spills every vector register, and nearly every map and seasonal model has an `exp` in its inner
 * loop. So it is written in line: x = n log 2 + r, and exp(r) is its series to r^13, summed by Estrin's
 * scheme for a short chain of dependent operations. The error is within 2 units in the last place; results
 * below 1e-307 are 0. */
static LLVMValueRef emit_exp(const Codegen *codegen, LLVMValueRef x, unsigned width) {
    enum { TERMS = 12, MANTISSA_BITS = 52 };
    /* Adding this leaves the nearest integer, plus the exponent's bias less one, in the low bits. */
    const double rounder = 0x1.8p52 + 1022, lowest = -707, highest = 709.79;
    LLVMBuilderRef builder = codegen->builder;
#define NUMBER(value) emit_constant(codegen, value, width)
    LLVMValueRef capped = LLVMBuildSelect(
        builder, LLVMBuildFCmp(builder, LLVMRealOLT, NUMBER(highest), x, ""), NUMBER(highest), x, "");
    LLVMValueRef shifted = emit_multiply_add(codegen, capped, NUMBER(M_LOG2E), NUMBER(rounder)),
                 n = LLVMBuildFSub(builder, shifted, NUMBER(rounder), "");
    LLVMValueRef r = emit_multiply_add(codegen, n, NUMBER(-0x1.a39ef35793c76p-33),
                                       emit_multiply_add(codegen, n, NUMBER(-0x1.62e42feep-1), capped));
    LLVMValueRef terms[TERMS], power = r, square = LLVMBuildFMul(builder, r, r, "");
    double coefficient = 1;
    for (int k = 0; k < TERMS; k++) {
        coefficient /= k + 2;
        terms[k] = NUMBER(coefficient);
    }
    for (size_t count = TERMS; count > 1; count = (count + 1) / 2) {
        for (size_t k = 0; k < count; k += 2)
            terms[k / 2] =
                k + 1 < count ? emit_multiply_add(codegen, terms[k + 1], power, terms[k]) : terms[k];
        power = LLVMBuildFMul(builder, power, power, "");
    }
    LLVMValueRef twice =
        emit_multiply_add(codegen, emit_multiply_add(codegen, terms[0], square, r), NUMBER(2), NUMBER(2));
    LLVMValueRef bits = LLVMBuildBitCast(builder, shifted, LLVMVectorType(codegen->integer, width), ""),
                 shifts[WIDEST];
    for (unsigned lane = 0; lane < width; lane++)
        shifts[lane] = LLVMConstInt(codegen->integer, MANTISSA_BITS, false);
    LLVMValueRef scale = LLVMBuildBitCast(
        builder, LLVMBuildShl(builder, bits, LLVMConstVector(shifts, width), ""), LLVMTypeOf(x), "");
    return LLVMBuildSelect(builder, LLVMBuildFCmp(builder, LLVMRealOLT, x, NUMBER(lowest), ""), NUMBER(0),
                           LLVMBuildFMul(builder, twice, scale, ""), "");
}

LLVMValueRef emit_operation(const Codegen *codegen, Op op, LLVMValueRef *operands, unsigned width) {
    static const char *const names[] = {
#define X(name, spelling, arity, value) spelling,
        OPERATIONS(X)
#undef X
    };
    LLVMBuilderRef builder = codegen->builder;
    LLVMValueRef a = operands[0], b = operands[1], zero = emit_constant(codegen, 0, width),
                 one = emit_constant(codegen, 1, width);
#define COMPARE(predicate, x, y) LLVMBuildFCmp(builder, LLVMReal##predicate, x, y, "")
#define SELECT(condition, x, y) LLVMBuildSelect(builder, condition, x, y, "")
#define BOTH_TRUE(join) LLVMBuild##join(builder, COMPARE(UNE, a, zero), COMPARE(UNE, b, zero), "")
    switch (op) {
    case OP_ADD: return LLVMBuildFAdd(builder, a, b, "");
    case OP_SUB: return LLVMBuildFSub(builder, a, b, "");
    case OP_MUL: return LLVMBuildFMul(builder, a, b, "");
    case OP_GUARDED_MUL: return SELECT(BOTH_TRUE(And), LLVMBuildFMul(builder, a, b, ""), zero);
    case OP_DIV: return SELECT(COMPARE(UNE, a, zero), LLVMBuildFDiv(builder, a, b, ""), zero);
    case OP_NEG: return LLVMBuildFNeg(builder, a, "");
    case OP_LT: return SELECT(COMPARE(OLT, a, b), one, zero);
    case OP_LE: return SELECT(COMPARE(OLE, a, b), one, zero);
    case OP_GT: return SELECT(COMPARE(OGT, a, b), one, zero);
    case OP_GE: return SELECT(COMPARE(OGE, a, b), one, zero);
    case OP_EQ: return SELECT(COMPARE(OEQ, a, b), one, zero);
    case OP_NE: return SELECT(COMPARE(UNE, a, b), one, zero);
    case OP_AND: return SELECT(BOTH_TRUE(And), one, zero);
    case OP_OR: return SELECT(BOTH_TRUE(Or), one, zero);
    case OP_NOT: return SELECT(COMPARE(OEQ, a, zero), one, zero);
    case OP_IF: return SELECT(COMPARE(UNE, a, zero), b, operands[2]);
    case OP_SIGN:
        return SELECT(COMPARE(OGT, a, zero), one,
                      SELECT(COMPARE(OLT, a, zero), emit_constant(codegen, -1, width), a));
    case OP_MIN: return SELECT(COMPARE(UNO, a, a), a, SELECT(COMPARE(OLT, a, b), a, b));
    case OP_MAX: return SELECT(COMPARE(UNO, a, a), a, SELECT(COMPARE(OGT, a, b), a, b));
    case OP_SQRT: return intrinsic(codegen, "llvm.sqrt", operands, 1);
    case OP_ABS: return intrinsic(codegen, "llvm.fabs", operands, 1);
    case OP_FLOOR: return intrinsic(codegen, "llvm.floor", operands, 1);
    case OP_CEIL: return intrinsic(codegen, "llvm.ceil", operands, 1);
    case OP_MOD: {
        LLVMValueRef ratio = LLVMBuildFDiv(builder, a, b, "");
        return LLVMBuildFSub(builder, a,
                             LLVMBuildFMul(builder, b, intrinsic(codegen, "llvm.floor", &ratio, 1), ""), "");
    }
    case OP_SEAL:
    case OP_NEW:
    case OP_TRANSITION: return a;
    case OP_POW: return library_call(codegen, "pow", operands, 2, width);
    case OP_EXP:
        return width > 1 ? emit_exp(codegen, a, width) : library_call(codegen, "exp", operands, 1, width);
    case OP_LOG:
    case OP_LOG10:
    case OP_SIN:
    case OP_COS:
    case OP_TAN:
    case OP_ASIN:
    case OP_ACOS:
    case OP_ATAN:
    case OP_SINH:
    case OP_COSH:
    case OP_TANH:
    case OP_ERF: return library_call(codegen, names[op], operands, 1, width);
    }
    return NULL;
}
