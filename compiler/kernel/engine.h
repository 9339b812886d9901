/* The choice between the interpreter and the JIT. */
#ifndef EPIC_KERNEL_ENGINE_H
#define EPIC_KERNEL_ENGINE_H

#include "compiler/kernel/machine.h"

typedef enum Engine { ENGINE_AUTO, ENGINE_JIT, ENGINE_INTERPRETER } Engine;

/* Whether `calls` runs of the kernel are expected to end sooner with the JIT, its loading and compiling
 * included. */
bool engine_worthwhile(const Kernel *kernel, double calls);

/* Gives native code, which lives as long as the arena, to each routine that has a kernel. ENGINE_INTERPRETER
 * does nothing, and ENGINE_AUTO falls back on the interpreter, with a note, where the JIT cannot be had.
 * Appends the LLVM IR to `listing`, if that is given. */
bool engine_compile(Arena *arena, Engine engine, Routine *const *routines, size_t count, Text *listing,
                    Diagnostics *diagnostics);

#endif
