/* A model as SBML, or as a program for another tool. What a target cannot say is refused by name. */
#ifndef EPIC_EXPORT_EXPORT_H
#define EPIC_EXPORT_EXPORT_H

#include "compiler/model/model.h"

typedef enum ExportTarget { EXPORT_SBML, EXPORT_PYTHON, EXPORT_R, EXPORT_C, EXPORT_XPP } ExportTarget;

/* In the order of the enumeration. */
#define EXPORT_TARGETS "sbml|python|r|c|xpp"

typedef struct ExportOptions {
    ExportTarget target;
    double until, every; /* of the rows that a program prints */
} ExportOptions;

/* The text lives in the model's arena. Null on failure. */
const char *export_model(Model *model, ExportOptions options, Diagnostics *diagnostics);

#endif
