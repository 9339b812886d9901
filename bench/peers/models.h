/* The benchmark's models as a modeller would write them in C. Each takes the one parameter that its ensemble
 * varies. */
#ifndef BENCH_MODELS_H
#define BENCH_MODELS_H

#include <math.h>

/* X(name, states) */
#define ENSEMBLE_MODELS(X) X(dengue, 8) X(seasonal, 8) X(temperature, 6) X(robertson, 3)

enum { MOST_STATES = 8 };

static const double TURN = 6.283185307179586;

static inline void dengue_at(const double *restrict y, double bites, double per_capacity,
                             double *restrict out) {
    enum { A, S_M, E_M, I_M, S_H, E_H, I_H, R_H };
    const double people = 100000, mu_h = 0.0143 / 365.25;
    double contact = bites * (0.75 / people);
    double to_mosquitoes = contact * y[S_M] * y[I_H], to_people = contact * y[S_H] * y[I_M];
    out[A] = 2.5 * (1 - y[A] * per_capacity) * (y[S_M] + y[E_M] + y[I_M]) - 0.13 * y[A];
    out[S_M] = 0.1 * y[A] - to_mosquitoes - 0.05 * y[S_M];
    out[E_M] = to_mosquitoes - 0.15 * y[E_M];
    out[I_M] = 0.1 * y[E_M] - 0.05 * y[I_M];
    out[S_H] = mu_h * (people - y[S_H]) - to_people;
    out[E_H] = to_people - (0.167 + mu_h) * y[E_H];
    out[I_H] = 0.167 * y[E_H] - (0.143 + mu_h) * y[I_H];
    out[R_H] = 0.143 * y[I_H] - mu_h * y[R_H];
}

static inline void dengue(double t, const double *restrict y, double bites, double *restrict out) {
    (void)t;
    dengue_at(y, bites, 1e-5, out);
}

static inline void seasonal(double t, const double *restrict y, double bites, double *restrict out) {
    dengue_at(y, bites, 1e-5 / (1 + 0.6 * cos(TURN / 365.25 * (t - 45))), out);
}

/* The constant comes first. */
static inline double polynomial(const double *coefficients, int degree, double x) {
    double value = coefficients[degree];
    for (int i = degree - 1; i >= 0; i--)
        value = value * x + coefficients[i];
    return value;
}

static inline void temperature(double t, const double *restrict y, double beta, double *restrict out) {
    enum { S_H, I_H, R_H, A_M, S_M, I_M };
    static const double oviposition[] = {91.8794232549,   -23.8629840485,   2.3569729189,
                                         -0.112387752952, 2.64669789586e-3, -2.45936768142e-5};
    static const double adult_death[] = {1.7390830198,     -0.38587001966,   0.0338940155588,
                                         -1.4384818402e-3, 2.94373069993e-5, -2.32123763943e-7};
    static const double larval_death[] = {0.0754291329353,  0.146293591512,    -0.0245628129274,
                                          1.45307671711e-3, -3.66474769866e-5, 3.36493251241e-7};
    static const double emergence[] = {7.28033597312,    -3.27343010013,    0.623569438784,
                                       -0.0655948204245, 4.15657012743e-3,  -1.62087442648e-4,
                                       3.79764285834e-6, -4.89341529522e-8, 2.65987206262e-10};
    const double people = 370879;
    double heat = 22.36 + 2.57 * cos(TURN / 365 * (t + 19.5));
    double phi = polynomial(oviposition, 5, heat), mu_m = polynomial(adult_death, 5, heat);
    double mu_a = polynomial(larval_death, 5, heat), eta = polynomial(emergence, 8, heat);
    double to_people = 0.76 / people * beta * y[I_M] * y[S_H];
    double to_mosquitoes = 0.76 * 0.013 / people * y[I_H] * y[S_M];
    out[S_H] = 0.007 * (people - y[S_H]) - to_people;
    out[I_H] = to_people - 1.001 * y[I_H];
    out[R_H] = 0.994 * y[I_H] - 0.007 * y[R_H];
    out[A_M] = phi * (1 - y[A_M] * (1 / (2.02 * people))) * (y[S_M] + y[I_M]) - (mu_a + eta) * y[A_M];
    out[S_M] = eta * y[A_M] - to_mosquitoes - mu_m * y[S_M];
    out[I_M] = to_mosquitoes - mu_m * y[I_M];
}

static inline void robertson(double t, const double *restrict y, double k, double *restrict out) {
    (void)t;
    double net = k * y[0] - 1e4 * y[1] * y[2], pairing = 3e7 * y[1] * y[1];
    out[0] = -net;
    out[1] = net - pairing;
    out[2] = pairing;
}

/* Element (i, j) goes to out[i * row + j * column], since C and Fortran differ. */
static inline void robertson_jacobian(const double *y, double k, double *out, int row, int column) {
    const double net[] = {k, -1e4 * y[2], -1e4 * y[1]}, pairing[] = {0, 6e7 * y[1], 0};
    for (int j = 0; j < 3; j++) {
        out[j * column] = -net[j];
        out[row + j * column] = net[j] - pairing[j];
        out[2 * row + j * column] = pairing[j];
    }
}

#endif
