#include "base/scalar.h"
#include "base/text.h"
#include "gen/gen.h"

static void fill_normal(double *out, size_t count, double size, rng *rng) {
    for (size_t i = 0; i < count; i++)
        out[i] = size * rng_normal(rng);
}

static bool make_spd(gen_request request, rng *rng, generated *out, pool *pool, gm_error *error) {
    fill_normal(out->b, out->rows, 1, rng);
    return gen_dense(out, request.condition, rng, pool, error);
}

static bool make_portfolio(gen_request request, rng *rng, generated *out, pool *pool,
                           gm_error *error) {
    fill_normal(out->b, out->rows, 0.5 / (double)out->rows, rng);
    out->constraint = "simplex";
    return gen_dense(out, request.condition, rng, pool, error);
}

/* The five-point stencil has eigenvalues within 4 cos(pi / (side + 1)) of its centre. */
static void set_stencil(generated *out, double condition) {
    const double reach = 4 * cos(M_PI / (double)(out->side + 1));
    out->neighbour = condition == 1 ? 0 : -1;
    out->centre = condition > 1 && out->side > 1 ? reach * (condition + 1) / (condition - 1) : 4;
}

static bool make_laplacian(gen_request request, rng *rng, generated *out, pool *pool,
                           gm_error *error) {
    (void)pool, (void)error;
    set_stencil(out, request.condition);
    fill_normal(out->b, out->rows, 1, rng);
    return true;
}

static bool make_obstacle(gen_request request, rng *rng, generated *out, pool *pool,
                          gm_error *error) {
    const double h = 1 / (double)(out->side + 1), phase = rng_uniform(rng, 0, 2 * M_PI);
    set_stencil(out, request.condition);
    out->lower = pool_doubles(pool, out->cols);
    for (size_t k = 0; out->lower && k < out->cols; k++) {
        const size_t line = k / out->side;
        const double u = h * (double)(k % out->side + 1), v = h * (double)(line + 1);
        out->lower[k] = round(-2000 + 200 * sin(9 * u + phase) * sin(6 * v)) / 1e4;
        out->b[k] = -12 * h * h - 0.25 * fmax(0, out->centre - 4);
    }
    return pool_ok(pool, error);
}

/* Nesterov's chain: each product reaches one variable further. The seed plays no part. */
static bool make_worst_case(gen_request request, rng *rng, generated *out, pool *pool,
                            gm_error *error) {
    (void)rng, (void)pool, (void)error;
    const double mu = given_or(1 / request.condition, 0);
    out->side = out->cols;
    out->neighbour = -(1 - mu) / 4;
    out->centre = (1 - mu) / 2 + mu;
    out->b[0] = (1 - mu) / 4;
    return true;
}

/* b = Ax + noise, for an x with about this share of non-zeros. */
static bool plant(gen_request request, double share, bool positive, rng *rng, generated *out,
                  pool *pool, gm_error *error) {
    if (!gen_dense(out, sqrt(request.condition), rng, pool, error))
        return false;
    fill_normal(out->b, out->rows, 0.01, rng);
    for (size_t j = 0; j < out->cols; j++) {
        const double x = j == 0 || rng_uniform(rng, 0, 1) < share ? rng_normal(rng) : 0;
        for (size_t i = 0; i < out->rows; i++)
            out->b[i] += out->dense[j * out->rows + i] * (positive ? fabs(x) : x);
    }
    return true;
}

static bool make_lsq(gen_request request, rng *rng, generated *out, pool *pool, gm_error *error) {
    return plant(request, 1, false, rng, out, pool, error);
}

static bool make_nnls(gen_request request, rng *rng, generated *out, pool *pool, gm_error *error) {
    out->constraint = "nonneg";
    return plant(request, 0.5, true, rng, out, pool, error);
}

/* The weight is a twentieth of the one that makes x zero. */
static bool make_lasso(gen_request request, rng *rng, generated *out, pool *pool, gm_error *error) {
    if (!plant(request, 0.05, false, rng, out, pool, error))
        return false;
    for (size_t j = 0; j < out->cols; j++) {
        double slope = 0;
        for (size_t i = 0; i < out->rows; i++)
            slope += out->dense[j * out->rows + i] * out->b[i];
        out->l1 = fmax(out->l1, fabs(slope) / 20);
    }
    return true;
}

static const gen_kind kinds[] = {
    {"spd", "a dense positive definite quadratic", 100, 0, 1000, make_spd, false},
    {"laplacian", "Poisson's equation on a square grid, with a random load", 900, 0, NAN,
     make_laplacian, true},
    {"worst-case", "Nesterov's hardest quadratic for gradient methods", 1000, 0, NAN,
     make_worst_case, false},
    {"lsq", "dense least squares", 50, 4, 1000, make_lsq, false},
    {"nnls", "least squares with x >= 0", 50, 4, 1000, make_nnls, false},
    {"lasso", "sparse recovery from half as many rows as variables", 200, 0.5, 100, make_lasso,
     false},
    {"obstacle", "a loaded membrane over a rippled floor", 900, 0, NAN, make_obstacle, true},
    {"portfolio", "risk against return, on the simplex", 50, 0, 100, make_portfolio, false},
};

const gen_kind *gen_kind_at(size_t index) {
    return index < COUNT_OF(kinds) ? &kinds[index] : NULL;
}
