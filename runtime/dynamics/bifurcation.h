/* The non-negative equilibria as one parameter varies, and the points at which their number or stability
 * changes. */
#ifndef EPIC_DYNAMICS_BIFURCATION_H
#define EPIC_DYNAMICS_BIFURCATION_H

#include "runtime/dynamics/equilibria.h"

typedef struct BranchPoint {
    double value, *state;
    Verdict verdict;
    size_t unstable; /* eigenvalues, or SIZE_MAX where there are none */
} BranchPoint;

typedef VEC(BranchPoint) Branch;

#define BIFURCATIONS(X)                                                                                      \
    X(TRANSCRITICAL, "transcritical")                                                                        \
    X(FOLD, "fold") X(HOPF, "hopf") X(FLIP, "flip") X(NEIMARK_SACKER, "neimark-sacker")

typedef enum BifurcationType {
#define X(name, spelling) BIFURCATION_##name,
    BIFURCATIONS(X)
#undef X
} BifurcationType;

typedef struct Bifurcation {
    BifurcationType type;
    double value, *state;
    const char *
        direction; /* "forward" or "backward", where a new branch enters the non-negative states; else null */
    double period; /* of the oscillation that is born, or NaN */
} Bifurcation;

typedef struct Diagram {
    const Field *field;
    VEC(Branch) branches;
    VEC(Bifurcation) points; /* ascending */
} Diagram;

/* The ends may come in either order. The diagram lives in the model's arena. */
bool bifurcation_diagram(Model *model, Selection parameter, double from, double to, double time,
                         Diagram *diagram, Diagnostics *diagnostics);
const char *bifurcation_name(BifurcationType type);

#endif
