/* One whole use of the `epic` command: its flags, its work, its output and its diagnostics. */
#ifndef EPIC_CLI_INVOKE_H
#define EPIC_CLI_INVOKE_H

/* The arguments follow the program's name. Gives the exit status: 0 for success, 1 for a fault in the model,
 * the data or the computation, and 2 for wrong usage. */
int invoke(int count, char **arguments);

#endif
