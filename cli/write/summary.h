/* A time course for a terminal: each column's peak and final value, and a small plot. */
#ifndef EPIC_WRITE_SUMMARY_H
#define EPIC_WRITE_SUMMARY_H

#include "cli/plot/traces.h"

void write_summary(const Traces *traces, size_t width, bool colour, Text *out);

#endif
