#include "analysis/pseudo_inverse.h"

#include "analysis/definiteness.h"
#include "analysis/structure.h"
#include "base/scalar.h"
#include "linalg/budget.h"
#include "linalg/cost.h"

enum { TRIAL_SEED = 4, NULL_ROUNDS = 8 };

/* A factor that inverts H to this relative error gains three digits a refinement. */
#define ACCURATE_ENOUGH 1e-3

/* Of the diagonal: large enough to keep rounding out of the null space. */
#define FIRST_SHIFT 1e-10

/* Beyond its budget, a dense QR may cost this many times the Cholesky factor. */
#define ORTHOGONAL_COST_RATIO 30.0

static const cache_key inverse_key = {sizeof(pseudo_inverse), .depends = ON_HISTORY};

static bool plan_form(pseudo_inverse *self, gram_form form, double budget, gm_error *error) {
    const model *model = self->model;
    const gm_matrix *a = model->product.matrix;
    self->is_dual = form == GRAM_ROWS;
    /* The Gram matrix serves other methods too, and in its sparse form it is quicker to order. */
    if (form == GRAM_COLUMNS && matrix_has_entries(a) && !a->symmetric &&
        !cholesky_is_narrow(a, form) && (!a->dense || hessian_kept_squares(model))) {
        gram_price price;
        if (!hessian_gram_price(model, budget, &price, error))
            return false;
        if (!a->dense && price.forming + COST_ORDERING_ENTRY * price.entries > budget)
            return true;
        if (!memory_fits(12 * price.entries, "A'A", error) ||
            !(a = hessian_form_gram(model, error)))
            return false;
        form = GRAM_ITSELF;
    }
    self->formed = form == GRAM_ITSELF ? a : NULL;
    return cholesky_plan(
        (cholesky_request){a, form, budget, model->space.team, hessian_survey(model)},
        cache_pool(self), &self->factor, error);
}

static void release_pool(void *pool) {
    pool_free(pool);
}

pseudo_inverse *pseudo_inverse_plan(model *model, double budget, gm_error *error) {
    const gm_matrix *a = model->product.matrix;
    const bool wide = a->rows < a->cols;
    pseudo_inverse *self = cache_get(model->cache, &inverse_key, error);
    if (!self)
        return NULL;
    if (!self->model) {
        pool *pool = cache_pool(self);
        *self = (pseudo_inverse){.image = wide ? pool_doubles(pool, a->rows) : NULL, .l2 = NAN};
        if (!pool_ok(pool, error) || !pool_adopt(pool, &self->numeric, release_pool, error))
            return NULL;
    }
    self->model = model;
    return self->factor || plan_form(self, wide ? GRAM_ROWS : model_gram_form(model), budget, error)
               ? self
               : NULL;
}

double pseudo_inverse_price(const pseudo_inverse *inverse) {
    const cholesky *factor = inverse->factor;
    const reuse *reuse = &inverse->model->reuse;
    if (!factor || inverse->l2 == inverse->model->l2)
        return factor ? 0 : INFINITY;
    return factor->forming_cost / reuse->of_matrix +
           (cholesky_price(factor) - factor->forming_cost) / reuse->of_hessian;
}

/* With K = AA' + l2 I, H^-1 = (I - A'K^-1 A) / l2; and for l2 = 0, H^+ = A'K^-2 A. */
static void apply_dual(const pseudo_inverse *self, const double *rhs, double *out) {
    model *model = self->model;
    product_apply(&model->product, rhs, self->image);
    self->factor->solve(self->factor, self->image, self->image);
    if (model->l2 == 0)
        self->factor->solve(self->factor, self->image, self->image);
    product_transpose(&model->product, self->image, out);
    if (model->l2 > 0)
        vec_weigh(&model->space, out, 1 / model->l2, NULL, rhs, -1 / model->l2, out);
}

size_t pseudo_inverse_rank(const pseudo_inverse *inverse) {
    const model *model = inverse->model;
    if (inverse->kind == INVERSE_ORTHOGONAL)
        return inverse->orthogonal.rank;
    if (inverse->kind == INVERSE_SPARSE_QR)
        return sparse_qr_rank(inverse->qr);
    return inverse->kind == INVERSE_DUAL && model->l2 == 0 ? model->product.image.n
                                                           : model->space.n;
}

void pseudo_inverse_apply(void *inverse, const double *rhs, double *out) {
    const struct pseudo_inverse *self = inverse;
    if (self->kind == INVERSE_ORTHOGONAL)
        orthogonal_solve(&self->orthogonal, rhs, out);
    else if (self->kind == INVERSE_SPARSE_QR)
        sparse_qr_solve(self->qr, rhs, out);
    else if (self->kind == INVERSE_DUAL)
        apply_dual(self, rhs, out);
    else
        self->factor->solve(self->factor, rhs, out);
}

/* A small dense Gram matrix saves a pass over a tall A, and shows a pivot of rounding as well. */
static void multiply(pseudo_inverse *self, const double *v, double *image) {
    const gm_matrix *gram = self->formed;
    if (!gram || !gram->dense || !model_is_least_squares(self->model) ||
        !gram_is_skinny(self->model->product.matrix)) {
        model_hessian(self->model, v, image);
        return;
    }
    for (size_t j = 0; j < gram->rows; j++)
        image[j] =
            vec_dot(&self->model->space, gram->dense + j * gram->rows, v) + self->model->l2 * v[j];
}

/* A factorisation of a singular matrix can succeed on a pivot of pure rounding, so try it out. */
static bool inverts_a_random_vector(pseudo_inverse *self, const spectrum *spectrum, double *work) {
    model *model = self->model;
    const size_t n = model->space.n;
    double *v = work, *image = work + n, *back = work + 2 * n;
    if (self->kind == INVERSE_DUAL && model->l2 == 0) {
        /* Dependent rows, too, must show: they would wreck a residual outside the range of A. */
        const space *rows = &model->product.image;
        vec_random(rows, v, TRIAL_SEED);
        product_transpose(&model->product, v, image);
        product_apply(&model->product, image, back);
        self->factor->solve(self->factor, back, back);
        vec_axpy(rows, back, back, -1, v);
        return vec_norm(rows, back) <= square(ACCURATE_ENOUGH) * vec_norm(rows, v);
    }
    vec_random(&model->space, v, TRIAL_SEED);
    for (size_t j = 0; spectrum->weights && j < n; j++)
        v[j] *= sqrt(spectrum->weights[j]);
    multiply(self, v, image);
    pseudo_inverse_apply(self, image, back);
    bool is_accurate = true;
    double errors2 = 0, whole2 = 0;
    for (size_t j = 0; j < n; j++) {
        is_accurate &= square(back[j] - v[j]) <=
                       square(ACCURATE_ENOUGH) * (spectrum->weights ? spectrum->weights[j] : 1);
        errors2 += spectrum->diagonal[j] * square(back[j] - v[j]);
        whole2 += spectrum->diagonal[j] * square(v[j]);
    }
    self->error = is_accurate ? sqrt(errors2 / whole2) : INFINITY;
    return is_accurate;
}

/* A band's largest diagonal entry bounds both L and the rounding in its factor. */
static bool is_plainly_accurate(const pseudo_inverse *self, const spectrum *spectrum) {
    const double span = (double)self->model->product.matrix->row_span;
    return span > 0 && !self->is_dual && spectrum->diagonal &&
           16 * square(span) * DBL_EPSILON * spectrum->attained <
               square(ACCURATE_ENOUGH) * spectrum->mu;
}

static bool can_afford_orthogonal(const pseudo_inverse *self) {
    const gm_matrix *a = self->model->product.matrix;
    const double n = (double)a->cols, height = (double)a->rows + (self->model->l2 > 0 ? n : 0);
    const double cost = height * n * (COST_FACTOR_ENTRY + 8 * COST_DENSE_FLOP * fmin(height, n));
    const double normal =
        self->factor->cost +
        (a->dense ? COST_DENSE_FLOP * gram_flops(a, self->is_dual ? GRAM_ROWS : GRAM_COLUMNS) +
                        4 * product_cost(&self->model->product)
                  : 0);
    gm_error unused;
    return model_is_least_squares(self->model) &&
           cost <= fmax(BUDGET_LAST_RESORT / 2, ORTHOGONAL_COST_RATIO * normal) &&
           memory_fits(height * n * sizeof(double), "a copy of A", &unused);
}

static bool factor_shifted(pseudo_inverse *self, spectrum *spectrum, gm_error *error) {
    if (self->kind == INVERSE_DUAL && !plan_form(self, GRAM_COLUMNS, INFINITY, error))
        return false;
    if (!settle_by_factor(spectrum, self->model, self->factor, error))
        return false;
    self->kind = INVERSE_SHIFTED;
    const shift base = {self->model->l2, square(DBL_EPSILON) * spectrum->radius,
                        spectrum->diagonal};
    return spectrum->convexity == INDEFINITE ||
           (cholesky_factor_shifted(self->factor, base,
                                    (shift_ladder){FIRST_SHIFT, 100, 1e3, false}, &self->shift,
                                    error) &&
            (!isnan(self->shift) ||
             fail_with(error, GM_ERROR_SYSTEM, "no shift makes the matrix factorise")));
}

/* Whether refinement with the shifted factor takes a random vector into the null space of A. If so,
 * A is merely short of rank, and has no singular value that the shift hides. */
static bool shift_hides_nothing(pseudo_inverse *self, const spectrum *spectrum, double *work) {
    model *model = self->model;
    const size_t n = model->space.n;
    double *v = work, *image = work + n, *correction = work + 2 * n;
    vec_random(&model->space, v, TRIAL_SEED);
    for (size_t j = 0; j < n; j++)
        v[j] *= spectrum->diagonal[j] > 0 ? 1 / sqrt(spectrum->diagonal[j]) : 0;
    for (int round = 0; round < NULL_ROUNDS; round++) {
        double length2 = 0;
        for (size_t j = 0; j < n; j++)
            length2 += spectrum->diagonal[j] * square(v[j]);
        if (model_hessian(model, v, image) <= square(1e3 * DBL_EPSILON) * fmax(length2, 1))
            return true;
        pseudo_inverse_apply(self, image, correction);
        vec_axpy(&model->space, v, v, -1, correction);
    }
    return false;
}

static bool wants_sparse_qr(pseudo_inverse *self, const spectrum *spectrum, double *work) {
    const gm_matrix *a = self->model->product.matrix;
    return model_is_least_squares(self->model) && a->sparse.start && !a->symmetric &&
           !is_incidence_fit(self->model) && isfinite(sparse_qr_price(a, self->factor)) &&
           !shift_hides_nothing(self, spectrum, work);
}

static bool factor_anew(pseudo_inverse *self, spectrum *spectrum, gm_error *error) {
    model *model = self->model;
    pool *pool = &self->numeric;
    pool_free(pool);
    self->kind = self->is_dual ? INVERSE_DUAL : INVERSE_CHOLESKY;
    self->shift = 0;
    self->error = INFINITY;
    double *work = pool_doubles(pool, 3 * model->space.n);
    bool definite = false;
    /* A large graph is all but sure to float, so that the attempt would be wasted. */
    const bool is_singular = model->l2 == 0 && is_incidence_fit(model) &&
                             matrix_stored(model->product.matrix) == 2 * model->product.image.n &&
                             !can_afford_orthogonal(self);
    if (!pool_ok(pool, error) ||
        (!is_singular &&
         !self->factor->factor(self->factor, (shift){.uniform = model->l2}, &definite, error)))
        return false;
    if (definite)
        spectrum_settle(spectrum, true, "cholesky");
    if (definite &&
        (is_plainly_accurate(self, spectrum) || inverts_a_random_vector(self, spectrum, work)))
        return true;
    if (!can_afford_orthogonal(self)) {
        if (!factor_shifted(self, spectrum, error))
            return false;
        if (!wants_sparse_qr(self, spectrum, work))
            return true;
        self->kind = INVERSE_SPARSE_QR;
        self->shift = 0;
        return (self->qr = sparse_qr_factor(model->product.matrix, model->l2,
                                            model->space.team.threads, pool, error));
    }
    self->kind = INVERSE_ORTHOGONAL;
    return orthogonal_factor(&self->orthogonal, model->product.matrix, model->l2,
                             spectrum->diagonal, model->space.team.threads, pool, error);
}

bool pseudo_inverse_factor(pseudo_inverse *self, spectrum *spectrum, gm_error *error) {
    if (self->l2 == self->model->l2) {
        spectrum_settle(spectrum, self->convexity != INDEFINITE, "cholesky");
        return true;
    }
    const bool ok = factor_anew(self, spectrum, error);
    self->l2 = self->model->l2;
    self->convexity = spectrum->convexity;
    return ok;
}
