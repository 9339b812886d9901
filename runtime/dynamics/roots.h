/* The zeros of a field that have its conserved totals. As a square system, each total takes the place of its
 * pivot's equation, and counters stay at 0. */
#ifndef EPIC_DYNAMICS_ROOTS_H
#define EPIC_DYNAMICS_ROOTS_H

#include "runtime/dynamics/equilibria.h"

/* The system's residual and, if asked for, its matrix. A state that is `pinned` has the equation x = 0. */
bool system_evaluate(Field *field, const double *state, const bool *pinned, double *residual, double *matrix);
/* Pins the empty states that nothing fills while the others move. */
void pin_empty_states(Field *field, const double *state, bool *pinned);
/* Overwrites the matrix, and replaces `b` by the solution. */
bool scaled_solve(size_t n, double *matrix, double *b);

bool is_root(Field *field, const double *state);
/* Brings a near root to full precision, with exact zeros where it has any. False if it is no root. */
bool polish_root(Field *field, double *state);
bool is_non_negative(size_t n, const double *state);
bool same_state(size_t n, const double *a, const double *b);
/* The size of the population, for choosing trial states. */
double field_scale(const Field *field);
/* Copies the state into the list, unless it is there. Returns its entry. */
Equilibrium *add_root(Field *field, Equilibria *found, const double *state);

/* eliminate.c: false if the system is not rational or is too large, in which case some may be missing. */
bool roots_by_elimination(Field *field, bool all, Equilibria *found);
/* search.c: adds what Newton's method finds from many starts. */
void roots_by_search(Field *field, bool all, Equilibria *found);

#endif
