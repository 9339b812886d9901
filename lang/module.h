/* The parts of epic that are loaded on first use. */
#ifndef EPIC_LANG_MODULE_H
#define EPIC_LANG_MODULE_H

#include "lang/memory.h"

/* Where the environment's `variable` says, or else where `file` lies in relation to the program or the
 * library, so that a build tree and a moved installation work, or else where it was to be installed. */
const char *module_path(Arena *arena, const char *variable, const char *file);

#endif
