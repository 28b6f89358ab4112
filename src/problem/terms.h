/* A problem as a list of terms:
 *
 *     F(x) = x'Px/2 - c'x + the sum of h_i(m_i'x)
 *     h(v) = the greatest  y v - support(y) - y^2 / (2 weight)  over least <= y <= most
 *
 * support(y) is high y for y > 0, and low y otherwise. So h is 0 from low to high, and beyond them
 * it rises with curvature `weight` until its slope is `least` or `most`.
 *
 *     term                       map       low, high        least, most      weight
 *     squares; ridge; Tikhonov   A; I; D   b; 0; D prior    any              1; l2; tikhonov
 *     lad; L1; total variation   A; I; D   b; 0; D prior    -w, w            infinite
 *     quantile                   A         b                -tau, 1 - tau    infinite
 *     Huber                      A         b                -delta, delta    1
 *     rows; box; order           C; I; D   the bounds       any              infinite
 *
 * The squares of A and the ridge make up the Hessian H, with P. Every other term with a map has
 * multipliers. The order's rows follow those of C. The two balls are sets, with one multiplier
 * each. */
#ifndef GM_PROBLEM_TERMS_H
#define GM_PROBLEM_TERMS_H

#include "base/scalar.h"
#include "linalg/operator/matrix.h"
#include "prox/polyhedron.h"

/* The h of one row. */
typedef struct piece {
    double low, high, least, most, weight;
} piece;

/* `value` for every row, or `value` times each[i]. */
typedef struct per_row {
    double value;
    const double *each;
} per_row;

typedef struct term {
    size_t rows;          /* 0 if the problem has no such term */
    const gm_matrix *map; /* NULL: the identity, on the first `rows` variables */
    per_row low, high, least, most;
    double weight;
    bool is_in_hessian;
} term;

typedef enum term_role {
    TERM_RIDGE,
    TERM_BOX,
    TERM_ROWS,
    TERM_LOSS,
    TERM_TIKHONOV,
    TERM_TV,
    TERM_L1,
    TERM_ROLES
} term_role;

typedef struct terms {
    const gm_matrix *p; /* symmetric; NULL for a fit, which has no c either */
    const double *c;
    term list[TERM_ROLES];
    double prior_rounding; /* by which D prior is off in doubles, summed over its rows */
    double l1_radius;      /* on the variables of TERM_L1; NaN without that ball */
    struct {
        size_t count;         /* of its variables; 0 without a ball */
        const double *center; /* NULL: 0 */
        double radius;
    } ball;
} terms;

/* For each term that is not in H, a y for each row. It is positive at an upper bound.
 */
typedef struct multipliers {
    double *of[TERM_ROLES];
    double ball; /* of either ball */
} multipliers;

/* What the name of an objective says. */
typedef enum loss { LOSS_NONE, LOSS_SQUARES, LOSS_HUBER, LOSS_ABSOLUTE, LOSS_QUANTILE } loss;
loss problem_loss(const problem_spec *problem);

/* "quadratic", "lsq", "huber", "lad" or "quantile". */
const char *problem_loss_name(const problem_spec *problem);

/* Of a fit's residual a'x - b. */
piece problem_loss_piece(const problem_spec *problem);

static inline bool loss_has_kink(loss loss) {
    return loss >= LOSS_ABSOLUTE;
}

/* Whether a total variation or an order ties neighbours together. */
static inline bool problem_couples(const problem_spec *problem) {
    return problem->tv > 0 || problem->monotone;
}

/* minimise x'Px/2 - c'x */
problem_spec quadratic_problem(const gm_matrix *p, const double *c);

/* `a` stands for the problem's matrix. `rows` has the set, unless that is a box or a ball. */
bool terms_create(terms *self, const problem_spec *problem, const gm_matrix *a, const set *set,
                  const polyhedron *rows, ordering order, pool *pool, gm_error *error);

/* Whether x = 0 meets every constraint. */
bool terms_allow_origin(const terms *terms);

/* Zeros. Ask the pool whether it succeeded. */
multipliers multipliers_new(const terms *terms, pool *pool);
void multipliers_copy(const terms *terms, multipliers *out, const multipliers *from);

static inline double per_row_at(per_row values, size_t i) {
    return values.each ? values.value * values.each[i] : values.value;
}

static inline piece term_piece(const term *term, size_t i) {
    return (piece){per_row_at(term->low, i), per_row_at(term->high, i), per_row_at(term->least, i),
                   per_row_at(term->most, i), term->weight};
}

/* Whether it couples variables, and has multipliers of its own. */
static inline bool term_has_rows(const term *term) {
    return term->rows > 0 && term->map && !term->is_in_hessian;
}

/* Whether it has rows that are smooth, and so have a curvature of their own. */
static inline bool term_is_curved(const term *term) {
    return term_has_rows(term) && isfinite(term->weight);
}

static inline bool terms_have_rows(const terms *terms) {
    bool any = false;
    for (term_role role = 0; role < TERM_ROLES; role++)
        any |= term_has_rows(&terms->list[role]);
    return any;
}

static inline bool terms_have_differences(const terms *terms) {
    return terms->list[TERM_TIKHONOV].rows + terms->list[TERM_TV].rows > 0;
}

static inline bool piece_is_constraint(piece h) {
    return isinf(h.most) && isinf(h.weight);
}

/* v - t, for the t from low to high that is nearest. */
static inline double piece_excess(piece h, twofold v) {
    const double above = (v.high - h.high) + v.low, below = (v.high - h.low) + v.low;
    return above > 0 ? above : below >= 0 ? 0 : below;
}

/* The subgradient nearest to 0. A constraint counts as met, here and below. */
static inline double piece_slope(piece h, double excess) {
    return excess == 0 || piece_is_constraint(h) ? 0 : clamp(h.weight * excess, h.least, h.most);
}

static inline double piece_value(piece h, double excess) {
    const double y = piece_slope(h, excess);
    return isinf(h.weight) ? y * excess : y * (excess - y / (2 * h.weight));
}

/* Of its slopes; 0 for a constraint or a square. */
static inline double piece_middle(piece h) {
    return isinf(h.most) ? 0 : (h.least + h.most) / 2;
}

/* The y for which the conjugate h* is finite. */
static inline interval piece_domain(piece h) {
    return (interval){isinf(h.low) ? 0 : h.least, isinf(h.high) ? 0 : h.most};
}

/* h(v) + h*(y) - y v, for a y in that domain. It is negative only where a constraint is violated.
 */
static inline double piece_gap(piece h, twofold v, double y) {
    const double own = piece_value(h, piece_excess(h, v));
    return y == 0 ? own
                  : own + y * ((((y > 0 ? h.high : h.low) - v.high) - v.low) + y / (2 * h.weight));
}

/* For a smooth h: h(v + change) - h(v) - h'(v) change, from terms that cannot cancel. */
static inline double piece_divergence(piece h, double excess, double change) {
    const double least = h.least / h.weight, most = h.most / h.weight;
    const double inside = clamp(excess, least, most), beyond = change + (excess - inside);
    const double moved = clamp(beyond, least - inside, most - inside);
    return h.weight * moved * ((beyond - moved) + moved / 2);
}

/* The terms of one variable that are not squares: l1 |x| on lower <= x <= upper. */
typedef struct variable_terms {
    double lower, upper, l1;
} variable_terms;

static inline variable_terms terms_of_variable(const terms *terms, size_t j) {
    const term *box = &terms->list[TERM_BOX], *l1 = &terms->list[TERM_L1];
    return (variable_terms){j < box->rows ? per_row_at(box->low, j) : -INFINITY,
                            j < box->rows ? per_row_at(box->high, j) : INFINITY,
                            j < l1->rows ? per_row_at(l1->most, j) : 0};
}

/* Their subdifferential at t. */
static inline interval variable_slopes(variable_terms own, double t) {
    return (interval){t <= own.lower ? -INFINITY
                      : t > 0        ? own.l1
                                     : -own.l1,
                      t >= own.upper ? INFINITY
                      : t < 0        ? -own.l1
                                     : own.l1};
}

static inline double terms_ridge(const terms *terms, size_t j) {
    return j < terms->list[TERM_RIDGE].rows ? terms->list[TERM_RIDGE].weight : 0;
}

static inline double terms_center(const terms *terms, size_t j) {
    return terms->ball.center ? terms->ball.center[j] : 0;
}

#endif
