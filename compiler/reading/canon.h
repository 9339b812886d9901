/* The canonical form of a right side: a sum of terms, each a number, times a rate made of parameters, times
 * an atom made of compartments. Equal functions get equal forms however they were typed: names are written
 * out, products are multiplied out, and a denominator cancels where it can.
 *
 * Whatever is not arithmetic is a base, which terms have powers of: a parameter, a compartment, a sum below
 * the line, a call. A sum over strata stays a loop, as the base that sums one term. The form is sparse, since
 * a model may have thousands of names, of which an equation has a few. */
#ifndef EPIC_READING_CANON_H
#define EPIC_READING_CANON_H

#include "compiler/model/bind.h"

typedef enum Marker { MARKER_NONE, MARKER_NEW, MARKER_TRANSITION } Marker;

typedef struct Base Base;

typedef struct Power {
    const Base *base;
    int exponent;
} Power;

/* Equal ones are one pointer. The powers are in the order of their bases' making. */
typedef struct Monomial {
    const struct Monomial *same_hash;
    size_t pass, note; /* sum.c's own */
    size_t count;
    Power powers[];
} Monomial;

#define EACH_POWER(power, monomial)                                                                          \
    for (const Power *power = (monomial)->powers; (power) < (monomial)->powers + (monomial)->count; (power)++)

typedef struct Term {
    double number;
    const Monomial *rate, *atom;
    /* The bare numbers that went into `number`. Each counts as 1. They stand in for the names of rates: they
     * keep the 0.5 I and the 0.1 I of 0.5 I (1 - I) - 0.1 I apart, and tie the first to 0.5 I^2. */
    const Monomial *literals;
    Marker marker;
} Term;

typedef VEC(Term) Sum;

typedef enum BaseKind {
    BASE_PARAMETER, /* or anything else with no compartment in it */
    BASE_LITERAL,
    BASE_CONDITION, /* 1 where it holds; it is kept in the rate */
    BASE_COMPARTMENT,
    BASE_REMAINDER,   /* a compartment that the author eliminated, as N - I - R */
    BASE_DENOMINATOR, /* an irreducible sum, with negative exponents alone */
    BASE_STRATA,      /* one term, summed over an index */
    BASE_CALL, /* of compartments; in the end, one of the infected vanishes with them where that can be had */
} BaseKind;

struct Base {
    BaseKind kind;
    unsigned id;
    unsigned uses;    /* USES_INFECTED and USES_UNINFECTED; a remainder counts as uninfected */
    const Expr *expr; /* null for a literal */
    Sum inside;       /* of a remainder or a denominator; or the one term of a sum over strata */
    double value;     /* at the sample point; a literal's is the number itself */
    const Monomial
        *centre;    /* of a part that vanishes: the atom of the whole with nobody infected, if it has one */
    bool is_turned; /* `expr` is the negative of what was written */
    bool needs_centring; /* it is a call of the infected that does not vanish with them */
    bool is_guessed;     /* a remainder whose terms have no rate in common */
    bool is_cut;         /* it is a sum that was too long to multiply out */
    bool hides_signs;    /* and has both gains and losses in it */
};

typedef struct Canon {
    Model *model;
    Pool *pool;
    Arena arena;
    Binder *binder;
    const Monomial *one;
    unsigned bases;
    size_t pass;
    int nesting, let_depth; /* of sums over an index and of names, while expanding */
    Map monomials, forms, base_of, expanded, samples[2], bound_vars, names_with;
    bool shows_denominators; /* sum_expr writes each as a factor, however the model does */
    bool cancels;            /* terms have cancelled within the node that is being expanded */
    bool misplaced_marker;   /* one has been met inside a call or a denominator */
} Canon;

/* What is known of a sum, without its literals and markers. Equal sums have one. */
typedef struct Form {
    Sum sum;
    const Expr *first, *shortest; /* of the ways in which the model writes it, if it does */
    const Base *base;             /* that stands for it, or for a multiple of it */
    struct Form *same_hash;
} Form;

/* sum.c: arithmetic. */
Canon *canon_new(Model *model);
void canon_free(Canon *canon);
Base *base_new(Canon *canon, BaseKind kind, const Expr *expr, double value);
bool numbers_match(double a, double b);

const Monomial *monomial_of(Canon *canon, const Base *base, int exponent);
/* a * b^power */
const Monomial *monomial_times(Canon *canon, const Monomial *a, const Monomial *b, int power);
int monomial_exponent(const Monomial *monomial, const Base *base);
/* Whether `whole` has each power of `part`, on the same side of the line. */
bool monomial_divides(const Monomial *part, const Monomial *whole);
unsigned monomial_uses(const Monomial *monomial);

Term term_number(const Canon *canon, double number);
Term term_of(Canon *canon, const Base *base, int exponent);
Term term_times(Canon *canon, Term a, Term b);
/* It keeps the literals of `a`. */
Term term_over(Canon *canon, Term a, Term b);
/* The same for like terms. */
const Monomial *term_key(Canon *canon, Term term);
/* With its sums over strata replaced by what they sum. It shows the term's shape, and is not equal to it. */
Term term_opened(Canon *canon, Term term);
/* Its number times its rate, at the sample point. */
double term_weight(Canon *canon, Term term);

Sum sum_of(Canon *canon, Term term);
Sum sum_scaled(Canon *canon, Sum sum, Term factor);
Sum sum_times(Canon *canon, Sum a, Sum b);
/* Adds up the like terms that have the same literals and marker, in place. */
Sum sum_collected(Canon *canon, Sum sum);
/* Without literals and markers, and collected. */
Sum sum_plain(Canon *canon, Sum sum);
/* The powers that all its terms have. */
Term sum_content(Canon *canon, Sum sum);
/* False unless `divisor` goes into `sum` exactly. Both are plain. */
bool sum_divide(Canon *canon, Sum sum, Sum divisor, Sum *quotient);
/* The term that is first in an order that products keep. */
Term sum_leading(Canon *canon, Sum sum);
Form *sum_form(Canon *canon, Sum sum);

/* expand.c. `e` may have names in it. */
Sum canon_expand(Canon *canon, const Expr *e);
/* A number to tell signs and sizes by: the value with the parameters as given, 0 aside, in one stratum, with
 * the uninfected as they start, and with a few infected or none. */
double canon_sample(Canon *canon, const Expr *e, bool infected);

/* denominators.c */
Sum sum_inverse(Canon *canon, Sum sum);
/* It may change the terms of `sum`. */
Sum sum_in_lowest_terms(Canon *canon, Sum sum);
/* Where a whole right side is one fraction of bare numbers over a total, the like terms of different rates
 * have been added up: (0.33 S I - 0.14 I^2) / (S + I). Only a square is still of one rate, which parts them
 * again. */
Sum sum_without_squares(Canon *canon, Sum sum);

/* express.c: a sum as an expression, in the model's own words as far as they fit. Markers are left out. */
const Expr *sum_expr(Canon *canon, Sum sum);
/* Null if the model does not write it. */
const Expr *sum_as_written(Canon *canon, Sum sum);
/* From now on, sum_expr may write `e` for that sum; and if it is a name, for a factor of another. */
void canon_learn(Canon *canon, const Expr *e, Sum sum);

#endif
