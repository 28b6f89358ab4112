/* Facts read from a matrix's entries, and matrices derived from them. All are for set-up, and
 * need matrix_has_entries unless they use products or the kind has its own way. */
#ifndef GM_LINALG_OPERATOR_INSPECT_H
#define GM_LINALG_OPERATOR_INSPECT_H

#include "linalg/operator/triplets.h"

/* Writes the entries, row after row, into rows * cols zeros. */
void matrix_to_dense(const gm_matrix *matrix, double *out);

/* For a sparse symmetric matrix, j <= i. */
double matrix_entry(const gm_matrix *matrix, size_t i, size_t j);

/* Whether it is square, with |a_ij - a_ji| <= tolerance sqrt|a_ii a_jj| throughout. */
bool matrix_is_symmetric_within(const gm_matrix *matrix, double tolerance);

/* Whether the entries off the diagonal all lie on one side of it. */
bool matrix_is_triangular(const gm_matrix *matrix);

/* For a large sparse square one, by a sample: whether many entries lie far from the diagonal. */
bool matrix_is_scattered(const gm_matrix *matrix);

/* The most significant decimal digits that an entry needs; 15 stands for any more. */
int matrix_digits(const gm_matrix *matrix);

/* For a symmetric matrix: each diagonal entry, and the sum of magnitudes beside it. */
void matrix_discs(const gm_matrix *matrix, int threads, double *diagonal, double *radius);

/* out[i] = the sum of squares in row i. */
void matrix_row_squares(const gm_matrix *matrix, double *out);

/* out = A times a vector of ones. */
bool matrix_row_sums(const gm_matrix *matrix, double *out, gm_error *error);

/* Every non-zero, in both triangles, with room for `spare` more. */
bool matrix_list_entries(const gm_matrix *matrix, size_t spare, triplets *entries, gm_error *error);

/* A symmetric matrix with both triangles in its rows, for reading only; in the pool. */
const gm_matrix *matrix_unfolded(const gm_matrix *matrix, pool *pool, gm_error *error);

/* The columns of a sparse matrix, as rows in the pool. A symmetric one gets both triangles. */
bool matrix_by_columns(const gm_matrix *matrix, csr *out, pool *pool, gm_error *error);

/* The non-zeros of a dense symmetric matrix as a sparse one, for reading only; in the pool. */
bool matrix_compress_lower(const gm_matrix *matrix, gm_matrix *out, pool *pool, gm_error *error);

/* (A + A')/2 of a square matrix. */
gm_matrix *matrix_symmetric_part(const gm_matrix *matrix, int threads, gm_error *error);

/* diag(scale) A. */
gm_matrix *matrix_scale_rows(const gm_matrix *matrix, const double *scale, int threads,
                             gm_error *error);

#endif
