/* Sets of states whose sizes matter only relative to one another once they are all small. */
#ifndef EPIC_MODEL_GROUPS_H
#define EPIC_MODEL_GROUPS_H

#include "compiler/model/changes.h"

typedef struct Stretch {
    const Symbol *symbol;
    size_t first, end; /* places in the state */
} Stretch;

/* A strain, which is the infected that can infect or become one another; a population that breeds; or the
 * compartments of a denominator that is empty without them. In a large model all the infected count as one
 * strain, and no population is known. */
typedef struct StateGroup {
    VEC(Stretch) members;
    bool is_denominator;
} StateGroup;

typedef VEC(StateGroup) StateGroups;

/* None for a map. */
StateGroups model_state_groups(const Model *model, const Changes *changes);
/* Whether the state at that place is in a strain or a population. */
bool groups_can_multiply(const StateGroups *groups, size_t place);

#endif
