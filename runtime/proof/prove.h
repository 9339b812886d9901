/* Claims about all positive states of a small model. Each comes down to the signs of some formulas, which are
 * proved exactly, refuted at a point by interval arithmetic, or left open. */
#ifndef EPIC_PROOF_PROVE_H
#define EPIC_PROOF_PROVE_H

#include "compiler/model/model.h"

typedef enum ClaimKind { CLAIM_LYAPUNOV, CLAIM_DULAC, CLAIM_COMPETITIVE, CLAIM_REGION } ClaimKind;

typedef struct Claim {
    ClaimKind kind;
    const Ast *function; /* the Lyapunov function, or Dulac's weight */
    /* What makes the region: no compartment is negative, and these comparisons hold. */
    bool positive;
    AstList bounds;
} Claim;

typedef enum Outcome { OUTCOME_UNREFUTED, OUTCOME_PROVED, OUTCOME_REFUTED } Outcome;

/* One of the signs that the claim needs. */
typedef struct Check {
    const char *name;
    const Expr *expression;
    int sign; /* 1 for >= 0 and -1 for <= 0 */
    Outcome outcome;
} Check;

typedef struct Witness {
    const double *state; /* null if there is none */
    double time, value;
} Witness;

typedef struct Proof {
    Outcome outcome;
    const char *statement;
    const char *reason; /* or null */
    VEC(Check) checks;  /* of a refuted claim, only the one that fails */
    Strings methods, assumptions;
    Witness counterexample, opposite; /* the second has the other sign, where the fault is a change of sign */
    size_t samples;
    const double *star; /* the equilibrium, if `star` was used */
    const int *signs;   /* of each compartment, that make the system competitive */
} Proof;

/* The model has no sites. The proof lives in its arena. False, with an error, if the claim does not apply. */
bool prove(Model *model, const Claim *claim, Proof *proof, Diagnostics *diagnostics);

#endif
