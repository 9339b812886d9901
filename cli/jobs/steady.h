/* What the commands on long-run behaviour share. */
#ifndef EPIC_JOBS_STEADY_H
#define EPIC_JOBS_STEADY_H

#include "runtime/dynamics/equilibria.h"

/* With their formulas, and with the remarks that go with them. Null on failure. */
const Field *find_equilibria(Model *model, double time, bool all, Equilibria *found,
                             Diagnostics *diagnostics);
/* Notes what an analysis of the field leaves out of the model. */
void remark_on_field(const Field *field, Diagnostics *diagnostics);

#endif
