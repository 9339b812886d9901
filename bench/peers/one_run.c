/* One long run with the method written out by hand, so that the compiler inlines the model into it.
 * Usage: `one_run rk4 UNTIL STEP` for dengue, or `one_run dopri UNTIL TOLERANCE` for models/weekly.epi. */
#include "models.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define EACH(count) for (int i = 0; i < (count); i++)

static void print_state(double t, const double *y, int count) {
    printf("t,states\n%.17g", t);
    EACH (count)
        printf(",%.17g", y[i]);
    putchar('\n');
}

static void classical(double until, double h) {
    enum { N = 8 };
    double y[N] = {90000, 200000, 0, 0, 99990, 0, 10, 0}, z[N], k1[N], k2[N], k3[N], k4[N];
    for (long step = 0, steps = lround(until / h); step < steps; step++) {
        double t = step * h;
        dengue(t, y, 0.3, k1);
        EACH (N)
            z[i] = y[i] + h / 2 * k1[i];
        dengue(t + h / 2, z, 0.3, k2);
        EACH (N)
            z[i] = y[i] + h / 2 * k2[i];
        dengue(t + h / 2, z, 0.3, k3);
        EACH (N)
            z[i] = y[i] + h * k3[i];
        dengue(t + h, z, 0.3, k4);
        EACH (N)
            y[i] += h / 6 * (k1[i] + 2 * (k2[i] + k3[i]) + k4[i]);
    }
    print_state(until, y, N);
}

static inline void weekly(double t, const double *restrict y, double *restrict out) {
    double infections = 0.5e-5 * (1 + 0.3 * cos(TURN / 7 * t)) * y[0] * y[2];
    out[0] = 0.01 * y[3] - infections;
    out[1] = infections - 0.25 * y[1];
    out[2] = 0.25 * y[1] - 0.2 * y[2];
    out[3] = 0.2 * y[2] - 0.01 * y[3];
}

static inline double larger(double a, double b) {
    return a > b ? a : b;
}

static void dormand_prince(double until, double tolerance) {
    enum { N = 4 };
    double t = 0, h = 0.1, y[N] = {99990, 0, 10, 0}, z[N], k1[N], k2[N], k3[N], k4[N], k5[N], k6[N], k7[N];
    weekly(t, y, k1);
    while (t < until) {
        if (h > until - t)
            h = until - t;
        EACH (N)
            z[i] = y[i] + h * (1. / 5 * k1[i]);
        weekly(t + 0.2 * h, z, k2);
        EACH (N)
            z[i] = y[i] + h * (3. / 40 * k1[i] + 9. / 40 * k2[i]);
        weekly(t + 0.3 * h, z, k3);
        EACH (N)
            z[i] = y[i] + h * (44. / 45 * k1[i] - 56. / 15 * k2[i] + 32. / 9 * k3[i]);
        weekly(t + 0.8 * h, z, k4);
        EACH (N)
            z[i] = y[i] + h * (19372. / 6561 * k1[i] - 25360. / 2187 * k2[i] + 64448. / 6561 * k3[i] -
                               212. / 729 * k4[i]);
        weekly(t + 8. / 9 * h, z, k5);
        EACH (N)
            z[i] = y[i] + h * (9017. / 3168 * k1[i] - 355. / 33 * k2[i] + 46732. / 5247 * k3[i] +
                               49. / 176 * k4[i] - 5103. / 18656 * k5[i]);
        weekly(t + h, z, k6);
        EACH (N)
            z[i] = y[i] + h * (35. / 384 * k1[i] + 500. / 1113 * k3[i] + 125. / 192 * k4[i] -
                               2187. / 6784 * k5[i] + 11. / 84 * k6[i]);
        weekly(t + h, z, k7);
        double squares = 0;
        EACH (N) {
            double error = h * (71. / 57600 * k1[i] - 71. / 16695 * k3[i] + 71. / 1920 * k4[i] -
                                17253. / 339200 * k5[i] + 22. / 525 * k6[i] - 1. / 40 * k7[i]);
            error /= tolerance * (1 + larger(fabs(y[i]), fabs(z[i])));
            squares += error * error;
        }
        if (squares <= N) {
            t += h;
            memcpy(y, z, sizeof y);
            memcpy(k1, k7, sizeof k1);
        }
        double growth = 0.9 * pow(squares / N, -0.1);
        h *= growth > 5 ? 5 : larger(growth, 0.2);
    }
    print_state(until, y, N);
}

int main(int count, char **arguments) {
    if (count != 4)
        return 2;
    (strcmp(arguments[1], "rk4") == 0 ? classical : dormand_prince)(strtod(arguments[2], NULL),
                                                                    strtod(arguments[3], NULL));
    return 0;
}
