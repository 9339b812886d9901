/* A local search within the bounds: Fisher's scoring in a trust region. Where the model is far from the data,
 * Fisher's information is a poor curvature, so a correction is learnt from the steps, and used while it
 * predicts better (Dennis, Gay and Welsch 1981). */
#ifndef EPIC_FIT_MINIMISE_H
#define EPIC_FIT_MINIMISE_H

#include "runtime/fit/objective.h"

/* Moves the point from its coordinates until less than `tolerance` is left to gain, or the solver's own error
 * hides what is. False if it got to neither; the point is then the best that was seen. */
bool minimise(Objective *objective, Point *point, double tolerance, int most_steps);

#endif
