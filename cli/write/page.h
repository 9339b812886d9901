/* The parts of a report's page. Each writes the body of one section. */
#ifndef EPIC_WRITE_PAGE_H
#define EPIC_WRITE_PAGE_H

#include "cli/plot/traces.h"
#include "runtime/analysis/r0_report.h"
#include "runtime/dynamics/equilibria.h"

/* Everything up to the page's heading, and that too. */
void page_open(const char *title, Text *out);
void page_close(Text *out);
/* Why a part is missing, and any warnings and notes on it. */
void page_remarks(const Diagnostics *diagnostics, Text *out);

/* page_tables.c */
void page_parameters(const Model *model, Text *out);
void page_elasticities(const R0Report *report, Text *out);
void page_equilibria(const Field *field, const Equilibria *found, Text *out);
void page_course(const Traces *traces, Text *out);

#endif
