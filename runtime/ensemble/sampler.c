#include "runtime/ensemble/sampler.h"

#include "runtime/chance/stream.h"

#include <gsl/gsl_qrng.h>

enum { SOBOL_AXES = 40, SOBOL_DIGITS = 30, SHUFFLE_ROUNDS = 6, DIGITS_PER_DRAW = 6 };

typedef struct Axis {
    uint64_t order_key, offset_key;
    uint32_t directions[SOBOL_DIGITS];
} Axis;

struct Sampler {
    size_t points, sobol_axes;
    unsigned digits; /* binary ones, enough to number the points */
    Axis *axes;
};

/* SplitMix64's output at that place in the sequence that starts at `key`. A block of Philox for each would
 * take as long as a small model's whole run. */
static uint64_t draw(uint64_t key, uint64_t place) {
    uint64_t z = key + place * 0x9e3779b97f4a7c15u;
    z = (z ^ z >> 30) * 0xbf58476d1ce4e5b9u;
    z = (z ^ z >> 27) * 0x94d049bb133111ebu;
    return z ^ z >> 31;
}

/* GSL gives its points only in turn. They are in Gray-code order, so point 2^k differs from the one before it
 * by direction k, and the directions give any point at once. */
static void learn_directions(Sampler *sampler) {
    gsl_qrng *sequence = gsl_qrng_alloc(gsl_qrng_sobol, (unsigned)sampler->sobol_axes);
    double points[2][SOBOL_AXES] = {0}, scale = (double)((uint64_t)1 << sampler->digits);
    for (size_t n = 1, k = 0; k < sampler->digits; n++) {
        gsl_qrng_get(sequence, points[n % 2]);
        if (n != (size_t)1 << k)
            continue;
        for (size_t a = 0; a < sampler->sobol_axes; a++)
            sampler->axes[a].directions[k] =
                (uint32_t)(points[0][a] * scale) ^ (uint32_t)(points[1][a] * scale);
        k++;
    }
    gsl_qrng_free(sequence);
}

const Sampler *sampler_new(Arena *arena, Sampling sampling, size_t points, size_t axes, uint64_t seed) {
    Sampler *sampler = NEW(arena, Sampler);
    *sampler = (Sampler){points, .digits = 4, .axes = NEW_ARRAY(arena, Axis, axes)};
    while ((size_t)1 << sampler->digits < points)
        sampler->digits++;
    for (size_t a = 0; a < axes; a++) {
        Stream stream = stream_new(seed, PURPOSE_DESIGN, a);
        sampler->axes[a].order_key = stream_bits(&stream);
        sampler->axes[a].offset_key = stream_bits(&stream);
    }
    if (sampling == SAMPLING_SOBOL && axes) {
        sampler->sobol_axes = axes < SOBOL_AXES ? axes : SOBOL_AXES;
        learn_directions(sampler);
    }
    return sampler;
}

/* A random permutation with no table: a Feistel network shuffles all numbers of that many digits, and is
 * applied until it lands among the points. */
static uint64_t latin_cell(const Sampler *sampler, const Axis *axis, uint64_t n) {
    unsigned half = sampler->digits / 2;
    uint64_t low = ((uint64_t)1 << half) - 1, high = (((uint64_t)1 << sampler->digits) - 1) ^ low;
    do {
        for (uint64_t round = 0; round < SHUFFLE_ROUNDS; round += 2) {
            n ^= draw(axis->order_key, (n & low) * SHUFFLE_ROUNDS + round) & high;
            n ^= draw(axis->order_key, (n & high) * SHUFFLE_ROUNDS + round + 1) & low;
        }
    } while (n >= sampler->points);
    return n;
}

/* Owen's scrambling flips each digit by a coin that belongs to the digits above it. One draw holds the 63
 * coins of six levels of that tree. */
static uint64_t sobol_cell(const Sampler *sampler, const Axis *axis, uint64_t n) {
    uint64_t cell = 0, flips = 0, path = 1, coins = 0, node = 0;
    for (uint64_t gray = n ^ n >> 1; gray; gray &= gray - 1)
        cell ^= axis->directions[__builtin_ctzll(gray)];
    for (unsigned level = 0; level < sampler->digits; level++) {
        if (level % DIGITS_PER_DRAW == 0) {
            coins = draw(axis->order_key, path);
            node = 1;
        }
        uint64_t digit = cell >> (sampler->digits - 1 - level) & 1;
        flips = flips << 1 | (coins >> node & 1);
        node = node << 1 | digit;
        path = path << 1 | digit;
    }
    return cell ^ flips;
}

double sampler_coordinate(const Sampler *sampler, size_t point, size_t axis) {
    const Axis *along = &sampler->axes[axis];
    double offset = ((double)(int64_t)(draw(along->offset_key, point) >> 12) + 0.5) * 0x1p-52;
    if (axis < sampler->sobol_axes)
        return ((double)sobol_cell(sampler, along, point) + offset) /
               (double)((uint64_t)1 << sampler->digits);
    return ((double)latin_cell(sampler, along, point) + offset) / (double)sampler->points;
}
