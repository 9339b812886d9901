#ifndef EPIC_CLI_TERMINAL_H
#define EPIC_CLI_TERMINAL_H

#include <stdbool.h>
#include <stddef.h>

/* In columns; 0 if that is no terminal. */
size_t terminal_width(int descriptor);
/* It follows NO_COLOR and TERM. */
bool terminal_has_colour(int descriptor);

#endif
