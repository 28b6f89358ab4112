#include "measure/scales.h"

#include "base/scalar.h"
#include "linalg/operator/inspect.h"

enum { PROBES = 16, PROBE_SEED = 11 };

/* Without entries: the mean square of A'w over random w, or for a quadratic L throughout. */
static void estimate_squares(product *product, const model *model, const spectrum *spectrum,
                             double *squares, pool *pool) {
    double *w = pool_doubles(pool, product->image.n), *image = pool_doubles(pool, model->space.n);
    vec_fill(&model->space, squares, !model_is_fit(model) ? spectrum->radius : 0);
    for (int k = 0; k < PROBES && model_is_fit(model) && !pool->failed; k++) {
        vec_random(&product->image, w, PROBE_SEED + (uint64_t)k);
        product_transpose(product, w, image);
        for (size_t j = 0; j < model->space.n; j++)
            squares[j] += 3 * square(image[j]) / PROBES;
    }
}

static const double *find_squares(const model *model, const spectrum *spectrum, product *entries,
                                  pool *pool) {
    const gm_matrix *a = entries->matrix;
    if (spectrum->diagonal)
        return spectrum->diagonal;
    double *squares = pool_doubles(pool, model->space.n);
    if (!squares)
        return NULL;
    if (!matrix_has_diagonal(a))
        estimate_squares(entries, model, spectrum, squares, pool);
    else if (model_is_fit(model))
        product_column_squares(entries, squares);
    else
        for (size_t j = 0; j < a->rows; j++)
            squares[j] = a->kind->row(a, j).value[a->kind->row(a, j).count - 1];
    for (size_t j = 0; model_loss_is_quadratic(model) && j < model->prox.set.space.n; j++)
        squares[j] += model->l2;
    return squares;
}

/* A variable without curvature gets the middle of the others' range. */
static const double *positive_weights(const double *squares, size_t n, pool *pool) {
    double least = INFINITY, least_positive = INFINITY, greatest = 0;
#pragma omp simd reduction(min : least, least_positive) reduction(max : greatest)
    for (size_t j = 0; j < n; j++) {
        least = smaller(squares[j], least);
        least_positive = smaller(squares[j] > 0 ? squares[j] : INFINITY, least_positive);
        greatest = larger(squares[j], greatest);
    }
    double *weights = least > 0 ? NULL : pool_room(pool, n, sizeof *weights);
    if (!weights)
        return squares;
    const double typical = greatest > 0 ? sqrt(least_positive) * sqrt(greatest) : 1;
#pragma omp simd
    for (size_t j = 0; j < n; j++)
        weights[j] = squares[j] != 0 ? fabs(squares[j]) : typical;
    return weights;
}

static bool is_constant_column(const gm_matrix *a, size_t j, double value) {
    for (size_t i = 1; i < a->rows; i++)
        if (matrix_entry(a, i, j) != value)
            return false;
    return true;
}

static void find_constant_column(scales *self, const gm_matrix *a) {
    const matrix_row first = a->kind->row(a, 0);
    for (size_t k = 0; k < first.count; k++)
        if (first.value[k] != 0 && is_constant_column(a, row_column(&first, k), first.value[k])) {
            self->constant_column = row_column(&first, k);
            self->constant = first.value[k];
        }
}

static void find_spreads(scales *self, const gm_matrix *a, pool *pool) {
    double *spreads = pool_doubles(pool, a->cols), *means = pool_doubles(pool, a->cols),
           *stored = pool_doubles(pool, a->cols);
    for (int pass = 0; pass < 2 && !pool->failed; pass++)
        for (size_t i = 0; i < a->rows; i++) {
            const matrix_row row = a->kind->row(a, i);
            for (size_t k = 0; k < row.count; k++) {
                const size_t j = row_column(&row, k);
                means[j] += pass ? 0 : row.value[k] / (double)a->rows;
                spreads[j] += pass ? square(row.value[k] - means[j]) : 0;
                stored[j] += pass;
            }
        }
    for (size_t j = 0; !pool->failed && j < a->cols; j++) {
        spreads[j] += ((double)a->rows - stored[j]) * square(means[j]);
        if (spreads[j] <= square(4 * DBL_EPSILON) * (double)a->rows * self->weights[j])
            spreads[j] = j == self->constant_column ? 0 : self->weights[j];
    }
    self->spreads = spreads;
}

/* A heavy penalty would make columns of any length count alike. */
static void leave_out_ridge(scales *self, pool *pool) {
    const double l2 = self->model->l2;
    double *spreads = pool_room(pool, self->model->space.n, sizeof *spreads);
    for (size_t j = 0; spreads && j < self->model->space.n; j++)
        spreads[j] = fmax(self->weights[j] - l2, 4 * DBL_EPSILON * l2);
    self->spreads = spreads;
}

bool scales_init(scales *self, const model *model, const spectrum *spectrum, product *entries,
                 pool *pool, gm_error *error) {
    const gm_matrix *a = entries->matrix;
    const size_t n = model->space.n;
    *self = (scales){model, spectrum, find_squares(model, spectrum, entries, pool),
                     .constant_column = n};
    if (!pool_ok(pool, error))
        return false;
    self->spreads = self->weights = spectrum->diagonal && spectrum->mu > 0
                                        ? self->squares
                                        : positive_weights(self->squares, n, pool);
    self->c_norm = !model_is_fit(model) ? scales_dual_norm(self, model->c)
                                        : vec_norm(&model->product.image, model->b);
    if (model_is_fit(model) && matrix_has_entries(a) && !a->symmetric)
        find_constant_column(self, a);
    if (self->constant_column < n)
        find_spreads(self, a, pool);
    else if (model_is_least_squares(model) && model->l2 > 0)
        leave_out_ridge(self, pool);
    return pool_ok(pool, error);
}

static double weighted_norm(const scales *self, const double *weights, const double *x) {
    double sum = 0;
#pragma omp simd reduction(+ : sum)
    for (size_t j = 0; j < self->model->space.n; j++)
        sum += fabs(weights[j]) * square(x[j]);
    return sqrt(sum);
}

double scales_norm(const scales *self, const double *x) {
    return weighted_norm(self, self->weights, x);
}

double scales_dual_norm(const scales *self, const double *g) {
    double sum = 0;
#pragma omp simd reduction(+ : sum)
    for (size_t j = 0; j < self->model->space.n; j++)
        sum += square(g[j]) / self->weights[j];
    return sqrt(sum);
}

static double root_rows(const scales *self) {
    return sqrt(self->model->offsets.mass);
}

static double offset_of(const scales *self, size_t j) {
    const removed_offsets *offsets = &self->model->offsets;
    return j < offsets->count ? offsets->of_columns[j] : 0;
}

double scales_given_square(const scales *self, size_t j) {
    return self->squares[j] + square(root_rows(self) * offset_of(self, j));
}

double scales_twofold_rounding(const scales *self, size_t order) {
    return square(DBL_EPSILON) *
           (1024 + 16 * sqrt((double)self->model->product.image.n) + 16 * (double)order);
}

double scales_curvature_floor(const scales *self, size_t j, size_t order, double ridge) {
    const model *model = self->model;
    const double own = scales_twofold_rounding(self, order);
    if (model_is_fit(model))
        return own * (model_loss_is_quadratic(model) ? scales_given_square(self, j)
                                                     : terms_ridge(&model->terms, j));
    const bool is_semidefinite = self->spectrum->convexity != CONVEX_ON_THE_SET;
    return (model->l2 + ridge > 0 ? own : 4 * DBL_EPSILON) *
           (is_semidefinite ? fabs(self->squares[j]) : self->weights[j]);
}

/* The user's intercept as a linear function of x, in the scaled norm. */
static double intercept_term(const scales *self, const double *x, double from) {
    if (self->constant_column < self->model->space.n)
        from += self->constant * x[self->constant_column];
    for (size_t j = 0; j < self->model->offsets.count; j++)
        from -= offset_of(self, j) * x[j];
    return root_rows(self) * fabs(from);
}

/* x counts as no smaller than the rounding of the data. */
static double coefficient_size(const scales *self, const double *x) {
    return fmax(weighted_norm(self, self->spreads, x), 8 * DBL_EPSILON * self->c_norm);
}

static double relative_to(const scales *self, const double *x, double of_coefficients,
                          double of_intercept) {
    const double size = coefficient_size(self, x);
    const double intercept = intercept_term(self, x, self->model->offsets.of_b);
    return of_coefficients + of_intercept == 0
               ? 0
               : fmax(of_coefficients / size, of_intercept / fmax(size, intercept));
}

double scales_relative_error(const scales *self, const double *x, const double *d) {
    return relative_to(self, x, weighted_norm(self, self->spreads, d), intercept_term(self, d, 0));
}

double scales_relative_bound(const scales *self, const double *x, double length, bool is_scaled) {
    const double widest = is_scaled ? 1 : vec_norm_max(&self->model->space, self->weights);
    double offsets2 = 0;
    for (size_t j = 0; j < self->model->offsets.count; j++)
        offsets2 += square(offset_of(self, j)) / (is_scaled ? self->weights[j] : 1);
    return relative_to(self, x, length * sqrt(widest),
                       length * (sqrt(widest) + root_rows(self) * sqrt(offsets2)));
}

/* Of F, at a minimiser, when x moves this far in the scaled norm. */
static double rise_from_shift(const model *model, double shift) {
    return model_is_smooth(model)
               ? square(shift) / 2
               : model->steepest * sqrt((double)model->product.image.n) * shift / 2;
}

static double intercept_terms(const model *model, const double *x) {
    double terms = fabs(model->offsets.of_b);
    for (size_t j = 0; j < model->offsets.count; j++)
        terms += fabs(model->offsets.of_columns[j] * x[j]);
    return sqrt(model->offsets.mass) * terms;
}

/* The roundings of the rows are independent, and each acts through the slope of its loss. */
static double rise_from_rounded_rows(const scales *self, const double *x, double objective) {
    const model *model = self->model;
    const double slopes = model_is_smooth(model)
                              ? sqrt(fabs(objective))
                              : model->steepest * sqrt((double)model->product.image.n);
    return DBL_EPSILON * (weighted_norm(self, self->squares, x) + self->c_norm) * slopes / 4;
}

static double rise_from_rounded_prior(const model *model) {
    const terms *terms = &model->terms;
    const double *pull = model->slopes.of[TERM_TIKHONOV];
    return terms->prior_rounding * (terms->list[TERM_TV].most.value +
                                    terms->list[TERM_TIKHONOV].weight * terms->prior_rounding +
                                    (pull ? vec_norm_max(&model->differences->image, pull) : 0));
}

double scales_restating_error(const scales *self, const double *x, double objective) {
    const model *model = self->model;
    return rise_from_shift(model, DBL_EPSILON * intercept_terms(model, x)) +
           (model->has_rounded_rows ? rise_from_rounded_rows(self, x, objective) : 0) +
           (model->terms.prior_rounding > 0 ? rise_from_rounded_prior(model) : 0);
}

/* What rounding x can add to the terms of differences. */
static double rise_in_differences(const model *model, const double *x) {
    const term *tv = &model->terms.list[TERM_TV], *tikhonov = &model->terms.list[TERM_TIKHONOV];
    const gm_matrix *d = model->differences ? model->differences->matrix : NULL;
    double rise = 0;
    for (size_t i = 0; d && i < d->rows; i++) {
        const matrix_row row = d->kind->row(d, i);
        double shift = 0;
        for (size_t k = 0; k < row.count; k++)
            shift += DBL_EPSILON * fabs(row.value[k] * x[row_column(&row, k)]);
        rise += shift * (tv->most.value + 2 * tikhonov->weight * shift);
    }
    return rise;
}

objective_rounding scales_rounding(const scales *self, const double *x, const double *g) {
    const model *model = self->model;
    const bool is_tied = !prox_is_separable(&model->prox);
    const double size = weighted_norm(self, self->squares, x);
    double along_rows = 0;
    for (size_t j = 0; is_tied && j < model->space.n; j++)
        along_rows += (fabs(g[j]) + prox_l1_at(&model->prox, j)) * fabs(x[j]);
    const double terms =
        size + intercept_terms(model, x) + (!model_is_fit(model) ? 0 : self->c_norm);
    const double point = rise_from_shift(model, 4 * DBL_EPSILON * terms) +
                         4 * DBL_EPSILON * along_rows + rise_in_differences(model, x);
    return (objective_rounding){
        point, point + (!model_is_fit(model) ? 4 * DBL_EPSILON * square(size) : 0)};
}
