/* NAME=FILE:COLUMN[:OPTION...], which binds an input to data from outside the model. */
#include "compiler/model/model.h"
#include "lang/source.h"

#include <string.h>

static bool read_input_option(Arena *arena, SeriesRequest *request, const char *word) {
    const char *equals = strchr(word, '=');
    if (!equals)
        return series_option(request, word);
    const char *name = arena_string(arena, word, (size_t)(equals - word));
    if (text_equal(name, "time"))
        request->timeline.time_column = equals + 1;
    return text_equal(name, "time") || table_option(arena, &request->table, name, equals + 1);
}

/* Both a path and a column's name may hold colons, so options are taken from the right and the file is the
 * shortest prefix that exists. */
bool input_binding_read(Arena *arena, const char *text, InputBinding *binding) {
    char *name = arena_printf(arena, "%s", text), *path = strchr(name, '='),
         *colon = path ? strchr(path, ':') : NULL;
    if (!colon || path == name)
        return false;
    *path++ = '\0';
    *binding = (InputBinding){.name = name, .request = {.path = path, .table.place = OPTIONS_IN_INPUT}};
    for (char *at = colon; at; at = strchr(at + 1, ':'))
        if (file_exists(arena_string(arena, path, (size_t)(at - path)))) {
            colon = at;
            break;
        }
    *colon++ = '\0';
    for (char *last; (last = strrchr(colon, ':')) && read_input_option(arena, &binding->request, last + 1);)
        *last = '\0';
    binding->request.timeline.column = colon;
    return true;
}
