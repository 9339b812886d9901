/* The sign of a polynomial, given those of its generators. The ring's numeric point plays no part. */
#ifndef EPIC_PROOF_SIGNS_H
#define EPIC_PROOF_SIGNS_H

#include "compiler/algebra/ring.h"
#include "compiler/kernel/interval.h"

/* The signs that something may have. */
typedef unsigned Signs;
enum { MAY_BE_NEGATIVE = 1, MAY_BE_ZERO = 2, MAY_BE_POSITIVE = 4, NOT_NEGATIVE = 6, ANY_SIGN = 7 };

static inline bool signs_strict(Signs signs) {
    return signs == MAY_BE_NEGATIVE || signs == MAY_BE_POSITIVE;
}
static inline Signs signs_flipped(Signs signs) {
    return (signs & MAY_BE_ZERO) | (signs & MAY_BE_NEGATIVE) << 2 | signs >> 2;
}
Signs signs_product(Signs a, Signs b);
/* Allows for the rounding of the operation or the decimal that gave it. */
Interval interval_widened(Interval range);

typedef struct GeneratorFacts {
    Signs signs;
    bool varies;    /* with the state */
    Interval range; /* at the model's values, over all times */
} GeneratorFacts;

enum { BY_SQUARES = 1, BY_MEANS = 2, BY_DISCRIMINANT = 4, BY_EQUATIONS = 8 };

/* Copying it marks a place to go back to when an argument fails. */
typedef struct Grounds {
    Polys assumed; /* to be positive */
    unsigned methods;
} Grounds;

typedef struct Argument {
    Ring *ring;
    GeneratorFacts *facts;
    bool may_assume; /* that a formula of the parameters has the sign that it has at the model's values */
    int depth;
    Grounds grounds;
} Argument;

/* The signs that the terms allow, with no further reasoning. */
Signs term_signs(const Argument *argument, Poly p);
Signs poly_signs(Argument *argument, Poly p);
/* Any sign, unless the denominator is never 0. */
Signs fraction_signs(Argument *argument, Fraction a);
bool poly_varies(const Argument *argument, Poly p);
/* The exponents of each term in turn, a row for each with a place for every variable of the ring. */
const slong *poly_exponents(Ring *ring, Poly p);

/* means.c: a part of `p` that is not negative, by the inequality of arithmetic and geometric means. Returns
 * what is left: the negative terms that are no mean of others, with the positive ones that have the same
 * powers of the state. Null if there is no such part. */
Poly means_remainder(Argument *argument, Poly p);

#endif
