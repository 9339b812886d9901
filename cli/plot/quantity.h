/* What a picture of whole states shows: each of --columns, summed over its strata, or else the total
 * infected.
 */
#ifndef EPIC_PLOT_QUANTITY_H
#define EPIC_PLOT_QUANTITY_H

#include "cli/command.h"

typedef struct Quantity {
    const char *label;
    const Expr *formula; /* at the site that the model's `sites` range over */
} Quantity;

typedef VEC(Quantity) Quantities;

/* As `described`, but an infected compartment with no description says so: on its side, a bare I is a dash.
 */
const char *quantity_label(Arena *arena, const char *name, const Symbol *symbol);

/* Past a few the rest are left out, with a note. */
bool quantities_choose(Invocation *call, Quantities *quantities);

#endif
