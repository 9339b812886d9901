/* The models as deSolve calls compiled code. With no outputs, `extra` holds only R's `rpar`: the parameter.
 */
#include "models.h"

#define SLOPE(name, states)                                                                                  \
    void desolve_##name(const int *count, const double *t, const double *y, double *out,                     \
                        const double *extra, const int *sizes) {                                             \
        (void)count, (void)sizes;                                                                            \
        name(*t, y, extra[0], out);                                                                          \
    }
ENSEMBLE_MODELS(SLOPE)

void desolve_robertson_jacobian(const int *count, const double *t, const double *y, const int *lower,
                                const int *upper, double *out, const int *rows, const double *extra,
                                const int *sizes) {
    (void)count, (void)t, (void)lower, (void)upper, (void)sizes;
    robertson_jacobian(y, extra[0], out, 1, *rows);
}
