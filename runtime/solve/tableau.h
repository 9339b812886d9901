/* Embedded Runge-Kutta pairs whose last stage is the slope at the end of the step. */
#ifndef EPIC_SOLVE_TABLEAU_H
#define EPIC_SOLVE_TABLEAU_H

enum { DP_STAGES = 7, MOST_STAGES = 16 };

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

#endif
