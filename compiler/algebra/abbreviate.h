/* Names the long and the repeated parts of formulas, to be given below them. */
#ifndef EPIC_ALGEBRA_ABBREVIATE_H
#define EPIC_ALGEBRA_ABBREVIATE_H

#include "compiler/model/model.h"

typedef struct Abbreviation {
    const Expr *name, *value;
} Abbreviation;

typedef VEC(Abbreviation) Abbreviations;

/* Sizes are counts of names and operations. A line holds a formula of about this size. */
enum { USUAL_FORMULA = 80 };

/* A name that stands for the formula as a `let` does, so that a binder writes it out. In a product it comes
 * after the model's own names, and after those made before it. */
const Expr *name_for(const Model *model, const char *name, const Expr *formula);

/* Rewrites the formulas, of which some may be null, aiming at no more than `longest` for each. A part's value
 * uses only the names before it. */
Abbreviations abbreviate(const Model *model, const Expr **formulas, size_t count, size_t longest);

/* The size of a formula with each repeated part counted once, as it is when that part has a name. */
size_t abbreviated_size(const Expr *formula);

#endif
