/* The exact counterpart of undoing.h. Each list has a formula for each compartment. */
#ifndef EPIC_ANALYSIS_START_FORMULAS_H
#define EPIC_ANALYSIS_START_FORMULAS_H

#include "compiler/algebra/ring.h"
#include "runtime/analysis/disease_free.h"

const Expr **initial_formulas(Binder *names);
/* With past infection undone along the transfers. */
const Expr **undone_formulas(DiseaseFree *found, Binder *names, const Expr *const *initial);
/* Moves `start` onto the laws that overruled the transfers. `sides` are the whole model's, and nothing has
 * yet been substituted in the ring. */
void restore_formulas(Ring *ring, const DiseaseFree *found, const Expr *const *sides,
                      const Expr *const *initial, const Expr **start);

#endif
