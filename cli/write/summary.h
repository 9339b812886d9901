/* A time course for a terminal: each column's peak and final value, and a small plot. */
#ifndef EPIC_WRITE_SUMMARY_H
#define EPIC_WRITE_SUMMARY_H

#include "cli/command.h"
#include "cli/plot/traces.h"

/* Whether the result goes to a terminal, with no --format. */
bool summary_wanted(const Invocation *call);
void write_summary(Invocation *call, const Traces *traces);

#endif
