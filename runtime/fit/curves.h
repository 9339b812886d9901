/* Polynomials of several degrees through the same points, compared by leave-one-out cross-validation. */
#ifndef EPIC_FIT_CURVES_H
#define EPIC_FIT_CURVES_H

#include "compiler/model/polynomial.h"

typedef struct CurveFit {
    Polynomial polynomial;                 /* for polynomial_at */
    double coefficients[LIMIT_DEGREE + 1]; /* of the powers of x, the constant first */
    double rmse;
    double cv_rmse; /* NaN if the degree needs one of the points */
} CurveFit;

typedef struct Curves {
    Points points;
    VEC(CurveFit) fits;   /* in the order asked for */
    const CurveFit *best; /* has the least cv_rmse; null if none has one */
} Curves;

/* With no `degrees`, those from 1 to 6 that the points allow. */
bool curves_fit(Arena *arena, const Points *points, const Numbers *degrees, Curves *curves,
                Diagnostics *diagnostics);

#endif
