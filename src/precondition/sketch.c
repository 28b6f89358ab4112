/* Sketch and precondition (Rokhlin and Tygert, 2008): M = (SA)'SA + l2 I for a random S with few
 * rows. The solution of the sketched problem is the guess. */
#include "base/scalar.h"
#include "linalg/cost.h"
#include "linalg/factor/cholesky.h"
#include "linalg/factor/orthogonal.h"
#include "linalg/operator/embedding.h"
#include "precondition/preconditioner.h"

#include <cblas.h>

/* Rows of S for each column of A. */
enum { MOST_HEIGHT = 12, LEAST_HEIGHT = 4 };

typedef struct sketch {
    preconditioner base;
    orthogonal factor;
} sketch;

static size_t sketch_rows(const gm_matrix *a) {
    const size_t wanted = size_min(MOST_HEIGHT * a->cols, a->rows / 4);
    return (size_max(wanted, LEAST_HEIGHT * a->cols) / EMBEDDING_GROUP + 4) * EMBEDDING_GROUP;
}

static void apply(void *sketch_of, const double *g, double *z) {
    orthogonal_solve(&((sketch *)sketch_of)->factor, g, z);
}

static preconditioner_cost cost(const model *model, const structure *structure) {
    (void)structure;
    const gm_matrix *a = model->product.matrix;
    const double rows = (double)sketch_rows(a), n = (double)a->cols;
    return (preconditioner_cost){
        3 * product_cost(&model->product) +
            rows * n * (COST_FACTOR_ENTRY / 4 + COST_DENSE_FLOP * n) + cholesky_dense_cost(a->cols),
        2 * COST_DENSE_ENTRY * n * n, 2 * rows < (double)a->rows ? 50 / log(rows / n) : INFINITY,
        .proves = true};
}

/* The rows sqrt(l2) I follow those of SA. Also gives c = (SA)'Sb. */
static bool make_sketch(embedding *out, const model *model, size_t height, double *c, pool *scratch,
                        gm_error *error) {
    const size_t n = model->space.n;
    pool_free(scratch);
    *out = (embedding){sketch_rows(model->product.matrix), pool_doubles(scratch, height * n),
                       pool_doubles(scratch, height), 0};
    if (!pool_ok(scratch, error) ||
        !embed(out, model->product.matrix, model->b, &model->space.team, error))
        return false;
    for (size_t j = 0; j < height - out->rows; j++)
        out->a[(out->rows + j) * n + j] = sqrt(model->l2);
    cblas_dgemv(CblasRowMajor, CblasTrans, (blasint)out->rows, (blasint)n, 1, out->a, (blasint)n,
                out->b, 1, 0, c, 1);
    return true;
}

/* Cholesky QR uses the sketch up, so a rank that falls short needs it made again. */
static bool factorise(sketch *self, const model *model, const spectrum *spectrum, double *c,
                      pool *pool, gm_error *error) {
    const size_t n = model->space.n,
                 height = sketch_rows(model->product.matrix) + (model->l2 > 0 ? n : 0);
    const int threads = model->space.team.threads;
    struct pool scratch = {0};
    embedding small = {0};
    const bool ok =
        memory_fits(2 * (double)height * (double)n * sizeof(double), "the sketch", error) &&
        make_sketch(&small, model, height, c, &scratch, error) &&
        orthogonal_by_cholesky(&self->factor, small.a, height, n, threads, pool, error) &&
        (self->factor.is_triangular ||
         (make_sketch(&small, model, height, c, &scratch, error) &&
          orthogonal_factor(&self->factor,
                            &(gm_matrix){.rows = height, .cols = n, .dense = small.a}, 0,
                            spectrum->diagonal, threads, pool, error)));
    self->base.least = ok && self->factor.rank == n ? 1 / small.stretch : 0;
    pool_free(&scratch);
    return ok;
}

static preconditioner *set_up(model *model, const spectrum *spectrum, pool *pool, gm_error *error) {
    const size_t n = model->space.n;
    sketch *self = pool_array(pool, 1, sizeof *self);
    double *guess = pool_doubles(pool, 2 * n);
    if (!pool_ok(pool, error))
        return NULL;
    self->base = (preconditioner){apply, cost(model, NULL).apply, .is_proven = true,
                                  .is_close = true, .guess = guess};
    if (!factorise(self, model, spectrum, guess + n, pool, error))
        return NULL;
    apply(self, guess + n, guess);
    return &self->base;
}

static bool suits(const model *model) {
    const gm_matrix *a = model->product.matrix;
    return model_is_least_squares(model) && matrix_has_entries(a) && a->rows > a->cols;
}

const preconditioner_kind precondition_sketch = {.name = "sketch",
                                                 .needs =
                                                     "least squares with more rows than columns",
                                                 .suits = suits,
                                                 .cost = cost,
                                                 .set_up = set_up};
