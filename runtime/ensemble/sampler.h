/* Points that fill the unit cube evenly. Each coordinate is a function of the seed and the point's number
 * alone, so no point is stored and any may be asked for first. */
#ifndef EPIC_ENSEMBLE_SAMPLER_H
#define EPIC_ENSEMBLE_SAMPLER_H

#include "lang/memory.h"

#include <stdint.h>

typedef enum Sampling { SAMPLING_LATIN, SAMPLING_SOBOL } Sampling;

typedef struct Sampler Sampler;

/* Sobol's sequence has at most LIMIT_SOBOL_POINTS points. It covers 40 axes, and any others are those of a
 * Latin hypercube. */
const Sampler *sampler_new(Arena *arena, Sampling sampling, size_t points, size_t axes, uint64_t seed);
/* From 0 to 1. */
double sampler_coordinate(const Sampler *sampler, size_t point, size_t axis);

#endif
