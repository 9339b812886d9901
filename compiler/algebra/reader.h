/* What the parts of reading a model share: reading.c, joining.c and unmatched.c. */
#ifndef EPIC_ALGEBRA_READER_H
#define EPIC_ALGEBRA_READER_H

#include "compiler/algebra/reading.h"
#include "compiler/algebra/summands.h"

/* A summand of an equation, or of a flow with one end, that has yet to find its other end. */
typedef struct Term {
    Domain domain;
    const Expr *where, *owner, *value;
    Marker marker;
    Span span;
    double print;
    bool matched;
} Term;

typedef VEC(Term) Terms;

typedef struct Reader {
    Model *model;
    Pool *pool;
    Diagnostics *diagnostics;
    Reading *reading;
    Binder *binder;
    Rewriter *totals;

    Arena scratch;
    Terms gains, losses;
    Terms hidden_losses; /* of a map's uninfected, found by splitting every difference */
    Fingerprints exact, blind;
    Map degrees, ledgers;
} Reader;

static inline bool same_points(const Domain *a, const Domain *b) {
    bool same = a->rank == b->rank;
    for (int i = 0; same && i < a->rank; i++)
        same = domain_has(b, a->vars[i]);
    return same;
}

/* Of the owner's equation, or of a flow into it or, with `outward`, out of it. */
void join_summands(Reader *reader, const Expr *owner, bool outward, Summands *summands);
/* Makes b M I - b R I one gain, b (M - R) I, where neither half has found an equal. */
void join_remainders(Reader *reader);
/* Adds the gain as a transfer out of the loss's compartment. */
void add_match(Reader *reader, Term *loss, Term *gain);
/* Adds a transfer for each gain and each loss that has found no equal. */
void read_unmatched(Reader *reader);

#endif
