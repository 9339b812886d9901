/* The period map of a periodic model, and its linearisation. It takes the state just after the events of t =
 * 0 to that just after those of t = period. An `at ... every` keeps its phase and has always been going on;
 * other events are ignored. States are the model's compartments. */
#ifndef EPIC_SEASONS_CYCLE_H
#define EPIC_SEASONS_CYCLE_H

#include "runtime/seasons/propagator.h"
#include "runtime/solve/run.h"

/* A list of changes, and their derivatives by the compartments. */
typedef struct Linearised {
    Machine *value, *jacobian;
    size_t entry_count;
    double *entries;
} Linearised;

/* A linear system along the path, over some of the compartments. `sample` adds its matrices at one time to
 * the stage's zeros: rates, or for a map the step itself. `duration` is that time's weight in an integral. */
typedef struct Sampler {
    size_t count;
    const size_t *places;
    bool (*sample)(void *context, double t, double duration, const double *state, Stage into);
    void *context;
    bool with_scaled;
} Sampler;

typedef struct Cycle {
    Model *model; /* with the repeating events alone */
    double period;
    size_t n;
    Run *run;
    bool rough;        /* set by a caller that is still far from its answer, for quicker turns */
    Diagnostics quiet; /* of the last turn */
    Linearised flow, *pulses;
    bool *is_read_by_pulse;
    double *carried; /* what the events have set by the end of a period */

    Propagator *propagator; /* of the last turn that had a sampler */
    bool crossed;           /* in the last turn a condition on the state changed */
    double work;            /* of the solver, on the scale of the propagator's */

    const Sampler *sampler;
    size_t pieces, *index_of;
    double *point, *positions;
    bool failed;
} Cycle;

/* Checks that the model has that period. With `infection_free`, nobody is ever infected. It lives in the
 * model's arena; null on failure. */
Cycle *cycle_new(const Model *whole, double period, bool infection_free, Diagnostics *diagnostics);
/* One period from `start` to `end`. A sampler's system goes to the propagator, with each of the solver's
 * steps cut into `pieces`. On failure the reason is in `quiet`, unless the sampler has given it. */
bool cycle_turn(Cycle *cycle, const double *start, double *end, const Sampler *sampler, size_t pieces);
/* The same with the variational equations of the given compartments. */
bool cycle_linearise(Cycle *cycle, const double *start, double *end, const size_t *places, size_t count,
                     size_t pieces);
/* Reports why the last turn failed, and returns false. */
bool cycle_explain(const Cycle *cycle, Diagnostics *diagnostics);

/* periodicity.c */
/* An arbitrary positive state, a little below the initial one; each `variant` is another. */
void cycle_probe(const Cycle *cycle, size_t variant, double *state);
/* Checks the period against the steps of a map, the data and the times of the events. */
bool cycle_check_calendar(Cycle *cycle, Diagnostics *diagnostics);
/* Checks that the rates and the events' amounts repeat. */
bool cycle_check_rates(Cycle *cycle, Diagnostics *diagnostics);

/* free_orbit.c: moves `state` to the orbit that it approaches, in the compartments that `moves` marks. A
 * population that dies out is left tiny. */
bool cycle_settle(Cycle *cycle, const bool *moves, const size_t *population_of, double *state,
                  Diagnostics *diagnostics);
/* A population below this share of its first size has died out. */
#define VANISHED 1e-20

#endif
