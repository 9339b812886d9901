/* Runs a kernel on intervals: each result encloses, up to rounding, every value that the operands allow. The
 * solver uses it to show that no switch can flip anywhere within a step. */
#ifndef EPIC_KERNEL_INTERVAL_H
#define EPIC_KERNEL_INTERVAL_H

#include "compiler/kernel/machine.h"

typedef struct Interval {
    double low, high;
} Interval;

Interval interval_apply(Op op, Interval a, Interval b, Interval c);

/* The lower and the upper ends have a machine each, for its buffers. */
typedef struct IntervalMachine {
    Machine *ends[2];
    Interval *registers;
} IntervalMachine;

IntervalMachine interval_machine_new(Arena *arena, const Routine *routine, const Held *held);
void interval_machine_run(IntervalMachine *machine, Interval time, double *const state[2],
                          double *const out[2]);

#endif
