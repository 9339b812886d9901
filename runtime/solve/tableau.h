/* The coefficients of the explicit methods. */
#ifndef EPIC_SOLVE_TABLEAU_H
#define EPIC_SOLVE_TABLEAU_H

#include "runtime/solve/run.h"

enum { DP_STAGES = 7, MOST_STAGES = 16 };

/* An embedded pair whose last stage is the slope at the end of the step. */
typedef struct Tableau {
    int stages;       /* the last one's row of `a` is the solution's weights */
    int dense_stages; /* with those that only interpolation needs */
    int order;
    double stiff_step; /* a step times the fastest rate beyond which stability, not accuracy, is the limit */
    /* Each stage's weight at a fraction x of the step. */
    void (*dense_weights)(double x, double *weights);
    double c[MOST_STAGES], a[MOST_STAGES][MOST_STAGES];
    double error[MOST_STAGES];
    double coarse_error[MOST_STAGES]; /* a second estimate, of lower order, or zeros */
} Tableau;

extern const Tableau DP_TABLEAU, DP_EIGHTH_ORDER;
/* The fifth-order pair's dense weights, as coefficients of x to x^4. */
extern const double DP_DENSE[DP_STAGES][4];
/* Gauss's rule for an integral from 0 to 1. */
extern const double GAUSS_NODES[3], GAUSS_WEIGHTS[3];

/* A textbook formula with a fixed step. */
enum { CLASSICAL_STAGES = 4 };

typedef struct Formula {
    int stages;
    double c[CLASSICAL_STAGES], a[CLASSICAL_STAGES][CLASSICAL_STAGES], b[CLASSICAL_STAGES];
} Formula;

const Formula *classical_formula(Method method);

#endif
