/* R0 as a paper prints it: in terms of named parts, each defined below it. */
#ifndef EPIC_ANALYSIS_PAPER_H
#define EPIC_ANALYSIS_PAPER_H

#include "runtime/analysis/r0.h"

/* In the order in which they are listed. */
typedef enum PartKind {
    PART_ROUTE,   /* the infections that one case causes while in a state; they add up to R0 */
    PART_PASSAGE, /* an entry of K; it is about the type infected, and then the type that infects */
    PART_STRAIN,  /* the reproduction number of types that infect only one another */
    PART_TIME,    /* the mean time that a case spends in a state */
    PART_OTHER,   /* named only because it is long or repeated */
    PART_EXIT,    /* the total rate of leaving some states: a diagonal entry of V */
    PART_STATE,   /* a compartment's disease-free value; its name is the compartment's */
    PART_TOTAL,   /* a population at the start, with its first cases */
} PartKind;

typedef struct Part {
    PartKind kind;
    const Expr *name, *formula;
    Sizes about;  /* infected states, by their place among the infected */
    double value; /* NaN where it is not known */
} Part;

typedef VEC(Part) Parts;

/* Any of the expressions may be null. A binder writes out their names, except for the compartments'. */
typedef struct Paper {
    const Expr *by_routes; /* in the names of routes, passages or strains */
    const Expr *r0;        /* as one formula; left out beside `by_routes` unless it is short */
    Parts parts;
    const Expr **state;       /* for each compartment; the only parts in these are totals */
    const Expr **f, **v, **k; /* row-major, over the infected */
} Paper;

struct ClosedForm;
struct Derivation;

/* The result is not yet checked, and the derivation is spent. `names` is the binder that it was made with. */
Paper paper_write(struct Derivation *d, const struct ClosedForm *form, Binder *names, bool with_working);
/* The form as it is, with names only for what is long. */
Paper paper_plain(const R0 *r0, const struct ClosedForm *form);
/* With every part written out, as far as it has a formula. Null if that is very long. */
const Expr *paper_whole(const Model *model, const Paper *paper, const Expr *e);

/* part_names.c. A new part has a name with no spelling yet. The result is valid until the next is added. */
Part *part_add(const Model *model, Parts *parts, PartKind kind, const Expr *formula, size_t about);
void part_spell(const Part *part, const char *spelling);
/* Spells those that have no spelling, so that none can be taken for one of the model's own names. */
void parts_spell(const Plan *plan, const Parts *parts);

#endif
