#include "method/direct/block.h"

#include "analysis/pseudo_inverse.h"
#include "base/scalar.h"

#include <string.h>

enum { MOST_ROUNDS = 3 };

/* Of a correction, beside x with the columns scaled: not worth making, and small enough to end. */
#define NEGLIGIBLE 1e-12
#define ACCURATE 1e-10

static void apply_inverse(pseudo_inverse *inverse, size_t count, const double *rhs, double *out) {
    const size_t n = inverse->model->space.n;
    if (inverse->kind == INVERSE_CHOLESKY && inverse->factor->solve_block) {
        inverse->factor->solve_block(inverse->factor, count,
                                     memcpy(out, rhs, n * count * sizeof *out));
        return;
    }
    for (size_t k = 0; k < count; k++)
        pseudo_inverse_apply(inverse, rhs + k * n, out + k * n);
}

static void evaluate(model *model, const rhs_block *block, double *images) {
    const space *image = &model->product.image;
    const size_t n = model->space.n;
    const bool is_fit = model_is_least_squares(model);
    if (block->count == 1) { /* one pass serves, and the run counts it */
        point at = {.x = block->x, .g = block->g};
        const size_t products = model->product.count;
        model_evaluate(model, &at);
        model->product.count = products;
        block->f[0] = at.f;
        return;
    }
    product_apply_block(&model->product, block->count, block->x, is_fit ? images : block->g);
    for (size_t k = 0; k < block->count; k++) {
        const double *b = block->b + k * image->n;
        double *residual = (is_fit ? images : block->g) + k * image->n;
        vec_axpy(image, residual, residual, -1, b);
        block->f[k] = is_fit ? vec_dot(image, residual, residual)
                             : vec_dot_difference(image, block->x + k * n, residual, b);
    }
    if (is_fit)
        product_transpose_block(&model->product, block->count, images, block->g);
    for (size_t k = 0; k < block->count; k++)
        block->f[k] =
            (block->f[k] + model_add_ridge(model, block->x + k * n, block->g + k * n)) / 2;
}

static bool is_small(const spectrum *spectrum, size_t n, const double *correction, const double *x,
                     double share) {
    double size2 = 0, whole2 = 0;
    for (size_t j = 0; j < n; j++) {
        size2 += spectrum->diagonal[j] * square(correction[j]);
        whole2 += spectrum->diagonal[j] * square(x[j]);
    }
    return size2 <= square(share) * whole2;
}

bool direct_solve_block(model *model, spectrum *spectrum, rhs_block *block, pool *pool,
                        gm_error *error) {
    const size_t n = model->space.n, count = block->count;
    pseudo_inverse *inverse = pseudo_inverse_plan(model, INFINITY, error);
    double *images = pool_room(pool, model->product.image.n * count, sizeof *images);
    double *corrections = pool_room(pool, n * count, sizeof *corrections);
    if (!inverse || !pool_ok(pool, error) || !pseudo_inverse_factor(inverse, spectrum, error))
        return false;
    if (inverse->kind == INVERSE_SHIFTED)
        return true;
    apply_inverse(inverse, count, block->c, block->x);
    for (int round = 1, open = 1; open; round++) {
        evaluate(model, block, images);
        if (count == 1 && (inverse->error < NEGLIGIBLE * 10 ||
                           vec_norm(&model->space, block->g) <
                               ACCURATE / sqrt(fmax(1, spectrum->diagonal_spread)) * spectrum->mu *
                                   vec_norm(&model->space, block->x)))
            break;
        apply_inverse(inverse, count, block->g, corrections);
        open = 0;
        for (size_t k = 0; k < count; k++) {
            double *x = block->x + k * n;
            if (is_small(spectrum, n, corrections + k * n, x, round == 1 ? NEGLIGIBLE : ACCURATE))
                continue;
            vec_axpy(&model->space, x, x, -1, corrections + k * n);
            block->f[k] = NAN;
            open = round < MOST_ROUNDS;
        }
    }
    return true;
}
