/* A reproduction number by its routes of infection. */
#ifndef EPIC_ANALYSIS_ROUTES_H
#define EPIC_ANALYSIS_ROUTES_H

#include "runtime/analysis/closed_form.h"

/* The total, as the sum of its routes of infection if they add up to it and that reads well. */
const Expr *by_routes(Ring *ring, Fraction total, const Fraction *routes, size_t count);
/* K's diagonal entry for that infected state, with the time spent in each stage in terms of those before it.
 * Null unless the entry would be very long otherwise. */
const Expr *by_stages(const Derivation *d, size_t type);
/* An entry of K, by its routes where that reads well. */
const Expr *generation_entry(const Derivation *d, size_t to, size_t from);

/* R0 in terms of a name for each route, passage or strain, which are added to `parts`. Null where there is
 * only one, or there are too many. `variable` is that of a characteristic polynomial. */
const Expr *name_routes(const Derivation *d, const Expr *variable, Parts *parts);

#endif
