/* Reads a model as transfers between compartments, and decides which are new infections. docs/r0.md has the
 * rules. */
#ifndef EPIC_ALGEBRA_READING_H
#define EPIC_ALGEBRA_READING_H

#include "compiler/model/changes.h"

typedef struct Transfer {
    Domain domain;
    const Expr *where;
    const Expr *from, *to; /* one may be null */
    const Expr *rate;      /* with the names that hide compartments written out */
    /* Where those in a gain with no source seem to come from, as for 0.9 * gamma * I. It may have more
     * variables. */
    const Expr *upstream;
    bool is_new;
    bool is_inferred;  /* from a gain and a loss that match, with no marker */
    bool uncertain;    /* `is_new` is a guess, and must not matter */
    bool stays;        /* the part of a map's compartment that is carried over */
    bool is_shed;      /* an unmarked gain, linear in the infected, that comes out of no compartment */
    bool of_remainder; /* a new infection of susceptible who are in no compartment, as in b (N - I - R) I */
    bool of_other_strata; /* a gain such as m[a, c] R[c] of R[a], which brings nobody new into R */
    Span span;
} Transfer;

typedef struct Reading {
    VEC(Transfer) transfers;
} Reading;

/* With `hold_totals`, the infected in a total such as S + I + R are read as uninfected, and so keep their
 * present values when the others are set to 0. */
bool model_read(Model *model, bool hold_totals, Reading *reading, Diagnostics *diagnostics);

static inline const Expr *transfer_source(const Transfer *transfer) {
    return transfer->from ? transfer->from : transfer->upstream;
}

static inline bool is_infected(const Expr *element) {
    return element && (element->array->uses & USES_INFECTED);
}

/* infection.c: the right sides of the infected compartments as new infections less transitions: the two whose
 * derivatives are F and V. For a map, V is 1 - T. Names are replaced as the binder does. */
void reading_split(const Reading *reading, Binder *binder, Changes *infections, Changes *transitions);

/* Sets the infected to 0, as the limit from above: `if I > 0` takes its first branch. Sets `*singular` where
 * a denominator vanishes with them. */
Rewriter without_infection(Pool *pool, bool *singular);

#endif
