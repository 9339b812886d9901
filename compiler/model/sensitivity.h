/* Forward sensitivities: the derivatives of a run by some of its knobs. After the model's own state comes one
 * copy of it for each knob, which follows the derivative of the right-hand side. */
#ifndef EPIC_MODEL_SENSITIVITY_H
#define EPIC_MODEL_SENSITIVITY_H

#include "compiler/expr/derive.h"
#include "compiler/model/system.h"

typedef struct Sensitivity {
    const Model *model;
    size_t knob;  /* its place among the held values */
    double scale; /* a typical value of it */
    Mirror state;
    Mirror previous; /* the counters' last values, among the held values */
    Tangent tangent; /* gives the derivative of a bound expression */
} Sensitivity;

typedef VEC(Sensitivity *) Sensitivities;

void sensitivities_add(Sensitivities *sensitivities, Binder *binder, size_t knob, double scale);
/* Appends the changes of each copy. A switch that is held counts as flat. */
void sensitivities_extend(const Sensitivities *sensitivities, Arena *arena, Changes *changes);

#endif
