/* The settings that are both flags of the command and options of the library, read from their text. A value
 * that is refused is reported under the name that it was given by. */
#ifndef EPIC_RUNTIME_SETTINGS_H
#define EPIC_RUNTIME_SETTINGS_H

#include "runtime/analysis/r0.h"
#include "runtime/solve/run.h"

/* The name is `--rtol` or `rtol`. */
typedef struct Given {
    const char *name, *text;
} Given;

/* `choices` are separated by bars. -1 if the text is not among them. */
int choice_position(const char *choices, const char *text);
bool given_choice(Given given, const char *choices, int *choice, Diagnostics *diagnostics);
/* These take expressions over the model's parameters. A count is a whole number from 1 to `most`. */
bool given_positive(Model *model, Given given, double *value, Diagnostics *diagnostics);
bool given_count(Model *model, Given given, double most, size_t *count, Diagnostics *diagnostics);
/* Or a date, which stands for its time on the model's calendar. */
bool given_time(Model *model, Given given, double *time, Diagnostics *diagnostics);
/* Refuses 2024-02-30 and 07/01/2024, which would pass for arithmetic. */
bool given_check_date(Given given, Diagnostics *diagnostics);

#define METHOD_CHOICE(name, spelling, stepper) "|" spelling
#define METHOD_CHOICES (&METHODS(METHOD_CHOICE)[1])

typedef struct Settings {
    SolverOptions solver; /* with one thread within a run */
    R0Options r0;
    double at; /* the time at which an analysis freezes the model */
    Engine engine;
    int threads;
} Settings;

Settings settings_default(void);
bool setting_exists(const char *name);
/* Each takes the settings of its stage, and passes over any other name. The first keeps the text. */
bool setting_take_to_compile(Arena *arena, Given given, ModelOptions *options, Diagnostics *diagnostics);
bool setting_take_to_run(Model *model, Given given, Settings *settings, Diagnostics *diagnostics);

/* `dashes` goes before each name in a message. */
bool settings_check_step(const SolverOptions *solver, const char *dashes, Diagnostics *diagnostics);
bool settings_check_rows(const Model *model, double until, double every, const char *dashes,
                         Diagnostics *diagnostics);

#endif
