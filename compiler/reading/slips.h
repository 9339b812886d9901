/* Finds typing slips: equations that are legal, but that one small change would make balance. It works on the
 * canonical form, so it does not matter how they are spelled. docs/slips.md has the rules. */
#ifndef EPIC_READING_SLIPS_H
#define EPIC_READING_SLIPS_H

#include "compiler/model/model.h"

/* The compartments that hold numbers of individuals, and those that hold shares of a whole. One is in neither
 * list if the initial values do not tell. */
typedef struct Quantities {
    Symbols counts, shares;
    bool is_too_large; /* for its terms to be compared, so most slips were not looked for */
} Quantities;

/* Gives warnings alone. A caller that refuses a negative start needs no warning of it. The lists live in the
 * model's arena. */
Quantities model_find_slips(Model *model, bool warns_of_starts, Diagnostics *diagnostics);

#endif
