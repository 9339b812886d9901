/* Exact rational functions, on FLINT. The generators are whatever is not arithmetic: parameters, states,
 * named formulas with no compartment in them, and calls such as exp(...).
 *
 * A ring knows one numeric point, which settles what algebra cannot: the branch of a condition, the sign of a
 * factor, which root is meant. It also has a budget of work, so that what it can do is the same on every
 * machine. Once that is spent it is `exhausted`, and every result is meaningless but harmless. Values are
 * immutable and live with the ring. */
#ifndef EPIC_ALGEBRA_RING_H
#define EPIC_ALGEBRA_RING_H

#include "compiler/expr/evaluate.h"
#include "compiler/model/bind.h"

#include <flint/fmpq.h>
#include <flint/fmpz_mpoly.h>

#define RING_BUDGET 1.5e7

typedef const fmpz_mpoly_struct *Poly;
typedef VEC(Poly) Polys;

/* In lowest terms. */
typedef struct Fraction {
    Poly above, below;
} Fraction;

typedef struct Generator {
    const Expr *expr;
    double value;
    bool hides_state; /* it is a call with a state in its arguments */
} Generator;

/* A sum as the modeller split it into terms. */
typedef struct TypedSum {
    Fraction total;
    const Expr *expr;
    bool in_use; /* it is being written, and must not stand for a part of itself */
} TypedSum;

typedef struct Ring {
    Arena arena;
    Pool *pool;
    Binder *binder; /* gives names their values at the point */
    Values point;
    /* If set, it puts numbers for names. It is applied below the arithmetic, which so stays exact: in
     * doubles, (mu + gamma) - gamma is not mu. */
    Rewriter *numbers;
    fmpz_mpoly_ctx_t context;
    VEC(Generator) generators;
    Map generator_of, converted, substitutes;
    VEC(fmpz_mpoly_struct *) owned;
    Polys blocks;        /* sums that the modeller wrote, which a readable formula should keep whole */
    VEC(TypedSum) typed; /* those with sums inside their terms, as p a + (1 - p) b */
    Exprs branches;      /* each has had its sign at the point choose a branch */
    bool has_decimals;   /* or else every large coefficient is a count, and stays whole */
    Fraction zero, one;
    double work;
    bool exhausted;
} Ring;

/* The ring has room for the generators of these expressions and some more, and numbers them in order of
 * declaration. */
Ring *ring_new(Binder *binder, Values point, const Expr *const *expressions, size_t count);
void ring_free(Ring *ring);
/* A polynomial for the caller to fill in with FLINT, before it is used as a value. */
fmpz_mpoly_struct *poly_new(Ring *ring);
/* Counts work, and returns whether there was budget for it. */
bool ring_spend(Ring *ring, double work);

/* The generator's number. It is added if it is new, with `value` or, for NaN, its value at the point. */
int ring_generator(Ring *ring, const Expr *e, double value);
Fraction fraction_generator(Ring *ring, int generator);
/* The decimal that was written, or the simplest fraction that rounds to it. `value` is normal. */
void rational_of_number(fmpq_t result, double value);
Fraction fraction_number(Ring *ring, double value);
/* convert.c. `e` has no free variables. */
Fraction fraction_of(Ring *ring, const Expr *e);
/* From now on, fraction_of puts `value` for that element. */
void ring_substitute(Ring *ring, const Expr *element, Fraction value);

Fraction fraction_make(Ring *ring, Poly above, Poly below);
Fraction fraction_add(Ring *ring, Fraction a, Fraction b);
Fraction fraction_sub(Ring *ring, Fraction a, Fraction b);
Fraction fraction_mul(Ring *ring, Fraction a, Fraction b);
/* 0 / 0 is 0. Any other division by 0 exhausts the ring. */
Fraction fraction_div(Ring *ring, Fraction a, Fraction b);
Fraction fraction_neg(Ring *ring, Fraction a);
Fraction fraction_power(Ring *ring, Fraction a, long exponent);
Fraction fraction_substitute(Ring *ring, Fraction a, int generator, Fraction value);
double fraction_value(const Ring *ring, Fraction a);

static inline bool fraction_is_zero(Fraction a) {
    return a.above->length == 0;
}
static inline Fraction fraction_whole(const Ring *ring, Poly p) {
    return (Fraction){p, ring->one.below};
}

long poly_degree(const Ring *ring, Poly p, int generator);
/* What multiplies generator^power. */
Poly poly_coefficient(Ring *ring, Poly p, int generator, long power);
/* At the point. `*size`, if given, receives the sum of the terms' sizes. */
double poly_value(const Ring *ring, Poly p, double *size);
/* Whether it is 0 at the point, up to rounding. */
bool poly_vanishes(const Ring *ring, Poly p);

typedef struct PolyFactor {
    Poly base;
    long power;
} PolyFactor;

typedef struct Factorisation {
    double constant;
    VEC(PolyFactor) factors; /* irreducible */
} Factorisation;

Factorisation poly_factor(Ring *ring, Poly p);

/* readable.c: as a person would write it. Factored, with each factor positive at the point and its positive
 * terms first, and long sums gathered into products. */
const Expr *fraction_expr(Ring *ring, Fraction a);

#endif
