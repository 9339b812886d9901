/* The files that a command writes. They all take their places at the end, and only if all could be written.
 */
#ifndef EPIC_CLI_FILES_H
#define EPIC_CLI_FILES_H

#include "cli/command.h"

/* A slip of the shell's completion should not cost a model, its data or another result. The first checks the
 * files that the flags name, and the second those that the model does. */
bool files_check_flags(Invocation *call);
bool files_check_model(Invocation *call);
/* The file of a flag other than -o, for a result beside the main one. Null on failure. */
Output *files_open(Invocation *call, Flag flag);
/* Closes those and the main output. */
bool files_close(Invocation *call, bool keep);

#endif
