/* The interpreter for kernels. */
#ifndef EPIC_KERNEL_INTERPRET_H
#define EPIC_KERNEL_INTERPRET_H

#include "compiler/kernel/kernel.h"

/* Compiles a function once for each vector extension, to be chosen when the program starts. */
#if defined(__x86_64__) && defined(__GLIBC__) && !defined(__SANITIZE_ADDRESS__) &&                           \
    !defined(__SANITIZE_THREAD__) && !defined(__clang__)
#define VECTOR_CLONES __attribute__((target_clones("avx512f", "avx2", "default")))
#else
#define VECTOR_CLONES
#endif

/* One thread's registers. */
typedef struct Registers {
    double *cells;
    const double **values;
    bool *downwards;
} Registers;

Registers registers_new(Arena *arena, const Kernel *kernel);
/* Runs the points whose outermost counter is in [begin, end). */
void interpret_loop(const Loop *loop, double *const *slots, size_t begin, size_t end, Registers registers);

/* Steps the first `rank` counters to the next point. False after the last. */
static inline bool loop_advance(const Loop *loop, int rank, size_t end, size_t *counters) {
    for (int k = rank - 1; k > 0; k--) {
        if (++counters[k] < loop->extents[k])
            return true;
        counters[k] = 0;
    }
    return rank > 0 && ++counters[0] < end;
}

static inline long address_at(const Loop *loop, const Address *address, const size_t *counters) {
    long at = address->base;
    for (int k = 0; k < loop->rank; k++)
        at += address->strides[k] * (long)counters[k];
    return at;
}

#endif
