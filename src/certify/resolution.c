/* A minimum of 0 lends the tolerance no scale. But a variable that tight rows tie to others is
 * known only to the rounding of their terms, as is the residual t in Ax - t = b, and so then is F.
 */
#include "certify/certificate.h"

/* Rows that may lie between a variable and the terms that it stands for. */
enum { MOST_LINKS = 3 };

/* A point cannot loosen its test by being huge: entries count up to this many times the data's. */
#define MOST_REACHES 100.0

/* Raises each size to the terms of the variable's tight rows, in the sense of least squares, so
 * that a tiny coefficient counts for little. `sums` has two zeros for each variable. */
static void pass_on_sizes(const checker *self, const double *x, double most, double *sizes,
                          double *sums) {
    const polyhedron *set = &self->model->set;
    for (size_t i = 0; i < set->rows; i++) {
        const matrix_row row = polyhedron_row(set, i);
        double value = 0, terms = 0, largest = 0;
        for (size_t k = 0; k < row.count; k++) {
            const size_t j = row_column(&row, k);
            value += row.value[k] * x[j];
            terms += fabs(row.value[k]) * smaller(fabs(x[j]), most);
            largest = larger(fabs(row.value[k]) * sizes[j], largest);
        }
        terms = larger(terms, largest);
        const double slack = smaller(value - set->row_lower[i], set->row_upper[i] - value);
        for (size_t k = 0; slack <= sqrt(DBL_EPSILON) * terms && k < row.count; k++) {
            sums[2 * row_column(&row, k)] += fabs(row.value[k]) * terms;
            sums[2 * row_column(&row, k) + 1] += square(row.value[k]);
        }
    }
    for (size_t j = 0; j < self->model->space.n; j++) {
        sizes[j] = sums[2 * j] > 0 ? larger(sums[2 * j] / sums[2 * j + 1], sizes[j]) : sizes[j];
        sums[2 * j] = sums[2 * j + 1] = 0;
    }
}

static double rise_from(const checker *self, size_t j, double shift) {
    const double slope = fabs(self->model->c[j]) + terms_of_variable(&self->model->terms, j).l1;
    return shift * (slope + fabs(self->spectrum->diagonal[j]) * shift / 2);
}

double checker_resolution(const checker *self, const double *x, double objective) {
    const model *model = self->model;
    const size_t n = model->space.n;
    if (model_is_fit(model) || model->set.rows == 0 || !self->spectrum->diagonal)
        return 0;
    const double most = MOST_REACHES * self->multiplier_test.reach;
    double resolution = 0;
    for (size_t j = 0; j < n; j++)
        resolution += rise_from(self, j, sqrt(DBL_EPSILON) * most);
    if (!(fabs(objective) <= resolution)) /* as is usual */
        return 0;
    pool scratch = pool_beside(self->pool);
    double *sizes = pool_doubles(&scratch, 3 * n);
    resolution = 0;
    for (int link = 0; sizes && link < MOST_LINKS; link++)
        pass_on_sizes(self, x, most, sizes, sizes + n);
    for (size_t j = 0; sizes && j < n; j++)
        resolution += rise_from(self, j, 4 * DBL_EPSILON * sizes[j]);
    self->pool->failed |= scratch.failed;
    pool_free(&scratch);
    return resolution;
}
