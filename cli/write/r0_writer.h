/* The result of `compute-r0`, in each format. */
#ifndef EPIC_WRITE_R0_WRITER_H
#define EPIC_WRITE_R0_WRITER_H

#include "cli/write/json.h"
#include "runtime/analysis/r0_report.h"

void write_r0_text(const R0Report *report, Text *out);
/* Its first lines: the number, and what it means. */
void write_r0_verdict(const R0Report *report, Text *out);
/* The same with no line end, for a number that may be off by `error`. */
void write_r0_meaning(double r0, double error, Text *out);
void write_r0_json(const R0Report *report, Text *out);
void write_new_infections_json(const Plan *plan, Json *json);

/* A fragment that needs the amsmath package. */
void write_r0_latex(const R0Report *report, Text *out);
/* Its middle: from the disease-free state to the result. */
void write_r0_derivation(const R0Report *report, Text *out);

/* What a part means, in pieces: the i-th comes before the i-th state that it is about. Null past the last. */
const char *part_words(const R0Report *report, const Part *part, size_t i);
/* The same, whole; or null. */
const char *part_meaning(const R0Report *report, const Part *part);

/* The finite elasticities that are not 0, largest first. */
Elasticities ranked_elasticities(const R0Report *report);
const char *elasticity_name(const R0Report *report, const Elasticity *elasticity);

#endif
