/* The negative log-likelihood over the unknowns' coordinates, with its gradient and Fisher's information. */
#ifndef EPIC_FIT_OBJECTIVE_H
#define EPIC_FIT_OBJECTIVE_H

#include "runtime/fit/density.h"
#include "runtime/fit/predict.h"

typedef struct Point {
    double *u, *gradient, *information;
    double cost;     /* with the pull */
    double misfit;   /* without */
    double quantity; /* that is pulled */
} Point;

/* A spring that draws one quantity towards a value. Where the search comes to rest, it is on that quantity's
 * profile. A quantity is an unknown's coordinate, or, after the last of those, R0's. */
typedef struct Pull {
    size_t quantity;
    double target, stiffness;
} Pull;

/* One thread's workspace. */
typedef struct Objective {
    const Problem *problem;
    size_t n;
    Arena arena;
    Diagnostics diagnostics; /* of the last evaluation */
    Predictor *predictor;
    R0 *r0;
    Pull pull;
    double *slopes, *moved;
} Objective;

/* Lives as long as the problem's model. */
Objective *objective_new(const Problem *problem);
Point point_new(Arena *arena, size_t n);
void point_copy(size_t n, Point *to, const Point *from);

typedef enum Evaluation {
    WITH_DERIVATIVES = 1,
    WITH_BEST_DEVIATIONS = 2, /* first moves each estimated `sd` that is not pulled to its best value */
} Evaluation;

/* False, with an infinite cost, where the model fails or the data are impossible. */
bool objective_evaluate(Objective *objective, Point *point, unsigned how);
/* The two arguments of a distribution, and the term that they give, as last evaluated at `u`. */
Term objective_term(const Objective *objective, const double *u, size_t record, size_t observation,
                    double arguments[2]);

/* NaN where there is none. */
double objective_r0(Objective *objective, const double *u);
/* Whether it has none because the infected never leave. */
bool objective_r0_is_endless(Objective *objective, const double *u);
double objective_coordinate(Objective *objective, size_t quantity, const double *u);
/* The same, with its gradient. */
double objective_quantity(Objective *objective, size_t quantity, const double *u, double *gradient);
double quantity_value(const Problem *problem, size_t quantity, double coordinate);

#endif
