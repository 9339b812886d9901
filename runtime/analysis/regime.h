/* Where parameters have no values, the conditions on them under which a formula for R0 holds. */
#ifndef EPIC_ANALYSIS_REGIME_H
#define EPIC_ANALYSIS_REGIME_H

#include "runtime/analysis/closed_form.h"

typedef struct Regime {
    Symbols positive;
    Exprs conditions;    /* comparisons; none follows from the others, as far as algebra can tell */
    bool needs_survival; /* at some values that meet those, a population died out from its initial state */
} Regime;

/* The disease-free values, the entries of F and V, what V's inverse divides by, what keeps the absent from
 * invading, and what chose a branch. */
Exprs signed_parts(const Derivation *d, const ClosedForm *form);

/* Each factor of those parts is to keep the sign that it has at the stand-ins. False if the algebra is too
 * long, or if the formula then fails to match R0 at some of the values that are tried across the regime. */
bool regime_find(const R0 *r0, const ClosedForm *form, Regime *regime);

#endif
