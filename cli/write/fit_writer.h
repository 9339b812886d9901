/* A fit in each format. `posterior` may be null. */
#ifndef EPIC_WRITE_FIT_WRITER_H
#define EPIC_WRITE_FIT_WRITER_H

#include "cli/write/output.h"
#include "runtime/fit/mcmc.h"

/* fit_text.c */
void fit_write_text(const Fit *fit, const Posterior *posterior, Text *out);
/* The overrides in force and then the estimates, as a statement to paste into the model. */
const char *fit_scenario(const Fit *fit);

/* fit_data.c */
void fit_write_json(const Fit *fit, const Posterior *posterior, Text *out);
/* The estimates, in CSV or LaTeX. */
void fit_write_table(const Fit *fit, Format format, Text *out);
/* CSV. */
void fit_write_fitted(const Fit *fit, Text *out);
bool fit_write_draws(const Fit *fit, const Posterior *posterior, Output *output);

#endif
