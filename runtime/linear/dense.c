#include "runtime/linear/dense.h"

#include "runtime/linear/linear.h"

#include <gsl/gsl_blas.h>
#include <gsl/gsl_linalg.h>
#include <gsl/gsl_permute_vector.h>
#include <math.h>
#include <stdlib.h>

bool dense_factor(size_t n, double *matrix, size_t *pivots) {
    gsl_matrix_view view = gsl_matrix_view_array(matrix, n, n);
    int sign;
    bool regular = gsl_linalg_LU_decomp(&view.matrix, &(gsl_permutation){n, pivots}, &sign) == GSL_SUCCESS;
    for (size_t i = 0; i < n; i++)
        regular &= isnormal(matrix[i * n + i]) != 0;
    return regular;
}

bool dense_substitute(size_t n, const double *factors, size_t *pivots, double *b, bool transposed) {
    gsl_matrix_const_view lu = gsl_matrix_const_view_array(factors, n, n);
    gsl_vector_view x = gsl_vector_view_array(b, n);
    const gsl_permutation order = {n, pivots};
    if (!transposed)
        return gsl_linalg_LU_svx(&lu.matrix, &order, &x.vector) == GSL_SUCCESS;
    gsl_blas_dtrsv(CblasUpper, CblasTrans, CblasNonUnit, &lu.matrix, &x.vector);
    gsl_blas_dtrsv(CblasLower, CblasTrans, CblasUnit, &lu.matrix, &x.vector);
    return gsl_permute_vector_inverse(&order, &x.vector) == GSL_SUCCESS;
}

bool dense_solve(size_t n, double *matrix, double *b) {
    if (!n)
        return true;
    size_t *pivots = memory_zeroed(n, sizeof *pivots);
    bool ok = dense_factor(n, matrix, pivots) && dense_substitute(n, matrix, pivots, b, false);
    free(pivots);
    return ok && isfinite(vector_dot(n, b, b));
}
