/* Reading a model writes out the names that hide compartments. This puts them back. */
#ifndef EPIC_READING_WRITTEN_H
#define EPIC_READING_WRITTEN_H

#include "compiler/reading/reading.h"

/* The rate of each transfer in the modeller's own names, for the model's arena. */
const Expr **rates_as_written(Model *model, const Reading *reading);

#endif
