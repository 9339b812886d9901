/* The two random numbers of each of Gillespie's jumps, made many at a time with vector instructions. Drawing
 * them singly, and the logarithm, took half of a jump's time. */
#ifndef EPIC_CHANCE_WAITS_H
#define EPIC_CHANCE_WAITS_H

#include "runtime/chance/stream.h"

enum { WAITS_BLOCK = 64, WAITS_LANES = 16 };

typedef struct Waits {
    double exponential[WAITS_BLOCK], uniform[WAITS_BLOCK];
    unsigned at;
} Waits;

/* Takes the start of the block's counter from the stream. */
void waits_refill(Waits *waits, Stream *stream);

/* The same block for each of WAITS_LANES streams: for each place in it, a row of waits and a row of uniform
 * numbers. */
void waits_fill_lanes(Stream *streams, double *rows);

/* Moves on to the next pair. Zeroed waits are empty. */
static inline unsigned waits_next(Waits *waits, Stream *stream) {
    if (!waits->at)
        waits_refill(waits, stream);
    return --waits->at;
}

#endif
