/* `--window A..B`: the rows of a table to use, ends included. */
#ifndef EPIC_READ_WINDOW_H
#define EPIC_READ_WINDOW_H

#include "cli/command.h"

/* The ends in the table's own terms: days since 1970 if it is `dated`, and otherwise times. An end that is
 * not given is infinite. A loaded model with a calendar lets a time stand for a date, and a date for a time.
 */
bool read_window(Invocation *call, bool dated, double *low, double *high);

#endif
