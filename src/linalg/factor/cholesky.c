/* The dense factorisation, and the choice among the kinds. */
#include "linalg/factor/cholesky.h"

#include "base/cache.h"
#include "base/scalar.h"
#include "linalg/blas_threads.h"
#include "linalg/cost.h"

#include <cblas.h>
#include <lapacke.h>
#include <string.h>

/* Below this, columns of the factor are too short for BLAS to repay its calls. */
enum { LIGHT_FLOPS_PER_ENTRY = 40 };

/* Stored entries, in all and for each row, from which a thread for each half pays. */
#define SPLIT_FROM 100000
#define SPLIT_ROW 2.5

/* A flat mesh has a separator of at most sqrt(this times n) rows. A solid one needs METIS. */
#define FLAT 10.0

/* A solid mesh has rows at least this long. */
#define MESH_ROW 10.0

/* A graph may only look like one, so a budget of this many analyses overrules the forecast. */
#define DOUBTFUL_ANALYSIS 30.0

typedef struct dense_cholesky {
    cholesky base;
    cholesky_request request;
    pool *pool;
    size_t n;
    const double *lower; /* of M */
    double *factor;
} dense_cholesky;

bool pivots_are_finite(size_t n, const double *first, size_t stride) {
    bool are_finite = true;
    for (size_t j = 0; j < n; j++)
        are_finite &= isfinite(first[j * stride]) != 0;
    return are_finite;
}

bool cholesky_of_triangle(char triangle, size_t n, double *matrix, size_t height) {
    return LAPACKE_dpotrf_work(LAPACK_COL_MAJOR, triangle, (lapack_int)n, matrix,
                               (lapack_int)height) == 0 &&
           pivots_are_finite(n, matrix, height + 1);
}

bool cholesky_in_place(size_t n, double *lower, int threads) {
    const blas_scope scope = blas_enter_factorisation(pow((double)n, 3) / 3, threads);
    const bool is_definite = cholesky_of_triangle('L', n, lower, n);
    blas_leave(scope);
    return is_definite;
}

/* Two dtrsv calls: dpotrs goes through dtrsm, which repacks the factor for a single column. */
void cholesky_solve_in_place(size_t n, const double *factor, double *x) {
    const blasint order = (blasint)n;
    cblas_dtrsv(CblasColMajor, CblasLower, CblasNoTrans, CblasNonUnit, order, factor, order, x, 1);
    cblas_dtrsv(CblasColMajor, CblasLower, CblasTrans, CblasNonUnit, order, factor, order, x, 1);
}

void cholesky_invert_in_place(size_t n, double *factor, int threads) {
    const blas_scope scope = blas_enter_factorisation(pow((double)n, 3) / 3, threads);
    LAPACKE_dpotri_work(LAPACK_COL_MAJOR, 'L', (lapack_int)n, factor, (lapack_int)n);
    blas_leave(scope);
}

static bool form_matrix(dense_cholesky *self, gm_error *error) {
    const cholesky_request *request = &self->request;
    double *gram =
        request->form == GRAM_ITSELF ? NULL : pool_doubles(self->pool, self->n * self->n);
    self->factor = pool_doubles(self->pool, self->n * self->n);
    if (!pool_ok(self->pool, error))
        return false;
    if (gram)
        gram_to_dense(request->matrix, request->form, &request->team, gram);
    if (team_has_stopped(&request->team, error))
        return false;
    self->lower = gram ? gram : request->matrix->dense;
    self->base.cost -= self->base.forming_cost;
    self->base.forming_cost = 0;
    return true;
}

static bool factor(cholesky *base, shift shift, bool *definite, gm_error *error) {
    dense_cholesky *self = (dense_cholesky *)base;
    const size_t n = self->n;
    if (!self->lower &&
        !(memory_fits(base->bytes, "the factor", error) && form_matrix(self, error)))
        return false;
    for (size_t j = 0; j < n; j++) {
        memcpy(self->factor + j * n + j, self->lower + j * n + j, (n - j) * sizeof(double));
        self->factor[j * n + j] += shift_at(shift, j);
    }
    *definite = cholesky_in_place(n, self->factor, self->request.team.threads);
    return true;
}

static void solve(cholesky *base, const double *rhs, double *out) {
    const dense_cholesky *self = (dense_cholesky *)base;
    memmove(out, rhs, self->n * sizeof *out);
    cholesky_solve_in_place(self->n, self->factor, out);
}

static void solve_block(cholesky *base, size_t count, double *x) {
    const dense_cholesky *self = (dense_cholesky *)base;
    const lapack_int n = (lapack_int)self->n;
    const blas_scope scope =
        blas_enter_factorisation(2 * square(n) * (double)count, self->request.team.threads);
    LAPACKE_dpotrs_work(LAPACK_COL_MAJOR, 'L', n, (lapack_int)count, self->factor, n, x, n);
    blas_leave(scope);
}

static cholesky *plan_dense(cholesky_request request, pool *pool, gm_error *error) {
    dense_cholesky *self = pool_array(pool, 1, sizeof *self);
    if (!pool_ok(pool, error))
        return NULL;
    const size_t n = gram_order(request.matrix, request.form);
    const double forming = COST_DENSE_FLOP * gram_flops(request.matrix, request.form);
    *self = (dense_cholesky){{cholesky_dense_cost(n) + forming, factor, solve, solve_block,
                              square((double)n) * sizeof(double) * (forming > 0 ? 2 : 1), forming},
                             request,
                             pool,
                             n,
                             NULL,
                             NULL};
    return &self->base;
}

double cholesky_price(const cholesky *factor) {
    gm_error unused;
    return memory_fits(factor->bytes, "the factor", &unused) ? factor->cost : INFINITY;
}

double cholesky_dense_cost(size_t n) {
    return square((double)n) * (1.5 * COST_DENSE_FLOP * (double)n / 3 + COST_FACTOR_ENTRY / 4);
}

static size_t band_width(const gm_matrix *matrix) {
    size_t width = 0;
    for (size_t i = 0; i < matrix->rows; i++)
        width = size_max(width, i - (size_t)matrix->sparse.col[matrix->sparse.start[i]]);
    return width;
}

double cholesky_ordering_cost(cholesky_request request) {
    const double n = (double)gram_order(request.matrix, request.form);
    const double gram_entries = fmin(gram_flops(request.matrix, request.form), n * n) / 2;
    return COST_ORDERING_ROW * n +
           COST_ORDERING_ENTRY * fmax((double)matrix_stored(request.matrix), gram_entries);
}

static cholesky *plan_ordered(cholesky_request request, pool *pool, gm_error *error) {
    const gm_matrix *matrix = request.matrix;
    if (request.form != GRAM_ITSELF || matrix_stored(matrix) > LDL_LARGEST)
        return cholesky_plan_sparse(request, NULL, pool, error);
    ldl ordered;
    if (!ldl_order(&ordered, &matrix->sparse, matrix->rows, pool, error))
        return NULL;
    const double cost = cholesky_sparse_cost(ordered.flops, ordered.entries);
    return ordered.flops < LIGHT_FLOPS_PER_ENTRY * ordered.entries && ordered.entries < INT32_MAX
               ? cholesky_plan_light(matrix, &ordered, cost, pool, error)
               : cholesky_plan_sparse(request, ordered.order, pool, error);
}

/* Nested dissection takes about 40 w^3 operations for each cube with a cross-section of w rows, and
 * the separator that was found may be twice too wide. */
static double solid_mesh_cost(size_t n, size_t width) {
    return cholesky_sparse_cost(40 * (double)n * pow((double)width / 2, 1.5), 0);
}

static bool is_discouraged(cholesky_request request, double forecast) {
    return forecast > 3 * request.budget &&
           request.budget < DOUBTFUL_ANALYSIS * cholesky_ordering_cost(request);
}

static bool survey(cholesky_request request, pool *pool, bisection *parts, gm_error *error) {
    bisection *kept = request.survey;
    if (kept && kept->side) {
        *parts = *kept;
        return true;
    }
    const bool ok = bisect(parts, request.matrix, true, kept ? cache_pool(kept) : pool, error);
    if (ok && kept)
        *kept = *parts;
    return ok;
}

static bool is_flat(bisection parts, size_t n) {
    return !parts.is_thin && square((double)parts.count[SEPARATOR]) <= FLAT * (double)n;
}

bool cholesky_graph_shape(cholesky_request request, graph_shape *shape, gm_error *error) {
    const size_t n = request.matrix->rows;
    pool scratch = {0};
    bisection parts;
    const bool ok = survey(request, &scratch, &parts, error);
    if (ok)
        *shape = (graph_shape){
            is_flat(parts, n) ? (double)n / fmax((double)parts.count[SEPARATOR], sqrt((double)n))
                              : 0,
            parts.is_thin};
    pool_free(&scratch);
    return ok;
}

static bool plan_by_separator(cholesky_request request, pool *pool, cholesky **out,
                              gm_error *error) {
    const size_t n = request.matrix->rows;
    bisection parts;
    if (!survey(request, pool, &parts, error) ||
        (is_flat(parts, n) && request.team.threads > 1 &&
         !cholesky_plan_split(request, parts, pool, out, error)))
        return false;
    const bool is_solid =
        !is_flat(parts, n) && (double)matrix_stored(request.matrix) >= MESH_ROW * (double)n;
    return *out ||
           (is_solid && is_discouraged(request, solid_mesh_cost(n, parts.count[SEPARATOR]))) ||
           (*out = plan_ordered(request, pool, error));
}

bool cholesky_plan(cholesky_request request, pool *pool, cholesky **out, gm_error *error) {
    const gm_matrix *matrix = request.matrix;
    *out = NULL;
    if (cholesky_is_narrow(matrix, request.form))
        return (*out = cholesky_plan_narrow(request, 1, pool, error));
    if (!matrix_has_entries(matrix))
        return true;
    if (matrix->dense)
        return (*out = plan_dense(request, pool, error));
    const double ordering = cholesky_ordering_cost(request);
    if (request.form == GRAM_ITSELF) {
        /* A sparse factorisation takes at least about twice as long as its ordering. */
        const size_t width = band_width(matrix);
        const double cost = cholesky_band_cost(matrix->rows, width);

        gm_error unused;
        if (cost <= 3 * ordering &&
            memory_fits((double)matrix->rows * (double)(width + 1) * sizeof(double), "the band",
                        &unused))
            return (*out = cholesky_plan_band(request, width, pool, error));
    }
    if (ordering > request.budget)
        return true;
    const size_t stored = matrix_stored(matrix);
    if (request.form == GRAM_ITSELF && stored >= SPLIT_FROM && stored <= LDL_LARGEST &&
        (double)stored > SPLIT_ROW * (double)matrix->rows)
        return plan_by_separator(request, pool, out, error);
    return (*out = plan_ordered(request, pool, error));
}
