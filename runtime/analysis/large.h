/* R0, the growth rate and the left eigenvector where K is too large to form. Arnoldi's method needs only F's
 * action. Where it fails or leaves a doubt, bisection on the signs of sparse pivots decides. */
#ifndef EPIC_ANALYSIS_LARGE_H
#define EPIC_ANALYSIS_LARGE_H

#include "runtime/analysis/r0.h"

/* Each is NaN if it cannot be had. The first leaves the right eigenvector in `vector`, if `has_vector`. */
double large_radius(Generation *g);
double large_growth_rate(Generation *g);
bool large_left_vector(Generation *g, double radius, double *left);

#endif
