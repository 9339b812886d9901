#include "runtime/chance/waits.h"

#include "compiler/kernel/interpret.h"

#include <Random123/philox.h>

typedef union Bits {
    uint64_t word;
    double number;
} Bits;

static const uint64_t ONE = 0x3ff0000000000000, ROOT_HALF = 0x3fe6a09e667f3bcd,
                      TWO_TO_52 = 0x4330000000000000;

/* Strictly between 0 and 1. */
static inline double uniform_from(uint64_t high, uint64_t low) {
    return (Bits){ONE | (uint32_t)high * (1ULL << 20) | (uint32_t)low >> 12}.number - (1 - 0x1p-53);
}

/* log(2^k m) = k log 2 + 2 atanh((m - 1) / (m + 1)), with m within a factor of root 2 from 1. The series is
 * good to 1e-15. libm's has no vector form that gives the same bits on every processor. */
static inline double logarithm(double x) {
    uint64_t word = (Bits){.number = x}.word, exponent = (word + (ONE - ROOT_HALF)) >> 52;
    double k = (Bits){TWO_TO_52 | exponent}.number - (0x1p52 + 1023),
           m = (Bits){word + ONE - (exponent << 52)}.number, s = (m - 1) / (m + 1), series = 2.0 / 17;
#pragma GCC unroll 8
    for (int odd = 15; odd > 0; odd -= 2)
        series = series * (s * s) + 2.0 / odd;
    return k * M_LN2 + s * series;
}

/* Philox4x32 with ten rounds. Random123's own function does not vectorise. Each word lies in the low half of
 * 64 bits, which is where the processor multiplies; the high half is ignored. */
VECTOR_CLONES static void fill(Waits *restrict waits, uint64_t key, uint64_t block) {
#pragma omp simd
    for (uint64_t i = 0; i < WAITS_BLOCK; i++) {
        uint64_t a = i, b = 0, c = block, d = block >> 32;
#pragma GCC unroll 10
        for (uint64_t round = 0; round < 10; round++) {
            uint64_t p = (a & UINT32_MAX) * PHILOX_M4x32_0, q = (c & UINT32_MAX) * PHILOX_M4x32_1;
            a = q >> 32 ^ b ^ (key + round * PHILOX_W32_0);
            c = p >> 32 ^ d ^ ((key >> 32) + round * PHILOX_W32_1);
            b = q;
            d = p;
        }
        waits->exponential[i] = -logarithm(uniform_from(a, b));
        waits->uniform[i] = uniform_from(c, d);
    }
}

void waits_refill(Waits *waits, Stream *stream) {
    uint64_t key = stream_bits(stream);
    fill(waits, key, stream_bits(stream));
    waits->at = WAITS_BLOCK;
}
