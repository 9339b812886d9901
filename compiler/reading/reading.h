/* Reads a model as transfers between compartments, and decides which are new infections. The reading depends
 * on the equations as functions, on which compartments are infected and on markers, and not on how terms are
 * grouped, named or ordered. docs/r0.md has the rules, and ledger.h the steps. */
#ifndef EPIC_READING_READING_H
#define EPIC_READING_READING_H

#include "compiler/model/changes.h"

/* A map is read as its change in a step, so what it carries over is no transfer. */
typedef struct Transfer {
    Domain domain;
    const Expr *where;
    const Expr *from, *to; /* one may be null */
    const Expr *rate;      /* with the names that hide compartments written out */
    /* The rate atom by atom, where it has several and an uninfected end. Added up with care, a small one is
     * not lost beside two large ones that balance. */
    Exprs parts;
    /* Where those in a gain with no source seem to come from, as for 0.9 * gamma * I. It may have more
     * variables. */
    const Expr *upstream;
    /* Or, where they come from a compartment that the author eliminated, its size, as N - I - R. */
    const Expr *remainder;
    bool is_new;
    bool is_open;         /* a part of it is among the choices */
    bool is_tied;         /* it has one end, and a term in common with another statement */
    bool of_other_strata; /* a gain such as m[a, c] R[c] of R[a], which brings nobody new into R */
    Span span;
} Transfer;

typedef VEC(Transfer) Transfers;

typedef struct Reading {
    Transfers transfers;
    /* Parts of the transfers that the equations leave open, each as a gain of an infected compartment, which
     * may be negative. `is_new` is how it has been read. */
    Transfers choices;
    /* Gains, by `to` and `upstream` alone, that may be a stage of infection and are taken for shedding. */
    Transfers doubts;
    const Expr *uncounted; /* the first gain of the infected that has no source and is not new */
    Span unread;           /* a statement that was too long to multiply out in full, if there is one */
    bool is_unsafe;        /* and so it is not known which of its terms are new infections */
} Reading;

typedef struct ReadingOptions {
    /* The infected in a total such as S + I + R, or in a remainder, are read as uninfected, and so keep their
     * present values when the others are set to 0. */
    bool hold_totals;
    bool equations_only;
} ReadingOptions;

bool model_read(Model *model, ReadingOptions options, Reading *reading, Diagnostics *diagnostics);

static inline const Expr *transfer_source(const Transfer *transfer) {
    return transfer->from ? transfer->from : transfer->upstream;
}

static inline bool is_infected(const Expr *element) {
    return element && (element->array->uses & USES_INFECTED);
}

/* sources.c: where a transfer that is among the doubts would come from; or null. */
const Expr *doubted_source(const Reading *reading, const Transfer *transfer);

/* balance.c: whether it is a usual name of the recovered or the vaccinated. */
bool has_living_name(const char *name);

/* infection.c: the right sides of the infected compartments as new infections less transitions: the two whose
 * derivatives are F and V. For a map, V is 1 - T. Names are replaced as the binder does. */
void reading_split(const Reading *reading, Binder *binder, Changes *infections, Changes *transitions);
/* The same reading with those choices made the other way. */
Reading reading_otherwise(Arena *arena, Pool *pool, const Reading *reading, Transfers choices);

/* Sets the infected to 0, as the limit from above: `if I > 0` takes its first branch. Sets `*singular` where
 * a denominator vanishes with them. */
Rewriter without_infection(Pool *pool, bool *singular);

#endif
