/* Running a kernel. A Routine is a kernel with its native code, if it has any, and may be shared between
 * threads. A Machine is one caller's workspace for it. */
#ifndef EPIC_KERNEL_MACHINE_H
#define EPIC_KERNEL_MACHINE_H

#include "compiler/kernel/build.h"
#include "compiler/kernel/interpret.h"

typedef struct Routine {
    const Kernel *kernel;
    const NativePass *native; /* one for each pass, or null to interpret */
} Routine;

/* Held values, with a count of their changes so that machines know when to run their setup again. */
typedef struct Held {
    double *values;
    unsigned long version;
} Held;

typedef struct Machine {
    const Routine *routine;
    const Held *held;
    unsigned long version;
    bool ready;
    int threads;
    double time;
    double **slots; /* the caller sets those of ROLE_SEED and ROLE_KEYS, if the kernel uses them */
    Registers *registers;
} Machine;

/* `held` may be null. */
Machine *machine_new(Arena *arena, const Routine *routine, const Held *held, int threads);
void machine_run(Machine *machine, double time, const double *state, double *out);
/* For a caller whose kernel is so short that machine_run's own work matters. If all after the setup is one
 * native pass, calling that on the machine's slots repeats the last run for `state`. Otherwise null. */
NativePass machine_only_pass(Machine *machine, const double *state);

/* Finishes and runs a kernel that reads only constants. Returns `out`, or null if it is past a limit. */
double *kernel_run_once(KernelBuilder *builder, double *out, Span span, Diagnostics *diagnostics);
/* The values of a constant expression at each point, the last variable fastest. Null if past a limit. */
double *kernel_tabulate(Pool *pool, const Domain *domain, const Expr *e, Span span, Diagnostics *diagnostics);
/* The same for each entry of the pattern of the expression's sparse factor. */
double *kernel_tabulate_entries(Pool *pool, const Domain *domain, const Expr *e, Span span,
                                Diagnostics *diagnostics);

/* Denormal numbers, as ahead of an invasion front, are a hundred times slower than others. These make the
 * calling thread treat them as zero, and put its mode back. */
unsigned denormals_flush(void);
void denormals_restore(unsigned mode);

#endif
