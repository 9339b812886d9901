/* A line on the terminal that shows how far long work has come, and the time left. */
#ifndef EPIC_CLI_PROGRESS_H
#define EPIC_CLI_PROGRESS_H

#include "cli/command.h"
#include "runtime/meter.h"

/* It shows nothing unless standard error is a terminal and the work lasts. */
Meter progress_start(Invocation *call);
/* Before anything else is written there. */
void progress_erase(Invocation *call);
/* As output_drain, keeping rows that go to the terminal clear of the line. */
bool progress_drain(Invocation *call);

#endif
