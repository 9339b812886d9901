/* One try at an exact argument for a goal: generators.c brings its formulas into a ring, eliminate.c uses its
 * equations, and argue.c keeps what the argument rests on. */
#ifndef EPIC_PROOF_ATTEMPT_H
#define EPIC_PROOF_ATTEMPT_H

#include "runtime/proof/prover.h"

/* From the most general result to the least. */
typedef enum Scope { FOR_ALL_PARAMETERS, UNDER_CONDITIONS, AT_VALUES } Scope;

typedef struct Attempt {
    Argument argument;
    Prover *prover;
    const Goal *goal;
    Scope scope;
    Box everywhere;
    Exprs parameters;
    bool undefined; /* some part may not exist at every positive state */
    int eliminations;
    Fraction final; /* the value as the last elimination left it */
} Attempt;

/* Makes the argument's ring, which the caller frees, with the facts of its generators. */
void attempt_read(Attempt *attempt);
/* Whether the value has the goal's sign wherever the goal's equations hold. */
bool attempt_holds(Attempt *attempt, Fraction value);

#endif
