/* Parameters that are declared with no value, as in `param beta, gamma`. Each holds a stand-in, so that the
 * model can be read and analysed at one point. No number that depends on a stand-in may be shown. */
#ifndef EPIC_MODEL_VALUELESS_H
#define EPIC_MODEL_VALUELESS_H

#include "compiler/model/model.h"

static inline bool lacks_value(const Symbol *symbol, size_t position) {
    return symbol->lacks_value && symbol->lacks_value[position];
}

/* In order of declaration. */
Symbols model_valueless(const Model *model);
/* One that `e` depends on, directly or through other names; or null. */
const Symbol *valueless_in(const Expr *e);
/* Whether the equations, the initial state or a given disease-free state depend on one. */
bool dynamics_lack_values(const Model *model);

/* Asks for each value that is missing, unless the job varies it. `varied` may be null. */
bool model_require_values(const Model *model, const Selections *varied, Diagnostics *diagnostics);
/* The same for a job that varies the binder's knobs. */
bool binder_require_values(const Binder *binder, Diagnostics *diagnostics);
/* Fails, asking for the value, if `e` depends on a stand-in. `what` names it. */
bool expr_require_values(const Expr *e, Span span, const char *what, Diagnostics *diagnostics);
/* "--set beta=... --set gamma=..." */
const char *valueless_flags(Arena *arena, const Symbols *symbols);

#endif
