/* What the stochastic methods share: a run whose states are whole numbers.
 *
 * Such a run's path is a staircase. Its observer is called for each stair, with the state in y1 from t0 until
 * t1; at t1 itself the state may then jump. */
#ifndef EPIC_CHANCE_POPULATION_H
#define EPIC_CHANCE_POPULATION_H

#include "runtime/chance/counts.h"
#include "runtime/chance/jumps.h"
#include "runtime/solve/stepper.h"

typedef struct Population {
    Stream stream;
    Machine *flows, **moves;
    double *rates; /* of the flows, or the amounts of an event's moves */
    void *method;  /* the stepper's workspace */
} Population;

/* Rounds the initial state, and starts the run's stream. */
bool population_start(Run *run);
/* The two halves of an event: finding its moves' amounts, and then, after its settings, making them. */
void population_weigh_moves(Run *run, size_t event);
bool population_move(Run *run, size_t event);

/* Ends the stair at `t`; with `locate`, at an earlier flip of a switch, if there is one. */
bool population_wait(Run *run, double t, bool locate);
/* After a jump: moves the switches, and marks the run as pending if an event's condition has changed. */
void population_sense(Run *run);
void population_state_at(Run *run, double t, double *state);

/* How often the jump can be made before a compartment runs out: forwards for a `direction` of 1, and
 * backwards for -1. Infinite if it takes from none. */
double jump_room(const Jump *jump, int direction, const double *state);

/* Each reports an error and returns false. */
bool fail_rate(Run *run, size_t jump, double rate, double t);
bool fail_uncountable(Run *run, size_t place);

static inline void jump_apply(const Jump *jump, double count, double *state) {
    if (jump->from != NO_PLACE)
        state[jump->from] -= count;
    if (jump->to != NO_PLACE)
        state[jump->to] += count;
    if (jump->counter != NO_PLACE)
        state[jump->counter] += count;
    for (int k = 0; k < jump->shift_count; k++)
        state[jump->shifts[k].place] += count * jump->shifts[k].count;
}

#endif
