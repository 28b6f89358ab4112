#include "measure/gap.h"

#include "base/scalar.h"

double term_size(const model *model, const spectrum *spectrum, const double *x) {
    const gm_matrix *a = model->product.matrix;
    if (!model_is_smooth(model))
        return a->largest * (double)a->rows * vec_norm1(&model->space, x);
    if (!model_has_constant_hessian(model))
        return sqrt(spectrum->radius) * vec_norm(&model->space, x) +
               (model_is_fit(model) ? 0 : model->target_norm);
    if (!spectrum->weights)
        return sqrt(spectrum->diagonal ? fabs(spectrum->diagonal[0]) : spectrum->radius) *
               vec_norm(&model->space, x);
    double sum = 0;
#pragma omp simd reduction(+ : sum)
    for (size_t j = 0; j < model->space.n; j++)
        sum += fabs(spectrum->diagonal[j]) * square(x[j]);
    return sqrt(sum);
}

/* Errors of rounding grow like the root of a sum's length. In least squares, those of the residual
 * amount to a change in b, which moves F* but leaves the gradient true to it. */
evaluation_error evaluation_error_of(const model *model, const spectrum *spectrum, double size,
                                     double f) {
    const gm_matrix *a = model->product.matrix;
    const double row_length = (double)matrix_stored(a) / (double)a->rows;
    const double unit = DBL_EPSILON * (3 + sqrt(row_length) / 2);
    if (!model_is_smooth(model))
        return (evaluation_error){unit * (size + model->b_norm + f),
                                  unit * a->largest * (double)a->rows};
    const double root = sqrt(spectrum->radius);
    if (!model_is_fit(model))
        return (evaluation_error){unit * (square(size) + fabs(f)),
                                  unit * (root * size + spectrum->c_norm)};
    const double residual = sqrt(2 * fabs(f)), shift = unit * (size + model->target_norm);
    const double of_sum = unit + DBL_EPSILON * sqrt((double)a->rows) / 4;
    return (evaluation_error){of_sum * fabs(f) + shift * (residual + shift),
                              unit * root * residual};
}

bool linear_bound_exists(const model *model) {
    return !model->prox.is_costly && !model->prox.couples &&
           (model->prox.set.recession == RECEDES_NOWHERE ||
            (model_is_fit(model) && model->prox.least_l1 > 0));
}

/* For s in [0, 1], f(z) >= k f(x) + s g'(z - x). Convexity gives k = 1 at s = 1. Otherwise f >= 0
 * gives k = s, and a sum of squares k = s (2 - s): the dual value of the scaled residual. */
double linear_bound(const model *model, const point *at, evaluation_error error) {
    const prox *prox = &model->prox;
    double s;
    const double least = prox_minimise_linear(prox, at->g, &s);
    const double k = model_is_least_squares(model) ? s * (2 - s) : s;
    const double along_x = s * vec_dot(&model->space, at->g, at->x);
    const double bound = k * at->f + (least - along_x);
    /* An error in g acts over the distance to the minimiser; in a fit, l1 |x*|_1 <= F*. */
    const double reach =
        fmin(prox->set.recession == RECEDES_NOWHERE ? prox->set.diameter : INFINITY,
             model_is_fit(model) && prox->least_l1 > 0
                 ? fabs(bound) / prox->least_l1 + vec_norm(&model->space, at->x)
                 : INFINITY);
    return bound - error.value - 4 * DBL_EPSILON * (fabs(least) + fabs(along_x)) -
           s * error.gradient * reach;
}

double parabola_rounding(evaluation_error error, double slope, double mu) {
    const double noise = error.gradient + 4 * DBL_EPSILON * slope;
    return error.value + noise * (slope + noise / 2) / mu;
}

parabola_gap gap_by_parabola(const model *model, const point *at, double mu, evaluation_error error,
                             double *work[2]) {
    const space *space = &model->space;
    prox_step(&model->prox, work[0], at->x, at->g, 1 / mu);
    const sums d = prox_displacement(&model->prox, work[1], at->x, work[0], at->g);
    /* The step is rounded to the size of x, and by a projection to that of g / mu too. */
    const double slope = prox_is_separable(&model->prox) ? 0 : vec_norm(space, at->g);
    const double hidden = 4 * DBL_EPSILON * (vec_norm(space, at->x) + slope / mu);
    const double length = sqrt(d.first) + hidden;
    return (parabola_gap){-(d.second + mu / 2 * d.first + d.third) +
                              parabola_rounding(error, mu * length, mu) +
                              (slope + 2 * model->prox.chain.tv * sqrt((double)space->n)) * hidden,
                          length + error.gradient / mu};
}
