/* A loop with no index runs an instruction at a time. Any other runs each instruction over a block of the
 * innermost loop, so that on large models the cost of dispatch vanishes and the work is done in vector code.
 */
#include "compiler/kernel/interpret.h"

enum { BLOCK = 128 };

Registers registers_new(Arena *arena, const Kernel *kernel) {
    size_t cells = 0, values = 0;
    EACH (pass, kernel->passes)
        for (const Loop *loop = pass->loops; loop < pass->loops + pass->count; loop++) {
            size_t needed = loop->rank ? (size_t)loop->cells * BLOCK : loop->tape.count;
            cells = needed > cells ? needed : cells;
            values = loop->rank && loop->tape.count > values ? loop->tape.count : values;
        }
    return (Registers){NEW_ARRAY(arena, double, cells), NEW_ARRAY(arena, const double *, values),
                       NEW(arena, bool)};
}

static inline void store_one(StoreMode mode, double *place, double value) {
    *place = mode == STORE_SET ? value : mode == STORE_ADD ? *place + value : *place * value;
}

static void run_scalar(const Loop *loop, double *const *slots, double *r) {
    double *result = r;
    for (const Instruction *in = loop->tape.items, *end = in + loop->tape.count; in < end; in++, result++) {
        const int *k = in->operands;
        if (in->kind == INSTRUCTION_APPLY)
            *result = op_apply(in->op, r[k[0]], r[k[1]], r[k[2]]);
        else if (in->kind == INSTRUCTION_LOAD)
            *result = slots[in->address->slot][in->address->base + (in->count ? (long)r[k[0]] : 0)];
        else if (in->kind == INSTRUCTION_LOOKUP)
            *result = array_value(in->matrix, (double[]){r[k[0]], r[k[1]]});
        else
            *result = in->value;
    }
    EACH (store, loop->stores) {
        const Address *address = &store->address;
        long at = address->base + (address->offset == NO_REGISTER ? 0 : (long)r[address->offset]);
        store_one(store->mode, &slots[address->slot][at], r[store->value]);
    }
}

VECTOR_CLONES static void apply_block(Op op, size_t n, double *restrict out, const double *x, const double *y,
                                      const double *z) {
    switch (op) {
#define X(name, spelling, arity, value)                                                                      \
    case OP_##name:                                                                                          \
        _Pragma("omp simd") for (size_t i = 0; i < n; i++) {                                                 \
            const double a = x[i], b = y[i], c = z[i];                                                       \
            (void)b, (void)c;                                                                                \
            out[i] = value;                                                                                  \
        }                                                                                                    \
        break;
        OPERATIONS(X)
#undef X
    }
}

VECTOR_CLONES static void fill(size_t n, double *out, double first, double step) {
#pragma omp simd
    for (int i = 0; i < (int)n; i++)
        out[i] = first + step * i;
}

VECTOR_CLONES static void store_row(StoreMode mode, size_t n, double *out, const double *values) {
    if (mode == STORE_ADD) {
#pragma omp simd
        for (size_t i = 0; i < n; i++)
            out[i] += values[i];
    } else {
#pragma omp simd
        for (size_t i = 0; i < n; i++)
            out[i] = mode == STORE_SET ? values[i] : out[i] * values[i];
    }
}

typedef double Eight __attribute__((vector_size(64), aligned(8), may_alias));

/* The sum of x[i] * y[i], or of x[i] where y is null. The order of additions is the same on every processor.
 */
VECTOR_CLONES static double dot(size_t n, const double *x, const double *y) {
    Eight even = {0}, odd = {0};
    size_t i = 0;
    for (; y && i + 16 <= n; i += 16) {
        even += *(const Eight *)(x + i) * *(const Eight *)(y + i);
        odd += *(const Eight *)(x + i + 8) * *(const Eight *)(y + i + 8);
    }
    for (; !y && i + 16 <= n; i += 16) {
        even += *(const Eight *)(x + i);
        odd += *(const Eight *)(x + i + 8);
    }
    even += odd;
    double sum = ((even[0] + even[4]) + (even[2] + even[6])) + ((even[1] + even[5]) + (even[3] + even[7]));
    for (; i < n; i++)
        sum += y ? x[i] * y[i] : x[i];
    return sum;
}

typedef struct Block {
    const Loop *loop;
    double *const *slots;
    const size_t *counters;
    size_t n;
    const double **values;
} Block;

static double *place_of(const Block *block, const Address *address) {
    return block->slots[address->slot] + address_at(block->loop, address, block->counters);
}

static const double *load_block(const Block *block, const Address *address, double *cell) {
    const double *from = place_of(block, address);
    long step = address_step(block->loop, address);
    if (address->offset != NO_REGISTER) {
        const double *offsets = block->values[address->offset];
        for (size_t i = 0; i < block->n; i++)
            cell[i] = from[(long)i * step + (long)offsets[i]];
    } else if (step == 1) {
        return from;
    } else if (step == 0) {
        fill(block->n, cell, *from, 0);
    } else {
        for (size_t i = 0; i < block->n; i++)
            cell[i] = from[(long)i * step];
    }
    return cell;
}

static const double *run_instruction(const Block *block, const Instruction *in, double *cell) {
    const double **values = block->values;
    const int *k = in->operands;
    switch (in->kind) {
    case INSTRUCTION_CONSTANT: fill(block->n, cell, in->value, 0); break;
    case INSTRUCTION_COUNTER:
        fill(block->n, cell, (double)block->counters[in->level], in->level == block->loop->rank - 1);
        break;
    case INSTRUCTION_LOAD: return load_block(block, in->address, cell);
    case INSTRUCTION_LOOKUP:
        for (size_t i = 0; i < block->n; i++)
            cell[i] = array_value(in->matrix, (double[]){values[k[0]][i], values[k[1]][i]});
        break;
    case INSTRUCTION_APPLY:
        apply_block(in->op, block->n, cell, values[k[0]], values[k[in->count > 1]], values[k[in->count - 1]]);
        break;
    }
    return cell;
}

static void store_block(const Block *block, const Store *store) {
    double *to = place_of(block, &store->address);
    const double *values = block->values[store->value];
    const double *offsets =
        store->address.offset == NO_REGISTER ? NULL : block->values[store->address.offset];
    long step = address_step(block->loop, &store->address);
    if (store->mode == STORE_ADD && store_reduces(block->loop, store))
        *to += dot(block->n, values, NULL);
    else if (step == 1 && !offsets)
        store_row(store->mode, block->n, to, values);
    else
        for (size_t i = 0; i < block->n; i++)
            store_one(store->mode, to + (long)i * step + (offsets ? (long)offsets[i] : 0), values[i]);
}

static bool is_row_load(const Loop *loop, const Instruction *in) {
    return in->kind == INSTRUCTION_LOAD && !in->count && address_step(loop, in->address) == 1;
}

/* A contact sum is a row of a matrix times a vector, and needs no registers. A NaN may be a zero times an
 * infinity, which is left to the general path. */
static bool run_as_dot(const Block *block) {
    const Loop *loop = block->loop;
    const Instruction *tape = loop->tape.items;
    const Store *store = loop->stores.items;
    if (loop->stores.count != 1 || store->mode != STORE_ADD || !store_reduces(loop, store) ||
        !is_row_load(loop, tape))
        return false;
    bool product = loop->tape.count == 3 && is_row_load(loop, tape + 1) &&
                   (tape[2].op == OP_MUL || tape[2].op == OP_GUARDED_MUL);
    if (!product && loop->tape.count != 1)
        return false;
    double sum =
        dot(block->n, place_of(block, tape[0].address), product ? place_of(block, tape[1].address) : NULL);
    if (!isnan(sum))
        *place_of(block, &store->address) += sum;
    return !isnan(sum);
}

static void run_row(Block *block, size_t *counter, size_t end, double *cells) {
    block->n = end - *counter;
    if (run_as_dot(block))
        return;
    for (; *counter < end; *counter += BLOCK) {
        block->n = end - *counter < BLOCK ? end - *counter : BLOCK;
        const double **value = block->values;
        EACH (in, block->loop->tape)
            *value++ = run_instruction(block, in, cells + (size_t)in->cell * BLOCK);
        EACH (store, block->loop->stores)
            store_block(block, store);
    }
}

/* A matrix a little larger than the cache is read upwards and downwards in turn, so that each product starts
 * with the rows that the last one left there. Each row has its own sum, so the order changes no result. */
static bool turns_round(const Loop *loop, Registers registers) {
    const Store *store = loop->stores.items;
    if (loop->rank != 2 || loop->stores.count != 1 || !store_reduces(loop, store) ||
        store->address.strides[0] == 0)
        return false;
    return *registers.downwards = !*registers.downwards;
}

/* Entries of one row are summed before they are stored. A NaN may be a zero times an infinity, which counts
 * as 0. */
static void run_product(const SparseProduct *product, size_t count, double *const *slots) {
    const double *weights = slots[product->weights.slot] + product->weights.base,
                 *in = slots[product->in_slot];
    const int *targets = product->targets, *sources = product->sources;
    for (size_t first = 0, e = 0; first < count; first = e) {
        double sum = 0;
        for (int target = targets[first]; e < count && targets[e] == target; e++)
            sum += weights[e] * in[sources[e]];
        if (isnan(sum)) {
            sum = 0;
            for (size_t k = first; k < e; k++)
                sum += op_apply(OP_GUARDED_MUL, weights[k], in[sources[k]], 0);
        }
        slots[product->out_slot][targets[first]] += product->sign * sum;
    }
}

void interpret_loop(const Loop *loop, double *const *slots, size_t begin, size_t end, Registers registers) {
    if (loop->product) {
        run_product(loop->product, loop->extents[0], slots);
        return;
    }
    if (!loop->rank) {
        run_scalar(loop, slots, registers.cells);
        return;
    }
    int inner = loop->rank - 1;
    size_t outer[LIMIT_LOOP_DEPTH] = {begin}, counters[LIMIT_LOOP_DEPTH] = {0};
    Block block = {loop, slots, counters, 0, registers.values};
    bool downwards = turns_round(loop, registers);
    for (bool more = begin < end; more; more = loop_advance(loop, inner, end, outer)) {
        for (int k = 0; k < inner; k++)
            counters[k] = downwards ? begin + end - 1 - outer[k] : outer[k];
        counters[inner] = inner ? 0 : begin;
        run_row(&block, &counters[inner], inner ? loop->extents[inner] : end, registers.cells);
    }
}
