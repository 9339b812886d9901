/* Solving polynomial equations exactly, for the one solution that the ring's point lies on. */
#ifndef EPIC_ALGEBRA_SOLVE_H
#define EPIC_ALGEBRA_SOLVE_H

#include "compiler/algebra/ring.h"

/* The irreducible factor of `p` that is 0 at the point and has one of the generators in it; or null. */
Poly vanishing_factor(Ring *ring, Poly p, const int *generators, size_t count);

/* The generator's value at the point as a root of `p`, whose degree in it is 1 or 2. A square root becomes a
 * generator. */
Fraction solve_for(Ring *ring, Poly p, int generator);

/* Solves for as many of the unknowns as it can, by elimination; the rest stand for themselves in `solutions`.
 * The point must satisfy the equations. Returns whether all were found. */
bool solve_at_point(Ring *ring, Polys equations, const int *unknowns, size_t count, Fraction *solutions);

/* By Gauss-Jordan elimination on the diagonal, which suits an M-matrix or a positive definite one. The matrix
 * is overwritten. */
Fraction *matrix_inverse(Ring *ring, Fraction *matrix, size_t n);
/* det(x - A), for a row-major A. */
Fraction matrix_characteristic(Ring *ring, const Fraction *matrix, size_t n, Fraction x);

/* The combinations of the `n` right sides, with whole coefficients, that are 0 for all states and parameters.
 * Returns how many; `*laws` has a row of `n` for each, in echelon form, and lives with the ring. */
size_t conservation_laws(Ring *ring, const Fraction *sides, size_t n, const double **laws);

/* The same for the right sides of a model's compartments, whatever functions they use. `*laws` lives in the
 * model's arena. False if they are too large to tell. */
bool sides_conserve(Model *model, const Expr *const *sides, double **laws, size_t *count);
/* The same for sides that the binder has bound, with its nudges at 0. */
bool sides_conserve_unnudged(Binder *binder, const Expr *const *sides, double **laws, size_t *count);
/* One law as a sum of compartments. */
const Expr *weighted_total(const Model *model, const double *weights);
/* The numerators of the sides over a common denominator. */
const Poly *over_one_denominator(Ring *ring, const Fraction *sides, size_t n);

/* weighted.c: as conservation_laws, with weights that may be functions of the parameters. */
size_t weighted_laws(Ring *ring, const Fraction *sides, size_t n, const Fraction **laws);
/* The same where values have been bound, with weights that may be functions of the knobs. */
size_t knob_weighted_laws(Ring *ring, const Fraction *sides, size_t n, const Fraction **laws);
/* weighted_laws for a model's sides, with `*weights` in its arena. None if they are too large to tell, or if
 * a weight is not finite at the values given. */
size_t sides_conserve_weighted(Model *model, const Expr *const *sides, const Expr ***weights);
/* knob_weighted_laws for sides that the binder has bound, with its nudges at 0. */
size_t sides_conserve_with_knobs(Binder *binder, const Expr *const *sides, const Expr ***weights);
/* With each parameter that follows from others written out. A total may be conserved only because a birth
 * rate is defined to balance the deaths. */
const Expr *with_base_parameters(const Model *model, const Expr *e);
const Expr *total_with_weights(const Model *model, const Expr *const *weights);

/* Sums of compartments, all independent of one another. */
typedef struct Totals {
    Exprs plain;
    Exprs weighted;  /* by parameters */
    Exprs at_values; /* conserved only at the values given, as when births happen to equal deaths */
} Totals;

/* They live in the model's arena. False if it is too large to tell. */
bool model_conserved_totals(Model *model, Totals *totals);

#endif
