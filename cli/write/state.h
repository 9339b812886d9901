/* States and spectra, as the commands on long-run behaviour write them. Counters are left out. */
#ifndef EPIC_WRITE_STATE_H
#define EPIC_WRITE_STATE_H

#include "cli/write/json.h"
#include "runtime/dynamics/equilibria.h"

void json_state(Json *json, const Field *field, const double *state);
/* true, false, or null where it is undecided. */
void json_verdict(Json *json, Verdict verdict);
void json_spectrum(Json *json, const char *key, size_t count, const double *pairs);

/* "S = 10, I = 5" */
void text_state(Text *out, const Field *field, const double *state);
/* A conjugate pair is written once. */
void text_spectrum(Text *out, size_t count, const double *pairs);

const char *verdict_name(Verdict verdict);
/* "endemic: stable focus" */
const char *equilibrium_heading(const Model *model, const Equilibria *among, const Equilibrium *equilibrium);

/* Tables, whose other columns come first. In `stable`, 1 is stable and an empty cell undecided. */
void state_names(const Field *field, Strings *names);
void state_cells(const Field *field, Verdict verdict, const double *state, double *cells);

#endif
