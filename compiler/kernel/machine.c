#include "compiler/kernel/machine.h"

#ifdef __SSE2__
#include <xmmintrin.h>

unsigned denormals_flush(void) {
    enum { FLUSH_TO_ZERO = 0x8000, DENORMALS_ARE_ZERO = 0x40 };
    unsigned mode = _mm_getcsr();
    _mm_setcsr(mode | FLUSH_TO_ZERO | DENORMALS_ARE_ZERO);
    return mode;
}

void denormals_restore(unsigned mode) {
    _mm_setcsr(mode);
}
#else
unsigned denormals_flush(void) {
    return 0;
}

void denormals_restore(unsigned mode) {
    (void)mode;
}
#endif

Machine *machine_new(Arena *arena, const Routine *routine, const Held *held, int threads) {
    const Kernel *kernel = routine->kernel;
    bool parallel = false;
    EACH (pass, kernel->passes)
        parallel |= pass->parallel;
    Machine *machine = NEW(arena, Machine);
    *machine = (Machine){.routine = routine, .held = held, .threads = parallel && threads > 1 ? threads : 1};
    machine->slots = NEW_ARRAY(arena, double *, FIRST_TABLE_SLOT + kernel->tables.count);
    machine->slots[ROLE_TIME] = &machine->time;
    machine->slots[ROLE_HELD] = held ? held->values : NULL;
    machine->slots[ROLE_WORK] = NEW_ARRAY(arena, double, kernel->work_size);
    for (size_t i = 0; i < kernel->tables.count; i++)
        machine->slots[FIRST_TABLE_SLOT + i] = (double *)kernel->tables.items[i];
    machine->registers = NEW_ARRAY(arena, Registers, (size_t)machine->threads);
    for (int i = 0; i < machine->threads; i++)
        machine->registers[i] = registers_new(arena, kernel);
    return machine;
}

static void run_range(const Machine *machine, size_t index, size_t begin, size_t end, int thread) {
    const Pass *pass = &machine->routine->kernel->passes.items[index];
    if (machine->routine->native && !pass->loops->product) {
        machine->routine->native[index](machine->slots, (long)begin, (long)end);
        return;
    }
    for (const Loop *loop = pass->loops; loop < pass->loops + pass->count; loop++)
        interpret_loop(loop, machine->slots, begin, pass->parallel ? end : loop->extents[0],
                       machine->registers[thread]);
}

static void run_share(const Machine *machine, size_t index, int thread) {
    size_t extent = machine->routine->kernel->passes.items[index].loops->extents[0],
           threads = (size_t)machine->threads;
    unsigned mode = denormals_flush();
    size_t begin = extent * (size_t)thread / threads, end = extent * (size_t)(thread + 1) / threads;
    if (begin < end)
        run_range(machine, index, begin, end, thread);
    denormals_restore(mode);
}

static void run_in_parallel(const Machine *machine, size_t index) {
#pragma omp parallel for num_threads(machine->threads) schedule(static) if (machine->threads > 1)
    for (int thread = 0; thread < machine->threads; thread++)
        run_share(machine, index, thread);
}

void machine_run(Machine *machine, double time, const double *state, double *out) {
    const Kernel *kernel = machine->routine->kernel;
    unsigned long version = machine->held ? machine->held->version : 0;
    size_t first = machine->ready && machine->version == version ? kernel->setup_passes : 0;
    machine->ready = true;
    machine->version = version;
    machine->time = time;
    machine->slots[ROLE_STATE] = (double *)state;
    machine->slots[ROLE_OUT] = out;
    for (size_t i = first; i < kernel->passes.count; i++)
        if (kernel->passes.items[i].parallel)
            run_in_parallel(machine, i);
        else
            run_range(machine, i, 0, 0, 0);
}

NativePass machine_only_pass(Machine *machine, const double *state) {
    const Kernel *kernel = machine->routine->kernel;
    if (!machine->routine->native || kernel->passes.count != kernel->setup_passes + 1)
        return NULL;
    const Pass *pass = &kernel->passes.items[kernel->setup_passes];
    machine->slots[ROLE_STATE] = (double *)state;
    return pass->parallel || pass->loops->product ? NULL : machine->routine->native[kernel->setup_passes];
}

static double *run_once(KernelBuilder *builder, double *values, size_t keys, Span span,
                        Diagnostics *diagnostics) {
    Routine routine = {.kernel = kernel_finish(builder, span, diagnostics)};
    if (!routine.kernel)
        return NULL;
    Arena scratch = {0};
    Machine *machine = machine_new(&scratch, &routine, NULL, 1);
    machine->slots[ROLE_KEYS] = NEW_ARRAY(&scratch, double, keys);
    machine_run(machine, 0, NULL, values);
    arena_free(&scratch);
    return values;
}

double *kernel_run_once(KernelBuilder *builder, double *out, Span span, Diagnostics *diagnostics) {
    return run_once(builder, out, 0, span, diagnostics);
}

double *kernel_tabulate(Pool *pool, const Domain *domain, const Expr *e, Span span,
                        Diagnostics *diagnostics) {
    if (domain_size(domain) > LIMIT_ARRAY) {
        diag_report(diagnostics, E_LIMIT, span, "this has %g elements, and the limit is %d",
                    domain_size(domain), LIMIT_ARRAY);
        diag_hint(diagnostics, "use smaller indices, or `sparse(...)` for a matrix that is mostly zeros");
        return NULL;
    }
    double *values = NEW_ARRAY(pool->arena, double, (size_t)domain_size(domain));
    if (!domain->rank && e->kind == EXPR_CONSTANT) {
        *values = e->value;
        return values;
    }
    KernelBuilder *builder = kernel_begin(pool, "table");
    kernel_set(builder, domain,
               expr_element_over(pool, pool_array(pool, "table", ROLE_OUT, domain, 0), domain), e);
    return run_once(builder, values, 0, span, diagnostics);
}

double *kernel_tabulate_entries(Pool *pool, const Domain *domain, const Expr *e, Span span,
                                Diagnostics *diagnostics) {
    KernelBuilder *builder = kernel_begin(pool, "table");
    size_t count = kernel_list(builder, domain, e, (const Expr *[]){pool->zero, pool->zero});
    return run_once(builder, NEW_ARRAY(pool->arena, double, count), 2 * count, span, diagnostics);
}
