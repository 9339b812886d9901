/* The result of `compute-r0`, in each format. */
#ifndef EPIC_WRITE_R0_WRITER_H
#define EPIC_WRITE_R0_WRITER_H

#include "runtime/analysis/r0_report.h"

void write_r0_text(const R0Report *report, Text *out);
void write_r0_json(const R0Report *report, Text *out);

#endif
