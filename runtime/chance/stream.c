#include "runtime/chance/stream.h"

#include <Random123/philox.h>
#include <string.h>

void stream_refill(Stream *stream) {
    philox4x64_ctr_t block =
        philox4x64_R(philox4x64_rounds, (philox4x64_ctr_t){{stream->blocks++, stream->number}},
                     (philox4x64_key_t){{stream->seed, stream->purpose}});
    memcpy(stream->bits, block.v, sizeof stream->bits);
    stream->left = STREAM_BLOCK;
}

static unsigned long next_integer(void *stream) {
    return stream_bits(stream) >> 32;
}

static double next_uniform(void *stream) {
    return stream_uniform(stream);
}

gsl_rng stream_for_gsl(Stream *stream) {
    static const gsl_rng_type type = {"philox", UINT32_MAX,   0,           sizeof(Stream),
                                      NULL,     next_integer, next_uniform};
    return (gsl_rng){&type, stream};
}
