/* The named formulas that are listed below a model's equations. */
#ifndef EPIC_WRITE_DEFINITIONS_H
#define EPIC_WRITE_DEFINITIONS_H

#include "compiler/model/model.h"

/* An output counts where other formulas use it, as they do a reduced model's fast compartments. */
static inline bool is_definition(const Model *model, const Symbol *symbol) {
    return symbol->kind == SYMBOL_LET || symbol->kind == SYMBOL_INPUT ||
           (symbol->kind == SYMBOL_OUTPUT && symbol->used && !model_uses_incidence(model, symbol->formula));
}

/* The symbol with a variable for each subscript, as it stands on the left of its definition. */
static inline const Expr *symbol_whole(const Model *model, const Symbol *symbol) {
    return expr_element_over(model->pool, &symbol->array, &symbol->domain);
}

#endif
