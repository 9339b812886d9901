#ifndef EPIC_LINEAR_RANKS_H
#define EPIC_LINEAR_RANKS_H

#include "lang/memory.h"

/* Replaces each value by its rank, from 1. Ties share their mean rank. */
void to_ranks(size_t n, double *values);

#endif
