/* The zeros of a field that have its conserved totals. As a square system, each total takes the place of its
 * pivot's equation, and counters stay at 0. */
#ifndef EPIC_DYNAMICS_ROOTS_H
#define EPIC_DYNAMICS_ROOTS_H

#include "runtime/dynamics/equilibria.h"
#include "runtime/dynamics/precise.h"

/* The system's residual and, if asked for, its matrix. A state that is `pinned` has the equation x = 0. */
bool system_evaluate(Field *field, const Wide *state, const bool *pinned, Shake shake, Wide *residual,
                     Wide *matrix);
void widen(size_t n, const double *state, Wide *result);
/* Pins the empty states that nothing fills while the others move. */
void pin_empty_states(Field *field, const double *state, bool *pinned);

bool is_root(Field *field, const double *state);
/* Newton's method from a root that is good to a few digits. It goes no further where the matrix is singular.
 */
void refine_root(Field *field, const double *state, Shake shake, Wide *refined);
/* Brings a near root to full precision, with exact zeros where it has any. False if it is no root. */
bool polish_root(Field *field, double *state);
bool is_non_negative(size_t n, const double *state);
/* Whether each value agrees to that share of itself. */
bool same_state(size_t n, const double *a, const double *b, double tolerance);
#define SAME_ROOT 1e-6
/* The size of the population, for choosing trial states. */
double field_scale(const Field *field);
/* Copies the state into the list, unless it is there. Returns its entry. */
Equilibrium *add_root(Field *field, Equilibria *found, const double *state);

/* eliminate.c: false if the system is not rational or is too large, in which case some may be missing. */
bool roots_by_elimination(Field *field, bool all, Equilibria *found);
/* search.c: adds what Newton's method finds from many starts. */
void roots_by_search(Field *field, bool all, Equilibria *found);

#endif
