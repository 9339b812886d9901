/* A command, and one invocation of it. Each command is a file in commands/ that defines one Command. */
#ifndef EPIC_CLI_COMMAND_H
#define EPIC_CLI_COMMAND_H

#include "cli/flags.h"
#include "cli/write/output.h"
#include "runtime/settings.h"

typedef struct Invocation Invocation;

#define FORMATS(a) (1u << FORMAT_##a)
#define TABLE_FORMATS (FORMATS(TEXT) | FORMATS(JSON) | FORMATS(CSV) | FORMATS(LATEX))

typedef struct Command {
    const char *name, *operands, *summary, *example;
    size_t least_operands, most_operands;
    unsigned formats;
    bool (*run)(Invocation *call);
    Flag flags[FLAG_COUNT]; /* ends with FLAG_NONE */
} Command;

/* clang-format off */
#define COMMANDS(X) \
    X(CHECK) X(COMPUTE_R0) X(SIMULATE) X(EQUILIBRIA) X(BIFURCATE) X(PHASE) X(PROVE) X(REDUCE) X(RESCALE) X(SPREAD) \
    X(SWEEP) X(SENSITIVITY) X(FIT) X(FIT_CURVE) X(GROWTH) X(DATA) X(SHOW) X(REPORT) \
    X(IMPORT) X(EXPORT) X(MODELS) X(EXPLAIN) X(HELP)
/* clang-format on */

#define X(name) extern const Command COMMAND_##name;
COMMANDS(X)
#undef X

/* Ends with null. */
extern const Command *const ALL_COMMANDS[];
/* Null, with an error, if there is none. */
const Command *command_find(Invocation *call, const char *name);
void command_help(Arena *arena, const Command *command, Text *out);
/* What `show` can show. Null past the last. */
const char *show_view_name(size_t index);

struct Invocation {
    Arena arena;
    Diagnostics diagnostics;
    size_t printed; /* of the diagnostics */
    const Command *command;
    Strings operands;
    Strings values[FLAG_COUNT];
    Output output;
    Text *out; /* the output's buffer */
    VEC(Output *) beside;
    Model *model;
    Settings settings; /* read with the model */
    struct ProgressLine *progress;
    /* Set before the model is loaded, by a command that shows no number or asks for the values itself. */
    bool allows_valueless;
    bool misused; /* the exit status is that of wrong usage */
};

/* arguments.c */
bool arguments_parse(Invocation *call, int count, char **arguments);
/* The flag's value, or null. A switch has an empty one. */
const char *flag_value(const Invocation *call, Flag flag);
/* The position of the flag's value among `choices`, which are separated by bars. Leaves `*choice` if it is
 * absent. */
bool flag_choice(Invocation *call, Flag flag, const char *choices, int *choice);
/* The format asked for, or else `usual`. */
Format chosen_format(const Invocation *call, Format usual);
/* Splits at the commas that are outside brackets and quotes. */
Strings split_list(Arena *arena, const Strings *values);

#define usage_error(call, ...) diag_error(&(call)->diagnostics, E_USAGE, NOWHERE, __VA_ARGS__)
/* "`COMMAND` needs WHAT", with the command's example. Returns false. */
bool usage_needs(Invocation *call, const char *what);

/* invoke.c: prints the diagnostics that have not been printed yet. */
void print_diagnostics(Invocation *call);

#endif
