/* The bounds and the L1 term of each variable. Their multiplier z is the slope at the anchor that
 * leaves the least residual, so one of the wrong sign is never forgiven: it stays in r. */
#include "certify/tally.h"

/* A leftover is rounding up to this share of its own terms plus the second of G, and never beyond
 * the third. G is the largest term of the objective's gradient, which no witness can raise. A
 * minimiser may lie much farther out than x, so the share is no more than rounding of the data
 * explains there. */
#define OF_OWN_TERMS (4 * DBL_EPSILON)
#define OF_LARGEST_TERM 1e-20
#define AT_MOST_OF_LARGEST_TERM 1e-12

typedef struct variable {
    variable_terms own;
    double z, residual;
    double room; /* for z, among the slopes at the anchor */
} variable;

static inline variable variable_at(const tally *self, size_t j) {
    const witness *witness = self->witness;
    variable_terms own = terms_of_variable(self->terms, j);
    own.l1 += j < self->terms->list[TERM_L1].rows ? self->l1_ball : 0;
    const interval slopes = variable_slopes(own, (witness->anchor   ? witness->anchor
                                                  : witness->w.high ? witness->w.high
                                                                    : self->x)[j]);
    const twofold slope =
        self->slope.low ? twofold_get(self->slope, j) : twofold_of(self->slope.high[j]);
    const double z = clamp(-slope.high, slopes.low, slopes.high);
    return (variable){own, z, (slope.high + z) + slope.low,
                      smaller(z - slopes.low, slopes.high - z)};
}

/* h(x) + h*(y) - yx for y = z + change, without rounding that sum. */
static inline double gap_with(variable at, double x, double change) {
    const variable_terms own = at.own;
    const double end = (at.z - own.l1) + change > 0   ? own.upper
                       : (at.z + own.l1) + change < 0 ? own.lower
                                                      : clamp(0, own.lower, own.upper);
    return isinf(end)
               ? INFINITY
               : fabs((at.z * (end - x) + own.l1 * (fabs(x) - fabs(end))) + change * (end - x));
}

static bool has_own_terms(const tally *self) {
    return self->terms->list[TERM_BOX].rows + self->terms->list[TERM_L1].rows > 0;
}

void tally_split_variables(tally *self) {
    const witness *witness = self->witness;
    if (witness->metric == METRIC_NONE)
        return;
    self->out.free = self->n;
    if (!has_own_terms(self) && !self->slope.low) {
        self->residual = self->slope.high;
        return;
    }
    self->residual = pool_room(&self->scratch, self->n, sizeof *self->residual);
    self->is_free = pool_room(&self->scratch, self->n, sizeof *self->is_free);
    for (size_t j = 0; j < self->n && !self->scratch.failed; j++) {
        const variable at = variable_at(self, j);
        const bool is_held = witness->metric >= METRIC_HELD && at.room > 0 &&
                             at.room > witness->margin * sqrt(tally_diagonal(self, j));
        self->is_free[j] = !is_held;
        self->residual[j] = is_held ? 0 : at.residual;
        self->out.free -= is_held;
    }
}

/* For each variable, the leftover that is rounding. */
static const double *find_roundings(tally *self) {
    double *limits = pool_doubles(&self->scratch, self->n);
    const double largest =
        limits ? entries_gradient_terms(&self->checker->entries, self->x, limits, &self->scratch)
               : 0;
    for (size_t j = 0; limits && j < self->n; j++)
        limits[j] = fmin(OF_OWN_TERMS * (limits[j] + (self->sizes ? self->sizes[j] : 0)) +
                             OF_LARGEST_TERM * largest,
                         AT_MOST_OF_LARGEST_TERM * largest);
    return limits;
}

void tally_variables(tally *self, double d) {
    const witness *witness = self->witness;
    const double *roundings = NULL;
    for (size_t j = 0;
         j < self->n && (has_own_terms(self) || self->out.rank < self->n) && self->gap < INFINITY;
         j++) {
        const variable at = variable_at(self, j);
        const double x = self->x[j];
        if (witness->metric != METRIC_NONE && (!self->is_free || self->is_free[j])) {
            self->gap += gap_with(at, x, 0);
            continue;
        }
        const double doubt =
            (d + self->noise) * sqrt(tally_diagonal(self, j)) + tally_own_rounding(self, j);
        const double taken_up =
            larger(gap_with(at, x, -at.residual - doubt), gap_with(at, x, -at.residual + doubt));
        const double left = fabs(at.residual) + doubt,
                     kept = gap_with(at, x, 0) +
                            left * larger(witness->reach / sqrt(self->checker->scales.weights[j]),
                                          fabs(x));
        bool keeps = witness->leftover != LEFTOVER_NONE && kept < taken_up;
        if (keeps && witness->leftover == LEFTOVER_ROUNDING) {
            roundings = roundings ? roundings : find_roundings(self);
            keeps = roundings && left <= roundings[j];
            const bool changes_c = keeps && fabs(at.residual) > sqrt(DBL_EPSILON) * roundings[j];
            self->has_changed_c |= changes_c;
            self->out.of_changed_c += changes_c ? fabs(at.residual * x) : 0;
        }
        self->out.lacks_room |= at.room > 0 && at.room < doubt;
        self->gap += keeps ? kept : isnan(left) ? INFINITY : taken_up;
    }
}
