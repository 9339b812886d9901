#include "compiler/kernel/interval.h"

static const Interval ANYTHING = {-INFINITY, INFINITY};

static Interval between(double a, double b) {
    return isnan(a) || isnan(b) ? ANYTHING : (Interval){fmin(a, b), fmax(a, b)};
}

static bool holds_zero(Interval a) {
    return a.low <= 0 && a.high >= 0;
}

static Interval hull(Interval a, Interval b) {
    return (Interval){fmin(a.low, b.low), fmax(a.high, b.high)};
}

/* For an operation that is monotone in each operand. */
static Interval corners(Op op, Interval a, Interval b) {
    return hull(between(op_apply(op, a.low, b.low, 0), op_apply(op, a.high, b.low, 0)),
                between(op_apply(op, a.low, b.high, 0), op_apply(op, a.high, b.high, 0)));
}

/* 1 where certainly not zero, 0 where certainly zero. */
static Interval truth(Interval a) {
    return (Interval){!holds_zero(a), a.low != 0 || a.high != 0};
}

static Interval magnitude(Interval a) {
    Interval ends = between(fabs(a.low), fabs(a.high));
    return (Interval){holds_zero(a) ? 0 : ends.low, ends.high};
}

static bool holds_multiple(Interval a, double offset, double period) {
    return floor((a.high - offset) / period) >= ceil((a.low - offset) / period);
}

static Interval wave(Op op, Interval a) {
    double crest = op == OP_SIN ? M_PI_2 : 0;
    Interval ends = corners(op, a, a);
    return (Interval){holds_multiple(a, crest + M_PI, 2 * M_PI) ? -1 : ends.low,
                      holds_multiple(a, crest, 2 * M_PI) ? 1 : ends.high};
}

static Interval power(Interval a, Interval b) {
    bool whole = b.low == b.high && b.low == floor(b.low);
    if (whole && fmod(b.low, 2) == 0)
        return corners(OP_POW, magnitude(a), b);
    return a.low >= 0 || (whole && (b.low > 0 || !holds_zero(a))) ? corners(OP_POW, a, b) : ANYTHING;
}

static Interval quotient(Interval a, Interval b) {
    return holds_zero(b) && truth(a).high != 0 ? ANYTHING : corners(OP_DIV, a, b);
}

Interval interval_apply(Op op, Interval a, Interval b, Interval c) {
    switch (op) {
    case OP_ADD: return between(a.low + b.low, a.high + b.high);
    case OP_SUB: return between(a.low - b.high, a.high - b.low);
    case OP_MUL:
    case OP_GUARDED_MUL: return corners(OP_GUARDED_MUL, a, b);
    case OP_LT:
    case OP_LE:
    case OP_GT:
    case OP_GE:
    case OP_MIN:
    case OP_MAX: return corners(op, a, b);
    case OP_NEG:
    case OP_EXP:
    case OP_LOG:
    case OP_LOG10:
    case OP_SQRT:
    case OP_SIGN:
    case OP_ASIN:
    case OP_ACOS:
    case OP_ATAN:
    case OP_SINH:
    case OP_TANH:
    case OP_ERF:
    case OP_FLOOR:
    case OP_CEIL:
    case OP_SEAL:
    case OP_NEW:
    case OP_TRANSITION: return between(op_apply(op, a.low, 0, 0), op_apply(op, a.high, 0, 0));
    case OP_DIV: return quotient(a, b);
    case OP_POW: return power(a, b);
    case OP_NE: return truth(interval_apply(OP_SUB, a, b, c));
    case OP_EQ: return interval_apply(OP_NOT, interval_apply(OP_NE, a, b, c), b, c);
    case OP_AND:
    case OP_OR:
    case OP_NOT: return corners(op, truth(a), truth(b));
    case OP_IF: return truth(a).low != 0 ? b : truth(a).high == 0 ? c : hull(b, c);
    case OP_ABS:
    case OP_COSH: return corners(op, magnitude(a), a);
    case OP_SIN:
    case OP_COS: return wave(op, a);
    case OP_TAN: return holds_multiple(a, M_PI_2, M_PI) ? ANYTHING : corners(op, a, a);
    case OP_MOD: {
        Interval turns = interval_apply(OP_FLOOR, quotient(a, b), b, c);
        return turns.low == turns.high ? interval_apply(OP_SUB, a, corners(OP_GUARDED_MUL, b, turns), c)
                                       : hull(b, (Interval){0, 0});
    }
    }
    return ANYTHING;
}

IntervalMachine interval_machine_new(Arena *arena, const Routine *routine, const Held *held) {
    return (IntervalMachine){{machine_new(arena, routine, held, 1), machine_new(arena, routine, held, 1)},
                             NEW_ARRAY(arena, Interval, routine->kernel->instructions)};
}

/* Subscripts are constants, so an offset's two ends are the same. */
static double *end_at(const IntervalMachine *machine, int end, const Loop *loop, const Address *address,
                      const size_t *counters) {
    long offset = address->offset == NO_REGISTER ? 0 : (long)machine->registers[address->offset].low;
    return machine->ends[end]->slots[address->slot] + address_at(loop, address, counters) + offset;
}

static Interval run_instruction(const IntervalMachine *machine, const Loop *loop, const Instruction *in,
                                const size_t *counters) {
    const Interval *r = machine->registers;
    const int *k = in->operands;
    double value = 0;
    switch (in->kind) {
    case INSTRUCTION_CONSTANT: value = in->value; break;
    case INSTRUCTION_COUNTER: value = (double)counters[in->level]; break;
    case INSTRUCTION_LOOKUP: value = array_value(in->matrix, (double[]){r[k[0]].low, r[k[1]].low}); break;
    case INSTRUCTION_LOAD:
        return (Interval){*end_at(machine, 0, loop, in->address, counters),
                          *end_at(machine, 1, loop, in->address, counters)};
    case INSTRUCTION_APPLY: return interval_apply(in->op, r[k[0]], r[k[in->count > 1]], r[k[in->count - 1]]);
    }
    return (Interval){value, value};
}

static void run_loop(IntervalMachine *machine, const Loop *loop) {
    size_t counters[LIMIT_LOOP_DEPTH] = {0};
    do {
        for (size_t i = 0; i < loop->tape.count; i++)
            machine->registers[i] = run_instruction(machine, loop, &loop->tape.items[i], counters);
        EACH (store, loop->stores) {
            double *low = end_at(machine, 0, loop, &store->address, counters),
                   *high = end_at(machine, 1, loop, &store->address, counters);
            Interval value = machine->registers[store->value];
            if (store->mode != STORE_SET)
                value = interval_apply(store->mode == STORE_ADD ? OP_ADD : OP_MUL, (Interval){*low, *high},
                                       value, value);
            *low = value.low;
            *high = value.high;
        }
    } while (loop_advance(loop, loop->rank, loop->extents[0], counters));
}

void interval_machine_run(IntervalMachine *machine, Interval time, double *const state[2],
                          double *const out[2]) {
    for (int end = 0; end < 2; end++) {
        machine->ends[end]->time = end ? time.high : time.low;
        machine->ends[end]->slots[ROLE_STATE] = state[end];
        machine->ends[end]->slots[ROLE_OUT] = out[end];
    }
    EACH (pass, machine->ends[0]->routine->kernel->passes)
        for (size_t i = 0; i < pass->count; i++)
            run_loop(machine, &pass->loops[i]);
}
