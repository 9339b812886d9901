/* A small model as a vector field with a dense Jacobian and its conserved totals, for the analyses of
 * long-run behaviour. Time is frozen and events are ignored. A map's field is its next state less its present
 * one. */
#ifndef EPIC_DYNAMICS_FIELD_H
#define EPIC_DYNAMICS_FIELD_H

#include "runtime/solve/program.h"

typedef struct Field {
    Model *model;
    Binder *binder;
    Held held; /* whoever changes a knob calls field_refresh */
    double time;
    size_t n;           /* compartments */
    const Expr **sides; /* of each, with the binder's names replaced and the strata written out */
    double *initial;

    /* Conserved totals in echelon form: the k-th has coefficient 1 at pivots[k], and 0 at the other pivots.
     */
    size_t law_count, *pivots;
    double *laws; /* a row of n for each */
    const Expr *
        *knob_weights; /* if a knob is in the weights, the formulas that field_refresh takes them from */
    /* A counter is read by nothing and is in no total. It need not be at rest. */
    bool *is_counter;
    /* The states that are neither pivots nor counters: the coordinates of the reduced system. */
    size_t dimension, *coordinates;

    Machine *slope, *jacobian, *start;
    size_t entry_count;
    double *entries;
    struct Precise *precise; /* is made on first use */
} Field;

/* The binder has its knobs and has bound nothing; it is given nudges. The model has no sites. The field lives
 * in the model's arena; null on failure. */
Field *field_new(Binder *binder, double time, Diagnostics *diagnostics);
/* Recomputes the initial state, and so the totals. */
void field_refresh(Field *field);

/* These return false if a value is not finite. */
bool field_evaluate(Field *field, const double *state, double *slope);
/* n by n, row-major. */
bool field_jacobian(Field *field, const double *state, double *matrix);

/* The k-th total as a sum of compartments, and the value that it keeps. */
const Expr *field_law(const Field *field, size_t k);
double field_total(const Field *field, size_t k);
/* The totals have the parameters' values in their weights, as S + I + 1.25 R has. These are the weights as
 * formulas, given the sides with names kept: a row for each total, or null if some hold only at these values.
 */
const Expr **field_general_weights(const Field *field, const Expr *const *sides);
/* The Jacobian with the totals factored out, `dimension` square, from the whole one. */
void field_reduce(const Field *field, const double *matrix, double *reduced);

/* The right sides with some names kept, as formulas. For a map, less the present state. */
const Expr **field_sides(Binder *binder);

#endif
