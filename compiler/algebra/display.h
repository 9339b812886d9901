/* A model's equations and Jacobian as formulas to be read. Strata stay as subscripts. */
#ifndef EPIC_ALGEBRA_DISPLAY_H
#define EPIC_ALGEBRA_DISPLAY_H

#include "compiler/model/changes.h"

/* The changes of each compartment, joined wherever they have the same target, in order of declaration. */
Changes display_equations(Model *model, Binding binding);

/* Whether it may name elements that the one before it does, as S[a + 1] after S[a]. */
bool display_adds_to_previous(const Changes *equations, const Change *equation);

/* The derivative of one equation by one element. Where subscripts differ, entries for one place add up. */
typedef struct Partial {
    const Expr *row, *column, *value;
} Partial;

typedef VEC(Partial) Partials;

/* The non-zero ones. */
Partials display_jacobian(Model *model);
/* Row-major, with the strata written out; null if the model is too large for that. */
const Expr **expanded_jacobian(Model *model);
/* The second additive compound of an n by n matrix. Its rows and columns are the pairs i < j, in dictionary
 * order. */
const Expr **second_compound(Pool *pool, size_t n, const Expr **matrix);

#endif
