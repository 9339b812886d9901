#include "compiler/kernel/engine.h"

#include "compiler/kernel/provider.h"
#include "lang/module.h"

#include <dlfcn.h>
#include <stdlib.h>

/* Rough costs in seconds. Only their ratios matter, and they are fixed so that the choice is reproducible. */
static const double LOADING = 0.06, COMPILING_INSTRUCTION = 6e-5, SCALAR_OPERATION = 2.5e-9,
                    BLOCK_OPERATION = 3e-10, BLOCK_DISPATCH = 1e-8;

static double interpreting_cost(const Loop *loop) {
    double rows = 1, size = (double)(loop->tape.count + loop->stores.count);
    if (loop->product)
        return 0;
    if (!loop->rank)
        return size * SCALAR_OPERATION;
    for (int k = 0; k + 1 < loop->rank; k++)
        rows *= (double)loop->extents[k];
    /* A matrix-vector product waits on memory in either engine. */
    bool product = loop->tape.count <= 3 && store_reduces(loop, loop->stores.items);
    return rows * (product
                       ? BLOCK_DISPATCH
                       : size * (BLOCK_DISPATCH + BLOCK_OPERATION * (double)loop->extents[loop->rank - 1]));
}

bool engine_worthwhile(const Kernel *kernel, double calls) {
    double saved = 0;
    for (size_t i = kernel->setup_passes; i < kernel->passes.count; i++)
        for (size_t k = 0; k < kernel->passes.items[i].count; k++)
            saved += interpreting_cost(&kernel->passes.items[i].loops[k]);
    return saved * calls > LOADING + COMPILING_INSTRUCTION * (double)kernel->instructions;
}

static const JitProvider *load_provider(Arena *arena, const char **problem) {
    /* It is never closed: LLVM does not survive unloading. */
    void *module = dlopen(module_path(arena, "EPIC_JIT", "epic-jit.so"), RTLD_LAZY | RTLD_LOCAL);
    const JitProvider *provider = module ? dlsym(module, JIT_PROVIDER_SYMBOL) : NULL;
    if (provider && text_equal(provider->version, JIT_VERSION))
        return provider;
    *problem = provider ? "its module belongs to another version of epic" : dlerror();
    return NULL;
}

static bool unavailable(Engine engine, const char *problem, Diagnostics *diagnostics) {
    if (engine == ENGINE_AUTO) {
        diag_note(diagnostics, "using the slower interpreter, because the JIT is not available: %s", problem);
        return true;
    }
    diag_report(diagnostics, E_TOOL, NOWHERE, "the JIT is not available: %s", problem);
    diag_hint(diagnostics, "use `--engine interp`, or build epic again");
    return false;
}

bool engine_compile(Arena *arena, Engine engine, Routine *const *routines, size_t count, Text *listing,
                    Diagnostics *diagnostics) {
    if (engine == ENGINE_INTERPRETER)
        return true;
    const char *problem = NULL;
    const JitProvider *provider = load_provider(arena, &problem);
    if (!provider)
        return unavailable(engine, problem, diagnostics);

    const Kernel **kernels = NEW_ARRAY(arena, const Kernel *, count);
    JitRequest request = {.kernels = kernels, .lookup = array_value, .wants_listing = listing != NULL};
    size_t passes = 0;
    for (size_t i = 0; i < count; i++)
        if (routines[i]->kernel) {
            kernels[request.count++] = routines[i]->kernel;
            passes += routines[i]->kernel->passes.count;
        }
    request.passes = NEW_ARRAY(arena, NativePass, passes);
    void *code = provider->compile(&request);
    if (request.listing && listing)
        text_add(listing, request.listing);
    free(request.listing);
    if (!code)
        return unavailable(engine, request.error, diagnostics);
    arena_defer(arena, provider->release, code);
    for (size_t i = 0; i < count; i++)
        if (routines[i]->kernel) {
            routines[i]->native = request.passes;
            request.passes += routines[i]->kernel->passes.count;
        }
    return true;
}
