/* The algebra needs a numeric point. Where parameters have no values, this finds one at which the model has
 * a disease-free state with its populations present. */
#ifndef EPIC_ANALYSIS_STAND_INS_H
#define EPIC_ANALYSIS_STAND_INS_H

#include "runtime/analysis/r0.h"

/* R0 computed there, with nudges, for a new model in the arena of the one given. The diagnostics are those of
 * that computation, less any number that depends on the point. Null on failure. */
R0 *r0_at_stand_ins(Model *model, R0Options options, double time, Diagnostics *diagnostics);

/* Each 1 - p, or 1 - p - q, that the model has, where those are parameters and one has no value. */
Exprs shares_left_over(const Model *model);
bool starts_negative(const R0 *r0);
/* As if uniform from 0 to 1, and the same on every machine. */
double stand_in_chance(uint64_t draw, uint64_t place);

/* Reports that there is no formula for that reason, and asks for values. Returns false. */
bool ask_for_values(const Model *model, const char *reason, Diagnostics *diagnostics);

#endif
