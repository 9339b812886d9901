/* Every equilibrium with the initial state's conserved totals, and its stability. */
#ifndef EPIC_DYNAMICS_EQUILIBRIA_H
#define EPIC_DYNAMICS_EQUILIBRIA_H

#include "runtime/dynamics/field.h"

typedef enum StateKind { KIND_EXTINCT, KIND_DISEASE_FREE, KIND_ENDEMIC } StateKind;
typedef enum Verdict { VERDICT_UNSTABLE, VERDICT_STABLE, VERDICT_UNDECIDED } Verdict;

/* `state` has the model's compartments. */
StateKind state_kind(const Model *model, const double *state);
const char *state_kind_name(StateKind kind);
/* Orders states by total infected, and then by total population. */
int state_compare(const Model *model, const double *a, const double *b);
/* Sorts pairs of a real and an imaginary part by descending real part, or modulus, and drops negligible
 * imaginary parts. */
void spectrum_sort(size_t count, double *values, bool by_modulus);

typedef struct Stability {
    Verdict verdict;
    const char *class_name;
    size_t count;        /* 0 where the Jacobian does not exist */
    double *eigenvalues; /* sorted pairs; a map's multipliers */
    size_t unstable;     /* how many lie strictly on the unstable side, however narrowly */
    size_t neutral;      /* how many cannot be told from 0; for a map, from 1 */
    double period;       /* of the slowest damped oscillation, or NaN */
} Stability;

/* An eigenvalue decides nothing if the rounding of the model's numbers could move it to the other side. */
Stability stability_at(Field *field, const double *state, Arena *arena);
/* Its `unstable` alone, which is quicker; SIZE_MAX where the Jacobian does not exist. */
size_t count_unstable(Field *field, const double *state);

/* It holds when its expression is positive. */
typedef struct Condition {
    const Expr *expression;
    double value;
} Condition;

typedef struct Equilibrium {
    double *state;
    size_t family;        /* the dimension of the continuum that it stands for, or 0 */
    const double *sample; /* an ordinary member of a family found by elimination, and its free compartments */
    const bool *is_free;
    Stability stability;
    const Expr **formula; /* for each compartment, or null; a family's is in terms of its free compartments */
    VEC(Condition) conditions;
} Equilibrium;

typedef struct Equilibria {
    VEC(Equilibrium) list;
    bool exact;                 /* found by elimination, and so known to be complete */
    bool doubtful;              /* elimination gave a candidate that failed its check */
    bool totals_are_incidental; /* some total is conserved only at the values given */
} Equilibria;

/* The non-negative ones, or with `all` every real one, in order and with their stability. They live in the
 * model's arena. */
Equilibria equilibria_find(Field *field, bool all);
/* Adds the formulas and the Routh-Hurwitz or Jury conditions. The field's binder has nudges. */
void equilibria_describe(Field *field, Equilibria *equilibria);

#endif
