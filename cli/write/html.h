/* HTML that is also well-formed XML, with formulas in MathML. */
#ifndef EPIC_WRITE_HTML_H
#define EPIC_WRITE_HTML_H

#include "cli/write/notation.h"

/* As text, in an element or a quoted attribute. What XML cannot hold becomes U+FFFD. */
void html_characters(Text *out, const char *text, size_t length);
void html_text(Text *out, const char *text);
/* <tag>text</tag>. The tag may be followed by attributes. */
void html_element(Text *out, const char *tag, const char *text);
/* An SVG file as an image, which keeps its ids and styles apart from the page's. */
void html_image(Text *out, const Text *svg, const char *description);

/* mathml.c: prose and formulas as latex.h writes them, so that both forms share one notation and one
 * derivation. Frees `latex`. */
void html_from_latex(Text *out, Text *latex);
void html_formula(Text *out, const Expr *e, Notation notation);

#endif
