/* Pseudo-arclength continuation (Keller 1977). A position is the states over their scales, and then the
 * parameter, which runs from 0 to 1. Empty states that stay empty are pinned, so a branch on a face of the
 * orthant passes through its crossing with another without meeting a singular matrix. */
#ifndef EPIC_DYNAMICS_CONTINUATION_H
#define EPIC_DYNAMICS_CONTINUATION_H

#include "runtime/dynamics/roots.h"

typedef struct Position {
    double at[LIMIT_FIELD_STATES + 1];
} Position;

typedef struct Continuation {
    Field *field;
    double *knob;
    double low, high;
    bool logarithmic;
    double scales[LIMIT_FIELD_STATES];
    bool pinned[LIMIT_FIELD_STATES];
    Wide *matrix, *bordered;
} Continuation;

double continuation_value(const Continuation *c, double share);
/* Sets the field's parameter to the position's, and gives its state. */
void continuation_visit(Continuation *c, const Position *position, double *state);
/* Pins what is empty there and stays so at other values of the parameter. */
void continuation_pin(Continuation *c, const Position *position);

/* Moves the position onto the branch, within the plane through it that is normal to `normal`. */
bool continuation_correct(Continuation *c, Position *position, const Position *normal);
/* Replaces `direction` by the unit tangent that leans the same way. */
bool continuation_tangent(Continuation *c, const Position *position, Position *direction);
/* The unit direction in which another branch leaves a crossing: the null vector at a fixed parameter. */
bool continuation_crossing(Continuation *c, const Position *position, Position *direction);

/* a + share * (b - a) */
Position position_between(size_t size, const Position *a, const Position *b, double share);
double position_distance(size_t size, const Position *a, const Position *b);

#endif
