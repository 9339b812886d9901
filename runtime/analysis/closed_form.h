/* R0 as a formula in the modeller's own names. The numeric result chooses among disease-free states and among
 * roots, and no formula is given that has not matched it, at the model's values and at perturbed ones. */
#ifndef EPIC_ANALYSIS_CLOSED_FORM_H
#define EPIC_ANALYSIS_CLOSED_FORM_H

#include "compiler/algebra/ring.h"
#include "runtime/analysis/r0.h"

typedef enum FormulaStatus {
    FORMULA_FOUND,
    FORMULA_NO_ROOT,   /* R0 is a root of a polynomial of degree 3 or more */
    FORMULA_TOO_LARGE, /* for the budget of algebra */
    FORMULA_UNCHECKED, /* what was derived did not match the number */
} FormulaStatus;

/* Any of the expressions may be null. Where a state has no formula of its own, its name stands in the others.
 */
typedef struct ClosedForm {
    FormulaStatus status;
    const Expr *r0;
    const Expr *polynomial; /* in `variable`, for FORMULA_NO_ROOT */
    const Expr *variable;
    const Expr **state;       /* for each compartment */
    const Expr **f, **v, **k; /* row-major, over the infected; F and V are in terms of the state's names */
} ClosedForm;

/* `r0` has been computed, and its binder has nudges. The working is F, V and K. */
ClosedForm closed_form_r0(R0 *r0, bool with_working);
/* The parameter at which R0 is 1, in terms of the others. `r0` has been computed there. Null if there is no
 * formula. */
const Expr *closed_form_threshold(R0 *r0, const Expr *parameter);

/* derivation.c: the disease-free state and the next-generation matrix, exactly. */
typedef struct Derivation {
    R0 *r0;
    Ring *ring;
    size_t n;            /* infected states */
    const Expr **f, **v; /* before the state is put in */
    Fraction *state;     /* of each compartment */
    bool *is_solved;
    bool all_solved;                               /* of those that F and V involve */
    size_t types, *type;                           /* the infected states that receive new infections */
    Fraction *f_values, *v_values, *v_inverse, *k; /* n by n */
} Derivation;

typedef struct DerivationOptions {
    Binder *names;        /* which names are written out */
    bool keep_state;      /* leave every compartment's name for its value */
    bool open_parameters; /* write out those that follow from others, and let them weight the totals */
} DerivationOptions;

/* False if the model is too large. The caller frees the ring, if there is one. */
bool derive_generation(R0 *r0, DerivationOptions options, Derivation *derivation);
/* det(x - K) over some of the infected states. */
Fraction characteristic_polynomial(const Derivation *derivation, const size_t *members, size_t count,
                                   Fraction x);

/* routes.c: the total, as the sum of its routes of infection if they add up to it and that reads well. */
const Expr *by_routes(Ring *ring, Fraction total, const Fraction *routes, size_t count);
/* K's diagonal entry for that infected state, with the time spent in each stage in terms of those before it.
 * Null unless the entry would be very long otherwise. */
const Expr *by_stages(const Derivation *derivation, size_t type);

#endif
