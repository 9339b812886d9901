/* States that matter however small they get. Infection, or mosquitoes, can sink to almost nothing and return,
 * at a time that depends on how low it sank. And in `S / N`, only the ratio counts while a population dies
 * out. A fixed absolute tolerance would leave both to rounding, so theirs sinks with them. */
#ifndef EPIC_SOLVE_SINKING_H
#define EPIC_SOLVE_SINKING_H

#include "runtime/solve/run.h"

void sinking_start(Run *run);
/* Sets the tolerances for the step from y1, and warns where a group cannot be followed. True if any is
 * lowered. */
bool sinking_follow(Run *run);
/* Warns if states that were lost could have grown again. */
void sinking_after_step(Run *run);
/* An event may have refilled a group, which is then no return. */
void sinking_after_events(Run *run);
/* Puts the usual tolerances back, for a state that hits zero outright or is filled from outside. */
void sinking_give_up(Run *run);

#endif
