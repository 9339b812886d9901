/* Replaces the names in an expression by what they stand for. */
#ifndef EPIC_MODEL_BIND_H
#define EPIC_MODEL_BIND_H

#include "compiler/expr/rewrite.h"
#include "compiler/model/model.h"

typedef enum Binding {
    BIND_NOTHING,
    BIND_STATEFUL, /* only the named formulas that involve a compartment */
    BIND_NAMES,    /* every named formula */
    BIND_VALUES,   /* parameters too, so that a kernel can be built */
} Binding;

/* Held amounts that are added to a parameter's elements. */
typedef struct Nudge {
    const Symbol *symbol;
    const Array *array;
} Nudge;

/* What a job never varies becomes a constant. A knob, and whatever follows from it, stays a held value. */
struct Binder {
    Model *model;
    Binding binding;
    Rewriter rewriter, at_start;
    size_t held_size; /* the model's held values come first */
    VEC(struct Knob {
        Selection what;
        size_t held;
    })
    knobs;
    Map settable; /* a parameter's two held arrays: whether an event has set it, and to what */
    VEC(Nudge) nudges;
    Map nudge_of;
    const Symbol *revealed; /* if set, whatever follows from this parameter is written out as well */
    Map formulas, initials;
};

/* Lives in the model's arena. Knobs and events are added before anything is bound. */
Binder *binder_new(Model *model, Binding binding);
/* Makes a parameter, an input or an initial value a held number, and gives its place. */
bool binder_add_knob(Binder *binder, Selection what, size_t *held, Diagnostics *diagnostics);
/* Gives a nudge to each parameter that can vary, if it has at most `largest` elements or is `wanted`. */
void binder_allow_nudges(Binder *binder, size_t largest, const Symbol *wanted);
/* Null if it has none. */
const Array *binder_nudge(const Binder *binder, const Symbol *param);
/* Moves every parameter, by its nudge, by up to `size` of itself. With `zeros`, one that is 0 is made a
 * little positive. */
void binder_perturb(const Binder *binder, double *held, double size, bool zeros);
/* Lets the model's events set their parameters. */
void binder_allow_events(Binder *binder);
/* The flags of a parameter that events set. Its values are the next array. */
const Array *binder_settable(const Binder *binder, const Symbol *param);
Array *binder_hold(Binder *binder, const char *name, const Domain *domain);

const Expr *bind_names(Binder *binder, const Expr *e);
/* A state's initial value, over its domain. */
const Expr *bind_initial(Binder *binder, const Symbol *state);
/* `e` at t = 0, with each compartment at its initial value. */
const Expr *bind_at_start(Binder *binder, const Expr *e);

/* With every named formula written out. */
const Expr *model_expand(const Model *model, const Expr *e);
/* And with each parameter at its value. */
const Expr *model_fold(const Model *model, const Expr *e);

/* 1 at that point of the domain, and 0 elsewhere. */
const Expr *expr_is_point(Pool *pool, const Domain *strata, size_t point);

#endif
