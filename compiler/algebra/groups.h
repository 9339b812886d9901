/* The fewest groups of parameters in terms of which a set of coefficients can be written.
 *
 * A coefficient that the groups so far cannot express becomes the next group, and its definition is solved
 * for one of the original parameters, which thereby leaves all the others. Each group is thus independent of
 * those before it, and none could be spared. */
#ifndef EPIC_ALGEBRA_GROUPS_H
#define EPIC_ALGEBRA_GROUPS_H

#include "compiler/algebra/ring.h"
#include "compiler/model/draft.h"

typedef struct Coefficient {
    Fraction original, rewritten;
    double value;
    const Expr *stand_in;
    bool essential; /* or else it is written as a number where the groups do not give it */
} Coefficient;

typedef struct Group {
    const char *name;
    const Expr *definition;
    double value;
} Group;

typedef struct Grouping {
    Ring *ring;
    VEC(Coefficient) coefficients;
    VEC(Group) groups; /* in the pool's arena */
    Map is_group;      /* the generators' expressions that may stay */
    bool fewest;       /* false if some group could not be solved for a parameter */
} Grouping;

/* An expression that stands for the coefficient until grouping_finish. */
const Expr *grouping_add(Grouping *grouping, Fraction coefficient, bool essential);
/* Chooses the groups, declares them in the draft, and replaces the stand-ins in it. */
void grouping_finish(Grouping *grouping, Draft *draft);

#endif
