/* Random numbers from a counter (Philox; Salmon et al. 2011). A stream is fixed by the seed, its purpose and
 * its number, so results do not depend on which thread or machine draws from it. */
#ifndef EPIC_CHANCE_STREAM_H
#define EPIC_CHANCE_STREAM_H

#include <gsl/gsl_rng.h>
#include <stdint.h>

typedef enum Purpose { PURPOSE_STARTS, PURPOSE_CHAIN, PURPOSE_DESIGN, PURPOSE_JUMPS } Purpose;

enum { STREAM_BLOCK = 4 };

typedef struct Stream {
    uint64_t seed, purpose, number, blocks;
    uint64_t bits[STREAM_BLOCK];
    unsigned left;
} Stream;

static inline Stream stream_new(uint64_t seed, Purpose purpose, uint64_t number) {
    return (Stream){.seed = seed, .purpose = purpose, .number = number};
}

void stream_refill(Stream *stream);

static inline uint64_t stream_bits(Stream *stream) {
    if (!stream->left)
        stream_refill(stream);
    return stream->bits[--stream->left];
}

/* Strictly between 0 and 1. */
static inline double stream_uniform(Stream *stream) {
    return ((double)(int64_t)(stream_bits(stream) >> 12) + 0.5) * 0x1p-52;
}

/* The stream as GSL's distributions take it. */
gsl_rng stream_for_gsl(Stream *stream);

#endif
