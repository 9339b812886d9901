/* Gillespie's method with a run in each lane. One run's jumps wait on one another, and leave most of the
 * processor idle. The lanes draw the same numbers as the general method does, and so take the same paths. */
#ifndef EPIC_LANES_JUMP_LANES_H
#define EPIC_LANES_JUMP_LANES_H

#include "runtime/ensemble/lanes/lanes.h"

/* The program has been readied by solver_prepare. Null, with no error, unless the model is small and has
 * rates that move only by jumps, and those have been compiled. */
LanePlan *jump_lanes_prepare(const LaneTask *task, size_t runs);

typedef struct JumpLanes JumpLanes;

/* One thread's workspace. */
JumpLanes *jump_lanes_new(Arena *arena, const LanePlan *plan);
/* The job's runs are numbered from `first`. */
void jump_lanes_run(JumpLanes *lanes, const LaneJob *job, size_t first);

#endif
