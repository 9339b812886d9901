/* Ctrl-C and SIGTERM as a request to stop. Work that does not heed it within a few seconds is ended anyway.
 */
#ifndef EPIC_CLI_INTERRUPT_H
#define EPIC_CLI_INTERRUPT_H

#include <stdbool.h>

void interrupt_catch(void);
bool interrupted(void);
/* Dies of the signal that was caught, if any, so that a shell's loop stops too. */
void interrupt_pass_on(void);

#endif
