#include "lang/module.h"

#include <limits.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

const char *module_path(Arena *arena, const char *variable, const char *file) {
    const char *chosen = getenv(variable);
    if (chosen)
        return chosen;
    char program[PATH_MAX] = "";
    char *slash = readlink("/proc/self/exe", program, sizeof program - 1) > 0 ? strrchr(program, '/') : NULL;
    if (slash) {
        *slash = '\0';
        const char *beside = arena_printf(arena, "%s/.libs/%s", program, file);
        if (access(beside, F_OK) == 0)
            return beside;
    }
    return arena_printf(arena, EPIC_MODULE_DIR "/%s", file);
}
