/* SBML to `.epi` text. Whatever would change the model's course and cannot be expressed is refused by name.
 */
#ifndef EPIC_SBML_IMPORT_H
#define EPIC_SBML_IMPORT_H

#include "lang/diagnostics.h"

/* Text that is known to compile, or null. With no `infected` ids, a comment proposes some. */
const char *sbml_import(Arena *arena, const Source *xml, const Strings *infected, Diagnostics *diagnostics);

#endif
