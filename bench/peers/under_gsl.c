/* An ensemble under GSL's driver, which is allocated once. with_gsl.py calls it. */
#include "models.h"

#include <gsl/gsl_errno.h>
#include <gsl/gsl_odeiv2.h>
#include <string.h>

#define SLOPE(name, states)                                                                                  \
    static int name##_slope(double t, const double *y, double *out, void *value) {                           \
        name(t, y, *(const double *)value, out);                                                             \
        return GSL_SUCCESS;                                                                                  \
    }
ENSEMBLE_MODELS(SLOPE)

static int stiff_jacobian(double t, const double *y, double *by_state, double *by_time, void *value) {
    (void)t;
    robertson_jacobian(y, *(const double *)value, by_state, 3, 1);
    memset(by_time, 0, 3 * sizeof *by_time);
    return GSL_SUCCESS;
}

static gsl_odeiv2_system system_named(const char *model, double *value) {
    gsl_odeiv2_system system = {.jacobian = strcmp(model, "robertson") == 0 ? stiff_jacobian : NULL,
                                .params = value};
#define CHOOSE(name, states)                                                                                 \
    if (strcmp(model, #name) == 0) {                                                                         \
        system.function = name##_slope;                                                                      \
        system.dimension = states;                                                                           \
    }
    ENSEMBLE_MODELS(CHOOSE)
    return system;
}

static const gsl_odeiv2_step_type *method_named(const char *name) {
    const gsl_odeiv2_step_type *methods[] = {gsl_odeiv2_step_rkck, gsl_odeiv2_step_rkf45,
                                             gsl_odeiv2_step_rk8pd, gsl_odeiv2_step_msbdf,
                                             gsl_odeiv2_step_bsimp};
    for (size_t i = 0; i < sizeof methods / sizeof *methods; i++)
        if (strcmp(methods[i]->name, name) == 0)
            return methods[i];
    return NULL;
}

/* Writes for each run the state `watched` on each day from 0, or if that is negative all the states at the
 * end. Returns GSL's status. */
int ensemble(const char *model, const char *method, double rtol, double atol, const double *start,
             double until, int watched, const double *values, int runs, double *out) {
    double value = 0;
    gsl_odeiv2_system system = system_named(model, &value);
    const gsl_odeiv2_step_type *type = method_named(method);
    if (!system.function || !type)
        return GSL_EINVAL;
    gsl_set_error_handler_off();
    double first_step = system.jacobian ? 1e-6 : 0.1;
    gsl_odeiv2_driver *driver = gsl_odeiv2_driver_alloc_y_new(&system, type, first_step, atol, rtol);
    if (!driver)
        return GSL_ENOMEM;
    gsl_odeiv2_driver_set_nmax(driver, 1000000);
    int status = GSL_SUCCESS;
    for (int run = 0; run < runs && status == GSL_SUCCESS; run++) {
        double t = 0, y[MOST_STATES];
        memcpy(y, start, system.dimension * sizeof *y);
        value = values[run];
        gsl_odeiv2_driver_reset_hstart(driver, first_step);
        if (watched < 0) {
            status = gsl_odeiv2_driver_apply(driver, &t, until, y);
            memcpy(out, y, system.dimension * sizeof *y);
            out += system.dimension;
            continue;
        }
        for (int day = 0; day <= until && status == GSL_SUCCESS; day++) {
            status = gsl_odeiv2_driver_apply(driver, &t, day, y);
            *out++ = y[watched];
        }
    }
    gsl_odeiv2_driver_free(driver);
    return status;
}
