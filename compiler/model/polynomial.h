/* Least-squares polynomials through two columns of a table, by QR. */
#ifndef EPIC_MODEL_POLYNOMIAL_H
#define EPIC_MODEL_POLYNOMIAL_H

#include "lang/bounds.h"
#include "lang/table/table.h"

typedef struct Points {
    size_t count;
    double *x, *y;
} Points;

/* Powers of x itself would lose most digits, so the polynomial is in (x - centre) / radius. */
typedef struct Polynomial {
    size_t degree;
    double low, high; /* of its data */
    double centre, radius, scaled[LIMIT_DEGREE + 1];
} Polynomial;

/* Leaves out the rows in which either value is missing. */
bool points_read(Arena *arena, const Table *table, const size_t columns[2], Points *points,
                 Diagnostics *diagnostics);

/* False if the points do not determine it. `leverages`, if given, is set to the weight that each point has in
 * its own fitted value. */
bool polynomial_fit(const Points *points, double degree, Polynomial *polynomial, double *leverages);
/* Says why polynomial_fit failed. */
void polynomial_refuse(const Points *points, double degree, Span span, Diagnostics *diagnostics);

double polynomial_at(const Polynomial *polynomial, double x);
/* The coefficients of the powers of x itself, the constant first. */
void polynomial_expand(const Polynomial *polynomial, double *coefficients);

#endif
