/* A right side as the list of terms that a modeller sees in it, and a way to tell when two terms are the
 * same. */
#ifndef EPIC_ALGEBRA_SUMMANDS_H
#define EPIC_ALGEBRA_SUMMANDS_H

#include "compiler/model/bind.h"

typedef enum Marker { MARKER_NONE, MARKER_NEW, MARKER_TRANSITION } Marker;

typedef struct Summand {
    const Expr *value; /* without its sign or marker */
    bool negative;
    Marker marker;
} Summand;

typedef VEC(Summand) Summands;

typedef enum Splitting {
    SPLIT_MARKERS,    /* only as far as is needed to part the marked terms from the rest */
    SPLIT_USUAL,      /* a factor that is a difference only when an added part involves a compartment */
    SPLIT_EVERYTHING, /* every difference that involves a compartment */
} Splitting;

/* Like terms are collected only if there would be more than LIMIT_SUMMANDS. False if there still are. */
bool split_summands(const Model *model, Arena *arena, const Expr *e, Splitting how, Summands *summands);

/* next - present, for a map. Where `present` is a term of `next` it is taken out, since a small change would
 * be rounded away beside it. */
const Expr *change_in_step(Pool *pool, const Expr *next, const Expr *present);

/* totals.c: reads the infected within a factor or a denominator such as S + I + R, or 1 - I, as uninfected.
 * It lives in the model's arena. */
Rewriter *totals_holder(const Model *model);

/* A number that is the same for expressions that are equal as rational functions of their names, and almost
 * surely differs otherwise: their value at an arbitrary point. */
typedef struct Fingerprints {
    const Model *model;
    bool blind; /* to subscripts */
    Map known;
    Arena arena;
} Fingerprints;

double fingerprint(Fingerprints *prints, const Expr *e);
bool fingerprints_match(double a, double b);
void fingerprints_free(Fingerprints *prints);

#endif
