/* Prints the doubles in the widest vector, and the most floating-point operations a second that one core does
 * on them. A fused multiply-add counts as two. */
#include <stdio.h>
#include <time.h>

#if defined(__AVX512F__)
enum { LANES = 8 };
#elif defined(__AVX__)
enum { LANES = 4 };
#else
enum { LANES = 2 };
#endif

/* Enough independent chains to hide the latency of two units, and few enough for 16 registers. */
enum { CHAINS = 12, ROUNDS = 5000000, TRIES = 20 };

typedef double Vector __attribute__((vector_size(LANES * sizeof(double))));

static double seconds_of_one_try(void) {
    /* Volatile, so that the compiler can neither work the loop out nor drop it. */
    volatile double factor = 0.999999, term = 1e-6, sink = 0;
    Vector chains[CHAINS], zero = {0}, a = zero + factor, b = zero + term;
    for (int i = 0; i < CHAINS; i++)
        chains[i] = zero + term * i;
    clock_t start = clock();
    for (int round = 0; round < ROUNDS; round++)
        for (int i = 0; i < CHAINS; i++)
            chains[i] = chains[i] * a + b;
    for (int i = 0; i < CHAINS; i++)
        for (int lane = 0; lane < LANES; lane++)
            sink += chains[i][lane];
    return (double)(clock() - start) / CLOCKS_PER_SEC;
}

int main(void) {
    double best = seconds_of_one_try();
    for (int i = 1; i < TRIES; i++) {
        double seconds = seconds_of_one_try();
        best = seconds < best ? seconds : best;
    }
    printf("%d %g\n", LANES, 2.0 * LANES * CHAINS * ROUNDS / best);
    return 0;
}
