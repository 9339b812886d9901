#include "runtime/chance/waits.h"

#include "compiler/kernel/interpret.h"

typedef union Bits {
    uint64_t word;
    double number;
} Bits;

static const uint64_t ONE = 0x3ff0000000000000, ROOT_HALF = 0x3fe6a09e667f3bcd,
                      TWO_TO_52 = 0x4330000000000000;

/* SplitMix64, which has a fifth of Philox's multiplications. Strictly between 0 and 1. */
static inline double next_uniform(uint64_t *counter) {
    uint64_t z = *counter += 0x9e3779b97f4a7c15;
    z = (z ^ z >> 30) * 0xbf58476d1ce4e5b9;
    z = (z ^ z >> 27) * 0x94d049bb133111eb;
    return (Bits){ONE | (z ^ z >> 31) >> 12}.number - (1 - 0x1p-53);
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

VECTOR_CLONES static void make_exponential(double *numbers) {
#pragma omp simd
    for (int i = 0; i < WAITS_BLOCK; i++)
        numbers[i] = -logarithm(numbers[i]);
}

void waits_refill(Waits *waits, Stream *stream) {
    uint64_t counter = stream_bits(stream);
    for (int i = 0; i < WAITS_BLOCK; i++) {
        waits->exponential[i] = next_uniform(&counter);
        waits->uniform[i] = next_uniform(&counter);
    }
    make_exponential(waits->exponential);
    waits->at = WAITS_BLOCK;
}

VECTOR_CLONES static void fill_rows(uint64_t *restrict counters, double *restrict rows) {
    for (int i = 0; i < WAITS_BLOCK; i++, rows += (size_t)2 * WAITS_LANES)
#pragma omp simd simdlen(8)
        for (int lane = 0; lane < WAITS_LANES; lane++) {
            rows[lane] = -logarithm(next_uniform(&counters[lane]));
            rows[WAITS_LANES + lane] = next_uniform(&counters[lane]);
        }
}

void waits_fill_lanes(Stream *streams, double *rows) {
    uint64_t counters[WAITS_LANES];
    for (int lane = 0; lane < WAITS_LANES; lane++)
        counters[lane] = stream_bits(&streams[lane]);
    fill_rows(counters, rows);
}
