/* A field and its Jacobian in wide numbers, for what doubles cannot settle: the last digits of a root, and
 * the sign of a slow eigenvalue beside fast ones. Arithmetic is wide; a function such as sin is as good as a
 * double. */
#ifndef EPIC_DYNAMICS_PRECISE_H
#define EPIC_DYNAMICS_PRECISE_H

#include "runtime/dynamics/field.h"
#include "runtime/linear/wide.h"

/* The numbers of a model are known only to their rounding. Each shake but the exact one moves them all by
 * several roundings, in a way of its own, to show how much depends on that. */
typedef unsigned Shake;
enum { SHAKE_NONE = 0, SHAKES = 2 };

/* Equal numbers move alike, and whole numbers stay. */
Wide shaken(double x, Shake shake);

/* Gives the slope and, unless it is null, the n by n Jacobian. Either may have values that are not finite. */
void precise_evaluate(Field *field, const Wide *state, Shake shake, Wide *slope, Wide *jacobian);

#endif
