/* f where it is more than a quadratic with Hessian H: from the image of x under A. */
#include "problem/model.h"

/* out += weight D'(Dx - target), whose multipliers stay in `y`. Returns weight |Dx - target|^2. */
static double add_differences(model *model, const double *x, const double *target, double *y,
                              double *out) {
    const term *term = &model->terms.list[TERM_TIKHONOV];
    if (term->rows == 0)
        return 0;
    product_apply(model->differences, x, y);
    const double squares = vec_weigh(&model->differences->image, y, 1, NULL, y, -1, target);
    if (out) {
        vec_scale(&model->differences->image, y, term->weight, y);
        product_transpose(model->differences, y, model->of_variables);
        vec_axpy(&model->space, out, out, 1, model->of_variables);
    }
    return term->weight * squares;
}

/* Adds that term's gradient to g, and returns its value. */
static double add_tikhonov(model *model, const double *x, double *g) {
    return add_differences(model, x, model->terms.list[TERM_TIKHONOV].low.each,
                           model->slopes.of[TERM_TIKHONOV], g) /
           2;
}

static double finish_loss(model *model, point *at) {
    const term loss = model->terms.list[TERM_LOSS];
    double *slopes = model->slopes.of[TERM_LOSS], sum = 0;
    for (size_t i = 0; i < loss.rows; i++) {
        const piece h = term_piece(&loss, i);
        sum += piece_value(h, at->image[i]);
        slopes[i] = piece_slope(h, at->image[i]);
    }
    product_transpose(&model->product, slopes, at->g);
    return sum;
}

void model_finish(model *model, point *at) {
    const space *space = &model->space;
    if (model_is_fit(model)) {
        at->f = finish_loss(model, at);
    } else {
        at->f = vec_dot(space, at->x, at->image) / 2 - vec_dot(space, model->c, at->x);
        vec_axpy(space, at->g, at->image, -1, model->c);
    }
    at->f += model_add_ridge(model, at->x, at->g) / 2;
    at->f += add_tikhonov(model, at->x, at->g);
}

double model_head(model *model, const double *d, heading *out) {
    const space penalised = {model->terms.list[TERM_RIDGE].rows, model->space.team};
    product_apply(&model->product, d, out->image);
    const double of_data =
        vec_dot(&model->product.image, model_is_fit(model) ? out->image : d, out->image);
    const double of_penalties = model->l2 * vec_dot(&penalised, d, d) +
                                add_differences(model, d, NULL, model->of_differences, NULL);
    out->form = of_penalties + (model_is_fit(model) ? 0 : of_data);
    return of_penalties + of_data;
}

double model_bend(const model *model, const point *at, const heading *along, double t) {
    const term loss = model->terms.list[TERM_LOSS];
    double sum = 0;
    for (size_t i = 0; i < loss.rows; i++)
        sum += piece_divergence(term_piece(&loss, i), at->image[i], t * along->image[i]);
    return 2 * sum + t * (t * along->form);
}

double model_stiffest(model *model, const double *d, double *out) {
    const double form = model_hessian(model, d, out);
    return form + add_differences(model, d, NULL, model->of_differences, out);
}
