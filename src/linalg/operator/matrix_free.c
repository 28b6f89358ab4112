/* A matrix known only by the caller's products. */
#include "base/random.h"
#include "linalg/operator/product.h"

#include <math.h>

/* Of the products' length. Single precision stays below it. */
#define MOST_MISMATCH 1e-5
#define MOST_IN_DOUBLES 1e-12

static void apply(product *product, const double *x, double *out) {
    const gm_operator *calls = &product->matrix->products;
    product->failed = product->failed || calls->apply(calls->context, x, out) != 0;
    if (product->failed)
        vec_fill(&product->image, out, NAN);
}

static void transpose(product *product, const double *y, double *out) {
    const gm_operator *calls = &product->matrix->products;
    product->failed = product->failed || calls->apply_transpose(calls->context, y, out) != 0;
    if (product->failed)
        vec_fill(&product->domain, out, NAN);
}

static const matrix_kind matrix_free_kind = {.apply = apply, .transpose = transpose};

bool fail_callback(gm_error *error) {
    return fail_with(error, GM_ERROR_CALLBACK, "a product with the caller's operator failed");
}

bool product_check_transpose(const gm_matrix *matrix, team team, transpose_test *found, pool *pool,
                             gm_error *error) {
    if (matrix->kind != &matrix_free_kind)
        return true;
    const size_t m = matrix->rows, n = matrix->cols;
    double *x = pool_room(pool, 2 * (m + n), sizeof *x);
    product product;
    if (!pool_ok(pool, error) || !product_init(&product, matrix, team, pool, error))
        return false;
    double *y = x + n, *image = y + m, *back = image + m;
    rng rng = {1};
    for (size_t k = 0; k < n + m; k++)
        x[k] = rng_uniform(&rng, -1, 1);
    apply(&product, x, image);
    transpose(&product, y, back);
    found->products = 2;
    if (product.failed)
        return fail_callback(error);
    const double forth = vec_dot(&product.image, y, image),
                 reverse = vec_dot(&product.domain, x, back),
                 size = sqrt(vec_dot(&product.image, image, image) +
                             vec_dot(&product.domain, back, back));
    found->noise =
        fabs(forth - reverse) > MOST_IN_DOUBLES * size ? 10 * fabs(forth - reverse) / size : 0;
    return !(fabs(forth - reverse) > MOST_MISMATCH * size) ||
           fail_input(error, "%s: for random x and y, y'(Ax) is %.7g and (A'y)'x is %.7g",
                      matrix->symmetric
                          ? "the operator is not symmetric, so it needs apply_transpose"
                          : "the operator's apply_transpose is not the transpose of its apply",
                      forth, reverse);
}

static gm_matrix *wrap(const gm_operator *products, gm_error *error) {
    if (!products->apply)
        return null_input(error, "the operator has no apply function");
    if (!products->apply_transpose && products->rows != products->cols)
        return null_input(error, "an operator that is not square needs apply_transpose");
    gm_matrix *matrix = matrix_new(&matrix_free_kind, products->rows, products->cols, error);
    if (!matrix)
        return NULL;
    matrix->products = *products;
    matrix->symmetric = !products->apply_transpose;
    if (matrix->symmetric)
        matrix->products.apply_transpose = products->apply;
    return matrix;
}

gm_code gm_matrix_from_operator(const gm_operator *products, gm_matrix **matrix, gm_error *error) {
    *matrix = wrap(products, error);
    return *matrix ? GM_OK : error->code;
}
