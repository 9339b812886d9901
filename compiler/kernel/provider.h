/* All that the core knows of the JIT. It is a module loaded on first use, because loading LLVM takes longer
 * than most commands do. The module calls nothing in the core. */
#ifndef EPIC_KERNEL_PROVIDER_H
#define EPIC_KERNEL_PROVIDER_H

#include "compiler/kernel/kernel.h"

typedef struct JitRequest {
    const Kernel *const *kernels;
    size_t count;
    double (*lookup)(const Array *matrix, const double *members);
    NativePass *passes; /* receives the kernels' passes, one after another */
    bool wants_listing;
    char *listing; /* receives the optimised LLVM IR, for the caller to free */
    char error[256];
} JitRequest;

typedef struct JitProvider {
    const char *version; /* the module must come from the same build as the core */
    /* Returns the owner of the code, or null with an error. */
    void *(*compile)(JitRequest *request);
    void (*release)(void *code);
} JitProvider;

#define JIT_PROVIDER_SYMBOL "epic_jit_provider"
#define JIT_VERSION PACKAGE_VERSION "/1"

#endif
