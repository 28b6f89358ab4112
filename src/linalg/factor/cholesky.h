/* Cholesky factors of M plus a diagonal, for M one of the forms of gram.h: LAPACK for a dense or
 * banded matrix, SuiteSparse for a sparse one. One analysis serves any number of shifts. */
#ifndef GM_LINALG_FACTOR_CHOLESKY_H
#define GM_LINALG_FACTOR_CHOLESKY_H

#include "linalg/factor/ldl.h"
#include "linalg/factor/separator.h"
#include "linalg/operator/gram.h"

/* The diagonal uniform + weight * each[j]; each may be NULL. */
typedef struct shift {
    double uniform, weight;
    const double *each;
} shift;

static inline double shift_at(shift shift, size_t j) {
    return shift.uniform + (shift.each ? shift.weight * shift.each[j] : 0);
}

typedef struct cholesky cholesky;

struct cholesky {
    double cost; /* of forming M and one factorisation, as cost.h counts */

    /* *definite is false when the sum is not positive definite, which is no error. */
    bool (*factor)(cholesky *self, shift shift, bool *definite, gm_error *error);

    /* out = (M + shift)^-1 rhs after a definite factor; they may be the same array. With no
     * memory for its workspace it gives NaN, and marks the pool as failed. */
    void (*solve)(cholesky *self, const double *rhs, double *out);

    /* The same in place, for `count` vectors one after another. NULL if it gains nothing. */
    void (*solve_block)(cholesky *self, size_t count, double *x);

    double bytes; /* that the factor takes, where that can be much */
    double
        forming_cost; /* the part of `cost` that only the first factor pays, and then leaves it */
};

typedef struct cholesky_request {
    const gm_matrix *matrix;
    gram_form form;
    double budget; /* the most that the analysis may cost */
    team team;
    bisection *survey; /* an entry of a cache, which keeps that for later requests; or NULL */
} cholesky_request;

/* Analyses M. *out lives in the pool, or is NULL if the analysis is beyond the budget or the
 * matrix has no entries to read. The large arrays are left to the first factor. */
bool cholesky_plan(cholesky_request request, pool *pool, cholesky **out, gm_error *error);

/* Whether M is a narrow band. It then needs no analysis, and the matrix no storage. */
static inline bool cholesky_is_narrow(const gm_matrix *matrix, gram_form form) {
    return matrix->row_span > 0 &&
           (form == GRAM_ITSELF ||
            (form == GRAM_COLUMNS && (!matrix->symmetric || matrix->row_span == 1)));
}

/* Its cost; but infinite if it would not fit in memory. */
double cholesky_price(const cholesky *factor);

/* Of that analysis for a sparse matrix, unless it is a band. */
double cholesky_ordering_cost(cholesky_request request);

/* What the graph of a sparse GRAM_ITSELF shows, for the cost of a few products. */
typedef struct graph_shape {
    double steps_across; /* a flat mesh; 0 for any other graph */
    bool is_thin;        /* so that it factorises with little fill */
} graph_shape;

bool cholesky_graph_shape(cholesky_request request, graph_shape *shape, gm_error *error);

/* Of A'A for a centred A that is kept uncentred: it is the Schur complement of the ones in [A 1]'[A
 * 1]. NULL on failure. */
cholesky *cholesky_plan_centred(const gm_matrix *matrix, team team, pool *pool, gm_error *error);

/* ---- shift.c: the least of a ladder of shifts that makes a matrix factorise ---- */

typedef struct shift_ladder {
    double first, growth, limit;
    bool tries_zero; /* before the first */
} shift_ladder;

/* Returns the share with which the attempt succeeded, or NaN. */
double shift_until_definite(bool (*attempt)(void *context, double share), void *context,
                            shift_ladder ladder);

/* The same with the diagonal base.uniform + share (base.weight + base.each[j]). */
bool cholesky_factor_shifted(cholesky *factor, shift base, shift_ladder ladder, double *share,
                             gm_error *error);

/* OpenBLAS reports success on a pivot that is NaN. Overflow anywhere in a factor reaches a pivot.
 */
bool pivots_are_finite(size_t n, const double *first, size_t stride);

/* LAPACK's dpotrf with that test, on the caller's threads. False if it is not definite. */
bool cholesky_of_triangle(char triangle, size_t n, double *matrix, size_t height);

/* For a caller's own dense lower triangle, column after column. False if it is not definite. */
bool cholesky_in_place(size_t n, double *lower, int threads);
void cholesky_solve_in_place(size_t n, const double *factor, double *x);
void cholesky_invert_in_place(size_t n, double *factor, int threads);
double cholesky_dense_cost(size_t n);

/* ---- The kinds that cholesky_plan chooses among; NULL on failure ---- */

/* `order` is a fill-reducing one, or NULL to have one found. */
cholesky *cholesky_plan_sparse(cholesky_request request, const int *order, pool *pool,
                               gm_error *error);
cholesky *cholesky_plan_light(const gm_matrix *matrix, const ldl *ordered, double cost, pool *pool,
                              gm_error *error);
double cholesky_sparse_cost(double flops, double entries);
/* With a sign of -1, the matrix is to be negative definite. */
cholesky *cholesky_plan_narrow(cholesky_request request, double sign, pool *pool, gm_error *error);
cholesky *cholesky_plan_band(cholesky_request request, size_t width, pool *pool, gm_error *error);
double cholesky_band_cost(size_t n, size_t width);

/* For GRAM_ITSELF. *out is NULL if the halves could not be analysed. */
bool cholesky_plan_split(cholesky_request request, bisection parts, pool *pool, cholesky **out,
                         gm_error *error);

#endif
