/* A model's handle keeps only its source and its options. Each call compiles them afresh into an arena of its
 * own, which takes about a millisecond, so a handle's memory does not grow with its use. */
#ifndef EPIC_LIBEPIC_HANDLE_H
#define EPIC_LIBEPIC_HANDLE_H

#include "libepic/epic.h"
#include "runtime/settings.h"

typedef struct Option {
    char *name, *value;
} Option;

struct EpicModel {
    Arena arena;
    const Source *source; /* null if it could not be loaded */
    VEC(Option) options;
    Text error, warnings, formula;
};

typedef struct Call {
    EpicModel *handle;
    Arena *arena;
    Diagnostics diagnostics;
    Model *model;
    Settings settings;
} Call;

/* Compiles the model and reads its options. call_end must follow, whatever it returns. */
bool call_begin(Call *call, EpicModel *handle, bool whole_lattice);
/* The same, where a parameter may still have no value. */
bool call_begin_valueless(Call *call, EpicModel *handle, bool whole_lattice);
/* For a call that needs R0. It may replace the model. */
bool call_find_infected(Call *call);
/* Keeps the messages, frees the arena unless it has been taken, and returns the status. */
int call_end(Call *call, bool ok);
void arena_delete(Arena *arena);

#endif
