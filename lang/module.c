#include "lang/module.h"

#include "lang/text.h"

#include <dlfcn.h>
#include <limits.h>
#include <link.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

/* The file that holds this code: the shared library, or else the program, to which the loader gives no name.
 */
static const char *own_file(void) {
    static const char anchor = 0;
    Dl_info info;
    struct link_map *map = NULL;
    bool named = dladdr1(&anchor, &info, (void **)&map, RTLD_DL_LINKMAP) && *map->l_name;
    return named ? map->l_name : "/proc/self/exe";
}

/* The way from one absolute folder to another, as `../lib/epic`. */
static const char *way_between(Arena *arena, const char *from, const char *to) {
    Text way = {0};
    bool parted = false;
    for (size_t length; *(from += strspn(from, "/")); from += length) {
        length = strcspn(from, "/");
        to += strspn(to, "/");
        parted = parted || strcspn(to, "/") != length || strncmp(from, to, length) != 0;
        if (parted)
            text_add(&way, "../");
        else
            to += length;
    }
    text_add(&way, to);
    return text_finish(&way, arena);
}

const char *module_path(Arena *arena, const char *variable, const char *file) {
    const char *chosen = getenv(variable);
    if (chosen)
        return chosen;
    char folder[PATH_MAX];
    if (realpath(own_file(), folder)) {
        *strrchr(folder, '/') = '\0';
        /* From the program and from the library: in a build tree, and then installed. */
        const char *ways[] = {".libs", ".", way_between(arena, EPIC_PROGRAM_DIR, EPIC_MODULE_DIR), PACKAGE};
        for (size_t i = 0; i < COUNT_OF(ways); i++) {
            const char *path = arena_printf(arena, "%s/%s/%s", folder, ways[i], file);
            if (access(path, F_OK) == 0)
                return path;
        }
    }
    return arena_printf(arena, EPIC_MODULE_DIR "/%s", file);
}
