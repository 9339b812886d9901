#include "runtime/linear/symmetric.h"

#include <gsl/gsl_eigen.h>
#include <gsl/gsl_linalg.h>

bool symmetric_factor(size_t n, double *matrix) {
    gsl_matrix_view view = gsl_matrix_view_array(matrix, n, n);
    return gsl_linalg_cholesky_decomp1(&view.matrix) == GSL_SUCCESS && isfinite(matrix[n * n - 1]);
}

void symmetric_solve(size_t n, const double *factor, double *x) {
    gsl_matrix_const_view view = gsl_matrix_const_view_array(factor, n, n);
    gsl_vector_view side = gsl_vector_view_array(x, n);
    gsl_linalg_cholesky_svx(&view.matrix, &side.vector);
}

void symmetric_eigen(size_t n, double *matrix, double *values, double *vectors) {
    gsl_matrix_view view = gsl_matrix_view_array(matrix, n, n), basis = gsl_matrix_view_array(vectors, n, n);
    gsl_vector_view spectrum = gsl_vector_view_array(values, n);
    gsl_eigen_symmv_workspace *workspace = gsl_eigen_symmv_alloc(n);
    gsl_eigen_symmv(&view.matrix, &spectrum.vector, &basis.matrix, workspace);
    gsl_eigen_symmv_free(workspace);
}

double symmetric_form(size_t n, const double *matrix, const double *a, const double *b) {
    double sum = 0;
    for (size_t i = 0; i < n * n; i++)
        sum += a[i / n] * matrix[i] * b[i % n];
    return sum;
}
