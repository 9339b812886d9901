/* Binomial and Poisson draws of any size that a double counts exactly. GSL's own are 32-bit. */
#ifndef EPIC_CHANCE_COUNTS_H
#define EPIC_CHANCE_COUNTS_H

#include "runtime/chance/stream.h"

double draw_binomial(Stream *stream, double n, double p);
double draw_poisson(Stream *stream, double mean);
/* One of the two nearest whole numbers, with `x` for its mean. */
double draw_rounded(Stream *stream, double x);

#endif
