/* From a witness to a bound on F(x) - F*. */
#include "certify/tally.h"
#include "measure/gap.h"

squares_rounding checker_rounding(const checker *self, const double *x, double f) {
    const model *model = self->model;
    const spectrum *spectrum = self->spectrum;
    const bool has_diagonal = spectrum->diagonal && (spectrum->weights || spectrum->mu > 0) &&
                              model_has_constant_hessian(model);
    double size2 = has_diagonal ? square(term_size(model, spectrum, x)) : 0;
    for (size_t j = 0; !has_diagonal && j < model->space.n; j++)
        size2 += checker_diagonal(self, j) * square(x[j]);
    const gm_matrix *a = model->product.matrix;
    const double longest = (double)matrix_stored(a) / (double)size_min(a->rows, a->cols);
    return (squares_rounding){evaluation_error_of(model, spectrum, sqrt(size2), f).value,
                              DBL_EPSILON * (6 + sqrt(longest)) *
                                  sqrt(model_is_fit(model) ? 2 * fabs(f) : size2)};
}

static bool is_by_factor(const witness *witness) {
    return witness->metric == METRIC_CHOLESKY || witness->metric == METRIC_TWOFOLD ||
           (witness->metric == METRIC_HELD && witness->held->quality != QUALITY_APPROXIMATE);
}

static bool is_estimated(const witness *witness) {
    return witness->leftover == LEFTOVER_ANY ||
           (witness->metric >= METRIC_HELD && !is_by_factor(witness));
}

/* Whether K shows that F is convex, with what the witness adds for the equalities and the ball. */
static bool is_convex_by_metric(const tally *self) {
    return !self->weighs_inequality && self->out.rank == self->n &&
           (is_by_factor(self->witness) || (self->witness->metric == METRIC_DIAGONAL &&
                                            self->checker->spectrum->floor + self->sphere > 0));
}

/* The weaker of the sources of two facts: that F is convex on the set, and d. */
static evidence evidence_of(const tally *self) {
    const witness *witness = self->witness;
    const convexity convexity = self->checker->spectrum->convexity;
    if (convexity == INDEFINITE &&
        !(self->sphere > 0 && (is_convex_by_metric(self) || witness->metric == METRIC_ESTIMATE)))
        return EVIDENCE_NONE;
    if ((convexity != CONVEX_PROVEN && !is_convex_by_metric(self)) || is_estimated(witness))
        return EVIDENCE_ESTIMATE;
    return is_by_factor(witness) || (witness->w.low && witness->metric == METRIC_NONE)
               ? EVIDENCE_FACTORISATION
               : EVIDENCE_GAP;
}

static void add_up(tally *self) {
    tally_terms(self);
    if (!self->scratch.failed)
        tally_split_variables(self);
    const double d = self->scratch.failed ? NAN : tally_metric(self);
    self->out.d = d + self->noise;
    if (!(d >= 0) || self->scratch.failed)
        return;
    tally_variables(self, d);
    self->out.bounds_minimum = !is_estimated(self->witness) &&
                               (!self->has_changed_c || model_is_linear(self->checker->model));
    self->out.evidence = evidence_of(self);
    self->out.lacks_room |= d > self->room;
    /* H is semidefinite only to rounding, and what that takes off F is an error too. */
    if (self->checker->spectrum->convexity != CONVEX_ON_THE_SET)
        self->p = fabs(self->p);
    const double drift = sqrt(self->drift2), length2 = self->p + square(sqrt(self->slack2) + drift);
    if (d <= self->room && self->out.evidence != EVIDENCE_NONE && !self->scratch.failed)
        self->out.value = larger(0, self->gap + self->p / 2 + d * sqrt(larger(0, length2)) +
                                        square(d + drift) / 2) +
                          4 * DBL_EPSILON * fabs(self->certificate->objective);
}

error_bound checker_bound(checker *checker, certificate *certificate, const witness *witness) {
    const model *model = checker->model;
    tally self = {checker,
                  certificate,
                  witness,
                  &model->terms,
                  model->space.n,
                  certificate->claim.at->x,
                  .room = INFINITY,
                  .out = {INFINITY, .d = NAN},
                  .scratch = pool_beside(checker->pool)};
    /* Multipliers that have shrunk are no longer those that K carries along. */
    if (witness->shrink == 0 || witness->metric == METRIC_NONE)
        add_up(&self);
    checker->pool->failed |= self.scratch.failed;
    pool_free(&self.scratch);
    return self.out;
}
