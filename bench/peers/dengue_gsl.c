/* The standard dengue model as a modeller would write it in C, under GSL's Cash-Karp method.
 * Usage: dengue_gsl RUNS TOLERANCE. Prints the biting rate and the recovered after a year, for each run. */
#include <gsl/gsl_errno.h>
#include <gsl/gsl_odeiv2.h>
#include <stdio.h>
#include <stdlib.h>

enum { A, M_S, M_E, M_I, H_S, H_E, H_I, H_R, STATES };

static const double H = 100000, C = 100000, K = 0.5, DELTA = 5, GAMMA_M = 0.1, MU_A = 0.03, MU_M = 0.05,
                    THETA_M = 0.1, THETA_H = 0.167, ALPHA_H = 0.143, MU_H = 0.0143 / 365.25, BETA = 0.75;

static int slope(double t, const double *y, double *out, void *bites) {
    (void)t;
    double contact = *(const double *)bites * (BETA / H);
    double to_mosquitoes = contact * y[M_S] * y[H_I], to_people = contact * y[H_S] * y[M_I];
    out[A] = K * DELTA * (1 - y[A] * (1 / C)) * (y[M_S] + y[M_E] + y[M_I]) - (MU_A + GAMMA_M) * y[A];
    out[M_S] = GAMMA_M * y[A] - to_mosquitoes - MU_M * y[M_S];
    out[M_E] = to_mosquitoes - (THETA_M + MU_M) * y[M_E];
    out[M_I] = THETA_M * y[M_E] - MU_M * y[M_I];
    out[H_S] = MU_H * (H - y[H_S]) - to_people;
    out[H_E] = to_people - (THETA_H + MU_H) * y[H_E];
    out[H_I] = THETA_H * y[H_E] - (ALPHA_H + MU_H) * y[H_I];
    out[H_R] = ALPHA_H * y[H_I] - MU_H * y[H_R];
    return GSL_SUCCESS;
}

int main(int count, char **arguments) {
    if (count != 3)
        return 2;
    long runs = strtol(arguments[1], NULL, 10);
    double tolerance = strtod(arguments[2], NULL), bites = 0;
    gsl_odeiv2_system system = {slope, NULL, STATES, &bites};
    gsl_odeiv2_driver *driver =
        gsl_odeiv2_driver_alloc_y_new(&system, gsl_odeiv2_step_rkck, 0.1, tolerance, tolerance);
    int status = GSL_SUCCESS;
    puts("b,final(H_r)");
    for (long run = 0; run < runs && status == GSL_SUCCESS; run++) {
        double t = 0, y[STATES] = {[A] = 0.9 * C, [M_S] = 2 * C, [H_S] = H - 10, [H_I] = 10};
        bites = 0.1 + 0.9 * (double)run / (double)(runs - 1);
        gsl_odeiv2_driver_reset_hstart(driver, 0.1);
        status = gsl_odeiv2_driver_apply(driver, &t, 365, y);
        printf("%.12g,%.12g\n", bites, y[H_R]);
    }
    gsl_odeiv2_driver_free(driver);
    return status != GSL_SUCCESS;
}
