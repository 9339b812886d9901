/* Names and text in LaTeX. `beta_mh` and `beta1` get a Greek letter and a subscript. */
#ifndef EPIC_WRITE_NOTATION_H
#define EPIC_WRITE_NOTATION_H

#include "compiler/model/model.h"
#include "lang/map.h"

typedef struct Notation {
    /* Names that are set as they are written, because they would look like others: `gamma_m` beside
     * `gamma[m]`, or `beta1` beside `beta_1`. */
    Dictionary verbatim;
    bool starred; /* a compartment stands for its equilibrium value */
} Notation;

/* It lives in the model's arena. */
Notation notation_of(const Model *model);
Notation notation_starred(Notation notation);

/* The code point for a name such as `beta` or `Lambda`, or 0. */
int32_t greek_letter(const char *name, size_t length);

/* As text, whatever characters it has. */
void latex_text(Text *out, const char *text);
/* In math mode: a letter, a Greek letter, a number, or else text. */
void latex_word(Text *out, const char *word, size_t length);
/* In math mode. Returns whether it has begun a subscript, which is left open for the element's own. */
bool latex_name(Text *out, const char *name, Notation notation);

#endif
