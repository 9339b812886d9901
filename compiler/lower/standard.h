/* The standard library of models. The build embeds the files of stdlib-models/, so the program needs no data
 * folder. */
#ifndef EPIC_LOWER_STANDARD_H
#define EPIC_LOWER_STANDARD_H

#include "lang/diagnostics.h"

typedef struct StandardModel {
    const char *name; /* without `.epi` */
    const unsigned char *text;
} StandardModel;

/* Ends with a null name. */
extern const StandardModel STANDARD_MODELS[];

/* By its name, with or without `.epi`. Null if there is none. */
const Source *standard_source(Arena *arena, const char *name);
/* Hints at the model that was meant. */
void standard_suggest(Arena *arena, const char *name, Diagnostics *diagnostics);
/* The file at `path`; or, where there is none, the standard model called `name`, which sets `*standard`. */
const Source *model_source(Arena *arena, const char *path, const char *name, Span from, bool *standard,
                           Diagnostics *diagnostics);

#endif
