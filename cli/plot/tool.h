/* Runs a drawing program, with no shell between. */
#ifndef EPIC_PLOT_TOOL_H
#define EPIC_PLOT_TOOL_H

#include "lang/diagnostics.h"

/* `arguments` ends with null, and the first is looked for on the PATH. `input` goes to the program's standard
 * input, and its standard output is appended to `output`. `package` is Debian's name for it. */
bool tool_run(const char *const *arguments, const char *package, const Text *input, Text *output,
              Diagnostics *diagnostics);

#endif
