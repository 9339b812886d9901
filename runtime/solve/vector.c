/* The steppers' loops over whole states. */
#include "runtime/solve/stepper.h"

/* Below this size, setting a vector loop up costs more than the loop. */
enum { SHORT_STATE = 48 };

VECTOR_CLONES static bool all_finite_long(size_t n, const double *x) {
    double zero = 0;
#pragma omp simd reduction(+ : zero)
    for (size_t i = 0; i < n; i++)
        zero += x[i] * 0;
    return zero == 0;
}

bool all_finite(size_t n, const double *x) {
    if (n >= SHORT_STATE)
        return all_finite_long(n, x);
    bool finite = true;
    for (size_t i = 0; i < n; i++)
        finite &= fabs(x[i]) < INFINITY;
    return finite;
}

VECTOR_CLONES static void combine_long(size_t n, double *out, const double *y, double h,
                                       const double *weights, double *const *k, int count) {
    enum { BLOCK = 256 };
    for (size_t first = 0; first < n; first += BLOCK) {
        size_t length = n - first < BLOCK ? n - first : BLOCK;
        double sum[BLOCK];
#pragma omp simd
        for (size_t i = 0; i < length; i++)
            sum[i] = weights[0] * k[0][first + i];
        for (int j = 1; j < count; j++) {
            const double weight = weights[j], *stage = k[j] + first;
            if (weight == 0)
                continue;
#pragma omp simd
            for (size_t i = 0; i < length; i++)
                sum[i] += weight * stage[i];
        }
#pragma omp simd
        for (size_t i = 0; i < length; i++)
            out[first + i] = (y ? y[first + i] : 0) + h * sum[i];
    }
}

typedef double Pair __attribute__((vector_size(2 * sizeof(double)), aligned(sizeof(double)), may_alias));

/* Four sums at a time stay in registers. */
void combine(size_t n, double *out, const double *y, double h, const double *weights, double *const *k,
             int count) {
    size_t i = 0;
    if (n >= SHORT_STATE) {
        combine_long(n, out, y, h, weights, k, count);
        return;
    }
    for (; i + 4 <= n; i += 4) {
        Pair first = {0}, second = {0};
        for (int j = 0; j < count; j++) {
            first += weights[j] * *(const Pair *)(k[j] + i);
            second += weights[j] * *(const Pair *)(k[j] + i + 2);
        }
        *(Pair *)(out + i) = y ? *(const Pair *)(y + i) + h * first : h * first;
        *(Pair *)(out + i + 2) = y ? *(const Pair *)(y + i + 2) + h * second : h * second;
    }
    for (; i < n; i++) {
        double sum = 0;
        for (int j = 0; j < count; j++)
            sum += weights[j] * k[j][i];
        out[i] = (y ? y[i] : 0) + h * sum;
    }
}

void run_combine(const Run *run, double *out, const double *y, double h, const double *weights,
                 double *const *k, int count) {
    enum { SHARED_SIZE = 1 << 14 };
    size_t parts = (size_t)run->options.threads;
    if (run->size < SHARED_SIZE || parts < 2) {
        combine(run->size, out, y, h, weights, k, count);
        return;
    }
#pragma omp parallel for num_threads(run->options.threads) schedule(static)
    for (size_t part = 0; part < parts; part++) {
        size_t first = run->size * part / parts;
        double *stages[MOST_STAGES];
        for (int j = 0; j < count; j++)
            stages[j] = k[j] + first;
        unsigned mode = denormals_flush();
        combine(run->size * (part + 1) / parts - first, out + first, y ? y + first : NULL, h, weights, stages,
                count);
        denormals_restore(mode);
    }
}

VECTOR_CLONES double error_ratio(size_t n, const double *error, const double *y0, const double *y1,
                                 const double *atol, double rtol) {
    double worst = 0;
#pragma omp simd reduction(max : worst)
    for (size_t i = 0; i < n; i++) {
        double before = fabs(y0[i]), after = fabs(y1[i]);
        double ratio = fabs(error[i]) / (atol[i] + rtol * (before > after ? before : after));
        worst = ratio > worst ? ratio : worst;
    }
    return worst;
}
