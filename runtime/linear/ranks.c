#include "runtime/linear/ranks.h"

#include <gsl/gsl_sort_double.h>
#include <stdlib.h>

void to_ranks(size_t n, double *values) {
    size_t *order = memory_zeroed(n, sizeof *order);
    gsl_sort_index(order, values, 1, n);
    for (size_t first = 0, end = 0; first < n; first = end) {
        for (end++; end < n && values[order[end]] == values[order[first]];)
            end++;
        for (size_t i = first; i < end; i++)
            values[order[i]] = (double)(first + end + 1) / 2;
    }
    free(order);
}
