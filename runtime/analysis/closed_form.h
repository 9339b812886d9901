/* R0 as a formula in the modeller's own names. The numeric result chooses among disease-free states and among
 * roots, and no formula is given that has not matched it, at the model's values and at perturbed ones. */
#ifndef EPIC_ANALYSIS_CLOSED_FORM_H
#define EPIC_ANALYSIS_CLOSED_FORM_H

#include "compiler/algebra/ring.h"
#include "runtime/analysis/paper.h"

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
    const Expr **state; /* for each compartment */
    Paper paper;        /* the same, as it is printed */
    Exprs signed_parts; /* where a parameter has no value: what the formulas need to keep its sign */
} ClosedForm;

/* `r0` has been computed, and its binder has nudges. The working is F, V and K. */
ClosedForm closed_form_r0(R0 *r0, bool with_working);
/* Whether the formulas give that result, to that relative tolerance. */
bool closed_form_matches(const R0 *r0, const ClosedForm *form, double tolerance);
/* At the values and the disease-free state of that result. */
double formula_value(const R0 *r0, const Expr *e);
/* The parameter at which R0 is 1, in terms of the others. `r0` has been computed there. Null if there is no
 * formula. */
const Expr *closed_form_threshold(R0 *r0, const Expr *parameter);

/* derivation.c: the disease-free state and the next-generation matrix, exactly. */
enum { MOST_DERIVED_INFECTED = 24, MOST_DERIVED_STATES = 80 };

typedef struct Derivation {
    R0 *r0;
    Ring *ring;
    size_t n;            /* infected states */
    const Expr **f, **v; /* before the state is put in */
    const Expr **sides;  /* of the infection-free system, likewise */
    Fraction *state;     /* of each compartment */
    bool *is_solved;
    bool all_solved;                               /* of those that F and V involve */
    size_t types, *type;                           /* the infected states that receive new infections */
    Fraction *f_values, *v_values, *v_inverse, *k; /* n by n */
} Derivation;

typedef struct DerivationOptions {
    Binder *names;        /* which names are written out */
    bool keep_state;      /* leave every compartment's name for its value */
    bool state_by_name;   /* solve for the state, but keep the name of each value that is not 0 */
    bool open_parameters; /* write out those that follow from others, and let them weight the totals */
} DerivationOptions;

/* False if the model is too large. The caller frees the ring, if there is one. */
bool derive_generation(R0 *r0, DerivationOptions options, Derivation *derivation);
/* From `f` and `v` to the rest, with whatever the ring now puts for the state. */
void derivation_multiply_out(Derivation *derivation);
/* det(x - K) over some of the infected states. */
Fraction characteristic_polynomial(const Derivation *derivation, const size_t *members, size_t count,
                                   Fraction x);

#endif
