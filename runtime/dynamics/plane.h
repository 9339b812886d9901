/* What two compartments say of the others, through the conserved totals. */
#ifndef EPIC_DYNAMICS_PLANE_H
#define EPIC_DYNAMICS_PLANE_H

#include "runtime/dynamics/field.h"

typedef struct Plane {
    Field *field;
    size_t places[2];
    /* The field's totals, each solved for a compartment off the plane where it has one. A row holds n
     * coefficients and then the total. */
    double *laws;
    size_t *pivots; /* SIZE_MAX for a total of the two alone */
    bool *is_known; /* of each compartment: the two fix its value */
    bool closed;    /* they fix their own rates */
    bool tied;      /* a total keeps them on one line */
} Plane;

Plane plane_new(Field *field, size_t x, size_t y);
/* A compartment that `e` reads and the two do not fix, or SIZE_MAX. */
size_t plane_unknown_in(const Plane *plane, const Expr *e);
/* A whole state at that point, true in its known compartments. False if one would have to be negative. */
bool plane_lift(const Plane *plane, const double point[2], double *state);
/* The most that the totals allow along an axis; it may be infinite. */
double plane_ceiling(const Plane *plane, int axis);

#endif
