#include "solve/auto/prices.h"

#include "base/text.h"
#include "linalg/cost.h"

/* Usual counts. */
#define PATH_STEPS 14.0
#define NEWTON_STEPS 8.0
#define BALL_FACTORS 8.0
#define FIRST_ORDER_STEPS 300.0
#define SWEEPS 40.0

/* Of a method that sets up an inner problem. */
#define COST_INNER_SOLVE 1e6

double likely_iterations(const spectrum *spectrum, double usual) {
    return spectrum->mu > 0 ? fmin(usual, 10 * sqrt(spectrum->radius / spectrum->mu)) : usual;
}

double iterations_with_proof(const model *model, const spectrum *spectrum) {
    return spectrum->mu > 0 || spectrum->excess || is_incidence_fit(model) ? 1 : 2.5;
}

static const gm_matrix *matrix_of(estimator known) {
    return matrix_stored_form(known.model->product.matrix);
}

static double variables(estimator known) {
    return (double)known.model->space.n;
}

/* Of A'A on this many columns, for a dense fit. */
static double forming(estimator known, double columns) {
    const gm_matrix *a = matrix_of(known);
    return a->dense && model_is_fit(known.model)
               ? COST_DENSE_FLOP * (double)a->rows * square(columns)
               : 0;
}

/* Of H. Until a sparse one is analysed, it may fill in wholly. */
static double factorising(estimator known) {
    const gm_matrix *a = matrix_of(known);
    return known.factor ? cholesky_price(known.factor) - known.factor->forming_cost
                        : cholesky_dense_cost(model_is_fit(known.model) ? size_min(a->rows, a->cols)
                                                                        : a->cols);
}

static double path_on(estimator known, double rows) {
    const model *model = known.model;
    const double share = rows / (double)matrix_of(known)->rows, n = variables(known);
    const bool keeps_rows = model_is_fit(model) &&
                            !(model_is_least_squares(model) && matrix_of(known)->dense && rows > n);
    const double entries = keeps_rows || !model_is_fit(model)
                               ? share * (double)matrix_stored(matrix_of(known))
                               : square(n) / 2;
    const gm_matrix *c = model->constraint->con_matrix;
    const double of_rows =
        c ? COST_PATH_ROW * (double)c->rows + 2 * COST_PATH_ENTRY * (double)matrix_stored(c) : 0;
    /* Where it is the only kind of method, the fill that is unknown changes no choice. */
    const bool is_dense = matrix_of(known)->dense,
               has_rival = is_dense || model_has_gradient_mapping(model);
    return forming(known, n) * (keeps_rows ? PATH_STEPS * share : 1) +
           PATH_STEPS *
               (has_rival * factorising(known) + of_rows + COST_PATH_ROW * (n + keeps_rows * rows) +
                entries * (is_dense ? COST_PATH_ENTRY / 5 : COST_PATH_ENTRY));
}

static double ipm(estimator known) {
    return path_on(known, (double)matrix_of(known)->rows);
}

/* A sample of about n^(1/2) m^(2/3) rows, and then the rows near the fit to it, twice over. */
static double screening(estimator known) {
    const double m = (double)matrix_of(known)->rows;
    return 3 * (path_on(known, sqrt(variables(known)) * pow(m, 2.0 / 3)) + COST_INNER_SOLVE);
}

/* It needs many more rows than columns to have curvature in every direction. */
static double newton(estimator known) {
    const double n = variables(known), m = (double)matrix_of(known)->rows;
    return NEWTON_STEPS * (1 + square(10 * n / m)) *
           (forming(known, n) + 3 * cholesky_dense_cost((size_t)n) +
            4 * model_iteration_cost(known.model) + COST_INNER_SOLVE / 2);
}

static double working_set(estimator known) {
    const double n = variables(known);
    return known.model->prox.set.lower
               ? forming(known, n) + SWEEPS * COST_DENSE_ENTRY * square(n) +
                     PATH_STEPS * cholesky_dense_cost((size_t)n / 3) + 10 * COST_INNER_SOLVE
               : INFINITY;
}

/* An L1 term keeps most variables at 0; bounds hold about half. */
static double cd(estimator known) {
    const double most = fmin(variables(known), (double)matrix_of(known)->rows),
                 free = most / (known.model->prox.l1 > 0 ? 10 : 2);
    const double exact = forming(known, free) + 3 * cholesky_dense_cost((size_t)free);
    return SWEEPS * model_iteration_cost(known.model) +
           (known.model->prox.l1 > 0 ? fmin(exact, SWEEPS * model_iteration_cost(known.model))
                                     : exact);
}

/* On a face with more variables than A has rows, conjugate gradients meet a singular matrix. */
static double mprgp(estimator known) {
    const gm_matrix *a = matrix_of(known);
    return likely_iterations(known.spectrum, FIRST_ORDER_STEPS * (a->rows < a->cols ? 30 : 3)) *
           (model_iteration_cost(known.model) + COST_ITERATION);
}

static double by_products(estimator known) {
    return likely_iterations(known.spectrum, FIRST_ORDER_STEPS) *
           (model_iteration_cost(known.model) + 3 * COST_VECTOR_ENTRY * variables(known) +
            COST_ITERATION);
}

/* It has no vector work, but passes over its Krylov space twice. */
static double lanczos(estimator known) {
    return 2 * likely_iterations(known.spectrum, FIRST_ORDER_STEPS) *
               model_iteration_cost(known.model) +
           COST_INNER_SOLVE;
}

static double secular(estimator known) {
    return forming(known, variables(known)) + BALL_FACTORS * factorising(known);
}

/* While about the square root of the variables are in use, as is usual. */
static double min_norm(estimator known) {
    const double used = 3 * sqrt(variables(known));
    return used * (2 * model_is_fit(known.model) * model_iteration_cost(known.model) +
                   COST_DENSE_ENTRY * used * variables(known));
}

double price_of(const method *method, estimator known) {
    static const struct {
        const struct method *method;
        double (*price)(estimator known);
    } prices[] = {{&method_ipm, ipm},
                  {&method_screening, screening},
                  {&method_newton, newton},
                  {&method_working_set, working_set},
                  {&method_cd, cd},
                  {&method_mprgp, mprgp},
                  {&method_face, by_products},
                  {&method_agm, by_products},
                  {&method_lanczos, lanczos},
                  {&method_secular, secular},
                  {&method_min_norm, min_norm}};
    for (size_t k = 0; k < COUNT_OF(prices); k++)
        if (prices[k].method == method && method_suits(method, known.model))
            return prices[k].price(known);
    return INFINITY;
}
