/* The parts of epic that are loaded on first use. */
#ifndef EPIC_LANG_MODULE_H
#define EPIC_LANG_MODULE_H

#include "lang/memory.h"

/* Where the environment's `variable` says, or else beside the program in a build tree, or else where `file`
 * is installed. */
const char *module_path(Arena *arena, const char *variable, const char *file);

#endif
