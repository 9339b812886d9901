/* A model on its way to `.epi` text: plain lists that an analysis or an importer fills in. Arrays are given
 * element by element, and no expression has a free variable or a sum over an index. Names need no Model
 * behind them: an element is written with its array's name. */
#ifndef EPIC_MODEL_DRAFT_H
#define EPIC_MODEL_DRAFT_H

#include "compiler/expr/rewrite.h"
#include "compiler/model/model.h"

typedef struct Declaration {
    SymbolKind kind; /* any but a counter */
    bool infected;
    const Array *array;
    const Expr **values; /* row-major */
    const char *text;    /* or null */
    bool has_range;
    double low, high;
    bool has_no_start; /* it was declared with no initial value, which R0 tells from 0 */
} Declaration;

typedef VEC(Declaration) Declarations;

typedef struct Draft {
    Arena *arena;
    Pool *pool;
    Strings remarks; /* the comment at the top, a line each */
    const char *name, *title, *unit;
    bool discrete;
    double start_date;   /* which text cannot hold; NaN for none */
    const Model *origin; /* whose data series the formulas use, or null */
    Declarations declarations;
    Strings functions; /* whole statements, which formulas call by name */
    Flows flows;       /* their domains and conditions are not used */
    Equations equations, disease_free;
    VEC(Event) events;
} Draft;

/* draft.c. The model with its overrides applied and its functions written out, in the model's arena. False if
 * it has a lattice, or is too large to write element by element. */
bool draft_of_model(Model *model, Draft *draft, Diagnostics *diagnostics);
/* Rewrites every formula, but not the elements that flows and equations change. */
void draft_rewrite(Draft *draft, Rewriter *rewriter);
/* Replaces compound flows, of the draft or of one of its events, by plain ones with the same mean effect.
 * `keeps`, which may be null, says which to leave. */
void draft_split_flows(Draft *draft, Flows *flows, bool (*keeps)(const Flow *flow, void *context),
                       void *context);
/* `wanted`, with a number after it if the draft or its origin has that name. */
const char *draft_fresh_name(const Draft *draft, const char *wanted);
/* Declares one number or formula. */
void draft_declare(Draft *draft, SymbolKind kind, const Array *array, const Expr *value, const char *text);
/* Takes out, with a note, the formulas that count a flow whose name the draft does not have, or that count
 * one by stratum. */
void draft_drop_uncounted(Draft *draft, Diagnostics *diagnostics);

/* draft_write.c */
void draft_write(const Draft *draft, Text *out);
/* Writes the draft and compiles that text, which is then the `source` of the result. Null on failure. */
Model *draft_compile(const Draft *draft, Diagnostics *diagnostics);

#endif
