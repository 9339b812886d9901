/* What the parts of the search for orbits share. orbits.c chooses the starts. */
#ifndef EPIC_SEASONS_SEARCH_H
#define EPIC_SEASONS_SEARCH_H

#include "runtime/seasons/cycle.h"
#include "runtime/seasons/orbits.h"

/* Work after which the further starts are left out, and after which all stops. */
#define SEARCH_BUDGET 7e8
#define SEARCH_MOST_WORK 1e10

typedef struct Search {
    Field *field;
    Cycle *cycles[2]; /* without infection, and with it */
    size_t n, *all;
    size_t count, *places; /* of the compartments present */
    double *x, *end, *trial, *residual, *step, *matrix;
    Orbits *orbits;
} Search;

static inline Cycle *cycle_for(const Search *s, const double *state) {
    return s->cycles[state_kind(s->field->model, state) == KIND_ENDEMIC];
}

static inline double work_done(const Search *s) {
    return s->cycles[0]->work + s->cycles[0]->propagator->work + s->cycles[1]->work +
           s->cycles[1]->propagator->work;
}

static inline void set_rough(const Search *s, bool rough) {
    s->cycles[0]->rough = s->cycles[1]->rough = rough;
}

/* totals.c: a copy of the field whose totals and counters allow for the cycle's events, and for the
 * parameters that they set. */
Field *field_with_pulses(Cycle *cycle, const Field *frozen);
/* The size of the k-th total's terms at `x`, and its error there as a share of that. */
double law_size(const Field *field, size_t k, const double *x);
double law_error(const Field *field, size_t k, const double *x);

/* shooting.c: moves `x` to an orbit that is not yet in the list, or returns false. */
bool search_shoot(Search *s);
/* Whether `x` is close to an orbit in the list. */
bool search_knows(const Search *s);

/* floquet.c: the orbit through `x`, with its multipliers and its stability. */
Orbit search_describe(Search *s);

#endif
