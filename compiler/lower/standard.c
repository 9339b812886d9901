#include "compiler/lower/standard.h"

#include "lang/source.h"

#include <string.h>

static const char *without_extension(Arena *arena, const char *name) {
    size_t length = strlen(name);
    return length > 4 && text_equal(name + length - 4, ".epi") ? arena_string(arena, name, length - 4) : name;
}

const Source *standard_source(Arena *arena, const char *name) {
    name = without_extension(arena, name);
    for (const StandardModel *model = STANDARD_MODELS; model->name; model++)
        if (text_equal(name, model->name))
            return source_from_string(arena, arena_printf(arena, "%s.epi", name), (const char *)model->text);
    return NULL;
}

void standard_suggest(Arena *arena, const char *name, Diagnostics *diagnostics) {
    Nearest nearest = {.word = without_extension(arena, name)};
    for (const StandardModel *model = STANDARD_MODELS; model->name; model++)
        nearest_consider(&nearest, model->name);
    if (!diag_suggest(diagnostics, &nearest))
        diag_hint(diagnostics, "check the spelling; `epic models` lists the standard models");
}

const Source *model_source(Arena *arena, const char *path, const char *name, Span from, bool *standard,
                           Diagnostics *diagnostics) {
    bool exists = text_equal(name, "-") || file_exists(path);
    const Source *source = exists ? NULL : standard_source(arena, name);
    *standard = source != NULL;
    if (!source)
        source = source_read(arena, path, from, diagnostics);
    if (!source && !exists)
        standard_suggest(arena, name, diagnostics);
    return source;
}
