/* What the fuzzers share. Each works in an empty folder of its own, which tests/fuzz/run makes. */
#ifndef EPIC_FUZZ_HARNESS_H
#define EPIC_FUZZ_HARNESS_H

#include "lang/text.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

/* Whether the text could name a file outside the folder. Such an input is not tried. */
bool leaves_folder(const uint8_t *data, size_t size);
/* Removes what the last input left. */
void begin_input(const uint8_t *data, size_t size);
void write_file(const char *name, const void *data, size_t size);
/* Runs `epic`, and aborts if its status, its diagnostics and its output disagree. True if it succeeded. */
bool run_arguments(int count, char **arguments);
/* The same, for arguments that are separated by spaces. */
bool run_line(const char *line);
/* One of `count` choices, fixed by the input. */
size_t choice_for(const uint8_t *data, size_t size, size_t count);

#endif
