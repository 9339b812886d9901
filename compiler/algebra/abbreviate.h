/* Names the long and the repeated parts of a formula, to be given below it. */
#ifndef EPIC_ALGEBRA_ABBREVIATE_H
#define EPIC_ALGEBRA_ABBREVIATE_H

#include "compiler/model/model.h"

typedef struct Abbreviation {
    const Expr *name, *value;
} Abbreviation;

typedef VEC(Abbreviation) Abbreviations;

/* Each part's value may use the names after it. */
const Expr *abbreviate(const Model *model, const Expr *formula, Abbreviations *parts);

#endif
